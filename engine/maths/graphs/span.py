"""Which loops are independent of those already chosen."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints
from .links import Paths


class Span:
    """Gaussian elimination modulo 2, on the links outside a spanning forest.

    Each link also has a random 64-bit mark, arranged so that the exclusive-or of the marks round
    a loop is zero just when the chosen loops add up to it. That discards loops in bulk.
    """

    def __init__(self, in_forest: Bools) -> None:
        self.missing = int((~in_forest).sum())
        self._rows: dict[int, tuple[int, ...]] = {}  # by their highest link
        random = np.random.default_rng(0).integers(1, 2**63, len(in_forest))
        self.marks: Ints = np.where(in_forest, 0, random)

    def marks_of(self, loops: Paths) -> Ints:
        return np.bitwise_xor.reduceat(self.marks[loops.indices], loops.indptr[:-1])

    def extend(self, loops: Paths) -> list[int]:
        """Take, in order, each loop that is independent of all before it, and say which."""
        is_open = self.marks[loops.indices] != 0
        links = tuple(loops.indices[is_open].tolist())
        bounds = np.append(0, np.cumsum(is_open))[loops.indptr].tolist()
        rows, taken = self._rows, []
        for loop, (first, last) in enumerate(zip(bounds, bounds[1:])):
            row = links[first:last]
            while row and (pivot := max(row)) in rows:
                row = tuple(set(row).symmetric_difference(rows[pivot]))
            if row:
                rows[pivot] = row
                taken.append(loop)
                if len(taken) == self.missing:
                    break
        self.missing -= len(taken)
        if self.missing:
            self._update_marks()
        return taken

    def _update_marks(self) -> None:
        marks, rows = self.marks.tolist(), self._rows
        for pivot in np.flatnonzero(self.marks).tolist():
            if pivot in rows:
                mark = marks[pivot]
                for link in rows[pivot]:
                    mark ^= marks[link]
                marks[pivot] = mark
        self.marks = np.array(marks, np.int64)
