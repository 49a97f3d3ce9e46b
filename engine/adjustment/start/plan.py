"""Positions in plan: the strategies in order, from the surest and cheapest to the last resort."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...arrays import Bools
from ...log import Log
from ...maths.groups import NOWHERE, Points
from .anchoring import Placement
from .given import contradicted, total_misfit
from .lines import Lines, lines_of
from .local_frames import Effort, place_by_frames, with_datum
from .mirrors import place_by_branching
from .polar import place_by_vectors, skeleton
from .propagation import Growth
from .ties import Lengths, Readings
from .trials import place_in_plan

FEW = 0.05  # where a greater share of the given positions is wrong, none is relied on
QUICK = 3  # the strategies that are cheap enough to repeat without each suspect reading
MAX_BLUNDERS = 4
TRIAL_BUDGET = 200_000  # readings, over all the trials
TRIAL_OVERHEAD = 2000  # what a trial costs, in readings, however small the network


@dataclass(frozen=True, eq=False)
class Priors:
    trusted: Points
    given: Points
    wanted: Bools
    home: complex | None  # where to put a network that has no position; None: leave it unplaced


def find_plan(
    readings: Readings, lengths: Lengths, priors: Priors, distrust: bool, log: Log
) -> Placement:
    if distrust:
        return _complete(readings, lengths, priors.trusted, priors, log)
    rough = np.isfinite(priors.given) & np.isnan(priors.trusted)
    wrong = rough & contradicted(readings, lengths, priors.given) if rough.any() else rough
    if not wrong.any():
        return _complete(readings, lengths, priors.given, priors, log)
    dropped = rough if wrong.sum() > FEW * rough.sum() else wrong
    found = _complete(readings, lengths, np.where(dropped, NOWHERE, priors.given), priors, log)
    if (rough & contradicted(readings, lengths, found.points)).sum() < wrong.sum():
        return found
    return _complete(readings, lengths, priors.given, priors, log)  # the observations are at fault


def _complete(
    readings: Readings, lengths: Lengths, known: Points, priors: Priors, log: Log
) -> Placement:
    if np.isfinite(known[priors.wanted]).all():
        return Placement.of(known)

    def place(lines: Lines) -> Points:
        return _placed(lines, known, priors, log, QUICK).points

    lines = _lines_without_blunders(readings, lengths, known, place, log)
    return _placed(lines, known, priors, log, None)


def _placed(lines: Lines, known: Points, priors: Priors, log: Log, most: int | None) -> Placement:
    """Whenever one of the first `most` strategies places a station, begin again."""
    state = Placement.of(known)
    while np.isnan(state.points[priors.wanted]).any():
        placed = np.isfinite(state.points).sum()
        state = replace(state, twofold=np.zeros(len(known), bool))
        for attempt in islice(_attempts(lines, state.points, priors, log), most):
            log.check_cancelled()
            state = attempt.joined(state)
            if np.isfinite(state.points).sum() > placed:
                break
        else:
            break
    return state


def _attempts(lines: Lines, points: Points, priors: Priors, log: Log) -> Iterator[Placement]:
    hints = priors.given
    yield Placement.of(place_by_vectors(lines, points, log))
    yield _grown(Growth(lines, points, log).run())
    yield place_by_frames(lines, points, hints, priors.home, Effort.QUICK, log)
    reduced = skeleton(lines, points, log)
    growth = Growth(reduced, points, log).run()
    yield _grown(growth)
    yield Placement.of(place_by_branching(reduced, points, hints, log))
    yield place_by_frames(lines, points, hints, priors.home, Effort.THOROUGH, log)
    yield _grown(growth.run(hints))
    yield _grown(growth.run(hints, lenient=True))
    tried = _by_trials(lines, points, priors, log)
    yield tried
    if priors.home is not None and not tried.twofold.any():
        yield place_by_frames(lines, points, hints, priors.home, Effort.LAX, log)
    yield Placement.of(np.where(np.isnan(points), hints, points))


def _by_trials(lines: Lines, points: Points, priors: Priors, log: Log) -> Placement:
    known = points
    if priors.home is not None:
        lines, known = with_datum(lines, points, priors.given, priors.home)
    found, twofold = place_in_plan(skeleton(lines, known, log), known, priors.given, log)
    return Placement(found if np.isnan(found).sum() < np.isnan(known).sum() else points, twofold)


def _grown(growth: Growth) -> Placement:
    return Placement(growth.points, growth.undecided)


def _lines_without_blunders(
    readings: Readings, lengths: Lengths, known: Points, place: Callable[[Lines], Points], log: Log
) -> Lines:
    """Leave out gross blunders that the loops of angles show but cannot locate.

    In a traverse every angle lies in the same loop. Leaving out each in turn, only the faulty one
    lets the positions close. `place` gives the positions that follow from some lines.
    """
    lines, bearings = lines_of(readings, lengths, known, log)
    kept, budget, cost = readings, TRIAL_BUDGET, len(readings) + TRIAL_OVERHEAD
    for _ in range(MAX_BLUNDERS if 10 * cost < TRIAL_BUDGET else 0):
        suspects = bearings.suspects(log)
        budget -= len(suspects) * cost
        if len(suspects) == 0 or budget < 0:
            break
        options = [kept, *(kept.take(np.arange(len(kept)) != row) for row in suspects)]
        trials = [lines_of(option, lengths, known, log) for option in options]
        best = int(
            np.argmin([total_misfit(readings, lengths, place(trial)) for trial, _ in trials])
        )
        if best == 0:
            break
        kept, (lines, bearings) = options[best], trials[best]
    return lines
