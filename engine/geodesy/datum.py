"""How a classical datum lies against the frames of GNSS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from ..arrays import Floats
from .system import CoordinateSystem, map_crs, transformed

WGS84_A_M = 6_378_137.0
MODERN_WITHIN_M = 5.0  # plate motion has taken no modern datum further from WGS 84
STEP_M = 1000.0
USUAL_OFFSET_M, USUAL_DISTORTION = 200.0, 10e-6  # where PROJ has no figure for them


@dataclass(frozen=True)
class OldDatum:
    name: str
    offset_m: float  # between a point's coordinates and those that GNSS gives it
    distortion: float  # of a line, by rotation and scale, as a share of its length


def old_datum(system: CoordinateSystem, plane_m: Floats) -> OldDatum | None:
    """As it is at the first of these places. None for a datum that agrees with GNSS."""
    placed_m = plane_m[np.isfinite(plane_m).all(axis=1)]
    if system.is_local or system.crs is None or not len(placed_m):
        return None
    probes_m = placed_m[0] + STEP_M * np.eye(3, 2, -1)
    own_rad, level_m = system.to_geodetic(probes_m), np.zeros(3)
    gnss = CoordinateSystem("EPSG:4326")
    try:
        to_gnss = pyproj.Transformer.from_crs(map_crs(system.definition), gnss.crs, always_xy=True)
    except ProjError:  # not on the Earth
        return None
    gnss_rad = np.radians(transformed(to_gnss, system.from_plane(probes_m)))
    offset_m = gnss.ellipsoid.geodesics(own_rad, gnss_rad)[2][0]
    if not offset_m > MODERN_WITHIN_M:
        if abs(system.ellipsoid.a_m - WGS84_A_M) < MODERN_WITHIN_M:
            return None
        offset_m = USUAL_OFFSET_M
    own_m, gnss_m = (
        each.ellipsoid.to_geocentric(lon_lat_rad, level_m)
        for each, lon_lat_rad in ((system, own_rad), (gnss, gnss_rad))
    )
    lines_m = own_m[1:] - own_m[0]
    misfit_m = (gnss_m[1:] - gnss_m[0] - lines_m) @ lines_m.T / STEP_M  # in plan
    distortion = np.nan_to_num(np.linalg.norm(misfit_m, axis=1).max() / STEP_M)
    name = system.crs.geodetic_crs.name if system.crs.geodetic_crs else system.title
    return OldDatum(name, float(offset_m), max(float(distortion), USUAL_DISTORTION))
