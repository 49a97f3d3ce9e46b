"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Ints
from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from .aligned import aligned_rows, words_of
from .grid import (
    HEADER_WITHIN_ROWS,
    bare_list_start,
    check_size,
    columns_of,
    header_index,
    header_score,
    note_titles,
    tidy_table,
)
from .packed import MAX_PACKED_BYTES, PackedColumn, cells_at, joined
from .table import Table

DELIMITERS = ("\t", ";", ",", "|", " ")
SAMPLE_CHARACTERS = 20_000
LINES_PER_STEP = 200_000
BYTES_PER_STEP = 1 << 22

Columns = list[Sequence[Any]]
GUARDED_FORMULA = re.compile(r"''*[=+@-]")  # an apostrophe before what would be a formula


def text_table(text: str, name: str, log: Log) -> Table:
    ink = re.search(r"\S", text)
    if ink is None:
        raise InputError(tr("{name} is empty.", name=name))
    start = text.count("\n", 0, ink.start())
    text = text[text.rfind("\n", 0, ink.start()) + 1 :].rstrip("\n")
    head = text.split("\n", 2 * HEADER_WITHIN_ROWS)[: 2 * HEADER_WITHIN_ROWS]
    bare = _bare_layout(head[:HEADER_WITHIN_ROWS])
    delimiter, offset = bare or _layout(head[:HEADER_WITHIN_ROWS])
    start, text = start + offset, text.split("\n", offset)[-1]
    if delimiter == "\t" and _is_lined_up_with_tabs(head[offset : offset + HEADER_WITHIN_ROWS]):
        delimiter = " "
    if offset and bare:
        note_titles(name, start + 1, log)
    elif offset:
        log.note(tr("{layer}: the headings are in row {row}.", layer=name, row=start + 1))
    split = _split_bare if bare else _split
    header, columns, numbers = split(text, delimiter, start + 1, name, log)
    has_formulas = '"' in text and '="' in text
    has_formulas |= "'" in text and bool(GUARDED_FORMULA.search(text))
    for place, column in enumerate(columns):
        if not isinstance(column, PackedColumn):
            cells = [(cell and cell.strip()) or None for cell in column]
            columns[place] = list(map(_without_formula, cells)) if has_formulas else cells
        log.check_cancelled()
    table = tidy_table(name, header, columns, numbers, log)
    _refuse_surplus_cells(table, len(header))
    return replace(table, delimiter=delimiter)


def _bare_layout(lines: list[str]) -> tuple[str, int] | None:
    """The delimiter and the first line of a list that has no headings."""
    last = next((line for line in reversed(lines) if line.strip()), "")
    for delimiter in DELIMITERS:
        if any(
            len(_cells_of(line[:SAMPLE_CHARACTERS], delimiter)) > 2 for line in (lines[0], last)
        ):
            rows = [_cells_of(line[:SAMPLE_CHARACTERS].rstrip(" "), delimiter) for line in lines]
            start = bare_list_start(rows, is_spaced=delimiter == " ")
            return None if start is None else (delimiter, start)
    return None


def _split_bare(
    text: str, delimiter: str, first_number: int, name: str, log: Log
) -> tuple[list[str], Columns, Ints]:
    """As `_split`, with empty headings."""
    lines = text.split("\n")
    numbers = np.arange(first_number, first_number + len(lines))
    if delimiter == " ":
        rows = list(map(words_of, lines))
    else:
        rows, numbers = _quoted_rows(lines, delimiter, numbers, name, log)
    columns: Columns = [*columns_of(name, rows, 0)]
    return [""] * len(columns), columns, numbers


def _layout(lines: list[str]) -> tuple[str, int]:
    """The delimiter, and the line of the headings."""
    candidates = []
    for delimiter in DELIMITERS:
        rows = [_cells_of(line[:SAMPLE_CHARACTERS], delimiter) for line in lines]
        index = header_index(rows)
        known, width = header_score(rows[index])
        alike = sum(len(row) == len(rows[index]) for row in rows[index:]) if width > 1 else 0
        # Headings and titles have spaces in them, so spaces must not win on field names alone.
        is_sign = delimiter != " " and width > 1
        score = known > 0, is_sign and alike > 1, known, is_sign, alike
        candidates.append((score, delimiter, index))
    _, delimiter, index = max(candidates, key=lambda candidate: candidate[0])
    return delimiter, index


