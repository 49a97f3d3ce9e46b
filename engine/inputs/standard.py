"""A sound table row for row, under the fields' own names and in the default units."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Ints
from ..log import Log
from ..network import Stations
from ..settings import Settings
from ..tables.fields import LAYERS, Field, Holds
from ..tables.table import Table
from .faults import Faults
from .levels import DIFFERENCES, lay_out_levels
from .lines import END_FIELDS, begin_rows
from .matching import unused_columns, words_in
from .point_list import with_headings
from .register import Register
from .row_parts import VALUE_FIELDS, sighted_values, split_sightings
from .scales import scale_of
from .setups import carried_numbers, carried_texts, fill_stations_down
from .sheet import Sheet
from .staff_readings import BOOK_FIELDS
from .traverse_book import supply_targets, with_backsights


class StandardSheet:
    """Says nothing of faults or readings: `read_network` does that."""

    def __init__(self, table: Table, layer: str, settings: Settings, log: Log) -> None:
        self._layer = layer
        table = with_headings(table, layer, settings)
        self._sheet = Sheet(table, LAYERS[layer], 0, settings, Faults(), log.quiet())

    def unused_headings(self) -> list[str]:
        table = self._sheet.table
        columns = unused_columns(table, self._sheet.matches)
        return [table.headings[c] for c in columns if table.headings[c] and words_in(table, c)]

    @property
    def row_numbers(self) -> Ints:
        """Of the rows of `columns`, in which one of the table's may have become two."""
        return np.asarray(self._sheet.table.row_numbers)

    def columns(self, register: Register | None = None) -> dict[str, Any]:
        """With a field book's set-ups written out in every row. `register` names drawn lines."""
        sheet = self._sheet
        if self._layer == "OBSERVATIONS":
            supply_targets(sheet)
            split_sightings(sheet)
        elif self._layer == "LEVELS":
            lay_out_levels(sheet)
        names = [name for name in sheet.matches if not (name.endswith("_2") or name in BOOK_FIELDS)]
        columns = {name: self._column(sheet.fields[name]) for name in names}
        columns.setdefault("source_file", np.full(len(sheet), sheet.table.name))
        columns.setdefault("source_line", self.row_numbers)
        if self._layer == "OBSERVATIONS":
            if register is None:
                sheet.stations = [sheet.texts(name) for name in END_FIELDS]
            else:
                begin_rows(sheet, register)
            columns.update(zip(END_FIELDS, sheet.stations))
            continues = fill_stations_down(sheet)
            for name in ("back_id", "set_id"):
                columns[name] = carried_texts(sheet, name, continues)
            columns["inst_h"] = carried_numbers(sheet, "inst_h", continues)
            values = sighted_values(sheet)
            columns["back_id"] = with_backsights(
                sheet, columns["back_id"], values, Stations.named([])
            )
            for name, column in zip(VALUE_FIELDS, values.T):
                columns[name] = column / _unit_of(sheet.fields[name])
        return columns

    def _column(self, field: Field) -> Any:
        sheet = self._sheet
        if field.values:
            return np.array([*field.values, ""], object)[sheet.choices(field.name)]
        if field.holds == Holds.TEXT:
            return sheet.texts(field.name)
        read = sheet.observed if field.name in DIFFERENCES else sheet.numbers
        return read(field.name) / _unit_of(field)


def _unit_of(field: Field) -> float:
    return scale_of(field.holds, "", Settings()) or 1.0
