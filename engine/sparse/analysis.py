"""The symbolic stage: all that follows from which nodes are tied to which."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..log import Log
from .amalgamation import group_into_fronts
from .factor import SILENT, Factor, factorise
from .graph import Graph
from .layout import Layout
from .ordering import best_tree

SQUARES_IN_HAND = 3  # temporary copies of the front being worked on
BYTES_PER_FRONT = 1200  # its Python objects


@dataclass(frozen=True)
class Analysis:
    """An order of elimination and its fronts, good for any matrix on the same graph."""

    layout: Layout

    @property
    def memory_bytes(self) -> int:
        """The most that one factor and its selected inverse need at once."""
        layout = self.layout
        squares, count = layout.heights**2, len(layout.fronts)
        # A front's square is kept from the turn of its first child until its own.
        kept = np.cumsum(np.bincount(layout.first_child, squares, count) - squares)
        work = kept.max(initial=0) + SQUARES_IN_HAND * squares.max(initial=0)
        indices = 3 * layout.row_offsets[-1] + 8 * layout.count
        return int(8 * (2 * layout.entry_count + work + indices) + BYTES_PER_FRONT * count)

    def factorise(self, normal: sparse.spmatrix, log: Log = SILENT) -> Factor:
        """Factorise a symmetric positive semi-definite matrix, given with both triangles."""
        return factorise(self.layout, normal, log)


def analyse(
    graph: sparse.spmatrix,
    node_of_unknown: Ints,
    positions: Floats | None = None,
    log: Log = SILENT,
) -> Analysis:
    """Plan the factorisation of matrices that tie only unknowns of the same or adjacent nodes.

    Every entry that `graph` stores is an edge. Nodes without unknowns are left out. `positions`,
    (nodes, 2), are only a hint: missing or wrong ones cannot change a result.
    """
    node_of_unknown = np.asarray(node_of_unknown, dtype=np.int64)
    sizes = np.bincount(node_of_unknown, minlength=graph.shape[0])
    whole = Graph.from_adjacency(graph, sizes)
    nodes, front_starts = np.flatnonzero(sizes), np.zeros(1, dtype=np.int64)
    if len(nodes):
        hint = None if positions is None else np.asarray(positions, dtype=float)[nodes]
        order, front_starts = group_into_fronts(
            best_tree(whole.take(nodes), hint, log.part(0, 0.8))
        )
        nodes = nodes[order]
    turn = np.empty(len(whole), dtype=np.int64)
    turn[nodes] = np.arange(len(nodes))
    unknowns = np.argsort(turn[node_of_unknown], kind="stable")
    return Analysis(Layout(whole.take(nodes), front_starts, unknowns, log.part(0.8, 1)))
