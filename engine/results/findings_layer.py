"""The FINDINGS layer. A procedure that has one also gets the value VERDICT."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Floats, Texts, texts
from ..findings import Finding, Severity
from ..i18n import tr
from .canvas import Canvas
from .layer import Field, Layer
from .result import Result

_SEVERITIES = {Severity.NOTE: "note", Severity.CAUTION: "caution", Severity.FAILED: "fail"}


def add_findings_layer(result: Result, canvas: Canvas, names: Texts, plane_m: Floats) -> None:
    """It holds whatever has been reported when it is built, at the stations of these names."""
    result.layers["FINDINGS"] = partial(_layer, result, canvas, names, plane_m)


def in_order(findings: Sequence[Finding]) -> list[Finding]:
    """Each cause with its alternatives and symptoms; then the rest, the gravest first."""

    def place(finding: Finding) -> tuple[bool, int, bool, bool, int]:
        number = finding.cause or finding.symptom_of
        return not number, number, not finding.cause, not finding.is_cause, -finding.severity

    return sorted(findings, key=place)


def _layer(result: Result, canvas: Canvas, names: Texts, plane_m: Floats) -> Layer:
    rows = [each for each in in_order(result.findings) if each.severity in _SEVERITIES]

    def column(name: str, alias: str, kind: type = object, blank: int = -1) -> Field:
        values = [getattr(each, name) for each in rows]
        array = texts(values) if kind is object else np.array(values, kind)
        return Field(name, alias, array, blank=blank)

    fields = [
        column("cause", tr("Cause"), int, blank=0),
        Field("severity", tr("Severity"), texts([_SEVERITIES[each.severity] for each in rows])),
        column("code", tr("Code")),
        column("text", tr("Finding")),
        column("action", tr("What to do")),
        column("size", tr("Size"), float),
        column("unit", tr("Unit")),
        column("station", tr("Station")),
        column("type", tr("Type")),
        column("from_id", tr("From")),
        column("to_id", tr("To")),
        column("back_id", tr("Backsight")),
        column("layer", tr("Source layer")),
        column("source_row", tr("Source row"), int),
        column("symptom_of", tr("Symptom of cause"), int, blank=0),
    ]
    index = {name: place for place, name in reversed(list(enumerate(names.tolist())))}
    ends = [
        [index.get(each.station or end or each.from_id, -1) for end in (each.from_id, each.to_id)]
        for each in rows
    ]
    placed_m = np.vstack([plane_m, [np.nan, np.nan]])[np.array(ends, np.intp).reshape(-1, 2)]
    return canvas.points(tr("Findings"), fields, placed_m.mean(axis=1))
