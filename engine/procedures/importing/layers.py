"""The input layers as outputs: filled from a survey, or empty and ready to edit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, texts
from ...diagnosis.rounds import Checked
from ...geodesy.system import CoordinateSystem
from ...i18n import tr, translatable
from ...inputs.formats.survey import Row, Survey
from ...network import Kind
from ...results.layer import Field, Layer, Shape
from ...results.rounds import round_fields
from ...results.type_names import TYPE_NAMES
from ...tables import fields
from ...tables.fields import LAYERS, Holds

TITLES = {
    "STATIONS": translatable("Stations"),
    "OBSERVATIONS": translatable("Total-station observations"),
    "BASELINES": translatable("GNSS baselines"),
    "LEVELS": translatable("Levelled height differences"),
    "POSITIONS": translatable("Observed positions"),
}
POINTS = ("STATIONS", "POSITIONS")
UNITS = {
    Holds.ANGLE: "°",
    Holds.SMALL_ANGLE: "″",
    Holds.ARCSECONDS: "″",
    Holds.LENGTH: "m",
    Holds.AREA: "m²",
}
VALUE_LABELS = {
    "new": translatable("New"),
    "fixed": translatable("Fixed"),
    "weighted": translatable("Weighted"),
    "datum": translatable("Datum"),
    "yes": translatable("Use"),
    "no": translatable("Leave out"),
    "hold": translatable("Hold exactly"),
    "1": translatable("Face one"),
    "2": translatable("Face two"),
    "east": translatable("Easting"),
    "north": translatable("Northing"),
    "ellipsoid": translatable("Ellipsoid"),
    "geoid": translatable("Geoid"),
}


def filled_layer(name: str, survey: Survey) -> Layer:
    """With every usual field, filled or not, so that a model finds the same ones for any file."""
    rows = list(survey.stations.values()) if name == "STATIONS" else getattr(survey, name.lower())
    columns = []
    for field in LAYERS[name]:
        survey.log.check_cancelled()
        is_usual = not field.is_alternative or field in (*fields.LABELS, *fields.ORIGIN)
        if is_usual or any(field.name in row for row in rows):
            columns.append(_column(name, field, rows, str if field.holds == Holds.TEXT else float))
    if name in POINTS:
        return _layer(name, columns, Shape.POINT, _coordinates(rows)[:, None], survey.crs)
    vertices = np.stack([_positions(survey, rows, end) for end in ("from_id", "to_id")], axis=1)
    return _layer(name, columns, Shape.LINE, vertices, survey.crs)


def checks_layer(rounds: Sequence[Checked], survey: Survey) -> Layer:
    ends = [{"from_id": each.station, "to_id": each.target} for each in rounds]
    vertices = np.stack([_positions(survey, ends, end) for end in ("from_id", "to_id")], axis=1)
    return replace(
        _layer("OBSERVATIONS", round_fields(rounds), Shape.LINE, vertices, survey.crs),
        title=tr("Repeat checks"),
    )


def empty_layer(name: str, crs: str | None) -> Layer:
    columns = [
        _column(name, field, [], field.type) for field in LAYERS[name] if not field.is_alternative
    ]
    shape, vertices = (Shape.POINT, 1) if name in POINTS else (Shape.LINE, 2)
    return _layer(name, columns, shape, np.empty((0, vertices, 2)), crs)


def _column(layer: str, field: fields.Field, rows: Sequence[Row], kind: type) -> Field:
    cells = [row.get(field.name, "" if kind is str else np.nan) for row in rows]
    unit = f" ({UNITS[field.holds]})" if field.holds in UNITS else ""
    choices = {value: tr(VALUE_LABELS[value]) for value in field.values}
    if field.name == "use" and layer == "OBSERVATIONS":
        for own in tuple(Kind)[: Kind.DH]:
            choices[f"no {own.name.lower()}"] = f"{choices['no']}: {tr(TYPE_NAMES[own])}"
    values = texts(cells) if kind is str else np.array(cells, kind)
    return Field(field.name, tr(field.description) + unit, values, choices)


def _positions(survey: Survey, rows: Sequence[Row], end: str) -> Floats:
    return _coordinates([survey.stations.get(row.get(end, ""), {}) for row in rows])


def _coordinates(stations: Sequence[Row]) -> Floats:
    pairs = [(station.get("east", np.nan), station.get("north", np.nan)) for station in stations]
    return np.array(pairs, float).reshape(-1, 2)


def _layer(name: str, columns: list[Field], shape: Shape, vertices: Floats, crs: object) -> Layer:
    system = CoordinateSystem(crs)
    return Layer(tr(TITLES[name]), columns, shape, vertices, system.wkt, epoch=system.epoch)
