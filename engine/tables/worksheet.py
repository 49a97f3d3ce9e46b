"""The cells of one sheet of a workbook, whatever its format."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import listed
from ..i18n import tr
from ..log import Log
from .grid import (
    HEADER_WITHIN_ROWS,
    bare_list_start,
    check_size,
    columns_of,
    header_index,
    note_titles,
    tidy_table,
)
from .headings import unit_named
from .table import Table

MAX_SHEET_ROWS = 1 << 24

_NUMBERED = re.compile(r"(\D*)(\d+(?:[-+]\d+)*)(\D*)")


@dataclass
class Worksheet:
    """Rows are numbered from 1 and columns from 0. Only rows with content are held."""

    workbook: str
    rows: dict[int, list[Any]] = field(default_factory=dict)
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # column, first and last row
    hidden: set[int] = field(default_factory=set)
    width: int = 0

    def put(self, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, str):
            cell = cell.strip() or None
        if cell is None:
            return
        if column >= self.width or row not in self.rows:
            if not 0 < row <= MAX_SHEET_ROWS:
                raise OverflowError
            self.width = max(self.width, column + 1)
            check_size(self.workbook, len(self.rows), self.width)
        cells = self.rows.setdefault(row, [])
        cells += [None] * (column + 1 - len(cells))
        cells[column] = cell

    def headings(self) -> list[str]:
        rows = [self.rows[number] for number in sorted(self.rows)[:HEADER_WITHIN_ROWS]]
        return [str(cell) for cell in rows[header_index(rows)] if cell is not None]

    def table(self, name: str, log: Log) -> Table:
        numbers = np.array(sorted(self.rows))
        copies = self._spread_merged_cells(numbers)
        rows = [self.rows[number] for number in numbers.tolist()]
        if (start := bare_list_start(rows)) is not None:
            if start:
                note_titles(name, numbers[start], log)
            columns = columns_of(name, rows[start:], 0)
            return tidy_table(name, [""], columns, numbers[start:], log)
        start = header_index(rows) + 1
        columns = columns_of(name, rows[start:], self.width)
        if start < len(rows):  # a heading merged over the row of units is no data
            for column, copied in copies.items():
                if numbers[start] in copied and columns[column][0] == rows[start - 1][column]:
                    columns[column][0] = None
        table = tidy_table(name, rows[start - 1], columns, numbers[start:], log)
        hidden = sorted(self.hidden.intersection(table.row_numbers.tolist()))
        if hidden:
            log.warn(
                tr(
                    "{layer}: hidden rows are read like any other: {rows}.",
                    layer=name,
                    rows=listed(hidden),
                )
            )
        merged = {
            column: np.flatnonzero(np.isin(table.row_numbers, list(copied)))
            for column, copied in copies.items()
        }
        return replace(table, merged=merged)

    def _spread_merged_cells(self, numbers: Any) -> dict[int, set[int]]:
        """Copies each merged cell down its rows, and returns those rows by column."""
        copies: dict[int, set[int]] = {}
        for column, first, last in self.merges:
            cells = self.rows.get(first, [])
            if column < len(cells) and cells[column] is not None:
                start, end = np.searchsorted(numbers, [first, last], side="right")
                copied = copies.setdefault(column, set())
                for row in numbers[start:end].tolist():
                    if row in copied:  # merged ranges overlap only in a damaged file
                        break
                    self.put(row, column, cells[column])
                    copied.add(row)
        return copies


Sheets = dict[str, Callable[[], Worksheet]]  # by title; each is read when called


def number_cell(text: str) -> int | float:
    """A stored number, with the 15 digits that a spreadsheet shows."""
    number = float(text)
    if len(text) > 16:
        number = float(f"{number:.15g}")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def is_name(shown: str) -> bool:
    """Whether a whole number is shown as a name, such as BM1 or 1+20, and not as an amount."""
    parts = _NUMBERED.fullmatch(shown)
    if parts is None:
        return False
    before, digits, after = parts.groups()
    has_letters = any(map(str.isalpha, before if unit_named(after) else before + after))
    return has_letters or not digits.isdigit()


def time_cell(seconds: float) -> str:
    """Typing 182:19:04 makes a duration of 182 hours, from which the angle comes back whole."""
    whole, microseconds = divmod(round(abs(seconds) * 1e6), 1_000_000)
    fraction = f".{microseconds:06}".rstrip("0").rstrip(".")
    sign = "-" if seconds < 0 else ""
    return f"{sign}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}{fraction}"
