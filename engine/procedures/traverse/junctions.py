"""Routes that meet at junctions (다각망도선법).

First the bearing of one side at each junction, by least squares on the routes with weights
1 / angles; then the junctions' coordinates, with weights 1 / length; then each route by its rule.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints, wrap_pi
from ...diagnosis.misclosures.measured import Measured, walked
from ...errors import InputError, listed
from ...i18n import tr
from ...maths.graphs.paths import Pair
from ...network import Stations
from ...settings.traverse import Rule
from .route import Route, Tie
from .rules import Computation, Rounding, close_angles, compute, rounded
from .sides import Sides, sides_of

UNCHECKED_REDUNDANCY = 1e-9


def compute_routes(
    routes: list[Route], measured: Measured, stations: Stations, rule: Rule, rounding: Rounding
) -> list[Computation]:
    """A misclosure that must be zero, as on the only way to a junction, is left out."""

    def sides_with(ties: dict[int, Tie]) -> list[Sides]:
        return [sides_of(replace(each, ties=ties), measured, stations, rule) for each in routes]

    junctions = sorted(routes[0].junctions)
    if not junctions:
        pairs = zip(routes, sides_with({}))
        return [compute(route, sides, stations, rule, rounding) for route, sides in pairs]
    ties = _junction_sides(routes, measured, stations)
    ties, checked = _with_bearings(ties, sides_with(ties), measured, rule, rounding)
    routes, every = [replace(each, ties=ties) for each in routes], sides_with(ties)
    _refuse_unoriented(routes, every, stations)

    def computed(junction_m: Floats) -> list[Computation]:
        plane_m = stations.plane_m.copy()
        plane_m[junctions] = junction_m
        placed = stations.replace(plane_m=plane_m)
        return [compute(route, own, placed, rule, rounding) for route, own in zip(routes, every)]

    # With the junctions at the origin, the misclosures give their coordinates.
    node = {station: number for number, station in enumerate(junctions, 1)}
    ends = np.array([[node.get(each.stations[end], 0) for end in (0, -1)] for each in routes])
    misclosure_m = np.array([c.linear[0].misclosure for c in computed(np.zeros((len(node), 2)))])
    length_m = np.array([own.length_m[own.is_leg].sum() for own in every])
    junction_m, is_checked = _least_squares(ends, misclosure_m, 1 / length_m, len(node))
    return [
        replace(
            each,
            angular=[span for span in each.angular if (place, span.first) in checked],
            linear=each.linear if is_checked[place] else [],
        )
        for place, each in enumerate(computed(rounded(junction_m, rounding.length_m)))
    ]


def _junction_sides(routes: list[Route], measured: Measured, stations: Stations) -> dict[int, Tie]:
    """At each junction, the leg that was observed with most of the others. Its bearing is 0."""
    neighbours: dict[int, list[int]] = {junction: [] for junction in routes[0].junctions}
    for path in (each.stations for each in routes):
        for at, to in (path[:2], path[:-3:-1]):
            if at in neighbours and (at, to) in measured.rays:
                neighbours[at].append(to)
    ties: dict[int, Tie] = {}
    for at in sorted(neighbours, key=lambda station: stations.name[station]):
        ranked = []
        for to in neighbours[at]:
            tied = [
                each for each in neighbours[at] if np.isfinite(measured.angle_rad(at, to, each))
            ]
            if len(tied) > 1 and not (to in ties and ties[to].to == at):  # a leg serves one end
                direct = sum(measured.is_direct(at, to, each) for each in tied if each != to)
                rank = (-len(tied), (at, to) not in measured.azimuths, -direct)
                ranked.append((*rank, -measured.distances[at, to].value, to))
        if ranked:
            ties[at] = Tie(min(ranked)[-1], 0.0)
    return ties


def _with_bearings(
    ties: dict[int, Tie], every: list[Sides], measured: Measured, rule: Rule, rounding: Rounding
) -> tuple[dict[int, Tie], set[Pair]]:
    """The ties that a known bearing leads to; and each checked span, as its route and first side.

    Node 0 stands for every known bearing, among them a junction's side that has an azimuth.
    """
    node = {(at, tie.to): number for number, (at, tie) in enumerate(ties.items(), 1)}
    node.update({(to, at): number for (at, to), number in node.items()})
    spans, rows = [], []
    for place, sides in enumerate(every):
        nodes = [node.get(line, 0) for line in zip(sides.at.tolist(), sides.to.tolist())]
        sides = sides.replace(angle_rad=rounded(sides.angle_rad, rounding.angle_rad))
        for first, last, misclosure_rad in close_angles(sides, rule, rounding.angle_rad)[0]:
            spans.append((place, first))
            rows.append((nodes[first], nodes[last], misclosure_rad, 1 / (last - first)))
    for at, tie in ties.items():
        if azimuth := measured.azimuths.get((at, tie.to)):
            rows.append((0, node[at, tie.to], azimuth.value, 1e6))  # held
    links: list[dict[int, float]] = [{} for _ in range(len(ties) + 1)]
    for first, last, misclosure_rad, _ in rows:
        links[first][last], links[last][first] = misclosure_rad, -misclosure_rad
    part, start_rad = walked(links)
    table = np.array(rows).reshape(-1, 4)
    ends = table[:, :2].astype(np.intp)
    left_rad = wrap_pi(table[:, 2] + start_rad[ends[:, 0]] - start_rad[ends[:, 1]])
    step_rad, is_checked = _least_squares(ends, left_rad[:, None], table[:, 3], len(ties))
    bearing_rad = rounded((start_rad[1:] + step_rad[:, 0]) % (2 * np.pi), rounding.angle_rad)
    oriented = {
        at: Tie(tie.to, bearing_rad[place])
        for place, (at, tie) in enumerate(ties.items())
        if part[place + 1] == 0
    }
    return oriented, {span for span, is_own in zip(spans, is_checked) if is_own}


def _least_squares(ends: Ints, rise: Floats, weight: Floats, count: int) -> tuple[Floats, Bools]:
    """The values at nodes 1 to `count` that best give each row's rise; and the checked rows."""
    root, nodes = np.sqrt(weight)[:, None], np.eye(count + 1)[:, 1:]
    design = root * (nodes[ends[:, 1]] - nodes[ends[:, 0]])
    inverse = np.linalg.pinv(design)
    redundancy = 1 - np.einsum("ij,ji->i", design, inverse)
    return inverse @ (root * rise), redundancy > UNCHECKED_REDUNDANCY


def _refuse_unoriented(routes: list[Route], every: list[Sides], stations: Stations) -> None:
    lost = {
        station
        for route, sides in zip(routes, every)
        if np.isnan(sides.known_rad).all()
        for station in route.junctions.intersection(route.stations)
    }
    if lost:
        raise InputError(
            tr(
                "No known bearing can be carried along the routes that meet at {stations}. They "
                "need a sight to other control or an azimuth, and the angles between them at the "
                "junction. Otherwise name one traverse in ROUTE, or use the horizontal adjustment.",
                stations=listed(sorted(stations.name[list(lost)])),
            )
        )
