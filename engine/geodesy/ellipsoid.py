"""Geometry on an ellipsoid of revolution. Positions are (n, 2) longitude and latitude."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyproj

from ..arrays import Floats

MEAN_EARTH_RADIUS_M = 6_371_000.0


@dataclass(frozen=True)
class Ellipsoid:
    a_m: float
    b_m: float

    @property
    def e2(self) -> float:
        return 1 - (self.b_m / self.a_m) ** 2

    def radii_m(self, lat_rad: Floats) -> tuple[Floats, Floats]:
        """The radii of curvature of the meridian and of the prime vertical."""
        w2 = 1 - self.e2 * np.sin(lat_rad) ** 2
        prime_m = self.a_m / np.sqrt(w2)
        return prime_m * (1 - self.e2) / w2, prime_m

    def radius_along_m(self, lat_rad: Floats, azimuth_rad: Floats) -> Floats:
        meridian_m, prime_m = self.radii_m(lat_rad)
        return 1 / (np.cos(azimuth_rad) ** 2 / meridian_m + np.sin(azimuth_rad) ** 2 / prime_m)

    def to_geocentric(self, lon_lat_rad: Floats, height_m: Floats) -> Floats:
        lon, lat = lon_lat_rad.T
        _, prime_m = self.radii_m(lat)
        from_axis_m = (prime_m + height_m) * np.cos(lat)
        z_m = (prime_m * (1 - self.e2) + height_m) * np.sin(lat)
        return np.column_stack([from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), z_m])

    def from_geocentric(self, xyz_m: Floats) -> tuple[Floats, Floats]:
        """Positions and heights. Iterated, since PROJ's closed form drifts at altitude."""
        x, y, z = xyz_m.T
        from_axis_m = np.hypot(x, y)
        lat = np.arctan2(z, from_axis_m * (1 - self.e2))
        for _ in range(5):
            lat = np.arctan2(z + self.e2 * self.radii_m(lat)[1] * np.sin(lat), from_axis_m)
        surface_m = self.a_m**2 / self.radii_m(lat)[1]
        height_m = from_axis_m * np.cos(lat) + z * np.sin(lat) - surface_m
        return np.column_stack([np.arctan2(y, x), lat]), height_m

    def geodesics(self, start_rad: Floats, end_rad: Floats) -> tuple[Floats, Floats, Floats]:
        """The azimuth at the start, the azimuth back from the end, and the length."""
        ends = np.degrees(np.hstack([start_rad, end_rad])).T
        columns = ends.tolist() if len(start_rad) < 2 else ends  # see system.transformed
        forward, back, length_m = pyproj.Geod(a=self.a_m, b=self.b_m).inv(*columns)
        return np.radians(forward), np.radians(back), np.asarray(length_m)


def local_axes(lon_lat_rad: Floats) -> Floats:
    """(n, 3, 3) whose rows are east, north and up: `axes @ xyz` is a vector in the horizon."""
    sin_lon, sin_lat = np.sin(lon_lat_rad).T
    cos_lon, cos_lat = np.cos(lon_lat_rad).T
    rows = [
        [-sin_lon, cos_lon, np.zeros_like(cos_lon)],
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
    return np.ascontiguousarray(np.moveaxis(np.array(rows), 2, 0))
