"""From a network as it was read to its classical solution, reduced to the grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...adjustment.frames import Frame, Space, frame_at
from ...adjustment.models.instrument import with_precision
from ...adjustment.models.slopes import level_slopes
from ...arrays import Floats, Ints, Texts, wrap_pi
from ...diagnosis.misclosures.measured import Measured
from ...errors import listed
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Observations
from ...settings import Settings
from ...settings.traverse import TraverseOptions
from .junctions import compute_routes
from .route import Route, find_routes, with_a_start
from .rules import Computation, Rounding
from .side_shots import Positions, positions_of
from .sides import Sides


@dataclass(frozen=True, eq=False)
class Survey:
    network: Network  # as read
    settings: Settings
    options: TraverseOptions
    frame: Frame
    measured: Measured  # on the grid
    computations: list[Computation]  # one for each route
    positions: Positions

    @property
    def names(self) -> Texts:
        return self.network.stations.name

    @property
    def control(self) -> frozenset[int]:
        return self.computations[0].route.control

    @property
    def junctions(self) -> list[int]:
        return sorted(self.computations[0].route.junctions, key=lambda each: self.names[each])

    @cached_property
    def sides(self) -> Sides:
        """Those of all routes, one after another."""
        return Sides.concatenate([each.sides for each in self.computations])

    @cached_property
    def legs(self) -> Sides:
        return self.sides.take(self.sides.is_leg)

    def route_names(self, computation: Computation) -> Texts:
        return self.names[computation.route.stations]

    def route_text(self) -> str:
        routes = [listed(self.route_names(each), 60) for each in self.computations]
        if len(routes) == 1:
            return tr("The route: {stations}.", stations=routes[0])
        numbered = (f"({number}) {route}" for number, route in enumerate(routes, 1))
        return tr("The routes: {routes}.", routes="; ".join(numbered))

    def unused_rows(self) -> Ints:
        """The observations in use that have no part in the classical computation."""
        sides, positions, read = self.sides, self.positions, self.measured.observations
        at, has_angle = sides.at.tolist(), np.isfinite(sides.angle_rad)
        lines = {*zip(at, sides.to.tolist()), *positions.shots}
        rays = {*lines, *zip(sides.at[has_angle].tolist(), sides.back[has_angle].tolist())}
        rays |= positions.sights
        legs = {*zip(sides.at[sides.is_leg].tolist(), sides.to[sides.is_leg].tolist())}
        legs |= {*positions.shots}
        orienting = (sight for each in self.computations for sight in each.orienting_sights)
        bearings = {*orienting, *positions.shots, *positions.sights}
        unused = []
        for kinds, used, either_way in (
            ((Kind.DISTANCE, Kind.SLOPE_DIST), legs, True),
            ((Kind.AZIMUTH,), bearings, True),
            ((Kind.DIRECTION, Kind.ANGLE), rays, False),
        ):
            rows = self.measured.rows(*kinds)
            ends = np.column_stack([rows, read.origin[rows], read.target[rows], read.back[rows]])
            for row, origin, target, back in ends.tolist():
                is_used = (origin, target) in used or (either_way and (target, origin) in used)
                if not is_used or (back >= 0 and (origin, back) not in used):
                    unused.append(row)
        return np.sort(np.array(unused, np.intp))


def compute_survey(
    network: Network, settings: Settings, options: TraverseOptions, log: Log
) -> Survey:
    """Reductions need positions, so the traverse is computed roughly, then better, then finally."""
    stations, read = network.stations, network.observations
    slopes = level_slopes(network, settings, log)
    share = slopes.shares(len(read))
    measured = Measured(read.replace(value=read.value * share))
    network = with_a_start(network, measured, log)
    routes = find_routes(network, measured, options.route)
    rounding = Rounding.of(settings, options)
    positions = _solved(routes, measured, network, options, Rounding())[1]
    for done, steps in enumerate((Rounding(), rounding), 1):
        log.progress(done / 3)
        start_m = np.column_stack([positions.with_marks_m, stations.height_m])
        frame = frame_at(network, settings, Space.PLAN, start_m, log, share)
        weighted = slopes.with_zenith_error(
            with_precision(network, frame, settings.instrument, log)
        )
        measured = Measured(_on_the_grid(weighted, frame))
        computations, positions = _solved(routes, measured, network, options, steps)
    return Survey(network, settings, options, frame, measured, computations, positions)


def _solved(
    routes: list[Route],
    measured: Measured,
    network: Network,
    options: TraverseOptions,
    steps: Rounding,
) -> tuple[list[Computation], Positions]:
    computations = compute_routes(routes, measured, network.stations, options.rule, steps)
    return computations, positions_of(computations, measured, network.stations)


def _on_the_grid(read: Observations, frame: Frame) -> Observations:
    """Less the difference between what the frame says is measured and the chord on the grid."""
    origin, target = read.origin, read.target
    back = np.where(read.back >= 0, read.back, target)
    flat = frame.flattened()
    fore, rear = flat.sight(origin, target), flat.sight(origin, back)

    def turn_rad(measured_rad: Floats, chord_rad: Floats) -> Floats:
        return np.nan_to_num(wrap_pi(measured_rad - chord_rad))

    with np.errstate(invalid="ignore", divide="ignore"):
        to_fore = turn_rad(frame.direction_rad(origin, target, fore), fore.bearing_rad)
        to_rear = turn_rad(frame.direction_rad(origin, back, rear), rear.bearing_rad)
        to_north = turn_rad(
            frame.azimuth_rad(origin, target, fore, read.reference), fore.bearing_rad
        )
        distance_m = frame.distance_m(origin, target, fore, read.reference)
        scale = np.nan_to_num(fore.level_m / distance_m, nan=1.0)
    value = np.select(
        [read.are(kind) for kind in (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)],
        [read.value - to_fore, read.value - to_fore + to_rear, read.value - to_north],
        read.value * frame.level_share * scale,
    )
    return read.replace(value=value)
