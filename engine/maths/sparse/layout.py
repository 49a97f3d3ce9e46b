"""Where every entry of the factor, and so of the selected inverse, is kept.

Unknowns are numbered here in the order of elimination. A front eliminates a range of them, its
pivots, and is tied to some later ones, its border. Its panel has a column for each pivot and a
row for each pivot and border unknown, and the panels lie end to end in one array, row by row.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints
from ...log import Log
from .graph import Graph, offsets, ranges

FRONTS_PER_REPORT = 2000
ENTRIES_PER_BATCH = 1 << 18
BYTES_PER_FRONT = 700  # its Python objects
SLOTS_PER_ROW = 4  # at least
# Above any unknown's number. Its low bits scatter the fronts, and runs of rows stay together.
FRONT_STRIDE = 0x9E3779B1


class RowIndex:
    """Numbers the pairs (front, row), given in ascending order: a hash table, with bisection
    for the few that collide in it.
    """

    def __init__(self, fronts: Ints, rows: Ints) -> None:
        self._keys = _key(fronts, rows)
        self._mask = (1 << (SLOTS_PER_ROW * len(rows)).bit_length()) - 1
        self._slots = np.zeros(self._mask + 1, dtype=np.int32)
        self._slots[self._keys & self._mask] = np.arange(len(rows))

    @property
    def memory_bytes(self) -> int:
        return self._keys.nbytes + self._slots.nbytes

    def find(self, fronts: Ints, rows: Ints) -> tuple[Ints, Bools]:
        """The number of each pair, and whether there is such a pair at all."""
        keys = _key(fronts, rows)
        found = self._slots.take(keys & self._mask).astype(np.intp)
        exists = self._keys.take(found) == keys
        missed = np.flatnonzero(~exists)
        keys = keys.take(missed)
        found[missed] = bisected = self._keys.searchsorted(keys)
        exists[missed] = self._keys.take(bisected) == keys
        return found, exists

    def search(self, fronts: Ints, rows: Ints) -> Ints:
        """Like `find`, but quicker for pairs that come nearly in order."""
        return self._keys.searchsorted(_key(fronts, rows))


def _key(fronts: Ints, rows: Ints) -> Ints:
    return fronts * FRONT_STRIDE + rows


class Front(NamedTuple):
    pivots: slice
    border: Ints
    storage: slice
    width: int
    height: int
    parent: int  # the front that eliminates the first unknown of the border, or -1
    rows_in_parent: Ints  # of the border

    def panel(self, values: Floats, first: int = 0) -> Floats:
        """`values` holds the entries from number `first` on."""
        storage = self.storage
        return values[storage.start - first : storage.stop - first].reshape(-1, self.width)


class Layout:
    def __init__(self, graph: Graph, node_starts: Ints, unknowns: Ints, log: Log) -> None:
        """`graph` and `unknowns` are in the order of elimination."""
        self.graph, self.unknowns = graph, unknowns
        self.count = len(unknowns)
        self.place = np.empty(self.count, dtype=np.int64)
        self.place[unknowns] = np.arange(self.count)

        first_unknown = offsets(graph.sizes)
        row_nodes, node_offsets, self.parent = _front_rows(graph, node_starts, log)
        rows = ranges(first_unknown[row_nodes], graph.sizes[row_nodes])
        self.row_offsets = offsets(graph.sizes[row_nodes])[node_offsets]
        self.starts = first_unknown[node_starts]
        self.widths, self.heights = np.diff(self.starts), np.diff(self.row_offsets)
        self.storage_offsets = offsets(self.widths * self.heights)
        self.entry_count = int(self.storage_offsets[-1])

        numbers = np.arange(len(self.widths))
        self._front_of = np.repeat(numbers, self.widths)
        log.check_cancelled()
        self._index = RowIndex(np.repeat(numbers, self.heights), rows)
        # Where each row of each panel would start if it had a column for every unknown.
        self._row_starts = offsets(np.repeat(self.widths, self.heights))[:-1]
        self._row_starts -= np.repeat(self.starts[:-1], self.heights)
        log.check_cancelled()
        self.fronts = self._fronts(rows)
        self.first_child = numbers.copy()  # itself if it has none
        children = np.flatnonzero(self.parent >= 0)
        np.minimum.at(self.first_child, self.parent[children], children)
        stretch = self.storage_offsets[:-1] // ENTRIES_PER_BATCH
        starts = np.flatnonzero(np.diff(stretch, prepend=-1)).tolist()
        self._batches = list(map(range, starts, [*starts[1:], len(numbers)]))

    @property
    def memory_bytes(self) -> int:
        indices = 3 * (self.count + len(self._row_starts)) + len(self.graph.low) + len(self.graph)
        return 8 * indices + self._index.memory_bytes + BYTES_PER_FRONT * len(self.fronts)

    def batches(self, log: Log, downwards: bool = False) -> Iterator[range]:
        """The fronts, in stretches that fit the processor's cache, with progress after each."""
        batches = self._batches[::-1] if downwards else self._batches
        for done, batch in enumerate(batches, start=1):
            yield batch
            log.progress(done / len(batches))

    def locate(self, rows: Ints, cols: Ints) -> tuple[Ints, Bools]:
        """Where entries of the lower triangle are stored, and whether they are at all."""
        found, stored = self._index.find(self._front_of.take(cols), rows)
        return self._row_starts.take(found) + cols, stored

    @property
    def tied_count(self) -> int:
        """How many entries `tied` marks."""
        sizes = self.graph.sizes
        return int(sizes @ (sizes + 1) // 2 + sizes[self.graph.low] @ sizes[self.graph.high])

    def tied(self, log: Log) -> Bools:
        """For each entry, whether its unknowns are in the same or adjacent nodes."""
        sizes, first_unknown = self.graph.sizes, offsets(self.graph.sizes)
        ties = self.graph.upper_triangle() + sparse.identity(len(sizes), bool, "csr")
        node = np.repeat(np.arange(len(sizes)), sizes)
        marks = np.zeros(self.entry_count, bool)
        for batch in self.batches(log):
            cols = np.arange(*self.starts[[batch.start, batch.stop]])
            own = ties[node[cols]]
            rows = ranges(first_unknown[own.indices], sizes[own.indices])
            cols = cols.repeat(np.diff(own.indptr)).repeat(sizes[own.indices])
            lower = rows >= cols
            marks[self.locate(rows[lower], cols[lower])[0]] = True
        return marks

    def _fronts(self, rows: Ints) -> list[Front]:
        parent = np.repeat(self.parent, self.heights)
        in_parent = self._index.search(parent, rows) - self.row_offsets[parent]
        starts, storage = self.starts.tolist(), self.storage_offsets.tolist()
        heights = self.heights.tolist()
        borders = map(
            slice, (self.row_offsets[:-1] + self.widths).tolist(), self.row_offsets[1:].tolist()
        )
        return [
            Front(
                pivots=slice(starts[number], starts[number + 1]),
                border=rows[border],
                storage=slice(storage[number], storage[number + 1]),
                width=starts[number + 1] - starts[number],
                height=heights[number],
                parent=above,
                rows_in_parent=in_parent[border],
            )
            for number, (border, above) in enumerate(zip(borders, self.parent.tolist()))
        ]


def _front_rows(graph: Graph, starts: Ints, log: Log) -> tuple[Ints, Ints, Ints]:
    """The nodes of all the fronts end to end, where each front begins, and its parent."""
    count = len(starts) - 1
    front_of = np.repeat(np.arange(count), np.diff(starts)).tolist()
    upper = graph.upper_triangle()
    edge_starts, bounds = upper.indptr[starts].tolist(), starts.tolist()
    inherited: list[list[int]] = [[] for _ in range(count)]
    parents, heights = [], []
    rows: list[int] = []
    for front in range(count):
        if front % FRONTS_PER_REPORT == 0:
            log.progress(front / count)
        pivots = range(bounds[front], bounds[front + 1])
        neighbours = upper.indices[edge_starts[front] : edge_starts[front + 1]].tolist()
        nodes = sorted({*pivots, *neighbours, *inherited[front]})
        inherited[front].clear()
        border = nodes[len(pivots) :]
        parents.append(front_of[border[0]] if border else -1)
        inherited[parents[-1]] += border
        heights.append(len(nodes))
        rows += nodes
    return (
        np.array(rows, dtype=np.int64),
        offsets(np.array(heights, dtype=np.int64)),
        np.array(parents, dtype=np.int64),
    )
