"""The kinds of output, and the outputs that the algorithms share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from ...engine.i18n import tr, translatable
from .. import compat
from . import handover, inputs
from .kinds import Parameter, is_given

if TYPE_CHECKING:
    from ...engine.results.result import Result


@dataclass(frozen=True)
class Sink(Parameter):
    """`result.layer(name)`, built only if the caller names a destination for it."""

    geometry: Any = compat.ANY_TABLE  # for the modeller; the layer itself decides what is written
    optional: bool = True
    ticked: bool = True  # in the dialog
    style: str = ""  # a key of styles.STYLES; by default the name
    is_essential: bool = False  # the other outputs are incomplete without it, if it has rows

    def is_set(self, value: Any) -> bool:
        # The batch dialog wraps even a cell that is left blank.
        if self.optional and isinstance(value, QgsProcessingOutputLayerDefinition):
            return bool(value.sink.expressionString() or is_given(value.sink.staticValue()))
        return super().is_set(value)

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSink(
            self.name, label, self.geometry, None, self.optional, self.ticked
        )


@dataclass(frozen=True)
class Document(Parameter):
    """A file that `render` makes from the result, if the caller names a destination."""

    filter: str = ""
    render: Callable[[Result], str | bytes] = str
    ticked: bool = True

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFileDestination(
            self.name, label, self.filter, None, True, self.ticked
        )


@dataclass(frozen=True)
class Value:
    """`result.values[name]`, for scripts and the modeller."""

    name: str
    label: str
    kind: type = float  # or int, bool, str

    def definition(self) -> QgsProcessingOutputDefinition:
        kinds = {bool: QgsProcessingOutputBoolean, str: QgsProcessingOutputString}
        return kinds.get(self.kind, QgsProcessingOutputNumber)(self.name, tr(self.label))


def _report(result: Result) -> str:
    from ...engine.report.html import report_html

    return report_html(result)


def _summary(result: Result) -> str:
    from ...engine.report.summary import summary_json

    return summary_json(result)


def _workbook(result: Result) -> bytes:
    from ...engine.report.workbook import workbook
    from ..writing.exports import xlsx_bytes

    return xlsx_bytes(workbook(result), result.log)


def _point_list(result: Result) -> bytes:
    from ...engine.report.points import point_list

    return point_list(result).encode("utf-8")


def _dxf(result: Result) -> bytes:
    from ...engine.report.drawing import drawing
    from ..writing.exports import dxf_bytes

    return dxf_bytes(drawing(result), result.log)


def _sinex(result: Result) -> str:
    from ...engine.results.sinex import sinex_text

    return sinex_text(result)


ADJUSTED = Sink(
    "ADJUSTED",
    translatable("Adjusted stations"),
    translatable(
        "Coordinates with their precision and their shifts. This layer can serve as the stations "
        "of another adjustment."
    ),
    geometry=compat.POINTS,
    optional=False,
)
ELLIPSES = Sink(
    "ELLIPSES",
    translatable("Error ellipses"),
    translatable("The confidence ellipse of each station, drawn exaggerated."),
    geometry=compat.POLYGONS,
)
CIRCLES = Sink(
    "CIRCLES",
    translatable("Error circles"),
    translatable("The confidence circle of each station, drawn exaggerated."),
    geometry=compat.POLYGONS,
    ticked=False,
)
BARS = Sink(
    "BARS",
    translatable("Height bars"),
    translatable("The confidence interval of each height, drawn as an exaggerated upright line."),
    geometry=compat.LINES,
)
RELATIVE = Sink(
    "RELATIVE",
    translatable("Relative precision"),
    translatable("The precision of each observed pair of stations, drawn midway between them."),
    geometry=compat.ANY_GEOMETRY,
    ticked=False,
)
RESIDUALS = Sink(
    "RESIDUALS",
    translatable("Residuals"),
    translatable("One line per observation, with its residual, redundancy and test result."),
    geometry=compat.LINES,
)
FINDINGS = Sink(
    "FINDINGS",
    translatable("Findings"),
    translatable("What is wrong, assumed or unchecked, each at its place and with what to do."),
    geometry=compat.POINTS,
)
LOOPS = Sink(
    "LOOPS",
    translatable("Loops"),
    translatable("The misclosure of each loop, with its limit and verdict."),
    geometry=compat.ANY_GEOMETRY,
)
CHECKS = Sink(
    "CHECKS",
    translatable("Repeat checks"),
    translatable(
        "Duplicate baselines, fore-and-back discrepancies or the spreads of rounds, each with its "
        "limit and verdict."
    ),
    geometry=compat.LINES,
)
REPORT = Document(
    "REPORT",
    translatable("Report"),
    translatable("One HTML file with the verdict, the figures and every setting of the run."),
    filter="HTML (*.html)",
    render=_report,
)
SUMMARY = Document(
    "SUMMARY",
    translatable("Summary"),
    translatable("The figures of the report as JSON, for scripts."),
    filter="JSON (*.json)",
    render=_summary,
    ticked=False,
)
WORKBOOK = Document(
    "WORKBOOK",
    translatable("Workbook"),
    translatable("The tables of the report for a spreadsheet, each on its own sheet."),
    filter="XLSX (*.xlsx)",
    render=_workbook,
    ticked=False,
)
POINT_LIST = Document(
    "POINT_LIST",
    translatable("Point list"),
    translatable("Names, rounded coordinates and descriptions, for a controller."),
    filter="CSV (*.csv);;TXT (*.txt)",
    render=_point_list,
    ticked=False,
)
DXF = Document(
    "DXF",
    translatable("DXF drawing"),
    translatable("Points, names, heights, lines and ellipses, each on its own layer."),
    filter="DXF (*.dxf)",
    render=_dxf,
    ticked=False,
)
ADJUSTED_CORRELATIONS = Sink(
    "ADJUSTED_CORRELATIONS",
    translatable("Correlations of the adjusted stations"),
    translatable(
        "Give them to another adjustment as its correlations, with the adjusted stations as its "
        "weighted control."
    ),
    ticked=False,
)
SINEX = Document(
    "SINEX",
    translatable("SINEX"),
    translatable("Geocentric coordinates with their full covariance. Needs a CRS."),
    filter="SINEX (*.snx)",
    render=_sinex,
    ticked=False,
)

# Each with the options that only it needs.
DOCUMENTS = (REPORT, SUMMARY, *handover.REPORT, WORKBOOK)
EXPORTS = (*handover.POINT_LIST, POINT_LIST, DXF)
INPUT_LAYERS = tuple(
    Sink(layer.name, layer.label, layer.help, geometry=geometry)
    for layer, geometry in (
        (inputs.STATIONS, compat.POINTS),
        (inputs.OBSERVATIONS, compat.LINES),
        (inputs.BASELINES, compat.LINES),
        (inputs.LEVELS, compat.LINES),
    )
)
POSITIONS, CORRELATIONS = (
    Sink(layer.name, layer.label, layer.help, geometry=geometry, is_essential=True)
    for layer, geometry in (
        (inputs.POSITIONS, compat.POINTS),
        (inputs.CORRELATIONS, compat.ANY_TABLE),
    )
)
VERDICT = Value("VERDICT", translatable("Verdict: pass, caution or fail"), str)
FIT = (
    Value("DOF", translatable("Degrees of freedom"), int),
    Value("VARIANCE_FACTOR", translatable("Variance factor")),
    Value("TEST_PASSED", translatable("Global test passed"), bool),
    Value("SUSPECTS", translatable("Number of suspect observations"), int),
    Value("SUSPECT_CONTROL", translatable("Control stations that do not fit"), str),
    VERDICT,
)
LOOPS_FAILED = Value("LOOPS_FAILED", translatable("Number of failed loops"), int)
