"""Columns of numbers, with decimal points or commas and with or without grouped digits.

"1,234" may be about one or about a thousand. It is read only where other cells show which.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats
from ..i18n import translatable
from .cells import PLACEHOLDERS, with_plain_signs

NOT_A_NUMBER = translatable("This is not a number.")
AMBIGUOUS = translatable(
    "The separator may mark decimals or thousands, and the other cells do not show which. Write "
    "the column without grouped digits, and with one decimal mark throughout."
)
MAX_CELL_CHARACTERS = 80

_NOT_PLAIN = re.compile(r"[^0-9.eE+\- ]")
_UNGROUPED = re.compile(r"[-+]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(  # in threes, or in India's twos and a three
    r"[-+]?[1-9]\d{0,2}(?=([.,' ]))(?:(?:\1\d{3})+|(?:,\d\d)+,\d{3})(?:(?!\1)([.,])\d*)?", re.ASCII
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


class Unreadable(ValueError):
    """A cell that has no certain value. Its argument is the untranslated reason."""


@dataclass
class Parsed:
    values: Floats  # NaN where empty or unreadable
    problems: dict[str, list[int]] = field(default_factory=dict)  # untranslated reason: rows
    placeholders: list[int] = field(default_factory=list)  # rows with "-", "NULL" and the like

    def refuse(self, rows: Iterable[int], problem: str) -> None:
        for row in rows:
            self.problems.setdefault(problem, []).append(row)
            self.values[row] = np.nan


@dataclass(frozen=True)
class Notation:
    """The marks that cells with only one reading use for decimals and for grouping."""

    decimal: frozenset[str] = frozenset()
    grouping: frozenset[str] = frozenset()

    @classmethod
    def of(cls, columns: Iterable[Sequence[Any]]) -> Notation:
        decimal, grouping = set(), set()
        for column in columns:
            for text in {with_plain_signs(cell) for cell in column if isinstance(cell, str)}:
                text = text.rstrip("kcmft ")
                if len(text) > MAX_CELL_CHARACTERS or _EITHER.fullmatch(text):
                    continue
                if plain := _UNGROUPED.fullmatch(text):
                    decimal.add(plain[1] or plain[2])
                elif grouped := _GROUPED.fullmatch(text):
                    grouping.add(grouped[1])
                    decimal.add(grouped[2])
        return cls(frozenset(decimal - {None}), frozenset(grouping))


def parse_numbers(
    cells: Sequence[Any], in_table: Notation | None = None, delimiter: str = "", unit: str = ""
) -> Parsed:
    """The numbers in a column from `cells_of`, each of which may end in `unit`.

    `in_table` is the notation of all the table's numbers, needed only if any holds a comma.
    """
    in_table = in_table or Notation()
    values = None if in_table.grouping or "," in in_table.decimal else plain_numbers(cells)
    if values is not None:
        return Parsed(values)
    in_column = Notation.of([cells])
    roles = {mark: _role_of(mark, in_column, in_table, delimiter) for mark in ".,"}
    return parse_each(cells, lambda text: _number(text.removesuffix(unit).rstrip(), roles))


def plain_numbers(cells: Sequence[Any]) -> Floats | None:
    """The quick way, for a column with nothing unusual in it; otherwise None."""
    try:
        text = "".join(filter(None, cells))
    except TypeError:
        text = "".join(cell for cell in cells if isinstance(cell, str))
    if _NOT_PLAIN.search(text):  # float() would take "nan", "inf" and "1_000"
        return None
    try:
        values = np.array([math.nan if c is None or c == "" else float(c) for c in cells], float)
    except (ValueError, OverflowError):
        return None
    return None if np.isinf(values).any() else values


def parse_each(cells: Sequence[Any], parse: Callable[[str], float]) -> Parsed:
    """A column through a parser of one cell's text, which may raise Unreadable."""
    parsed = Parsed(np.full(len(cells), np.nan))
    for row, cell in enumerate(cells):
        if cell is None:
            continue
        try:
            if not isinstance(cell, str):
                parsed.values[row] = _finite(cell)
            elif (text := with_plain_signs(cell)).lower() in PLACEHOLDERS:
                parsed.placeholders.append(row)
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
    if not abs(number) < 1e300:
        raise Unreadable(NOT_A_NUMBER)
    return number


def _role_of(mark: str, in_column: Notation, in_table: Notation, delimiter: str) -> str:
    """What the mark is in "1,234" or "1.234": "decimal", "grouping", or "" if in doubt."""
    other = "," if mark == "." else "."
    if mark in in_column.decimal:
        return "" if mark in in_column.grouping else "decimal"
    if mark in in_column.grouping:
        return "grouping"
    if mark in in_table.grouping:
        return "" if mark in in_table.decimal else "grouping"
    if other in in_column.decimal:
        return ""
    if mark in in_table.decimal or other in in_table.grouping:
        return "decimal"
    if other in in_table.decimal:
        return ""
    return "decimal" if mark == "." or delimiter == ";" else ""


def _number(text: str, roles: dict[str, str]) -> float:
    if either := _EITHER.fullmatch(text):
        if not roles[either[1]]:
            raise Unreadable(AMBIGUOUS)
        return float(text.replace(either[1], "." if roles[either[1]] == "decimal" else ""))
    number = ungrouped_number(text)
    if number is not None:
        return number
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise Unreadable(NOT_A_NUMBER)
