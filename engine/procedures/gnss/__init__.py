"""Adjust a network of GNSS baselines."""

from __future__ import annotations

from functools import partial

from ...adjustment.flat_baselines import refuse_geocentric_without_crs
from ...adjustment.frames import Space
from ...diagnosis.misclosures.baselines import check_baselines
from ...i18n import tr
from ...inputs import read_network
from ...log import Log
from ...network import Kind
from ...results.misclosures.attach import add_checks, told_on_refusal
from ...results.result import Result
from ...results.screened import adjust_and_screen, screened_result
from ...results.standard.attach import add_standard
from ...settings import Settings
from ...settings.gnss import GnssOptions
from ...tables.table import Table
from ..entry import procedure
from . import sections, stage_sections
from .accuracy import Accuracy
from .cases import compare_cases
from .stages import Stages, adjust_in_stages


@procedure
def gnss(
    stations: Table | None,
    baselines: Table | None,
    settings: Settings,
    log: Log,
    options: GnssOptions = GnssOptions(),  # noqa: B008
    positions: Table | None = None,
    correlations: Table | None = None,
) -> Result:
    """Adjust a network of GNSS baselines. Each table may be a path.

    Args:
        stations: Control, and any rough positions; None for a free network.
        baselines: Vectors, with their covariances if known.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
        options: Stages, stochastic model and limits. By default there is one adjustment, with
            the covariances as given.
        positions: Observed coordinates, such as RTK fixes.
        correlations: Those between rows, and between control stations.
    """
    reading, checking, adjusting, comparing = log.shares([1, 1, 7, 4 * options.compare_cases])
    network = read_network(
        stations,
        baselines=baselines,
        positions=positions,
        correlations=correlations,
        settings=settings,
        log=reading,
    )
    refuse_geocentric_without_crs(network, settings)
    has_baselines, stages = network.observations.are(Kind.DX).any(), None
    every = [check_baselines(network, settings, options.limits, checking)] if has_baselines else []
    if options.needs_stages and not has_baselines:
        log.warn(tr("Without baselines, STOCHASTIC_MODEL, STAGED and COMPARE_CASES are not used."))
    with told_on_refusal(every, network, settings):
        if options.needs_stages and has_baselines:
            stages = adjust_in_stages(network, settings, options.stochastic_model, adjusting)
            screened = stages.final
        else:
            screened = adjust_and_screen(network, settings, Space.SPATIAL, adjusting)
    result = screened_result("gnss", tr("GNSS network"), screened, log)
    result.settings, result.options = settings, options
    if stages:
        _add_stages(result, stages)
    if stages and options.compare_cases:
        cases = compare_cases(stages, settings, comparing)
        result.sections.append(partial(sections.cases_section, cases, result.view.units))
        result.figures["cases"] = partial(sections.cases_figures, cases, result.view.units)
    _add_accuracy(result)
    add_standard(result, result.view, add_checks(result, screened, every))
    return result


def _add_stages(result: Result, stages: Stages) -> None:
    result.log.note(stage_sections.model_text(stages))
    for finding in stage_sections.stages_findings(stages):
        result.add_finding(finding)
    result.sections.append(partial(stage_sections.stages_section, stages))
    result.figures["stages"] = partial(stage_sections.stages_figures, result.view, stages)


def _add_accuracy(result: Result) -> None:
    accuracy = Accuracy(result.view)
    result.add_fields("ADJUSTED", accuracy.fields)
    result.sections.append(partial(sections.accuracy_section, accuracy))
    result.figures["accuracy"] = partial(sections.accuracy_figures, accuracy)
