"""From a prepared network and a frame at its starting values to a Solution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools
from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from ..maths.memory import refuse_if_too_large
from ..maths.sparse import Analysis, analyse
from ..network import Network, Observations, Role, Use
from ..settings import Settings
from .auxiliaries import Estimate
from .cofactors import Cofactors
from .datum import DatumDefinition, define_datum
from .determinacy import undetermined
from .equations import HOLD_SD_M, Equations
from .estimability import refuse_unobserved
from .floating import FloatingHeights
from .frames import Frame
from .iteration import State, iterate
from .models.parameters import Parameter
from .parts import observed_coordinates
from .precision import residual_tests, station_cofactors
from .solution import Solution
from .unknowns import Unknowns

MAX_ITERATIONS = 80
BYTES_PER_ROW = 220  # two sets of equations, the design matrix and the tests
HOLD_TOLERANCE_M = 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    """A network with its roles applied and every sd filled in, and where to start from."""

    network: Network
    settings: Settings
    frame: Frame
    earlier: Solution | None = None  # of the same stations and rows; lends its ordering
    max_iterations: int = MAX_ITERATIONS

    @cached_property
    def observed(self) -> Bools:
        return observed_coordinates(self.network, self.frame.space)

    @cached_property
    def floating(self) -> FloatingHeights:
        return FloatingHeights.of(self.network, self.frame.space)


def readjust(solution: Solution, observations: Observations, log: Log) -> Solution:
    """Adjust again from where `solution` stands, with other values, weights or `use`."""
    network = solution.network.with_observations(observations)
    return solve(Problem(network, solution.settings, solution.frame, solution), log)


def set_up(problem: Problem, log: Log) -> tuple[State, DatumDefinition, Analysis]:
    """All that comes before the first factorisation."""
    network, frame, floating = problem.network, problem.frame, problem.floating
    held = _held(network, frame) | floating.held
    unknowns = Unknowns.of(network, problem.settings, frame.space, problem.observed & ~held, held)
    refuse_unobserved(unknowns.auxiliaries, problem.settings, frame)
    analysis = _analysis(problem, unknowns, log.part(0, 0.8))
    datum = define_datum(network, frame, unknowns, floating.members, log)
    if floating.loose.any():  # on the ellipsoid, curvature would seem to give them heights
        raise undetermined(network, floating.loose)
    log.progress(1)
    return State.starting(network, frame, unknowns, log), datum, analysis


def solve(problem: Problem, log: Log) -> Solution:
    network, frame, observed = problem.network, problem.frame, problem.observed
    state, datum, analysis = set_up(problem, log.part(0, 0.15))
    unknowns = state.equations.unknowns
    state, cofactors, iterations = iterate(
        network, state, datum, analysis, problem.max_iterations, log.part(0.18, 0.7)
    )
    # Derivatives as factorised, so that the redundancy numbers sum to DOF exactly.
    equations = cofactors.equations.with_residuals_of(state.equations)
    _refuse_broken_holds(network, equations)
    cofactors.invert(log.part(0.7, 0.85))
    tests = residual_tests(equations, cofactors, log.part(0.85, 0.97))
    weighted = network.observations.use == Use.YES
    known = (observed | _held(network, frame)) & ~problem.floating.members
    return Solution(
        network=network,
        settings=problem.settings,
        frame=state.frame,
        datum=datum,
        iterations=iterations + (problem.earlier.iterations if problem.earlier else 0),
        dof=int(weighted.sum()) + cofactors.hold_rank - len(unknowns) + datum.defect,
        weighted_square_sum=float((equations.whitened_residual[weighted] ** 2).sum()),
        coordinates_m=np.where(known, state.frame.coordinates_m, np.nan),
        geoid_m=state.frame.geoid_m,
        observed=observed,
        station_cofactor_m2=station_cofactors(cofactors, frame.space, known, log.part(0.97, 1)),
        estimates=_estimates(state, cofactors),
        residual=equations.residual,
        redundancy=tests.redundancy,
        w=tests.w,
        bias_sd=tests.bias_sd,
        auxiliary=state.auxiliary,
        equations=equations,
        cofactors=cofactors,
        analysis=analysis,
    )


def _held(network: Network, frame: Frame) -> Bools:
    stations = network.stations
    held = (stations.roles == Role.FIXED) & np.isfinite(stations.given_m)
    return held & np.isin(range(3), frame.space.axes)


def _analysis(problem: Problem, unknowns: Unknowns, log: Log) -> Analysis:
    earlier, observations = problem.earlier, problem.network.observations
    if earlier is not None and unknowns.are_those_of(earlier.equations.unknowns):
        return earlier.analysis
    graph, node = unknowns.graph(observations.cluster)
    plane_m = np.vstack([problem.frame.coordinates_m[:, :2], [np.nan, np.nan]])
    positions = np.full((graph.shape[0], 2), np.nan)
    positions[node] = plane_m[unknowns.station]
    analysis = analyse(graph, node, positions, log)
    holds = int((observations.use == Use.HOLD).sum())
    holding_bytes = 8 * 3 * holds * (len(unknowns) + holds)
    solver_bytes = analysis.memory_bytes - analysis.layout.memory_bytes  # which is taken already
    refuse_if_too_large(solver_bytes + holding_bytes + BYTES_PER_ROW * len(observations))
    return analysis


def _refuse_broken_holds(network: Network, equations: Equations) -> None:
    held = equations.held_rows
    misfit_m = np.abs(equations.whitened_residual[held]) * HOLD_SD_M
    if (misfit_m > HOLD_TOLERANCE_M).any():
        raise InputError(
            tr(
                "These observations cannot be held exactly, because they contradict the fixed "
                "stations or each other by up to {size} m: {observations}. Change use from hold "
                "to yes.",
                size=f"{misfit_m.max():.4f}",
                observations=listed(map(network.describe, held[misfit_m > HOLD_TOLERANCE_M])),
            )
        )


def _estimates(state: State, cofactors: Cofactors) -> tuple[Estimate, ...]:
    unknowns, decided = state.equations.unknowns, cofactors.datum.decides
    table = unknowns.auxiliaries
    rows = np.flatnonzero(table.is_parameter)
    if not len(rows):
        return ()
    variances = np.maximum(cofactors.blocks(unknowns.of_auxiliary[rows, None]).ravel(), 0)
    return tuple(
        Estimate(
            Parameter(table.kind[row]),
            table.group[row],
            float(state.auxiliary[row]),
            sd,
            bool(decided[row]),
        )
        for row, sd in zip(rows, np.sqrt(variances).tolist())
    )


def solve_plan(problem: Problem, log: Log) -> Solution:
    """The precision of observations that have no values yet: those of the plan itself serve."""
    network, planned = problem.network, problem.network.observations
    blank = network.with_observations(planned.replace(value=np.nan_to_num(planned.value)))
    solution = _solve_without_misfit(replace(problem, network=blank), log)
    nothing = np.full(len(planned), np.nan)
    return replace(
        solution,
        network=network,
        weighted_square_sum=float("nan"),
        residual=nothing,
        w=nothing,
        is_plan=True,
    )


def _solve_without_misfit(problem: Problem, log: Log) -> Solution:
    """With each value replaced by what the frame gives."""
    network, frame, given = problem.network, problem.frame, problem.network.observations
    held = _held(network, frame)
    unknowns = Unknowns.of(network, problem.settings, frame.space, problem.observed, held)
    misfit = State.starting(network, frame, unknowns, log).equations.residual
    exact = given.replace(value=given.value + misfit)
    return solve(replace(problem, network=network.with_observations(exact)), log)
