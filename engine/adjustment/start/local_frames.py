"""Parts that no placed station reaches: build them in a frame of their own, and fit that in.

This solves Hansen's problem, triangulation and trilateration between control stations that are
not neighbours, and networks with one control station or none. All parts are built at once.
"""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import numpy as np

from ...arrays import Bools, Ints, best_by
from ...log import Log
from ...maths.groups import NOWHERE, Points, components, median_by, neighbours, unit
from .anchoring import Anchoring, Placement
from .lines import MIN_NOISE, NOMINAL_M, Lines, renumbered
from .mirrors import place_by_branching
from .parts import Parts
from .polar import place_by_vectors
from .propagation import Growth
from .ties import NORTH
from .trials import MAX_STATIONS, place_in_plan

QUICK_ROUNDS = 3
ROUNDS = 12
VECTOR, SIGHT, LENGTH = range(3)  # what is used of the line that a frame starts from


class Effort(IntEnum):
    QUICK = 0
    THOROUGH = 1  # tries mirror solutions in turn, and accepts a frame that covers little
    LAX = 2  # and gives a frame any scale or turn that nothing has settled


def place_by_frames(
    lines: Lines, points: Points, hints: Points, home: complex | None, effort: Effort, log: Log
) -> Placement:
    thorough, lax = effort > Effort.QUICK, effort == Effort.LAX
    parts = _braced(Parts.of(lines, points, hints))
    loose = _loose(parts, lines, points) & (home is not None)
    if lax and not loose.any():
        return Placement.of(points)
    result = Placement.none(len(parts.part))
    untried = np.isnan(parts.lines.chords(parts.points))
    frames: list[Points] = []
    largest = np.full(len(parts.part), NOWHERE)
    for turn in range(ROUNDS if thorough else QUICK_ROUNDS):
        untried &= (parts.total(np.isfinite(result.points)) == 0)[parts.part[parts.lines.a]]
        if not untried.any():
            break
        frame = _build(parts, _seeds(parts, untried, turn), frames, thorough, log)
        frames.append(frame)
        untried &= np.isnan(parts.lines.chords(frame))
        size = parts.total(np.isfinite(frame))
        largest = np.where((size > parts.total(np.isfinite(largest)))[parts.part], frame, largest)
        most = loose & (2 * size > np.bincount(parts.part))
        result = result.joined(Anchoring(parts, most, home or 0, log, lax).place(frame))
    left = loose & (parts.total(np.isfinite(result.points)) == 0)
    if thorough and left.any():
        largest[~left[parts.part]] = NOWHERE
        result = result.joined(Anchoring(parts, left, home or 0, log, lax).place(largest))
    return result.in_network(parts, points)


def with_datum(lines: Lines, points: Points, hints: Points, home: complex) -> tuple[Lines, Points]:
    """Give each network with under two placed stations an arbitrary datum for what is missing."""
    network = components(len(points), lines.a, lines.b)
    places, placed = np.bincount(network, np.isfinite(points)), np.isfinite(points)
    label = network[lines.a]
    rows = best_by(label, 2.0 * (placed[lines.a] | placed[lines.b]) + lines.measured)
    rows = rows[places[label[rows]] < 2]
    scaled, oriented = (
        np.bincount(label, telling)[label[rows]] > 0
        for telling in (lines.measured, lines.oriented_to_north)
    )
    first = lines.take(rows)
    chords = np.nan_to_num(first.chords(np.where(placed, points, hints)), nan=NOMINAL_M)
    datum = first.replace(
        length_m=np.where(scaled, np.nan, np.abs(chords)),
        heading=np.where(oriented, NOWHERE, unit(chords)),
        group=np.full(len(rows), NORTH),
    )
    afloat, points = first.a[places[label[rows]] == 0], points.copy()
    points[afloat] = np.where(np.isnan(hints[afloat]), home, hints[afloat])
    return Lines.concatenate([lines, datum.take(datum.sighted | datum.measured)]), points


def _braced(parts: Parts) -> Parts:
    """With lines between the placed stations of each part: their figure holds in any frame."""
    placed = np.flatnonzero(np.isfinite(parts.points))
    a, b = (placed[rows] for rows in neighbours(parts.part[placed]))
    chords, noise = parts.points[b] - parts.points[a], np.full(len(a), MIN_NOISE)
    braces = Lines.along(a, b, chords, np.full(len(a), NORTH), noise)
    return replace(parts, lines=Lines.concatenate([parts.lines, braces]))


def _loose(parts: Parts, lines: Lines, points: Points) -> Bools:
    """The largest part of each network with under two placed stations: it may go anywhere."""
    network = components(len(points), lines.a, lines.b)
    places = np.bincount(network, np.isfinite(points))
    network = network[parts.station[np.searchsorted(parts.part, np.arange(parts.count))]]
    loose = np.zeros(parts.count, bool)
    loose[best_by(network, np.bincount(parts.part).astype(float))] = True
    return loose & (places[network] < 2)


