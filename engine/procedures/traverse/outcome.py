"""A traverse with its checks, as the layers, the verdict and the report all show it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...adjustment import Status
from ...arrays import Floats, Texts, wrap_pi
from ...diagnosis.hypotheses import HORIZONTAL, LENGTHS, FaultKind
from ...i18n import tr
from ...log import Log
from ...network import Kind
from ...results.canvas import Canvas
from ...results.diagnosis_fields import DiagnosisView
from ...results.residuals import with_status
from ...results.view import SolutionView
from ...settings import ARCSEC_RAD
from ...settings.units import Units
from .comparison import Comparison, compare
from .limits import Closures, worst
from .rules import Orientation
from .runs import Run, runs_of
from .survey import Survey


@dataclass(frozen=True)
class Blunder:
    """One cause's candidates along the route, the likeliest first, as observed minus true."""

    angles_rad: dict[int, float]  # by station
    legs_m: dict[int, float]  # by place among the legs
    is_uncertain: bool

    @property
    def cause(self) -> str:
        if self.is_uncertain:
            return "several"
        return "distance" if not self.angles_rad else "either" if self.legs_m else "angle"


@dataclass(frozen=True)
class Outcome:
    survey: Survey
    closures: Closures
    runs: list[Run]
    comparison: Comparison
    canvas: Canvas
    diagnosis: DiagnosisView | None  # of least squares on fixed control

    @classmethod
    def of(cls, survey: Survey, log: Log) -> Outcome:
        computations, settings, network = survey.computations, survey.settings, survey.network
        canvas = Canvas(network.system, settings.output_crs, survey.positions.plane_m, log)
        closures, comparison = Closures.of(computations, survey.options), compare(survey, log)
        runs = []
        for each in computations:
            is_fitted_ring = each.sides.is_ring and each.orientation == Orientation.FITTED
            is_spoilt = (
                is_fitted_ring and closures.any_over
            )  # a blunder spoils the turn onto control
            runs += runs_of(each.as_one_loop() if is_spoilt else each)
        diagnosis = None
        if comparison.screened is not None:
            view = SolutionView(comparison.screened.solution, log.quiet())
            diagnosis = DiagnosisView(comparison.screened, view)
        return cls(survey, closures, runs, comparison, canvas, diagnosis)

    @property
    def fixed_view(self) -> SolutionView | None:
        return self.diagnosis.view if self.diagnosis else None

    @property
    def units(self) -> Units:
        return Units.of(self.survey.settings)

    @property
    def is_within_tolerance(self) -> bool:
        """An open traverse has met no limit, so it is not within any."""
        closures = self.closures
        is_closed = all(each.linear for each in self.survey.computations)
        return is_closed and not closures.any_over and not closures.too_long

    @property
    def kind(self) -> str:
        computation, *others = self.survey.computations
        if others:
            return tr("Network of traverses") if self.survey.junctions else tr("Separate traverses")
        if not computation.linear:
            return tr("Open, and so unchecked")
        if computation.route.is_loop:
            return tr("Closed loop")
        if computation.orientation == Orientation.FITTED:
            return tr("Unoriented, between control stations")
        return tr("Connecting") if computation.angular else tr("Connecting, with no angular check")

    @cached_property
    def blunders(self) -> list[Blunder]:
        """The causes that may lie in the route's own angles or legs."""
        screened = self.comparison.screened
        if screened is None:
            return []
        read, legs = screened.solution.network.observations, self.survey.legs
        lines = list(zip(legs.at.tolist(), legs.to.tolist()))
        places = {frozenset(ends): place for place, ends in enumerate(lines)}
        found = []
        for cause in screened.causes:
            blunder = Blunder({}, {}, cause.is_uncertain)
            for fault in (each for each in cause.candidates if each.kind == FaultKind.OBSERVATION):
                at, to = int(read.origin[fault.row]), int(read.target[fault.row])
                if read.kind[fault.row] in HORIZONTAL and (at in legs.at or at in legs.to):
                    is_back = read.kind[fault.row] == Kind.DIRECTION and (to, at) in lines
                    blunder.angles_rad.setdefault(
                        at, wrap_pi(fault.size[0]) * (-1 if is_back else 1)
                    )
                elif read.kind[fault.row] in LENGTHS and frozenset((at, to)) in places:
                    blunder.legs_m.setdefault(places[frozenset((at, to))], fault.size[0])
            if cause.head.kind is not None and (blunder.angles_rad or blunder.legs_m):
                found.append(blunder)
        return found

    @cached_property
    def suspect_stations(self) -> list[int]:
        """For each faulty angle that was found, the station that fits best."""
        return [next(iter(each.angles_rad)) for each in self.blunders if each.cause == "angle"]

    @cached_property
    def suspect_legs(self) -> list[int]:
        return [place for each in self.blunders for place in each.legs_m]

    @cached_property
    def status(self) -> Texts:
        """Of every station."""
        every = self.survey.computations
        is_computed = np.isfinite(self.survey.positions.plane_m[:, 0])
        status = np.where(is_computed, "unchecked", "unused").astype(object)
        for own in (each for each in every if each.linear):
            status[own.route.stations[: own.checked_count]] = "ok"
        for closures, stations in (
            (self.closures.angular, [each.sides.at for each in every]),
            (self.closures.linear, [each.route.stations for each in every]),
        ):
            for over in (each for each in closures if each.is_over):
                status[stations[over.route][over.span.first : over.span.last + 1]] = "failed"
        status[list(self.survey.control)] = "control"
        status[self.suspect_stations] = "suspect"
        return status

    @cached_property
    def run_gap_m(self) -> Floats:
        """For every station, how far apart the two runs put it."""
        gap_m = np.full(len(self.status), np.nan)
        stations = np.concatenate([run.stations for run in self.runs])
        np.fmin.at(gap_m, stations, np.concatenate([np.hypot(*run.gap_m.T) for run in self.runs]))
        return gap_m

    def leg_name(self, place: int) -> str:
        legs, names = self.survey.legs, self.survey.names
        return f"{names[legs.at[place]]} → {names[legs.to[place]]}"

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
            "SUSPECTS": fixed and len(with_status(fixed, Status.SUSPECT)),
            "SUSPECT_CONTROL": self.diagnosis.suspect_control if self.diagnosis else "",
        }
