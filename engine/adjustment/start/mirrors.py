"""Mirror solutions that only later stations tell apart: follow both, and drop what fails."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints
from ...log import Log
from ...maths.groups import Points
from .evidence import beats
from .lines import Lines
from .parts import Parts
from .propagation import Growth
from .ties import NORTH

MAX_BRANCHES = 32
DEEPEST = 10
TRIAL_PASSES = 7
FIRST_FORKS = 3
MAX_FAILURES = 10  # parts; beyond these the job is refused in any case, or left to rough positions


def place_by_branching(lines: Lines, points: Points, hints: Points, log: Log) -> Points:
    parts = Parts.of(lines, points, hints)
    growth = Growth(parts.lines, parts.points, log)
    hopeful = (parts.total(growth.undecided) > 0) & (parts.total(np.isnan(parts.points)) > 1)
    found, failures = parts.points.copy(), 0
    for own, part in parts.each(hopeful):
        found[own] = _solve(part, log)
        failures += np.isnan(found[own]).sum() == np.isnan(part.points).sum()
        if failures == MAX_FAILURES:
            break
    return parts.merged_into(points, found)


def _solve(part: Parts, log: Log) -> Points:
    growth = Growth(part.lines, part.points, log)
    while True:
        for station in _forks(growth)[:FIRST_FORKS]:
            agreed = part.agreed(_survivors(part, growth, station))
            new = np.flatnonzero(np.isfinite(agreed) & np.isnan(growth.points))
            if len(new):
                growth.place(new, agreed[new])
                growth.run()
                break
        else:
            return growth.points


def _forks(growth: Growth) -> Ints:
    """The undecided stations that lead on to others, those likeliest to close a loop first."""
    lines, new = growth.lines, np.isnan(growth.points)
    near, far = np.append(lines.a, lines.b), np.append(lines.b, lines.a)
    reached = np.bincount(near, ~new[far], len(new))
    promise = np.bincount(near, new[far] * (0.1 + np.minimum(reached[far], 2)), len(new))
    promise = promise + 0.1 * np.bincount(near, np.tile(lines.group != NORTH, 2), len(new))
    stations = np.flatnonzero(growth.undecided & (promise > 0))
    promise[growth.front] += 10
    return stations[np.argsort(-promise[stations], kind="stable")]


def _survivors(part: Parts, growth: Growth, station: int) -> list[Points]:
    """The solutions branching here that fit the observations, and then the rough positions."""
    branches = _both(growth, station)
    for _ in range(DEEPEST):
        branches = [b for b, fits in zip(branches, _fitting(part, growth, branches)) if fits]
        settled = np.isfinite(part.agreed([branch.points for branch in branches])[station])
        forks = [_forks(branch)[:1] for branch in branches]
        if settled or len(branches) > MAX_BRANCHES or not any(map(len, forks)):
            break
        branches = [
            twig
            for branch, fork in zip(branches, forks)
            for twig in (_both(branch, fork[0]) if len(fork) else [branch])
        ]
    solutions = [branch.points for branch in branches]
    return _favoured(part, solutions)


def _both(growth: Growth, station: int) -> list[Growth]:
    options = growth.fixes.best[station], growth.fixes.alternative[station]
    return [growth.fork(station, point).run(passes=TRIAL_PASSES) for point in options]


def _fitting(part: Parts, trunk: Growth, branches: list[Growth]) -> Bools:
    """Only new lines count, so that an old blunder cannot hide the difference."""
    lines = part.lines
    fresh = np.isnan(lines.chords(trunk.points))
    misfits_m, noise_m = np.zeros((2, len(branches)))
    for index, branch in enumerate(branches):
        misfits_m[index] = lines.misfits_m(branch.points, branch.turns)[fresh].sum()
        noise_m[index] = np.nansum((lines.noise * np.abs(lines.chords(branch.points)))[fresh])
    return ~beats(misfits_m.min(), misfits_m, 2 * noise_m)


def _favoured(part: Parts, solutions: list[Points]) -> list[Points]:
    """Those solutions of a single part that the rough positions do not contradict."""
    if np.isnan(part.hints[np.isnan(part.points)]).all():
        return solutions
    best = solutions[0]
    for solution in solutions[1:]:
        best = solution if part.hinted(solution, best)[0] > 0 else best
    return [solution for solution in solutions if part.hinted(best, solution)[0] <= 0]
