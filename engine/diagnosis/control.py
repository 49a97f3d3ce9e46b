"""Control stations as suspects: would the observations fit much better if one had moved?"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ..adjustment import Solution
from ..arrays import Floats, Ints
from ..log import Log
from ..maths.distributions import EXACT_FIT
from ..network import Role, Use
from ..network.observations import CONTROL
from ..network.stations import is_control
from .influence import LIKELIHOOD_GAP, NUMBERS_AT_ONCE, affordable_solves, remaining_variance

UNCHECKED = 1e-7  # the share of a shift's strain that the other unknowns cannot take up


@dataclass(frozen=True)
class ControlTest:
    station: int
    shift_m: Floats  # east, north and up from the given place to where the observations put it
    drop: float  # in vᵀPv
    rank: int  # the directions in which it can be tested
    probability: float  # of such a drop by chance
    is_suspect: bool


def control_tests(solution: Solution, log: Log) -> list[ControlTest]:
    """Worst first. In a large network, only the stations under most strain are tested."""
    stations, axes = _testable(solution), solution.frame.space.axes
    if not len(stations) or solution.dof < 1:
        return []
    columns = (3 * stations[:, None] + axes).ravel()
    strain = _strain_by_shifts(solution, columns)
    gradient = (strain.T @ solution.equations.whitened_residual).reshape(len(stations), -1)
    own = np.asarray(strain.multiply(strain).sum(axis=0)).reshape(len(stations), -1)
    pressure = (gradient**2 / np.where(own > 0, own, np.inf)).sum(axis=1)
    chosen = np.argsort(-pressure, kind="stable")[: affordable_solves(solution) // len(axes)]
    tests = []
    width = max(1, NUMBERS_AT_ONCE // (len(axes) * max(solution.unknown_count, 1)))
    for some in np.split(chosen, range(width, len(chosen), width)):
        log.check_cancelled()
        shifts = strain[:, (len(axes) * some[:, None] + np.arange(len(axes))).ravel()]
        stiffness = _stiffness(solution, shifts, len(axes))
        for index, matrix in zip(some, stiffness):
            tests.append(
                _test(solution, stations[index], gradient[index], matrix, own[index].max())
            )
    return _judged(solution, [test for test in tests if test.rank])


def misfitting(
    tests: list[ControlTest], minimal: Solution, is_a_posteriori: bool
) -> list[ControlTest]:
    """The worst station if it fails, with those that fit about as badly.

    The variance is that under `minimal` constraints, so one faulty station cannot hide another.
    """
    if not tests:
        return []
    worst, variance, dof = tests[0], 1.0, None
    if is_a_posteriori and minimal.variance_factor > EXACT_FIT:
        variance, dof = max(minimal.variance_factor, minimal.least_variance), minimal.dof
    if _chance(worst.drop / variance, worst.rank, dof) >= minimal.settings.alpha:
        return []
    return [test for test in tests if test.drop > worst.drop - LIKELIHOOD_GAP * variance]


def _chance(drop: float, rank: int, dof: int | None = None) -> float:
    """Of such a drop, in units of a variance that is known or was estimated on `dof`."""
    return float(special.fdtrc(rank, dof, drop / rank) if dof else special.chdtrc(rank, drop))


def _testable(solution: Solution) -> Ints:
    """An exact observation has no weight that could measure a station's strain."""
    stations, observations = solution.network.stations, solution.network.observations
    testable = (is_control(stations.roles) & solution.observed).any(axis=1)
    held = observations.take(observations.use == Use.HOLD)
    testable[np.concatenate([held.origin, held.target, held.back[held.back >= 0]])] = False
    return np.flatnonzero(testable)


def _strain_by_shifts(solution: Solution, columns: Ints) -> sparse.csc_matrix:
    """The whitened residuals that a metre's change in each given coordinate would cause."""
    by_coordinates = solution.equations.whitened_by_coordinates()[:, columns]
    roles = solution.network.stations.roles.ravel()[columns]
    is_given = solution.network.observations.are(*CONTROL).astype(float)
    fixed = by_coordinates @ sparse.diags((roles == Role.FIXED).astype(float))
    return (fixed - sparse.diags(is_given) @ by_coordinates).tocsc()


def _stiffness(solution: Solution, shifts: sparse.csc_matrix, size: int) -> Floats:
    """(k, size, size) Cᵀ P Qv P C for each station's columns C."""
    pulls = (solution.equations.whitened_design.T @ shifts).toarray()
    whole = (shifts.T @ shifts).toarray() - pulls.T @ solution.cofactors.times(pulls)
    count = len(whole) // size
    return whole.reshape(count, size, count, size)[np.arange(count), :, np.arange(count)]


def _test(
    solution: Solution, station: int, gradient: Floats, stiffness: Floats, scale: float
) -> ControlTest:
    values, vectors = np.linalg.eigh(stiffness)
    checked = values > UNCHECKED * scale
    along = gradient @ vectors[:, checked]
    shift_m = np.full(3, np.nan)
    shift_m[solution.frame.space.axes] = -vectors[:, checked] @ (along / values[checked])
    drop, rank = float((along**2 / values[checked]).sum()), int(checked.sum())
    if not solution.is_a_posteriori:
        probability = _chance(drop, max(rank, 1))
    elif 0 < rank < solution.dof:
        left = solution.dof - rank
        variance = remaining_variance(solution, solution.weighted_square_sum - drop, left)
        probability = _chance(drop / variance, rank, left)
    else:
        probability = 1.0
    return ControlTest(int(station), shift_m, drop, rank, probability, is_suspect=False)


def _judged(solution: Solution, tests: list[ControlTest]) -> list[ControlTest]:
    """A station is suspect if it fails, unless something else explains the misfit better."""
    tests.sort(key=lambda test: -test.drop)
    if not tests:
        return tests
    best = max(tests[0].drop, float(np.nan_to_num(solution.w**2).max()))
    variance = remaining_variance(solution, solution.weighted_square_sum - best, solution.dof - 1)
    alpha, least_drop = solution.settings.alpha, best - LIKELIHOOD_GAP * variance
    return [
        replace(test, is_suspect=test.probability < alpha and test.drop > least_drop)
        for test in tests
    ]
