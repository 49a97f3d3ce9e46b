"""Plain tables, each sheet as whichever input layer its headings name, in standard units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...errors import InputError, listed
from ...i18n import tr, translatable
from ...network import Network
from ...settings import ARCSEC_RAD
from ...tables.fields import AXES, ROLES
from ...tables.files import read_tables
from ...tables.headings import layer_of
from ...tables.table import Table
from .. import read_network
from ..matching import find_column
from ..point_list import with_headings
from ..standard import StandardSheet
from .registry import Format, formats
from .source import Source
from .survey import Row, Survey

SIGNIFICANT_DIGITS = 14  # so that a value comes back from radians as it was typed


def read(source: Source, survey: Survey) -> None:
    if not source.head.strip():
        raise InputError(tr("{name} is empty.", name=source.name))
    if source.head.lstrip().startswith("<"):
        raise _not_recognised(source, tr("It is XML of another kind."))
    try:
        tables = read_tables(source.path, source.encoding, source.log)
    except InputError as error:
        raise _not_recognised(source, str(error)) from error
    if survey.settings.point_order:
        tables = [with_headings(table, "STATIONS", survey.settings) for table in tables]
    layers = [_layer_of(table, survey) for table in tables]
    if not any(layers):
        start = tr(
            "It begins: {headings}. If it is a table with headings of its own, “Field names” "
            "(FIELD_MAP) says what they mean.",
            headings=listed((heading[:40] for heading in tables[0].headings), 8),
        )
        raise _not_recognised(source, start)
    for table, layer in zip(tables, layers):
        if layer:
            _add_table(table, layer, survey, is_only=layers.count(layer) == 1)
        else:
            survey.tally(tr("Sheets whose headings are not known were left out."), table.name)


def read_control(table: Table, survey: Survey) -> None:
    """A list that gives no station a role is all fixed control."""
    _add_table(table, "STATIONS", survey, is_only=True)
    rows = survey.stations.values()
    if all(row["role"] == row["h_role"] == "new" for row in rows):
        for row in rows:
            row["role"] = "fixed" if "east" in row else "new"
            row["h_role"] = "fixed" if "height" in row or "ell_height" in row else "new"
        survey.log.note(tr("{name} gives no roles, so its stations are fixed.", name=table.name))
    survey.tell_counts(f"{table.name}: ")


def _not_recognised(source: Source, detail: str) -> InputError:
    lead = tr(
        "{name} is in none of the formats that are read: {formats}.",
        name=source.name,
        formats="; ".join(tr(each.title) for each in formats()),
    )
    return InputError(f"{lead}\n{detail}")


def _layer_of(table: Table, survey: Survey) -> str:
    field_map = survey.settings.field_map
    mapped = {find_column(heading, table): field for field, heading in field_map.items()}
    return layer_of(mapped.get(column, heading) for column, heading in enumerate(table.headings))


def _add_table(table: Table, layer: str, survey: Survey, is_only: bool) -> None:
    """The adjustments' own reader goes first, so that it alone decides what is faulty."""
    tables: dict[str, Any] = {"stations": None, layer.lower(): table}
    network = read_network(**tables, settings=survey.settings, log=survey.log)
    sheet = StandardSheet(table, layer, survey.settings, survey.log)
    for heading in sheet.unused_headings():
        survey.tally(tr("Columns that are not input fields were left out."), heading)
    if layer == "STATIONS":
        _add_stations(network, survey)
        return
    rows = [row for row in _rows(sheet.columns()) if "to_id" in row]
    if not is_only and layer == "OBSERVATIONS":  # each sheet's sets have their own orientation
        rows = [{**row, "set_id": f"{table.name} {row.get('set_id', '')}".strip()} for row in rows]
    getattr(survey, layer.lower()).extend(rows)


def _add_stations(network: Network, survey: Survey) -> None:
    stations, system = network.stations, network.system
    survey.crs = system.definition
    xy = stations.plane_m if system.crs is None else system.from_plane(stations.plane_m)
    sd_m = stations.sd_m[:, [1, 0, 2]] if system.is_mirrored else stations.sd_m
    is_ellipsoidal = stations.height_is_ellipsoidal
    columns = {
        "id": stations.name,
        "role": np.array(ROLES)[stations.role],
        "h_role": np.array(ROLES)[stations.h_role],
        **dict(zip(("east", "north"), xy.T)),
        "height": np.where(is_ellipsoidal, np.nan, stations.height_m),
        "ell_height": np.where(is_ellipsoidal, stations.height_m, np.nan),
        **dict(zip(("sd_east", "sd_north", "sd_height"), sd_m.T)),
        "cov_en": stations.cov_en_m2,
        "held_axis": np.array([*AXES[:: -1 if system.is_mirrored else 1], ""])[stations.held_axis],
        "geoid_n": stations.geoid_m,
        **dict(zip(("defl_east", "defl_north"), stations.deflection_rad.T / ARCSEC_RAD)),
    }
    for row, line in zip(_rows(columns), stations.row.tolist()):
        known = survey.stations.setdefault(
            row["id"], {"source_file": network.sources[0], "source_line": line, **row}
        )
        known.update({**network.labels.get(row["id"], {}), **known})
        if any(known.get(field) != row.get(field) for field in columns):
            raise InputError(
                tr(
                    "{layer}: station {name} is on an earlier sheet too, with other values.",
                    layer=network.sources[0],
                    name=row["id"],
                )
            )


def _rows(columns: dict[str, Any]) -> list[Row]:
    records = zip(*(column.tolist() for column in columns.values()))
    return [_filled(dict(zip(columns, cells))) for cells in records]


def _filled(record: Row) -> Row:
    return {
        name: cell if isinstance(cell, str) else float(f"{cell:.{SIGNIFICANT_DIGITS}g}")
        for name, cell in record.items()
        if (cell if isinstance(cell, str) else not math.isnan(cell))
    }


FORMAT = Format(translatable("a table"), lambda source: True, read, is_last_resort=True)
