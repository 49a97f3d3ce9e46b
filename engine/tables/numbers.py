"""Columns of numbers, with decimal points or commas and with or without grouped digits.

"1,234" may be about one or about a thousand. It is read only where other cells show which.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from ..i18n import translatable
from ..log import Log
from .cells import PLACEHOLDERS, with_plain_signs
from .packed import PackedColumn

NOT_A_NUMBER = translatable("This is not a number.")
AMBIGUOUS = translatable(
    "The separator may mark decimals or thousands, and the other cells do not show which. Write "
    "the column without grouped digits, and with one decimal mark throughout."
)
MAX_CELL_CHARACTERS = 80
LARGEST_NUMBER = 1e12  # beyond any survey, and far from overflowing when squared
ROWS_PER_STEP = 20_000
DECIMAL, GROUPING = "decimal", "grouping"

_UNGROUPED = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(  # in threes, or in India's twos and a three
    r"[-+]?[1-9]\d{0,2}(?=([.,' ]))(?:(?:\1\d{3})+|(?:,\d\d)+,\d{3})(?:(?!\1)([.,])\d*)?", re.ASCII
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)

Evidence = set[tuple[str, str]]  # a mark, and what some cell with only one reading uses it for


class Unreadable(ValueError):
    """A cell that has no certain value. Its argument is the untranslated reason."""


@dataclass
class Parsed:
    values: Floats  # NaN where empty or unreadable
    problems: dict[str, list[int]] = field(default_factory=dict)  # untranslated reason: rows
    placeholder: int | None = None  # a row with "-", "NULL" or the like
    inferred: int | None = None  # a row such as "1,234" that its own column did not settle

    def refuse(self, rows: Iterable[int], problem: str) -> None:
        for row in rows:
            self.problems.setdefault(problem, []).append(row)
            self.values[row] = np.nan


class NumberColumn:
    """Cells from `cells_of`, each of which may begin with `prefix` and end in `unit`."""

    def __init__(self, cells: Sequence[Any], log: Log, unit: str = "", prefix: str = "") -> None:
        self.cells, self._log, self._unit, self._prefix = cells, log, unit, prefix

    @cached_property
    def simple(self) -> tuple[Floats | None, str]:
        return simple_numbers(self.cells)

    @cached_property
    def evidence(self) -> Evidence:
        values, mark = self.simple
        found: Evidence = set()
        for row, cell in enumerate(self.cells if mark or values is None else ()):
            if isinstance(cell, str) and len(cell) <= MAX_CELL_CHARACTERS:
                found |= _evidence_in(self._bare(with_plain_signs(cell)))
            if found and values is not None:  # a simple column has nothing more to show
                break
            if row % ROWS_PER_STEP == 0:
                self._log.check_cancelled()
        return found

    def parse(self, table: Sequence[NumberColumn], delimiter: str = "") -> Parsed:
        """`table` holds all the table's numeric columns, which settle what this one cannot."""
        values, mark = self.simple
        if values is not None and (not mark or self.evidence):
            return Parsed(values)
        in_table = self.evidence.union(*(column.evidence for column in table))
        roles = {mark: _role_of(mark, self.evidence, in_table, delimiter) for mark in ".,"}
        if values is not None and roles[mark] == DECIMAL:
            parsed = Parsed(values)
        else:
            parsed = parse_each(
                self.cells, lambda text: _number(self._bare(text), roles), self._log
            )
        doubtful = {m for m, role in roles.items() if role and (m, role) not in self.evidence}
        if roles["."] == DECIMAL:
            doubtful.discard(".")
        parsed.inferred = self._first_with(doubtful) if doubtful else None
        return parsed

    def _bare(self, text: str) -> str:
        return text.removeprefix(self._prefix).removesuffix(self._unit).strip()

    def _first_with(self, marks: set[str]) -> int | None:
        for row, cell in enumerate(self.cells):
            either = isinstance(cell, str) and _EITHER.fullmatch(cell)
            if either and either[1] in marks:
                return row
        return None


