"""Stations beside the route, each from one bearing and one distance."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats
from ...diagnosis.misclosures.measured import Measured
from ...maths.graphs.paths import Pair, graph_of
from ...network import Stations
from .rules import Computation
from .sides import Sides


@dataclass
class Positions:
    """Where every station is. Marks are only sighted, and lie at some distance on their bearing."""

    plane_m: Floats  # NaN where not computed
    marks: dict[Pair, Floats] = field(default_factory=dict)
    shots: list[Pair] = field(default_factory=list)
    sights: set[Pair] = field(default_factory=set)  # that orient the shots

    @property
    def with_marks_m(self) -> Floats:
        plane_m = self.plane_m.copy()
        for (_, mark), position_m in self.marks.items():
            plane_m[mark] = position_m
        return plane_m


def positions_of(every: list[Computation], measured: Measured, stations: Stations) -> Positions:
    route, sides = every[0].route, Sides.concatenate([each.sides for each in every])
    path = [station for each in every for station in each.route.stations]
    control = sorted(route.control, key=lambda station: stations.name[station])
    found = Positions(np.full_like(stations.plane_m, np.nan))
    plane_m = found.plane_m
    plane_m[control], plane_m[path] = (
        stations.plane_m[control],
        np.vstack([c.plane_m for c in every]),
    )
    is_placed = np.isfinite(plane_m[:, 0]).tolist()
    backsight: dict[int, int] = {}
    for own in (each.sides for each in reversed(every)):
        backsight.update(zip(own.at.tolist()[::-1], own.back.tolist()[::-1]))
        backsight[int(own.at[0])] = int(own.to[0])
    lines, waiting = graph_of(measured.distances), deque(dict.fromkeys(path + control))
    while waiting:
        at = waiting.popleft()
        wanted = [to for to in lines.get(at, ()) if not is_placed[to] and to not in route.elsewhere]
        references = _references(at, backsight.get(at, -1), found, measured) if wanted else {}
        for to in sorted(wanted, key=lambda station: stations.name[station]):
            if (at, to) in measured.rays and (
                reference := references.get(measured.bundle[measured.rays[at, to]])
            ):
                bearing_rad = reference[1] + measured.angle_rad(at, reference[0], to)
                found.sights.add((at, reference[0]))
            elif (at, to) in measured.azimuths:
                bearing_rad = measured.azimuths[at, to].value
            else:
                continue
            plane_m[to] = plane_m[at] + _step_m(bearing_rad, measured.distances[at, to].value)
            is_placed[to], backsight[to] = True, at
            found.shots.append((at, to))
            waiting.append(to)
    usual_m = float(sides.length_m[sides.is_leg].mean())
    for (at, to), azimuth in measured.azimuths.items():
        is_mark = not is_placed[to] and to not in route.elsewhere and (at, to) in measured.rays
        if is_mark and is_placed[at]:
            found.marks[at, to] = plane_m[at] + _step_m(azimuth.value, usual_m)
    return found


def _references(
    at: int, backsight: int, found: Positions, measured: Measured
) -> dict[int, tuple[int, float]]:
    """For each bundle of rays, a sight and its bearing: the backsight, else the longest."""
    ranked = []
    for to in measured.targets.get(at, []):
        line_m = found.plane_m[to] - found.plane_m[at]
        if (at, to) in measured.rays and np.isfinite(line_m[0]):
            ranked.append((to == backsight, np.hypot(*line_m), to, np.arctan2(*line_m)))
        elif (at, to) in measured.rays and (at, to) in measured.azimuths:
            ranked.append((to == backsight, 0.0, to, measured.azimuths[at, to].value))
    return {
        measured.bundle[measured.rays[at, to]]: (to, bearing_rad)
        for _, _, to, bearing_rad in sorted(ranked)
    }


def _step_m(bearing_rad: float, length_m: float) -> Floats:
    return length_m * np.array([np.sin(bearing_rad), np.cos(bearing_rad)])
