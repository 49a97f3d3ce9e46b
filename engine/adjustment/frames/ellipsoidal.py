"""Three dimensions on the ellipsoid, with the geoid, deflections and refraction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats, Ints, wrap_pi
from ...geodesy.ellipsoid import MEAN_EARTH_RADIUS_M, local_axes
from ...i18n import tr
from ...settings import Surface
from .frame import Frame, Sight
from .grid import GridFrame

RESAMPLE_GEOID_AFTER_M = 0.01


@dataclass(frozen=True, eq=False)
class CurvedSight(Sight):
    plumb_axes: Floats  # (k, 3, 3) at the instrument
    origin_axes: Floats  # (k, 3, 3) along which the stations move
    target_axes: Floats

    def by_ends(self, by_vector: Floats) -> tuple[Floats, Floats]:
        geocentric = np.einsum("ki,kij->kj", by_vector, self.plumb_axes)
        by_origin = -np.einsum("kij,kj->ki", self.origin_axes, geocentric)
        # An instrument that moves sideways also tilts with the vertical.
        tilt = by_vector[:, 2:] * self.vector_m[:, :2] - by_vector[:, :2] * self.vector_m[:, 2:]
        by_origin[:, :2] += tilt / MEAN_EARTH_RADIUS_M
        return by_origin, np.einsum("kij,kj->ki", self.target_axes, geocentric)


@dataclass(frozen=True, eq=False)
class EllipsoidalFrame(GridFrame):
    lon_lat_rad: Floats
    refraction: float
    geoid_at: Callable[[Floats], Floats]  # from coordinates in the plane

    is_geodetic: ClassVar[bool] = True

    @property
    def description(self) -> str:
        if np.isnan(self.geoid_m).all():
            return tr("In three dimensions on the ellipsoid. Heights are taken as ellipsoidal.")
        return tr("In three dimensions on the ellipsoid, with the geoid. Heights are orthometric.")

    def moved(self, step_m: Floats) -> Frame:
        lon_lat_rad = self.lon_lat_rad + step_m[:, :2] / self._metres_per_rad
        coordinates_m = self.coordinates_m + step_m
        moving = step_m[:, :2].any(axis=1)  # the others keep their coordinates to the last bit
        coordinates_m[moving, :2] = self.reductions.system.from_geodetic(lon_lat_rad[moving])
        plane_m, geoid_m = coordinates_m[:, :2], self.geoid_m
        if (np.abs(step_m[:, :2]) > RESAMPLE_GEOID_AFTER_M).any():
            resampled_m = self.geoid_at(plane_m)
            geoid_m = np.where(np.isnan(resampled_m), geoid_m, resampled_m)
        return replace(
            self,
            coordinates_m=coordinates_m,
            lon_lat_rad=lon_lat_rad,
            geoid_m=geoid_m,
            reductions=self.reductions.at(plane_m, coordinates_m[:, 2] + np.nan_to_num(geoid_m)),
        )

    def offsets_m(self, stations: Ints, reference_m: Floats) -> Floats:
        offsets_m = self.coordinates_m[stations] - reference_m
        reference_rad = self.reductions.system.to_geodetic(reference_m[:, :2])
        turns_rad = wrap_pi(self.lon_lat_rad[stations] - reference_rad)
        offsets_m[:, :2] = turns_rad * self._metres_per_rad[stations]
        return offsets_m

    def horizon_axes(self, stations: Ints) -> Floats:
        return self._axes.take(stations, axis=0)

    def baseline_m(self, origin: Ints, target: Ints) -> Floats:
        return self._geocentric_m.take(target, axis=0) - self._geocentric_m.take(origin, axis=0)

    def sight(
        self, origin: Ints, target: Ints, inst_h_m: Any = 0.0, target_h_m: Any = 0.0
    ) -> Sight:
        plumb = self._plumb_axes[origin]
        line_m = self.baseline_m(origin, target)
        line_m += self._plumb_axes[target, 2] * np.reshape(target_h_m, (-1, 1))
        line_m -= plumb[:, 2] * np.reshape(inst_h_m, (-1, 1))
        vector_m = np.einsum("kij,kj->ki", plumb, line_m)
        return CurvedSight(vector_m, plumb, self._axes[origin], self._axes[target])

    def direction_rad(self, origin: Ints, target: Ints, sight: Sight) -> Floats:
        if self.reductions.surface == Surface.GROUND:
            return sight.bearing_rad
        return super().direction_rad(origin, target, sight)

    def refraction_rad(self, slope_m: Floats) -> Floats:
        return self.refraction * slope_m / (2 * MEAN_EARTH_RADIUS_M)

    def _astronomic_rad(self, origin: Ints, sight: Sight, geodetic_rad: Floats) -> Floats:
        return sight.bearing_rad

    @cached_property
    def _ellipsoidal_height_m(self) -> Floats:
        return self.coordinates_m[:, 2] + np.nan_to_num(self.geoid_m)

    @cached_property
    def _geocentric_m(self) -> Floats:
        ellipsoid = self.reductions.system.ellipsoid
        return ellipsoid.to_geocentric(self.lon_lat_rad, self._ellipsoidal_height_m)

    @cached_property
    def _metres_per_rad(self) -> Floats:
        lat_rad, height_m = self.lon_lat_rad[:, 1], self._ellipsoidal_height_m
        meridian_m, prime_m = self.reductions.system.ellipsoid.radii_m(lat_rad)
        return np.column_stack([(prime_m + height_m) * np.cos(lat_rad), meridian_m + height_m])

    @cached_property
    def _axes(self) -> Floats:
        return local_axes(self.lon_lat_rad)

    @cached_property
    def _plumb_axes(self) -> Floats:
        if not self.deflection_rad.any():
            return self._axes
        astronomic_rad = self.lon_lat_rad + self.deflection_rad
        astronomic_rad[:, 0] += self.deflection_rad[:, 0] * (1 / np.cos(self.lon_lat_rad[:, 1]) - 1)
        return local_axes(astronomic_rad)
