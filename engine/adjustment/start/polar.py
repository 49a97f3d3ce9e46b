"""Polar points, traverses, free stations and baselines: all that lines of known length and
bearing can place, in a few passes whatever the size of the network.

Such lines of one group, joined end to end, make a rigid body. Two bodies that share two stations
fix the turn between their groups, which then merge. The placed stations are a body too, in NORTH.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Columns, Ints
from ...log import Log
from ...maths.groups import NOWHERE, Points, distinct_pairs, neighbours
from ...maths.similarity import fit
from .differences import Graph
from .lines import Lines
from .ties import NORTH

PLACED = 0  # the body of the placed stations
PASSES = 5
TOLERANCE = 0.01  # the misclosure, as a share of its length, that a line may be left with


@dataclass(frozen=True, eq=False)
class Corners(Columns):
    """The stations of every body, in the body's own frame."""

    body: Ints
    group: Ints
    station: Ints
    point_m: Points


def place_by_vectors(lines: Lines, points: Points, log: Log) -> Points:
    """`points`, with every station added that the bodies reach."""
    lines = lines.oriented(points)
    lines = lines.take(lines.sighted & lines.measured & np.isnan(lines.chords(points)))
    if len(lines) == 0:
        return points
    corners = bodies(lines, points, log)
    for _ in range(PASSES):
        merged = _merged(lines, corners, log)
        if merged is None:
            break
        lines, corners = merged, bodies(merged, points, log)
    placed = corners.take(corners.body == PLACED)
    points = points.copy()
    points[placed.station] = placed.point_m
    return points


def bodies(lines: Lines, points: Points, log: Log) -> Corners:
    """Sum the vectors of `lines`, which all have a length and a heading."""
    placed = np.flatnonzero(np.isfinite(points))
    group, station, corner = distinct_pairs(
        np.concatenate([lines.group, lines.group, np.full(len(placed), NORTH)]),
        np.concatenate([lines.a, lines.b, placed]),
    )
    known = np.where(group == NORTH, points[station], NOWHERE)
    a, b = corner[: 2 * len(lines)].reshape(2, -1)
    graph = Graph(a, b, np.isfinite(known))
    point_m = graph.sums(lines.length_m * lines.heading, known, TOLERANCE * lines.length_m, log)
    return Corners(np.where(graph.anchored, PLACED, graph.part + 1), group, station, point_m)


def _merged(lines: Lines, corners: Corners, log: Log) -> Lines | None:
    """The lines with the groups merged whose bodies share two stations; None if none do."""
    one, other = _meetings(corners)
    first, _, pair = distinct_pairs(one.body, other.body)
    factor = fit(pair, other.point_m, one.point_m, len(first), rigid=True)
    row = np.empty(len(first), int)
    row[pair] = np.arange(len(pair))
    linked = np.isfinite(factor)
    if not linked.any():
        return None
    span_m = np.bincount(pair, np.abs(one.point_m - one.point_m[row][pair]))
    weight = span_m / (1 + (np.log(np.abs(factor)) / TOLERANCE) ** 2)
    row = row[linked]
    graph = Graph(one.group[row], other.group[row], np.arange(lines.group_count) == NORTH)
    turn = np.exp(1j * graph.angles(np.angle(factor[linked]), weight[linked], log))
    group = np.where(graph.anchored, NORTH, graph.part + 1)
    return lines.replace(heading=lines.heading * turn[lines.group], group=group[lines.group])


def _meetings(corners: Corners) -> tuple[Corners, Corners]:
    """Pairs of corners at one station. At a hub, not every pair."""
    corners = corners.take(np.lexsort((corners.body, corners.station)))
    one, other = neighbours(corners.station)
    return corners.take(one), corners.take(other)


def skeleton(lines: Lines, points: Points, log: Log) -> Lines:
    """With each rigid body that is only hinged to the rest reduced to lines between its joints.

    Traverses that meet without an angle at the junction become distances to that junction.
    """
    lines = lines.oriented(points).take(np.isnan(lines.chords(points)))
    is_vector = lines.sighted & lines.measured
    if not is_vector.any():
        return lines
    rest, corners = lines.take(~is_vector), bodies(lines.take(is_vector), points, log)
    uses = np.bincount(np.concatenate([corners.station, rest.a, rest.b]))
    sizes = np.bincount(corners.body)
    joints = corners.take((uses[corners.station] > 1) & (corners.body != PLACED))
    joints = joints.take(np.argsort(joints.body, kind="stable"))
    one, other = neighbours(joints.body)
    a, b = joints.take(one), joints.take(other)
    drift = np.median(lines.noise[is_vector]) * np.sqrt(sizes[a.body])
    shortcuts = Lines.along(a.station, b.station, b.point_m - a.point_m, a.group, drift)
    return Lines.concatenate([rest, shortcuts])
