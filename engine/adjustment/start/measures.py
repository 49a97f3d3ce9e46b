"""Observations as plain functions of coordinates, to be fitted from many starts at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Columns, Floats, Ints, wrap_pi
from ...log import Log
from .lines import MIN_NOISE, Lines
from .ties import NORTH

BEARING, LEVEL, SLOPE, ZENITH, RISE = range(5)
BEARS_ON = np.array([(1, 1, 0), (1, 1, 0), (1, 1, 1), (1, 1, 1), (0, 0, 1)], bool)
MAX_STEPS = 40
SETTLED = 1e-5  # a step, as a share of the size of the figure


@dataclass(frozen=True, eq=False)
class Measures(Columns):
    """Misfits are in radians, or shares of a length; those of rises, shares of the figure."""

    kind: Ints
    a: Ints
    b: Ints
    value: Floats
    group: Ints  # of bearings that share an unknown turn; otherwise NORTH
    lift_m: Floats  # target height less instrument height
    noise: Floats

    @classmethod
    def of(cls, kind: int, a: Ints, b: Ints, value: Floats, lift_m: Floats | float) -> Measures:
        """Without the rows that have no value."""
        zeros = np.zeros(len(a), int)
        rows = cls(zeros + kind, a, b, value, zeros + NORTH, zeros + lift_m, zeros + MIN_NOISE)
        return rows.take(np.isfinite(value))

    @classmethod
    def of_lines(cls, lines: Lines) -> Measures:
        bearings = cls.of(BEARING, lines.a, lines.b, np.angle(lines.heading), 0.0)
        levels = cls.of(LEVEL, lines.a, lines.b, lines.length_m, 0.0)
        return cls.concatenate(
            [
                bearings.replace(
                    group=lines.group[lines.sighted], noise=lines.noise[lines.sighted]
                ),
                levels.replace(noise=lines.noise[lines.measured]),
            ]
        )


class Fit:
    """Levenberg-Marquardt on a small figure. Coordinates are (starts, stations, 3)."""

    def __init__(self, measures: Measures, unknown: Bools, size_m: float) -> None:
        self.measures, self.unknown, self.size_m = measures, unknown, size_m
        station, self._axis = np.nonzero(unknown)
        self._signs = (measures.b[:, None] == station) * 1.0 - (measures.a[:, None] == station)
        self._members = 1.0 * (measures.group[:, None] == np.setdiff1d(measures.group, NORTH))

    def descend(self, points_m: Floats, log: Log) -> Floats:
        points_m, damping = points_m.copy(), np.ones(len(points_m))
        moving = np.arange(len(points_m))
        for _ in range(MAX_STEPS):
            log.check_cancelled()
            misfit, design = self._linearised(points_m[moving])
            normal = design.transpose(0, 2, 1) @ design
            normal += damping[moving, None, None] * np.eye(len(self._axis))
            step = np.linalg.solve(normal, -(misfit[:, None] @ design).transpose(0, 2, 1))[:, :, 0]
            trial_m = points_m[moving]
            trial_m[:, self.unknown] += step * self.size_m
            better = (self.misfits(trial_m) ** 2).sum(axis=1) < (misfit**2).sum(axis=1)
            points_m[moving[better]] = trial_m[better]
            damping[moving] = np.maximum(damping[moving] * np.where(better, 0.2, 8), 1e-8)
            moving = moving[np.abs(step).max(axis=1) > SETTLED]
            if len(moving) == 0:
                break
        return points_m

    def misfits(self, points_m: Floats) -> Floats:
        """(starts, measures), with each group of bearings turned to fit."""
        kind, value = self.measures.kind, self.measures.value
        east, north, up, level, slope = self._chords_m(points_m)
        off_rad = np.arctan2(east, north) - value
        turns = np.exp(1j * off_rad) @ self._members
        by_kind = [
            wrap_pi(off_rad - np.angle(turns) @ self._members.T),
            np.log(level / value),
            np.log(slope / value),
            np.arctan2(level, up) - value,
            (up - value) / self.size_m,
        ]
        return np.nan_to_num(np.choose(kind, by_kind), posinf=0.0)

    def sd_m(self, points_m: Floats) -> Floats:
        """(stations, 3), for one solution. Huge where the measures leave a coordinate open."""
        design = self._linearised(points_m[None])[1][0] / self.measures.noise[:, None]
        strength, axes = np.linalg.eigh(design.T @ design)
        sd_m = np.zeros(self.unknown.shape)
        sd_m[self.unknown] = self.size_m * np.sqrt(axes**2 @ (1 / np.maximum(strength, 1e-4)))
        return sd_m

    def collapsed(self, points_m: Floats) -> Bools:
        """For each start, whether a sight has lost its length, and so fits any bearing."""
        kind, ends = self.measures.kind, self.measures.a * len(self.unknown) + self.measures.b
        bare = (kind == BEARING) & ~np.isin(ends, ends[kind == LEVEL])
        return (self._chords_m(points_m)[3][:, bare] < 1e-3 * self.size_m).any(axis=1)

    def _chords_m(self, points_m: Floats) -> tuple[Floats, ...]:
        """East, north, up, level length and slope length."""
        chords_m = points_m[:, self.measures.b] - points_m[:, self.measures.a]
        east, north, up = np.moveaxis(chords_m, 2, 0)
        up, level = up + self.measures.lift_m, np.maximum(np.hypot(east, north), 1e-6 * self.size_m)
        return east, north, up, level, np.hypot(level, up)

    def _linearised(self, points_m: Floats) -> tuple[Floats, Floats]:
        """The misfits, and their derivatives by the unknowns in units of the figure's size."""
        kind = self.measures.kind
        east, north, up, level, slope = self._chords_m(points_m)
        across = (kind == BEARING) / level**2
        along = np.choose(kind, [0, 1 / level**2, 1 / slope**2, up / (level * slope**2), 0])
        upward = np.choose(kind, [0, 0, up / slope**2, -level / slope**2, 1 / self.size_m])
        slopes = np.stack([along * east + across * north, along * north - across * east, upward], 2)
        design = slopes[:, :, self._axis] * (self._signs * self.size_m)
        design -= (self._members / self._members.sum(axis=0)) @ (self._members.T @ design)
        return self.misfits(points_m), design
