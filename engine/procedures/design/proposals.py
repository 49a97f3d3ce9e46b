"""The observations to add so that a plan meets its targets, checked by a full prediction."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from ...adjustment import Solution, predict
from ...adjustment.frames import Space
from ...adjustment.solving import Problem, solve_plan
from ...arrays import Floats, Ints
from ...errors import UndeterminedError
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Observations
from ...network.observations import BASELINE
from ...network.stations import is_control
from ...settings import Settings
from .greedy import SD_INFLATION, Additions, Search, Step
from .targets import Targets, wanted_coordinates

MARGIN = 1e-4  # covers what the inflated candidates add to the search's precision
NEAR_BEST = 1.1  # what is aimed at, over the best possible, where a target is out of reach
MAX_PRUNINGS = 10


@dataclass(frozen=True, eq=False)
class Proposals:
    best_m: Floats  # for each target, with every candidate observed
    candidates: Observations  # with their standard deviations
    steps: list[Step] = field(default_factory=list)
    solution: Solution | None = None  # of the plan with the steps; None if it is undetermined

    @property
    def rows(self) -> Ints:
        return np.concatenate([np.empty(0, np.intp), *(step.rows for step in self.steps)])


def extended(plan: Network, added: Observations) -> Network:
    return plan.with_observations(Observations.concatenate([plan.observations, added]))


def propose(
    plan: Network,
    candidates: Observations,
    targets: Targets,
    space: Space,
    settings: Settings,
    most: int,
    log: Log,
) -> Proposals:
    quiet, offset = log.quiet(), len(plan.observations)
    candidates = _relevant(plan, candidates, space)
    candidates, best = _with_all(plan, candidates, space, settings, quiet.part(0, 0.15))
    best_m, every = targets.sizes_m(best, log), best.network.observations
    is_candidate = np.isin(np.arange(len(every)), offset + np.arange(len(candidates)))
    found, reached = Proposals(best_m, every.take(is_candidate)), np.isfinite(best_m)
    if not (len(candidates) and reached.any()):
        return found

    inflated_rows = every.replace(sd=np.where(is_candidate, SD_INFLATION * every.sd, every.sd))
    problem = Problem(best.network.with_observations(inflated_rows), settings, best.frame, best)
    inflated = solve_plan(problem, quiet.part(0.15, 0.3))
    search = Search(inflated, offset, Additions(plan, found.candidates), targets.take(reached), log)
    aim_m = np.where(best_m <= targets.limit_m, (1 - MARGIN) * targets.limit_m, NEAR_BEST * best_m)
    for step in islice(search.steps(aim_m[reached]), most):
        found.steps.append(replace(step, misses=step.misses + int((~reached).sum())))
        log.progress(0.3 + 0.55 * len(found.steps) / most)
    if not found.steps:
        return found
    try:
        improved = extended(plan, candidates.take(found.rows))
        return replace(found, solution=predict(improved, settings, space, quiet.part(0.85, 1)))
    except UndeterminedError:
        return found


def _relevant(plan: Network, candidates: Observations, space: Space) -> Observations:
    """Without lines that would bring in a coordinate which the plan has no use for."""
    stations = plan.stations
    is_held = is_control(stations.roles) & np.isfinite(stations.given_m)
    unwanted = ~(wanted_coordinates(plan, space) | is_held)
    in_plan, in_height = ~candidates.are(Kind.DH), candidates.are(Kind.DH, Kind.ZENITH, *BASELINE)
    useless = in_plan & candidates.touch(unwanted[:, 0])
    return candidates.take(~(useless | (in_height & candidates.touch(unwanted[:, 2]))))


def _with_all(
    plan: Network, candidates: Observations, space: Space, settings: Settings, log: Log
) -> tuple[Observations, Solution]:
    """Without the lines to stations that even all the candidates together do not determine."""
    for _ in range(MAX_PRUNINGS):
        try:
            return candidates, predict(extended(plan, candidates), settings, space, log)
        except UndeterminedError as error:
            loose = plan.stations.among(error.stations)
            futile = candidates.touch(loose)
            is_planned = (plan.observations.touch(loose) & plan.observations.in_use).any()
            if is_planned or not futile.any() or (futile.all() and not len(plan.observations)):
                advice = tr("The candidates do not fix that. Offer more, or draw more lines.")
                raise UndeterminedError(f"{error}\n{advice}", error.stations) from error
            candidates = candidates.take(~futile)
    return candidates, predict(extended(plan, candidates), settings, space, log)
