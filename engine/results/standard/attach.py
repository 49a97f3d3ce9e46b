"""The standard in a result: its finding and value, its layer, section and figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...adjustment import Solution
from ...arrays import Bools, Floats, texts
from ...diagnosis.misclosures.closures import Checks
from ...diagnosis.misclosures.traverses import check_traverses
from ...findings import Finding, Severity
from ...i18n import tr
from ...log import Log
from ...network import Stations
from ...settings.criteria import CERTAINTIES
from ...settings.standard_file import specification_of
from ...settings.standards import Standard
from ..blocks import Block, Column, Facts, Grid, Paragraph, Section
from ..layer import Field, Layer
from ..result import Result
from ..view import SolutionView
from .findings import conclusion, omissions, title_of
from .judgement import Judgement, Tested

FAILURES_LISTED = 10  # of each test


def add_standard(
    result: Result,
    view: SolutionView | None,
    every: Sequence[Checks] = (),
    among: Bools | None = None,
    scope: str = "",
) -> None:
    """After the diagnosis. Only the stations `among` these are tested; by default, all.

    `scope` is a sentence that says what is tested, where that is not simply the result.
    """
    standard, result.values["MEETS_STANDARD"] = specification_of(result.settings), None
    if standard is None:
        return
    if view is None:
        text = tr("The standard is not tested, because least squares gives no solution.")
        result.add_finding(Finding(Severity.CAUTION, text, code="standard"))
        return
    among = np.ones(len(view.stations), bool) if among is None else among
    judgement = Judgement.of(standard, view, every, among)
    is_met, finding = conclusion(judgement, result.findings)
    result.add_finding(replace(finding, text=f"{finding.text} {scope}".strip(), code="standard"))
    is_absolute = any(each.criterion.measure.is_of_stations for each in judgement.tests)
    if is_absolute and standard.certainty != "own" and view.solution.datum.defect:
        text = tr(
            "The standard limits the accuracy of stations on their control, but this datum does "
            "not rest on control alone, so the stations may seem better than they are."
        )
        result.add_finding(Finding(Severity.CAUTION, text, code="standard"))
    result.values["MEETS_STANDARD"] = is_met
    result.layers["STANDARD_CHECKS"] = partial(_layer, judgement)
    result.standard_section = partial(_section, judgement, is_met, scope)
    result.figures["standard"] = partial(_figures, judgement, is_met)


def routes_to_judge(solution: Solution, given: Stations, log: Log) -> list[Checks]:
    """For a procedure that has no LOOPS, and so checks traverses only against a standard."""
    if solution.settings.standard == Standard.NONE:
        return []
    return [check_traverses(solution, given, 1.0, log)]


def _layer(judgement: Judgement) -> Layer:
    view, tests, units = judgement.view, judgement.tests, judgement.view.units

    def joined(name: str) -> Floats:
        return np.concatenate([np.zeros(0), *(getattr(each, name) for each in tests)])

    def repeated(cells: list[Any], kind: type = object) -> Any:
        return np.repeat(np.array(cells, kind), np.array([len(each) for each in tests], int))

    criteria = [each.criterion for each in tests]
    is_angle = repeated([each.measure.is_angle for each in criteria], bool)
    is_path = repeated([bool(each.places) for each in tests], bool)
    value, limit = (units.error(joined(name), is_angle) for name in ("value", "limit"))
    ends = np.vstack([np.zeros((0, 2), np.intp), *(each.ends for each in tests)])
    first, second = judgement.names[np.where(is_path, -1, ends.T)]
    places = [place for each in tests for place in judgement.places(each, np.arange(len(each)))]
    verdict = np.where(joined("failed"), 1, 2 * np.isnan(limit))
    unit = texts([units.length_symbol, units.small_angle_symbol])[is_angle.astype(int)]
    titles = [title_of(each, judgement.standard.confidence) for each in criteria]
    fields = [
        Field("test", tr("Check"), repeated([each.measure.value for each in criteria])),
        Field("title", tr("Description"), repeated(titles)),
        Field("stations", tr("Stations"), texts(places)),
        Field("from_id", tr("From"), first),
        Field("to_id", tr("To"), np.where(first == second, "", second)),
        Field("length_km", tr("Length (km)"), joined("length_m") / 1000),
        Field("value", tr("Value"), value),
        Field("limit", tr("Limit"), limit),
        Field("margin", tr("Margin"), limit - value),
        Field("unit", tr("Unit"), unit),
        Field("ratio", tr("Value over limit"), joined("ratio")),
        Field("verdict", tr("Verdict"), texts(["ok", "failed", "untested"])[verdict]),
    ]
    middle_m = np.vstack([view.drawn_m, [np.nan, np.nan]])[ends].mean(axis=1)
    return view.canvas.points(tr("Checks against the standard"), fields, middle_m)


def _section(judgement: Judgement, is_met: bool | None, scope: str) -> Section:
    standard, solution = judgement.standard, judgement.view.solution
    omitted = omissions(judgement)
    met = tr("Met in all that was tested") if omitted else tr("Met")
    verdicts = {True: met, False: tr("Not met"), None: tr("Not fully tested")}
    variance = tr("The a-priori standard deviations")
    if solution.is_a_posteriori:
        variance = tr("The a-posteriori variance factor")
    facts = [
        (tr("Standard"), standard.name),
        (tr("Verdict"), verdicts[is_met]),
        (tr("Source of the limits"), standard.source),
        (tr("How sure they are"), tr(CERTAINTIES[standard.certainty])),
        (tr("Precision rests on"), variance),
    ]
    blocks: list[Block] = [Facts([fact for fact in facts if fact[1]])]
    if tests := [each for each in judgement.tests if len(each)]:
        counts = [
            Column(tr("Count"), [len(each) for each in tests], 0),
            Column(tr("Over the limit"), [each.failed.sum() for each in tests], 0),
        ]
        rows = [(each, int(each.worst_first[0])) for each in tests]
        blocks.append(_table(judgement, rows, counts, tr("The worst case of each check")))
    failures = [
        (each, int(row))
        for each in tests
        for row in each.worst_first[: min(each.failed.sum(), FAILURES_LISTED)]
    ]
    if len(failures) > sum(each.failed.any() for each in tests):
        caption = tr("Over the limit, the worst first. STANDARD_CHECKS has them all.")
        blocks.append(_table(judgement, failures, [], caption))
    blocks += map(Paragraph, filter(None, [scope, *omitted, standard.remarks]))
    return Section(tr("Standard"), blocks)


def _table(
    judgement: Judgement, rows: list[tuple[Tested, int]], counts: list[Column], caption: str
) -> Grid:
    units, confidence = judgement.view.units, judgement.standard.confidence

    def sizes(heading: str, values: list[float]) -> Column:
        are_angles = (each.criterion.measure.is_angle for each, _ in rows)
        return Column(heading, list(map(units.small_text, values, are_angles)), numeric=True)

    columns = [
        Column(tr("Check"), [title_of(each.criterion, confidence) for each, _ in rows]),
        Column(tr("Formula"), [each.criterion.formula for each, _ in rows]),
        *counts,
        Column(tr("Stations"), [judgement.places(each, np.array([row]))[0] for each, row in rows]),
        sizes(tr("Value"), [each.value[row] for each, row in rows]),
        sizes(tr("Limit"), [each.limit[row] for each, row in rows]),
        sizes(tr("Margin"), [each.limit[row] - each.value[row] for each, row in rows]),
    ]
    return Grid(columns, caption, [each.failed[row] for each, row in rows], "STANDARD_CHECKS")


def _figures(judgement: Judgement, is_met: bool | None) -> dict[str, Any]:
    standard = judgement.standard
    return {
        "name": standard.name,
        "source": standard.source,
        "certainty": standard.certainty,
        "met": is_met,
        "not_tested": omissions(judgement),
        "tests": [
            {
                "test": each.criterion.measure.value,
                "formula": each.criterion.formula,
                "count": len(each),
                "failed": each.failed.sum(),
                "largest_ratio": np.fmax.reduce(each.ratio, initial=np.nan),
            }
            for each in judgement.tests
        ],
    }
