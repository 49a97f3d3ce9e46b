"""The common stations of two free epochs: d = x₂ − x₁ and Qd = Q₁ + Q₂, in the working plane.

The tests are blind to the datum, so each epoch's cofactors are taken with its pins held, where
they are regular and sparse in their factor.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ...adjustment import Solution
from ...adjustment.frames import Space
from ...arrays import NUMBERS_AT_ONCE, Bools, Floats, Ints, Texts
from ...diagnosis.congruence import Differences
from ...errors import InputError
from ...i18n import tr
from ...log import Log
from ...maths.memory import available_bytes

STEP_M = 0.01
ALONG_OTHER_AXES = 0.02  # of a change of datum that only the Earth's curvature lets show
DISTINCT = 0.7  # a singular value of both epochs' bases: a direction 60° from the other's


class CommonStations:
    """Arrays have a row for each common station and a column for each axis of `space`."""

    def __init__(self, solutions: Sequence[Solution], space: Space) -> None:
        first, second = solutions
        twin = second.network.stations.find(first.network.stations.name)
        change_m = (second.coordinates_m[twin] - first.coordinates_m)[:, space.axes]
        is_common = (twin >= 0) & np.isfinite(change_m).any(axis=1)
        self.space, self.difference_m = space, change_m[is_common]
        self.is_known: Bools = np.isfinite(self.difference_m)
        self.stations: tuple[Ints, Ints] = np.flatnonzero(is_common), twin[is_common]
        self.names: Texts = first.network.stations.name[is_common]
        self._sides = [
            _Side(solution, stations, space, self.is_known)
            for solution, stations in zip(solutions, self.stations)
        ]

    @cached_property
    def datum_basis(self) -> Floats:
        """(n, m, d) G: whatever is free in either epoch, with orthonormal columns.

        What is free in both is taken midway between them, where even a large turn is linear.
        """
        bases = [side.datum_basis() for side in self._sides]
        directions, values, _ = linalg.svd(np.hstack(bases), full_matrices=False)
        count = max(*(basis.shape[1] for basis in bases), int((values > DISTINCT).sum()))
        return directions[:, :count].reshape(*self.is_known.shape, count)

    @cached_property
    def cofactor_m2(self) -> Floats:
        """(n, m, m). A missing coordinate gets a typical variance, which no test sees."""
        blocks_m2 = self._sides[0].blocks_m2() + self._sides[1].blocks_m2()
        typical_m2 = np.median(np.einsum("nii->ni", blocks_m2)[self.is_known])
        return blocks_m2 + typical_m2 * np.eye(blocks_m2.shape[1]) * ~self.is_known[:, :, None]

    def columns_m2(self, is_reference: Bools, log: Log) -> Floats:
        """(n m, k m) the columns of Qd for these stations."""
        size = self.is_known.shape[1]
        wanted = np.flatnonzero(np.repeat(is_reference, size))
        _refuse_too_many(self.is_known.size, len(wanted))
        columns_m2 = np.zeros((self.is_known.size, len(wanted)))
        width = max(8, NUMBERS_AT_ONCE // self.is_known.size)
        for start in range(0, len(wanted), width):
            log.progress(start / len(wanted))
            for side in self._sides:
                columns_m2[:, start : start + width] += side.columns_m2(wanted[start:][:width])
        variances_m2 = np.einsum("nii->ni", self.cofactor_m2).ravel()
        columns_m2[wanted, np.arange(len(wanted))] = variances_m2[wanted]
        return columns_m2

    def differences(self, is_reference: Bools, columns_m2: Floats) -> Differences:
        return Differences.correlated(
            self.difference_m, self.datum_basis, self.cofactor_m2, is_reference, columns_m2
        )

    def whole_square_sum(self) -> float:
        """R of all the common stations, without a dense Qd.

        For V = [d G], Vᵀ Qd⁻¹ V is the rise in vᵀPv when the epochs are tied to differ by V.
        """
        known = self.is_known.ravel()
        basis = self.datum_basis.reshape(len(known), -1)
        values = np.column_stack([self.difference_m.ravel(), basis])[known]
        first, second = (side.normal_matrix() for side in self._sides)
        ours, theirs = (side.unknowns.ravel()[known] for side in self._sides)
        count, own = first.shape[0], np.setdiff1d(np.arange(second.shape[0]), theirs)
        place = np.empty(second.shape[0], np.intp)  # of the second's unknowns among the joint ones
        place[theirs], place[own] = ours, count + np.arange(len(own))
        tie = sparse.identity(count + len(own), format="csr")[place]
        joint = (
            sparse.block_diag([first, sparse.csr_matrix((len(own),) * 2)]) + tie.T @ second @ tie
        )
        gaps = np.zeros((len(place), values.shape[1]))
        gaps[theirs] = values
        factor = splu(joint.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        moves = factor.solve(tie.T @ (second @ gaps))
        moves_1, moves_2 = moves[:count], tie @ moves - gaps

        def form(mixture: Floats) -> Floats:
            one, other = moves_1 @ mixture, moves_2 @ mixture
            return one.T @ (first @ one) + other.T @ (second @ other)

        gram = form(np.eye(values.shape[1]))
        return float(form(np.append(1, -np.linalg.solve(gram[1:, 1:], gram[1:, 0]))))


class _Side:
    """One epoch at the common stations. Its unknowns need not be metres along the plane's axes."""

    def __init__(self, solution: Solution, stations: Ints, space: Space, is_known: Bools) -> None:
        self._solution, self._axes, self._is_known = solution, space.axes, is_known
        self._of_station = solution.equations.unknowns.of_coordinate[stations]
        self.unknowns: Ints = np.where(is_known, self._of_station[:, space.axes], -1)
        self._pins = solution.datum.pins[solution.datum.pins >= 0]
        self._turns = _plane_by_unknowns(solution)[stations]

    def datum_basis(self) -> Floats:
        """(n m, d) orthonormal. The cofactors' columns at the pins span the null space."""
        units = sparse.identity(self._solution.unknown_count, format="csc")[:, self._pins]
        null_space = self._solution.cofactors.times(units.toarray())
        null_space = self._turned(self._turns) @ null_space
        null_space = null_space[self._of_station] * (self._of_station >= 0)[:, :, None]
        null_space[:, self._axes] *= self._is_known[:, :, None]
        null_space /= np.maximum(np.linalg.norm(null_space, axis=(0, 1)), 1e-300)
        basis = linalg.orth(null_space.reshape(-1, len(self._pins)), 1e-8)
        compared = basis.reshape(len(null_space), 3, -1)[:, self._axes]
        return linalg.orth(compared.reshape(self._is_known.size, -1), ALONG_OTHER_AXES)

    def blocks_m2(self) -> Floats:
        blocks_m2 = self._solution.cofactors.blocks(self._of_station, in_datum=False)
        turns = self._turns[:, self._axes] * self._is_known[:, :, None]
        return turns @ blocks_m2 @ turns.transpose(0, 2, 1)

    def columns_m2(self, wanted: Ints) -> Floats:
        return self._selection @ self._solution.cofactors.times(self._selection[wanted].T.toarray())

    def normal_matrix(self) -> sparse.csr_matrix:
        """Along the plane's axes, and made regular by the pins."""
        normal, weights = self._solution.equations.normal_matrix(), np.zeros(self._count)
        weights[self._pins] = normal.diagonal().mean()
        back = self._turned(np.linalg.inv(self._turns))
        return back.T @ (normal + sparse.diags(weights)) @ back

    @property
    def _count(self) -> int:
        return self._solution.unknown_count

    @cached_property
    def _selection(self) -> sparse.csr_matrix:
        """From the unknowns to the compared coordinates."""
        chosen = self._turned(self._turns)[np.maximum(self.unknowns.ravel(), 0)]
        return sparse.csr_matrix(sparse.diags(self._is_known.ravel() * 1.0) @ chosen)

    def _turned(self, turns: Floats) -> sparse.csr_matrix:
        """The identity on the unknowns, but for these (n, 3, 3) blocks at the common stations."""
        rows, columns = np.broadcast_arrays(self._of_station[:, :, None], self._of_station[:, None])
        held = (rows < 0) | (columns < 0)
        entries = ((turns - np.eye(3))[~held], (rows[~held], columns[~held]))
        return sparse.csr_matrix(entries, (self._count,) * 2) + sparse.identity(self._count)


def _plane_by_unknowns(solution: Solution) -> Floats:
    """(stations, 3, 3) how the coordinates change with a station's unknowns."""
    frame = solution.frame
    slopes = np.tile(np.eye(3), (len(frame.coordinates_m), 1, 1))
    if frame.space != Space.HEIGHT and not solution.network.system.is_local:
        is_placed = np.isfinite(solution.coordinates_m[:, 0])
        for axis in (0, 1):
            step_m = STEP_M * np.outer(is_placed, np.arange(3) == axis)
            change_m = frame.moved(step_m).coordinates_m - frame.moved(-step_m).coordinates_m
            slopes[is_placed, :2, axis] = change_m[is_placed, :2] / (2 * STEP_M)
    return slopes


def _refuse_too_many(rows: int, columns: int) -> None:
    needed_bytes = 8 * 4 * rows * columns
    if needed_bytes > available_bytes():
        raise InputError(
            tr(
                "A search among so many stations needs about {needed} GB of memory. Name fewer in "
                "“Reference stations” (STABLE): the others are still tested.",
                needed=f"{needed_bytes / 1e9:.1f}",
            )
        )
