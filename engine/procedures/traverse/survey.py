"""From a network as it was read to its classical solution, reduced to the grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...adjustment.frames import Frame, Space, frame_at
from ...adjustment.models.instrument import with_precision
from ...adjustment.models.slopes import level_slopes
from ...arrays import Floats, Ints, Texts, wrap_pi
from ...log import Log
from ...network import Kind, Network, Observations
from ...settings import Settings
from ...settings.traverse import TraverseOptions
from .measured import Measured
from .route import Route, find_route, with_a_start
from .rules import Computation, Rounding, compute
from .side_shots import Positions, positions_of
from .sides import sides_of


@dataclass(frozen=True)
class Survey:
    network: Network  # as read, with a precision for all control: zero where none is given
    settings: Settings
    options: TraverseOptions
    frame: Frame
    measured: Measured  # on the grid
    computation: Computation
    positions: Positions

    @property
    def names(self) -> Texts:
        return self.network.stations.name

    @property
    def route_names(self) -> Texts:
        return self.names[self.computation.route.stations]

    def unused_rows(self) -> Ints:
        """The observations in use that have no part in the classical computation."""
        sides, positions, read = self.computation.sides, self.positions, self.measured.observations
        at, has_angle = sides.at.tolist(), np.isfinite(sides.angle_rad)
        lines = {*zip(at, sides.to.tolist()), *positions.shots}
        rays = {*lines, *zip(sides.at[has_angle].tolist(), sides.back[has_angle].tolist())}
        rays |= positions.sights
        legs = {*zip(sides.at[sides.is_leg].tolist(), sides.to[sides.is_leg].tolist())}
        legs |= {*positions.shots}
        bearings = {*self.computation.orienting_sights, *positions.shots, *positions.sights}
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
    usual_m = (settings.control_sd or 0.0) * settings.length_unit.metres
    sd_m = np.where(stations.sd_m > 0, stations.sd_m, usual_m)
    network = network.with_stations(stations := stations.replace(sd_m=sd_m))
    slopes = level_slopes(network, settings, log)
    share = slopes.shares(len(read))
    measured = Measured(read.replace(value=read.value * share))
    network = with_a_start(network, measured, log)
    route = find_route(network, measured, options.route)
    rounding = Rounding.of(settings, options)
    positions = _solved(route, measured, network, options, Rounding())[1]
    for done, steps in enumerate((Rounding(), rounding), 1):
        log.progress(done / 3)
        start_m = np.column_stack([positions.with_marks_m, stations.height_m])
        frame = frame_at(network, settings, Space.PLAN, start_m, log, share)
        weighted = slopes.with_zenith_error(
            with_precision(network, frame, settings.instrument, log)
        )
        measured = Measured(_on_the_grid(weighted, frame))
        computation, positions = _solved(route, measured, network, options, steps)
    return Survey(network, settings, options, frame, measured, computation, positions)


def _solved(
    route: Route, measured: Measured, network: Network, options: TraverseOptions, steps: Rounding
) -> tuple[Computation, Positions]:
    sides = sides_of(route, measured, network.stations, options.rule)
    computation = compute(route, sides, network.stations, options.rule, steps)
    return computation, positions_of(computation, measured, network.stations)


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
