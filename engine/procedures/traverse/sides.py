"""The lines of a computation sheet: the legs, and the sights that orient and close them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Columns, Floats, Ints
from ...diagnosis.misclosures.measured import NOT_MEASURED, Measured
from ...errors import InputError
from ...i18n import tr
from ...network import Kind, Stations
from ...settings.traverse import Rule
from .route import Route


@dataclass(frozen=True, eq=False)
class Sides(Columns):
    """In the order of the route. A side from a station to itself stands for north."""

    at: Ints
    to: Ints
    is_leg: Bools
    angle_rad: Floats  # at `at`, from the side before; NaN breaks the chain of bearings
    length_m: Floats  # of a sight: from the coordinates, if there are any
    known_rad: Floats  # the bearing, from control or an azimuth

    @property
    def back(self) -> Ints:
        """The station that each angle is turned from."""
        return np.append(-1, np.where(self.is_leg, self.at, self.to)[:-1])

    @property
    def is_ring(self) -> bool:
        """Whether the angles close on the first leg, rather than on a known bearing."""
        first = int(np.argmax(self.is_leg))
        same = self.at[-1] == self.at[first] and self.to[-1] == self.to[first]
        return bool(same and not self.is_leg[-1])

    def nearest(self, is_known: Bools) -> tuple[Ints, Ints]:
        """The known side from which angles lead on to each, and back to each; or -1."""
        index, part = np.arange(len(self)), np.cumsum(np.isnan(self.angle_rad))
        before = np.maximum.accumulate(np.where(is_known, index, -1))
        after = np.minimum.accumulate(np.where(is_known, index, len(self))[::-1])[::-1]
        after[after == len(self)] = -1
        return np.where(part[before] == part, before, -1), np.where(part[after] == part, after, -1)


class _Side(NamedTuple):
    at: int
    to: int
    is_leg: bool
    known_rad: float = np.nan


def sides_of(route: Route, measured: Measured, stations: Stations, rule: Rule) -> Sides:
    builder = _Builder(route, measured, stations)
    sides = builder.columns(builder.sides())
    if rule == Rule.KOREAN_AZIMUTH and np.isnan(sides.angle_rad).all():
        return builder.with_carried_azimuths(sides)
    return sides


@dataclass(frozen=True, eq=False)
class _Builder:
    route: Route
    measured: Measured
    stations: Stations

    def sides(self) -> list[_Side]:
        path, sides = self.route.stations, []
        for place, (at, to) in enumerate(zip(path, path[1:])):
            if place == 0:
                sides += self._reference(at, to, self.route.references[0])
            elif at in self.route.control:
                both = self._reference(at, path[place - 1], other=to)
                both += self._reference(at, to, other=path[place - 1])
                sides += both[:1] if len(both) == 2 and both[0].to == both[1].to else both
            sides.append(_Side(at, to, True, self._azimuth_rad(at, to)))
        sides += self._closing()
        # An azimuth on an end leg gives way to the sight that orients that end.
        for sight, leg in ((0, 1), (-1, -2)):
            if not sides[sight].is_leg and np.isfinite(sides[sight].known_rad):
                sides[leg] = sides[leg]._replace(known_rad=np.nan)
        return list(map(self._tied, sides))

    def _tied(self, side: _Side) -> _Side:
        """With its bearing, if it is the side of a junction at either end."""
        for at, to, turn_rad in ((side.at, side.to, 0.0), (side.to, side.at, np.pi)):
            if (tie := self.route.ties.get(at)) and tie.to == to:
                return side._replace(known_rad=tie.bearing_rad + turn_rad)
        return side

    def columns(self, sides: list[_Side]) -> Sides:
        at, to, is_leg, known_rad = (np.array(column) for column in zip(*sides))
        read_m = [self.measured.distances.get(side[:2], NOT_MEASURED).value for side in sides]
        apart_m = np.hypot(*(self.stations.plane_m[to] - self.stations.plane_m[at]).T)
        is_base_line = ~is_leg & np.isin([at, to], list(self.route.control)).all(axis=0)
        length_m = np.where(is_base_line, apart_m, read_m)
        table = Sides(at, to, is_leg, np.full(len(at), np.nan), length_m, known_rad)
        corners = np.column_stack([at, table.back, to]).tolist()
        return table.replace(angle_rad=np.array([self.measured.angle_rad(*c) for c in corners]))

    def with_carried_azimuths(self, sides: Sides) -> Sides:
        """Azimuths carried on the circle, and closed on control, are angles in another form."""
        start, end = self.route.stations[0], self.route.stations[-1]
        read = self.measured.observations.take(self.measured.rows(Kind.AZIMUTH))
        marks = set(read.target[read.origin == end].tolist()) - {self.route.stations[-2]}
        marks = marks & self.route.control if end in self.route.control else set()
        if not marks or np.isnan(sides.known_rad).any():
            return sides
        mark = max(marks, key=lambda other: self._apart_m(end, other))
        closing_rad = self._azimuth_rad(end, mark)
        north = _Side(start, start, False, 0.0)
        legs = [_Side(at, to, True) for at, to in zip(sides.at.tolist(), sides.to.tolist())]
        table = self.columns([north, *legs, _Side(end, mark, False, self._known_rad(end, mark))])
        turns_rad = np.diff([0.0, *sides.known_rad, closing_rad]) + np.pi * table.is_leg[:-1]
        return table.replace(angle_rad=np.append(np.nan, turns_rad % (2 * np.pi)))

    def _closing(self) -> list[_Side]:
        path, named = self.route.stations, self.route.references[1]
        if not self.route.is_loop or path[-1] in self.route.ties:
            return self._reference(path[-1], path[-2], named)
        end, last, first = path[-1], path[-2], path[1]
        closing = self._reference(end, last, named, other=first)
        if closing and (named >= 0 or self.measured.is_direct(end, last, closing[0].to)):
            return closing
        has_corner = np.isfinite(self.measured.angle_rad(end, last, first))
        return [_Side(end, first, False)] if has_corner else closing

    def _reference(self, at: int, neighbour: int, named: int = -1, other: int = -1) -> list[_Side]:
        """The sight of known bearing that an angle ties to a leg: the most direct, then longest."""
        if tie := self.route.ties.get(at):
            is_tied = np.isfinite(self.measured.angle_rad(at, neighbour, tie.to))
            return (
                [_Side(at, tie.to, False, tie.bearing_rad)]
                if is_tied and tie.to != neighbour
                else []
            )
        if self.route.is_loop and at == self.route.stations[0]:
            other = self.route.stations[1] + self.route.stations[-2] - neighbour
        options = [
            target
            for target in ([named] if named >= 0 else self.measured.targets.get(at, []))
            if target not in (neighbour, other)
            and np.isfinite(self.measured.angle_rad(at, neighbour, target))
            and np.isfinite(self._known_rad(at, target))
        ]
        names = self.stations.name
        if not options and named >= 0:
            raise InputError(
                tr(
                    "ROUTE: there is no angle at {station} between {reference} and {neighbour}.",
                    station=names[at],
                    reference=names[named],
                    neighbour=names[neighbour],
                )
            )
        options.sort(key=lambda to: (-self._apart_m(at, to), names[to]))
        options.sort(key=lambda to: not self.measured.is_direct(at, neighbour, to))
        return [_Side(at, to, False, self._known_rad(at, to)) for to in options[:1]]

    def _apart_m(self, at: int, to: int) -> float:
        if not self.route.control.issuperset((at, to)):
            return 0.0
        return float(np.hypot(*(self.stations.plane_m[to] - self.stations.plane_m[at])))

    def _known_rad(self, at: int, to: int) -> float:
        if not self._apart_m(at, to):
            return self._azimuth_rad(at, to)
        return float(np.arctan2(*(self.stations.plane_m[to] - self.stations.plane_m[at])))

    def _azimuth_rad(self, at: int, to: int) -> float:
        return self.measured.azimuths.get((at, to), NOT_MEASURED).value
