"""The differences between two surveys of the same points, with their stochastic model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from ...arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Differences:
    """Of n points in m dimensions. As built directly, the points are uncorrelated.

    The covariance is `variance` times the cofactors. With None, each point is tested against the
    scatter of the others.
    """

    difference_m: Floats  # (n, m) NaN for a coordinate that one survey lacks
    datum_basis: Floats  # (n, m, d) G: what a change of datum can add to the differences
    cofactor_m2: Floats  # (n, m, m) regular
    variance: float | None = 1.0
    variance_dof: float = math.inf
    correlations: Correlations | None = None

    @classmethod
    def correlated(
        cls,
        difference_m: Floats,
        datum_basis: Floats,
        cofactor_m2: Floats,
        is_reference: Bools,
        columns_m2: Floats,
    ) -> Differences:
        """`columns_m2` are the (n m, k m) columns of Qd that belong to the k reference points.

        Only those points can be in a group that is tested.
        """
        correlations = Correlations(np.flatnonzero(is_reference), cofactor_m2, columns_m2)
        return cls(difference_m, datum_basis, cofactor_m2, correlations=correlations)

    def __len__(self) -> int:
        return len(self.difference_m)

    def with_variance(self, variance: float, dof: float) -> Differences:
        return replace(self, variance=variance, variance_dof=dof)

    @cached_property
    def is_known(self) -> Bools:
        return np.isfinite(self.difference_m)

    @cached_property
    def values(self) -> Floats:
        """(n, m, 1 + d) the differences beside G, and zero where they are not known."""
        both = np.concatenate([self.difference_m[:, :, None], self.datum_basis], axis=2)
        return np.where(self.is_known[:, :, None], both, 0.0)

    def given_others(self, group: Bools) -> tuple[Floats, Floats]:
        """Each point's `values` and cofactors, conditional on the other points of the group."""
        if self.correlations is None:
            return self.values, self.cofactor_m2
        return self.correlations.given_others(self.values, group)


class Correlations:
    """One inverse serves every group: leaving points out is the same as freeing their shifts."""

    def __init__(self, reference: Ints, cofactor_m2: Floats, columns_m2: Floats) -> None:
        count, size = cofactor_m2.shape[:2]
        self._reference, self._size = reference, size
        self._others = np.setdiff1d(np.arange(count), reference)
        by_point = columns_m2.reshape(count, size, -1)
        self._weight = linalg.inv(self._flat(by_point[reference]), overwrite_a=True)
        self._regression = self._flat(by_point[self._others]) @ self._weight
        explained_m2 = self._block_products(self._regression, self._flat(by_point[self._others]))
        self._unexplained_m2 = cofactor_m2[self._others] - explained_m2

    def given_others(self, values: Floats, group: Bools) -> tuple[Floats, Floats]:
        is_in, size = group[self._reference], self._size
        free = np.repeat(~is_in, size)
        own, coupling = self._flat(values[self._reference]), self._weight[:, free]
        of_shifts_m2 = np.linalg.inv(coupling[free])
        shifts = of_shifts_m2 @ (coupling.T @ own)
        own[free] -= shifts

        conditional, cofactor_m2 = np.empty_like(values), np.empty((len(values), size, size))
        inside, outside = self._reference[is_in], self._reference[~is_in]
        weights = diagonal_blocks(self._weight, size)
        weights -= self._block_products(coupling @ of_shifts_m2, coupling)
        cofactor_m2[inside] = np.linalg.inv(weights[is_in])
        conditional[inside] = cofactor_m2[inside] @ self._by_point(self._weight @ own)[is_in]
        cofactor_m2[outside] = diagonal_blocks(of_shifts_m2, size)
        conditional[outside] = self._by_point(shifts)

        lost = self._regression[:, free]
        cofactor_m2[self._others] = self._unexplained_m2
        cofactor_m2[self._others] += self._block_products(lost @ of_shifts_m2, lost)
        conditional[self._others] = values[self._others] - self._by_point(self._regression @ own)
        return conditional, cofactor_m2

    def _flat(self, by_point: Floats) -> Floats:
        return by_point.reshape(len(by_point) * self._size, by_point.shape[2])

    def _by_point(self, rows: Floats) -> Floats:
        return rows.reshape(len(rows) // self._size, self._size, rows.shape[1])

    def _block_products(self, left: Floats, right: Floats) -> Floats:
        """The diagonal blocks of left · rightᵀ."""
        return self._by_point(left) @ self._by_point(right).transpose(0, 2, 1)


def diagonal_blocks(matrix: Floats, size: int) -> Floats:
    count = len(matrix) // size
    return matrix.reshape(count, size, count, size)[np.arange(count), :, np.arange(count)]


def similarity_basis(arms_m: Floats) -> Floats:
    """G of (n, 2) positions about a centre: east, north, a clockwise turn and a scale.

    Of (n, 1) heights, the shift alone.
    """
    columns = [np.broadcast_to(axis, arms_m.shape) for axis in np.eye(arms_m.shape[1])]
    if arms_m.shape[1] == 2:
        columns += [arms_m[:, ::-1] * (1, -1), arms_m]
    return np.stack(columns, axis=2)
