"""The result that every least-squares algorithm starts from."""

from __future__ import annotations

from functools import partial

from ..adjustment.solution import Solution, Status
from ..diagnosis.plausibility import check_plausibility
from ..i18n import tr
from ..log import Log
from . import stations
from .correlations import station_correlations_layer
from .lines import Lines
from .parameters import add_parameters
from .residuals import residuals_layer, with_status
from .result import Result

HANDING_ON = ("horizontal", "gnss", "levelling", "combined")  # the covariance of their stations


def adjustment_result(algorithm: str, title: str, solution: Solution, log: Log) -> Result:
    """The shared values and layers. A procedure then adds its own.

    result = adjustment_result("gnss", tr("GNSS network"), solution, log)
    result.layers["LOOPS"] = lambda: result.view.canvas.paths(title, fields, plane_m, loops)
    result.add_fields("ADJUSTED", lambda: [Field("class", tr("Accuracy class"), classes)])
    """
    result = Result(algorithm, title, solution.settings, log, solution)
    view = result.view
    check_plausibility(solution, log)
    if view.canvas.is_transformed and view.has_height:
        log.note(tr("OUTPUT_CRS changes positions only. Heights stay as they were adjusted."))
    result.values.update(
        DOF=int(solution.dof),
        VARIANCE_FACTOR=float(solution.variance_factor),
        TEST_PASSED=solution.global_test.passed,
        SUSPECTS=len(with_status(solution, Status.SUSPECT)),
    )
    builders = {"ADJUSTED": stations.adjusted_layer}
    if view.has_plan:
        builders.update(ELLIPSES=stations.ellipses_layer, CIRCLES=stations.circles_layer)
        result.lines = partial(Lines.of, view)
    if view.has_height:
        builders.update(BARS=stations.bars_layer)
    builders.update(RELATIVE=stations.relative_layer, RESIDUALS=residuals_layer)
    if algorithm in HANDING_ON:
        builders.update(ADJUSTED_CORRELATIONS=station_correlations_layer)
    result.layers.update({name: partial(build, view) for name, build in builders.items()})
    add_parameters(result, solution)
    return result
