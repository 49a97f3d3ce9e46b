"""Small figures that no construction solves, such as Marek's problem: iterate from many starts."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..log import Log
from .anchoring import Placement
from .groups import Points
from .lines import Lines
from .mirrors import favoured
from .parts import Parts
from .relaxation import relaxation_step
from .ties import NORTH

STARTS = 96
LEAST_HITS = 8  # with fewer, a second solution could easily be missed
STEPS = 30
MOST_STATIONS = 12
MOST_FAILURES = 3  # parts
WORST_MISFIT = 0.01  # the mean, as a share of each line's length


def place_by_trials(
    lines: Lines, points: Points, hints: Points, twofold: Bools, log: Log
) -> Placement:
    """Parts with a `twofold` station are left alone: the starts might find just one solution."""
    parts = Parts.of(lines, points, hints)
    result, failures = Placement.none(len(parts.part)), 0
    for own, part in parts.each(_worth_trying(parts) & (parts.total(twofold[parts.station]) == 0)):
        solutions = _solutions(part, log)
        if len(solutions) >= LEAST_HITS:
            result.points[own] = part.agreed(favoured(part, solutions))
            repeats = sum(np.isfinite(part.agreed([solutions[0], s])).all() for s in solutions)
            result.twofold[own] = np.isnan(result.points[own]) & (repeats > 1)
        failures += np.isnan(result.points[own]).any()
        if failures == MOST_FAILURES:
            break
    return result.in_network(parts, points)


def _worth_trying(parts: Parts) -> Bools:
    """The small parts with as many observations as unknowns."""
    lines, new = parts.lines, parts.total(np.isnan(parts.points))
    groups, rows = np.unique(lines.group, return_index=True)
    turns = np.bincount(parts.part[lines.a[rows]], groups != NORTH, parts.count)
    spare = parts.total_of_lines(lines.sighted * 1.0 + lines.measured) - turns - 2 * new
    return (spare >= 0) & (new > 1) & (new <= MOST_STATIONS) & (np.bincount(parts.part) - new > 1)


def _solutions(part: Parts, log: Log) -> list[Points]:
    """Where the starts that fit best end up, the best first. They are relaxed side by side."""
    count, known = len(part.points), part.points[np.isfinite(part.points)]
    size_m = np.fmax(
        np.abs(known - known.mean()).max(), np.nanmax(np.append(part.lines.length_m, 0))
    )
    lines = _copies(part.lines, count)
    points = np.tile(part.points, STARTS)
    new = np.flatnonzero(np.isnan(points))
    scatter = np.random.default_rng(0).normal(size=(2, len(new)))
    points[new] = known.mean() + size_m * (scatter[0] + 1j * scatter[1])
    groups = np.arange(NORTH + 1, lines.group_count)
    turns = lines.turns(points)
    for _ in range(STEPS):
        log.check_cancelled()
        shifts, further_rad = relaxation_step(lines, points, turns, new, groups, np.inf)
        stride = np.zeros(STARTS)
        np.maximum.at(stride, new // count, np.abs(shifts) / (0.5 * size_m))
        stride = np.maximum(stride, 1)
        points[new] += shifts / stride[new // count]
        turns[groups] *= np.exp(1j * further_rad / np.repeat(stride, len(groups) // STARTS))
    misfit = _mean_misfits(lines, points, turns, size_m)
    limit = min(2 * misfit.min() + part.lines.noise.mean(), WORST_MISFIT)
    return [points.reshape(STARTS, count)[s] for s in np.argsort(misfit) if misfit[s] <= limit]


def _copies(lines: Lines, count: int) -> Lines:
    start = np.repeat(np.arange(STARTS), len(lines))
    groups = lines.group_count - 1
    lines = Lines.concatenate([lines] * STARTS)
    group = np.where(lines.group == NORTH, NORTH, lines.group + groups * start)
    return lines.replace(a=lines.a + count * start, b=lines.b + count * start, group=group)


def _mean_misfits(lines: Lines, points: Points, turns: Points, size_m: float) -> Floats:
    """Infinite for a start that collapsed, since a line of no length has any bearing."""
    span_m = np.abs(lines.chords(points))
    sound = lines.measured | (span_m > 1e-3 * size_m)
    misfit = np.where(sound, lines.misfits_m(points, turns) / span_m, np.inf)
    return np.nan_to_num(misfit.reshape(STARTS, -1).mean(axis=1), nan=np.inf)
