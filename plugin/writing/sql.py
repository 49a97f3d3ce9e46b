"""The little SQL that GeoPackages need."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def insert(database: sqlite3.Connection, table: str, columns: Sequence[Sequence[Any]]) -> None:
    """`columns` are all of the table's, in its order."""
    marks = ", ".join("?" * len(columns))
    command = " ".join(["REPLACE INTO", identifier(table), "VALUES", f"({marks})"])
    database.executemany(command, zip(*columns))


@contextmanager
def without_triggers(database: sqlite3.Connection) -> Iterator[None]:
    """A GeoPackage's triggers call functions that plain SQLite lacks."""
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
    triggers = database.execute(query).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {identifier(name)}")
    yield
    for _, definition in triggers:
        database.execute(definition)
