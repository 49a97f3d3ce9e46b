"""The multifrontal Cholesky factorisation, and solving with it.

Blocks are kept row by row and only their lower triangles mean anything. LAPACK is given their
transposes, which it sees as upper triangles in its own column order and can work on in place.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from ...arrays import Floats, Ints
from ...log import Log
from .blocks import add_block
from .inverse import SelectedInverse, invert
from .layout import Front, Layout
from .pivots import Pivots
from .substitution import Step, substitute
from .threads import one_blas_thread

SILENT = Log()


@dataclass(frozen=True, eq=False)
class Factor:
    """L with L Lᵀ = N + pins."""

    layout: Layout
    steps: list[Step]  # one for each front
    pivot_ratio: Floats  # pivot / diagonal of N for each unknown, and 0 for a pinned one

    @property
    def pinned(self) -> Ints:
        """The unknowns whose pivot vanished. Each had its diagonal (1 if zero) added to itself."""
        return np.flatnonzero(self.pivot_ratio == 0)

    def solve(self, rhs: Floats, log: Log = SILENT) -> Floats:
        """N⁻¹ rhs, for a vector or for the columns of a matrix. Sparse ones cost about half."""
        rhs = np.asarray(rhs, dtype=float)
        if len(rhs) != self.layout.count:
            raise ValueError("the right-hand side needs one row for each unknown")
        if rhs.size == 0:
            return rhs.copy()
        x = rhs.reshape(len(rhs), -1).take(self.layout.unknowns, axis=0)
        with one_blas_thread:
            substitute(self.layout, self.steps, x, log)
        return x.take(self.layout.place, axis=0).reshape(rhs.shape)

    def selected_inverse(self, log: Log = SILENT) -> SelectedInverse:
        """The inverse of N + pins, at least wherever the graph ties two unknowns."""
        with one_blas_thread:
            return invert(self.layout, self.steps, log)


def factorise(layout: Layout, normal: sparse.spmatrix, log: Log) -> Factor:
    if normal.shape != (layout.count, layout.count):
        raise ValueError("the matrix needs one row and column for each unknown")
    normal = normal.T if normal.format == "csc" else normal.tocsr()
    pivots = Pivots(normal.diagonal()[layout.unknowns])
    values = np.empty(layout.entry_count)
    steps: list[Step] = []
    updates: dict[int, Floats] = {}  # what its children have done to each front so far
    with one_blas_thread:
        for batch in layout.batches(log):
            _load(layout, batch, normal, values)
            for number in batch:
                front = layout.fronts[number]
                update = _eliminate(front, values, updates.pop(number, None), pivots, steps)
                if update is not None:
                    if front.parent not in updates:
                        updates[front.parent] = np.zeros((layout.fronts[front.parent].height,) * 2)
                    add_block(updates[front.parent], front.rows_in_parent, update)
    return Factor(layout, steps, pivots.ratio[layout.place])


def _load(layout: Layout, batch: range, normal: sparse.csr_matrix, values: Floats) -> None:
    """Fill the panels of these fronts from the normal matrix."""
    first, last = layout.starts[[batch.start, batch.stop]]
    part = normal[layout.unknowns[first:last]]
    if not np.isfinite(part.data).all():
        raise ValueError("the matrix holds values that are not finite")
    rows = layout.place[part.indices]
    cols = np.repeat(np.arange(first, last), np.diff(part.indptr))
    lower = np.flatnonzero((rows >= cols) & (part.data != 0))
    where, stored = layout.locate(rows[lower], cols[lower])
    if not stored.all():
        raise ValueError("the matrix ties unknowns that the analysed graph does not")
    start, stop = layout.storage_offsets[[batch.start, batch.stop]]
    panels = values[None, start:stop]
    entries = (part.data[lower], where - start, [0, len(where)])
    sparse.csr_matrix(entries, panels.shape, dtype=float).toarray(out=panels)  # sums repeats


def _eliminate(
    front: Front, values: Floats, inherited: Floats | None, pivots: Pivots, steps: list[Step]
) -> Floats | None:
    """Turn a panel into the next step of the factor. Returns what that does to its border."""
    panel, width = front.panel(values), front.width
    if inherited is not None:
        panel += inherited[:, :width]
    upper, side = panel[:width].T, panel[width:].T
    upper[:] = pivots.cholesky(upper, front.pivots, steps)
    steps.append(Step(front.pivots, front.border, upper, side))
    if front.parent < 0:
        return None
    blas.dtrsm(1.0, upper, side, trans_a=1, overwrite_b=1)
    if inherited is None:
        return blas.dsyrk(-1.0, side, trans=1).T
    return blas.dsyrk(-1.0, side, 1.0, inherited[width:, width:].T, trans=1).T
