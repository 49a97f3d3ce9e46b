"""Angular and linear misclosures of the routes between control, and of closed polygons."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...adjustment.frames import Space
from ...adjustment.solution import Solution
from ...arrays import Bools, Floats, Ints
from ...log import Log
from ...maths.distributions import local_limit
from ...maths.graphs.cycles import find_loops
from ...maths.graphs.lines import find_lines
from ...maths.graphs.links import Links, Paths, over_all, walk
from ...network import Kind, Observations, Stations, Use
from ...network.stations import is_control
from .closures import Angular, Check, Checks, Closures, Suspects, with_standard
from .measured import Mean, Measured

_LENGTHS, _ANGLES = (Kind.DISTANCE, Kind.SLOPE_DIST), (Kind.DIRECTION, Kind.ANGLE)
Corner = tuple[int, int, int]  # at, back, fore


@dataclass(frozen=True, eq=False)
class TraverseChecks(Checks):
    """The links are legs. A wrong angle lies in no one leg, so the diagnosis alone names faults."""

    observations: Observations

    @cached_property
    def suspects(self) -> Suspects:
        none = np.zeros(0, np.intp)
        return Suspects(none, none, none, np.zeros(0))

    def likeliest(self, closures: Closures) -> Ints:
        return np.full(len(closures), -1)

    def links_of(self, rows: Ints, station: int, check: Check) -> Bools:
        """The legs at the stations where these rows were read, or from which `station` is seen."""
        read, is_hit = self.observations, np.zeros(self.links.node_count, bool)
        is_hit[read.origin[rows]] = True
        if station >= 0:
            is_hit[read.origin[read.touch(np.arange(len(is_hit)) == station)]] = True
        return is_hit[self.links.origin] | is_hit[self.links.target]


def leg_rows(solution: Solution, given: Stations) -> Ints:
    """One distance for each line that a traverse can run along.

    It has an azimuth, or is sighted from both ends, or from one with control at the other.
    """
    read, count = solution.network.observations, len(given)
    is_used, origin = _is_used(solution), read.origin.astype(np.int64)
    turned = is_used & read.are(*_ANGLES)
    angles = is_used & read.are(Kind.ANGLE)
    rays = np.append((origin * count + read.target)[turned], (origin * count + read.back)[angles])
    keys = Links(read.origin, read.target, count).pair_keys()
    rows = np.flatnonzero(is_used & read.are(*_LENGTHS))
    rows = rows[np.unique(keys[rows], return_index=True)[1]]
    ends = np.array([origin[rows], read.target[rows]])
    is_sighted = np.isin(ends * count + ends[::-1], rays)
    is_leg = is_sighted.any(axis=0) & (is_sighted | _is_known(given)[ends]).all(axis=0)
    return rows[is_leg | np.isin(keys[rows], keys[is_used & read.are(Kind.AZIMUTH)])]


def check_traverses(
    solution: Solution, given: Stations, variance: float, log: Log
) -> TraverseChecks:
    """On the control as it was `given`, even where the datum sets it free.

    Unless a standard sets a limit, it is that of a test against the standard deviations, whose
    squares are multiplied by `variance`.
    """
    rows, read = leg_rows(solution, given), solution.network.observations
    links = Links(read.origin[rows], read.target[rows], len(given))
    is_known, length_m = _is_known(given), np.maximum(read.value[rows], 1e-3)
    new = np.flatnonzero(~(is_known[links.origin] & is_known[links.target]))
    routes = find_lines(links.take(new), length_m[new], np.flatnonzero(is_known))[0]
    found = {
        Check.TRAVERSE_ROUTE: over_all(routes, new, len(links)),
        Check.POLYGON: find_loops(links, length_m, log),
    }
    count = sum(paths.shape[0] for paths in found.values())
    grid = _on_the_grid(solution)
    closer = _Closer(Measured(grid if count else grid.take(rows[:0])), given, solution)
    # Two tests for each path share the significance, so that a sound job seldom fails any.
    factor = local_limit(solution.settings.alpha / max(2 * count, 1)) * math.sqrt(variance)
    made = [closer.closures(check, paths, links, factor, log) for check, paths in found.items()]
    closures = with_standard(made, solution.settings, log)
    return TraverseChecks(links, rows, closures, np.zeros(len(links)), read)


def _is_known(given: Stations) -> Bools:
    return is_control(given.role) & np.isfinite(given.plane_m[:, 0])


def _is_used(solution: Solution) -> Bools:
    """What was removed as an outlier counts, as in the other misclosures."""
    return (solution.network.observations.use != Use.NO) & np.isfinite(solution.residual)


def _on_the_grid(solution: Solution) -> Observations:
    """The chords between the adjusted stations, less the residuals: so every reduction is made."""
    read, residual = solution.network.observations, solution.residual
    point = solution.coordinates_m[:, 1] + 1j * solution.coordinates_m[:, 0]
    fore, rear = point[read.target] - point[read.origin], point[read.back] - point[read.origin]
    angle_rad = np.angle(fore) - np.where(read.back >= 0, np.angle(rear), 0) - residual
    sd = read.sd.copy()
    with np.errstate(invalid="ignore", divide="ignore"):
        length_m = np.abs(fore) * read.value / (read.value + residual)
    if solution.frame.space == Space.SPATIAL:  # in plan, slope distances are levelled already
        slopes, zeniths = _with_zeniths(solution)
        zenith_rad = read.value[zeniths]
        length_m[slopes] *= np.sin(zenith_rad) / np.sin(zenith_rad + residual[zeniths])
        sd[slopes] = np.hypot(sd[slopes], read.value[slopes] * np.cos(zenith_rad) * sd[zeniths])
    value = np.where(read.are(*_LENGTHS), length_m, angle_rad)
    use = np.where(read.use == Use.REMOVED, Use.YES, read.use)
    use[~(_is_used(solution) & np.isfinite(value))] = Use.NO
    return read.replace(value=value, sd=sd, use=use)


def _with_zeniths(solution: Solution) -> tuple[Ints, Ints]:
    """The slope distances that have a zenith angle on their row, and those angles."""
    read = solution.network.observations
    is_used = _is_used(solution) & (read.row >= 0)
    slopes, zeniths = (
        np.flatnonzero(is_used & read.are(k)) for k in (Kind.SLOPE_DIST, Kind.ZENITH)
    )
    _, one, other = np.intersect1d(read.row[slopes], read.row[zeniths], return_indices=True)
    return slopes[one], zeniths[other]


class _Misclosure(NamedTuple):
    length_m: float
    east_m: float
    north_m: float
    sd_m: float  # the root of the sum of both variances
    angle_rad: float  # NaN where the angles close on nothing
    sd_rad: float
    angle_count: int


class _Closer:
    """Points are north + i·east, so that the phase of a line is its bearing."""

    def __init__(self, measured: Measured, given: Stations, solution: Solution) -> None:
        self.measured, self.is_known = measured, _is_known(given).tolist()
        self.given = (given.plane_m @ [1j, 1]).tolist()
        self.adjusted = (solution.coordinates_m[:, :2] @ [1j, 1]).tolist()
        read = solution.network.observations
        control = read.take(read.are(Kind.EAST, Kind.NORTH))
        self.control_m2 = np.bincount(control.origin, control.sd**2, len(given)).tolist()
        self.variances: dict[Corner, float] = {}

    def closures(
        self, check: Check, paths: Paths, links: Links, factor: float, log: Log
    ) -> Closures:
        """Of the paths that have the angles or the azimuths to be computed."""
        walks = walk(paths, links)
        corners = [self._corners(path) for path in walks]
        turned = list({each for own in corners for each in own if each and each[1] != each[2]})
        if turned:
            self.variances = dict(zip(turned, self.measured.angle_variances(*np.array(turned).T)))
        made = []
        for path, own in zip(walks, corners):
            log.check_cancelled()
            made.append(self._polygon(path, own) if path[0] == path[-1] else self._route(path, own))
        table: Floats = np.array([each for each in made if each], float).reshape(-1, 7)
        length_m, east_m, north_m, sd_m, angle_rad, sd_rad, count = table.T
        return Closures(
            check,
            paths[np.flatnonzero([each is not None for each in made])],
            length_m,
            np.hypot(east_m, north_m),
            factor * sd_m,
            {"mis_east": east_m, "mis_north": north_m},
            angular=Angular(angle_rad, factor * sd_rad, count),
            left_out=len(made) - len(table),
        )

    def _corners(self, path: list[int]) -> list[Corner | None]:
        """At each station, if its angle is measured. A route's ends have their references."""
        if path[0] == path[-1]:
            back, fore = path[-2], -1
        else:
            back, fore = self._reference(path[0], path[1]), self._reference(path[-1], path[-2])
        corners = zip(path, [back, *path[:-1]], [*path[1:], fore])
        return [each if math.isfinite(self._angle_rad(each)) else None for each in corners]

    def _angle_rad(self, corner: Corner) -> float:
        return 0.0 if corner[1] == corner[2] else self.measured.angle_rad(*corner)

    def _reference(self, at: int, neighbour: int) -> int:
        """The sight of known bearing that is tied to the leg: the most direct, then longest."""
        ranked = [
            (self.measured.is_direct(at, neighbour, to), self._apart_m(at, to), to)
            for to in self.measured.targets.get(at, [])
            if to != neighbour and (self._apart_m(at, to) or (at, to) in self.measured.azimuths)
            if math.isfinite(self.measured.angle_rad(at, neighbour, to))
        ]
        if ranked:
            return max(ranked)[2]
        return neighbour if (at, neighbour) in self.measured.azimuths else -1

    def _apart_m(self, at: int, to: int) -> float:
        return abs(self.given[to] - self.given[at]) if self.is_known[to] else 0.0

    def _known(self, at: int, to: int) -> Mean:
        if not (apart_m := self._apart_m(at, to)):
            return self.measured.azimuths[at, to]
        variance = (self.control_m2[at] + self.control_m2[to]) / 2 / apart_m**2
        return Mean(cmath.phase(self.given[to] - self.given[at]), variance)

    def _measured(self, corner: Corner) -> Mean:
        return Mean(self._angle_rad(corner), self.variances.get(corner, 0.0))

    def _polygon(self, path: list[int], corners: list[Corner | None]) -> _Misclosure | None:
        if None in corners[:-1]:  # from the station that lacks its angle, it still closes in length
            gap = corners.index(None)
            path, corners = path[gap:-1] + path[: gap + 1], corners[gap:-1] + corners[:gap] + [None]
        if None in corners[1:-1]:
            return self._by_azimuths(path)
        first_rad = cmath.phase(self.adjusted[path[1]] - self.adjusted[path[0]])
        angles = [self._measured(each) for each in (*corners[1:-1], corners[0]) if each]
        closing_rad = first_rad if corners[0] else math.nan
        return self._carried(path, [Mean(first_rad, 0.0), *angles], closing_rad, [False, True])

    def _route(self, path: list[int], corners: list[Corner | None]) -> _Misclosure | None:
        if None in corners[1:-1]:
            return self._by_azimuths(path)
        (first, last), closing_rad = (corners[0], corners[-1]), math.nan
        angles = [Mean(0.0, 0.0), *(self._measured(each) for each in corners[1:-1] if each)]
        if first:
            angles[0] = Mean(*np.add(self._known(*first[:2]), self._measured(first)))
        if last:
            known, angle = self._known(last[0], last[2]), self._measured(last)
            angles.append(Mean(angle.value, angle.variance + known.variance))
            closing_rad = known.value
        if last and not first:  # carry its only known bearing back to the start
            turn_rad = sum(each.value - math.pi for each in angles[1:])
            angles[0] = Mean(closing_rad - turn_rad, sum(each.variance for each in angles))
            closing_rad = math.nan
        is_angle = [bool(each and each[1] != each[2]) for each in (first, last)]
        return self._carried(path, angles, closing_rad, is_angle, is_oriented=bool(first or last))

    def _carried(
        self,
        path: list[int],
        angles: list[Mean],
        closing_rad: float,
        is_end_angle: list[bool],
        is_oriented: bool = True,
    ) -> _Misclosure:
        """`angles` starts with the first leg's bearing. They share their misclosure equally."""
        bearings = list(accumulate(each.value - math.pi for each in angles))
        misclosure_rad = math.remainder(bearings[-1] + math.pi - closing_rad, 2 * math.pi)
        is_closed = math.isfinite(misclosure_rad)
        counts = list(accumulate([is_end_angle[0], *[1] * (len(path) - 2), is_end_angle[1]]))
        share_rad = misclosure_rad / max(counts[-1], 1) if is_closed else 0.0
        legs = [self.measured.distances[leg] for leg in zip(path, path[1:])]
        steps = (
            cmath.rect(leg.value, bearing_rad + math.pi - share_rad * count)
            for leg, bearing_rad, count in zip(legs, bearings, counts)
        )
        points = list(accumulate(steps, initial=0j))
        end, wanted = points[-1], self._chord(path)
        if not is_oriented:
            end = cmath.rect(abs(end), cmath.phase(wanted))
        # An error in an angle swings the end about its station or, once shared, about their middle.
        pivot = sum(points) / len(points) if is_closed else points[-1]
        variance_m2 = sum(a.variance * abs(at - pivot) ** 2 for a, at in zip(angles, points))
        return self._misclosure(path, end - wanted, variance_m2)._replace(
            angle_rad=misclosure_rad,
            sd_rad=math.sqrt(sum(each.variance for each in angles)) if is_closed else math.nan,
            angle_count=counts[-1] if is_closed else 0,
        )

    def _by_azimuths(self, path: list[int]) -> _Misclosure | None:
        legs, azimuths = list(zip(path, path[1:])), self.measured.azimuths
        if not all(leg in azimuths for leg in legs):
            return None
        lines = [(self.measured.distances[leg].value, azimuths[leg]) for leg in legs]
        end = sum(cmath.rect(length_m, azimuth.value) for length_m, azimuth in lines)
        variance_m2 = sum(length_m**2 * azimuth.variance for length_m, azimuth in lines)
        return self._misclosure(path, end - self._chord(path), variance_m2)

    def _chord(self, path: list[int]) -> complex:
        return 0j if path[0] == path[-1] else self.given[path[-1]] - self.given[path[0]]

    def _misclosure(self, path: list[int], off: complex, from_angles_m2: float) -> _Misclosure:
        legs = [self.measured.distances[leg] for leg in zip(path, path[1:])]
        variance_m2 = from_angles_m2 + sum(leg.variance for leg in legs)
        if path[0] != path[-1]:
            variance_m2 += self.control_m2[path[0]] + self.control_m2[path[-1]]
        length_m = sum(leg.value for leg in legs)
        return _Misclosure(length_m, off.imag, off.real, variance_m2**0.5, math.nan, math.nan, 0)