def _is_lined_up_with_tabs(lines: list[str]) -> bool:
    """By hand, with as many as it takes. A spreadsheet writes the same number in every line."""
    widths = {line.count("\t") for line in lines if line.strip()}
    return "\t\t" in lines[0].strip() and len(widths) > 1


def _cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return words_of(line)
    if '"' not in line:
        return line.split(delimiter) if line else []
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _split(
    text: str, delimiter: str, first_number: int, name: str, log: Log
) -> tuple[list[str], Columns, Ints]:
    """The headings in the first line, the columns below them and the number of each row."""
    if delimiter != " " and '"' not in text:
        first, _, body = f"{text}\n".partition("\n")
        header = first.split(delimiter)
        columns = _plain_columns(body, delimiter, len(header), name, log)
        return header, columns, np.arange(len(columns[0])) + first_number + 1
    lines = text.split("\n")
    numbers = np.arange(first_number, first_number + len(lines))
    if delimiter == " ":
        rows = aligned_rows(lines, numbers, name)
    else:
        rows, numbers = _quoted_rows(lines, delimiter, numbers, name, log)
    return rows[0], [*columns_of(name, rows[1:], len(rows[0]))], numbers[1:]


def _plain_columns(text: str, delimiter: str, width: int, name: str, log: Log) -> Columns:
    """At least `width` columns of lines that each end in a line break and hold no quoted cell."""
    check_size(name, 0, width)
    parts: list[list[Any]] = [[] for _ in range(width)]
    start = rows = 0
    while start < len(text):
        end = text.find("\n", start + BYTES_PER_STEP) + 1 or len(text)
        data = text[start:end].encode() + bytes(MAX_PACKED_BYTES)
        codes = np.frombuffer(data, np.uint8)
        ends = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
        starts = np.append(0, ends[:-1] + 1)
        last = np.flatnonzero(codes[ends] == ord("\n"))  # each line's last cell
        first = np.append(0, last[:-1] + 1)
        width = max(width, int((last - first).max()) + 1)
        check_size(name, rows + len(last), width)
        parts += [[PackedColumn(np.zeros(rows, "S1"))] for _ in range(width - len(parts))]
        for place, column in enumerate(parts):
            cell = np.minimum(first + place, last)
            length = (ends[cell] - starts[cell]) * (first + place <= last)
            column.append(cells_at(data, starts[cell], length))
        start, rows = end, rows + len(last)
        log.progress(0.1 + 0.8 * start / len(text))
    return [joined(column) for column in parts]


def _quoted_rows(
    lines: list[str], delimiter: str, numbers: Ints, name: str, log: Log
) -> tuple[list[list[str]], Ints]:
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
    source = (f"{padding.sub('', line)}\n" if '" ' in line else f"{line}\n" for line in lines)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    starts = [0]
    try:
        for row in reader:
            spans_lines = reader.line_num > starts[-1] + 1
            if spans_lines and rows and _swallows_a_row(row, delimiter, len(rows[0])):
                raise csv.Error
            rows.append(row)
            starts.append(reader.line_num)
            if len(rows) % LINES_PER_STEP == 0:
                log.check_cancelled()
    except csv.Error as error:
        raise InputError(
            tr(
                "{layer}, row {row}: a quotation mark is not closed where its cell ends: {text}",
                layer=name,
                row=numbers[starts[-1]],
                text=lines[starts[-1]][:200],
            )
        ) from error
    return rows, numbers[starts[:-1]]


def _swallows_a_row(row: list[str], delimiter: str, width: int) -> bool:
    """Two stray quotation marks, such as ditto marks, enclose what lies between them."""
    return any("\n" in cell and cell.count(delimiter) >= max(1, width - 1) for cell in row)


def _without_formula(cell: str | None) -> str | None:
    """Exports write ="001" so that a spreadsheet keeps the zeros, and '=A to keep it text."""
    if cell and GUARDED_FORMULA.match(cell):
        return cell[1:]
    if cell and cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip() or None
    return cell


def _refuse_surplus_cells(table: Table, width: int) -> None:
    """A cell beyond the last heading means that the others may be in the wrong columns."""
    rows = {
        row
        for column in table.columns[width:]
        for row, cell in enumerate(column)
        if cell is not None
    }
    if rows:
        raise InputError(
            tr(
                "{layer} has {count} headings, but more cells than that in rows {rows}. Give "
                "every column a heading, and put quotation marks round any cell that holds the "
                "separator, such as a number with a decimal comma.",
                layer=table.name,
                count=width,
                rows=listed(table.row_numbers[sorted(rows)]),
            )
        )
