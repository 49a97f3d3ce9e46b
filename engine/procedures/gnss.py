"""Adjust a network of GNSS baselines."""

from __future__ import annotations

from functools import partial

from ..checks.results import add_baseline_checks, add_check_outputs
from ..frames import Space
from ..gnss import report, stages_report
from ..gnss.accuracy import Accuracy
from ..gnss.cases import compare_cases
from ..gnss.flat import refuse_geocentric_without_crs
from ..gnss.options import GnssOptions
from ..gnss.stages import Stages, adjust_in_stages
from ..i18n import tr
from ..log import Log
from ..outputs.result import Result
from ..reading import read_network
from ..settings import Settings
from ..tables.table import Table
from .common import adjust_and_screen, screened_result


def gnss(
    stations: Table | None,
    baselines: Table,
    settings: Settings,
    log: Log,
    options: GnssOptions = GnssOptions(),  # noqa: B008
) -> Result:
    """By default one adjustment, with the covariances as given."""
    reading, adjusting, comparing, checking = log.shares([1, 7, 4 * options.compare_cases, 1])
    network = read_network(stations, baselines=baselines, settings=settings, log=reading)
    refuse_geocentric_without_crs(network, settings)
    stages = None
    if options.needs_stages:
        stages = adjust_in_stages(network, settings, options.stochastic_model, adjusting)
    screened = (
        stages.final if stages else adjust_and_screen(network, settings, Space.SPATIAL, adjusting)
    )
    result = screened_result("gnss", tr("GNSS network"), screened, log, with_control=not stages)
    result.settings, result.options = settings, options
    if stages:
        _add_stages(result, stages)
    if stages and options.compare_cases:
        cases = compare_cases(stages, settings, comparing)
        result.sections.append(partial(report.cases_section, cases, result.view.units))
        result.figures["cases"] = partial(report.cases_figures, cases, result.view.units)
    _add_accuracy(result)
    add_check_outputs(result, [add_baseline_checks(result, options.limits, checking)])
    return result


def _add_stages(result: Result, stages: Stages) -> None:
    result.log.note(stages_report.model_text(stages))
    for finding in stages_report.stages_findings(result.view, stages):
        result.add_finding(finding)
    result.sections.append(partial(stages_report.stages_section, result.view, stages))
    result.figures["stages"] = partial(stages_report.stages_figures, result.view, stages)


def _add_accuracy(result: Result) -> None:
    accuracy = Accuracy(result.view)
    result.add_fields("ADJUSTED", accuracy.fields)
    result.sections.append(partial(report.accuracy_section, accuracy))
    result.figures["accuracy"] = partial(report.accuracy_figures, accuracy)
