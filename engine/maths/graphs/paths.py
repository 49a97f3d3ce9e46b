"""The measured lines as a graph: each station, with those that a distance joins it to."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator

import numpy as np

from .chains import spurs
from .links import Links

Pair = tuple[int, int]
Graph = dict[int, set[int]]
MAX_STEPS = 20_000  # of the search for routes to offer


def graph_of(pairs: Iterable[Pair]) -> Graph:
    graph: Graph = {}
    for a, b in pairs:
        graph.setdefault(a, set()).add(b)
        graph.setdefault(b, set()).add(a)
    return graph


def without_dead_ends(graph: Graph, kept: Container[int]) -> Graph:
    """What is left when every spur is cut back, as far as a station that is kept."""
    count = max(graph, default=-1) + 1
    pairs = np.array([(a, b) for a in graph for b in graph[a] if a < b], int).reshape(-1, 2)
    is_kept = np.array([station in kept for station in range(count)], bool)
    cut = graph_of(pairs[spurs(Links(pairs[:, 0], pairs[:, 1], count), is_kept)].tolist())
    left = {station: others - cut.get(station, set()) for station, others in graph.items()}
    return {station: others for station, others in left.items() if others}


def chain(graph: Graph, start: int, second: int, stops: Container[int] = ()) -> list[int]:
    """The stations from `start` through `second` to the next end, junction or stop."""
    path = [start, second]
    while len(graph[path[-1]]) == 2 and path[-1] != start and path[-1] not in stops:
        path.extend(graph[path[-1]] - {path[-2]})
    return path


def only_path(graph: Graph) -> list[int]:
    """The graph in order if it is one line, or one ring that ends where it began; else empty."""
    if not graph or any(len(others) > 2 for others in graph.values()):
        return []
    start = min(graph, key=lambda station: len(graph[station]))
    path = chain(graph, start, min(graph[start]))
    return path if len(set(path)) == len(graph) else []


def routes_from(graph: Graph, control: list[int]) -> Iterator[list[int]]:
    """Ways from control to control or to an end, each with just the stations that identify it."""
    stops, chains = set(control), {}
    for station, others in graph.items():
        if station in stops or len(others) > 2:
            chains[station] = [chain(graph, station, other, stops) for other in sorted(others)]
    waiting, offered = [[start] for start in reversed(control) if start in graph], set()
    steps = 0
    while waiting and steps < MAX_STEPS:
        route = waiting.pop()
        for path in chains[route[-1]]:
            steps += len(route)
            # Either way round a ring needs its own first station; any other chain, one name.
            via = path[1:2] if path[-1] == path[0] else sorted(path[1:-1])[:1]
            longer, end = [*route, *via, path[-1]], path[-1]
            is_loop = end == route[0] and (len(longer) > 3 or len(route) == 1)
            if (end in route and not is_loop) or (via and via[0] in route):
                continue
            if end in chains and end not in stops:
                waiting.append(longer)
            elif frozenset(longer) not in offered:
                offered.add(frozenset(longer))
                yield longer
