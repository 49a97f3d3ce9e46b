"""A complete set of short independent loops: a minimum cycle basis.

    loops = find_loops(Links(origin, target, station_count), length_m, log)
    misclosure_m = loops @ dh_m

Loops are taken shortest first, in rounds of growing length. Each round searches only from where
the loops so far leave something unchecked, so the cost follows the size of the network.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...log import Log
from .chains import find_chains, spurs
from .cycle_search import LoopSearch
from .links import Links, Paths, over_all, stacked

GROWTH, LEAP = 1.5, 2.5  # of the longest loop, after a round that found some, or none
HUB_LINKS = 32
STEPS_PER_BATCH = 400_000
# A round that has done this much searches from no more nodes. The set stays complete, but a long
# loop round a hole in a very large network may then not be the very shortest.
STEPS_PER_ROUND, STEPS_PER_SOURCE = 1_500_000, 250
LOOPS_PER_BATCH = 50_000


def find_loops(links: Links, weight: Floats, log: Log) -> Paths:
    """As many loops as there are redundant links, lightest first. Weights are positive."""
    nowhere = np.zeros(links.node_count, bool)
    core = np.flatnonzero(~spurs(links, nowhere))
    if not len(core):
        return stacked([], len(links))
    chains = find_chains(links.take(core), nowhere)
    chain_weight = abs(chains.paths) @ weight[core]
    order = np.argsort(chain_weight, kind="stable")
    # Whole numbers add up exactly, so that equally short paths are seen to be equal.
    whole = np.ceil(chain_weight[order] * (2**36 / chain_weight.max())).astype(np.int64)
    loops = _shortest_basis(chains.ends.take(order), whole, log) @ chains.paths[order]
    return over_all(loops, core, len(links))


def _shortest_basis(links: Links, weight: Ints, log: Log) -> Paths:
    """The links come lightest first."""
    span, search = Span(links.forest(weight)), LoopSearch(links, weight, log)
    degree, part = links.degrees(), links.parts()
    # Shuffled, so that a round cut short has still searched all over the network.
    priority = degree + np.random.default_rng(0).random(links.node_count)
    chosen, total, longest = [], span.missing, 0.0
    while span.missing:
        log.progress(1 - span.missing / total)
        unchecked = np.flatnonzero(span.marks)
        # Far enough for a typical triangle, but not so far as to flood a cluster of short links.
        short, typical = weight[unchecked[[min(200, len(unchecked) - 1), len(unchecked) // 2]]]
        longest = max(longest, min(3.5 * typical, 5.5 * short))
        reachable = links.take(unchecked[weight[unchecked] <= longest])
        is_source = (degree > HUB_LINKS) & np.isin(part, part[reachable.origin])
        by_origin = priority[reachable.origin] > priority[reachable.target]
        is_source[np.where(by_origin, reachable.origin, reachable.target)] = True
        ranking = np.argsort(priority + is_source * (degree.max() + 1))
        sources = ranking[::-1][: is_source.sum()]
        found = _search_round(search, sources, np.argsort(ranking), span.marks, longest)
        chosen += _choose(found[np.argsort(abs(found) @ weight, kind="stable")], span, log)
        longest *= GROWTH if found.shape[0] else LEAP
    return stacked(chosen, len(links))


def _search_round(
    search: LoopSearch, sources: Ints, rank: Ints, marks: Ints, longest: float
) -> Paths:
    """In batches of bounded memory, sized from the work that the last one took."""
    allowed = search.steps + STEPS_PER_ROUND + STEPS_PER_SOURCE * len(sources)
    found, size = [], max(1, STEPS_PER_BATCH // len(marks) // 8)
    while len(sources) and search.steps < allowed:
        before = search.steps
        found.append(search.loops(sources[:size], rank, marks, longest))
        sources = sources[size:]
        size = max(1, min(30 * size, size * STEPS_PER_BATCH // (search.steps - before)))
    return stacked(found, len(marks))


def _choose(candidates: Paths, span: Span, log: Log) -> list[Paths]:
    """The independent ones, in order."""
    chosen = []
    while span.missing and candidates.shape[0]:
        log.check_cancelled()
        size = min(max(span.missing, 500), max(LOOPS_PER_BATCH, len(span.marks) // 8))
        batch, candidates = candidates[:size], candidates[size:]
        chosen.append(batch[span.extend(batch)])
        marks, first = np.unique(span.marks_of(candidates), return_index=True)
        candidates = candidates[np.sort(first[marks != 0])]
    return chosen


class Span:
    """Which loops are independent of those already chosen.

    By Gaussian elimination modulo 2, on the links outside a spanning forest.
    Each link also has a random 64-bit mark, arranged so that the exclusive-or of the marks round
    a loop is zero just when the chosen loops add up to it. That discards loops in bulk.
    """

    def __init__(self, in_forest: Bools) -> None:
        self.missing = int((~in_forest).sum())
        self._rows: dict[int, tuple[int, ...]] = {}  # by their highest link
        random = np.random.default_rng(0).integers(1, 2**63, len(in_forest))
        self.marks: Ints = np.where(in_forest, 0, random)

    def marks_of(self, loops: Paths) -> Ints:
        return np.bitwise_xor.reduceat(self.marks[loops.indices], loops.indptr[:-1])

    def extend(self, loops: Paths) -> list[int]:
        """Take, in order, each loop that is independent of all before it, and say which."""
        is_open = self.marks[loops.indices] != 0
        links = tuple(loops.indices[is_open].tolist())
        bounds = np.append(0, np.cumsum(is_open))[loops.indptr].tolist()
        rows, taken = self._rows, []
        for loop, (first, last) in enumerate(zip(bounds, bounds[1:])):
            row = links[first:last]
            while row and (pivot := max(row)) in rows:
                row = tuple(set(row).symmetric_difference(rows[pivot]))
            if row:
                rows[pivot] = row
                taken.append(loop)
                if len(taken) == self.missing:
                    break
        self.missing -= len(taken)
        if self.missing:
            self._update_marks()
        return taken

    def _update_marks(self) -> None:
        marks, rows = self.marks.tolist(), self._rows
        for pivot in np.flatnonzero(self.marks).tolist():
            if pivot in rows:
                mark = marks[pivot]
                for link in rows[pivot]:
                    mark ^= marks[link]
                marks[pivot] = mark
        self.marks = np.array(marks, np.int64)
