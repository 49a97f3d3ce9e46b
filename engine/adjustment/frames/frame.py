"""Flat Cartesian geometry, which the other frames refine."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats, Ints
from ...i18n import tr


class Space(Enum):
    """What is adjusted. The value lists the axes: 0 east, 1 north, 2 height."""

    PLAN = (0, 1)
    HEIGHT = (2,)
    SPATIAL = (0, 1, 2)

    @property
    def axes(self) -> list[int]:
        return list(self.value)


@dataclass(frozen=True, eq=False)
class Sight:
    """Lines from instrument to target, as (k, 3) east, north and up in the instrument's horizon."""

    vector_m: Floats

    @property
    def level_m(self) -> Floats:
        return np.sqrt(self.vector_m[:, 0] ** 2 + self.vector_m[:, 1] ** 2)

    @property
    def bearing_rad(self) -> Floats:
        return np.arctan2(self.vector_m[:, 0], self.vector_m[:, 1])

    def by_ends(self, by_vector: Floats) -> tuple[Floats, Floats]:
        """From a gradient by the vector, those by the moves of instrument and target."""
        return -by_vector, by_vector


@dataclass(frozen=True, eq=False)
class Frame:
    """The stations at one set of coordinates. They move in metres east, north and up."""

    space: Space
    coordinates_m: Floats  # (n, 3) working plane and height; nominal where not adjusted
    geoid_m: Floats  # (n,) NaN without a geoid
    level_share: Floats  # in plan, for each observation: horizontal over slope distance

    is_geodetic: ClassVar[bool] = False  # whether north is true north rather than the grid's

    @property
    def description(self) -> str:
        if self.space == Space.HEIGHT:
            return tr("Heights alone, from height differences.")
        if self.space == Space.PLAN:
            return tr("In the plane, with no reductions.")
        return tr("In three dimensions, flat Cartesian, with no curvature or refraction.")

    def moved(self, step_m: Floats) -> Frame:
        return replace(self, coordinates_m=self.coordinates_m + step_m)

    def flattened(self) -> Frame:
        """The same figure on a flat Earth, where a datum defect is exact."""
        return Frame(self.space, self.coordinates_m, self.geoid_m, self.level_share)

    def offsets_m(self, stations: Ints, reference_m: Floats) -> Floats:
        """(k, 3) the moves that lead from reference coordinates to these stations."""
        return self.coordinates_m[stations] - reference_m

    def on_ground_m(self, stations: Ints, plane_m: Floats) -> Floats:
        """(k, 2) vectors of the plane at these stations, at their length on the ground."""
        return plane_m

    def horizon_axes(self, stations: Ints) -> Floats:
        """(k, 3, 3) whose rows are east, north and up, in the axes of a baseline."""
        return np.tile(np.eye(3), (len(stations), 1, 1))

    def baseline_m(self, origin: Ints, target: Ints) -> Floats:
        return self.coordinates_m.take(target, axis=0) - self.coordinates_m.take(origin, axis=0)

    def sight(
        self, origin: Ints, target: Ints, inst_h_m: Any = 0.0, target_h_m: Any = 0.0
    ) -> Sight:
        vector_m = self.baseline_m(origin, target)
        vector_m[:, 2] += target_h_m - inst_h_m
        return Sight(vector_m)

    def direction_rad(self, origin: Ints, target: Ints, sight: Sight) -> Floats:
        """What an instrument would read, but for its orientation."""
        return sight.bearing_rad

    def azimuth_rad(self, origin: Ints, target: Ints, sight: Sight, reference: Ints) -> Floats:
        return sight.bearing_rad

    def distance_m(self, origin: Ints, target: Ints, sight: Sight, reference: Ints) -> Floats:
        """The horizontal distance, on the surface where distances were measured."""
        return sight.level_m

    def refraction_rad(self, slope_m: Floats) -> Floats:
        """How much higher than the chord a target appears."""
        return np.zeros_like(slope_m)
