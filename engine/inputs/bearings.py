"""Grid bearings in a grid whose axes point south or west."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..geodesy.system import CoordinateSystem
from ..i18n import translatable
from ..settings import Azimuths
from ..tables.angles import is_quadrant_bearing
from .sheet import Sheet


def plane_bearings(sheet: Sheet, system: CoordinateSystem, azimuth_rad: Floats) -> Floats:
    """A number counts from the grid's own axis, but a quadrant bearing names its direction."""
    if not system.north_rad or sheet.settings.azimuths != Azimuths.GRID:
        return azimuth_rad
    is_named = np.array(list(map(is_quadrant_bearing, sheet.cells("azimuth"))), bool)
    sheet.mention(
        np.isfinite(azimuth_rad) & ~is_named,
        translatable(
            "{layer}: the bearings in rows {rows} count from the axis of {crs}, in which north "
            "has the bearing {north:g}°."
        ),
        is_warning=False,
        crs=system.name,
        north=np.degrees(system.north_rad) % 360,
    )
    return np.where(is_named, (azimuth_rad + system.north_rad) % (2 * np.pi), azimuth_rad)
