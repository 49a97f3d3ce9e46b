"""Positions in space from slope distances that have no zenith angle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Columns, Floats, Ints, best_by, sum_by
from ...log import Log
from ...network import Observations
from .evidence import SIGMAS, beats, favours
from .lines import MIN_NOISE

UP = np.array([0.0, 0.0, 1.0])
REFINEMENTS = 3


@dataclass(frozen=True, eq=False)
class Spheres(Columns):
    """Each slope distance twice: the mark of `station` lies on a sphere about the other's."""

    station: Ints
    centre: Ints
    lift_m: Floats  # of the sphere's middle above that mark, by instrument and target heights
    radius_m: Floats

    @classmethod
    def of(cls, slopes: Observations) -> Spheres:
        lift_m = slopes.inst_h_m - slopes.target_h_m
        forward = cls(slopes.target, slopes.origin, lift_m, slopes.value)
        return cls.concatenate([forward, cls(slopes.origin, slopes.target, -lift_m, slopes.value)])

    def middles_m(self, points_m: Floats) -> Floats:
        return points_m[self.centre] + self.lift_m[:, None] * UP

    def misses_m(self, points_m: Floats, centres_m: Floats) -> Floats:
        offsets_m = points_m[self.station] - self.middles_m(centres_m)
        return np.abs(np.linalg.norm(offsets_m, axis=1) - self.radius_m)

    def about_placed(self, points_m: Floats) -> Spheres:
        placed = np.isfinite(points_m).all(axis=1)
        return self.take(placed[self.centre] & ~placed[self.station])


def place_by_spheres(
    spheres: Spheres, known_m: Floats, hints_m: Floats, log: Log
) -> tuple[Floats, Bools]:
    """(n, 3) with what the spheres add to the known, and the stations left with two solutions."""
    points_m, _ = _grown(spheres, known_m, np.full_like(hints_m, np.nan), log)
    if np.isnan(points_m[spheres.station]).any():
        fitted_m = _fitted(own_frame(spheres, len(known_m), log), points_m, hints_m)
        points_m = np.where(np.isnan(points_m), fitted_m, points_m)
    return _grown(spheres, points_m, hints_m, log)


def _grown(spheres: Spheres, points_m: Floats, hints_m: Floats, log: Log) -> tuple[Floats, Bools]:
    count, points_m = len(points_m), points_m.copy()
    while True:
        log.check_cancelled()
        usable = spheres.about_placed(points_m)
        options_m = _options(usable, points_m)
        one_m, other_m = (
            sum_by(usable.station, usable.misses_m(option_m, points_m), count)
            for option_m in options_m
        )
        noise_m = SIGMAS * MIN_NOISE * np.bincount(usable.station, usable.radius_m, count)
        first = beats(one_m, other_m, noise_m)
        first |= np.linalg.norm(options_m[0] - options_m[1], axis=1) < noise_m
        second = beats(other_m, one_m, noise_m)
        if not (first | second).any():
            one_m, other_m = np.nansum((options_m - hints_m) ** 2, axis=2) ** 0.5
            vote = favours(one_m, other_m, noise_m)
            first, second = vote > 0, vote < 0
        if not (first | second).any():
            return points_m, np.isfinite(options_m[0, :, 0])
        points_m[first], points_m[second] = options_m[0, first], options_m[1, second]


def _options(spheres: Spheres, points_m: Floats) -> Floats:
    """(2, n, 3): above and below if the plan is known, else either side of the centres' plane."""
    count, station = len(points_m), spheres.station
    options_m = np.full((2, count, 3), np.nan)
    middles_m = spheres.middles_m(points_m)
    stations, label = np.unique(station, return_inverse=True)
    options_m[:, stations] = _either_side(label, middles_m, spheres.radius_m, len(stations))

    level_m = np.linalg.norm((points_m[station] - middles_m)[:, :2], axis=1)
    rise_m = np.sqrt(np.maximum(spheres.radius_m**2 - level_m**2, 0))
    rows = np.flatnonzero(np.isfinite(rise_m))
    rows = rows[best_by(station[rows], (rise_m / spheres.radius_m)[rows])]  # the steepest sight
    options_m[:, station[rows], :2] = points_m[station[rows], :2]
    options_m[:, station[rows], 2] = middles_m[rows, 2] + np.outer([1, -1], rise_m[rows])
    return options_m


