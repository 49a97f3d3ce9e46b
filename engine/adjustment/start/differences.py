"""Values at the nodes of a graph from differences along its links: heights, vectors, angles.

Sums over a spanning tree serve where every loop closes. Where some do not, reweighted least
squares spreads drift evenly and leaves a blunder on its own link.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from ...arrays import Bools, Floats, Ints, wrap_pi
from ...log import Log
from ...maths.groups import components
from ...maths.sparse import analyse

Values = NDArray[Any]  # real or complex
ANGLE_TOLERANCE_RAD = 0.005
SMOOTH_RAD = 1e-4
REWEIGHTINGS = 6
SETTLED = 0.2  # tolerances
HUB_ENTRIES = 200
MAX_AT_ONE_GO = 60_000  # unknowns; SuperLU is quicker, but cannot be cancelled


@dataclass(frozen=True, eq=False)
class Graph:
    """Links from `a` to `b`. The first node of a part with none `held` takes the value zero."""

    a: Ints
    b: Ints
    held: Bools

    @cached_property
    def part(self) -> Ints:
        return components(len(self.held), self.a, self.b)

    @cached_property
    def anchored(self) -> Bools:
        """Whether each node is joined to a held one."""
        return (np.bincount(self.part, self.held) > 0)[self.part]

    @cached_property
    def roots(self) -> Bools:
        first = np.zeros(len(self.held), bool)
        first[np.unique(self.part, return_index=True)[1]] = True
        return self.held | (first & ~self.anchored)

    def tree_sums(self, differences: Values, values: Values) -> Values:
        """`values` at the held nodes, carried to the others by the fewest links."""
        top, roots = len(self.held), np.flatnonzero(self.roots)
        ends = np.append(self.a, np.full(len(roots), top)), np.append(self.b, roots)
        links = sparse.csr_matrix((np.ones(len(ends[0])), ends), shape=(top + 1, top + 1))
        parent = csgraph.breadth_first_order(links, top, directed=False)[1]
        parent[top] = top
        sums = np.zeros((top + 1, *differences.shape[1:]), differences.dtype)
        down, up = parent[self.b] == self.a, parent[self.a] == self.b
        sums[self.b[down]] = differences[down]
        sums[self.a[up]] = -differences[up]
        sums[:top][self.held] = values[self.held]
        while (parent != top).any():  # each pass doubles the stretch of path that is summed
            sums += sums[parent]
            parent = parent[parent]
        return sums[:top]

    def sums(self, differences: Values, values: Values, tolerance: Floats, log: Log) -> Values:
        """The same, sharing out any misclosures beyond each link's tolerance."""
        log.check_cancelled()
        values = self.tree_sums(differences, values)
        misfit = differences - values[self.b] + values[self.a]
        return values + self._shares(misfit, tolerance, 1 / tolerance, log)

    def angles(
        self, differences_rad: Floats, weight: Floats, log: Log, smooth: bool = False
    ) -> Floats:
        """`sums` for angles, zero at the held nodes. `smooth` shares small misclosures too."""
        log.check_cancelled()
        angles = self.tree_sums(differences_rad, np.zeros(len(self.held)))
        misfit = wrap_pi(differences_rad - angles[self.b] + angles[self.a])
        if np.abs(misfit).max(initial=0) > 1:
            # Near half a turn a misclosure has no sign, so average unit vectors first.
            turn = np.exp(1j * misfit)
            angles += np.angle(1 + self.solve(turn - 1, weight, log, turn))
            misfit = wrap_pi(differences_rad - angles[self.b] + angles[self.a])
            weight = weight / (1 + (misfit / 0.3) ** 2)
        shares: Floats = self._shares(
            misfit, np.full(len(misfit), ANGLE_TOLERANCE_RAD), weight, log
        )
        if smooth and not shares.any() and np.abs(misfit).max(initial=0) > SMOOTH_RAD:
            shares = self.solve(misfit, weight, log)
        return angles + shares

    def _shares(self, misfit: Values, tolerance: Floats, weight: Floats, log: Log) -> Values:
        shares = np.zeros(len(self.held), misfit.dtype)
        movable = ~(self.roots[self.a] & self.roots[self.b])
        excess, trust = np.abs(misfit) / tolerance * movable, np.ones(len(misfit))
        for _ in range(REWEIGHTINGS):
            if excess.max(initial=0) <= 1:
                break
            log.check_cancelled()
            shares = self.solve(misfit, weight * trust, log)
            left = np.abs(misfit - shares[self.b] + shares[self.a]) / tolerance * movable
            if np.abs(left - excess).max() < SETTLED:
                break
            # Accumulated error shows on many links alike, so down-weight only those far above them.
            usual = max(1.0, 3 * float(np.quantile(left, 0.9)))
            excess, trust = left / usual, 1 / (1 + (left / usual) ** 2) ** 2 + 1e-8
        return shares

    def solve(self, misfit: Values, weight: Floats, log: Log, turn: Any = 1.0) -> Values:
        """The x, zero at the roots, that best gives x[b] - turn·x[a] = misfit."""
        root, free = np.sqrt(weight), np.flatnonzero(~self.roots)
        shares = np.zeros(len(self.held), misfit.dtype)
        if len(free) == 0:
            return shares
        places = np.tile(np.arange(len(root)), 2), np.concatenate([self.b, self.a])
        entries = np.concatenate([root, -turn * root])
        design = sparse.csc_matrix((entries, places), shape=(len(root), len(shares)))[:, free]
        adjoint = design.conj().T
        shares[free] = solve_normal(adjoint @ design, adjoint @ (root * misfit), log)
        return shares


def solve_normal(normal: Any, right: Values, log: Log) -> Values:
    """Solve sparse, positive definite equations."""
    if np.iscomplexobj(normal):
        real = sparse.bmat([[normal.real, -normal.imag], [normal.imag, normal.real]])
        both = solve_normal(real, np.append(right.real, right.imag), log)
        return both[: len(right)] + 1j * both[len(right) :]
    normal = normal.tocsc()
    if len(right) > MAX_AT_ONE_GO:
        factor = analyse(normal, np.arange(len(right)), None, log).factorise(normal, log)
    else:
        # Minimum degree gives less fill, but takes quadratic time at a hub.
        order = "COLAMD" if np.diff(normal.indptr).max() > HUB_ENTRIES else "MMD_AT_PLUS_A"
        factor = splu(normal, order, diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    if np.iscomplexobj(right):
        return factor.solve(np.column_stack([right.real, right.imag])) @ np.array([1, 1j])
    return factor.solve(right)
