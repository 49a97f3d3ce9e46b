"""Correlations between observations, and the clusters into which they gather the rows.

The covariance of all rows is C = L K Lᵀ. L is block-diagonal, with the Cholesky factor of each
observation's own covariance, and K holds the correlations of the observations so standardised.
Whatever becomes of their own covariances, and whichever are left out, C stays positive definite.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dtrtri

from ..arrays import Bools, Floats, Ints
from ..maths.groups import components

MAX_CLUSTER_ROWS = 6000  # 288 MB for each matrix
MIN_PIVOT = 1e-6  # of a Cholesky factor of K; below it rounding decides the sign
Tables = NDArray[np.object_]  # for each row or station, its Correlations or None


@dataclass(frozen=True, eq=False)
class Correlations:
    """Among n subjects: observations or control stations. Value j of subject i is member 3 i + j.

    Rows point to their members, so they can be sorted, left out or joined to other rows.
    """

    layer: str
    coefficients: sparse.csr_matrix  # (3 n, 3 n) without those that an observation holds itself
    own: Floats  # (n, 3, 3) those

    @classmethod
    def of_stations(cls, layer: str, covariance_m2: Floats) -> Correlations:
        """From the (n, 3, n, 3) covariance of east, north and height."""
        count = len(covariance_m2)
        matrix = correlation_matrix(covariance_m2.reshape(3 * count, -1))
        east, north = np.arange(0, 3 * count, 3), np.arange(1, 3 * count, 3)
        own = own_correlations(np.outer(matrix[east, north], [1, 0, 0]))
        matrix[east, north] = matrix[north, east] = 0
        np.fill_diagonal(matrix, 0)
        return cls(layer, sparse.csr_matrix(matrix), own)

    @cached_property
    def standardised(self) -> sparse.csr_matrix:
        """K − I"""
        places = np.arange(len(self.own) + 1)
        root = sparse.bsr_matrix((inverse_cholesky(self.own), places[:-1], places))
        return (root @ self.coefficients.tobsr((3, 3)) @ root.T).tocsr()

    @cached_property
    def cluster(self) -> Ints:
        """Of each member."""
        first, second = self.coefficients.nonzero()
        return np.repeat(components(len(self.own), first // 3, second // 3), 3)


class ClusterError(Exception):
    """The matrix of these rows is not positive definite, from the last of them on."""

    def __init__(self, rows: Ints) -> None:
        super().__init__()
        self.rows = rows


@dataclass(frozen=True)
class Clusters:
    """K for the rows that are weighted. Clusters of one size are stacked."""

    count: int  # of all rows
    rows: list[Ints]  # each (c, m)
    factors: list[Floats]  # each (c, m, m), by Cholesky

    @classmethod
    def of(cls, tables: Tables, member: Ints, label: Ints, coupling: Floats) -> Clusters:
        """Of the rows whose label is not -1."""
        rows = np.flatnonzero(label >= 0)
        sizes = np.bincount(label[rows])[label[rows]]
        order = np.lexsort((label[rows], sizes))
        rows, sizes = rows[order], sizes[order]
        stacks, factors = [], []
        for size in np.unique(sizes).tolist():
            own = rows[sizes == size]
            matrices = np.tile(np.eye(size), (len(own) // size, 1, 1))
            for table, places in by_table(tables[own]):
                members = member[own[places]]
                entries = table.standardised[members][:, members].tocoo()
                first, second = places[entries.row], places[entries.col]
                share = coupling[own[first]] * coupling[own[second]]
                matrices[first // size, first % size, second % size] += share * entries.data
            stacks.append(own.reshape(-1, size))
            factors.append(_cholesky(matrices, stacks[-1]))
        return cls(len(label), stacks, factors)

    @cached_property
    def is_member(self) -> Bools:
        return np.isin(np.arange(self.count), np.concatenate([r.ravel() for r in self.rows]))

    @cached_property
    def weights(self) -> list[Floats]:
        """K⁻¹, stacked."""
        return [root.transpose(0, 2, 1) @ root for root in self._roots]

    @cached_property
    def weight(self) -> sparse.csr_matrix:
        """K⁻¹"""
        return self._assembled(self.weights)

    @cached_property
    def root(self) -> sparse.csr_matrix:
        """D with Dᵀ D = K⁻¹."""
        return self._assembled(self._roots)

    @cached_property
    def _roots(self) -> list[Floats]:
        return [
            np.array([dtrtri(factor, lower=True)[0] for factor in stack]) for stack in self.factors
        ]

    def _assembled(self, stacks: Sequence[Floats]) -> sparse.csr_matrix:
        matrix = sparse.diags((~self.is_member).astype(float), format="csr")
        for rows, stack in zip(self.rows, stacks):
            first, second = np.broadcast_arrays(rows[:, :, None], rows[:, None, :])
            matrix += sparse.csr_matrix(
                (stack.ravel(), (first.ravel(), second.ravel())), matrix.shape
            )
        return matrix


def by_table(tables: Tables) -> Iterator[tuple[Correlations, Ints]]:
    """Each of the tables, with the places that point to it."""
    keys = np.fromiter(map(id, tables), np.int64, len(tables))
    for table in filter(None, dict.fromkeys(tables.tolist())):
        yield table, np.flatnonzero(keys == id(table))


def cluster_labels(tables: Tables, member: Ints) -> Ints:
    """One number for the rows of each cluster; -1 for the others."""
    label, rows = np.full(len(member), -1), np.flatnonzero(member >= 0)
    for table, places in by_table(tables[rows]):
        label[rows[places]] = label.max() + 1 + table.cluster[member[rows[places]]]
    return label


def correlation_matrix(covariance: Floats) -> Floats:
    """Zero for a value that has no variance."""
    sd = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.inf))
    return np.asarray(covariance / sd / sd[:, None])


def own_correlations(upper: Any) -> Floats:
    """(n, 3, 3) from (n, 3) r₁₂, r₁₃ and r₂₃."""
    matrices = np.tile(np.eye(3), (len(upper), 1, 1))
    matrices[:, [0, 0, 1], [1, 2, 2]] = matrices[:, [1, 2, 2], [0, 0, 1]] = upper
    return matrices


def inverse_cholesky(covariance: Floats) -> Floats:
    """W with W C Wᵀ = I, by Gram-Schmidt: LAPACK is ten times slower on blocks this small."""
    root = np.zeros_like(covariance)
    for row in range(covariance.shape[1]):
        earlier = root[:, :row]
        shared = np.einsum("kij,kj->ki", earlier, covariance[:, row])
        root[:, row] = -np.einsum("ki,kij->kj", shared, earlier)
        root[:, row, row] = 1
        root[:, row] /= np.sqrt(covariance[:, row, row] - (shared**2).sum(axis=1))[:, None]
    return root


def _cholesky(matrices: Floats, rows: Ints) -> Floats:
    factors = np.empty_like(matrices)
    for place, matrix in enumerate(matrices):
        factors[place], failed = dpotrf(matrix, lower=True)
        if failed:
            raise ClusterError(rows[place, :failed])
    for place, last in np.argwhere(~(np.einsum("cii->ci", factors) > MIN_PIVOT))[:1]:
        raise ClusterError(rows[place, : last + 1])
    return factors
