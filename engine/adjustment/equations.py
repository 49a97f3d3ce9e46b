"""The observation equations at one set of values of the unknowns.

Rows are standardised by each observation's own covariance, with W, and then whitened by the
correlations K between observations, with D. The weight matrix is Wᵀ K⁻¹ W = (D W)ᵀ D W.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, wrap_pi
from ..log import Log
from ..network import Observations, Use
from ..network.correlations import inverse_cholesky
from ..network.observations import ANGULAR
from .frames import Frame
from .unknowns import Batch, Unknowns

HOLD_SD_M = 1e-3  # held rows are also weighted, so that they count in the normal matrix's rank


@dataclass(frozen=True, eq=False)
class Block:
    """The equations of one batch."""

    batch: Batch
    jacobian: Floats  # (k, b, c)
    residual: Floats  # (k, b) computed minus observed
    root: Floats  # (k, b, b) W with WᵀW its own weight matrix; zero for what is not in use

    @property
    def weight(self) -> Floats:
        return self.root.transpose(0, 2, 1) @ self.root

    def whitened(self, values: Floats) -> Floats:
        """W times (k, b, ...)."""
        return self.root * values if self.root.shape[1] == 1 else self.root @ values


@dataclass(frozen=True, eq=False)
class Equations:
    """v = A x + residual. Matrices and vectors have a row for every observation, in order."""

    unknowns: Unknowns
    observations: Observations
    blocks: list[Block]

    @cached_property
    def residual(self) -> Floats:
        """NaN for a row that cannot be computed."""
        return self.gather([block.residual for block in self.blocks])

    @cached_property
    def standardised_residual(self) -> Floats:
        parts = [block.whitened(block.residual[:, :, None])[:, :, 0] for block in self.blocks]
        return np.where(self.observations.in_use, self.gather(parts), 0.0)

    @cached_property
    def standardised_design(self) -> sparse.csr_matrix:
        """W A, whose rows are empty or zero for what is not in use."""
        return _assembled(*self.standardised_slots(), len(self.unknowns))

    @cached_property
    def whitened_residual(self) -> Floats:
        return np.asarray(self.decorrelated(self.standardised_residual))

    @cached_property
    def whitened_design(self) -> sparse.csr_matrix:
        """D W A"""
        return self.decorrelated(self.standardised_design)

    def decorrelated(self, standardised: Any) -> Any:
        """D times a vector or matrix."""
        clusters = self.observations.clusters
        return standardised if clusters is None else clusters.root @ standardised

    def weighted(self, standardised: Any) -> Any:
        """K⁻¹ times a vector or matrix."""
        clusters = self.observations.clusters
        return standardised if clusters is None else clusters.weight @ standardised

    def predicted(self, step: Floats) -> Floats:
        """D (W A x + W residual). From the blocks, since assembling A costs several products."""
        padded, changes = np.append(step, 0.0), np.zeros(len(self.observations))
        for block in self.blocks:
            change = np.einsum("kbc,kc->kb", block.jacobian, padded.take(block.batch.columns))
            changes[block.batch.rows] = block.whitened(change[:, :, None])[:, :, 0]
        return np.asarray(self.decorrelated(changes) + self.whitened_residual)

    def right_side(self, whitened: Floats) -> Floats:
        """(D W A)ᵀ times a vector, likewise."""
        clusters, count = self.observations.clusters, len(self.unknowns)
        weighted = whitened if clusters is None else clusters.root.T @ whitened
        sums = np.zeros(count + 1)
        for block in self.blocks:
            own = np.einsum("kab,ka->kb", block.root, weighted.take(block.batch.rows))
            terms = np.einsum("kbc,kb->kc", block.jacobian, own)
            sums += np.bincount(block.batch.columns.ravel() + 1, terms.ravel(), count + 1)
        return sums[1:]

    def square_shares(self) -> Floats:
        """Each row's share of vᵀPv."""
        return np.asarray(self.standardised_residual * self.weighted(self.standardised_residual))

    def standardised_slots(self) -> tuple[Floats, Ints]:
        """W A as (rows, slots) values and their unknowns, which are -1 where there is none."""
        parts = [block.whitened(block.jacobian) for block in self.blocks]
        return self._slots(parts, [block.batch.columns for block in self.blocks])

    @cached_property
    def held_rows(self) -> Ints:
        return np.flatnonzero(self.observations.use == Use.HOLD)

    def root_matrix(self) -> sparse.csr_matrix:
        """W"""
        rows = [block.batch.rows for block in self.blocks]
        roots = [block.root for block in self.blocks]
        return _assembled(*self._slots(roots, rows), len(self.observations))

    def whitened_by_coordinates(self) -> sparse.csr_matrix:
        """W A with a column for each of the 3 n coordinates, the fixed ones too."""
        columns = [
            np.hstack([3 * end[:, None] + batch.model.bears_on.axes for end in batch.stations.T])
            for batch in self.unknowns.batches
        ]
        parts = [block.whitened(block.jacobian) for block in self.blocks]
        return _assembled(*self._slots(parts, columns), self.unknowns.of_coordinate.size)

    def normal_matrix(self) -> sparse.csr_matrix:
        return self.standardised_design.T.tocsr() @ self.weighted(self.standardised_design)

    def gather(self, parts: Sequence[Floats]) -> Floats:
        """From a (k, b) array for each block, a value for each observation or NaN."""
        values = np.full(len(self.observations), np.nan)
        for block, part in zip(self.blocks, parts):
            values[block.batch.rows] = part
        return values

    def with_residuals_of(self, later: Equations) -> Equations:
        blocks = [replace(a, residual=b.residual) for a, b in zip(self.blocks, later.blocks)]
        return replace(self, blocks=blocks)

    def _slots(self, parts: Sequence[Floats], columns: Sequence[Ints]) -> tuple[Floats, Ints]:
        shape = len(self.observations), max(own.shape[1] for own in columns)
        data, indices = np.zeros(shape), np.full(shape, -1, np.int32)
        for block, part, own in zip(self.blocks, parts, columns):
            slots = block.batch.rows, slice(own.shape[1])
            data[slots] = np.where(own[:, None] >= 0, part[:, :, slots[1]], 0.0)
            indices[slots] = own[:, None]
        return data, indices


