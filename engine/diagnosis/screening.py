"""An adjustment with its diagnosis, and with its faults dealt with as OUTLIERS says."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..adjustment import Solution, adjust, readjust
from ..adjustment.determinacy import warn_of_weak_stations
from ..adjustment.estimator import fits_grossly
from ..adjustment.frames import Space
from ..adjustment.solving import Problem
from ..adjustment.variance_components import Components, estimate_components
from ..arrays import Bools
from ..errors import DivergenceError, NetAdjustError, TwofoldError, UndeterminedError
from ..log import Log
from ..network import Network, Observations, Use
from ..network.observations import CONTROL
from ..settings import Outliers, Settings, VarianceComponents
from ..settings.units import Units
from .causes import Cause, causes_of, with_rivals
from .explanation import (
    Explanation,
    Job,
    explain_from_start,
    explain_problem,
    explain_solution,
    restarts,
)
from .given import unlike_given
from .mixups import best_mixup
from .outliers import down_weight, remove, with_removed_control_new
from .reliability import Reliability
from .selection import CANDIDATE_GAP
from .wording import cause_findings

ADJUSTED_AT, DIAGNOSED_AT = 0.6, 0.95  # on the progress bar
MAX_ROUNDS = 20  # of removal, where there are too many faults for one factorisation
FEW_UNPLACED = 6
HALF_TURN_MISFIT = 1e6  # the least vᵀPv that a reading half a turn out would leave
MAX_REFUSED = 5  # causes named in a refusal


@dataclass(frozen=True, eq=False)
class Screened:
    solution: Solution
    causes: list[Cause] = field(default_factory=list)
    explanation: Explanation | None = None  # None where a mix-up or nothing explains the misfit
    components: Components | None = None  # if they were applied

    @property
    def variance(self) -> float:
        """The variance factor that is left without the faults if it is clearly over 1, else 1."""
        return self.explanation.selection.variance if self.explanation else 1.0

    @cached_property
    def reliability(self) -> Reliability:
        model = self.explanation.selection.model if self.explanation else None
        is_same = model and model.equations is self.solution.equations
        return Reliability(self.solution, self.variance, model if is_same else None)


def adjust_and_screen(
    network: Network, settings: Settings, space: Space, log: Log, first: Solution | None = None
) -> Screened:
    """`first` is the plain adjustment, if the caller has made it."""
    job = Job(network, settings, space)
    quiet, failure = log.part(DIAGNOSED_AT, DIAGNOSED_AT).quiet(), None
    try:
        first = first or adjust(network, settings, space, log.part(0, ADJUSTED_AT))
    except (DivergenceError, UndeterminedError) as error:
        if isinstance(error, TwofoldError) and not settings.outliers:
            raise  # nothing misfits
        failure = error
    explanation, causes = _diagnosed(
        job, first, failure, log.part(ADJUSTED_AT, DIAGNOSED_AT).quiet()
    )
    solution = None
    if settings.outliers:
        solution, causes = _without_faults(job, first, explanation, causes, quiet)
    solution = solution or _with_faults(job, first, explanation, quiet)
    if solution is None:
        raise _with_causes(failure or DivergenceError(), job, explanation, causes)
    screened = Screened(solution, causes or unlike_given(solution), explanation)
    if settings.variance_components == VarianceComponents.APPLY and solution.dof:
        screened = _with_components(screened, quiet)
    if settings.outliers == Outliers.DOWN_WEIGHT:
        screened = replace(screened, solution=down_weight(screened.solution, screened.causes, log))
    if screened.solution is not first:
        warn_of_weak_stations(screened.solution, log)
    log.progress(1)
    return marked(replace(screened, solution=with_removed_control_new(screened.solution)))


def marked(screened: Screened) -> Screened:
    """With every candidate's rows marked as suspect in the solution."""
    suspect = np.zeros(len(screened.solution.residual), bool)
    for cause in screened.causes:
        for fault in cause.candidates[: 1 if cause.is_removed else None]:
            suspect[fault.rows] = True
    return replace(screened, solution=replace(screened.solution, suspect=suspect))


def _diagnosed(
    job: Job, solution: Solution | None, failure: NetAdjustError | None, log: Log
) -> tuple[Explanation | None, list[Cause]]:
    """Faults, from ever more starting points until they convince; unless a mix-up does better."""
    found, units = [explain_solution(solution, log)] if solution else [], Units.of(job.settings)
    log = log.part(1, 1)  # how much more is tried cannot be told
    is_gross = solution is None or found[0].passes > 1 or fits_grossly(solution)
    if is_gross and not (found and found[0].is_convincing):
        found += filter(None, [explain_from_start(job, log)])
    best = min(found, key=lambda each: each.cost, default=None)
    mixup = None if isinstance(failure, TwofoldError) else best_mixup(job, solution, best, log)
    if is_gross and not (best and best.is_convincing) and not (mixup and mixup.fits):
        is_wrecked = solution is None or solution.weighted_square_sum > HALF_TURN_MISFIT
        for restarted in restarts(job, _worst_rows(job, found, failure), is_wrecked, log):
            found.append(restarted)
            best = restarted if best is None or restarted.cost < best.cost - 0.5 else best
            if best.is_convincing:
                break
    causes = []
    if best and best.is_settled:
        rivals = [
            each for each in found if each is not best and each.cost < best.cost + CANDIDATE_GAP
        ]
        causes = with_rivals(causes_of(best, units), rivals, units)
    if mixup and (not best or mixup.cost < best.cost):
        is_close = best and len(causes) == 1 and best.cost < mixup.cost + CANDIDATE_GAP
        return None, [Cause(mixup.faults + (causes[0].candidates if is_close else []))]
    return (best if best and best.is_settled else None), causes


