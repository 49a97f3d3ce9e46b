"""The faults of a network, found where its equations are linear: near the truth.

A gross fault bends the least-squares solution, and the tests with it. So the stations are moved to
where the other observations put them, and the faults are chosen afresh there, until that settles.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..adjustment import Solution
from ..adjustment.cofactors import Cofactors
from ..adjustment.equations import linearise
from ..adjustment.estimator import try_adjusting
from ..adjustment.frames import Frame, Space
from ..adjustment.iteration import State
from ..adjustment.preparation import Preparation
from ..adjustment.solving import Problem, set_up
from ..arrays import Floats, Ints, wrap_pi
from ..errors import NetAdjustError
from ..log import Log
from ..maths.sparse import Analysis
from ..network import Network, Role, Use
from ..network.observations import ANGULAR
from ..settings import Settings
from .hypotheses import HORIZONTAL, FaultKind
from .linear_model import LinearModel
from .selection import FEW_FAULTS, Selection

MAX_PASSES = 12
SECOND_ORDER = 0.3  # in σ: what the linearisation may leave in a row
GOOD_VARIANCE = 10.0
VAGUE = 8  # candidates
EXACT_SLIP = 6.0  # what a fault costs less if it has no size to be fitted
TRIAL_ROWS, MAX_TRIALS = 3000, 24  # all the restarts together adjust about this many rows
_HEIGHT_FIELDS = {FaultKind.TARGET_HEIGHT: "target_h_m", FaultKind.INSTRUMENT_HEIGHT: "inst_h_m"}


@dataclass(frozen=True, eq=False)
class Job:
    network: Network  # as read
    settings: Settings
    space: Space

    def attempt(self, log: Log) -> Solution | None:
        return try_adjusting(self.network, self.settings, self.space, log)

    def with_observations(self, **columns: Floats | Ints) -> Job:
        observations = self.network.observations.replace(**columns)
        return replace(self, network=self.network.with_observations(observations))


@dataclass(frozen=True, eq=False)
class Explanation:
    selection: Selection
    frame: Frame  # with the faults corrected, those of control too
    passes: int
    is_settled: bool
    is_restarted: bool = False  # it did not start from the least-squares solution
    is_exact: bool = False  # its one fault has a size that was foretold

    @property
    def cost(self) -> float:
        if not self.is_settled:
            return np.inf
        return self.selection.cost - EXACT_SLIP * self.is_exact + (self.selection.dof == 0)

    @cached_property
    def is_convincing(self) -> bool:
        """It fits well, and not merely because little is left to check it."""
        found, pool = self.selection, self.selection.pool
        if not self.is_settled or found.variance > GOOD_VARIANCE:
            return not found.is_complete  # no other start would leave room for all the faults
        if self.is_exact or len(pool.chosen) > FEW_FAULTS:
            return self.is_exact or found.dof > 2 * pool.rank
        if len(pool.chosen) < 2:
            return found.dof > 0
        # Repeated readings add degrees of freedom without telling one fault from another.
        is_vague = any(len(found.candidates(member)) > VAGUE for member in pool.chosen)
        return found.dof > pool.rank and not is_vague


def explain_solution(solution: Solution, log: Log) -> Explanation:
    state = State(solution.frame, solution.auxiliary, solution.equations)
    model, alpha = LinearModel.of(solution), solution.settings.alpha
    return _settled(model, state, solution.analysis, alpha, log)


def explain_problem(problem: Problem, log: Log, turned: int | None = None) -> Explanation | None:
    """From the problem's starting values. None if they do not determine the stations.

    `turned` is a row that is known to be the one fault, and half a turn out.
    """
    with suppress(NetAdjustError, np.linalg.LinAlgError):  # a wild start can overflow
        state, datum, analysis = set_up(problem, log)
        if _is_finite(state):
            cofactors = Cofactors.of(state.equations, datum, analysis, log)
            if not len(cofactors.factor.pinned):
                model = LinearModel(problem.network, state.equations, cofactors, state.frame.space)
                found = _settled(model, state, analysis, problem.settings.alpha, log, turned)
                return replace(found, is_restarted=True, is_exact=turned is not None)
    return None


def explain_from_start(job: Job, log: Log) -> Explanation | None:
    """Starting values outvote a gross error, where least squares spreads it."""
    with suppress(NetAdjustError):
        preparation = Preparation.of(job.network, job.settings, job.space, log)
        return explain_problem(preparation.problem(preparation.starting_values(log), log), log)
    return None


def restarts(
    job: Job, suspects: Sequence[int], is_wrecked: bool, log: Log
) -> Iterator[Explanation]:
    """From starting values that are computed without each of these rows in turn.

    In a wrecked job, readings are first tried half a turn round: one of them may be all that
    rules out a mirror image.
    """
    read = job.network.observations
    suspects = suspects[: int(np.clip(TRIAL_ROWS // len(read), 2, MAX_TRIALS))]
    readings = [row for row in suspects if read.kind[row] in HORIZONTAL and is_wrecked]
    for row, is_turned in [*((row, True) for row in readings), *((r, False) for r in suspects)]:
        own = read.first_rows == read.first_rows[row]
        use = read.use if is_turned else np.where(own, Use.NO, read.use)
        trial = job.with_observations(use=use, value=read.value + np.pi * own * is_turned).attempt(
            log
        )
        if trial is None or (is_turned and not trial.variance_factor < GOOD_VARIANCE):
            continue
        with suppress(NetAdjustError):
            preparation = Preparation.of(job.network, job.settings, job.space, log)
            if np.isnan(trial.coordinates_m[preparation.observed]).any():
                continue  # the row was all that placed some station
            problem = preparation.problem(trial.coordinates_m, log)
            if found := explain_problem(problem, log, row if is_turned else None):
                yield found


def _settled(
    model: LinearModel,
    state: State,
    analysis: Analysis,
    alpha: float,
    log: Log,
    row: int | None = None,
) -> Explanation:
    network, datum = model.network, model.cofactors.datum
    applied = np.zeros(model.raw.shape[1])
    earlier: list[list[int]] = [[]]
    kept = None if row is None else [int(np.argmax(model.hypotheses.row == row))]
    for passes in range(1, MAX_PASSES + 1):
        selection, log = Selection(model, applied, alpha, log, kept), log.part(1, 1)
        if not selection.hypotheses and np.abs(model.design @ selection.step).max() < SECOND_ORDER:
            return Explanation(selection, state.frame, passes, True)
        # Two explanations may each look the better from where the other puts the stations.
        if selection.hypotheses != earlier[-1] and selection.hypotheses in earlier[1:]:
            kept = selection.hypotheses
        earlier.append(selection.hypotheses)
        with np.errstate(all="ignore"):
            moved, now_applied = _corrected(state, selection, log)
        if not _is_finite(moved):
            break
        predicted = state.equations.standardised_design @ selection.step
        predicted += model.standardised @ (now_applied - applied)
        is_linear = (
            _largest_change(state, moved, predicted) < SECOND_ORDER * selection.variance**0.5
        )
        if is_linear or (passes > 1 and not selection.is_complete):
            return Explanation(selection, moved.frame, passes, True)
        state, applied = moved, now_applied
        cofactors = Cofactors.of(state.equations, datum, analysis, log)
        if len(cofactors.factor.pinned):
            break
        model = LinearModel(network, state.equations, cofactors, state.frame.space, model.tests)
        if model.raw.shape[1] != len(applied):
            break
    return Explanation(selection, state.frame, passes, False)


def _corrected(state: State, selection: Selection, log: Log) -> tuple[State, Floats]:
    """Linearised anew, and by column the faults that are then part of the geometry."""
    model, faults = selection.model, selection.pool.faults()
    hypotheses, observations = model.hypotheses, model.network.observations
    step_m, auxiliary_step = state.equations.unknowns.split(selection.step)
    control = hypotheses.take(hypotheses.are(FaultKind.CONTROL))
    is_fixed = (model.network.stations.roles[control.station] == Role.FIXED) & (
        control.columns >= 0
    )
    own, axis = np.nonzero(is_fixed)
    columns, applied = control.columns[is_fixed], np.zeros(len(faults))
    applied[columns] = faults[columns]
    step_m[control.station[own], axis] = (faults - selection.applied)[columns]
    for kind, field in _HEIGHT_FIELDS.items():
        columns = hypotheses.columns[hypotheses.are(kind), 0]
        applied[columns] = faults[columns]
        if len(columns := columns[faults[columns] != 0]):
            change_m = (model.standardised[:, columns] != 0) @ faults[columns]
            observations = observations.replace(**{field: getattr(observations, field) + change_m})
    frame, auxiliary = state.frame.moved(step_m), state.auxiliary + auxiliary_step
    roots = [block.root for block in state.equations.blocks]
    equations = linearise(state.equations.unknowns, observations, frame, auxiliary, log, roots)
    return State(frame, auxiliary, equations), applied


def _is_finite(state: State) -> bool:
    equations = state.equations
    return bool(np.isfinite(equations.whitened_residual.sum() + equations.whitened_design.sum()))


def _largest_change(before: State, after: State, predicted: Floats) -> float:
    """Of a standardised residual, beyond what the linear model predicts."""
    observations = before.equations.observations
    change = after.equations.standardised_residual - before.equations.standardised_residual
    change -= predicted
    turns = observations.are(*ANGULAR) & (observations.use == Use.YES)
    change[turns] = wrap_pi(change[turns] * observations.sd[turns]) / observations.sd[turns]
    return float(np.abs(change).max())