def _assembled(data: Floats, indices: Ints, column_count: int) -> sparse.csr_matrix:
    """Every row has the same number of slots, which spares sorting the entries."""
    np.maximum(indices, 0, out=indices)
    count, starts = len(data), np.arange(0, data.size + 1, data.shape[1])
    shape = (count, max(column_count, 1))
    matrix = sparse.csr_matrix((data.ravel(), indices.ravel(), starts), shape)
    matrix.eliminate_zeros()
    return matrix if column_count else matrix[:, :0]


def linearise(
    unknowns: Unknowns,
    observations: Observations,
    frame: Frame,
    auxiliary: Floats,
    log: Log,
    roots: Sequence[Floats] | None = None,
) -> Equations:
    """`roots`, those of earlier equations, spare computing the weights again."""
    blocks = []
    for index, batch in enumerate(unknowns.batches):
        log.check_cancelled()
        jacobian, residual = _evaluate(batch, observations, frame, auxiliary)
        root = _root(batch, observations, jacobian) if roots is None else roots[index]
        blocks.append(Block(batch, jacobian, residual, root))
    return Equations(unknowns, observations, blocks)


def _evaluate(
    batch: Batch, observations: Observations, frame: Frame, auxiliary: Floats
) -> tuple[Floats, Floats]:
    model, (count, size) = batch.model, batch.rows.shape
    with np.errstate(invalid="ignore", divide="ignore"):  # a sight of no length is reported later
        linear = model.linearise(frame, observations, batch.rows[:, 0])
        linear = batch.with_auxiliaries(linear, auxiliary)
    axes = slice(model.bears_on.axes[0], model.bears_on.axes[-1] + 1)
    parts = [by_end.reshape(count, size, 3)[:, :, axes] for by_end in linear.by_ends]
    residual = linear.computed.reshape(count, size) - observations.value[batch.rows]
    if linear.by_auxiliary is not None:
        parts.append(linear.by_auxiliary)
    jacobian = np.concatenate(parts, axis=2)
    unused = ~observations.in_use[batch.rows[:, 0]]
    jacobian[unused] = np.nan_to_num(jacobian[unused], posinf=0.0, neginf=0.0)
    return jacobian, wrap_pi(residual) if model.kind in ANGULAR else residual


def _root(batch: Batch, observations: Observations, jacobian: Floats) -> Floats:
    use, size = observations.use[batch.rows[:, 0]], batch.model.size
    weighted, held = use == Use.YES, use == Use.HOLD
    root = np.zeros((len(use), size, size))
    if size == 1:
        root[weighted, 0] = 1 / observations.sd[batch.rows[weighted]]
    else:
        root[weighted] = inverse_cholesky(observations.covariance(batch.rows[weighted]))
    per_metre = np.linalg.norm(jacobian[held, :, : len(batch.model.bears_on.axes)], axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        root[held] = np.eye(size) / (HOLD_SD_M * per_metre[:, :, None])
    return root
