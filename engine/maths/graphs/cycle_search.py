"""Short loops through many nodes at once, from shortest paths of bounded length."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Columns, Ints, best_by
from ...log import Log
from ..sparse.graph import offsets, ranges
from .links import Links, Paths, paths_of


@dataclass(frozen=True, eq=False)
class _Visits(Columns):
    """Each is the end of a path from a source."""

    source: Ints
    node: Ints
    distance: Ints
    mark: Ints  # the exclusive-or of the marks along the path
    previous: Ints  # a visit; -1 at the source
    dart: Ints  # 2k along link k, 2k + 1 against it


class LoopSearch:
    """Horton's candidates: a link, with the shortest paths from a source to its two ends.

    A source never passes a node of higher rank, so each loop is found from one node only, and a
    hub is crossed by few searches.
    """

    def __init__(self, links: Links, weight: Ints, log: Log) -> None:
        self._links, self._weight, self._log = links, weight, log
        tail = np.column_stack([links.origin, links.target]).ravel()
        self._head = np.column_stack([links.target, links.origin]).ravel()
        self._darts = np.argsort(tail, kind="stable")
        self._degree = links.degrees()
        self._first = offsets(self._degree)
        self.steps = 0  # a measure of the work done

    def loops(self, sources: Ints, rank: Ints, marks: Ints, longest: float) -> Paths:
        """For each non-zero mark, the shortest loop with it that weighs at most `longest`."""
        visits, keys, best = self._explore(sources, rank, marks, longest / 2)
        near, dart = self._leaving(visits.node[best])
        along = np.flatnonzero(
            (dart & 1 == 0) & (rank[self._head[dart]] <= rank[visits.source[best]][near])
        )
        near, link = best[near[along]], dart[along] >> 1
        place = _find(keys, self._key(visits.source[near], self._links.target[link]))
        near, link, far = near[place >= 0], link[place >= 0], best[place[place >= 0]]
        weight = visits.distance[near] + self._weight[link] + visits.distance[far]
        mark = visits.mark[near] ^ marks[link] ^ visits.mark[far]
        kept = np.flatnonzero((mark != 0) & (weight <= longest))
        kept = kept[best_by(mark[kept], -weight[kept])]
        return self._trace(visits, near[kept], link[kept], far[kept])

    def _explore(
        self, sources: Ints, rank: Ints, marks: Ints, radius: float
    ) -> tuple[_Visits, Ints, Ints]:
        """Every visit made, the sorted keys of (source, node), and the best visit for each."""
        sources = np.sort(sources)
        zero = np.zeros(len(sources), np.int64)
        front = _Visits(sources, sources, zero, zero, zero - 1, zero - 1)
        keys, best, shortest = self._key(sources, sources), np.arange(len(sources)), zero.copy()
        fronts, count = [front], len(front)
        while len(front):
            self._log.check_cancelled()
            before, dart = self._leaving(front.node)
            source, node = front.source[before], self._head[dart]
            distance = front.distance[before] + self._weight[dart >> 1]
            step = np.flatnonzero((distance <= radius) & (rank[node] < rank[source]))
            key = self._key(source[step], node[step])
            first = best_by(key, -distance[step])
            step, key = step[first], key[first]
            place = _find(keys, key)
            better = (place < 0) | (distance[step] < shortest[place])
            step, key, place = step[better], key[better], place[better]

            before, dart = before[step], dart[step]
            mark, previous = front.mark[before] ^ marks[dart // 2], count - len(front) + before
            front = _Visits(source[step], node[step], distance[step], mark, previous, dart)
            number, old = count + np.arange(len(front)), place >= 0
            best[place[old]], shortest[place[old]] = number[old], front.distance[old]
            gaps = np.searchsorted(keys, key[~old])
            keys, best = np.insert(keys, gaps, key[~old]), np.insert(best, gaps, number[~old])
            shortest = np.insert(shortest, gaps, front.distance[~old])
            fronts.append(front)
            count += len(front)
        return _Visits.concatenate(fronts), keys, best

    def _leaving(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Every dart out of these nodes, after the place of its node among them."""
        degree = self._degree[nodes]
        darts = self._darts[ranges(self._first[nodes], degree)]
        self.steps += len(darts)
        return np.repeat(np.arange(len(nodes)), degree), darts

    def _key(self, source: Ints, node: Ints) -> Ints:
        return source.astype(np.int64) * self._links.node_count + node

    def _trace(self, visits: _Visits, near: Ints, link: Ints, far: Ints) -> Paths:
        count = len(link)
        steps = [(np.arange(count), link, np.ones(count, np.int64))]
        loop, visit = np.tile(np.arange(count), 2), np.append(near, far)
        way = np.repeat([1, -1], count)
        while len(visit):
            going = visits.previous[visit] >= 0
            loop, visit, way = loop[going], visit[going], way[going]
            dart = visits.dart[visit]
            steps.append((loop, dart // 2, way * (1 - 2 * (dart % 2))))
            visit = visits.previous[visit]
        loop, link, sign = map(np.concatenate, zip(*steps))
        return paths_of(loop, link, sign, (count, len(self._links)))


def _find(sorted_keys: Ints, wanted: Ints) -> Ints:
    place = np.minimum(np.searchsorted(sorted_keys, wanted), len(sorted_keys) - 1)
    return np.where(sorted_keys[place] == wanted, place, -1)
