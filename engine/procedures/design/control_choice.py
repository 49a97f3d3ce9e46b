"""Alternative choices of control, ranked by the precision that each would give."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...adjustment import predict
from ...adjustment.frames import Space
from ...adjustment.preparation import leave_out
from ...arrays import Bools, Ints
from ...errors import InputError, UndeterminedError, listed
from ...i18n import tr
from ...log import Log
from ...maths.ellipses import confidence_regions
from ...network import Network, Role
from ...network.stations import is_control
from ...settings import Settings
from ...settings.design import DesignOptions

MAX_ALTERNATIVES = 1000


@dataclass(frozen=True, eq=False)
class Alternative:
    """Precision is over the stations being planned; NaN if they would not be determined."""

    stations: Ints
    mean_sd_m: float = math.nan  # of position; in a level plan, of height
    mean_height_sd_m: float = math.nan
    largest_m: float = math.nan  # error circle; in a level plan, height bar
    dof: int = 0


def rank_control(
    plan: Network, space: Space, settings: Settings, options: DesignOptions, log: Log
) -> tuple[list[Alternative], Network]:
    """The alternatives, best first, and the plan on the best of them."""
    choices = _choices(plan, options)
    is_candidate = np.isin(np.arange(len(plan.stations)), np.concatenate(choices))
    ranking, failure = [], None
    for chosen, part in zip(choices, log.quiet().shares([1] * len(choices))):
        try:
            network = _on_control(plan, chosen, is_candidate)
            ranking.append(_predicted(network, chosen, is_candidate, space, settings, part))
        except UndeterminedError as error:
            ranking.append(Alternative(chosen))
            failure = error
    # Rounded, so that alternatives that are equal by symmetry keep the user's order.
    ranking.sort(key=lambda each: round(np.nan_to_num(each.mean_sd_m, nan=np.inf), 9))
    if math.isnan(ranking[0].mean_sd_m):
        advice = tr(
            "None of CONTROL_CANDIDATES determines the plan. Raise CONTROL_COUNT, or list "
            "baselines like this: A,B; A,C"
        )
        raise UndeterminedError(f"{advice}\n{failure or ''}".strip())
    return ranking, _on_control(plan, ranking[0].stations, is_candidate)


def _choices(plan: Network, options: DesignOptions) -> list[Ints]:
    entries = [tuple(dict.fromkeys(entry)) for entry in options.control_candidates]
    names = list(dict.fromkeys(name for entry in entries for name in entry))
    index = dict(zip(names, plan.stations.find(names).tolist()))
    if unknown := [name for name in names if index[name] < 0]:
        raise InputError(
            tr(
                "CONTROL_CANDIDATES names {names}, which are not in the plan.",
                names=listed(unknown),
            )
        )
    is_pool = len(entries) == 1 or all(len(entry) == 1 for entry in entries)
    count = math.comb(len(names), options.control_count) if is_pool else len(entries)
    if not 0 < count <= MAX_ALTERNATIVES:
        raise InputError(
            tr(
                "CONTROL_CANDIDATES and CONTROL_COUNT give {count} alternatives; from 1 to {most} "
                "can be ranked.",
                count=count,
                most=MAX_ALTERNATIVES,
            )
        )
    chosen = combinations(names, options.control_count) if is_pool else entries
    return [np.array([index[name] for name in entry]) for entry in chosen]


def _on_control(plan: Network, chosen: Ints, is_candidate: Bools) -> Network:
    """A candidate that is passed over stays as a new station, unless it is an existing mark.

    Such a mark has the role of control, and would not be visited.
    """
    stations = plan.stations
    is_chosen = np.isin(np.arange(len(stations)), chosen)
    is_mark = is_control(stations.roles).any(axis=1)
    roles, promoted = stations.roles, is_chosen & ~is_mark
    roles[promoted] = np.where(stations.sd_m[promoted] > 0, Role.WEIGHTED, Role.FIXED)
    roles[promoted & np.isnan(stations.plane_m[:, 0]), 0] = Role.NEW
    passed_over = is_candidate & is_mark & ~is_chosen
    roles[passed_over] = Role.FIXED  # weighted, it would add rows that nothing checks
    network = plan.with_stations(stations.replace(role=roles[:, 0], h_role=roles[:, 2]))
    return leave_out(network, plan.observations.touch(passed_over))


def _predicted(
    network: Network, chosen: Ints, is_candidate: Bools, space: Space, settings: Settings, log: Log
) -> Alternative:
    if not (network.observations.touch(np.isin(np.arange(len(is_candidate)), chosen))).any():
        return Alternative(chosen)
    solution = predict(network, settings, space, log)
    is_new = solution.observed & ~is_control(network.stations.roles)
    if (is_new & ~is_candidate[:, None]).any():  # the same stations for every alternative
        is_new &= ~is_candidate[:, None]
    variance_m2 = np.einsum("kii->ki", solution.covariance_m2)
    height_m = np.sqrt(variance_m2[is_new[:, 2], 2])
    regions = confidence_regions(solution.covariance_m2, settings.confidence)
    sd_m, sizes_m = height_m, regions.bar_m[is_new[:, 2]]
    if space != Space.HEIGHT:
        sd_m, sizes_m = (
            np.sqrt(variance_m2[is_new[:, 0], :2].sum(axis=1)),
            regions.radius_m[is_new[:, 0]],
        )
    if not len(sd_m):
        return Alternative(chosen)
    mean_height_m = float(height_m.mean()) if len(height_m) else math.nan
    return Alternative(
        chosen, float(sd_m.mean()), mean_height_m, float(sizes_m.max()), solution.dof
    )
