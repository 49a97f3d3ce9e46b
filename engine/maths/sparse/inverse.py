"""The entries of N⁻¹ on the pattern of the factor, by Takahashi's recurrence from the root down.

Takahashi, Fagan and Chen (1973), Formation of a Sparse Bus Impedance Matrix and its Application
to Short Circuit Study.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from ...arrays import Bools, Floats, Ints
from ...log import Log
from .blocks import take_block
from .layout import ENTRIES_PER_BATCH, Layout
from .subset import Subset
from .substitution import Step

LOOK_UPS_AT_ONCE = 1 << 15  # keeps the temporary arrays in the processor's cache
MAX_ENTRIES_WITH_FILL = 1 << 24  # 134 MB. Of more, only those that the graph ties are kept


@dataclass(frozen=True, eq=False)
class SelectedInverse:
    """Holds at least every pair of unknowns in the same or adjacent nodes.

    inverse.entries(unknowns[:, :, None], unknowns[:, None, :])  # one block for each row

    Unknown -1 stands for a quantity that is held fixed: all its entries are zero.
    """

    layout: Layout
    values: Floats
    kept: Subset | None = None  # of the layout's entries; None for all

    def entries(self, rows: Ints, cols: Ints) -> Floats:
        """N⁻¹[rows, cols]. Raises LookupError for an entry that is not held."""
        entries = np.zeros(np.broadcast(rows, cols).shape)
        flat = entries.reshape(-1)
        for piece, asked, where, stored in self._locate(rows, cols):
            if not stored.all():
                raise LookupError("the selected inverse does not hold these entries")
            flat[piece][asked] = self.values.take(where)
        return entries

    def holds(self, rows: Ints, cols: Ints) -> Bools:
        held = np.ones(np.broadcast(rows, cols).shape, dtype=bool)
        flat = held.reshape(-1)
        for piece, asked, _, stored in self._locate(rows, cols):
            flat[piece][asked] = stored
        return held

    def _locate(self, rows: Ints, cols: Ints) -> Iterator[tuple[slice, Ints | slice, Ints, Bools]]:
        """For each piece of the flattened pairs: those without a -1, and Layout.locate of them."""
        place = self.layout.place
        with np.nditer(
            [rows, cols],
            ["external_loop", "buffered", "zerosize_ok"],
            order="C",
            buffersize=LOOK_UPS_AT_ONCE,
        ) as pieces:
            start = 0
            for one, other in pieces:
                piece, start = slice(start, start + len(one)), start + len(one)
                asked: Ints | slice = slice(None)
                if min(one.min(), other.min()) < 0:
                    asked = np.flatnonzero((one | other) >= 0)
                one, other = place.take(one[asked]), place.take(other[asked])
                where, stored = self.layout.locate(np.maximum(one, other), np.minimum(one, other))
                if self.kept is not None:
                    where, is_kept = self.kept.find(where * stored)
                    stored &= is_kept
                yield piece, asked, where, stored


def inverse_bytes(layout: Layout) -> int:
    if layout.entry_count <= MAX_ENTRIES_WITH_FILL:
        return 8 * layout.entry_count
    marks = 2 * layout.entry_count  # with their Subset
    return 8 * (layout.tied_count + 2 * ENTRIES_PER_BATCH) + marks


def invert(layout: Layout, steps: list[Step], log: Log) -> SelectedInverse:
    """The fill is most of a large factor, and no covariance or test asks for it."""
    if layout.entry_count <= MAX_ENTRIES_WITH_FILL:
        values = np.empty(layout.entry_count)
        for _ in _stretches(layout, steps, values, log):
            pass
        return SelectedInverse(layout, values)
    tied = layout.tied(log.part(0, 0.1))
    kept = Subset(tied)
    values, stop = np.empty(kept.count), kept.count
    for first, stretch in _stretches(layout, steps, None, log.part(0.1, 1)):
        wanted = stretch[tied[first : first + len(stretch)]]
        values[stop - len(wanted) : stop] = wanted
        stop -= len(wanted)
    return SelectedInverse(layout, values, kept)


def _stretches(
    layout: Layout, steps: list[Step], values: Floats | None, log: Log
) -> Iterator[tuple[int, Floats]]:
    """The panels of each batch from the last on, in `values` if given, and where they start."""
    first_child = layout.first_child.tolist()
    wholes: dict[int, Floats] = {}  # the inverse on each front whose children still need it
    for batch in layout.batches(log, downwards=True):
        first, stop = layout.storage_offsets[[batch.start, batch.stop]].tolist()
        stretch = np.empty(stop - first) if values is None else values[first:stop]
        for number in reversed(batch):
            front = layout.fronts[number]
            outer = np.empty((0, 0))
            if front.parent >= 0:
                outer = take_block(wholes[front.parent], front.rows_in_parent)
                if first_child[front.parent] == number:
                    del wholes[front.parent]
            panel = front.panel(stretch, first)
            _invert_front(steps[number], outer, panel)
            if first_child[number] < number:
                wholes[number] = np.empty((front.height, front.height))
                wholes[number][:, : front.width] = panel
                wholes[number][front.width :, front.width :] = outer
        yield first, stretch


def _invert_front(step: Step, outer: Floats, panel: Floats) -> None:
    """Fill a panel of the inverse Z, given Z₂₂ on its border (Takahashi et al. 1973, in blocks).

    With R = Lᵀ and G = R₁₁⁻¹ R₁₂:  Z₁₂ = -G Z₂₂  and  Z₁₁ = R₁₁⁻¹ R₁₁⁻ᵀ - Z₁₂ Gᵀ.
    """
    width = len(step.upper)
    own, side = panel[:width].T, panel[width:].T
    root, _ = lapack.dtrtri(step.upper)
    own[:] = lapack.dlauum(root)[0]
    if len(outer):
        gain = blas.dtrmm(1.0, root, step.side)
        blas.dsymm(-1.0, outer.T, gain, 0.0, side, side=1, overwrite_c=1)
        blas.dgemm(-1.0, side, gain, 1.0, own, trans_b=1, overwrite_c=1)
