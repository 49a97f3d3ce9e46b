"""Which control does not fit the baselines, where more than one station may be at fault."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.solution import Solution
from ...arrays import Floats
from ...diagnosis.control import ControlTest, control_tests, misfitting
from ...log import Log
from ...network import Role
from ...network.stations import is_control
from ...settings import Datum
from .stochastic import Weighting

MAX_RELEASED = 10


@dataclass(frozen=True)
class Misfit:
    stations: list[int]  # several where any one of them would explain it; the first is set free
    given_minus_adjusted_m: Floats  # east, north and height, with every misfit set free


@dataclass(frozen=True)
class ControlFit:
    tests: list[ControlTest]  # with all the control held; every station of a misfit is suspect
    misfits: list[Misfit]
    is_complete: bool  # the rest of the control fits


def fit_control(weighting: Weighting, final: Solution, minimal: Solution, log: Log) -> ControlFit:
    """Set the station that fits worst free, and test the others again."""
    settings, applied = replace(final.settings, datum=Datum.ROLES), final.network.stations
    stations = weighting.network.stations.replace(
        role=applied.role.copy(), h_role=applied.h_role.copy()
    )
    solution, tests = final, control_tests(final, log)
    tested = {test.station: test for test in tests}
    found: list[list[int]] = []
    while worst := misfitting(tests, minimal, final.is_a_posteriori):
        if len(found) == MAX_RELEASED:
            break
        for test in worst:  # a large network has only its most strained stations tested at once
            tested.setdefault(test.station, test)
        part = log.part(1 - 0.7 ** len(found), 1 - 0.7 ** (len(found) + 1)).quiet()
        stations.role[worst[0].station] = stations.h_role[worst[0].station] = Role.NEW
        trial = replace(weighting, network=weighting.network.with_stations(stations))
        solution = trial.adjusted(settings, final, part)
        tests = control_tests(solution, part)
        # A station whose misfit stays is a fault of its own, which merely happens to be as large.
        left = {test.station: test.drop for test in tests}
        found.append([each.station for each in worst if left.get(each.station, 0) < each.drop / 2])

    off_m = applied.given_m - solution.coordinates_m
    off_m[:, 2] -= np.nan_to_num(solution.geoid_m) * applied.height_is_ellipsoidal
    off_m[~is_control(applied.roles)] = np.nan
    suspects = {station for each in found for station in each}
    judged = [replace(test, is_suspect=test.station in suspects) for test in tested.values()]
    return ControlFit(judged, [Misfit(each, off_m[each[0]]) for each in found], not worst)
