"""Acting on the diagnosis as OUTLIERS says: faulty observations are removed, or down-weighted."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..adjustment import Solution, readjust
from ..arrays import Bools, Floats
from ..errors import NetAdjustError
from ..log import Log
from ..network import Kind, Role, Use
from .causes import Cause
from .hypotheses import FaultKind

MIN_FACTOR = 1e-11
ONE_BY_ONE = 12  # causes that are tried singly, where the network cannot spare them all


def remove(
    causes: list[Cause], count: int, adjusted: Callable[[Bools], Solution]
) -> tuple[Solution | None, list[Cause]]:
    """The solution without the faults' rows, of `count` in all; None if none can go."""

    def attempt(chosen: list[int]) -> Solution | None:
        rows = np.zeros(count, bool)
        for place in chosen:
            rows[causes[place].head.rows] = True
        with suppress(NetAdjustError):
            return adjusted(rows) if chosen else None
        return None

    chosen = [place for place, cause in enumerate(causes) if _is_removable(cause)]
    solution = attempt(chosen)
    if solution is None and len(chosen) > 1:
        wanted, chosen = chosen, []
        for some in np.array_split(wanted, min(len(wanted), ONE_BY_ONE)):
            if (trial := attempt([*chosen, *some])) is not None:
                solution, chosen = trial, [*chosen, *some]
    removed = set(chosen) if solution is not None else set()
    return solution, [replace(c, is_removed=place in removed) for place, c in enumerate(causes)]


def _is_removable(cause: Cause) -> bool:
    """Removing an observation would hide bad control, if that is what is wrong."""
    hides_control = cause.may_be_control and cause.head.kind != FaultKind.CONTROL
    is_sure = not (hides_control or cause.is_uncertain)
    return is_sure and bool(len(cause.head.rows)) and cause.head.is_determined


def down_weight(cleaned: Solution, causes: list[Cause], log: Log) -> Solution:
    """What was removed comes back with the Danish method's weight, exp(1 − (t / limit)²)."""
    observations = cleaned.network.observations
    factor, removed = np.ones(len(observations)), observations.use == Use.REMOVED
    for cause in causes:
        if cause.is_removed:
            factor[cause.head.rows] = np.clip(np.exp(1 - cause.excess), MIN_FACTOR, 1)
    if not removed.any():
        return replace(cleaned, weight_factor=factor)
    use = np.where(removed, Use.YES, observations.use)
    weakened = observations.replace(use=use, sd=observations.sd / factor**0.5, coupling=factor**0.5)
    return at_full_weight(readjust(cleaned, weakened, log.quiet()), factor)


def at_full_weight(solution: Solution, factor: Floats) -> Solution:
    """A solution whose variances were divided by `factor`, with each row tested at its own σ."""
    weight = np.asarray(solution.equations.root_matrix().power(2).sum(axis=0)).ravel()
    added = np.divide(1 - factor, weight, out=np.zeros_like(weight), where=weight > 0)
    bias_sd = np.sqrt(np.maximum(solution.bias_sd**2 - added, factor * added))
    observations = solution.network.observations
    stated = observations.replace(sd=observations.sd * factor**0.5)
    return replace(
        solution,
        network=solution.network.with_observations(stated),
        w=solution.w * solution.bias_sd / bias_sd,
        bias_sd=bias_sd,
        weight_factor=factor,
    )


def with_removed_control_new(solution: Solution) -> Solution:
    """A station whose given coordinates were thrown out must not pass for control."""
    stations, observations = solution.network.stations, solution.network.observations
    role, h_role = stations.role.copy(), stations.h_role.copy()
    removed = observations.use == Use.REMOVED
    role[observations.origin[removed & (observations.kind == Kind.EAST)]] = Role.NEW
    h_role[observations.origin[removed & (observations.kind == Kind.HEIGHT)]] = Role.NEW
    network = solution.network.with_stations(stations.replace(role=role, h_role=h_role))
    return replace(solution, network=network)
