"""Finding the table in a grid of cells: its headings, its units and its rows of data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from ..arrays import Bools, Ints
from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from .aliases import TOTAL_WORDS
from .cells import PLACEHOLDERS
from .headings import is_known, key_of, unit_named
from .packed import PackedColumn, taken
from .table import Table

HEADER_WITHIN_ROWS = 100
TOTALS_WITHIN_ROWS = 1_000  # of the end
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000

_NO_UNIT = PLACEHOLDERS | {"", "text", "name"}
_REMARK_STARTS = ("#", "//", "--", "==", "```")
_NUMERIC = re.compile(r"[-+]?[.,]?\d[-+eE\d.,:° '\"′″]*")

Columns = Sequence[Sequence[Any]]


def is_numeric(word: str) -> bool:
    """Whether a cell is written like a number or an angle."""
    return bool(_NUMERIC.fullmatch(word[:40]))


def header_score(row: Sequence[Any]) -> tuple[int, int]:
    """How much a row looks like headings: its known field names, then its width."""
    cells = [str(cell).strip() for cell in row[:MAX_COLUMNS] if cell is not None]
    words = [cell for cell in cells if not is_numeric(cell)]
    numbers = len(cells) - len(words)
    needed = max(3, numbers + 1) if numbers else 2
    known = len(set(filter(is_known, words))) if len(words) >= needed else 0
    if numbers and known < needed:  # data, even if its stations are called E and N
        return 0, 0
    return known if known > 1 else 0, sum(map(bool, cells))


def header_index(rows: Sequence[Sequence[Any]]) -> int:
    """Which row holds the headings; those above it are titles."""
    scores = [header_score(row) for row in rows[:HEADER_WITHIN_ROWS]]
    most_known, widest = max(scores)
    if most_known:
        index = [known for known, _ in scores].index(most_known)
        return index - 1 if index and _are_subheadings(rows[index - 1], rows[index]) else index
    return scores.index((0, widest))


def bare_list_start(rows: Sequence[Sequence[Any]], is_spaced: bool = False) -> int | None:
    """The first row of a list without headings, such as one of points; None for any other table.

    A title above it has too few cells to be its headings. Words say little where spaces separate
    the cells, since an angle or a description has several.
    """
    rows = rows[:HEADER_WITHIN_ROWS]
    start = None
    for index, row in enumerate(rows):
        known, width = header_score(row)
        if known or (width and start is not None):
            return None
        if start is None and not width and any(cell not in (None, "") for cell in row):
            start = index
    if start is None or len(rows[start]) < 3:
        return None
    narrower = 0 if is_spaced else sum(cell not in (None, "") for cell in rows[start])
    are_titles = all(header_score(row)[1] < 3 or len(row) < narrower for row in rows[:start])
    return start if are_titles else None


def note_titles(name: str, first_row: int, log: Log) -> None:
    log.note(tr("{layer}: the list begins in row {row}, below a title.", layer=name, row=first_row))


def check_size(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            tr(
                "{name} has more than {columns:,} columns or {cells:,} cells.",
                name=name,
                columns=MAX_COLUMNS,
                cells=MAX_CELLS,
            )
        )


def columns_of(name: str, rows: Sequence[Sequence[Any]], width: int) -> list[list[Any]]:
    """Rows of any lengths as at least `width` columns."""
    check_size(name, len(rows), max(width, max(map(len, rows), default=0)))
    columns = [list(column) for column in zip_longest(*rows)]
    return columns + [[None] * len(rows) for _ in range(width - len(columns))]


def tidy_table(
    name: str, header: Sequence[Any], columns: Columns, row_numbers: Ints, log: Log
) -> Table:
    """The table without blank rows, comments, totals, repeated headings and rows of units.

    Cells must be stripped already, and None where empty.
    """
    headings = ["" if cell is None else " ".join(str(cell).split()) for cell in header]
    headings += [""] * (len(columns) - len(headings))
    keep = _filled_rows(columns, len(row_numbers))
    remarks = _remarks(header, columns)
    if remarks:
        keep[remarks] = False
        log.note(
            tr(
                "{layer}: comments and repeated headings were skipped, in rows {rows}.",
                layer=name,
                rows=listed(row_numbers[remarks]),
            )
        )
    totals = _totals(columns)
    if totals:
        keep[totals] = False
        log.note(
            tr(
                "{layer}: rows {rows} hold totals, and were skipped.",
                layer=name,
                rows=listed(row_numbers[totals]),
            )
        )
    for first in np.flatnonzero(keep)[:2]:
        below = [column[first] for column in columns]
        if units := _units_in(below):
            headings = [
                f"{heading} ({unit})".strip() if unit else heading
                for heading, unit in zip(headings, units)
            ]
        elif _are_subheadings(headings, below):
            headings = _with_subheadings(headings, below)
        else:
            break
        keep[first] = False
    if not keep.all():
        columns = [taken(column, np.flatnonzero(keep)) for column in columns]
    return Table(name, headings, columns, row_numbers[keep])


def _filled_rows(columns: Columns, count: int) -> Bools:
    filled = np.zeros(count, bool)
    for column in columns:
        if isinstance(column, PackedColumn):
            filled |= column.words != b""
        else:
            blank = np.flatnonzero(~filled)
            filled[blank] = [column[row] is not None for row in blank.tolist()]
    return filled


def _remarks(header: Sequence[Any], columns: Columns) -> list[int]:
    """Rows that repeat the headings, rule them off, or hold a "# comment" and nothing else."""
    first = str(header[0]).strip() or "#"
    labels, starts = columns[0], (first, *_REMARK_STARTS)
    likely = np.arange(len(labels))
    if isinstance(labels, PackedColumn):
        likely = labels.starting_with(*starts)
    headings = [str(cell).strip() for cell in header if cell]
    rows = []
    for row, cell in zip(likely.tolist(), taken(labels, likely)):
        if isinstance(cell, str) and (cell == first or cell.startswith(_REMARK_STARTS)):
            cells = [str(column[row]) for column in columns if column[row] is not None]
            is_comment = cell.startswith(("# ", "//")) or (cell[0] == "#" and len(cells) == 1)
            if is_comment or cells == headings or not "".join(cells).strip("-=+|` "):
                rows.append(row)
    return rows


def _totals(columns: Columns) -> list[int]:
    """Rows of a label such as "Total", some numbers and some gaps. A summit may be called SUM."""
    place = next((place for place, column in enumerate(columns) if any(column)), 0)
    start = max(0, len(columns[place]) - TOTALS_WITHIN_ROWS)
    labels, *others = (column[start:] for column in columns[place:])
    words, rows = TOTAL_WORDS.split(), []
    for row, label in enumerate(labels):
        if isinstance(label, str) and not label[-1].isdigit() and key_of(label[:20]) in words:
            cells = [column[row] for column in others]
            is_named_elsewhere = any(label in column for column in others)
            has_words = any(isinstance(c, str) and not is_numeric(c) for c in cells)
            gaps = cells[:1] if key_of(label) == "sum" else cells
            if None in gaps and not (has_words or is_named_elsewhere):
                rows.append(start + row)
    return rows


def _are_subheadings(upper: Sequence[Any], lower: Sequence[Any]) -> bool:
    """Whether the lower row divides a heading of the upper, as X and Y do under "Coordinates"."""
    pairs = [
        (str(above or "").strip(), str(below or "").strip())
        for above, below in zip_longest(upper[:MAX_COLUMNS], lower[:MAX_COLUMNS])
    ]
    return (
        any(is_known(above) and not below for above, below in pairs)
        and any(below and not above for above, below in pairs)
        and any(
            above and below and (is_known(below) or is_known(above + below))
            for above, below in pairs
        )
        and not any(is_numeric(cell) for pair in pairs for cell in pair)
    )


def _with_subheadings(upper: list[str], lower: Sequence[Any]) -> list[str]:
    headings, group = [], ""
    for above, below in zip(upper, lower):
        group = above or group
        if not below:
            headings.append(above)
        elif unit_named(below) and above:
            headings.append(f"{above} ({below.strip('()[]')})")
        elif is_known(f"{group} {below}") or (is_known(group) and not unit_named(below)):
            headings.append(f"{group} {below}")
        else:
            headings.append(below)
    return headings


def _units_in(cells: Sequence[Any]) -> list[str]:
    """Of a row of units, each column's or ""; [] for any other row."""
    words = ["" if cell is None else str(cell).strip("()[] ") for cell in cells]
    units = ["" if word.lower() in _NO_UNIT else word for word in words]
    stated = list(filter(None, units))
    # A plan's first row may join the stations M and S; a row of units leaves the names empty.
    are_names = len(stated) == len(units) or all(u.isupper() and len(u) == 1 for u in units[:2])
    if are_names or any(is_numeric(unit) for unit in stated):
        return []
    known = sum(bool(unit_named(unit)) for unit in stated)
    return (
        units
        if known and (known == len(stated) or (not units[0] and 2 * known > len(stated)))
        else []
    )