def simple_numbers(cells: Sequence[Any]) -> tuple[Floats | None, str]:
    """The quick way, for a column of bare numbers: its values if its one mark is decimal, and
    that mark. The values are None for any other column.
    """
    if isinstance(cells, PackedColumn):
        data = cells.words.tobytes()
    else:
        data = "".join([cell for cell in cells if isinstance(cell, str)]).encode("ascii", "replace")
    mark = "," if b"," in data else "." if b"." in data else ""
    # float() would take "nan", "inf" and "1_000".
    if data.translate(None, f"0123456789eE+- \0{mark}".encode()):
        return None, ""
    try:
        values = (
            cells.floats(mark or ".") if isinstance(cells, PackedColumn) else _floats(cells, mark)
        )
    except (ValueError, OverflowError):
        return None, ""
    return (None, "") if (np.abs(values) > LARGEST_NUMBER).any() else (values, mark)


def _floats(cells: Sequence[Any], mark: str) -> Floats:
    if mark == ",":
        cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
    cells = [math.nan if cell is None or cell == "" else cell for cell in cells]
    return np.fromiter(map(float, cells), float, len(cells))


def parse_each(cells: Sequence[Any], parse: Callable[[str], float], log: Log) -> Parsed:
    """A column through a parser of one cell's text, which may raise Unreadable."""
    parsed = Parsed(np.full(len(cells), np.nan))
    for row, cell in enumerate(cells):
        if row % ROWS_PER_STEP == 0:
            log.check_cancelled()
        try:
            if not isinstance(cell, str):
                parsed.values[row] = math.nan if cell is None else _finite(cell)
            elif (text := with_plain_signs(cell)).lower() in PLACEHOLDERS:
                parsed.placeholder = row
            elif len(text) > MAX_CELL_CHARACTERS:
                raise Unreadable(NOT_A_NUMBER)
            elif text:
                parsed.values[row] = _finite(parse(text))
        except Unreadable as problem:
            parsed.refuse([row], problem.args[0])
    return parsed


def ungrouped_number(text: str) -> float | None:
    """For quantities that never reach a thousand, where a point or comma must be decimal."""
    return float(text.replace(",", ".")) if _UNGROUPED.fullmatch(text) else None


def _finite(number: float) -> float:
    if not abs(number) <= LARGEST_NUMBER:
        raise Unreadable(NOT_A_NUMBER)
    return number


def _evidence_in(text: str) -> Evidence:
    if _EITHER.fullmatch(text):
        return set()
    if plain := _UNGROUPED.fullmatch(text):
        return {(mark, DECIMAL) for mark in plain.groups() if mark}
    if grouped := _GROUPED.fullmatch(text):
        return {(mark, role) for mark, role in zip(grouped.groups(), (GROUPING, DECIMAL)) if mark}
    return set()


def _role_of(mark: str, in_column: Evidence, in_table: Evidence, delimiter: str) -> str:
    """What the mark is in "1,234" or "1.234": DECIMAL, GROUPING, or "" if in doubt."""
    other = "," if mark == "." else "."
    for evidence in (in_column, in_table):
        if (mark, GROUPING) in evidence:
            return "" if (mark, DECIMAL) in evidence else GROUPING
        if (mark, DECIMAL) in evidence:
            return DECIMAL if evidence is in_column or (other, DECIMAL) not in in_column else ""
    if (other, DECIMAL) in in_table:  # grouped by a program, or typed by another hand
        return ""
    return DECIMAL if mark == "." or delimiter == ";" or (other, GROUPING) in in_table else ""


def _number(text: str, roles: dict[str, str]) -> float:
    if either := _EITHER.fullmatch(text):
        if not roles[either[1]]:
            raise Unreadable(AMBIGUOUS)
        return float(text.replace(either[1], "." if roles[either[1]] == DECIMAL else ""))
    number = ungrouped_number(text)
    if number is not None:
        return number
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise Unreadable(NOT_A_NUMBER)
