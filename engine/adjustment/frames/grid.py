"""The plane of a map projection."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...i18n import tr
from ...settings import Azimuths, Surface
from .frame import Frame, Sight
from .reductions import Reductions


@dataclass(frozen=True)
class GridFrame(Frame):
    reductions: Reductions
    azimuths: Azimuths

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

    def azimuth_rad(self, origin: Ints, target: Ints, sight: Sight) -> Floats:
        bearing_rad = self._chord(origin, target).bearing_rad
        if self.azimuths == Azimuths.GRID:
            return bearing_rad
        return bearing_rad + self.reductions.turn_rad(origin, target)

    def distance_m(self, origin: Ints, target: Ints, sight: Sight) -> Floats:
        return self._chord(origin, target).level_m * self.reductions.scale(origin, target)

    def _chord(self, origin: Ints, target: Ints) -> Sight:
        return Sight(Frame.baseline_m(self, origin, target))
