"""The test of a group of points for congruence, and of each point against that group.

With W the inverse of the group's cofactors and G the basis of the datum defect,

    P = W − W G (Gᵀ W G)⁻¹ Gᵀ W        R = dᵀ P d        h = coordinates − rank G

A point is tested by how much R would fall if it left the group, or rise if it joined.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...maths.f_distribution import f_limit, f_probability
from .differences import Differences

UNCHECKED = 1e-7  # the share of its variance below which the datum has absorbed a difference
UNDETERMINED = 1e-5  # a singular value of G on the group, with unit columns on all points
LEAST_SCATTER_M2 = 1e-12  # keeps rounding from passing for movement


@dataclass(frozen=True)
class ShapeTest:
    """Whether a group has kept its shape: R / (h s²) against F."""

    square_sum: float  # R
    dof: int  # h
    variance: float
    variance_dof: float

    @property
    def value(self) -> float:
        return self.square_sum / (self.dof * self.variance) if self.dof > 0 else math.nan

    def limit(self, alpha: float) -> float:
        return f_limit(alpha, self.dof, self.variance_dof) if self.dof > 0 else math.nan

    def fails(self, alpha: float) -> bool:
        return self.value > self.limit(alpha)


class GroupTest:
    """Arrays have a row for every point, in the group or not."""

    def __init__(self, differences: Differences, group: Bools) -> None:
        self.differences, self.group = differences, group
        conditional, self._own_m2 = differences.given_others(group)
        rows = int(group.sum()) * conditional.shape[1], conditional.shape[2]
        plain = differences.values[group].reshape(rows)
        weighted = np.linalg.solve(self._own_m2[group], conditional[group]).reshape(rows)
        held, self._loose = _held_and_loose(plain[:, 1:], differences.values[:, :, 1:])
        normal = held.T @ plain[:, 1:].T @ weighted[:, 1:] @ held
        self.datum_cofactor: Floats = held @ np.linalg.inv(normal) @ held.T
        self.datum_change: Floats = self.datum_cofactor @ (plain[:, 1:].T @ weighted[:, 0])
        without_datum = np.append(1, -self.datum_change)
        self.misfit_m: Floats = conditional @ without_datum  # (n, m)
        self._design = conditional[:, :, 1:]
        self.square_sum = max(float((plain @ without_datum) @ (weighted @ without_datum)), 0.0)
        self.dof = int(differences.is_known[group].sum()) - held.shape[1]

    @property
    def holds_datum(self) -> bool:
        return not self._loose.shape[1]

    @property
    def variance(self) -> float:
        """As given, or else from the scatter of the group."""
        if self.differences.variance is not None:
            return self.differences.variance
        return self.square_sum / self.dof if self.dof else math.nan

    @property
    def shape(self) -> ShapeTest:
        return ShapeTest(self.square_sum, self.dof, self.variance, self.differences.variance_dof)

    @cached_property
    def misfit_cofactor_m2(self) -> Floats:
        """The datum's uncertainty is taken from the members' misfits, and added to the others'."""
        of_datum_m2 = self._design @ self.datum_cofactor @ self._design.transpose(0, 2, 1)
        return self._own_m2 + np.where(self.group, -1, 1)[:, None, None] * of_datum_m2

    @property
    def rank(self) -> Ints:
        """In how many directions each point is checked."""
        return self._misfit_weight[1]

    @cached_property
    def point_square(self) -> Floats:
        """Each point's share of R: gᵀ Pᵢᵢ⁻¹ g."""
        return np.einsum("ni,nij,nj->n", self.misfit_m, self._misfit_weight[0], self.misfit_m)

    @cached_property
    def value(self) -> Floats:
        """F-distributed at a point that has not moved; NaN where nothing checks it."""
        return self.point_square / np.where(self.rank > 0, self.rank, np.nan) / self._scale[0]

    @cached_property
    def probability(self) -> Floats:
        """Of so large a value at a point that has not moved."""
        return f_probability(self.value, self.rank, self._scale[1])

    @cached_property
    def shift_weight(self) -> Floats:
        """(n, m, m) Pᵢᵢ: the weight of a point's shift against the others of the group."""
        weight = self._misfit_weight[0].copy()
        own = np.linalg.inv(self._own_m2[self.group])
        misfit_m2 = self.misfit_cofactor_m2[self.group]
        weight[self.group] = own @ misfit_m2 @ weight[self.group] @ misfit_m2 @ own
        return weight

    @cached_property
    def own_shift(self) -> tuple[Floats, Floats]:
        """That shift and its cofactors, in the directions that are checked; else NaN."""
        gradient = self._misfit_weight[0] @ self.misfit_m[:, :, None]
        members = self.group
        gradient[members] = np.linalg.solve(self._own_m2[members], self.misfit_m[members, :, None])
        cofactor_m2 = _pseudo_inverse(self.shift_weight, _traces(self.shift_weight))[0]
        cofactor_m2[self.rank == 0] = np.nan
        return (cofactor_m2 @ gradient)[:, :, 0], cofactor_m2

    @cached_property
    def _scale(self) -> tuple[Floats | float, Floats | float]:
        """The variance that each point is tested with, and its degrees of freedom."""
        if self.differences.variance is not None:
            return self.differences.variance, self.differences.variance_dof
        # Without its own share of the scatter, in which a point could hide.
        dof = self.dof - self.group * self.rank.astype(float)
        dof[dof <= 0] = np.nan
        variance = (self.square_sum - self.group * self.point_square) / dof
        return np.maximum(variance, LEAST_SCATTER_M2), dof

    @cached_property
    def _misfit_weight(self) -> tuple[Floats, Ints]:
        """Blind to missing coordinates, and to changes of datum that the group does not hold."""
        cofactor_m2, is_known = self.misfit_cofactor_m2, self.differences.is_known
        size_m2 = np.maximum(_traces(cofactor_m2), _traces(self._own_m2))
        cofactor_m2 = cofactor_m2 * (is_known[:, :, None] & is_known[:, None, :])
        if not self.holds_datum:
            loose: Floats = self._design @ self._loose
            spread: Floats = loose @ loose.transpose(0, 2, 1)
            largest = np.full(len(spread), _traces(spread).max())
            seen = np.eye(is_known.shape[1]) - spread @ _pseudo_inverse(spread, largest)[0]
            cofactor_m2 = seen @ cofactor_m2 @ seen
        return _pseudo_inverse(cofactor_m2, size_m2)


def _held_and_loose(on_group: Floats, on_all: Floats) -> tuple[Floats, Floats]:
    """The mixtures of G's columns that move the group, and those that do not."""
    norms = np.sqrt(np.einsum("nid,nid->d", on_all, on_all))
    norms[norms == 0] = 1
    squares, mixtures = np.linalg.eigh(on_group.T @ on_group / np.outer(norms, norms))
    is_held, mixtures = squares > UNDETERMINED**2, mixtures / norms[:, None]
    return mixtures[:, is_held], mixtures[:, ~is_held]


def _traces(matrices: Floats) -> Floats:
    return np.einsum("nii->n", matrices)


def _pseudo_inverse(matrices: Floats, size: Floats) -> tuple[Floats, Ints]:
    """With the ranks. An eigenvalue that is negligible beside its matrix's `size` counts as 0."""
    values, axes = np.linalg.eigh(matrices)
    kept = values > UNCHECKED * size[:, None]
    scaled = axes / np.where(kept, values, np.inf)[:, None, :]
    return scaled @ axes.transpose(0, 2, 1), kept.sum(axis=1)
