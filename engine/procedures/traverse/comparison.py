"""The same stations by least squares, on fixed and on weighted control."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment import Solution, adjust
from ...adjustment.frames import Space
from ...adjustment.preparation import leave_out
from ...arrays import Bools, Floats, Ints
from ...diagnosis.screening import Screened, adjust_and_screen
from ...errors import NetAdjustError
from ...log import Log
from ...network import Kind, Network, Observations, Role, Stations, Use
from ...settings import Azimuths, Datum, Outliers, VarianceComponents
from .rules import Computation, Orientation
from .survey import Survey

USUAL_CONTROL_SD_M = 0.01


@dataclass(frozen=True, eq=False)
class Comparison:
    """Stations and observations beyond those that were read stand in for known bearings."""

    screened: Screened | None  # on fixed control
    weighted: Solution | None
    failure: str  # why one of them is missing
    control_sd_m: float  # for control that states none
    is_computed: Bools

    @property
    def fixed(self) -> Solution | None:
        return self.screened.solution if self.screened else None

    def plane_m(self, solution: Solution | None) -> Floats:
        plane_m = np.full((len(self.is_computed), 2), np.nan)
        if solution is not None:
            plane_m[self.is_computed] = solution.coordinates_m[: len(plane_m)][self.is_computed, :2]
        return plane_m


def compare(survey: Survey, log: Log) -> Comparison:
    settings, unit_m = survey.settings, survey.settings.length_unit.metres
    control_sd = settings.control_sd or USUAL_CONTROL_SD_M / unit_m
    network, plane_m = _computed_part(survey)
    for computation in (c for c in survey.computations if c.orientation == Orientation.ASSUMED):
        network = _with_first_bearing_held(network, computation)
        settings = replace(settings, azimuths=Azimuths.GRID)
    start_m = np.column_stack([plane_m, network.stations.height_m])
    parts = log.quiet().shares([1, 1, 1])
    settings = replace(
        settings,
        datum=Datum.FIXED,
        control_sd=control_sd,
        outliers=Outliers.FLAG,
        variance_components=VarianceComponents.REPORT,
    )
    first = screened = weighted = None
    with suppress(NetAdjustError):  # a gross blunder bends the classical solution out of reach
        first = adjust(network, settings, Space.PLAN, parts[0], start_m)
    try:
        screened = adjust_and_screen(network, settings, Space.PLAN, parts[1], first)
        loose, start_m = replace(settings, datum=Datum.WEIGHTED), screened.solution.coordinates_m
        weighted, failure = adjust(network, loose, Space.PLAN, parts[2], start_m), ""
    except NetAdjustError as error:
        failure = str(error)
    is_computed = np.isfinite(survey.positions.plane_m[:, 0])
    return Comparison(screened, weighted, failure, control_sd * unit_m, is_computed)


def _with_first_bearing_held(network: Network, computation: Computation) -> Network:
    start, second = computation.route.stations[:2]
    bearing_rad = computation.bearing_rad[computation.leg_rows[0]]
    held = Observations.of(Kind.AZIMUTH, [start], [second], bearing_rad, use=Use.HOLD)
    return network.with_observations(Observations.concatenate([network.observations, held]))


def _computed_part(survey: Survey) -> tuple[Network, Floats]:
    """The observations among the stations that have classical coordinates, and those."""
    network, plane_m = _with_marks_placed(survey)
    read, stations = network.observations, network.stations
    is_placed = np.append(np.isfinite(plane_m[:, 0]), True)  # the last stands for no backsight
    outside = ~is_placed[np.array([read.origin, read.target, read.back])].all(axis=0)
    role = np.full(len(stations), Role.NEW, np.int8)
    role[list(survey.control)] = Role.FIXED
    return leave_out(network, outside).with_stations(stations.replace(role=role)), plane_m


def _with_marks_placed(survey: Survey) -> tuple[Network, Floats]:
    """A mark has a bearing and no position, so each sight to one gets a station at a held range."""
    network, marks, plane_m = survey.network, survey.positions.marks, survey.positions.plane_m
    if not marks:
        return network, plane_m
    read, (at, mark) = network.observations, np.array(list(marks)).T
    stand_in = {sight: len(plane_m) + index for index, sight in enumerate(marks)}

    def renamed(ends: Ints, seen_from: Ints) -> Ints:
        sights = zip(seen_from.tolist(), ends.tolist())
        return np.array([stand_in.get(sight, sight[1]) for sight in sights], np.int32)

    read = read.replace(
        origin=renamed(read.origin, read.target),
        target=renamed(read.target, read.origin),
        back=renamed(read.back, read.origin),
    )
    mark_m = np.array(list(marks.values()))
    range_m = np.hypot(*(mark_m - plane_m[at]).T)
    held = Observations.of(Kind.DISTANCE, at, list(stand_in.values()), range_m, use=Use.HOLD)
    stations = Stations.concatenate([network.stations, Stations.named(survey.names[mark])])
    observations = Observations.concatenate([read, held])
    network = replace(network, stations=stations, observations=observations)
    return network, np.vstack([plane_m, mark_m])
