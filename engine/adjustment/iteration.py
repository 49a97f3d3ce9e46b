"""Gauss-Newton iteration, with shorter steps where a whole one would make the fit worse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, sum_by
from ..errors import DivergenceError, listed
from ..i18n import tr
from ..log import Log
from ..maths.sparse import Analysis
from ..network import Network
from ..network.connections import describe_ties
from .cofactors import Cofactors
from .datum import DatumDefinition
from .determinacy import refuse_undetermined
from .equations import Equations, linearise
from .frames import Frame
from .models.parameters import Parameter
from .unknowns import Unknowns

CONVERGED_M = 1e-5
MAX_HALVINGS = 12
LENIENT_ITERATIONS = 8  # in which a step may add LENIENCY to each row's share of vᵀPv
LENIENCY = 100.0
NEARLY_THERE_M = 0.02
USABLE_JACOBIAN = 0.1  # the relative change up to which an old factor is tried for a step
FRESH_JACOBIAN = 1e-5  # and up to which it also serves for the precision
FRESH_SMALL_JACOBIAN = 1e-9  # the same where factorising costs next to nothing
SMALL_UNKNOWNS = 500


@dataclass(frozen=True, eq=False)
class State:
    frame: Frame
    auxiliary: Floats
    equations: Equations

    @classmethod
    def starting(cls, network: Network, frame: Frame, unknowns: Unknowns, log: Log) -> State:
        """With orientations and azimuth offsets fitted to the starting coordinates."""
        auxiliary = np.zeros(len(unknowns.of_auxiliary))
        equations = linearise(unknowns, network.observations, frame, auxiliary, log)
        state, sums = cls(frame, auxiliary, equations), np.zeros((len(auxiliary), 2))
        for block in equations.blocks:
            if block.batch.parameters in ((Parameter.ORIENTATION,), (Parameter.AZIMUTH_OFFSET,)):
                place = block.batch.auxiliary[:, 0]
                used = network.observations.in_use[block.batch.rows[:, 0]] & (place >= 0)
                turn_rad = np.nan_to_num(-block.residual[used, 0] * block.jacobian[used, 0, -1])
                pointers = np.column_stack([np.sin(turn_rad), np.cos(turn_rad)])
                sums += sum_by(place[used], pointers, len(auxiliary))
        return state._at(frame, np.arctan2(*sums.T), log) if sums.any() else state

    @property
    def misfit(self) -> float:
        residual = self.equations.whitened_residual
        return float(residual @ residual)

    def moved(self, step: Floats, log: Log) -> State:
        step_m, auxiliary_step = self.equations.unknowns.split(step)
        return self._at(self.frame.moved(step_m), self.auxiliary + auxiliary_step, log)

    def _at(self, frame: Frame, auxiliary: Floats, log: Log) -> State:
        old = self.equations
        roots = [block.root for block in old.blocks]
        equations = linearise(old.unknowns, old.observations, frame, auxiliary, log, roots)
        return State(frame, auxiliary, equations)


def iterate(
    network: Network, state: State, datum: DatumDefinition, analysis: Analysis, most: int, log: Log
) -> tuple[State, Cofactors, int]:
    """The state at the solution, the cofactors there, and the number of iterations."""
    cofactors, largest_m = None, np.inf
    for iteration in range(1, most + 1):
        stage = log.part(1 - 0.55 ** (iteration - 1), 1 - 0.55**iteration)
        stage.progress(0)
        _refuse_sights_of_no_length(network, state.equations)
        stage.progress(0.02)
        step = None if cofactors is None else _step_with_old_factor(state, cofactors, largest_m)
        if step is None or cofactors is None:
            cofactors = None  # frees the old factor before the new one is made
            cofactors = Cofactors.of(state.equations, datum, analysis, stage.part(0.1, 0.9))
            refuse_undetermined(network, cofactors)
            step = cofactors.step(state.equations, _offsets_m(state, datum))
        correction_m = _corrections_m(state, step)
        largest_m = correction_m.max()
        if largest_m < CONVERGED_M:
            return state.moved(step, log), cofactors, iteration
        better = _descend(state, step, iteration <= LENIENT_ITERATIONS, log)
        if better is None:
            break
        state = better
    raise _divergence(network, state, correction_m)


def _offsets_m(state: State, datum: DatumDefinition) -> Floats:
    unknowns = state.equations.unknowns
    if not datum.defect:
        return np.zeros(len(unknowns))
    every = np.arange(len(datum.reference_m))
    return unknowns.from_coordinates(state.frame.offsets_m(every, datum.reference_m))


def _corrections_m(state: State, step: Floats) -> Floats:
    return np.abs(state.equations.unknowns.split(step)[0]).max(axis=1)


def _step_with_old_factor(state: State, cofactors: Cofactors, last_m: float) -> Floats | None:
    """A step with an earlier factor of N, or None if N must be factorised again.

    An old factor converges to the same solution, only more slowly. The last step needs a fresh
    one, because the cofactors come from it.
    """
    is_small = len(state.equations.unknowns) < SMALL_UNKNOWNS
    change = _jacobian_change(cofactors.equations, state.equations)
    is_fresh = change < (FRESH_SMALL_JACOBIAN if is_small else FRESH_JACOBIAN)
    if not is_fresh and (is_small or change > USABLE_JACOBIAN or last_m < NEARLY_THERE_M):
        return None
    step = cofactors.step(state.equations, _offsets_m(state, cofactors.datum))
    correction_m = _corrections_m(state, step).max()
    return (
        step if correction_m < 0.1 * last_m and (is_fresh or correction_m >= CONVERGED_M) else None
    )


def _jacobian_change(factorised: Equations, current: Equations) -> float:
    """The largest relative change in an observation's derivatives by the coordinates."""
    largest = 0.0
    for old, new in zip(factorised.blocks, current.blocks):
        width = old.batch.columns.shape[1] - old.batch.auxiliary.shape[1]
        before = old.jacobian[:, :, :width]
        change = new.jacobian[:, :, :width] - before
        squares = [np.einsum("kbc,kbc->k", each, each) for each in (change, before)]
        largest = max(largest, float((squares[0] / (squares[1] + 1e-300)).max()))
    return largest**0.5


