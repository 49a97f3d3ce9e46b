"""Compute a traverse by a classical rule, with least squares beside it."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...diagnosis.plausibility import check_plausibility
from ...i18n import tr
from ...inputs import read_network
from ...log import Log
from ...results.diagnosis_section import diagnosis_section
from ...results.findings_layer import add_findings_layer
from ...results.lines import Lines
from ...results.result import Result
from ...results.standard.attach import add_standard, routes_to_judge
from ...results.verdict import report_findings
from ...settings import Settings
from ...settings.traverse import TraverseOptions
from ...tables.table import Table
from ..entry import procedure
from . import layers, sections, sheet
from .findings import findings
from .outcome import Outcome
from .survey import compute_survey


@procedure
def traverse(
    stations: Table,
    observations: Table,
    settings: Settings,
    log: Log,
    options: TraverseOptions = TraverseOptions(),  # noqa: B008
) -> Result:
    """Compute a traverse, or a network of them, by a classical rule. Each table may be a path.

    The result has no `solution`: its coordinates are the classical ones.

    Args:
        stations: The control at its ends, and the marks that orient it.
        observations: Directions, angles, azimuths and distances.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
        options: The rule, the route and the allowed misclosures.
    """
    reading, computing, checking = log.shares([1, 2, 5])
    network = read_network(
        stations, observations=observations, settings=settings, log=reading, route=options.route
    )
    survey = compute_survey(network, settings, options, computing)
    log.note(survey.route_text())
    outcome = Outcome.of(survey, checking)
    if outcome.comparison.fixed:
        check_plausibility(outcome.comparison.fixed, log)

    result = Result("traverse", tr("Traverse"), settings, log, options=options)
    result.values.update(outcome.values())
    report_findings(list(findings(outcome)), log)
    add_findings_layer(result, outcome.canvas, survey.names, survey.positions.plane_m)
    result.layers.update(
        ADJUSTED=partial(layers.adjusted_layer, outcome),
        LEGS=partial(layers.legs_layer, outcome),
        RUNS=partial(layers.runs_layer, outcome),
        **layers.least_squares_layers(outcome),
    )
    if outcome.fixed_view is not None:
        result.lines = partial(Lines.of, outcome.fixed_view, survey.positions.plane_m)
    builders = (
        sections.traverse_section,
        sheet.sheet_section,
        sheet.comparison_section,
    )
    result.sections.extend(partial(section, outcome) for section in builders)
    if outcome.diagnosis is not None:
        result.sections.insert(1, partial(diagnosis_section, outcome.diagnosis))
    result.figures["traverse"] = partial(sections.traverse_figures, outcome)
    _add_standard(result, outcome)
    return result


def _add_standard(result: Result, outcome: Outcome) -> None:
    """Without the stations that stood in for known bearings."""
    view = outcome.fixed_view
    if view is None:
        add_standard(result, None)
        return
    among = np.isin(np.arange(len(view.stations)), np.flatnonzero(outcome.status != "unused"))
    scope = tr("Precision and residuals are those of least squares on fixed control.")
    routes = routes_to_judge(view.solution, view.stations, view.stage)
    add_standard(result, view, routes, among, scope)
