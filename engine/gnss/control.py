"""Which control does not fit the baselines."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Floats
from ..estimator.solution import Solution
from ..log import Log
from ..network import Kind, Role, Stations
from ..network.observations import CONTROL
from ..quality.critical import EXACT_FIT, local_limit
from ..settings import Datum, Settings
from .stochastic import Weighting

MOST_RELEASED = 10
TIGHT = 0.1  # a fixed coordinate is tested as one with this share of a typical baseline's σ
TIED = 0.995  # statistics this close to the largest cannot be told from it


@dataclass(frozen=True)
class Misfit:
    """The position or the height of one control station."""

    stations: tuple[int, ...]  # several where any one of them would explain it; the first is sized
    in_height: bool
    statistic: float
    given_minus_adjusted_m: Floats  # east, north and height, once the misfits are all set free


@dataclass(frozen=True)
class ControlTest:
    misfits: list[Misfit]
    limit: float
    is_complete: bool  # the rest of the control fits


def check_control(
    weighting: Weighting, final: Solution, minimal: Solution, settings: Settings, log: Log
) -> ControlTest:
    """Test each control coordinate as an observation; set the worst free, and test again.

    The variance is that of the baselines alone, which a faulty control station cannot inflate.
    """
    stations = _as_observations(weighting.network.stations, final)
    settings = replace(settings, datum=Datum.ROLES)
    estimated = final.is_a_posteriori and minimal.variance_factor > EXACT_FIT
    scale = math.sqrt(minimal.variance_factor) if estimated else 1.0
    limit = _limit(settings.alpha, minimal.dof if estimated else None)
    found: list[tuple[tuple[int, ...], bool, float]] = []
    while True:
        part = log.part(1 - 0.7 ** len(found), 1 - 0.7 ** (len(found) + 1)).quiet()
        trial = replace(weighting, network=weighting.network.with_stations(stations))
        solution = trial.adjusted(settings, final, part)
        observed = solution.network.observations
        size = np.nan_to_num(np.abs(solution.w)) * observed.are(*CONTROL) / scale
        if size.max() <= limit or len(found) == MOST_RELEASED:
            break
        tied = np.flatnonzero(size >= TIED * size.max())
        suspects = tuple(dict.fromkeys(observed.origin[tied[::-1]].tolist()))
        in_height = bool(observed.kind[tied[-1]] == Kind.HEIGHT)
        found.append((suspects, in_height, float(size.max())))
        stations = _released(stations, suspects[0], in_height)

    off_m = stations.given_m - solution.coordinates_m
    off_m[:, 2] -= np.nan_to_num(solution.geoid_m) * stations.height_is_ellipsoidal
    misfits = [Misfit(*misfit, off_m[misfit[0][0]]) for misfit in found]
    return ControlTest(misfits, limit, bool(size.max() <= limit))


def _limit(alpha: float, dof: int | None) -> float:
    """The control takes no part in the variance, so its statistic follows t, not τ."""
    return local_limit(alpha) if dof is None else -float(special.stdtrit(dof, alpha / 2))


def _as_observations(given: Stations, final: Solution) -> Stations:
    """The control as it was applied, with what was fixed weighted tightly."""
    applied, observed = final.network.stations, final.network.observations
    tight_m = TIGHT * np.nanmedian(observed.sd[observed.baseline_rows()])
    is_fixed = applied.roles == Role.FIXED
    roles = np.where(is_fixed, Role.WEIGHTED, applied.roles).astype(np.int8)
    return given.replace(
        role=roles[:, 0],
        h_role=roles[:, 2],
        sd_m=np.where(is_fixed, tight_m, applied.sd_m),
        cov_en_m2=np.where(is_fixed[:, 0], 0.0, applied.cov_en_m2),
    )


def _released(stations: Stations, station: int, in_height: bool) -> Stations:
    column = "h_role" if in_height else "role"
    roles = getattr(stations, column).copy()
    roles[station] = Role.NEW
    return stations.replace(**{column: roles})
