"""Predict the precision of a planned network, and propose lines to meet a target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...adjustment import Solution, predict
from ...adjustment.frames import Space
from ...errors import InputError, NetAdjustError, UndeterminedError
from ...i18n import tr
from ...inputs import read_network
from ...inputs.matching import field_map_for
from ...log import Log
from ...network import Network, Observations
from ...results.adjustment import adjustment_result
from ...results.layer import Field
from ...results.result import Result
from ...results.standard.attach import add_standard
from ...results.verdict import no_redundancy, unchecked_observations
from ...settings import Settings, Variance
from ...settings.design import DesignOptions
from ...tables.table import Table
from ..entry import procedure
from . import sections
from .assessment import Assessment
from .candidates import candidates_in_range, read_candidates
from .control_choice import Alternative, rank_control
from .layers import proposed_layer, ranking_layer
from .plan import (
    PLANNED_KINDS,
    space_of,
    with_nominal_heights,
    with_return_sights,
    with_section_lengths,
)
from .proposals import Proposals, extended, propose
from .targets import targets_of


@procedure
def design(
    stations: Table,
    settings: Settings,
    log: Log,
    options: DesignOptions = DesignOptions(),  # noqa: B008
    *,
    observations: Table | None = None,
    baselines: Table | None = None,
    levels: Table | None = None,
    candidates: Table | None = None,
) -> Result:
    """Predict the precision of a planned network. Each table may be a path.

    Args:
        stations: The planned positions and their roles.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
        options: What a sighting measures, the targets, and the control to choose among.
        observations: Planned sightings. Here and below, no values are needed.
        baselines: Planned GNSS baselines.
        levels: Planned level sections.
        candidates: The lines that may be proposed to meet a target.
    """
    reading, choosing, predicting = log.shares([1, 4 * bool(options.control_candidates), 4])
    settings = replace(settings, variance=Variance.A_PRIORI)
    drawn = (stations, observations, baselines, levels)
    read = read_network(
        stations,
        observations=observations,
        baselines=baselines,
        levels=levels,
        settings=_reading(settings, drawn, [candidates]),
        log=reading,
        planned=PLANNED_KINDS[options.sightings],
    )
    plan = with_section_lengths(with_return_sights(read) if options.both_ways else read, log)
    offered = None
    if candidates is not None and not options.has_target:
        log.warn(tr("CANDIDATES is not used, because no target is set."))
    elif candidates is not None:
        own = _reading(settings, [stations, candidates], drawn)
        offered = read_candidates(plan, stations, candidates, own, options, log.part(0, 0))
        plan = replace(plan, sources=(*plan.sources, candidates.name))
    elif options.has_target:
        offered = candidates_in_range(plan, settings, options, log)

    space = _space(plan, offered)
    if space != Space.PLAN:
        plan = with_nominal_heights(plan, log)
    ranking: list[Alternative] = []
    if options.control_candidates:
        ranking, plan = rank_control(plan, space, settings, options, choosing)
    if offered is None:
        result = _result(predict(plan, settings, space, predicting), ranking, log)
    else:
        solution, assessment = _assessed(plan, offered, space, settings, options, predicting)
        result = _result(solution, ranking, log)
        _add_assessment(result, assessment)
    result.options = options
    height = result.view.units.length(read.stations.height_m)
    alias = tr("Height ({unit})", unit=result.view.units.length_symbol)
    result.add_fields("ADJUSTED", lambda: [Field("height", alias, height)])  # none that is nominal
    scope = ""
    if "PROPOSED" in result.layers:
        scope = tr("The proposals aim at the target, not at the standard.")
    add_standard(result, result.view, scope=scope)
    return result


def _reading(
    settings: Settings, own: Sequence[Table | None], others: Sequence[Table | None]
) -> Settings:
    return replace(settings, field_map=field_map_for(settings.field_map, own, others))


def _space(plan: Network, offered: Observations | None) -> Space:
    whole = (plan if offered is None else extended(plan, offered)).observations
    if not whole.in_use.any():
        raise InputError(
            tr(
                "Nothing is planned. Give OBSERVATIONS, BASELINES or LEVELS; or set a target, "
                "with CANDIDATES or CANDIDATE_RANGE, to have lines proposed."
            )
        )
    return space_of(whole)


def _assessed(
    plan: Network,
    offered: Observations,
    space: Space,
    settings: Settings,
    options: DesignOptions,
    log: Log,
) -> tuple[Solution, Assessment]:
    """The solution is that of the plan as drawn or, if that has none, with the proposals."""
    drawn: Solution | None = None
    failure: NetAdjustError = UndeterminedError(tr("The plan has no observations."))
    if plan.observations.in_use.any():
        try:
            drawn = predict(plan, settings, space, log.part(0, 0.2))
        except UndeterminedError as error:
            failure = error
    targets = targets_of(plan, space, settings, options)
    drawn_m = after_m = targets.sizes_m(drawn, log)
    proposals: Proposals | None = None
    if (drawn_m > targets.limit_m).any():
        whole = with_section_lengths(extended(plan, offered), log).observations
        offered = whole.take(np.arange(len(plan.observations), len(whole)))
        most, searching = options.most_proposals, log.part(0.2, 1)
        proposals = propose(plan, offered, targets, space, settings, most, searching)
    improved = None if proposals is None else proposals.solution
    if improved is not None:
        after_m = targets.sizes_m(improved, log)
    solution = drawn or improved
    if solution is None:
        advice = tr("The proposals do not fix that. Raise MOST_PROPOSALS, or draw more lines.")
        raise UndeterminedError(f"{failure}\n{advice}")
    if drawn is None:
        log.warn(
            tr(
                "The plan as drawn does not determine its stations, so the results include the "
                "proposed observations. {reason}",
                reason=str(failure).splitlines()[0],
            )
        )
    return solution, Assessment(targets, plan.stations.name, drawn_m, after_m, proposals)


def _result(solution: Solution, ranking: list[Alternative], log: Log) -> Result:
    result = adjustment_result("design", tr("Network design"), solution, log)
    view, length = result.view, result.view.units.length
    regions = view.precision.regions
    result.values = {
        "DOF": solution.dof,
        "LARGEST_RADIUS": length(np.fmax.reduce(regions.radius_m)),
        "LARGEST_BAR": length(np.fmax.reduce(regions.bar_m)),
    }
    unchecked = unchecked_observations(solution) if solution.dof else [no_redundancy()]
    for finding in (*unchecked, *sections.plan_findings(view, ranking)):
        result.add_finding(finding)
    if ranking:
        result.values["BEST_CONTROL"] = ", ".join(view.stations.name[ranking[0].stations])
        result.layers["CONTROL_RANKING"] = partial(ranking_layer, ranking, view)
        result.sections.append(partial(sections.control_section, ranking, view))
        result.figures["control_ranking"] = lambda: ranking_layer(ranking, view).records()
    return result


def _add_assessment(result: Result, assessment: Assessment) -> None:
    view = result.view
    result.values.update(
        TARGET_MET=not len(assessment.misses),
        MISSES=len(assessment.misses),
        PROPOSALS=assessment.step_count,
        TARGET_MET_AFTER=not assessment.misses_after.any(),
    )
    for finding in assessment.findings(view.units):
        result.add_finding(replace(finding, code="target"))
    result.add_fields("ADJUSTED", partial(assessment.station_fields, view.units))
    result.add_fields("RELATIVE", partial(assessment.pair_fields, view))
    if assessment.proposals is not None:
        result.layers["PROPOSED"] = partial(proposed_layer, assessment.proposals, view)
    result.sections.append(partial(sections.target_section, assessment, view))
    result.figures["target"] = partial(sections.target_figures, assessment, view)
