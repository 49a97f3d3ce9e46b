"""Small figures that no construction solves, such as Marek's problem: iterate from many starts.

A coordinate is taken only if all the starts that fit best agree on it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Floats, Ints, best_by
from ...log import Log
from ...maths.groups import Members, Points, as_east_north, as_points, distinct_pairs, linked_parts
from .evidence import CLEARLY, SIGMAS, favours
from .lines import NOMINAL_M, Lines
from .measures import BEARS_ON, LEVEL, SLOPE, Fit, Measures

STARTS = 64
ROUNDS = 6
MIN_HITS = 12  # with fewer, a second solution could easily be missed
MAX_STATIONS = 14
MAX_FAILURES = 3  # parts
WORST_MISFIT = 0.01  # the root mean square
GROSS_COST = 1e10
SAME = 0.003  # as a share of the size of the figure
OPEN = 0.1  # likewise: a standard deviation beyond this leaves a coordinate undetermined


def place_by_trials(
    measures: Measures, known_m: Floats, hints_m: Floats, log: Log
) -> tuple[Floats, Bools]:
    """(n, 3) with what the trials add to the known, and the stations left with two solutions."""
    found_m, twofold, failures = known_m.copy(), np.zeros(len(known_m), bool), 0
    for stations, figure in _figures(measures, np.isnan(known_m)):
        found_m[stations], twofold[stations] = _solve(
            figure, found_m[stations], hints_m[stations], log
        )
        failures += np.array_equal(found_m[stations], known_m[stations], equal_nan=True)
        if failures == MAX_FAILURES:
            break
    return found_m, twofold


def place_in_plan(lines: Lines, points: Points, hints: Points, log: Log) -> tuple[Points, Bools]:
    """The same for lines alone. For a single station they can show nothing that its loci do not."""
    known_m, hints_m = (np.pad(as_east_north(each), ((0, 0), (0, 1))) for each in (points, hints))
    lines, new = lines.oriented(points), np.isnan(points)
    lines = lines.take(new[lines.a] | new[lines.b])
    part = linked_parts(lines.a, lines.b, lines.group, new)
    end = np.where(new[lines.a], lines.a, lines.b)
    several = np.bincount(distinct_pairs(part, end)[0]) > 1
    measures = Measures.of_lines(lines.take(several[part] | (new[lines.a] & new[lines.b])))
    found_m, twofold = place_by_trials(measures, known_m, hints_m, log)
    return as_points(found_m), twofold


def _figures(measures: Measures, unknown: Bools) -> Iterator[tuple[Ints, Measures]]:
    """The independent parts: their stations, and measures numbered to match."""
    axes = BEARS_ON[measures.kind]
    measures = measures.take(((unknown[measures.a] | unknown[measures.b]) & axes).any(axis=1))
    new = _borne_on(measures, len(unknown)) & unknown
    new = new.any(axis=1)
    label = linked_parts(measures.a, measures.b, measures.group, new)
    members = Members.of(label, 0)
    for part in range(label.max(initial=-1) + 1):
        figure = _core(measures.take(members.gather(np.array([part]))[0]), new)
        stations, ends = np.unique(np.append(figure.a, figure.b), return_inverse=True)
        if len(figure):
            yield stations, figure.replace(a=ends[: len(figure)], b=ends[len(figure) :])


def _borne_on(measures: Measures, count: int) -> Bools:
    """(count, 3): the coordinates that some measure depends on."""
    ends, axes = np.append(measures.a, measures.b), np.tile(BEARS_ON[measures.kind], (2, 1))
    return np.column_stack([np.bincount(ends, axis, count) > 0 for axis in axes.T])


def _core(measures: Measures, new: Bools) -> Measures:
    """Of a large part, the new stations that are best tied to the placed ones and each other."""
    near, far = np.append(measures.a, measures.b), np.append(measures.b, measures.a)
    stations, ends = np.unique(np.append(near, far), return_inverse=True)
    (near, far), left = ends.reshape(2, -1), new[stations]
    if left.sum() <= MAX_STATIONS:
        return measures
    for _ in range(MAX_STATIONS):
        reached = np.bincount(near, ~left[far])
        left[((reached + 0.1 * np.bincount(near, reached[far] > 0)) * left).argmax()] = False
    return measures.take(~left[near].reshape(2, -1).any(axis=0))


def _solve(measures: Measures, known_m: Floats, hints_m: Floats, log: Log) -> tuple[Floats, Bools]:
    unknown = np.isnan(known_m) & _borne_on(measures, len(known_m))
    placed_m = known_m[np.isfinite(known_m[:, 0]), :2]
    lengths_m = measures.value[np.isin(measures.kind, (LEVEL, SLOPE))]
    extent_m = np.ptp(placed_m, axis=0).max() if len(placed_m) else 0
    fit = Fit(measures, unknown, size_m := max(extent_m, *lengths_m, 0) or NOMINAL_M)
    solutions_m = _solutions(fit, known_m, log)
    if len(solutions_m) == 0:
        return known_m, np.zeros(len(known_m), bool)
    fixed = unknown & (fit.sd_m(solutions_m[0]) < OPEN * size_m)
    solutions_m = _favoured(solutions_m, np.where(fixed, hints_m, np.nan), SAME * size_m)
    agreed = np.ptp(solutions_m, axis=0) < SAME * size_m
    for flags in (fixed, agreed):
        flags[:, :2] = flags[:, :2].all(axis=1, keepdims=True)
    return np.where(fixed & agreed, solutions_m[0], known_m), (fixed & ~agreed).any(axis=1)


def _solutions(fit: Fit, known_m: Floats, log: Log) -> list[Floats]:
    """Those that fit about as well as the best, the best first; none if too few starts do.

    A start that ends badly has its worst stations thrown again, and keeps the better outcome.
    """
    rng, count = np.random.default_rng(0), len(known_m)
    middle_m = np.nan_to_num(np.nansum(known_m, axis=0) / np.isfinite(known_m).sum(axis=0))
    points_m = np.tile(np.where(np.isnan(known_m), middle_m, known_m), (STARTS, 1, 1))
    if not (fit.sd_m(_thrown(fit, points_m[:1], 1.0, rng)[0]) < fit.size_m)[fit.unknown].any():
        return []
    cost, chance = np.full(STARTS, np.inf), np.ones((STARTS, count))
    rows = np.arange(STARTS)
    for _ in range(ROUNDS):
        trial_m = fit.descend(_thrown(fit, points_m[rows], chance[rows], rng), log)
        better = (trial_cost := _costs(fit, trial_m)) < cost[rows]
        points_m[rows[better]], cost[rows[better]] = trial_m[better], trial_cost[better]
        rows = np.flatnonzero(~_fitting(cost))
        if STARTS - len(rows) >= 2 * MIN_HITS:
            break
        chance = np.where(np.isinf(cost)[:, None], 1.0, _blame(fit, points_m))
    if STARTS - len(rows) < MIN_HITS:
        return []
    # A second solution for a single station may attract few starts, so search for it apart.
    new = np.flatnonzero(fit.unknown.any(axis=1))
    each = np.resize(new, 2 * STARTS)[:, None] == np.arange(count)
    shaken_m = _thrown(fit, points_m[np.full(len(each), cost.argmin())], each * 1.0, rng)
    points_m = np.concatenate([points_m, fit.descend(shaken_m, log)])
    order = np.argsort(cost := _costs(fit, points_m))
    return list(points_m[order[_fitting(cost)[order]]])


def _thrown(fit: Fit, points_m: Floats, chance: Floats | float, rng: np.random.Generator) -> Floats:
    """With each station, at this probability, put at random near one of its neighbours."""
    starts, count, _ = points_m.shape
    near, far = np.append(fit.measures.a, fit.measures.b), np.append(fit.measures.b, fit.measures.a)
    around_m = np.stack([each[far[best_by(near, rng.random(len(far)))]] for each in points_m])
    reach_m = fit.size_m * np.exp(rng.uniform(-2.5, 0.5, (starts, count, 1)))
    thrown_m = around_m + reach_m * rng.normal(size=points_m.shape) * [1, 1, 0.4]
    chosen = rng.random((starts, count)) < chance
    return np.where(chosen[:, :, None] & fit.unknown, thrown_m, points_m)


def _blame(fit: Fit, points_m: Floats) -> Floats:
    """For each start and station, from 0 to 1: how badly it fits beside the worst."""
    stations = np.arange(points_m.shape[1])
    touches = (fit.measures.a[:, None] == stations) | (fit.measures.b[:, None] == stations)
    misfit = np.abs(fit.misfits(points_m)) @ (touches / touches.sum(axis=0))
    misfit *= fit.unknown.any(axis=1)
    return 0.1 + 0.7 * (misfit / misfit.max(axis=1, keepdims=True)) ** 2


def _costs(fit: Fit, points_m: Floats) -> Floats:
    """The sum of squared misfits in standard deviations; huge if they are gross."""
    misfits = fit.misfits(points_m)
    cost = ((misfits / fit.measures.noise) ** 2).sum(axis=1)
    gross = (misfits**2).mean(axis=1) > WORST_MISFIT**2
    return np.where(fit.collapsed(points_m), np.inf, cost + GROSS_COST * gross)


def _fitting(cost: Floats) -> Bools:
    return cost < min(CLEARLY * cost.min() + SIGMAS**2, GROSS_COST)


def _favoured(solutions_m: list[Floats], hints_m: Floats, noise_m: float) -> list[Floats]:
    """The solutions that the rough positions do not contradict."""
    away_m = np.nansum((np.array(solutions_m) - hints_m) ** 2, axis=2) ** 0.5
    votes = favours(away_m[np.sqrt(away_m).sum(axis=1).argmin()], away_m, noise_m).sum(axis=1)
    return [solution_m for solution_m, against in zip(solutions_m, votes) if against <= 0]
