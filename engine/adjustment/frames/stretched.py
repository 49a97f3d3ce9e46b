"""A grid that is far from true to scale, such as Web Mercator or an equal-area one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...settings import Surface
from .frame import Frame, Sight
from .grid import GridFrame


@dataclass(frozen=True, eq=False)
class StretchedSight(Sight):
    by_origin: Floats  # (k, 3, 3) the vector's derivatives by the moves of its ends
    by_target: Floats

    def by_ends(self, by_vector: Floats) -> tuple[Floats, Floats]:
        return (
            np.einsum("ki,kij->kj", by_vector, self.by_origin),
            np.einsum("ki,kij->kj", by_vector, self.by_target),
        )


@dataclass(frozen=True, eq=False)
class StretchedFrame(GridFrame):
    """Its stations move in metres on the ground, so every precision comes out in those."""

    stretch: Floats  # (n, 2, 2) from the plane to the ground

    def moved(self, step_m: Floats) -> Frame:
        coordinates_m = self.coordinates_m + np.einsum("kij,kj->ki", self._to_plane, step_m)
        # Never kept, as on a conformal grid: here a line's reductions change as it turns.
        reductions = replace(self.reductions, plane_m=coordinates_m[:, :2])
        return replace(self, coordinates_m=coordinates_m, reductions=reductions)

    def offsets_m(self, stations: Ints, reference_m: Floats) -> Floats:
        offsets_m = super().offsets_m(stations, reference_m)
        offsets_m[:, :2] = self.on_ground_m(stations, offsets_m[:, :2])
        return offsets_m

    def on_ground_m(self, stations: Ints, plane_m: Floats) -> Floats:
        return np.einsum("kij,kj->ki", self.stretch[stations], plane_m)

    def sight(
        self, origin: Ints, target: Ints, inst_h_m: Any = 0.0, target_h_m: Any = 0.0
    ) -> Sight:
        vector_m = super().sight(origin, target, inst_h_m, target_h_m).vector_m
        if self.reductions.surface == Surface.GRID:
            return StretchedSight(vector_m, -self._to_plane[origin], self._to_plane[target])
        vector_m[:, :2] = self.on_ground_m(origin, vector_m[:, :2])
        return Sight(vector_m)

    @cached_property
    def _to_plane(self) -> Floats:
        to_plane = np.tile(np.eye(3), (len(self.stretch), 1, 1))
        to_plane[:, :2, :2] = np.linalg.inv(self.stretch)
        return to_plane
