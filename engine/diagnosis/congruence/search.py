"""The search for the points that have not moved."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...arrays import Bools
from ...log import Log
from .differences import Differences
from .testing import GroupTest, ShapeTest

MANY = 50  # uncorrelated points, of which no single one drags the fit
MAX_GROUPS = 250  # up to which every group of a size is tried
MAX_EXCHANGES = 30


def congruent_group(test: GroupTest, alpha: float, log: Log) -> Iterator[GroupTest]:
    """Each step of dropping the point that lowers R most, until the group is congruent.

    The last step still fails if one more would leave nothing to test, or no datum.
    """
    yield test
    while test.shape.fails(alpha):
        log.check_cancelled()
        worst = int(np.where(test.group, test.point_square, -1).argmax())
        test = GroupTest(test.differences, _toggled(test.group, worst))
        if not (test.dof and test.holds_datum):
            return
        yield test


def agreeing_group(
    differences: Differences, start: Bools, alpha: float, log: Log, min_points: int = 1
) -> GroupTest:
    """Points leave and join by their own tests, until no member fails and no other passes."""
    test, may_join = GroupTest(differences, start), np.ones(len(start), bool)
    while True:
        log.check_cancelled()
        fails = test.probability < alpha
        changes = test.group & fails
        if not changes.any():
            changes = ~test.group & ~fails & may_join
            may_join &= ~changes  # once each, so that the search ends
        elif differences.correlations is not None or test.group.sum() < MANY:
            # One that has moved drags the fit and makes others fail, so it leaves alone.
            order = np.lexsort((-test.point_square, np.where(changes, test.probability, 1)))
            changes = np.arange(len(start)) == order[0]
        group = test.group ^ changes
        if not changes.any() or group.sum() < min_points:
            return test
        test = GroupTest(differences, group)


def other_groups(
    test: GroupTest, candidates: Bools, alpha: float, log: Log
) -> Iterator[tuple[Bools, ShapeTest]]:
    """The other groups of as many candidates that are congruent too.

    Where they are too many to try, those that exchange one point, and one among the dropped.
    """
    differences, dropped = test.differences, candidates & ~test.group
    size, seen = int(test.group.sum()), {test.group.tobytes()}
    tries_all = math.comb(int(candidates.sum()), size + 1) <= MAX_GROUPS
    # The test of a group of one point more gives R for each group that lacks one of its points.
    for group in _groups_of(size + 1, candidates) if tries_all else _with_one_more(test, dropped):
        log.check_cancelled()
        larger = GroupTest(differences, group)
        members = np.flatnonzero(group)
        for point in members[np.argsort(-larger.point_square[members], kind="stable")]:
            square_sum = larger.square_sum - larger.point_square[point]
            dof = larger.dof - int(larger.rank[point])
            shape = ShapeTest(square_sum, dof, test.variance, differences.variance_dof)
            if shape.fails(alpha):
                break
            if (other := _toggled(group, point)).tobytes() not in seen:
                seen.add(other.tobytes())
                yield other, shape
    if not tries_all and dropped.sum() >= size:
        *_, last = congruent_group(GroupTest(differences, dropped), alpha, log)
        if last.group.sum() >= size and not last.shape.fails(alpha):
            yield last.group, last.shape


def _groups_of(size: int, candidates: Bools) -> Iterator[Bools]:
    for members in combinations(np.flatnonzero(candidates), size):
        yield np.isin(np.arange(len(candidates)), members)


def _with_one_more(test: GroupTest, dropped: Bools) -> Iterator[Bools]:
    points = np.flatnonzero(dropped)
    for point in points[np.argsort(test.point_square[points], kind="stable")[:MAX_EXCHANGES]]:
        yield _toggled(test.group, point)


def _toggled(group: Bools, point: int) -> Bools:
    return group ^ (np.arange(len(group)) == point)