def _descend(state: State, step: Floats, lenient: bool, log: Log) -> State | None:
    # Holding an observation may rightly raise vᵀPv, which the linear prediction then shows.
    predicted = state.equations.predicted(step)
    slack = len(predicted) * (LENIENCY if lenient else 1e-6)
    ceiling = max(state.misfit, float(predicted @ predicted)) * (1 + 1e-9) + slack
    for halvings in range(MAX_HALVINGS):
        trial = state.moved(step / 2**halvings, log)
        if trial.misfit <= ceiling:
            return trial
    return None


def _refuse_sights_of_no_length(network: Network, equations: Equations) -> None:
    if all(np.isfinite(block.jacobian.sum()) for block in equations.blocks):
        return
    sums = equations.gather([block.jacobian.sum(axis=2) for block in equations.blocks])
    rows = np.flatnonzero(network.observations.in_use & ~np.isfinite(sums))
    raise DivergenceError(
        tr(
            "These observations join stations that are at the same place: {observations}. Check "
            "their names and coordinates.",
            observations=listed([network.describe(row) for row in rows[:1000]]),
        )
    )


def _divergence(network: Network, state: State, correction_m: Floats) -> DivergenceError:
    moving = np.argsort(-correction_m)[: np.count_nonzero(correction_m > 0.1 * correction_m.max())]
    worst = np.argsort(-np.abs(state.equations.whitened_residual))[:3]
    # A station that alone keeps moving may be all but undetermined.
    ties = "\n" + describe_ties(network, moving) if len(moving) == 1 else ""
    return DivergenceError(
        tr(
            "The adjustment does not converge: {stations} would still move by up to {size} m. "
            "The worst fitting observations are {observations}. Look for a gross error or a "
            "wrong name there, or give these stations rough coordinates.",
            stations=listed(network.stations.name[moving], 8),
            size=f"{correction_m.max():.3g}",
            observations=listed(map(network.describe, worst)),
        )
        + ties
    )
