"""The inverse of the normal matrix, as a sparse factor and two corrections of low rank.

    Q₀ = (N + pins)⁻¹                       regular, and sparse in its factor
    Q₁ = Q₀ − L Lᵀ                          with the held observations exact
    Q  = S Q₁ Sᵀ = Q₁ − H Zᵀ − Z Hᵀ         in the datum of minimum trace, S = I − H Bᵀ

A pin is a weight added to one diagonal element of N, one for each datum defect. S is Baarda's
S-transformation (1973). Separate parts share the columns of H and Z, so their number costs nothing.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import NUMBERS_AT_ONCE, Bools, Floats, Ints, sum_by
from ..log import Log
from ..maths.sparse import Analysis, Factor, SelectedInverse
from .datum import DatumDefinition
from .equations import Equations

DEPENDENT_HOLD = 1e-11  # an eigenvalue of C Q₀ Cᵀ, which are at most 1


@dataclass
class Cofactors:
    """Unknown -1 stands for a held quantity, whose cofactors are zero."""

    equations: Equations
    datum: DatumDefinition
    factor: Factor
    diagonal: Floats  # of N
    pin_weights: Floats  # for each unknown
    selected: SelectedInverse | None = None

    @classmethod
    def of(
        cls, equations: Equations, datum: DatumDefinition, analysis: Analysis, log: Log
    ) -> Cofactors:
        normal, unknowns = equations.normal_matrix(), equations.unknowns
        log.progress(0.15)
        diagonal, pins = normal.diagonal(), datum.pins[datum.pins >= 0]
        if len(pins) and equations.observations.is_correlated:  # parts may then not share columns
            datum = replace(datum, part=np.zeros_like(datum.part), pins=pins[None])
        pin_weights = np.zeros(len(diagonal))
        if len(pins):
            pin_weights[pins] = unknowns.split(diagonal)[0].sum(axis=1)[unknowns.station[pins]]
            normal = normal + sparse.diags(pin_weights, format="csr")
        return cls(
            equations, datum, analysis.factorise(normal, log.part(0.15, 1)), diagonal, pin_weights
        )

    @property
    def hold_rank(self) -> int:
        return self._holds[0].shape[1]

    def invert(self, log: Log) -> SelectedInverse:
        if self.selected is None:
            self.selected = self.factor.selected_inverse(log)
        return self.selected

    def times(self, columns: Floats) -> Floats:
        """Q₁ times a vector or matrix: enough for whatever does not depend on the datum."""
        product, root = self.factor.solve(columns), self._holds[0]
        return product - root @ (root.T @ columns) if root.size else product

    def times_in_datum(self, columns: Floats) -> Floats:
        """Q times a matrix."""
        product, part = self.times(columns), self.datum.part
        if self.datum.defect:
            dual, image = self._transformation
            for left, right in zip([*dual.T, *image.T], [*image.T, *dual.T]):
                product -= left[:, None] * sum_by(part, right[:, None] * columns, self._parts)[part]
        return product

    def step(self, equations: Equations, offsets_m: Floats, added: Floats | float = 0.0) -> Floats:
        """The corrections to the unknowns, given how far they are from the datum's reference.

        `added` is added to the whitened residuals first.
        """
        residual = equations.whitened_residual + added
        step = self.factor.solve(-equations.right_side(residual))
        root, mixing = self._holds
        if root.size:
            step -= root @ (mixing.T @ (equations.predicted(step) + added)[equations.held_rows])
        if self.datum.defect:
            constraints = self._null_basis * self.datum.reference_unknowns[:, None]
            excess = sum_by(self.datum.part, constraints * (step + offsets_m)[:, None], self._parts)
            step -= (self._dual(self.datum.reference_unknowns) * excess[self.datum.part]).sum(
                axis=1
            )
        return step

    def blocks(self, columns: Ints, in_datum: bool = True) -> Floats:
        """(k, c, c) of Q, or of Q₁, for (k, c) unknowns that share a station or an observation."""
        count, size = columns.shape
        first, second = np.triu_indices(size)
        upper = self.invert(Log()).entries(columns[:, first], columns[:, second])
        place = np.empty((size, size), np.intp)
        place[first, second] = place[second, first] = np.arange(len(first))
        return self._corrected(upper[:, place].reshape(count, size, size), columns, in_datum)

    def any_blocks(self, columns: Ints, log: Log) -> Floats:
        """The same of Q for any unknowns. Those that share nothing cost a solve each."""
        selected = self.invert(log)
        with suppress(LookupError):  # observed pairs are all held, and by far the commonest
            return self.blocks(columns)
        rows, cols = np.broadcast_arrays(columns[:, :, None], columns[:, None, :])
        rows, cols = np.maximum(rows, cols), np.minimum(rows, cols)
        held = selected.holds(rows, cols)
        blocks = selected.entries(np.where(held, rows, -1), cols)
        blocks[~held] = self._solved_entries(rows[~held], cols[~held], log)
        return self._corrected(blocks, columns, in_datum=True)

    def _solved_entries(self, rows: Ints, cols: Ints, log: Log) -> Floats:
        if len(np.unique(rows)) < len(np.unique(cols)):
            rows, cols = cols, rows
        wanted, place = np.unique(cols, return_inverse=True)
        entries, count = np.empty(len(rows)), len(self.diagonal)
        width = max(8, NUMBERS_AT_ONCE // max(count, 1))
        for start in range(0, len(wanted), width):
            log.check_cancelled()
            some = wanted[start : start + width]
            units = np.zeros((count, len(some)))
            units[some, np.arange(len(some))] = 1
            here = (place >= start) & (place < start + width)
            entries[here] = self.factor.solve(units)[rows[here], place[here] - start]
        return entries

    def _corrected(self, blocks: Floats, columns: Ints, in_datum: bool) -> Floats:
        root, present = self._holds[0], (columns >= 0)[:, :, None]
        if root.size:
            length = max(1, NUMBERS_AT_ONCE // (columns.shape[1] * root.shape[1]))
            for start in range(0, len(columns), length):
                some = slice(start, start + length)
                own = root[columns[some]] * present[some]
                blocks[some] -= own @ own.transpose(0, 2, 1)
        if in_datum and self.datum.defect:
            dual, image = (matrix[columns] * present for matrix in self._transformation)
            part = self.datum.part[columns]
            change = (dual @ image.transpose(0, 2, 1)) * (part[:, :, None] == part[:, None, :])
            blocks -= change + change.transpose(0, 2, 1)
        return blocks

    @cached_property
    def _holds(self) -> tuple[Floats, Floats]:
        """L, and M with L = Q₀ Cᵀ M and M Mᵀ the pseudo-inverse of C Q₀ Cᵀ."""
        if not len(self.equations.held_rows):
            return np.empty((len(self.diagonal), 0)), np.empty((0, 0))
        held = self.equations.whitened_design[self.equations.held_rows]
        solved = self.factor.solve(held.T.toarray())
        values, vectors = np.linalg.eigh(held @ solved)
        independent = values > DEPENDENT_HOLD
        mixing = vectors[:, independent] / np.sqrt(values[independent])
        return solved @ mixing, mixing

    @property
    def _parts(self) -> int:
        return len(self.datum.pins)

    @cached_property
    def _null_basis(self) -> Floats:
        """G with N G = 0. Each column is the shift of all unknowns when one pin shifts by 1."""
        pins = self.datum.pins
        right_sides = np.zeros((len(self.diagonal), pins.shape[1]))
        right_sides[pins[pins >= 0], np.nonzero(pins >= 0)[1]] = self.pin_weights[pins[pins >= 0]]
        return self.factor.solve(right_sides) * (pins >= 0)[self.datum.part]

    def _products(self, left: Floats, right: Floats, chosen: Bools) -> Floats:
        """For each part, leftᵀ right over the chosen unknowns."""
        outer = left[chosen][:, :, None] * right[chosen][:, None, :]
        return sum_by(self.datum.part[chosen], outer, self._parts)

    def _dual(self, chosen: Bools) -> Floats:
        """H = G (Bᵀ G)⁻¹, where B is G on the chosen unknowns."""
        gram = self._products(self._null_basis, self._null_basis, chosen)
        gram += np.eye(gram.shape[1]) * (self.datum.pins < 0)[:, None, :]
        return np.einsum("ud,ude->ue", self._null_basis, np.linalg.inv(gram)[self.datum.part])

    @cached_property
    def _transformation(self) -> tuple[Floats, Floats]:
        """H, and Z = Q₁ B − ½ H (Bᵀ Q₁ B)."""
        chosen = self.datum.datum_unknowns
        dual, image = self._dual(chosen), self.times(self._null_basis * chosen[:, None])
        middle = self._products(self._null_basis, image, chosen)[self.datum.part]
        return dual, image - np.einsum("ud,ude->ue", dual, middle) / 2
