"""Iterated data snooping: remove the worst observation, adjust again, and so on.

Most of those adjustments are exact updates of low rank. A whole one follows only when the
updates have piled up, or the stations have moved too far for the linearisation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..adjustment import Solution, Status, readjust
from ..adjustment.precision import UNCHECKED_REDUNDANCY
from ..arrays import Floats, Ints
from ..log import Log
from ..maths.distributions import local_limit
from ..network import Observations, Use
from ..network.observations import NONLINEAR
from .influence import Influence, contenders, correlations, remaining_variance, rivals

MAX_UPDATES = 450
UPDATE_NUMBERS = 30_000_000
SOLVED_AHEAD = 16  # observations: one solve for many costs little more than for one
SECOND_ORDER_M = 1e-5


@dataclass(frozen=True)
class Removal:
    row: int  # the worst of the observation's rows
    w: float  # when it was removed
    rivals: Ints


def with_use(observations: Observations, rows: Ints | list[int], use: Use) -> Observations:
    """Sets it for the whole observation that each row belongs to."""
    first = observations.first_rows
    changed = np.where(np.isin(first, first[rows]), use, observations.use).astype(np.int8)
    return observations.replace(use=changed)


def snoop(
    solution: Solution, log: Log, most: float = np.inf, least_w: float = 0.0
) -> tuple[Solution, list[Removal]]:
    """The solution without its outliers, and those in the order of their removal."""
    removals: list[Removal] = []
    while len(removals) < most and (suspects := int((solution.status == Status.SUSPECT).sum())):
        done = len(removals) / (len(removals) + suspects)
        stage = log.part(done, done)
        found = _Round(solution).run(most - len(removals), least_w, stage)
        if not found:
            break
        removals += found
        rows = [removal.row for removal in found]
        observations = with_use(solution.network.observations, rows, Use.REMOVED)
        solution = readjust(solution, observations, stage.quiet())
    return solution, removals


class _Round:
    """The removals that one factorisation can serve. Each adds x M⁻¹ xᵀ to the cofactors."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.influence = solution, Influence.of(solution)
        self.first = solution.network.observations.first_rows
        self.weighted_residual = self.influence.weighted_residual.copy()
        self.strength, self.own_weight = self.influence.strength, self.influence.weight.diagonal()
        self.square_sum, self.dof = solution.weighted_square_sum, solution.dof
        count = solution.unknown_count
        self.updates = np.empty((3 + min(MAX_UPDATES, UPDATE_NUMBERS // max(count, 1)), count))
        self.rank = 0
        self.shift = np.zeros(count)
        self.solved: dict[int, Floats] = {}

    def run(self, most: float, least_w: float, log: Log) -> list[Removal]:
        removals: list[Removal] = []
        reach_m, coordinates = (
            self._linear_reach_m(),
            self.solution.equations.unknowns.coordinate_count,
        )
        while len(removals) < most and self.rank + 3 <= len(self.updates) and self.dof > 0:
            log.progress(0)
            self.strength[self.strength < UNCHECKED_REDUNDANCY * self.own_weight] = 0
            w = self.weighted_residual / np.sqrt(np.where(self.strength > 0, self.strength, np.inf))
            size = np.abs(w)
            if size.max() <= max(self._limit(), least_w):
                break
            # Of equal tests, the one that needs the smallest blunder, whatever the row order.
            tied = np.flatnonzero(size >= size.max() * (1 - 1e-6))
            row = int(tied[np.argmax(self.strength[tied] / self.own_weight[tied])])
            removals += self._remove(row, w)
            if np.abs(self.shift[:coordinates]).max(initial=0) > reach_m:
                break
        return removals

    def _limit(self) -> float:
        """Of |w|."""
        alpha = self.solution.settings.alpha
        if not self.solution.is_a_posteriori:
            return local_limit(alpha)
        variance = remaining_variance(self.solution, self.square_sum, self.dof)
        return local_limit(alpha, self.dof) * variance**0.5

    def _linear_reach_m(self) -> float:
        observations = self.solution.network.observations
        rows = observations.are(*NONLINEAR) & observations.in_use
        flat = self.solution.frame.flattened()
        lines_m = flat.baseline_m(observations.origin[rows], observations.target[rows])
        return float(np.sqrt(SECOND_ORDER_M * np.linalg.norm(lines_m, axis=1).min(initial=np.inf)))

    def _remove(self, row: int, w: Floats) -> list[Removal]:
        """Nothing is removed if the observation alone determines something."""
        rows, influence = self._rows_of(np.array([row])), self.influence
        updates, pull = self.updates[: self.rank], influence.pull[rows]
        touched = np.unique(pull.indices)
        responses = self._responses(rows, w)
        responses += ((pull[:, touched] @ updates[:, touched].T) @ updates).T
        columns = influence.columns(rows, responses)
        weight = influence.weight[rows][:, rows].toarray()
        redundancies, axes = linalg.eigh(columns[rows], weight)
        if redundancies[0] < UNCHECKED_REDUNDANCY:
            self.strength[rows] = 0
            return []
        root = axes / np.sqrt(redundancies)  # root rootᵀ = M[rows, rows]⁻¹
        misfit = self.weighted_residual[rows] @ root
        self.square_sum, self.dof = self.square_sum - misfit @ misfit, self.dof - len(rows)
        variance = remaining_variance(self.solution, self.square_sum, self.dof)
        among = contenders(w, row, variance)
        column = columns[among, row - rows[0]]
        correlation = correlations(column, self.strength[among], self.strength[row])
        others = rivals(self.solution, row, among, correlation, w, variance)

        columns, responses = columns @ root, responses @ root
        self.weighted_residual -= columns @ misfit
        self.strength -= np.einsum("ij,ij->i", columns, columns)
        self.strength[rows] = 0
        self.shift += responses @ misfit
        self.updates[self.rank : self.rank + len(rows)] = responses.T
        self.rank += len(rows)
        return [Removal(row, float(w[row]), others)]

    def _rows_of(self, rows: Ints) -> Ints:
        first = np.unique(self.first[rows])
        following = np.minimum(first[:, None] + np.arange(3), len(self.first) - 1)
        return np.unique(following[self.first[following] == first[:, None]])

    def _responses(self, rows: Ints, w: Floats) -> Floats:
        if rows[0] not in self.solved:
            size = np.abs(w)
            size[list(self.solved)] = 0
            count = min(SOLVED_AHEAD, len(size) - 1)
            ahead = self._rows_of(np.append(np.argpartition(-size, count)[:count], rows))
            self.solved.update(zip(ahead.tolist(), self.influence.responses(ahead).T))
        return np.column_stack([self.solved.pop(row) for row in rows.tolist()])
