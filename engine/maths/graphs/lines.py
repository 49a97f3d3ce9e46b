"""The shortest lines that tie control stations to one another."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ...arrays import Floats, Ints
from .links import Links, Paths, paths_of, stacked


def find_lines(links: Links, weight: Floats, control: Ints) -> tuple[Paths, Links]:
    """One line fewer than there are control nodes in each part, and the ends of each line.

    Every node belongs to its nearest control node; the lines are a minimum spanning forest over
    the links that cross from one such region to another.
    """
    if len(control) < 2 or not len(links):
        return stacked([], len(links)), links.take(np.zeros(0, int))
    single = links.lightest(weight)
    simple = links.take(single)
    distance, previous, home = csgraph.dijkstra(
        simple.matrix(weight[single]), False, control, return_predecessors=True, min_only=True
    )
    crossing = np.flatnonzero(home[links.origin] != home[links.target])
    start, end = links.origin[crossing], links.target[crossing]
    ends = Links(home[start], home[end], links.node_count)
    kept = ends.forest(distance[start] + weight[crossing] + distance[end])

    count, keys = int(kept.sum()), simple.pair_keys()
    steps = [(np.arange(count), crossing[kept], np.ones(count, int))]
    line, node = np.tile(np.arange(count), 2), np.append(start[kept], end[kept])
    way = np.repeat([1, -1], count)
    while len(node):
        going = previous[node] >= 0
        line, node, way = line[going], node[going], way[going]
        link = single[np.searchsorted(keys, links.key(previous[node], node))]
        steps.append((line, link, np.where(links.target[link] == node, way, -way)))
        node = previous[node]
    line, link, sign = map(np.concatenate, zip(*steps))
    return paths_of(line, link, sign, (count, len(links))), ends.take(kept)
