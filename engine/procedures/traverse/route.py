"""Which stations the traverse runs through, and which way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...diagnosis.misclosures.measured import Measured
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...maths.graphs.paths import Graph, chain, graph_of, only_path, routes_from, without_dead_ends
from ...network import Network, Role
from ...network.stations import is_control
from .sense import UNDECIDED, runs_forward, senses

MAX_CHOICES = 8
MAX_ROUTES = 200  # each gets a sheet


class Tie(NamedTuple):
    """The side at a junction on whose bearing its routes close."""

    to: int
    bearing_rad: float


@dataclass(frozen=True)
class Route:
    stations: list[int]  # a loop ends with its first
    control: frozenset[int]  # of the whole network
    elsewhere: frozenset[int]  # the stations of other traverses
    references: tuple[int, int] = (-1, -1)  # the backsight and the closing sight, if named
    junctions: frozenset[int] = frozenset()  # of the whole network, where routes meet off control
    ties: Mapping[int, Tie] = field(default_factory=dict)  # by junction

    @property
    def is_loop(self) -> bool:
        return self.stations[0] == self.stations[-1]


def find_routes(network: Network, measured: Measured, named: Sequence[str]) -> list[Route]:
    """The one that is named, or else all that were observed."""
    finder = _Finder(network, measured)
    if not named and (routes := finder.as_network()):
        return routes
    stations, references = finder.as_named(named) if named else (finder.as_observed(), (-1, -1))
    elsewhere = set(finder.closed_lines()) - set(stations)
    return [Route(stations, finder.control, frozenset(elsewhere), references)]


def with_a_start(network: Network, measured: Measured, log: Log) -> Network:
    """A loop without any control is free: it is hung on a datum station, or any with a position."""
    stations = network.stations
    is_placed = np.isfinite(stations.plane_m[:, 0])
    if (is_control(stations.role) & is_placed).any():
        return network
    loop = only_path(without_dead_ends(graph_of(measured.distances), ()))
    if not (placed := [station for station in loop if is_placed[station]]):
        return network
    start = min(placed, key=lambda station: (stations.role[station] != Role.DATUM, station))
    log.warn(
        tr(
            "No station is fixed or weighted, so the loop is tied to no control. It starts from "
            "the given position of {name}.",
            name=stations.name[start],
        )
    )
    role = stations.role.copy()
    role[start] = Role.FIXED
    return network.with_stations(stations.replace(role=role))


class _Finder:
    def __init__(self, network: Network, measured: Measured) -> None:
        stations = network.stations
        self.network, self.measured, self.names = network, measured, stations.name
        is_known = is_control(stations.role) & np.isfinite(stations.plane_m[:, 0])
        self.control = frozenset(np.flatnonzero(is_known).tolist())
        self.legs = [pair for pair in measured.distances if not self.control.issuperset(pair)]
        # A station that was never occupied can end a traverse, but cannot carry one on.
        passable = self.control | set(measured.targets)
        self.through = graph_of(pair for pair in self.legs if passable.issuperset(pair))
        if not any(self.control.intersection(pair) for pair in self.legs):
            raise InputError(
                tr(
                    "A traverse starts at a control station, but no distance joins a new station "
                    "to a fixed or weighted one. Check the roles, the names and the distances."
                )
            )

    def closed_lines(self) -> Graph:
        """The legs that lie between control stations or in loops."""
        return without_dead_ends(self.through, self.control)

    def as_network(self) -> list[Route]:
        """From each control station or junction to the next; none if there is just one traverse."""
        closed = self.closed_lines()
        if not closed or only_path(closed) or self._across_control(closed):
            return []
        junctions = frozenset(each for each in closed if len(closed[each]) > 2) - self.control
        stops = junctions | self.control
        ways = [chain(closed, at, to, stops) for at in stops & set(closed) for to in closed[at]]
        paths = [way for way in ways if way[:2] < way[:-3:-1]]
        reached = set(self.control)
        while onward := {way[-1] for way in ways if way[0] in reached} - reached:
            reached |= onward
        if len(paths) > MAX_ROUTES or not paths or not reached >= junctions:
            raise self._branching(closed)
        self._refuse_gaps(closed)
        paths = [p if runs_forward(p, self.measured, self.names) else p[::-1] for p in paths]
        paths.sort(key=lambda path: (path[0] in junctions, list(self.names[path[:2]])))
        return [Route(path, self.control, frozenset(), junctions=junctions) for path in paths]

    def as_observed(self) -> list[int]:
        closed, every = self.closed_lines(), without_dead_ends(graph_of(self.legs), self.control)
        cut_off = (set(every) - set(closed) - self.control) & set(self.measured.targets)
        if not closed or (cut_off and only_path(every)):  # an angle is missing, and will be named
            closed = every
        if not closed or only_path(closed):
            self._refuse_gaps(closed)
        path = (only_path(closed) or self._across_control(closed)) if closed else self._open_path()
        if not self.control.intersection(path):
            raise self._branching(closed or self.through)
        if path[0] == path[-1]:
            start = min(self.control.intersection(path), key=self._rank_as_start)
            place = path.index(start)
            path = path[place:-1] + path[: place + 1]
        if self.control.issuperset((path[0], path[-1])):
            return path if runs_forward(path, self.measured, self.names) else path[::-1]
        return path

    def as_named(self, named: Sequence[str]) -> tuple[list[int], tuple[int, int]]:
        found = self.network.stations.find(named).tolist()
        if unknown := [name for name, index in zip(named, found) if index < 0]:
            raise InputError(
                tr(
                    "ROUTE names stations that are not in the network: {names}. Check their "
                    "spelling, and part the names with commas.",
                    names=listed(unknown),
                )
            )
        backsight = found.pop(0) if self._ends_in_reference(found[::-1]) else -1
        closing = found.pop() if self._ends_in_reference(found) else -1
        stops, path = set(found), found[:1]
        graph = without_dead_ends(graph_of(self.measured.distances), stops)
        passable = stops | self.control | set(self.measured.targets)
        pairs = ((a, b) for a in graph for b in graph[a] if passable.issuperset((a, b)))
        graph = without_dead_ends(graph_of(pairs), stops)
        for end in found[1:]:
            path += self._way(graph, path, end, stops)[1:]
        is_loop = len(path) > 3 and path[0] == path[-1]
        if len(path) < 2 or len(set(path)) < len(path) - is_loop:
            raise InputError(
                tr(
                    "ROUTE needs at least two stations, and may pass each only once. A loop ends "
                    "with the station that it began with."
                )
            )
        if path[0] not in self.control:
            raise InputError(
                tr(
                    "ROUTE starts at {name}, which is not a fixed or weighted station with a "
                    "position. Start it at control.",
                    name=self.names[path[0]],
                )
            )
        return path, (backsight, closing)

    def _ends_in_reference(self, stations: list[int]) -> bool:
        if len(stations) < 3 or stations[-2] not in self.control:
            return False
        sight = (stations[-2], stations[-1])
        is_mark = sight in self.measured.azimuths and sight not in self.measured.distances
        return sight in self.measured.rays and (is_mark or stations[-1] in self.control)

    def _way(self, graph: Graph, path: list[int], end: int, stops: set[int]) -> list[int]:
        """The only way on to `end`: a leg, or else a chain of them with no junction."""
        onward = graph.get(path[-1], set()) - set(path[-2:-1])
        ways = [chain(graph, path[-1], other, stops) for other in sorted(onward)]
        ways = [way for way in ways if way[-1] == end]
        is_base_line = self.control.issuperset((path[-1], end))
        ways = [way for way in ways if (len(way) == 2) != is_base_line] or ways
        if len(ways) == 1:
            return ways[0]
        problem = tr(
            "ROUTE: the measured distances give no single way from {first} to {second}. Name the "
            "junctions between them, and a station on each branch.",
            first=self.names[path[-1]],
            second=self.names[end],
        )
        raise InputError("\n".join([problem, *self._choices(self.closed_lines())]))

    def _across_control(self, closed: Graph) -> list[int]:
        """A route may need a leg between two control stations to join its parts."""
        ends = {station for station in self.control if len(closed.get(station, ())) == 1}
        joins = [pair for pair in self.measured.distances if ends.issuperset(pair)]
        return only_path(graph_of([*joins, *((a, b) for a in closed for b in closed[a])]))

    def _open_path(self) -> list[int]:
        starts = {a for a, _ in self.legs if a in self.control}
        path = only_path(self.through) if self.through else sorted(starts)
        path = path[::-1] if path and path[0] not in self.control else path
        if not path or path[0] not in self.control or (not self.through and len(path) > 1):
            raise self._branching(self.through or graph_of(self.legs))
        beyond = {b for a, b in self.legs if a == path[-1]} - set(path)
        # Of several last sights none is more the traverse than another: they are side shots.
        if len(beyond) == 1 or len(path) == 1:
            path.append(min(beyond, key=lambda station: self.names[station]))
        return path

    def _refuse_gaps(self, closed: Graph) -> None:
        """Stations that sight each other, beyond the closed part, are meant to make a leg."""
        rays = self.measured.rays
        gaps = [
            f"{self.names[a]} – {self.names[b]}"
            for a, b in rays
            if a < b and (b, a) in rays and (a, b) not in self.measured.distances
            if any(end not in closed and end not in self.control for end in (a, b))
        ]
        if gaps:
            raise InputError(
                tr(
                    "The traverse is broken, because there is no distance for {legs}. Add it, or "
                    "name the part to compute in ROUTE.",
                    legs=listed(gaps),
                )
            )

    def _branching(self, graph: Graph) -> InputError:
        junctions = sorted(self.names[station] for station in graph if len(graph[station]) > 2)
        if junctions:
            problem = tr(
                "The network branches at {stations}. Name the stations of one traverse in ROUTE, "
                "or use the horizontal adjustment for the whole network.",
                stations=listed(junctions),
            )
        else:
            problem = tr(
                "The observations do not make one traverse from a control station. Check for a "
                "missing row or a misspelt name, or name the stations of one traverse in ROUTE."
            )
        return InputError("\n".join([problem, *self._choices(graph)]))

    def _choices(self, graph: Graph) -> list[str]:
        control = sorted(self.control, key=lambda station: self.names[station])
        lines = []
        for route in islice(routes_from(graph, control), MAX_CHOICES):
            first_leg = next(
                way[:2]
                for way in (chain(graph, route[0], other, route) for other in graph[route[0]])
                if way[-1] == route[1]
            )
            can_turn = route[-1] in self.control and route[-1] != route[0]
            is_backward = can_turn and senses(first_leg, self.measured, len(self.names)) < UNDECIDED
            lines.append(", ".join(self.names[route[::-1] if is_backward else route]))
        return [tr("ROUTE could be, for example:"), *lines] if lines else []

    def _rank_as_start(self, station: int) -> tuple[bool, str]:
        targets = self.measured.targets.get(station, [])
        is_oriented = any(
            target in self.control or (station, target) in self.measured.azimuths
            for target in targets
        )
        return not is_oriented, self.names[station]
