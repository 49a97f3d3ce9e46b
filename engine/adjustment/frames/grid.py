"""The plane of a map projection."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...i18n import tr
from ...network.observations import Reference
from ...settings import Azimuths, Surface
from .frame import Frame, Sight
from .reductions import Reductions


@dataclass(frozen=True, eq=False)
class GridFrame(Frame):
    reductions: Reductions
    azimuths: Azimuths
    deflection_rad: Floats  # (n, 2) η and ξ; zero where not given

    @property
    def description(self) -> str:
        return {
            Surface.GROUND: tr(
                "On the grid. Distances are reduced from the ground to the ellipsoid and to the "
                "grid, and directions from arc to chord."
            ),
            Surface.ELLIPSOID: tr(
                "On the grid. Distances are reduced from the ellipsoid to the grid, and "
                "directions from arc to chord."
            ),
            Surface.GRID: tr("On the grid, with no reduction of distances or directions."),
        }[self.reductions.surface]

    def moved(self, step_m: Floats) -> Frame:
        coordinates_m = self.coordinates_m + step_m
        height_m = coordinates_m[:, 2] + np.nan_to_num(self.geoid_m)
        reductions = self.reductions.at(coordinates_m[:, :2], height_m)
        return replace(self, coordinates_m=coordinates_m, reductions=reductions)

    def direction_rad(self, origin: Ints, target: Ints, sight: Sight) -> Floats:
        bearing_rad = self._chord(origin, target).bearing_rad
        if self.reductions.surface == Surface.GRID:
            return bearing_rad
        return bearing_rad + self.reductions.turn_rad(origin, target)

    def azimuth_rad(self, origin: Ints, target: Ints, sight: Sight, reference: Ints) -> Floats:
        bearing_rad = self._chord(origin, target).bearing_rad
        is_true = (reference != Reference.AS_SET) | (self.azimuths != Azimuths.GRID)
        if is_true.any():
            bearing_rad += np.where(is_true, self.reductions.turn_rad(origin, target), 0.0)
        if (is_astronomic := reference == Reference.GEOID).any():
            astronomic_rad = self._astronomic_rad(origin, sight, bearing_rad)
            return np.where(is_astronomic, astronomic_rad, bearing_rad)
        return bearing_rad

    def distance_m(self, origin: Ints, target: Ints, sight: Sight, reference: Ints) -> Floats:
        scale = self.reductions.scale(origin, target)
        if (is_arc := reference != Reference.AS_SET).any():
            geoid_m = np.nan_to_num(self.geoid_m[origin] + self.geoid_m[target]) / 2
            height_m = np.where(reference == Reference.GEOID, geoid_m, 0.0)
            scale = np.where(is_arc, self.reductions.arc_scale(origin, target, height_m), scale)
        return self._chord(origin, target).level_m * scale

    def _astronomic_rad(self, origin: Ints, sight: Sight, geodetic_rad: Floats) -> Floats:
        """Laplace's equation."""
        eta, xi = self.deflection_rad[origin].T
        across_rad = xi * np.sin(geodetic_rad) - eta * np.cos(geodetic_rad)
        level_rad = eta * np.tan(self.reductions.lon_lat_rad[origin, 1])
        return geodetic_rad + level_rad + across_rad * sight.vector_m[:, 2] / sight.level_m

    def _chord(self, origin: Ints, target: Ints) -> Sight:
        return Sight(Frame.baseline_m(self, origin, target))