def _either_side(label: Ints, middles_m: Floats, radius_m: Floats, count: int) -> Floats:
    sizes = np.bincount(label, minlength=count)
    mean_m = sum_by(label, middles_m, count) / sizes[:, None]
    arms_m = middles_m - mean_m[label]
    spread, axes = np.linalg.eigh(sum_by(label, arms_m[:, :, None] * arms_m[:, None], count))
    power = (arms_m**2).sum(axis=1) - radius_m**2
    moments = np.einsum("kij,ki->kj", axes, sum_by(label, arms_m * power[:, None] / 2, count))
    foot_m = np.einsum("kij,kj->ki", axes[:, :, 1:], moments[:, 1:] / spread[:, 1:])
    square = -np.bincount(label, power, count) / sizes - (foot_m**2).sum(axis=1)
    off_m = np.sqrt(np.maximum(square, 0))[:, None] * axes[:, :, 0]
    options_m = np.stack([foot_m + off_m, foot_m - off_m])
    spanning = spread[:, 1] > 1e-6 * spread[:, 2]
    options_m[:, ~spanning] = 0
    for option_m in options_m:
        for _ in range(REFINEMENTS):
            option_m += _step_m(label, option_m[label] - arms_m, radius_m, count)
    return np.where(spanning[:, None], options_m + mean_m, np.nan)


def _step_m(label: Ints, rays_m: Floats, radius_m: Floats, count: int) -> Floats:
    span_m = np.maximum(np.linalg.norm(rays_m, axis=1), 1e-9)
    rays = rays_m / span_m[:, None]
    normal = sum_by(label, rays[:, :, None] * rays[:, None], count) + 1e-4 * np.eye(3)
    right_side_m = sum_by(label, rays * (radius_m - span_m)[:, None], count)
    return np.linalg.solve(normal, right_side_m[:, :, None])[:, :, 0]


def own_frame(spheres: Spheres, count: int, log: Log) -> Floats:
    """The network in a frame of its own, from a triangle at its best-connected station."""
    spheres = spheres.replace(lift_m=np.zeros(len(spheres)))  # which way is up is not known yet

    def sides_m(station: np.intp) -> Floats:
        own, lengths_m = spheres.take(spheres.centre == station), np.full(count, np.nan)
        lengths_m[own.station] = own.radius_m
        return lengths_m

    degree = np.bincount(spheres.station, minlength=count)
    first = degree.argmax()
    second = (degree * np.isfinite(sides_m(first))).argmax()
    base_m = sides_m(first)[second]
    along_m = (base_m**2 + sides_m(first) ** 2 - sides_m(second) ** 2) / (2 * base_m)
    across_m = np.sqrt(sides_m(first) ** 2 - along_m**2)
    third = np.nan_to_num(across_m * degree).argmax()
    frame_m = np.full((count, 3), np.nan)
    if across_m[third] > 0:
        frame_m[first], frame_m[second] = (0, 0, 0), (base_m, 0, 0)
        frame_m[third] = along_m[third], across_m[third], 0
        options_m = _options(spheres.about_placed(frame_m), frame_m)[0]
        fourth = np.nan_to_num(np.abs(options_m[:, 2])).argmax()
        frame_m[fourth] = options_m[fourth]  # on either side: the fit may mirror the frame
    return _grown(spheres, frame_m, np.full_like(frame_m, np.nan), log)[0]


def _fitted(frame_m: Floats, known_m: Floats, hints_m: Floats) -> Floats:
    """The frame turned, perhaps mirrored, onto four stations that are not in one plane."""
    for targets_m in (known_m, np.where(np.isnan(known_m), hints_m, known_m)):
        common = np.isfinite(frame_m + targets_m).all(axis=1)
        if common.sum() > 3:
            middle_m, goal_m = frame_m[common].mean(axis=0), targets_m[common].mean(axis=0)
            left, size, right = np.linalg.svd(
                (frame_m[common] - middle_m).T @ (targets_m[common] - goal_m)
            )
            if size[2] > (SIGMAS * MIN_NOISE) ** 2 * size[0]:
                return (frame_m - middle_m) @ left @ right + goal_m
    return np.full_like(frame_m, np.nan)
