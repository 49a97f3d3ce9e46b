"""Compute a traverse by a classical rule, with least squares beside it."""

from __future__ import annotations

from functools import partial

from ..errors import listed
from ..i18n import tr
from ..log import Log
from ..outputs.result import Result
from ..reading import read_network
from ..settings import Settings
from ..tables.table import Table
from ..traverse import layers, report, sheet
from ..traverse.findings import findings
from ..traverse.options import TraverseOptions
from ..traverse.outcome import Outcome
from ..traverse.survey import compute_survey


def traverse(
    stations: Table,
    observations: Table,
    settings: Settings,
    log: Log,
    options: TraverseOptions = TraverseOptions(),  # noqa: B008
) -> Result:
    """The result has no `solution`: its coordinates are the classical ones."""
    reading, computing, checking = log.shares([1, 2, 5])
    network = read_network(stations, observations=observations, settings=settings, log=reading)
    survey = compute_survey(network, settings, options, computing)
    log.note(tr("The route: {stations}.", stations=listed(survey.route_names, 60)))
    outcome = Outcome.of(survey, checking)

    result = Result("traverse", tr("Traverse"), settings, log, options=options)
    result.values.update(outcome.values())
    for finding in findings(outcome):
        result.add_finding(finding)
    result.layers.update(
        ADJUSTED=partial(layers.adjusted_layer, outcome),
        LEGS=partial(layers.legs_layer, outcome),
        RUNS=partial(layers.runs_layer, outcome),
        **layers.least_squares_layers(outcome),
    )
    sections = (
        report.traverse_section,
        report.blunder_section,
        sheet.sheet_section,
        sheet.comparison_section,
    )
    result.sections.extend(partial(section, outcome) for section in sections)
    result.figures["traverse"] = partial(report.traverse_figures, outcome)
    return result
