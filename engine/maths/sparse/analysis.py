"""The symbolic stage: all that follows from which nodes are tied to which."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...log import Log
from .amalgamation import MAX_PIVOTS, group_into_fronts
from .factor import SILENT, Factor, factorise
from .graph import Graph, offsets, ranges
from .inverse import inverse_bytes
from .layout import Layout
from .ordering import best_tree
from .pivots import PROBES

MAX_UNKNOWNS_DENSE = 200  # finding an order for so few costs more than it saves
SQUARES_IN_HAND = 2  # temporary copies of the front being worked on
BYTES_PER_STEP = 400  # its Python objects


@dataclass(frozen=True)
class Analysis:
    """An order of elimination and its fronts, good for any matrix on the same graph."""

    layout: Layout

    @property
    def memory_bytes(self) -> int:
        """The most that this analysis, one factor and its selected inverse need at once."""
        layout = self.layout
        squares, count = layout.heights**2, len(layout.fronts)
        # A front's square is kept from the turn of its first child until its own.
        kept = np.cumsum(np.bincount(layout.first_child, squares, count) - squares)
        work = kept.max(initial=0) + SQUARES_IN_HAND * squares.max(initial=0)
        numbers = layout.entry_count + work + (PROBES + 4) * layout.count
        objects = layout.memory_bytes + BYTES_PER_STEP * count
        return int(8 * numbers + inverse_bytes(layout) + objects)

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
    unknowns = np.argsort(node_of_unknown, kind="stable")
    if len(unknowns) <= MAX_UNKNOWNS_DENSE:
        return Analysis(_one_front(unknowns))
    whole = Graph.from_adjacency(graph, np.bincount(node_of_unknown, minlength=graph.shape[0]))
    log.progress(0.05)
    pieces, node_of_piece = whole.in_pieces(MAX_PIVOTS)
    hint = None if positions is None else np.asarray(positions, dtype=float)[node_of_piece]
    order, front_starts = group_into_fronts(best_tree(pieces, hint, log.part(0.1, 0.8)), log)
    unknowns = unknowns[ranges(offsets(pieces.sizes)[order], pieces.sizes[order])]
    return Analysis(Layout(pieces.take(order), front_starts, unknowns, log.part(0.8, 1)))


def _one_front(unknowns: Ints) -> Layout:
    sizes = np.array([len(unknowns)] if len(unknowns) else [], dtype=np.int64)
    no_edges = sizes[:0]
    return Layout(Graph(no_edges, no_edges, sizes), np.arange(len(sizes) + 1), unknowns, SILENT)
