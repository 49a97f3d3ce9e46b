"""How an error in one observation shows in the tests of all the others."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..estimator import Solution
from ..network import Use
from ..quality.critical import local_limit

LIKELIHOOD_GAP = 6.0  # of w²: a rival explanation is at least a twentieth as likely
SAME_TEST = 0.999  # two tests this closely correlated are one
NUMBERS_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Influence:
    """M = P Qv P, column by column. An error ∇ in row j adds -∇ M[:, j] to P v."""

    solution: Solution
    weight: sparse.csr_matrix  # P, zero for rows that are held or not in use
    pull: sparse.csr_matrix  # P A
    weighted_residual: Floats  # P v

    @classmethod
    def of(cls, solution: Solution) -> Influence:
        equations = solution.equations
        weighted = (equations.observations.use == Use.YES).astype(float)
        transposed = (sparse.diags(weighted) @ equations.root_matrix()).T.tocsr()
        return cls(
            solution,
            weight=transposed @ transposed.T.tocsr(),
            pull=transposed @ equations.whitened_design,
            weighted_residual=transposed @ equations.whitened_residual,
        )

    @property
    def strength(self) -> Floats:
        """The diagonal of M; zero where a row is not checked."""
        return np.nan_to_num(self.solution.bias_sd**-2.0)

    def responses(self, rows: Ints) -> Floats:
        """(unknowns, rows) Q Aᵀ P: how the unknowns follow an error in each."""
        return self.solution.cofactors.times(self.pull[rows].T.toarray())

    def columns(self, rows: Ints, responses: Floats) -> Floats:
        return self.weight[rows].T.toarray() - self.pull @ responses

    def each_column(self, rows: Ints) -> Iterator[tuple[int, Floats]]:
        width = max(1, NUMBERS_AT_ONCE // len(self.weighted_residual))
        for start in range(0, len(rows), width):
            some = rows[start : start + width]
            yield from zip(some.tolist(), self.columns(some, self.responses(some)).T)


def affordable_solves(solution: Solution) -> int:
    """How many columns of the inverse cost about as much as a part of one adjustment."""
    return max(12, 2_000_000 // max(solution.unknown_count, 1))


def remaining_variance(solution: Solution, square_sum: float, dof: int) -> float:
    """What w² is to be divided by, once a fault is taken out of vᵀPv and the DOF."""
    is_estimated = solution.is_a_posteriori and dof > 0
    return max(square_sum / dof, solution.least_variance) if is_estimated else 1.0


def rivals(
    solution: Solution, row: int, column: Floats, w: Floats, strength: Floats, variance: float
) -> Ints:
    """The observations whose fault would explain this row's test about as well, best first."""
    limit, first = local_limit(solution.settings.alpha), solution.network.observations.first_rows
    others = np.flatnonzero((strength > 0) & (column**2 > 0.1 * strength * strength[row]))
    others = others[first[others] != first[row]]
    correlation = column[others] / np.sqrt(strength[others] * strength[row])
    left = (w[row] - correlation * w[others]) ** 2 / np.maximum(1 - correlation**2, 1e-12)
    as_likely = w[others] ** 2 > w[row] ** 2 - LIKELIHOOD_GAP * variance
    others = others[(as_likely & (left < limit**2 * variance)) | (np.abs(correlation) > SAME_TEST)]
    others = others[np.argsort(-np.abs(w[others]), kind="stable")]
    return others[np.sort(np.unique(first[others], return_index=True)[1])]


def rivals_of(solution: Solution, rows: Ints) -> dict[int, Ints]:
    if not len(rows):
        return {}
    influence, w = Influence.of(solution), np.nan_to_num(solution.w)
    strength, found = influence.strength, {}
    for row, column in influence.each_column(rows):
        left = solution.weighted_square_sum - w[row] ** 2
        variance = remaining_variance(solution, left, solution.dof - 1)
        found[row] = rivals(solution, row, column, w, strength, variance)
    return found
