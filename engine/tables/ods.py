"""OpenDocument spreadsheets."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from ..errors import InputError
from ..i18n import tr
from .archive import Archive
from .worksheet import Sheets, Worksheet, is_name, number_cell, time_cell

_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SHOWN_AS_ANGLE = re.compile(r"-?\d+[-°도 ]+\d\d[-'′분 ]+\d\d(?:[.,]\d+)?[\"″초]?")
_CELLS = ("table-cell", "covered-table-cell")
_OVERLAYS = ("annotation", "frame", "custom-shape")  # their text is not the cell's
_MAX_REPEATED_CELLS = 1_000_000


def ods_sheets(archive: Archive) -> Sheets:
    reader = _Reader(archive.name)
    archive.stream("content.xml", reader.start, reader.end, reader.text)
    return {title: partial(reader.sheets.__getitem__, title) for title in reader.sheets}


class _Reader:
    def __init__(self, name: str) -> None:
        self.sheets: dict[str, Worksheet] = {}
        self._sheet = Worksheet(name)
        self._row = self._column = self._overlays = self._repeated_cells = 0
        self._row_attributes: dict[str, str] = {}
        self._cell: dict[str, str] | None = None
        self._pieces: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _OVERLAYS or self._overlays:
            self._overlays += tag in _OVERLAYS
        elif tag in _CELLS:
            self._cell, self._pieces = _local(attributes), []
        elif tag == "table-row":
            self._row, self._column = self._row + 1, 0
            self._row_attributes = _local(attributes)
        elif tag == "table":
            self._sheet, self._row = Worksheet(self._sheet.workbook), 0
            self.sheets[_local(attributes).get("name", "")] = self._sheet
        elif tag in ("s", "tab", "line-break", "p"):
            self._pieces.append(" ")

    def end(self, tag: str) -> None:
        if self._overlays:
            self._overlays -= tag in _OVERLAYS
        elif tag in _CELLS and self._cell is not None:
            self._end_cell(self._cell, is_covered=tag != "table-cell")
            self._cell = None
        elif tag == "table-row":
            self._end_row()

    def text(self, text: str) -> None:
        if self._cell is not None and not self._overlays:
            self._pieces.append(text)

    def _end_cell(self, attributes: dict[str, str], is_covered: bool) -> None:
        count = max(1, int(attributes.get("number-columns-repeated", 1)))
        cell = None if is_covered else _value(attributes, "".join(self._pieces).strip())
        if cell is not None:
            self._count_repeats(count - 1)
            for column in range(self._column, self._column + count):
                self._sheet.put(self._row, column, cell)
            span = int(attributes.get("number-rows-spanned", 1))
            if span > 1:
                self._sheet.merges.append((self._column, self._row, self._row + span - 1))
        self._column += count

    def _end_row(self) -> None:
        count = max(1, int(self._row_attributes.get("number-rows-repeated", 1)))
        cells = self._sheet.rows.get(self._row)
        if cells:
            self._count_repeats((count - 1) * len(cells))
            rows = range(self._row, self._row + count)
            self._sheet.rows.update({row: list(cells) for row in rows[1:]})
            if self._row_attributes.get("visibility", "visible") != "visible":
                self._sheet.hidden.update(rows)
        self._row += count - 1

    def _count_repeats(self, count: int) -> None:
        """A few bytes can ask for a cell to be repeated a billion times."""
        if count > 20:
            self._repeated_cells += count
        if self._repeated_cells > _MAX_REPEATED_CELLS:
            raise InputError(
                tr(
                    "{name} repeats more than {limit:,} cells. Save the sheet as CSV.",
                    name=self._sheet.workbook,
                    limit=_MAX_REPEATED_CELLS,
                )
            )


def _local(attributes: dict[str, str]) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


def _value(attributes: dict[str, str], shown: str) -> Any:
    kind = attributes.get("value-type", "")
    if kind in ("float", "percentage", "currency"):
        number = number_cell(attributes["value"])
        is_padded = shown.isascii() and shown.isdigit() and shown[0] == "0" and int(shown) == number
        is_named = kind == "float" and isinstance(number, int) and is_name(shown)
        return shown if is_padded or is_named or _SHOWN_AS_ANGLE.fullmatch(shown) else number
    if kind == "date":
        return attributes.get("date-value", shown)
    if kind == "boolean":
        return attributes.get("boolean-value", shown).upper()
    duration = _DURATION.fullmatch(attributes.get("time-value", "")) if kind == "time" else None
    if duration:
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        return time_cell(-total if duration[1] else total)
    return shown or attributes.get("string-value") or None
