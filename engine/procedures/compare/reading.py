"""The two layers, each read in its own CRS and brought into one working plane."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError, listed
from ...geodesy.system import CoordinateSystem
from ...i18n import tr
from ...inputs import read_network
from ...inputs.matching import field_map_for
from ...inputs.placement import in_crs
from ...log import Log
from ...network import Network, Stations
from ...settings import Settings
from ...settings.compare import CompareOptions
from ...tables.table import Table


def read_layers(
    tables: tuple[Table, Table], settings: Settings, options: CompareOptions, log: Log
) -> tuple[list[Network], CoordinateSystem]:
    """The input and the reference. Each keeps its own system, along whose axes its σ lie."""
    if tables[0].name == tables[1].name:  # as two results of one algorithm are
        tables = (tables[0], replace(tables[1], name=f"{tables[1].name} (REFERENCE)"))
    crss = _crss(tables, settings, options, log)
    maps = [field_map_for(settings.field_map, [table], tables) for table in tables]
    maps[1].update(options.reference_field_map)
    layers = [
        read_network(table, settings=replace(settings, crs=crs, field_map=fields), log=part)
        for table, crs, fields, part in zip(tables, crss, maps, log.shares([1, 1]))
    ]
    placed = [layer for layer in layers if np.isfinite(layer.stations.plane_m).any()]
    if crss[0] is None and len({layer.system.is_local for layer in placed}) > 1:
        raise InputError(
            tr(
                "One layer has geographic or geocentric coordinates, and the other has grid "
                "coordinates without a CRS. Set CRS to that of the grid."
            )
        )
    system = min(placed or layers, key=lambda layer: layer.system.is_local).system
    return [replace(layer, stations=_in_plane(layer, system, log)) for layer in layers], system


def _crss(
    tables: tuple[Table, Table], settings: Settings, options: CompareOptions, log: Log
) -> list[str | None]:
    chosen = (settings.crs, options.reference_crs or settings.crs)
    crss = [
        (crs or table.crs) if table.points is None else (table.crs or crs)
        for table, crs in zip(tables, chosen)
    ]
    for own, other in ((0, 1), (1, 0)):
        if crss[own] is None and crss[other] is not None:
            crss[own] = crss[other]
            log.note(
                tr(
                    "{layer} has no CRS, so it is taken to be in that of {other}: {crs}.",
                    layer=tables[own].name,
                    other=tables[other].name,
                    crs=CoordinateSystem(crss[own]).name,
                )
            )
    if options.reference_crs and crss[1] != options.reference_crs:
        log.note(
            tr("{layer} has a CRS of its own, so REFERENCE_CRS is not used.", layer=tables[1].name)
        )
    return crss


def _in_plane(layer: Network, system: CoordinateSystem, log: Log) -> Stations:
    stations, own = layer.stations, layer.system
    if own is system or np.isnan(stations.plane_m).all():
        return stations
    if own.is_local:
        return stations  # in metres already, whatever the unit of the other
    plane_m = system.to_plane(in_crs(own.from_plane(stations.plane_m), own, system, log))
    lost = np.isnan(plane_m[:, 0]) & np.isfinite(stations.plane_m[:, 0])
    if lost.any():
        raise InputError(
            tr(
                "{layer}: these stations cannot be converted to {crs}: {names}. Check the CRS of "
                "both layers.",
                layer=layer.sources[0],
                crs=system.name,
                names=listed(stations.name[lost]),
            )
        )
    return stations.replace(plane_m=plane_m)
