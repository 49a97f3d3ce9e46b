"""The elimination tree of an order, and the size of every column of its factor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import Ints
from ...log import Log
from .graph import Graph


@dataclass(frozen=True, eq=False)
class EliminationTree:
    """Nodes numbered so that each subtree is a range that ends with its root."""

    nodes: Ints  # their numbers in the graph
    parent: Ints  # len(nodes) for a root
    sizes: Ints  # unknowns in the node
    below: Ints  # later unknowns that the node is tied to when its turn comes
    first_neighbour: Ints  # the earliest node that it is tied to, or itself

    @property
    def operations(self) -> float:
        """Roughly the floating-point operations of a factorisation."""
        return float(np.sum(self.sizes * (self.below + self.sizes / 2) ** 2))


def elimination_tree(graph: Graph, order: Ints, log: Log) -> EliminationTree:
    parent = _parents(graph.take(order), log)
    log.progress(0.4)
    place = _postorder(parent)
    visit = np.argsort(place[:-1])
    nodes, parent = order[visit], place[parent[visit]]
    log.progress(0.6)
    ordered = graph.take(nodes)
    earlier = ordered.upper_triangle().tocsc()
    first_neighbour = np.arange(len(graph))
    has_earlier = np.diff(earlier.indptr) > 0
    first_neighbour[has_earlier] = earlier.indices[earlier.indptr[:-1][has_earlier]]
    log.progress(0.8)
    below = _unknowns_below(earlier.tocoo(), ordered.sizes, parent)
    log.progress(1)
    return EliminationTree(nodes, parent, ordered.sizes, below, first_neighbour)


def _parents(graph: Graph, log: Log) -> Ints:
    """Liu's algorithm, on a spanning forest that joins the same parts at the same steps."""
    count = len(graph)
    steps = sparse.csr_matrix((graph.high.astype(float), (graph.high, graph.low)), (count, count))
    forest = csgraph.minimum_spanning_tree(steps, overwrite=True).tocoo()
    log.check_cancelled()
    low, high = np.minimum(forest.row, forest.col), np.maximum(forest.row, forest.col)
    by_step = np.argsort(high, kind="stable")
    parent = [count] * count
    ancestor = list(range(count))
    for node, step in zip(low[by_step].tolist(), high[by_step].tolist()):
        while (above := ancestor[node]) != node:
            ancestor[node] = step
            node = above
        parent[node] = ancestor[node] = step
    return np.array(parent, dtype=np.int64)


def _postorder(parent: Ints) -> Ints:
    """The new number of each node, and of the imaginary parent of the roots.

    The largest child goes first, so that only about log n fronts are ever open at once.
    """
    parents = parent.tolist()
    count = len(parents)
    totals = [1] * (count + 1)
    for node, above in enumerate(parents):
        totals[above] += totals[node]
    subtree = np.array(totals[:-1])
    siblings = np.argsort(parent * (count + 1) - subtree, kind="stable")
    ends = np.cumsum(subtree[siblings])
    family_end = np.cumsum(np.bincount(parent, subtree)).astype(np.int64)
    lead = np.empty(count, dtype=np.int64)  # how far before its parent a node comes
    lead[siblings] = family_end[parent[siblings]] - ends + 1
    place = [*lead.tolist(), count]
    for node in range(count - 1, -1, -1):
        place[node] = place[parents[node]] - place[node]
    return np.array(place)


def _unknowns_below(by_row: sparse.coo_matrix, sizes: Ints, parent: Ints) -> Ints:
    """Column counts after Gilbert, Ng and Peyton, without forming the factor's pattern.

    A row of the factor fills the paths that lead up to it from its earlier neighbours. Mark +1
    at each neighbour, and -1 where its path meets the next one's, or the row itself for the
    last: the marks in a subtree then sum to 1 if its root is on a path, and to 0 if not.
    """
    count = len(sizes)
    neighbour, row = by_row.row, by_row.col
    meeting = row.copy()
    followed = np.flatnonzero(row[:-1] == row[1:])
    meeting[followed] = _range_maxima(parent, neighbour[followed], neighbour[followed + 1])
    weight = sizes[row]
    marks = np.bincount(neighbour, weight, count) - np.bincount(meeting, weight, count)
    sums = [*marks.astype(np.int64).tolist(), 0]
    for node, above in enumerate(parent.tolist()):
        sums[above] += sums[node]
    return np.array(sums[:-1], dtype=np.int64)


def _range_maxima(values: Ints, starts: Ints, stops: Ints) -> Ints:
    """max(values[start:stop]). Of parents in postorder, that is the ends' common ancestor."""
    maxima = np.empty(len(starts), dtype=values.dtype)
    doublings = (np.frexp(stops - starts)[1] - 1).astype(np.int8)
    for doubling in range(doublings.max(initial=-1) + 1):
        width = 1 << doubling
        these = np.flatnonzero(doublings == doubling)
        maxima[these] = np.maximum(values[starts[these]], values[stops[these] - width])
        values = np.maximum(values[:-width], values[width:])
    return maxima
