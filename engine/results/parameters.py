"""Estimated parameters as values, findings, a section of the report and figures of the summary."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import partial

from ..adjustment.auxiliaries import Estimate
from ..adjustment.models.parameters import OF_INSTRUMENTS, Parameter, option_text
from ..adjustment.solution import Solution
from ..errors import listed
from ..findings import Finding, Severity, assumed
from ..i18n import tr
from ..maths.ellipses import bar_factor
from ..settings import ARCSEC_RAD
from ..settings.units import Units
from .blocks import Column, Grid, Paragraph, Section
from .result import Result

# The names of the value and of its σ, and their unit, which is the same in every job.
_VALUES = {
    Parameter.DISTANCE_SCALE: ("DISTANCE_SCALE_PPM", "DISTANCE_SCALE_SD_PPM", 1e-6),
    Parameter.DISTANCE_CONSTANT: ("DISTANCE_CONSTANT_MM", "DISTANCE_CONSTANT_SD_MM", 1e-3),
    Parameter.REFRACTION: ("REFRACTION_K", "REFRACTION_K_SD", 1.0),
    Parameter.AZIMUTH_OFFSET: ("AZIMUTH_OFFSET_ARCSEC", "AZIMUTH_OFFSET_SD_ARCSEC", ARCSEC_RAD),
}
# No instrument, prism or air accounts for more. An offset may be a compass's, and so of any size.
_PLAUSIBLE = {
    Parameter.DISTANCE_SCALE: 1e-3,
    Parameter.DISTANCE_CONSTANT: 0.1,
    Parameter.REFRACTION: 10.0,
}


@dataclass(frozen=True)
class Tested:
    """An instrument parameter in the user's units, with σ scaled as that of the stations is."""

    parameter: str
    group: str
    unit: str
    value: float
    sd: float
    statistic: float  # its distance in σ from what would otherwise be assumed; NaN if not tested
    limit: float
    significant: bool | None

    @classmethod
    def of(cls, estimate: Estimate, solution: Solution) -> Tested:
        units, kind = Units.of(solution.settings), estimate.kind
        factor, unit = {
            Parameter.DISTANCE_SCALE: (1e6, "ppm"),
            Parameter.DISTANCE_CONSTANT: (units.small_length(1.0), units.small_length_symbol),
            Parameter.REFRACTION: (1.0, ""),
            Parameter.AZIMUTH_OFFSET: (units.small_angle(1.0), units.small_angle_symbol),
        }[kind]
        value, sd = _value_and_sd(estimate, solution)
        dof = solution.dof if solution.is_a_posteriori else None
        limit = bar_factor(solution.settings.confidence, dof)
        is_tested = sd > 0 and not estimate.depends_on_datum
        statistic = estimate.value / sd if is_tested else float("nan")
        significant = bool(abs(statistic) > limit) if is_tested else None
        figures = factor * value, factor * sd, statistic, limit
        return cls(kind.name.lower(), estimate.group, unit, *figures, significant)

    @property
    def title(self) -> str:
        return Parameter[self.parameter.upper()].title(self.group)

    def text(self, number: float) -> str:
        decimals = {"ppm": 2, "mm": 2, "″": 2, "mgon": 3, "": 3}.get(self.unit, 4)
        return f"{number:.{decimals}f}" + (f" {self.unit}" if self.unit.isalpha() else self.unit)


def add_parameters(result: Result, solution: Solution) -> None:
    own = [each for each in solution.estimates if each.kind in OF_INSTRUMENTS]
    tested = [Tested.of(each, solution) for each in own]
    result.figures["instrument_parameters"] = lambda: list(map(asdict, tested))
    for kind, (name, sd_name, unit) in _VALUES.items():
        if len(of_kind := [each for each in own if each.kind == kind]) == 1:
            value, sd = _value_and_sd(of_kind[0], solution)
            result.values.update({name: value / unit, sd_name: sd / unit})
    if tested:
        result.values["SIGNIFICANT_PARAMETERS"] = sum(bool(each.significant) for each in tested)
        result.sections.append(partial(_section, tested, solution))
    for finding in (*map(_finding, own, tested), *_decided_by_datum(solution)):
        result.add_finding(finding)


def _value_and_sd(estimate: Estimate, solution: Solution) -> tuple[float, float]:
    assumed = solution.settings.refraction if estimate.kind == Parameter.REFRACTION else 0.0
    return assumed + estimate.value, estimate.sd * solution.precision_factor**0.5


def _finding(estimate: Estimate, tested: Tested) -> Finding:
    severity, action = Severity.NOTE, ""
    text = tr(
        "The {parameter} is estimated as {value} (σ {sd}).",
        parameter=tested.title,
        value=tested.text(tested.value),
        sd=tested.text(tested.sd),
    )
    if tested.significant is not None:
        text += " " + (
            tr("It is significant.") if tested.significant else tr("It is not significant.")
        )
    if abs(estimate.value) > _PLAUSIBLE.get(estimate.kind, float("inf")):
        severity = Severity.CAUTION
        text += " " + tr("That is more than an instrument or the air can account for.")
        action = tr(
            "Check the units, the CRS and the control, or untick {option}.",
            option=option_text(estimate.kind.option),
        )
    return Finding(severity, text, action, "parameter", size=tested.value, unit=tested.unit)


def _decided_by_datum(solution: Solution) -> Iterator[Finding]:
    if own := [each for each in solution.estimates if each.depends_on_datum]:
        text = tr(
            "The observations leave these free: {parameters}. They, and with them the network's "
            "size or orientation, come from the given coordinates of the datum stations, and are "
            "no better than those.",
            parameters=listed((each.kind.title(each.group) for each in own), 5, len(own)),
        )
        action = tr(
            "Adjust on the control, or untick {option}.",
            option=", ".join(map(option_text, dict.fromkeys(each.kind.option for each in own))),
        )
        yield assumed("free_parameters", text, action)


def _section(tested: list[Tested], solution: Solution) -> Section:
    answers = {True: tr("Yes"), False: tr("No"), None: "—"}
    columns = [
        Column("", [each.title[:1].upper() + each.title[1:] for each in tested]),
        Column(tr("Value"), [each.text(each.value) for each in tested], numeric=True),
        Column("σ", [each.text(each.sd) for each in tested], numeric=True),
        Column("t", [each.statistic for each in tested], 2),
        Column(tr("Significant"), [answers[each.significant] for each in tested]),
    ]
    text = tr(
        "Observed = (1 + scale) × true + constant for a distance, and true + offset for an "
        "azimuth. t is the estimate's distance in σ from zero, or for refraction from the "
        "coefficient that is set. At {confidence} % it is significant beyond ±{limit}.",
        confidence=f"{solution.settings.confidence:g}",
        limit=f"{tested[0].limit:.2f}",
    )
    return Section(
        tr("Instrument parameters"), [Grid(columns, max_rows=len(tested)), Paragraph(text)]
    )
