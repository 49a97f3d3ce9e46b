"""Blunders so large that the iteration fails, or the linear tests point at the wrong row.

The likeliest culprits are left out in turn, each with starting values of its own, and the one
without which the rest fit best is removed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, zip_longest

import numpy as np

from ..adjustment import Solution, readjust
from ..adjustment.estimator import fits_grossly, gross_rows, tests_at_start, try_adjusting
from ..adjustment.frames import Space
from ..arrays import Floats, Ints
from ..errors import NetAdjustError
from ..log import Log
from ..maths.distributions import local_limit
from ..network import Kind, Network, Use
from ..settings import Settings
from .influence import LIKELIHOOD_GAP, remaining_variance, rivals_of
from .snooping import Removal, with_use

MAX_TRIALS = 60
TRIAL_ROWS = 6000  # all the trials of one removal adjust about this many rows
MAX_BLIND_REMOVALS = 10  # on the word of the starting values, while nothing converges
GOOD_FIT = 4.0
AS_PREDICTED = 0.003
WELL_BRACED_DOF = 20  # such a network bends so little that the culprit ranks high
FEW_TRIALS = 6
WRECKING_W = 500.0
MAX_HALF_TURNS = 12


@dataclass(frozen=True)
class Job:
    network: Network  # as read
    settings: Settings
    space: Space
    _at_start: list[Floats | None] = field(default_factory=list, init=False, repr=False)

    def without(self, *rows: int) -> Job:
        observations = with_use(self.network.observations, list(rows), Use.REMOVED)
        return replace(self, network=self.network.with_observations(observations))

    def attempt(self, log: Log) -> Solution | None:
        return try_adjusting(self.network, self.settings, self.space, log)

    def w_at_start(self, log: Log) -> Floats | None:
        if not self._at_start:
            self._at_start.append(tests_at_start(self.network, self.settings, self.space, log))
        return self._at_start[0]


def remove_gross_errors(
    job: Job,
    solution: Solution | None,
    log: Log,
    most: float = np.inf,
    unplaced: Sequence[str] = (),
) -> tuple[Solution | None, list[Removal]]:
    """`solution` is that of the whole job, or None if it diverged; so is the one returned."""
    removals: list[Removal] = []
    if turned := _half_turn(job, solution, unplaced, log):
        return turned
    while (solution is None or fits_grossly(solution)) and len(removals) < most:
        found = _as_predicted(job, solution, log) or _by_trial(job, solution, log)
        if found is None:
            break
        removal, without = found
        if solution is None and without is None and len(removals) >= MAX_BLIND_REMOVALS:
            break
        if solution is not None and (without is None or not _is_significant(removal, solution)):
            break
        job, solution = job.without(removal.row), without
        removals.append(removal)
    if solution is None or len(removals) < 2:
        return solution, removals
    return restore_all_but_gross(solution, removals, log)


def is_wrecked(solution: Solution | None) -> bool:
    return solution is None or bool((np.abs(solution.w) > WRECKING_W).any())


def _is_braced(job: Job, solution: Solution | None) -> bool:
    """Without a solution, as if each station had two coordinates and an orientation."""
    rough_dof = job.network.observations.in_use.sum() - 3 * len(job.network.stations)
    return bool((rough_dof if solution is None else solution.dof) > WELL_BRACED_DOF)


def _half_turn(
    job: Job, solution: Solution | None, unplaced: Sequence[str], log: Log
) -> tuple[Solution, list[Removal]] | None:
    """A lone face-two reading. Turned back, it still helps to tell two solutions apart."""
    observations = job.network.observations
    turnable = observations.are(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH) & observations.in_use
    if not (is_wrecked(solution) and turnable.any()):
        return None
    ranked = _candidates(job, solution, log)
    # From a wrong start the culprit may seem unchecked, so the rows around the worst follow.
    near = job.network.stations.among(unplaced if len(unplaced) <= FEW_TRIALS else [])
    near[observations.origin[ranked[:1]]] = near[observations.target[ranked[:1]]] = True
    around = np.flatnonzero(observations.touch(near) & observations.in_use).tolist()
    rows = dict.fromkeys(ranked + (around if len(around) > 2 * near.sum() else []))
    most = FEW_TRIALS // 2 if _is_braced(job, solution) else MAX_HALF_TURNS
    for row in [row for row in rows if turnable[row]][:most]:
        value = observations.value + np.pi * (np.arange(len(observations)) == row)
        network = job.network.with_observations(observations.replace(value=value))
        turned = replace(job, network=network).attempt(log)
        if turned is not None and not (is_wrecked(turned) or fits_grossly(turned)):
            as_read = with_use(turned.network.observations, [row], Use.REMOVED)
            value = np.append(observations.value, as_read.value[len(observations) :])
            with suppress(NetAdjustError):
                without = readjust(turned, as_read.replace(value=value), log.quiet())
                return without, [_removal(row, solution, {row: without})]
    return None


def restore_all_but_gross(
    solution: Solution, removals: list[Removal], log: Log
) -> tuple[Solution, list[Removal]]:
    """Give the others a fresh trial, now that the grounds for removing them have changed."""
    first = solution.network.observations.first_rows
    gross = set(first[gross_rows(solution)].tolist())
    restored = [removal.row for removal in removals if first[removal.row] not in gross]
    if restored:
        observations = with_use(solution.network.observations, restored, Use.YES)
        solution = readjust(solution, observations, log.quiet())
    return solution, [removal for removal in removals if first[removal.row] in gross]


def _as_predicted(job: Job, solution: Solution | None, log: Log) -> tuple[Removal, Solution] | None:
    """The worst row, if leaving it out lowers vᵀPv by its w²: then the linear tests hold."""
    if solution is None or not np.isfinite(solution.w).any():
        return None
    row = int(np.nanargmax(np.abs(solution.w)))
    without = job.without(row).attempt(log) if row < len(job.network.observations) else None
    if without is None:
        return None
    drop = solution.weighted_square_sum - without.weighted_square_sum
    if abs(drop - solution.w[row] ** 2) > AS_PREDICTED * drop:
        return None
    return Removal(row, drop**0.5, rivals_of(solution, np.array([row]))[row]), without


def _by_trial(
    job: Job, solution: Solution | None, log: Log
) -> tuple[Removal, Solution | None] | None:
    candidates = _candidates(job, solution, log)
    trials = dict(_trials(job, candidates, solution, log))
    if trials:
        row = min(trials, key=lambda each: trials[each].weighted_square_sum)
        return _removal(row, solution, trials), trials[row]
    return (Removal(candidates[0], np.inf, np.empty(0, np.intp)), None) if candidates else None


def _candidates(job: Job, solution: Solution | None, log: Log) -> list[int]:
    """Worst first, by turns after the tests at the solution and at the starting values."""
    observations = job.network.observations
    at_start = job.w_at_start(log)
    scores = [at_start] if solution is None else [solution.w, at_start]
    rankings = [_worst_first(w[: len(observations)]).tolist() for w in scores if w is not None]
    by_turns = (row for row in chain(*zip_longest(*rankings)) if row is not None)
    first, chosen = observations.first_rows, dict[int, int]()
    for row in by_turns:
        chosen.setdefault(int(first[row]), row)
    return list(chosen.values())[: np.clip(TRIAL_ROWS // len(observations), 2, MAX_TRIALS)]


def _worst_first(w: Floats) -> Ints:
    checked = np.flatnonzero(np.isfinite(w))
    return checked[np.argsort(-np.abs(w[checked]), kind="stable")[: 3 * MAX_TRIALS]]


def _trials(
    job: Job, candidates: list[int], before: Solution | None, log: Log
) -> Iterator[tuple[int, Solution]]:
    """Stops soon after the first that mends the fit: its rivals are next to it in the ranking."""
    spare = len(candidates)
    if _is_braced(job, before):
        spare = min(spare, FEW_TRIALS)
    for row in candidates:
        trial = job.without(row).attempt(log)
        if trial is not None:
            yield row, trial
            if trial.variance_factor < GOOD_FIT:
                spare = min(spare, 3)
        if (spare := spare - 1) == 0:
            return


def _removal(row: int, before: Solution | None, trials: dict[int, Solution]) -> Removal:
    best = trials[row]
    gap = LIKELIHOOD_GAP * remaining_variance(best, best.weighted_square_sum, best.dof)
    as_good = [
        other
        for other, trial in trials.items()
        if other != row and trial.weighted_square_sum < best.weighted_square_sum + gap
    ]
    drop = np.inf if before is None else before.weighted_square_sum - best.weighted_square_sum
    others = list(dict.fromkeys(as_good + _same_tests(best, row)))
    return Removal(row, float(np.sqrt(max(drop, 0))), np.array(others, np.intp))


def _same_tests(without: Solution, row: int) -> list[int]:
    """The rows that only this one checks. Put back with a value that fits, it shows them."""
    observations = without.network.observations
    own = observations.first_rows == observations.first_rows[row]
    value = observations.value + np.where(own, without.residual, 0)
    try:
        mended = readjust(
            without, with_use(observations, [row], Use.YES).replace(value=value), Log()
        )
    except NetAdjustError:
        return []
    unchecked = np.isnan(without.bias_sd)
    return [int(other) for other in rivals_of(mended, np.array([row]))[row] if unchecked[other]]


def _is_significant(removal: Removal, solution: Solution) -> bool:
    if not solution.is_a_posteriori:
        return removal.w > local_limit(solution.settings.alpha)
    return bool(removal.w > solution.critical_value * solution.variance_factor**0.5)
