"""From the grid chord to what is measured on the Earth, by comparing it with the geodesic."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, wrap_pi
from ...geodesy.system import CoordinateSystem
from ...settings import Surface

STALE_AFTER_M = 0.001


@dataclass(frozen=True, eq=False)
class Reductions:
    """Holds for any projection, since it needs no formula of the projection's own."""

    system: CoordinateSystem
    surface: Surface
    plane_m: Floats
    ellipsoidal_height_m: Floats
    _known: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    @cached_property
    def lon_lat_rad(self) -> Floats:
        return self.system.to_geodetic(self.plane_m)

    def at(self, plane_m: Floats, ellipsoidal_height_m: Floats) -> Reductions:
        """For new coordinates. Geodesics are costly, so they are kept while nothing moves."""
        moves_m = np.column_stack([plane_m - self.plane_m, ellipsoidal_height_m])
        moves_m[:, 2] -= self.ellipsoidal_height_m
        if not (np.abs(moves_m) > STALE_AFTER_M).any():
            return self
        return Reductions(self.system, self.surface, plane_m, ellipsoidal_height_m)

    def turn_rad(self, origin: Ints, target: Ints) -> Floats:
        """Geodetic azimuth minus grid bearing: the convergence and arc-to-chord together."""
        return self._lines(origin, target)[0]

    def scale(self, origin: Ints, target: Ints) -> Floats:
        """The distance on the surface of measurement, over that on the grid."""
        if self.surface == Surface.GRID:
            return np.ones(len(origin))
        return self._lines(origin, target)[1]

    def arc_scale(self, origin: Ints, target: Ints, height_m: Floats) -> Floats:
        """The geodesic, raised to a height above the ellipsoid, over the distance on the grid."""
        ellipsoid, start, end = self.system.ellipsoid, *self.lon_lat_rad[[origin, target], :]
        azimuth_rad, _, length_m = ellipsoid.geodesics(start, end)
        radius_m = ellipsoid.radius_along_m((start[:, 1] + end[:, 1]) / 2, azimuth_rad)
        chord_m = np.hypot(*(self.plane_m[target] - self.plane_m[origin]).T)
        return length_m * (1 + height_m / radius_m) / chord_m

    def _lines(self, origin: Ints, target: Ints) -> tuple[Floats, Floats]:
        key = origin.tobytes() + target.tobytes()
        if key not in self._known:
            self._known[key] = self._compare(origin, target)
        return self._known[key]

    def _compare(self, origin: Ints, target: Ints) -> tuple[Floats, Floats]:
        ellipsoid, start, end = self.system.ellipsoid, *self.lon_lat_rad[[origin, target], :]
        azimuth_rad, _, length_m = ellipsoid.geodesics(start, end)
        if self.surface == Surface.GROUND:
            height_m = (self.ellipsoidal_height_m[origin] + self.ellipsoidal_height_m[target]) / 2
            radius_m = ellipsoid.radius_along_m((start[:, 1] + end[:, 1]) / 2, azimuth_rad)
            length_m = length_m * (1 + height_m / radius_m)
        east_m, north_m = (self.plane_m[target] - self.plane_m[origin]).T
        with np.errstate(invalid="ignore", divide="ignore"):
            scale = length_m / np.hypot(east_m, north_m)
        return wrap_pi(azimuth_rad - np.arctan2(east_m, north_m)), scale
