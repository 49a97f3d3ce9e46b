"""The report's sections on the route and its closures; the summary's figures."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...errors import listed
from ...i18n import tr
from ...network import Role
from ...report.map_plot import MapPlot
from ...report.network import draw_stations
from ...report.remarks import Remarks
from ...report.svg import AMBER, BLUE, GREY, INK, RED, Pen
from ...results.blocks import Block, Column, Facts, Figure, Grid, Section
from ...settings.traverse import CLASS_NAMES, RULE_NAMES, TraverseClass
from .findings import precision_text
from .layers import adjusted_layer
from .limits import Closure
from .outcome import Outcome


def traverse_section(outcome: Outcome) -> Section:
    survey, options, units = outcome.survey, outcome.survey.options, outcome.units
    ends = [" → ".join(survey.route_names(each)[[0, -1]]) for each in survey.computations]
    limits = tr(CLASS_NAMES[options.traverse_class])
    if options.traverse_class != TraverseClass.OWN:
        limits = tr("{limits}, map scale 1 : {scale}", limits=limits, scale=options.map_scale)
        own = (options.angular_limit, options.linear_limit, options.precision_limit)
        if any(own) or options.station_limit:
            limits = tr("{limits}, with own limits in place of some", limits=limits)
    facts = [
        (tr("Route"), listed(ends, 12)),
        (tr("Kind"), outcome.kind),
        (tr("Number of legs"), str(len(survey.legs))),
        (tr("Length"), units.error_text(survey.legs.length_m.sum(), False)),
        (tr("Rule"), tr(RULE_NAMES[options.rule])),
        (tr("Limits"), limits),
        (tr("Input"), ", ".join(survey.network.sources)),
        (tr("Coordinate system"), survey.network.system.name),
        (tr("Model"), survey.frame.description),
    ]
    blocks: list[Block] = [Facts(facts), _plan(outcome)]
    if outcome.closures.angular:
        blocks.append(_closure_table(outcome, outcome.closures.angular, is_angle=True))
    if outcome.closures.linear:
        blocks.append(_closure_table(outcome, outcome.closures.linear, is_angle=False))
    return Section(tr("Traverse"), blocks)


def traverse_figures(outcome: Outcome) -> dict[str, Any]:
    survey, units, names = outcome.survey, outcome.units, outcome.survey.names
    routes, legs = list(map(survey.route_names, survey.computations)), survey.legs

    def closure(each: Closure, convert: Any, **more: Any) -> dict[str, Any]:
        return {
            "from_id": names[each.ends[0]],
            "to_id": names[each.ends[1]],
            "count": each.count,
            "misclosure": convert(each.size),
            "limit": convert(each.limit),
            "within": not each.is_over,
            "route": each.route + 1,
            **more,
        }

    return {
        "units": {"length": units.length_symbol, "small_angle": units.small_angle_symbol},
        "route": routes[0],
        "routes": routes,
        "junctions": names[survey.junctions],
        "angular": [closure(each, units.small_angle) for each in outcome.closures.angular],
        "linear": [
            closure(
                each,
                units.length,
                east_north=units.length(each.span.misclosure),
                length=units.length(each.length_m),
                precision=each.precision,
            )
            for each in outcome.closures.linear
        ],
        "blunders": [
            {
                "cause": each.cause,
                "stations": names[list(each.angles_rad)],
                "angle_sizes": units.small_angle(np.array(list(each.angles_rad.values()))),
                "legs": [names[[legs.at[place], legs.to[place]]] for place in each.legs_m],
                "leg_sizes": units.length(np.array(list(each.legs_m.values()))),
            }
            for each in outcome.blunders
        ],
    }


def _closure_table(outcome: Outcome, closures: list[Closure], is_angle: bool) -> Grid:
    units, names = outcome.units, outcome.survey.names

    def sizes(heading: str, values: list[float]) -> Column:
        return Column(heading, [units.error_text(each, is_angle) for each in values], numeric=True)

    columns = [
        Column(tr("From"), [names[each.ends[0]] for each in closures]),
        Column(tr("To"), [names[each.ends[1]] for each in closures]),
        Column(
            tr("Number of angles") if is_angle else tr("Number of legs"),
            [each.count for each in closures],
            0,
        ),
    ]
    if outcome.survey.computations[1:]:
        columns.insert(0, Column(tr("Route"), [each.route + 1 for each in closures], 0))
    if not is_angle:
        columns += [
            sizes(tr("East"), [each.span.misclosure[0] for each in closures]),
            sizes(tr("North"), [each.span.misclosure[1] for each in closures]),
            Column(tr("Closure ratio"), list(map(precision_text, closures)), numeric=True),
        ]
    columns += [
        sizes(tr("Misclosure"), [each.size for each in closures]),
        sizes(tr("Limit"), [each.limit for each in closures]),
        Column(tr("Verdict"), [_verdict(each) for each in closures]),
    ]
    caption = tr("Linear misclosure, after the angles are corrected")
    caption = tr("Angular misclosure, computed minus known") if is_angle else caption
    return Grid(columns, caption, [each.is_over for each in closures])


def _verdict(closure: Closure) -> str:
    if math.isnan(closure.limit):
        return tr("Not tested")
    return tr("Over the limit") if closure.is_over else tr("Within the limit")


def _plan(outcome: Outcome) -> Figure:
    """A distant reference would shrink the traverse, so only what it runs through is drawn."""
    survey = outcome.survey
    at, to, shots = survey.legs.at, survey.legs.to, survey.positions.shots
    shot_ends = np.array(shots, np.intp).reshape(-1, 2).T
    drawn = np.unique(np.concatenate([at, to, *shot_ends]))
    plane_m = np.full_like(survey.positions.plane_m, np.nan)
    plane_m[drawn] = survey.positions.plane_m[drawn]
    runs = outcome.runs if outcome.closures.any_over else []
    lines_m = [run.forward_m for run in runs] + [run.backward_m for run in runs]
    plot = MapPlot(np.vstack([plane_m, *lines_m]), outcome.units, survey.network.system)
    stops = len(plane_m) + np.cumsum([0, *map(len, lines_m)])
    starts = np.setdiff1d(np.arange(stops[0], stops[-1]), stops - 1)
    forward, backward = starts[starts < stops[len(runs)]], starts[starts >= stops[len(runs)]]
    plot.lines(at, to, Pen(GREY if runs else INK, 1.0), tr("Leg"))
    plot.lines(shot_ends[0], shot_ends[1], Pen(GREY, 0.7, dashed=True), tr("Side shot"))
    plot.lines(forward, forward + 1, Pen(BLUE, 1.2), tr("Computed forward"))
    plot.lines(backward, backward + 1, Pen(AMBER, 1.2, dashed=True), tr("Computed backward"))
    legs = np.array(outcome.suspect_legs, np.intp)
    plot.highlight(at[legs], to[legs], Pen(RED, 2.4), tr("Suspect leg"))
    is_control = np.isin(drawn, list(survey.control))
    roles = np.where(np.isin(np.arange(len(plane_m)), drawn[is_control]), Role.FIXED, Role.NEW)
    remarks = Remarks(adjusted_layer(outcome))
    draw_stations(plot, roles, remarks)
    suspects = drawn[remarks.is_suspect[drawn]]
    labelled = dict.fromkeys([*suspects.tolist(), *drawn[is_control].tolist(), *drawn.tolist()])
    plot.labels(survey.names, np.array(list(labelled)))
    return plot.figure(survey.route_text())
