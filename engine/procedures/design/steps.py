"""What one step of the search may add: a candidate line, with a backsight if it needs one."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, best_by
from ...network import Kind, Network, Observations
from ...network.stations import is_control
from .candidates import line_numbers
from .plan import lengths_m


class Additions:
    """`rows` is (lines, m) rows of the candidates, padded with -1; the last is the backsight.

    The first direction of a set only fixes its orientation, so it comes with a second.
    """

    def __init__(self, plan: Network, candidates: Observations) -> None:
        line, drawn = line_numbers(candidates), plan.observations
        place = np.arange(len(line)) - np.searchsorted(line, line)
        self.row_count = len(candidates)
        self.rows = np.full((line.max(initial=-1) + 1, place.max(initial=0) + 2), -1)
        self.rows[line, place] = np.arange(len(line))
        self._set_of = np.append(candidates.set_index, -1)
        self._is_taken = np.append(~candidates.in_use, True)
        self._is_started = np.zeros(
            max(self._set_of.max(), drawn.set_index.max(initial=0)) + 2, bool
        )
        self._is_started[drawn.set_index[drawn.in_use]] = self._is_started[-1] = True
        directions = np.flatnonzero(candidates.are(Kind.DIRECTION) & candidates.in_use)
        directions = directions[~self._is_started[self._set_of[directions]]]
        self.rows[line[directions], -1] = _backsights(plan, candidates, directions)

    def open_rows(self) -> Ints:
        """`rows`, with -1 for what is taken, and for directions that would add nothing."""
        rows = np.where(self._is_taken[self.rows], -1, self.rows)
        is_started = self._is_started[self._set_of[rows]]
        rows[is_started[:, -1], -1] = -1
        rows[~is_started & (rows[:, -1:] < 0)] = -1
        return rows

    def choose(self, addition: int) -> Ints:
        rows = self.open_rows()[addition]
        rows = rows[rows >= 0]
        self._is_taken[rows] = self._is_started[self._set_of[rows]] = True
        return rows


def _backsights(plan: Network, candidates: Observations, directions: Ints) -> Ints:
    """For each direction another of its set: to control if there is any, and the longest."""
    origin, target = candidates.origin[directions], candidates.target[directions]
    length_m = lengths_m(plan, origin, target)
    score = length_m + length_m.max(initial=0) * is_control(plan.stations.role[target])
    sets = np.unique(candidates.set_index[directions], return_inverse=True)[1]
    best = best_by(sets, score)[sets]
    is_best = target == target[best]
    second = best_by(sets, np.where(is_best, -np.inf, score))[sets]
    chosen = np.where(is_best, second, best)
    return np.where(target[chosen] != target, directions[chosen], -1)