def _worst_rows(job: Job, found: list[Explanation], failure: NetAdjustError | None) -> list[int]:
    """By turns from the tests at each starting point; then those of stations that have no place."""
    read = job.network.observations
    ranked = [each.selection.worst_rows() for each in found]
    rows = [row for own in zip(*ranked) for row in own if row < len(read)]
    if isinstance(failure, UndeterminedError) and len(failure.stations) <= FEW_UNPLACED:
        around = np.flatnonzero(read.touch(job.network.stations.among(failure.stations)))
        rows += around.tolist() if len(around) > 2 * len(failure.stations) else []
    return [row for row in dict.fromkeys(rows) if read.use[row] == Use.YES]


def _with_faults(
    job: Job, first: Solution | None, explanation: Explanation | None, log: Log
) -> Solution | None:
    """From near the truth, least squares may converge after all, or to a lower minimum."""
    if explanation is None or (first and not (fits_grossly(first) and explanation.is_restarted)):
        return first
    with suppress(NetAdjustError):
        again = adjust(job.network, job.settings, job.space, log, explanation.frame.coordinates_m)
        if first is None or again.weighted_square_sum < 0.9 * first.weighted_square_sum:
            return again
    return first


def _without_faults(
    job: Job, first: Solution | None, explanation: Explanation | None, causes: list[Cause], log: Log
) -> tuple[Solution | None, list[Cause]]:
    prepared = (explanation.selection.model if explanation else first or job).network.observations

    def adjusted(rows: Bools) -> Solution:
        if first and explanation and explanation.passes == 1 and not explanation.is_restarted:
            return readjust(first, _removed(prepared, rows), log)
        # Weights and reductions are taken afresh, since the faults have moved the stations.
        given = prepared.take(prepared.are(*CONTROL))
        read = Observations.concatenate([job.network.observations, given])
        network = job.network.with_observations(_removed(read, rows))
        start_m = explanation.frame.coordinates_m if explanation else None
        return adjust(network, job.settings, job.space, log, start_m)

    solution, causes = remove(causes, len(prepared), adjusted)
    for _ in range(MAX_ROUNDS):
        if solution is None or explanation is None or explanation.selection.is_complete:
            break
        explanation = explain_solution(solution, log)
        cleaner, more = _removed_from(solution, causes_of(explanation, Units.of(job.settings)), log)
        causes = [each for each in causes if each.is_removed] + more
        if cleaner is None:
            break
        solution = cleaner
    return solution, causes


def _removed(observations: Observations, rows: Bools) -> Observations:
    return observations.replace(use=np.where(rows, Use.REMOVED, observations.use).astype(np.int8))


def _removed_from(
    solution: Solution, causes: list[Cause], log: Log, observations: Observations | None = None
) -> tuple[Solution | None, list[Cause]]:
    every = observations or solution.network.observations
    return remove(causes, len(every), lambda rows: readjust(solution, _removed(every, rows), log))


def _with_components(screened: Screened, log: Log) -> Screened:
    """The stated weights may have condemned the wrong rows, so the diagnosis is made again."""
    first, solution = estimate_components(screened.solution, log)
    weighted = solution.network.observations
    every = weighted.replace(use=np.where(weighted.use == Use.REMOVED, Use.YES, weighted.use))
    network = solution.network.with_observations(every)
    again = explain_problem(Problem(network, solution.settings, solution.frame, solution), log)
    if not (screened.explanation and again and again.is_settled and again.selection.is_complete):
        return replace(screened, solution=solution, components=replace(first, is_applied=True))
    causes, factor = causes_of(again, Units.of(solution.settings)), np.ones(len(first.factor))
    if solution.settings.outliers:
        cleaned, causes = _removed_from(solution, causes, log, every)
        factor = first.factor
        first, solution = estimate_components(cleaned or readjust(solution, every, log), log)
    components = replace(first, factor=first.factor * factor, is_applied=True)
    return Screened(solution, causes, again, components)


def _with_causes(
    error: NetAdjustError, job: Job, explanation: Explanation | None, causes: list[Cause]
) -> NetAdjustError:
    """The refusal, opening with what explains it."""
    network = explanation.selection.model.network if explanation else job.network
    heads = (cause_findings(c, 0, network, job.settings)[0] for c in causes[:MAX_REFUSED])
    error.args = ("\n".join([*(head.full_text for head in heads), str(error)]),)
    return error
