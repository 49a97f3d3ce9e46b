"""The steps that every adjustment takes."""

from __future__ import annotations

from ..adjustment import Solution
from ..diagnosis.screening import Screened, adjust_and_screen
from ..log import Log
from .adjustment import adjustment_result
from .diagnosis_section import diagnosis_section
from .explanation import Explanation
from .result import Result

__all__ = ["Screened", "adjust_and_screen", "screened_result"]


def screened_result(
    algorithm: str,
    title: str,
    screened: Screened,
    log: Log,
    shown: Solution | None = None,
    with_control: bool = True,
) -> Result:
    """The shared layers, values and verdict, with what explains a bad fit.

    `shown` has the same stations and rows as the screened solution, and is output in its place.
    Without `with_control` the caller words the findings on the control itself.
    """
    result = adjustment_result(algorithm, title, shown or screened.solution, log)
    explanation = Explanation(screened, log)
    for finding in explanation.findings(with_control):
        result.add_finding(finding)
    result.findings.sort(key=lambda finding: not finding.is_cause)
    names = explanation.control_names(explanation.suspect_control)
    result.values["SUSPECT_CONTROL"] = ", ".join(names)
    result.add_fields("ADJUSTED", explanation.station_fields)
    result.add_fields("RESIDUALS", explanation.residual_fields)
    result.sections.append(lambda: diagnosis_section(explanation))
    result.figures["suspects"] = explanation.suspect_figures
    result.figures["variance_components"] = explanation.component_figures
    return result
