"""A traverse with its checks, as the layers, the verdict and the report all show it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...adjustment import Status
from ...arrays import Floats, Texts
from ...i18n import tr
from ...log import Log
from ...results.canvas import Canvas
from ...results.view import SolutionView
from ...settings import ARCSEC_RAD
from ...settings.units import Units
from .blunders import Cause, Diagnosis, diagnose
from .comparison import Comparison, compare
from .limits import Closures, worst
from .noise import Noise
from .rules import Computation, Orientation, Rounding
from .runs import Run, runs_of
from .survey import Survey


@dataclass(frozen=True)
class Outcome:
    survey: Survey
    closures: Closures
    runs: list[Run]
    diagnoses: list[Diagnosis]
    comparison: Comparison
    canvas: Canvas
    fixed_view: SolutionView | None

    @classmethod
    def of(cls, survey: Survey, log: Log) -> Outcome:
        computation, settings, network = survey.computation, survey.settings, survey.network
        canvas = Canvas(network.system, settings.output_crs, survey.positions.plane_m, log)
        closures, runs, diagnoses = _checked(computation, survey)
        is_fitted_ring = computation.sides.is_ring and computation.orientation == Orientation.FITTED
        if is_fitted_ring and closures.any_over:  # a blunder has spoilt the turn onto its control
            _, loop_runs, found = _checked(computation.as_one_loop(), survey)
            if any(each.angles.count or each.legs.count for each in found):
                runs, diagnoses = loop_runs, found
        comparison = compare(survey, log)
        if comparison.mixups:  # with so few checks, a blunder that fits as well must still be told
            diagnoses = [each for each in diagnoses if each.angles.is_exact or each.legs.is_exact]
        view = SolutionView(comparison.fixed, log.quiet()) if comparison.fixed else None
        return cls(survey, closures, runs, diagnoses, comparison, canvas, view)

    @property
    def units(self) -> Units:
        return Units.of(self.survey.settings)

    @property
    def is_within_tolerance(self) -> bool:
        """An open traverse has met no limit, so it is not within any."""
        closures = self.closures
        return bool(closures.linear) and not closures.any_over and not closures.too_long

    @property
    def kind(self) -> str:
        computation = self.survey.computation
        if not computation.linear:
            return tr("Open, and so unchecked")
        if computation.route.is_loop:
            return tr("Closed loop")
        if computation.orientation == Orientation.FITTED:
            return tr("Unoriented, between control stations")
        return tr("Connecting") if computation.angular else tr("Connecting, with no angular check")

    @cached_property
    def suspect_stations(self) -> list[int]:
        """For each faulty angle that was found, the station that fits best."""
        path = self.survey.computation.route.stations
        return [path[each.angles.places[0]] for each in self.diagnoses if each.cause == Cause.ANGLE]

    @cached_property
    def suspect_legs(self) -> list[int]:
        return [place for each in self.diagnoses for place in each.legs.fitting.tolist()]

    @cached_property
    def status(self) -> Texts:
        """Of every station."""
        computation = self.survey.computation
        is_computed = np.isfinite(self.survey.positions.plane_m[:, 0])
        status = np.where(is_computed, "unchecked", "unused").astype(object)
        status[computation.route.stations[: computation.checked_count]] = "ok"
        for closures, stations in (
            (self.closures.angular, computation.sides.at),
            (self.closures.linear, computation.route.stations),
        ):
            for first, last, _ in (each.span for each in closures if each.is_over):
                status[stations[first : last + 1]] = "failed"
        status[list(computation.route.control)] = "control"
        status[self.suspect_stations] = "suspect"
        return status

    @cached_property
    def run_gap_m(self) -> Floats:
        """For every station, how far apart the two runs put it."""
        gap_m, path = np.full(len(self.status), np.nan), self.survey.computation.route.stations
        stations = np.array(path)[np.concatenate([run.places for run in self.runs])]
        np.fmin.at(gap_m, stations, np.concatenate([np.hypot(*run.gap_m.T) for run in self.runs]))
        return gap_m

    def leg_name(self, place: int) -> str:
        path, names = self.survey.computation.route.stations, self.survey.names
        return f"{names[path[place]]} → {names[path[place + 1]]}"

    def values(self) -> dict[str, Any]:
        angular, linear = worst(self.closures.angular), worst(self.closures.linear)
        names, fixed = self.survey.names, self.comparison.fixed
        return {
            "ANGULAR_MISCLOSURE": angular and angular.size / ARCSEC_RAD,
            "LINEAR_MISCLOSURE": linear and self.units.length(linear.size),
            "RELATIVE_PRECISION": linear and linear.precision,
            "WITHIN_TOLERANCE": self.is_within_tolerance,
            "SUSPECT_STATION": "".join(names[self.suspect_stations[:1]]),
            "SUSPECT_LEGS": ", ".join(map(self.leg_name, self.suspect_legs)),
            "DOF": fixed and int(fixed.dof),
            "VARIANCE_FACTOR": fixed and float(fixed.variance_factor),
            "TEST_PASSED": fixed and fixed.global_test.passed,
            "SUSPECTS": fixed and int((fixed.status == Status.SUSPECT).sum()),
        }


def _checked(
    computation: Computation, survey: Survey
) -> tuple[Closures, list[Run], list[Diagnosis]]:
    closures, runs = Closures.of(computation, survey.options), runs_of(computation)
    rounding = Rounding.of(survey.settings, survey.options)
    noise = Noise(computation, survey.network.stations.sd_m, rounding)
    return closures, runs, diagnose(computation, closures, runs, noise, survey.settings.alpha)
