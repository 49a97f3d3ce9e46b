"""Plain tables, each sheet as whichever input layer its headings name, in standard units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..errors import InputError, listed
from ..i18n import tr, translatable
from ..network import Network
from ..reading import read_network
from ..reading.faults import Faults
from ..reading.field_book import fill_stations_down, source_rows
from ..reading.fields import LAYERS, ROLES, Field, Holds
from ..reading.matching import match_fields
from ..reading.sheet import Sheet
from ..reading.sightings import carried_texts
from ..settings import ARCSEC_RAD
from ..tables.cells import cells_of, text_of
from ..tables.files import read_tables
from ..tables.table import Table
from .registry import Format
from .source import Source
from .survey import Row, Survey

# The first layer whose table has one of these fields. A levelled section may have a distance.
TELLING_FIELDS = (
    ("BASELINES", ("dx", "dy")),
    ("OBSERVATIONS", ("direction", "angle", "azimuth", "zenith", "slope_dist")),
    ("LEVELS", ("dh", "dh_fore", "dh_back")),
    ("OBSERVATIONS", ("distance",)),
    ("STATIONS", ("east", "x", "lon", "ecef_x", "height", "ell_height", "role")),
)
UNITS = {  # in metres or radians
    Holds.ANGLE: math.pi / 180,
    Holds.SMALL_ANGLE: ARCSEC_RAD,
    Holds.KILOMETRES: 1000.0,
}
SIGNIFICANT_DIGITS = 14  # so that a value comes back from radians as it was typed


def read(source: Source, survey: Survey) -> None:
    if source.head.lstrip().startswith("<"):
        raise InputError(
            tr("{name} is XML, but neither gama-local input nor DynaML.", name=source.name)
        )
    try:
        tables = read_tables(source.path, source.encoding, source.log)
    except InputError as error:
        lead = tr(
            "{name} is not a Gama, DynAdjust or GSI file, nor a sound table.", name=source.name
        )
        raise InputError(f"{lead}\n{error}") from error
    layers = [_layer_of(table, survey) for table in tables]
    if not any(layers):
        raise InputError(
            tr(
                "{name} is not a Gama, DynAdjust or GSI file, nor a table whose headings are "
                "known. Its headings are: {headings}. Rename them, or name them in FIELD_MAP.",
                name=source.name,
                headings=listed(heading[:40] for heading in tables[0].headings),
            )
        )
    for table, layer in zip(tables, layers):
        if layer:
            _add_table(table, layer, survey, is_only=layers.count(layer) == 1)
        else:
            survey.tally(tr("Sheets whose headings are not known were left out."), table.name)


def _layer_of(table: Table, survey: Survey) -> str:
    for layer, telling in TELLING_FIELDS:
        field_map, log = survey.settings.field_map, survey.log.quiet()
        matches = match_fields(table, LAYERS[layer], field_map, Faults(), log)
        is_named = "id" in matches or "to_id" in matches
        if is_named and any(field in matches for field in telling):
            return layer
    return ""


def _add_table(table: Table, layer: str, survey: Survey, is_only: bool) -> None:
    """The adjustments' own reader goes first, so that it alone decides what is faulty."""
    tables: dict[str, Any] = {"stations": None, layer.lower(): table}
    network = read_network(**tables, settings=survey.settings, log=survey.log)
    sheet = Sheet(table, LAYERS[layer], 0, survey.settings, Faults(), survey.log.quiet())
    _tally_unused(sheet, survey)
    if layer == "STATIONS":
        _add_stations(network, survey)
        return
    rows = _rows(sheet, layer)
    if not is_only and layer == "OBSERVATIONS":  # each sheet's sets have their own orientation
        rows = [{**row, "set_id": f"{table.name} {row.get('set_id', '')}".strip()} for row in rows]
    getattr(survey, layer.lower()).extend(rows)


def _tally_unused(sheet: Sheet, survey: Survey) -> None:
    matches = sheet.matches.values()
    used = {m.column + step for m in matches for step in range(3 if m.is_split else 1)}
    for column, heading in enumerate(sheet.table.headings):
        cells = cells_of(sheet.table.columns[column])
        if heading and column not in used and any(map(text_of, cells)):
            survey.tally(tr("Columns that are not input fields were left out."), heading)


def _rows(sheet: Sheet, layer: str) -> list[Row]:
    columns = {name: _column(sheet, sheet.fields[name]) for name in sheet.matches}
    if layer == "OBSERVATIONS":
        sheet.stations = [columns["from_id"], columns["to_id"]]
        continues = fill_stations_down(sheet)
        for name in ("back_id", "set_id"):
            columns[name] = carried_texts(sheet, name, continues)
        columns["inst_h"] = sheet.numbers("inst_h")[source_rows(sheet.filled("inst_h"), continues)]
    records = (dict(zip(columns, cells)) for cells in zip(*(c.tolist() for c in columns.values())))
    return [_filled(record) for record in records if record["to_id"]]


def _column(sheet: Sheet, field: Field) -> Any:
    if field.values:
        return np.array([*field.values, ""], object)[sheet.choices(field.name)]
    if field.holds == Holds.TEXT:
        return sheet.texts(field.name)
    is_value = field.holds == Holds.ANGLE or field.name.startswith(("distance", "slope_dist"))
    is_value |= field.name in ("dh", "dh_fore", "dh_back")
    values = sheet.observed(field.name) if is_value else sheet.numbers(field.name)
    return values / UNITS.get(field.holds, 1.0)


def _add_stations(network: Network, survey: Survey) -> None:
    stations, system = network.stations, network.system
    survey.crs = system.crs
    xy = stations.plane_m if system.crs is None else system.from_plane(stations.plane_m)
    sd_m = stations.sd_m[:, [1, 0, 2]] if system.is_mirrored else stations.sd_m
    height_m = stations.height_m
    # Only a layer with no other heights can have them marked as ellipsoidal.
    is_ellipsoidal = (stations.height_is_ellipsoidal | np.isnan(height_m)).all()
    if not is_ellipsoidal:
        height_m = height_m - np.nan_to_num(stations.geoid_m) * stations.height_is_ellipsoidal
    columns = {
        "role": np.array(ROLES)[stations.role],
        "h_role": np.array(ROLES)[stations.h_role],
        **dict(zip(("east", "north"), xy.T)),
        "ell_height" if is_ellipsoidal else "height": height_m,
        **dict(zip(("sd_east", "sd_north", "sd_height"), sd_m.T)),
        "cov_en": stations.cov_en_m2,
        "geoid_n": stations.geoid_m,
        **dict(zip(("defl_east", "defl_north"), stations.deflection_rad.T / ARCSEC_RAD)),
    }
    for name, *cells in zip(stations.name, *(column.tolist() for column in columns.values())):
        row = {"id": name, **_filled(dict(zip(columns, cells)))}
        if survey.stations.setdefault(name, row) != row:
            raise InputError(
                tr(
                    "{layer}: station {name} is on an earlier sheet too, with other values.",
                    layer=network.sources[0],
                    name=name,
                )
            )


def _filled(record: Row) -> Row:
    return {
        name: cell if isinstance(cell, str) else float(f"{cell:.{SIGNIFICANT_DIGITS}g}")
        for name, cell in record.items()
        if (cell if isinstance(cell, str) else not math.isnan(cell))
    }


FORMAT = Format(translatable("a table"), lambda source: True, read, is_last_resort=True)
