"""A sound table row for row, under the fields' own names and in the default units."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..log import Log
from ..settings import Settings
from ..tables.fields import LAYERS, Field, Holds
from ..tables.table import Table
from .faults import Faults
from .field_book import carried_numbers, carried_texts, fill_stations_down
from .levels import DIFFERENCES
from .lines import END_FIELDS
from .matching import unused_columns, words_in
from .scales import scale_of
from .sheet import Sheet
from .sightings import VALUE_FIELDS


class StandardSheet:
    """Says nothing of faults or readings: `read_network` does that."""

    def __init__(self, table: Table, layer: str, settings: Settings, log: Log) -> None:
        self._layer = layer
        self._sheet = Sheet(table, LAYERS[layer], 0, settings, Faults(), log.quiet())

    def unused_headings(self) -> list[str]:
        table = self._sheet.table
        columns = unused_columns(table, self._sheet.matches)
        return [table.headings[c] for c in columns if table.headings[c] and words_in(table, c)]

    def columns(self) -> dict[str, Any]:
        """With a field book's set-ups written out in every row."""
        sheet = self._sheet
        columns = {name: self._column(sheet.fields[name]) for name in sheet.matches}
        if self._layer == "OBSERVATIONS":
            sheet.stations = [columns[name] for name in END_FIELDS]
            continues = fill_stations_down(sheet)
            for name in ("back_id", "set_id"):
                columns[name] = carried_texts(sheet, name, continues)
            columns["inst_h"] = carried_numbers(sheet, "inst_h", continues)
        return columns

    def _column(self, field: Field) -> Any:
        sheet = self._sheet
        if field.values:
            return np.array([*field.values, ""], object)[sheet.choices(field.name)]
        if field.holds == Holds.TEXT:
            return sheet.texts(field.name)
        read = sheet.observed if field.name in VALUE_FIELDS + DIFFERENCES else sheet.numbers
        return read(field.name) / (scale_of(field.holds, "", Settings()) or 1.0)
