"""Horizontal lengths and height differences from slope distances and zenith angles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ...maths.groups import distinct_pairs, median_by
from ...network import Kind, Observations
from .heights import Heights, Rises
from .measures import RISE, SLOPE, ZENITH, Measures
from .ties import Vectors

STEEP = 0.05  # the least sine or cosine of a zenith angle that is safe to divide by


@dataclass(frozen=True, eq=False)
class Sights:
    observed: Observations
    bend_per_m: float  # curvature less refraction: a level sight of d rises d² times this

    @classmethod
    def of(cls, observed: Observations, is_local: bool, refraction: float) -> Sights:
        return cls(observed, 0.0 if is_local else (1 - refraction) / (2 * MEAN_EARTH_RADIUS_M))

    @cached_property
    def bare_slopes(self) -> Bools:
        """The slope distances that have no zenith angle."""
        return (self.observed.kind == Kind.SLOPE_DIST) & np.isnan(self.level_m)

    def level_lengths_m(self, heights: Heights, guess: bool) -> Floats:
        """For each observation the horizontal length that it gives, or NaN.

        With `guess`, a distance of unknown slope counts as level, and a steep zenith angle
        between known heights gives a length too.
        """
        observed, value = self.observed, self.observed.value
        if not (guess or self.bare_slopes.any()):
            return self.level_m
        rise_m = heights.rises_m(observed.origin, observed.target)
        rise_m += observed.target_h_m - observed.inst_h_m
        square = value**2 - (np.nan_to_num(rise_m) if guess else rise_m) ** 2
        level_m = np.sqrt(np.maximum(square, (STEEP * value) ** 2))
        level_m = np.where(self.bare_slopes, level_m, self.level_m)
        steep = guess & (observed.kind == Kind.ZENITH) & (np.abs(np.cos(value)) > STEEP)
        steep &= np.isnan(self._on_line(level_m))
        return np.where(steep, np.abs(rise_m * np.tan(value)), level_m)

    def rises(self, vectors: Vectors, span_m: Floats | None = None) -> Rises:
        """`span_m`, the length of each sight by coordinates, serves where none was measured."""
        observed = self.observed
        value_m = np.where(observed.kind == Kind.DH, observed.value, np.nan)
        tolerance_m = np.full(len(observed), np.inf)
        zenith = observed.kind == Kind.ZENITH
        if zenith.any():
            level_m = self._on_line(self.level_m)
            if span_m is not None:
                level_m = np.where(np.isnan(level_m), span_m, level_m)
            sine, cosine = np.abs(np.sin(observed.value)), np.cos(observed.value)
            slope_m = self._on_sight(Kind.SLOPE_DIST)
            slope_m = np.where(np.isnan(slope_m) & (sine > STEEP), level_m / sine, slope_m)
            rise_m = slope_m * cosine + self.bend_per_m * (slope_m * sine) ** 2
            value_m[zenith] = (rise_m + observed.inst_h_m - observed.target_h_m)[zenith]
            tolerance_m[zenith] = 0.1 + 0.01 * slope_m[zenith]
        parts = [
            Rises(observed.origin, observed.target, value_m, tolerance_m),
            Rises(vectors.origin, vectors.target, vectors.rise_m, np.full(len(vectors), np.inf)),
        ]
        rises = Rises.concatenate(parts)
        return rises.take(np.isfinite(rises.value_m))

    def measures(self, vectors: Vectors, span_m: Floats, scale: float) -> Measures:
        """All that bears on heights, with these multiplied by `scale` like the plan."""
        observed, value = self.observed, self.observed.value
        drop_m = self.bend_per_m * np.nan_to_num(span_m) ** 2
        lift_m = scale * (observed.target_h_m - observed.inst_h_m - drop_m)
        zenith_rad = np.where(observed.kind == Kind.ZENITH, np.arccos(np.cos(value)), np.nan)
        slope_m = np.where(self.bare_slopes, scale * value, np.nan)
        rises = self.rises(vectors)
        return Measures.concatenate(
            [
                Measures.of(ZENITH, observed.origin, observed.target, zenith_rad, lift_m),
                Measures.of(SLOPE, observed.origin, observed.target, slope_m, lift_m),
                Measures.of(RISE, rises.origin, rises.target, scale * rises.value_m, 0.0),
            ]
        )

    @cached_property
    def level_m(self) -> Floats:
        """Horizontal distances, and slope distances that a zenith angle reduces."""
        kind, value = self.observed.kind, self.observed.value
        level_m = np.where(kind == Kind.DISTANCE, value, np.nan)
        slope = kind == Kind.SLOPE_DIST
        if slope.any():
            sine = np.sin(self._on_sight(Kind.ZENITH))
            either_way = self._on_line(np.where(kind == Kind.ZENITH, np.abs(np.sin(value)), np.nan))
            level_m[slope] = (value * np.where(np.isnan(sine), either_way, sine))[slope]
        return level_m

    def _on_sight(self, kind: Kind) -> Floats:
        """For each row, the value of this kind that was observed along the same sight."""
        observed = self.observed
        value = np.arccos(np.cos(observed.value)) if kind == Kind.ZENITH else observed.value
        value = np.where(observed.kind == kind, value, np.nan)
        return median_by(self._sight, value, len(observed))[self._sight]

    def _on_line(self, values: Floats) -> Floats:
        """For each row, the median of the values between the same two stations."""
        return median_by(self._line, values, len(values))[self._line]

    @cached_property
    def _line(self) -> Ints:
        ends = self.observed.origin, self.observed.target
        return distinct_pairs(np.minimum(*ends), np.maximum(*ends))[2]

    @cached_property
    def _sight(self) -> Ints:
        observed = self.observed
        offset = np.unique(observed.inst_h_m - observed.target_h_m, return_inverse=True)[1]
        return distinct_pairs(2 * self._line + (observed.origin > observed.target), offset)[2]
