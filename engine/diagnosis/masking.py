"""Several blunders of like size swell the variance factor until τ finds none of them.

They are taken out by w on trial, and stay out only if each then stands far clear of the rest.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..adjustment import Solution
from ..errors import NetAdjustError
from ..log import Log
from ..settings import Variance
from .snooping import Removal, snoop

MIN_W = 10.0
CLEAR_BY = 8.0  # times the spread of the observations that are left
MAX_MASKED = 50


def _snoop_masked(solution: Solution, log: Log, most: float) -> tuple[Solution, list[Removal]]:
    """For a solution in which τ finds nothing more."""
    most = min(most, MAX_MASKED, solution.dof // 2)
    can_mask = solution.is_a_posteriori and most * solution.critical_value**2 > solution.dof
    if not (can_mask and (np.abs(solution.w) > MIN_W).any()):
        return solution, []
    by_w = replace(solution, settings=replace(solution.settings, variance=Variance.A_PRIORI))
    with suppress(NetAdjustError):
        cleared, removals = snoop(by_w, log, most, MIN_W)
        least_w = min((abs(removal.w) for removal in removals), default=0.0)
        if (
            cleared.dof >= max(2, len(removals))
            and least_w > CLEAR_BY * cleared.variance_factor**0.5
        ):
            return replace(cleared, settings=solution.settings), removals
    return solution, []


def snoop_all(
    solution: Solution, log: Log, most: float = np.inf, least_w: float = 0.0
) -> tuple[Solution, list[Removal]]:
    """Data snooping that blunders cannot stop by hiding each other."""
    solution, removals = snoop(solution, log.part(0, 0.9), most, least_w)
    solution, masked = _snoop_masked(solution, log.part(0.9, 0.95), most - len(removals))
    if masked:
        removals += masked
        solution, smaller = snoop(solution, log.part(0.95, 1), most - len(removals), least_w)
        removals += smaller
    return solution, removals
