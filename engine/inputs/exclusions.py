"""Switching values off and setting control free, by the fields `use` and `role`.

A job's exclusions are written into a copy of its tables. They therefore do exactly what the same
edit of the layer does.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, listed
from ..findings import Finding, Severity
from ..i18n import tr
from ..log import Log
from ..network import Use
from ..settings import Settings
from ..settings.exclusions import Exclusion
from ..tables.aliases import DITTO_MARKS
from ..tables.cells import PLACEHOLDERS, text_of
from ..tables.fields import LAYERS
from ..tables.headings import place_of
from ..tables.table import Table
from .faults import Faults
from .point_list import supply_roles, with_headings
from .row_parts import VALUE_FIELDS
from .sheet import Sheet

EXCLUDED, FREED, SWITCHED_OFF = "excluded", "freed", "switched_off"  # the codes of findings
FREE_CELLS = {"role": "new", "h_role": "new", "held_axis": None}

_READ_FROM = {"distance": "slope_dist", "plumb_east": "zenith", "plumb_north": "zenith"}


@dataclass(frozen=True)
class Row:
    """The cells of one row, by field."""

    cells: Mapping[str, object]

    def text(self, field: str) -> str:
        text = text_of(self.cells.get(field))
        return "" if text.lower() in PLACEHOLDERS or text in DITTO_MARKS else text

    def is_between(self, names: Sequence[str]) -> bool:
        """Whether it names no other station. A field book leaves some unnamed; QGIS drops zeros."""
        own = {self.text(field).lstrip("0") for field in ("id", "from_id", "to_id")}
        return not any(names) or own <= {"", *(text_of(name).lstrip("0") for name in names)}

    def has(self, field: str) -> bool:
        return bool(self.text(field) or self.text(f"{field}_2"))

    def value_of(self, type_name: str) -> str:
        """The field that an observation of this type was read from; "" for the row as a whole."""
        fields = (type_name, _READ_FROM.get(type_name, ""))
        return next((field for field in fields if field in VALUE_FIELDS and self.has(field)), "")

    @property
    def left_out(self) -> list[str]:
        """The values that are off, as `use` spells them. [""] if the whole row is."""
        use = self.text("use")
        if place_of("use", use) == Use.NO:
            return [""]
        words = use.replace(":", " ").split()
        others = [word for word in words if place_of("use", word) != Use.NO]
        parts = re.split(r"[,;+&/]|\band\b", " ".join(others)) if others != words else []
        return [part.strip() for part in parts if part.strip()]

    def is_off(self, value: str) -> bool:
        return bool({"", value} & set(self.left_out))

    def use_without(self, value: str) -> str:
        if not value or "" in self.left_out:
            return "no"
        off = list(dict.fromkeys([*self.left_out, value]))
        if not any(self.has(field) for field in VALUE_FIELDS if field not in off):
            return "no"
        if place_of("use", self.text("use")) == Use.HOLD:
            raise InputError(
                tr("This row is held exactly. Give {field} a row of its own first.", field=value)
            )
        return "no " + ", ".join(off)

    def use_with(self, value: str) -> str:
        off = self.left_out
        if value and off == [""]:
            off = list(filter(self.has, VALUE_FIELDS))
        off = [each for each in off if value and each != value]
        return "no " + ", ".join(off) if off else "yes"


def layer_for(source: str) -> str:
    """The input layer that an input such as OBSERVATIONS_2 is; "" if none."""
    layer = source.removesuffix("_2")
    return layer if layer in LAYERS else ""


def sheet_of(table: Table, source: str, settings: Settings) -> Sheet:
    """Says nothing of faults: `read_network` does that."""
    layer = layer_for(source)
    return Sheet(with_headings(table, layer, settings), LAYERS[layer], 0, settings, Faults(), Log())


def switched_off(sheet: Sheet) -> Iterator[Finding]:
    """What the table itself leaves out."""
    uses = sheet.texts("use").tolist()
    left_out = {use: Row({"use": use}).left_out for use in set(uses)}
    for index, use in enumerate(uses):
        for value in left_out[use]:
            yield _finding(sheet, index, value, SWITCHED_OFF)


def with_exclusions(
    tables: Mapping[str, Table],
    exclusions: Sequence[Exclusion],
    freed: Sequence[str],
    settings: Settings,
    log: Log,
) -> dict[str, Table]:
    """Copies of `tables`, which are by input. Each change is reported as a finding."""
    changed = dict(tables)
    sources = [name for name in tables if _has_field(name, "use")]
    for source in dict.fromkeys(each.source for each in exclusions):
        if source not in sources:
            text = tr(
                "EXCLUDE names the input {name}, but this job has only: {names}.",
                name=source,
                names=listed(sources),
            )
            raise InputError(text)
        sheet = sheet_of(changed[source], source, settings)
        for exclusion in (each for each in exclusions if each.source == source):
            _exclude(sheet, exclusion, log)
        changed[source] = _with_cells(sheet, ["use"])
    missing = set(map(text_of, freed))
    for source in (name for name in tables if freed and layer_for(name) == "STATIONS"):
        sheet = sheet_of(changed[source], source, settings)
        missing -= set(sheet.texts("id"))
        changed[source] = _with_free_stations(sheet, freed, log)
    if missing:
        text = tr(
            "FREE_STATIONS names stations that are not listed: {names}.", names=listed(missing)
        )
        raise InputError(text)
    return changed


def _has_field(source: str, field: str) -> bool:
    return any(each.name == field for each in LAYERS.get(layer_for(source), ()))


def _row(sheet: Sheet, index: int) -> Row:
    return Row({field: sheet.cells(field)[index] for field in sheet.matches})


def _exclude(sheet: Sheet, exclusion: Exclusion, log: Log) -> None:
    place = {"layer": sheet.table.name, "row": exclusion.row}
    indices = np.flatnonzero(np.asarray(sheet.table.row_numbers) == exclusion.row)
    if not len(indices):
        raise InputError(tr("EXCLUDE names row {row}, which {layer} does not have.", **place))
    index, value = int(indices[0]), exclusion.value
    row = _row(sheet, index)
    if not row.is_between(exclusion.ends):
        raise InputError(
            tr(
                "EXCLUDE names row {row} of {layer} as {line}, but that row now has other "
                "stations. Switch it on, and switch off the right row.",
                line=" → ".join(exclusion.ends),
                **place,
            )
        )
    if value and not row.value_of(value):
        raise InputError(
            tr(
                "EXCLUDE names “{field}” in row {row} of {layer}. That row has only: {fields}.",
                field=value,
                fields=listed(f for f in VALUE_FIELDS if row.has(f)) or tr("the row as a whole"),
                **place,
            )
        )
    uses = list(sheet.cells("use"))
    uses[index] = row.use_without(row.value_of(value))
    sheet.supply("use", uses)
    log.report(_finding(sheet, index, value, EXCLUDED, exclusion.ends))


def _finding(sheet: Sheet, index: int, value: str, code: str, ends: Sequence[str] = ()) -> Finding:
    row, number = _row(sheet, index), int(sheet.table.row_numbers[index])
    origin, target = ends or (row.text("from_id") or row.text("id"), row.text("to_id"))
    what = " ".join(filter(None, [value, " → ".join(filter(None, [origin, target]))]))
    text = tr(
        "Switched off: {what} ({layer}, row {row}).", what=what, layer=sheet.table.name, row=number
    )
    finding = Finding(Severity.NOTE, text, code=code, layer=sheet.table.name, source_row=number)
    return replace(finding, type=value, from_id=origin, to_id=target)


def _with_free_stations(sheet: Sheet, freed: Sequence[str], log: Log) -> Table:
    sheet.log = log
    supply_roles(sheet, is_adjusted=True)  # or a list without roles would lose all its control
    names, wanted = sheet.texts("id").tolist(), set(map(text_of, freed))
    fields = [field for field in FREE_CELLS if field in sheet]
    for field in fields:
        cells = zip(names, sheet.cells(field))
        sheet.supply(field, [FREE_CELLS[field] if name in wanted else cell for name, cell in cells])
    for name in (name for name in dict.fromkeys(names) if name in wanted):
        text = tr("Set free: {name}. It is adjusted as a new station.", name=name)
        number, layer = int(sheet.table.row_numbers[names.index(name)]), sheet.table.name
        log.report(
            Finding(Severity.NOTE, text, "", FREED, station=name, layer=layer, source_row=number)
        )
    return _with_cells(sheet, fields)


def _with_cells(sheet: Sheet, fields: Sequence[str]) -> Table:
    """The sheet's table with these fields as they were supplied."""
    headings, columns = list(sheet.table.headings), list(sheet.table.columns)
    hidden = {
        name.strip().lower() for name, to in sheet.settings.field_map.items() if not to.strip()
    }
    for field in fields:
        if field in hidden:
            raise InputError(
                tr("FIELD_MAP switches off {field}, which this job's exclusions need.", field=field)
            )
        if (column := sheet.matches[field].column) >= 0:
            columns[column] = sheet.cells(field)
        else:
            headings.append(field)
            columns.append(sheet.cells(field))
    return replace(sheet.table, headings=headings, columns=columns)
