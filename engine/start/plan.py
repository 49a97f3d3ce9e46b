"""Positions in plan: the strategies in order, from the surest and cheapest to the last resort."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools
from ..log import Log
from .anchoring import Placement
from .frames import place_by_frames
from .given import contradicted
from .groups import NOWHERE, Points
from .lines import Lines, lines_of
from .mirrors import place_by_branching
from .polar import place_by_vectors
from .skeleton import skeleton
from .ties import Lengths, Readings
from .trials import place_by_trials
from .waves import Growth

FEW = 0.05  # where a greater share of the given positions is wrong, none is relied on


@dataclass(frozen=True)
class Priors:
    trusted: Points
    given: Points
    wanted: Bools
    home: complex  # where to put a network that has no position at all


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
    """Whenever a strategy places a station, begin again with the first."""
    state = Placement.of(known)
    if np.isfinite(known[priors.wanted]).all():
        return state
    lines = lines_of(readings, lengths, known, log)
    while np.isnan(state.points[priors.wanted]).any():
        placed = np.isfinite(state.points).sum()
        log.progress(placed / len(known))
        state = replace(state, twofold=np.zeros(len(known), bool))
        for attempt in _attempts(lines, state.points, priors, log):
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
    yield place_by_frames(lines, points, hints, priors.home, False, log)
    bones = skeleton(lines, points, log)
    growth = Growth(bones, points, log).run()
    yield _grown(growth)
    yield Placement.of(place_by_branching(bones, points, hints, log))
    yield place_by_frames(lines, points, hints, priors.home, True, log)
    yield _grown(growth.run(hints))
    yield _grown(growth.run(hints, lenient=True))
    yield place_by_trials(bones, points, hints, log)
    yield Placement.of(np.where(np.isnan(points), hints, points))


def _grown(growth: Growth) -> Placement:
    return Placement(growth.points, growth.undecided)