def _seeds(parts: Parts, untried: Bools, turn: int) -> tuple[Ints, Ints]:
    """For each part a well-connected line, and what to use of it. The kinds take turns."""
    lines, part = parts.lines, parts.part[parts.lines.a]
    group = np.where(lines.group == NORTH, lines.group_count + part, lines.group)
    sighted = lines.sighted & np.isnan(lines.chords(parts.points))
    companions = np.bincount(group, sighted)[group] * sighted
    kind = np.where(lines.measured, np.where(companions > 1, VECTOR, LENGTH), SIGHT)
    degree = np.bincount(np.append(lines.a, lines.b))
    ties = np.minimum(np.minimum(degree[lines.a], degree[lines.b]), 9)
    score = ties + 10 * np.log1p(companions) - 1000.0 * ((kind - turn) % 3)
    rows = np.flatnonzero(untried)
    rows = rows[best_by(part[rows], score[rows])]
    return rows, kind[rows]


def _build(
    parts: Parts, seeds: tuple[Ints, Ints], earlier: list[Points], thorough: bool, log: Log
) -> Points:
    """A frame for each part that has a seed, at true scale if it holds a measured line."""
    rows, kinds = seeds
    kind = np.full(parts.count, -1)
    kind[parts.part[parts.lines.a[rows]]] = kinds
    lines = _local_lines(parts, kind)
    frame = np.full(len(parts.part), NOWHERE)
    frame[parts.lines.a[rows]] = 0
    frame[parts.lines.b[rows]] = np.nan_to_num(parts.lines.length_m[rows], nan=NOMINAL_M)
    frame = place_by_vectors(lines, frame, log)
    if np.isnan(frame[lines.a] + frame[lines.b]).any():
        growth = Growth(lines, frame, log).run()
        _choose_hand(parts, growth, kind == LENGTH)
        frame = growth.run().points
        if thorough:
            frame = place_by_branching(lines, frame, np.full(len(frame), NOWHERE), log)
            if len(earlier) < QUICK_ROUNDS:
                frame = _first_figure(parts, lines, frame, log)
            for other in earlier:
                frame = _absorb(replace(parts, lines=lines, points=frame), other, log)
    stretch = parts.lines.length_m / np.abs(parts.lines.chords(frame))
    scale = median_by(parts.part[parts.lines.a], stretch, parts.count)
    return frame * np.where((kind == SIGHT) & np.isfinite(scale), scale, 1.0)[parts.part]


def _local_lines(parts: Parts, kind: Ints) -> Lines:
    """Without azimuths, and without lines that need a scale or sense that the seed leaves open."""
    lines, part = parts.lines, parts.part[parts.lines.a]
    group = np.where(lines.group == NORTH, lines.group_count + part, lines.group)
    heading = np.where(kind[part] == LENGTH, NOWHERE, lines.heading)
    lines = lines.replace(
        length_m=np.where(kind[part] == SIGHT, np.nan, lines.length_m),
        heading=heading,
        group=renumbered(np.where(np.isnan(heading), NORTH, group)),
    )
    return lines.take((kind[part] >= 0) & (lines.sighted | lines.measured))


def _first_figure(parts: Parts, lines: Lines, frame: Points, log: Log) -> Points:
    """Without reciprocal sights no construction starts from the seed, so iterate on a cluster."""
    stuck = (parts.total(np.isfinite(frame)) == 2) & (np.bincount(parts.part) > MAX_STATIONS)
    own = lines.take(stuck[parts.part[lines.a]] & lines.sighted)
    if len(own) == 0:
        return frame
    figure = place_in_plan(own, frame, np.full(len(frame), NOWHERE), log)[0]
    return Growth(lines, figure, log).run().points


def _choose_hand(parts: Parts, growth: Growth, of_lengths: Bools) -> None:
    """The third corner of a frame of distances may go on either side: take the widest triangle."""
    stations = np.flatnonzero(growth.undecided & of_lengths[parts.part])
    width_m = np.abs(growth.fixes.best - growth.fixes.alternative)[stations]
    stations = stations[best_by(parts.part[stations], width_m)]
    growth.place(stations, growth.fixes.best[stations])


def _absorb(parts: Parts, other: Points, log: Log) -> Points:
    """The frame in `parts.points`, with an earlier one that it shares two stations with."""
    shared = parts.total(np.isfinite(parts.points + other))
    if not ((shared > 1) & (shared < parts.total(np.isfinite(other)))).any():
        return parts.points
    parts = replace(parts, hints=np.full(len(other), NOWHERE))
    added = Anchoring(parts, np.zeros(parts.count, bool), 0, log).place(other).points
    if np.isnan(added).all():
        return parts.points
    return Growth(parts.lines, np.where(np.isnan(added), parts.points, added), log).run().points
