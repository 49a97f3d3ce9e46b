"""The warning for stations that lie outside the area for which their CRS is meant."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..errors import listed
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Stations

MARGIN_DEG = 1.0  # zones are commonly carried some way past their edges


def warn_outside_area(stations: Stations, system: CoordinateSystem, log: Log) -> None:
    area = system.crs.area_of_use if system.crs and not system.is_local else None
    placed = np.isfinite(stations.plane_m).all(axis=1)
    if area is None or not placed.any():
        return
    plane_m = stations.plane_m[placed]
    outside = ~_inside(system, plane_m, area.bounds)
    if not outside.any():
        return
    swapped_m = system.to_plane(system.from_plane(plane_m[outside])[:, ::-1])
    values = {"crs": system.name, "names": listed(stations.name[placed][outside], 10)}
    if _inside(system, swapped_m, area.bounds).all():
        log.warn(
            tr(
                "These stations lie outside the area of use of {crs}, but inside it if east and "
                "north are swapped: {names}. Check the fields, XY_ORDER and the CRS.",
                **values,
            )
        )
    else:
        log.warn(
            tr(
                "These stations lie outside the area of use of {crs}: {names}. Check the CRS, and "
                "the unit of the coordinates.",
                **values,
            )
        )


def _inside(system: CoordinateSystem, plane_m: Floats, bounds: tuple[float, ...]) -> Bools:
    west, south, east, north = np.add(bounds, MARGIN_DEG * np.array([-1, -1, 1, 1]))
    lon, lat = np.degrees(system.to_geodetic(plane_m)).T
    width = east - west + (360 if bounds[2] < bounds[0] else 0)
    return ((lon - west) % 360 <= width) & (lat >= south) & (lat <= north)
