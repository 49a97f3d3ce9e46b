"""The result of an adjustment with its diagnosis, which every adjusting procedure starts from."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..adjustment import Solution, Status
from ..diagnosis.screening import Screened, adjust_and_screen
from ..log import Log
from .adjustment import adjustment_result
from .diagnosis_fields import DiagnosisView
from .diagnosis_section import diagnosis_section
from .findings_layer import add_findings_layer
from .result import Result
from .verdict import diagnosis_findings, report_findings, unchecked_control, unchecked_observations

__all__ = ["Screened", "adjust_and_screen", "screened_result"]


def screened_result(
    algorithm: str, title: str, screened: Screened, log: Log, shown: Solution | None = None
) -> Result:
    """`shown` has the same stations and rows as the screened solution, and is output instead."""
    solution = replace(shown, suspect=screened.solution.suspect) if shown else screened.solution
    result = adjustment_result(algorithm, title, solution, log)
    view, diagnosis = result.view, DiagnosisView(screened, result.view)
    unchecked = (*unchecked_control(screened.reliability), *unchecked_observations(solution))
    report_findings([*diagnosis_findings(screened), *unchecked], log)
    add_findings_layer(result, view.canvas, view.stations.name, view.drawn_m)
    result.values["SUSPECT_CONTROL"] = diagnosis.suspect_control
    result.add_fields("ADJUSTED", diagnosis.station_fields)
    result.add_fields("RESIDUALS", diagnosis.residual_fields)
    result.sections.append(partial(diagnosis_section, diagnosis))
    result.figures["suspects"] = partial(diagnosis.records, Status.SUSPECT)
    result.figures["removed"] = partial(diagnosis.records, Status.REMOVED)
    result.figures["variance_components"] = diagnosis.component_figures
    return result
