"""Plain tables, each sheet as whichever input layer its headings name, in standard units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...errors import InputError, listed
from ...i18n import tr, translatable
from ...network import Network
from ...settings import ARCSEC_RAD
from ...tables.fields import ROLES
from ...tables.files import read_tables
from ...tables.headings import layer_of
from ...tables.table import Table
from .. import read_network
from ..matching import find_column
from ..standard import StandardSheet
from .registry import Format
from .source import Source
from .survey import Row, Survey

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
        "geoid_n": stations.geoid_m,
        **dict(zip(("defl_east", "defl_north"), stations.deflection_rad.T / ARCSEC_RAD)),
    }
    for row in _rows(columns):
        if survey.stations.setdefault(row["id"], row) != row:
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
