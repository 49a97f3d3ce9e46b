"""The multifrontal Cholesky factorisation, and solving with it.

Matrices are kept row by row and only their lower triangles mean anything. LAPACK is given their
transposes, which it sees as upper triangles in its own column order and can work on in place.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from ..arrays import Floats, Ints
from ..log import Log
from .dense import VANISHING_RATIO, pinned_cholesky
from .inverse import SelectedInverse, invert
from .layout import Layout

SILENT = Log()


@dataclass(frozen=True)
class Factor:
    """L with L Lᵀ = N + pins."""

    layout: Layout
    values: Floats
    pivot_ratio: Floats  # pivot before any pin / diagonal of N, for each unknown

    @property
    def pinned(self) -> Ints:
        """The unknowns whose pivot vanished. Each had its diagonal (1 if zero) added to itself."""
        return np.flatnonzero(self.pivot_ratio <= VANISHING_RATIO)

    def solve(self, rhs: Floats) -> Floats:
        """N⁻¹ rhs, for a vector or for the columns of a matrix."""
        rhs = np.asarray(rhs, dtype=float)
        if rhs.size == 0:
            return rhs.copy()
        x = np.ascontiguousarray(rhs.reshape(self.layout.count, -1)[self.layout.unknowns])
        for front in self.layout.fronts:
            panel, own = front.panel(self.values), x[front.pivots]
            blas.dtrsm(1.0, panel[: front.width].T, own.T, side=1, overwrite_b=1)
            x[front.border] -= panel[front.width :] @ own
        for front in reversed(self.layout.fronts):
            panel, own = front.panel(self.values), x[front.pivots]
            own -= panel[front.width :].T @ x[front.border]
            blas.dtrsm(1.0, panel[: front.width].T, own.T, side=1, trans_a=1, overwrite_b=1)
        return x[self.layout.place].reshape(rhs.shape)

    def selected_inverse(self, log: Log = SILENT) -> SelectedInverse:
        return invert(self.layout, self.values, log)


def factorise(layout: Layout, normal: sparse.spmatrix, log: Log) -> Factor:
    values = _scatter(layout, normal)
    diagonal = normal.diagonal()[layout.unknowns].astype(float)
    diagonal[diagonal <= 0] = 1.0
    ratio = np.empty(layout.count)
    updates: dict[int, list[tuple[Ints, Floats]]] = {}
    for number, front in enumerate(layout.fronts):
        if number % 100 == 0:
            log.progress(number / len(layout.fronts))
        panel, width = front.panel(values), front.width
        whole = np.zeros((len(panel), len(panel)))
        for rows, update in updates.pop(number, ()):
            whole[rows[:, None], rows] += update
        panel += whole[:, :width]
        upper = pinned_cholesky(panel[:width].T, diagonal[front.pivots], ratio[front.pivots])
        panel[:width] = upper.T
        if front.parent >= 0:
            side = blas.dtrsm(1.0, upper, panel[width:].T, trans_a=1, overwrite_b=1)
            update = blas.dsyrk(-1.0, side, 1.0, whole[width:, width:].T, trans=1).T
            updates.setdefault(front.parent, []).append((front.rows_in_parent, update))
    return Factor(layout, values, ratio[layout.place])


def _scatter(layout: Layout, normal: sparse.spmatrix) -> Floats:
    entries = normal.tocoo()
    rows, cols = layout.place[entries.row], layout.place[entries.col]
    lower = (rows >= cols) & (entries.data != 0)
    where, stored = layout.locate(rows[lower], cols[lower])
    if not stored.all():
        raise ValueError("the matrix ties unknowns that the analysed graph does not")
    return np.bincount(where, entries.data[lower], layout.entry_count).astype(float, copy=False)
