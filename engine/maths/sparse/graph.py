"""Undirected graphs as lists of edges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """Each edge stands once, with `low` < `high`. A node has `sizes` unknowns."""

    low: Ints
    high: Ints
    sizes: Ints

    @classmethod
    def from_adjacency(cls, adjacency: sparse.spmatrix, sizes: Ints) -> Graph:
        """Every stored entry off the diagonal is an edge, whatever its value."""
        entries = sparse.coo_matrix(adjacency)
        low, high = np.minimum(entries.row, entries.col), np.maximum(entries.row, entries.col)
        apart = low != high
        distinct = cls(low[apart], high[apart], sizes).upper_triangle().tocoo()
        return cls(distinct.row, distinct.col, sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def take(self, nodes: Ints) -> Graph:
        """The graph between these nodes, numbered in this order."""
        number = np.full(len(self), -1, dtype=np.int32)
        number[nodes] = np.arange(len(nodes))
        one, other = number[self.low], number[self.high]
        low, high = np.minimum(one, other), np.maximum(one, other)
        kept = low >= 0
        return Graph(low[kept], high[kept], self.sizes[nodes])

    def in_pieces(self, max_unknowns: int) -> tuple[Graph, Ints]:
        """Without empty nodes, and with larger ones cut up. Also the node of each piece."""
        counts = -(-self.sizes // max_unknowns)
        node = np.repeat(np.arange(len(self)), counts)
        if len(node) == np.count_nonzero(counts):
            return self.take(node), node
        before = max_unknowns * ranges(np.zeros_like(counts), counts)
        sizes = np.minimum(self.sizes[node] - before, max_unknowns)
        ties = self.upper_triangle() + sparse.identity(len(self), format="csr")
        return Graph.from_adjacency(ties[node][:, node], sizes), node

    def degrees(self) -> Ints:
        return np.bincount(np.concatenate([self.low, self.high]), minlength=len(self))

    def upper_triangle(self) -> sparse.csr_matrix:
        marks = np.ones(len(self.low), dtype=bool)
        return sparse.csr_matrix((marks, (self.low, self.high)), shape=(len(self), len(self)))


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """range(start, start + length) for every pair, end to end."""
    before = np.cumsum(lengths) - lengths
    return np.repeat(starts - before, lengths) + np.arange(lengths.sum())


def offsets(lengths: Ints) -> Ints:
    """Where each of these lengths starts when they are laid end to end, and the total."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
