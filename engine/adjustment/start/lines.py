"""Pairs of stations with their lengths, and their bearings as far as angles carry them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Columns, Floats, Ints, wrap_pi
from ...log import Log
from ...maths.groups import NOWHERE, Points, distinct_pairs, heading_by, median_by, unit
from .differences import Graph
from .ties import NORTH, Lengths, Readings

MIN_NOISE = 1e-4  # reductions are left out, so nothing is better than this share of its length
SHORTEST_M = 0.001
NOMINAL_M = 100.0  # the size of a figure that has angles alone
GROSS_RAD = 0.1
NOISE_RAD = 0.001
HOPELESS_RAD = 15.0  # more than a few blunders can add up to


@dataclass(frozen=True, eq=False)
class Bearings:
    """Carried from circle to line to circle, without any coordinates."""

    heading: Points  # of each line; NaN if it was not sighted
    group: Ints
    _graph: Graph  # its nodes are the circles and then the lines; its first links, the readings
    _misfit_rad: Floats

    @classmethod
    def of(
        cls, readings: Readings, line: Ints, known: Points, measured: Bools, log: Log
    ) -> Bearings:
        """`line` is that of each reading, and `known` the chord of each line, if placed."""
        sighted = np.bincount(line, minlength=len(known)) > 0
        circles = int(readings.circle.max(initial=NORTH)) + 1
        given = np.flatnonzero(sighted & (np.abs(known) > 0))
        graph = Graph(
            np.concatenate([readings.circle, np.full(len(given), NORTH)]),
            circles + np.concatenate([line, given]),
            np.arange(circles + len(known)) == NORTH,
        )
        reading_rad = readings.value_rad + np.pi * (readings.origin > readings.target)
        links_rad = np.concatenate([reading_rad, np.angle(known[given])])
        # In triangulation, a misclosure between branches of the tree would grow into the scale.
        smooth = 4 * (sighted & ~measured).sum() > sighted.sum()
        angle_rad = graph.angles(links_rad, np.ones(len(links_rad)), log, smooth)
        return cls(
            np.where(sighted, np.exp(1j * angle_rad[circles:]), NOWHERE),
            np.where(sighted & ~graph.anchored[circles:], graph.part[circles:] + 1, NORTH),
            graph,
            wrap_pi(links_rad - angle_rad[graph.b] + angle_rad[graph.a]),
        )

    def suspects(self, log: Log) -> Ints:
        """The readings that may each be to blame for the worst gross misclosure of angles.

        Angles cannot tell them apart, as they lie in the same loops; only positions can.
        """
        graph, none = self._graph, np.zeros(0, int)
        size_rad = np.abs(self._misfit_rad)
        if not GROSS_RAD < size_rad[size_rad > NOISE_RAD].sum() < HOPELESS_RAD:
            return none
        shares_rad = graph.solve(self._misfit_rad, np.ones(len(graph.a)), log)
        left_rad = np.abs(self._misfit_rad - shares_rad[graph.b] + shares_rad[graph.a])
        alike = np.flatnonzero(left_rad > 0.95 * left_rad.max())
        if left_rad[alike].sum() < GROSS_RAD:
            return none
        alike = alike[graph.a[alike] != NORTH]
        return alike[np.unique(graph.a[alike], return_index=True)[1]]


@dataclass(frozen=True, eq=False)
class Lines(Columns):
    """Within a group the bearings are right but for one common turn; in NORTH they are right."""

    a: Ints
    b: Ints
    length_m: Floats  # NaN: not measured
    heading: Points  # unit vector from a to b; NaN: not sighted
    group: Ints
    noise: Floats  # the standard deviation, as a share of the length

    @classmethod
    def along(cls, a: Ints, b: Ints, chords: Points, group: Ints, noise: Floats) -> Lines:
        """Lines that follow from coordinates, leaving out those of no length."""
        return cls(a, b, np.abs(chords), unit(chords), group, noise).take(chords != 0)

    @property
    def sighted(self) -> Bools:
        return np.isfinite(self.heading)

    @property
    def measured(self) -> Bools:
        return np.isfinite(self.length_m)

    @property
    def oriented_to_north(self) -> Bools:
        return self.sighted & (self.group == NORTH)

    @property
    def group_count(self) -> int:
        return int(self.group.max(initial=NORTH)) + 1

    def chords(self, points: Points) -> Points:
        return points[self.b] - points[self.a]

    def turns(self, points: Points) -> Points:
        """The turn of each group that has a line between placed stations, else NaN."""
        offsets = self.chords(points) * self.heading.conj()
        usable = np.isfinite(offsets) & (self.group != NORTH)
        turns = heading_by(self.group[usable], offsets[usable], self.group_count)
        turns[NORTH] = 1
        return turns

    def oriented(self, points: Points) -> Lines:
        """With every group that the placed stations orient moved into NORTH."""
        turn = self.turns(points)[self.group]
        known = np.isfinite(turn)
        heading = np.where(known, self.heading * turn, self.heading)
        return self.replace(heading=heading, group=np.where(known, NORTH, self.group))

    def misfits_m(self, points: Points, turns: Points) -> Floats:
        """How far each line is from its length and bearing; zero where an end is not placed."""
        chords = self.chords(points)
        span_m = np.abs(chords)
        across_m = np.abs(chords - span_m * self.heading * turns[self.group])
        return np.nan_to_num(np.abs(span_m - self.length_m)) + np.nan_to_num(across_m)


def lines_of(
    readings: Readings, lengths: Lengths, known: Points, log: Log
) -> tuple[Lines, Bearings]:
    origin = np.concatenate([readings.origin, lengths.origin])
    target = np.concatenate([readings.target, lengths.target])
    a, b, line = distinct_pairs(np.minimum(origin, target), np.maximum(origin, target))
    read, measured = line[: len(readings)], line[len(readings) :]
    log.check_cancelled()
    length_m = np.maximum(median_by(measured, lengths.value_m, len(a)), SHORTEST_M)
    noise = np.full(len(a), MIN_NOISE)
    noise[read] = np.fmax(noise[read], readings.sd_rad)
    noise[measured] = np.fmax(noise[measured], lengths.sd_m / length_m[measured])
    bearings = Bearings.of(readings, read, known[b] - known[a], np.isfinite(length_m), log)
    return Lines(a, b, length_m, bearings.heading, renumbered(bearings.group), noise), bearings


def renumbered(group: Ints) -> Ints:
    """The same groups without gaps in their numbers."""
    return np.unique(np.append(group, NORTH), return_inverse=True)[1][:-1]
