"""The little that writing to SQLite files needs."""

from __future__ import annotations

import errno
import os
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOM_FACTOR = 4  # for the new tables, their indexes and the journal of what they replace
SPARE_BYTES = 200_000  # for the file's own records of them


def require_room(file: Path, table_bytes: int) -> None:
    """Before a table is replaced in a user's file, where a full disk would lose the old one."""
    if shutil.disk_usage(file.parent).free < ROOM_FACTOR * table_bytes + SPARE_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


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
