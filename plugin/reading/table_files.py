"""Text files and workbooks, which the engine reads more faithfully than QGIS does."""

from __future__ import annotations

from ...engine.log import Log
from ...engine.tables.table import Table
from ..location import Location

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".psv", ".xlsx", ".xlsm", ".ods")


class FileSource:
    def __init__(self, location: Location) -> None:
        self.location = location
        self.name = location.path.name

    def read(self, encoding: str, log: Log) -> Table:
        from ...engine.tables import read_table

        return read_table(self.location.path, encoding, self.location.table or None, log)
