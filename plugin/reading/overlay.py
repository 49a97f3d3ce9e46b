"""Lays what QGIS shows of a file over the cells that the engine read from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.tables.table import Table

ROWS_COMPARED = 200


@dataclass(frozen=True)
class Edits:
    """How a layer differs from its file."""

    stored: Sequence[str]  # the names that QGIS gives to the file's columns
    origins: Sequence[int | None]  # each field's index in those; None if added, joined or virtual
    cells: set[tuple[int, int]]  # the feature id and field index of each changed value


class Overlay:
    def __init__(self, file: Table, shown: Table, lines: Ints, edits: Edits) -> None:
        """`lines` has the file's line for each row shown, and is negative for an added row."""
        self.file, self.shown, self.edits = file, shown, edits
        row_at = {line: row for row, line in enumerate(file.row_numbers.tolist())}
        self.file_rows = np.array([row_at.get(line, -1) for line in lines.tolist()], np.intp)
        self.stored_columns = _matched(edits.stored, file.headings)
        self.fields = {
            self.stored_columns[origin]: field
            for field, origin in enumerate(edits.origins)
            if origin in self.stored_columns
        }  # by the file's column

    def agrees(self) -> bool:
        """Whether rows that are taken to be the same hold the same numbers."""
        rows = np.flatnonzero(self.file_rows >= 0)
        if not len(rows):
            return not (self.shown.row_numbers > 0).any()
        return not any(
            _differ(self.file.columns[column][self.file_rows[row]], self.shown.columns[field][row])
            for row in rows[:: math.ceil(len(rows) / ROWS_COMPARED)]
            for column, field in self.fields.items()
            if (self.shown.row_numbers[row], field) not in self.edits.cells
        )

    def table(self, every_row: bool) -> Table:
        """`every_row` keeps those that QGIS dropped for bad coordinates, to be reported."""
        ids, in_file = self.shown.row_numbers, self.file_rows >= 0
        if every_row:
            file_rows, shown_rows = np.arange(len(self.file)), np.full(len(self.file), -1)
            shown_rows[self.file_rows[in_file]] = np.flatnonzero(in_file)
        else:
            shown_rows = np.flatnonzero(in_file | (ids < 0))
            file_rows = self.file_rows[shown_rows]
        kept_ids = np.append(ids, 0)[shown_rows]
        named = [
            (self._heading(column), self._cells(column, file_rows, shown_rows, kept_ids))
            for column in range(len(self.file.headings))
            if column in self.fields or column not in self.stored_columns.values()
        ]
        named += [
            (self.shown.headings[field], _taken(self.shown.columns[field], shown_rows))
            for field, origin in enumerate(self.edits.origins)
            if origin is None
        ]
        return replace(
            self.file,
            headings=[heading for heading, _ in named],
            columns=[cells for _, cells in named],
            row_numbers=np.where(
                file_rows >= 0, np.append(self.file.row_numbers, 0)[file_rows], kept_ids
            ),
            points=_placed(self.shown.points, shown_rows),
            line_ends=_placed(self.shown.line_ends, shown_rows),
        )

    def _heading(self, column: int) -> str:
        field = self.fields.get(column)
        is_renamed = field is not None and self.shown.headings[field] not in self.edits.stored
        return self.shown.headings[field or 0] if is_renamed else self.file.headings[column]

    def _cells(self, column: int, file_rows: Ints, shown_rows: Ints, ids: Ints) -> list[Any]:
        cells = _taken(self.file.columns[column], file_rows)
        if column in self.fields:
            field = self.fields[column]
            edited = [feature for feature, index in self.edits.cells if index == field]
            for row in np.flatnonzero((ids < 0) | np.isin(ids, edited)):
                cells[row] = self.shown.columns[field][shown_rows[row]]
        return cells


def _matched(stored: Sequence[str], headings: Sequence[str]) -> dict[int, int]:
    """The file's column for each of QGIS's: by name, or by place where the name is garbled."""
    places = {heading.strip(): column for column, heading in reversed(list(enumerate(headings)))}
    named = {i: places[name.strip()] for i, name in enumerate(stored) if name.strip() in places}
    unnamed = [index for index in range(len(stored)) if index not in named]
    free = [column for column in range(len(headings)) if column not in named.values()]
    return {**named, **dict(zip(unnamed, free))}


def _differ(one: Any, other: Any) -> bool:
    try:
        first, second = float(one), float(other)
    except (TypeError, ValueError):
        return False
    return abs(first - second) > 1e-9 * abs(first)


def _taken(cells: Sequence[Any], rows: Ints) -> list[Any]:
    cells = list(cells)  # a packed column is slow to index cell by cell
    return [cells[row] if row >= 0 else None for row in rows.tolist()]


def _placed(places: Floats | None, rows: Ints) -> Floats | None:
    if places is None:
        return None
    return np.concatenate([places, np.full((1, *places.shape[1:]), np.nan)])[rows]
