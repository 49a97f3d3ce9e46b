"""The lines between adjusted stations: bearings, distances, precision and reductions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..adjustment.frames.grid import GridFrame
from ..adjustment.frames.reductions import Reductions
from ..arrays import Floats, Ints, wrap_pi
from ..settings import Surface
from .canvas import convergence_rad
from .view import SolutionView


@dataclass(frozen=True, eq=False)
class Lines:
    """Arrays follow `pairs`. NaN stands for what the CRS or the heights cannot give."""

    view: SolutionView  # of the adjustment that gives the precision
    plane_m: Floats  # of its stations, as they are published
    pairs: Ints

    @classmethod
    def of(cls, view: SolutionView, plane_m: Floats | None = None) -> Lines:
        """The pairs of RELATIVE. A traverse gives the classical `plane_m` of its first stations."""
        published_m = view.plane_m
        if plane_m is not None:
            published_m = np.full_like(published_m, np.nan)
            published_m[: len(plane_m)] = plane_m
        first, second = view.pairs.T
        has_length = np.hypot(*(published_m[second] - published_m[first]).T) > 0
        return cls(view, published_m, view.pairs[has_length])

    @property
    def bearing_rad(self) -> Floats:
        """On the grid of the published coordinates."""
        return np.arctan2(*self._output_vector_m.T) % (2 * np.pi)

    @property
    def grid_m(self) -> Floats:
        return np.hypot(*self._output_vector_m.T)

    @property
    def azimuth_rad(self) -> Floats:
        """From true north."""
        return (np.arctan2(*self._vector_m.T) + self._reduced[0]) % (2 * np.pi)

    @property
    def ground_m(self) -> Floats:
        """Horizontal, at the mean height of its ends."""
        return np.hypot(*self._vector_m.T) / (self.scale_factor * self.height_factor)

    @property
    def scale_factor(self) -> Floats:
        """The distance on the adjustment's grid over that on the ellipsoid."""
        return 1 / self._reduced[1]

    @property
    def height_factor(self) -> Floats:
        """The distance on the ellipsoid over that on the ground."""
        return self._reduced[1] / self._reduced[2]

    @property
    def mean_height_m(self) -> Floats:
        """Above the ellipsoid."""
        return self._ellipsoidal_height_m[self.pairs].mean(axis=1)

    @cached_property
    def convergence_rad(self) -> Floats:
        """At its start: true azimuth minus the grid bearing of the geodesic."""
        return convergence_rad(self.view.canvas.system, self.plane_m[self.pairs[:, 0]])

    @property
    def arc_to_chord_rad(self) -> Floats:
        """t − T at its start: what is added to an observed direction."""
        return wrap_pi(self.convergence_rad - self._reduced[0])

    @cached_property
    def sd(self) -> tuple[Floats, Floats]:
        """Of the bearing in radians, and of the distance in metres."""
        solution, (first, second) = self.view.solution, self.pairs.T
        covariance_m2 = solution.relative_covariance_m2(first, second)[:, :2, :2]
        vector_m = solution.frame.on_ground_m(first, self._vector_m)
        angle_rad, length_m = np.arctan2(*vector_m.T), np.hypot(*vector_m.T)
        if solution.frame.is_geodetic:
            angle_rad, length_m = self.azimuth_rad, self.ground_m
        sin, cos = np.sin(angle_rad), np.cos(angle_rad)
        axes = np.array([[cos, -sin], [sin, cos]])
        across_m2, along_m2 = np.einsum("aik,kij,ajk->ak", axes, covariance_m2, axes).clip(0)
        return np.sqrt(across_m2) / length_m, np.sqrt(along_m2)

    @property
    def _vector_m(self) -> Floats:
        return self.plane_m[self.pairs[:, 1]] - self.plane_m[self.pairs[:, 0]]

    @cached_property
    def _output_vector_m(self) -> Floats:
        canvas = self.view.canvas
        if canvas.output.is_geographic:
            return np.full((len(self.pairs), 2), np.nan)
        start_m, end_m = (canvas.output.to_plane(canvas.xy(self.plane_m[i])) for i in self.pairs.T)
        return end_m - start_m

    @cached_property
    def _ellipsoidal_height_m(self) -> Floats:
        """Those that the adjustment reduced with; where it needed none, those that were given."""
        view, frame = self.view, self.view.solution.frame
        if isinstance(frame, GridFrame) and (
            frame.is_geodetic or frame.reductions.surface == Surface.GROUND
        ):
            return frame.reductions.ellipsoidal_height_m
        height_m, mean = view.height_m, view.settings.mean_height
        if mean is not None:
            height_m = np.nan_to_num(height_m, nan=mean * view.settings.length_unit.metres)
        return height_m + np.nan_to_num(view.solution.geoid_m)

    @cached_property
    def _reduced(self) -> Floats:
        """Azimuth minus bearing; and ellipsoid and ground length, each over the grid's."""
        system, count = self.view.canvas.system, len(self.pairs)
        if system.is_local:
            return np.full((3, count), np.nan)
        ends, first = self.pairs.T.ravel(), np.arange(count)
        ellipsoid, ground = (
            Reductions(system, surface, self.plane_m[ends], self._ellipsoidal_height_m[ends])
            for surface in (Surface.ELLIPSOID, Surface.GROUND)
        )
        line = first, first + count
        return np.array([ellipsoid.turn_rad(*line), ellipsoid.scale(*line), ground.scale(*line)])
