"""The entries of N⁻¹ on the pattern of the factor, by Takahashi's recurrence from the root down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Bools, Floats, Ints
from ..log import Log
from .layout import Layout


@dataclass(frozen=True)
class SelectedInverse:
    layout: Layout
    values: Floats

    def entries(self, rows: Ints, cols: Ints) -> Floats:
        where, stored = self._locate(rows, cols)
        if not stored.all():
            raise LookupError("the selected inverse does not hold these entries")
        return self.values[where]

    def holds(self, rows: Ints, cols: Ints) -> Bools:
        return self._locate(rows, cols)[1]

    def _locate(self, rows: Ints, cols: Ints) -> tuple[Ints, Bools]:
        one, other = self.layout.place[rows], self.layout.place[cols]
        return self.layout.locate(np.maximum(one, other), np.minimum(one, other))


def invert(layout: Layout, factor: Floats, log: Log) -> SelectedInverse:
    values = np.empty(layout.entry_count)
    youngest = {front.parent: n for n, front in reversed(list(enumerate(layout.fronts)))}
    wholes: dict[int, Floats] = {}
    for number in reversed(range(len(layout.fronts))):
        if number % 100 == 0:
            log.progress(1 - number / len(layout.fronts))
        front = layout.fronts[number]
        panel, result, width = front.panel(factor), front.panel(values), front.width
        inverse = lapack.dtrtri(panel[:width].T)[0]
        result[:width] = lapack.dlauum(inverse)[0].T
        if front.parent >= 0:
            rows = front.rows_in_parent
            outer = wholes[front.parent].take(rows, 0).take(rows, 1)
            if youngest[front.parent] == number:
                del wholes[front.parent]
            gain = blas.dtrmm(1.0, inverse, panel[width:].T)
            result[width:] = blas.dsymm(-1.0, outer.T, gain, side=1).T
            result[:width] -= gain @ result[width:]
        if number in youngest:
            whole = wholes[number] = np.empty((len(panel), len(panel)))
            whole[:, :width] = result
            if front.parent >= 0:
                whole[width:, width:] = outer
    return SelectedInverse(layout, values)
