"""The warning for stations that lie outside the area for which their CRS is meant."""

from __future__ import annotations

import numpy as np

from ..errors import listed
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Stations


def warn_outside_area(stations: Stations, system: CoordinateSystem, log: Log) -> None:
    placed = np.isfinite(stations.plane_m).all(axis=1)
    plane_m = stations.plane_m[placed]
    outside = ~system.covers(plane_m)
    if not outside.any():
        return
    swapped_m = system.to_plane(system.from_plane(plane_m[outside])[:, ::-1])
    values = {"crs": system.name, "names": listed(stations.name[placed][outside], 10)}
    if system.covers(swapped_m).all():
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
