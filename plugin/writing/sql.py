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
    # sqlite3 is slow to bind None, so a column of nothing else is written into the command.
    is_empty = [0 < len(column) == column.count(None) for column in columns]
    marks = ", ".join("NULL" if empty else "?" for empty in is_empty)
    command = " ".join(["REPLACE INTO", identifier(table), "VALUES", f"({marks})"])
    filled = (column for column, empty in zip(columns, is_empty) if not empty)
    database.executemany(command, zip(*filled))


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
