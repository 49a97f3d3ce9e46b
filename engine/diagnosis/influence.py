"""How an error in one observation shows in the tests of all the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..adjustment import Solution
from ..arrays import Floats, Ints
from ..maths.distributions import local_limit
from ..network import Use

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

    def columns(self, rows: Ints, responses: Floats, among: Ints | None = None) -> Floats:
        """M[:, rows], or M[among, rows]."""
        if among is None:
            return self.weight[rows].T.toarray() - self.pull @ responses
        return self.weight[among][:, rows].toarray() - self.pull[among] @ responses


def affordable_solves(solution: Solution) -> int:
    """How many columns of the inverse cost about as much as a part of one adjustment."""
    return max(12, 2_000_000 // max(solution.unknown_count, 1))


def remaining_variance(solution: Solution, square_sum: float, dof: int) -> float:
    """What w² is to be divided by, once a fault is taken out of vᵀPv and the DOF."""
    is_estimated = solution.is_a_posteriori and dof > 0
    return max(square_sum / dof, solution.least_variance) if is_estimated else 1.0


def contenders(w: Floats, row: int, variance: float) -> Ints:
    """The rows whose tests are large enough for them to be this one's rivals."""
    return np.flatnonzero(w**2 > 0.98 * w[row] ** 2 - LIKELIHOOD_GAP * variance)


def rivals(
    solution: Solution, row: int, among: Ints, correlation: Floats, w: Floats, variance: float
) -> Ints:
    """The observations whose fault would explain this row's test about as well, best first."""
    limit, first = local_limit(solution.settings.alpha), solution.network.observations.first_rows
    related = (correlation**2 > 0.1) & (first[among] != first[row])
    others, correlation = among[related], correlation[related]
    left = (w[row] - correlation * w[others]) ** 2 / np.maximum(1 - correlation**2, 1e-12)
    as_likely = w[others] ** 2 > w[row] ** 2 - LIKELIHOOD_GAP * variance
    others = others[(as_likely & (left < limit**2 * variance)) | (np.abs(correlation) > SAME_TEST)]
    others = others[np.argsort(-np.abs(w[others]), kind="stable")]
    return others[np.sort(np.unique(first[others], return_index=True)[1])]


def correlations(column: Floats, strength: Floats, own_strength: float) -> Floats:
    """Of tests, from their entries of M; zero for a row that is not checked."""
    return column / np.sqrt(np.where(strength > 0, strength, np.inf) * own_strength)


def rivals_of(solution: Solution, rows: Ints) -> dict[int, Ints]:
    if not len(rows):
        return {}
    influence, w = Influence.of(solution), np.nan_to_num(solution.w)
    strength, found = influence.strength, {}
    width = max(1, NUMBERS_AT_ONCE // max(solution.unknown_count, len(w) // 10, 1))
    for some in np.split(rows, range(width, len(rows), width)):
        variances = [
            remaining_variance(solution, solution.weighted_square_sum - own, solution.dof - 1)
            for own in w[some] ** 2
        ]
        among = contenders(w, some[np.argmin(np.abs(w[some]))], max(variances))
        columns = influence.columns(some, influence.responses(some), among)
        for row, column, variance in zip(some.tolist(), columns.T, variances):
            correlation = correlations(column, strength[among], strength[row])
            found[row] = rivals(solution, row, among, correlation, w, variance)
    return found
