"""The row that a finding is about, and the changes that can be made to it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from qgis.core import QgsFeature, QgsField, QgsProject, QgsVectorLayer

from ...engine.errors import InputError
from ...engine.findings import Finding
from ...engine.i18n import tr
from ...engine.inputs.exclusions import EXCLUDED, FREE_CELLS, SWITCHED_OFF, Row, layer_for
from ...engine.network.stations import Role
from ...engine.settings.exclusions import (
    Exclusion,
    exclusions_text,
    names_text,
    parse_exclusions,
    parse_names,
)
from ...engine.tables.headings import place_of
from .. import compat
from ..parameters.job import EXCLUDE, FREE_STATIONS
from ..parameters.kinds import is_given
from ..reading.table_files import feature_id, file_behind
from ..review import Origin, stations_of
from .jobs import SavedJob

WHOLE_ROW = ("sight", "misnamed")  # the codes of faults in all that was read to a target
FIELD_OF_CODE = {"target_height": "target_h", "instrument_height": "inst_h", "misnamed": "to_id"}


class Subject:
    """A change goes into the layer's edit buffer if it can, and else into the job's parameters."""

    def __init__(self, job: SavedJob, finding: Finding, origin: Origin) -> None:
        self.job, self.finding, self.origin = job, finding, origin
        self.is_station = layer_for(origin.name) == "STATIONS"
        self.station = finding.station or finding.from_id
        self.is_setup = bool(finding.station and not (finding.type or self.is_station))

    @property
    def layer(self) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.origin.layer_id)

    @property
    def feature(self) -> QgsFeature | None:
        """None too if the rows have moved since the run."""
        layer = self.layer
        number = None if layer is None else feature_id(layer, self.finding.source_row)
        if layer is None or number is None or not (feature := layer.getFeature(number)).isValid():
            return None
        names = [] if self.is_setup else stations_of(self.finding)
        return feature if self._row(feature).is_between(names) else None

    @property
    def is_selectable(self) -> bool:
        """Not where the selection says which rows the job reads."""
        given = [each for each in self.job.parameters.values() if isinstance(each, dict)]
        return not any(g.get("selected") and g["source"] == self.origin.layer_id for g in given)

    @property
    def is_editable(self) -> bool:
        layer = self.layer
        return layer is not None and self.feature is not None and bool(layer.supportsEditing())

    @property
    def suspect_heading(self) -> str:
        """Of the cell that most likely needs correcting."""
        field = FIELD_OF_CODE.get(self.finding.code) or self.finding.type.removeprefix("pos_")
        if field == "dh" and field not in self.origin.headings:
            field = "dh_fore"
        field = "role" if self.is_station else self._row(self.feature).value_of(field) or field
        return self._heading(field)

    @property
    def can_switch(self) -> bool:
        if self.is_setup:
            return False  # it has no one value
        if self._is_off_in_job():
            return True
        if self.is_off:
            return self.is_editable and not self.is_station
        is_observed = bool(self.finding.type) or self.finding.code in (SWITCHED_OFF, EXCLUDED)
        is_named = bool(self.station) if self.is_station else is_observed
        has_field = not self.is_station or "role" in self.origin.headings
        return is_named and (self._job_can_keep() or (self.is_editable and has_field))

    @property
    def is_off(self) -> bool:
        if self._is_off_in_job():
            return True
        if (feature := self.feature) is None:
            return self.finding.code == SWITCHED_OFF
        row = self._row(feature)
        if self.is_station:
            roles = [row.text(field) for field in ("role", "h_role") if row.has(field)]
            return row.has("role") and all(place_of("role", role) == Role.NEW for role in roles)
        return row.is_off(self._value())

    def switch(self) -> bool:
        """Off if it is on, and on if it is off. Returns whether the layer was edited."""
        is_off, row = self.is_off, self._row(self.feature)
        if self._is_off_in_job() or not (is_off or self._takes_edit()):
            self._keep_in_job(not is_off)
            return False
        if self.is_station:
            cells = {field: FREE_CELLS[field] for field in FREE_CELLS if field in row.cells}
        else:
            cells = {
                "use": row.use_with(self._value()) if is_off else row.use_without(self._value())
            }
        self._write({self._heading(field): cell for field, cell in cells.items()})
        return True

    def edit(self, heading: str, text: str) -> None:
        self._write({heading: text.strip() or None})

    def _heading(self, field: str) -> str:
        return self.origin.headings.get(field, field)

    def _row(self, feature: QgsFeature | None) -> Row:
        cells = dict(zip(feature.fields().names(), feature.attributes())) if feature else {}
        headings = {"use": "use", **self.origin.headings}
        named = {field: cells[heading] for field, heading in headings.items() if heading in cells}
        return Row({field: cell if is_given(cell) else None for field, cell in named.items()})

    def _value(self) -> str:
        """The field to switch; "" for the whole row."""
        finding, feature = self.finding, self.feature
        if finding.code in WHOLE_ROW or layer_for(self.origin.name) != "OBSERVATIONS":
            return finding.type if finding.code == SWITCHED_OFF else ""
        return (feature and self._row(feature).value_of(finding.type)) or finding.type

    def _job_can_keep(self) -> bool:
        return self.job.algorithm.parameterDefinition(EXCLUDE.name) is not None

    def _takes_edit(self) -> bool:
        """A text file or workbook is the field record, and saving it from QGIS rewrites it all."""
        layer = self.layer
        if layer is None or not self.is_editable:
            return False
        if not self._job_can_keep():
            return True
        if file_behind(layer) is not None:
            return False
        field = "role" if self.is_station else "use"
        index = layer.fields().indexOf(self._heading(field))
        if index < 0:
            return field == "use" and field not in self.origin.headings
        own = layer.fields()[index]
        word = "new" if self.is_station else self._row(self.feature).use_without(self._value())
        return _is_text(own) and not 0 < own.length() < len(word)

    def _own_exclusions(self) -> list[Exclusion]:
        row = (self.origin.name, self.finding.source_row)
        values = ("", self._value(), self.finding.type)
        return [e for e in self._exclusions() if (e.source, e.row) == row and e.value in values]

    def _exclusions(self) -> tuple[Exclusion, ...]:
        return parse_exclusions(self.job.parameters.get(EXCLUDE.name) or "")

    def _freed(self) -> tuple[str, ...]:
        return parse_names(self.job.parameters.get(FREE_STATIONS.name) or "")

    def _is_off_in_job(self) -> bool:
        return self.station in self._freed() if self.is_station else bool(self._own_exclusions())

    def _keep_in_job(self, is_off: bool) -> None:
        finding = self.finding
        if self.is_station:
            others = [name for name in self._freed() if name != self.station]
            self.job.parameters[FREE_STATIONS.name] = names_text(others + [self.station] * is_off)
        else:
            ends = (finding.from_id, finding.to_id)
            own = Exclusion(self.origin.name, finding.source_row, self._value(), ends)
            kept = [each for each in self._exclusions() if each not in self._own_exclusions()]
            self.job.parameters[EXCLUDE.name] = exclusions_text(kept + [own] * is_off)

    def _write(self, cells: Mapping[str, str | None]) -> None:
        """As one step of the layer's Undo. A field that it lacks is added."""
        layer, feature = self.layer, self.feature
        refusal = InputError(tr("{layer} cannot be edited.", layer=self.finding.layer))
        if layer is None or feature is None:
            raise refusal
        values = {heading: _typed(layer, heading, text) for heading, text in cells.items()}
        if not (layer.isEditable() or layer.startEditing()):
            raise refusal
        layer.beginEditCommand(tr("Change from the NetAdjust review"))
        for heading, value in values.items():
            if layer.fields().indexOf(heading) < 0:
                layer.addAttribute(compat.new_field(heading, str))
            index = layer.fields().indexOf(heading)
            if index < 0 or not layer.changeAttributeValue(feature.id(), index, value):
                layer.destroyEditCommand()
                raise refusal
        layer.endEditCommand()


def _typed(layer: QgsVectorLayer, heading: str, text: str | None) -> Any:
    """Refuses what the field would round or cut when the layer is saved."""
    index = layer.fields().indexOf(heading)
    if index < 0 or text is None:
        return text
    field = layer.fields()[index]
    with suppress(ValueError):
        if _is_text(field):
            if not 0 < field.length() < len(text):
                return text
        elif text == "yes":  # to a field of true and false, or of 1 and 0
            return field.convertCompatible(1)
        elif field.type() != compat.new_field("", float).type():
            return int(text)
        elif math.isfinite(number := float(text)) and (
            field.precision() <= 0 or round(number, field.precision()) == number
        ):
            return number
    raise InputError(
        tr(
            "{layer}: the field {field} ({type}) cannot hold “{text}”.",
            layer=layer.name(),
            field=heading,
            type=field.displayType(),
            text=text,
        )
    )


def _is_text(field: QgsField) -> bool:
    return bool(field.type() == compat.new_field("", str).type())
