"""The whitened linear model at one set of coordinates, and what a fault does in it.

With B the design and Q its cofactors, R = I − B Q Bᵀ takes misclosures to residuals. Freeing the
columns C lowers vᵀPv by gᵀ N⁻¹ g, where g = Cᵀ R r and N = Cᵀ R C (Baarda 1968).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..adjustment import Solution
from ..adjustment.cofactors import Cofactors
from ..adjustment.equations import Equations
from ..adjustment.frames import Space
from ..adjustment.precision import ResidualTests, residual_tests
from ..arrays import NUMBERS_AT_ONCE, Floats, Ints
from ..log import Log
from ..maths.sparse.factor import SILENT
from ..network import Network, Use
from .hypotheses import FaultKind, hypotheses_of

UNTESTABLE = 1e-7  # the share of a fault that shows in the residuals
PROBES, SHARP_BATCHES = 8, 5
DOUBTFUL = 3.0  # times the drop that is asked for
USUAL_SHARE = 0.4  # the least that shows of most faults in several rows


class LinearModel:
    """Arrays by column end in a zero, so that column -1 stands for none."""

    def __init__(
        self,
        network: Network,
        equations: Equations,
        cofactors: Cofactors,
        space: Space,
        tests: ResidualTests | None = None,
    ) -> None:
        """`tests` serve only to screen, so those of coordinates nearby will do."""
        self.tests = tests or residual_tests(equations, cofactors, Log())
        self.redundancy = np.nan_to_num(self.tests.redundancy)
        self.network, self.equations, self.cofactors = network, equations, cofactors
        self.design = equations.whitened_design
        self.hypotheses, columns = hypotheses_of(network, equations, space)
        none = sparse.csc_matrix((columns.shape[0], 1))
        # Only before they are decorrelated do the columns show which rows a fault is in.
        self.standardised = sparse.hstack([columns, none], format="csc")
        self.raw = equations.decorrelated(self.standardised).tocsc()
        self.columns, self._dragged = self._with_holds_kept()
        weighted = int((equations.observations.use == Use.YES).sum())
        self.dof = weighted + cofactors.hold_rank - len(equations.unknowns) + cofactors.datum.defect

    @classmethod
    def of(cls, solution: Solution) -> LinearModel:
        tests = ResidualTests(solution.redundancy, solution.w, solution.bias_sd)
        space = solution.frame.space
        return cls(solution.network, solution.equations, solution.cofactors, space, tests)

    @cached_property
    def own(self) -> Floats:
        """(h, 3) diag CᵀC, which N would be without the unknowns and the other observations.

        The axes of a shift or a baseline share one scale, so that none of them is preferred.
        """
        columns = self.hypotheses.columns
        own = np.asarray(self.standardised.power(2).sum(axis=0)).ravel()[columns]
        is_mixed = self.hypotheses.are(FaultKind.SIGHT)[:, None]
        return np.where(is_mixed | (columns < 0), own, own.max(axis=1, keepdims=True))

    def project(self, misclosure: Floats) -> Floats:
        """R times a vector or matrix."""
        return misclosure - self.design @ self.cofactors.times(self.design.T @ misclosure)

    def fitted(self, faults: Floats) -> tuple[Floats, Floats]:
        """The corrections to the unknowns and the residuals, with these faults by column."""
        added = self.raw @ faults
        step = self.cofactors.step(self.equations, np.zeros(self.design.shape[1]), added)
        return step, self.equations.whitened_residual + added + self.design @ step

    def shifts(self, faults: sparse.csc_matrix) -> Floats:
        """How the unknowns follow when these faults, one to a column, are corrected."""
        load = (self.design.T @ (self.columns @ faults)).toarray()
        dragged = 0 if self._dragged is None else (self._dragged @ faults).toarray()
        return dragged - self.cofactors.times_in_datum(load)

    def gram(self, left: Ints, right: Ints, log: Log) -> Floats:
        """Cᵀ R C between two lists of columns. Each of the right costs a solve."""
        first, second = self.columns[:, left].T.tocsr(), self.columns[:, right]
        gram = (first @ second).toarray()
        first, second = first @ self.design, (self.design.T @ second).tocsc()
        width = max(8, NUMBERS_AT_ONCE // max(self.design.shape[1], 1))
        for start in range(0, len(right), width):
            log.progress(start / len(right))
            some = slice(start, start + width)
            gram[:, some] -= first @ self.cofactors.times(second[:, some].toarray())
        return gram

    def sketch(self, hypotheses: Ints, batches: int = 1, log: Log = SILENT) -> Floats:
        """(k, 3, 3) their N to within a factor of about two, and singular exactly where N is.

        It is Cᵀ R Z Zᵀ R C for a few random vectors Z, so it costs a few solves in all. More
        batches of them make it sharper.
        """
        columns = self.columns[:, self.hypotheses.columns[hypotheses].ravel()].T
        total = np.zeros((len(hypotheses), 3, 3))
        for seed in range(batches):
            log.progress(seed / batches)
            seen = columns @ (self._random_residuals(seed) if seed else self._probes)
            seen = seen.reshape(-1, 3, PROBES)
            total += seen @ seen.transpose(0, 2, 1)
        return total / batches

    def rough_drops(self, residual: Floats, least: float, log: Log) -> tuple[Floats, Ints]:
        """Of every hypothesis, with its rank: exact for values, and zero if well under `least`."""
        table = self.hypotheses
        gradient = (self.columns.T @ residual)[table.columns]
        bound = (gradient**2 / np.where(self.own > 0, self.own, np.inf)).sum(axis=1) / USUAL_SHARE
        bias_sd = np.where(table.are(FaultKind.OBSERVATION), self.tests.bias_sd[table.row], np.nan)
        drop, rank = np.nan_to_num(gradient[:, 0] * bias_sd) ** 2, np.ones(len(table), np.intp)
        bound[(table.row < 0) | (self.network.observations.use[table.row] == Use.HOLD)] = np.inf
        log.progress(0.1)
        rest = np.flatnonzero(np.isnan(bias_sd) & (bound > least))
        drop[rest], rank[rest] = drops(self.sketch(rest), gradient[rest], self.own[rest])
        drop[rest] = np.minimum(drop[rest], bound[rest])
        # In a large network many pass by the sketch's chance alone, and each would cost solves.
        near = rest[(drop[rest] > least) & (drop[rest] < DOUBTFUL * least)]
        if len(near) > PROBES * SHARP_BATCHES:
            sketch = self.sketch(near, SHARP_BATCHES, log.part(0.3, 1))
            sharp = drops(sketch, gradient[near], self.own[near])[0]
            drop[near] = np.minimum(sharp, bound[near])
        return drop, rank

    @cached_property
    def _probes(self) -> Floats:
        return self._random_residuals(0)

    def _random_residuals(self, seed: int) -> Floats:
        probes = np.random.default_rng(seed).standard_normal((self.design.shape[0], PROBES))
        return self.project(probes / PROBES**0.5)

    def _with_holds_kept(self) -> tuple[sparse.csc_matrix, sparse.csr_matrix | None]:
        """A fault drags along the stations that are held to it, and shows in their other rows."""
        held = self.equations.held_rows
        if not len(held):
            return self.raw, None
        rows = self.design[held]
        inverse = np.linalg.pinv((rows @ rows.T).toarray(), 1e-12, hermitian=True)
        inverse[np.abs(inverse) < 1e-14 * np.abs(inverse).max()] = 0
        dragged = -rows.T @ sparse.csr_matrix(inverse) @ self.raw.tocsr()[held]
        return (self.raw + self.design @ dragged).tocsc(), dragged.tocsr()


def drops(blocks: Floats, gradient: Floats, own: Floats) -> tuple[Floats, Ints]:
    """gᵀ N⁻¹ g and the rank of N, for (h, 3, 3) N, (h, 3) g and (h, 3) `own`, by elimination."""
    blocks, gradient = blocks.copy(), gradient.copy()
    drop, rank = np.zeros(len(blocks)), np.zeros(len(blocks), np.intp)
    for axis in range(3):
        is_testable = blocks[:, axis, axis] > UNTESTABLE * own[:, axis]
        pivot = np.where(is_testable, blocks[:, axis, axis], np.inf)
        drop += gradient[:, axis] ** 2 / pivot
        rank += is_testable
        factor = blocks[:, axis + 1 :, axis] / pivot[:, None]
        gradient[:, axis + 1 :] -= factor * gradient[:, axis, None]
        blocks[:, axis + 1 :, axis + 1 :] -= factor[:, :, None] * blocks[:, None, axis, axis + 1 :]
    return drop, rank


def principal_faults(blocks: Floats, own: Floats) -> tuple[Floats, Floats]:
    """For (..., 3, 3) N: the share of each of three faults that shows, and those as columns.

    Each fault is of unit size in the whitened model, or zero for a column that is not used.
    """
    scale = np.where(own > 0, own, np.inf) ** -0.5
    shares, faults = np.linalg.eigh(blocks * scale[..., None] * scale[..., None, :])
    return shares, faults * scale[..., None]
