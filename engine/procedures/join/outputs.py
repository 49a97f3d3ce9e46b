"""The JUNCTIONS layer, and the join's part of the report and the summary."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import Floats, Texts, texts
from ...i18n import tr, translatable
from ...results.blocks import Block, Column, Grid, Paragraph, Section
from ...results.canvas import turned
from ...results.columns import small_column
from ...results.layer import Field, Layer
from ...results.view import SolutionView
from ...settings.join import METHOD_NAMES, Method
from ...settings.units import Units
from .costs import Costs
from .junctions import Junctions
from .methods import Join
from .pairing import placed_by

_METHOD_TEXTS = {
    Method.RIGOROUS: translatable(
        "The observations of both networks were adjusted together, so the first network's "
        "coordinates have changed too."
    ),
    Method.WEIGHTED: translatable(
        "The second network was adjusted with each junction weighted by its covariance from the "
        "first. The first network, junctions included, keeps its coordinates and precision. The "
        "tests and residuals are those of the second network."
    ),
    Method.FIXED: translatable(
        "The second network was adjusted with the junctions fixed, so its precision leaves out "
        "theirs. The first network keeps its coordinates and precision. The tests and residuals "
        "are those of the second network."
    ),
}
_STATUS_NAMES = {
    "ok": translatable("Passed"),
    "suspect": translatable("Suspect"),
    "unchecked": translatable("Unchecked"),
}


def network_field(join: Join, is_swapped: bool) -> Field:
    """Which network each station of ADJUSTED belongs to."""
    ours, theirs = ("second", "first") if is_swapped else ("first", "second")
    places = join.pairing.places(len(join.first.stations))
    own_count = int((join.pairing.twin < 0).sum())
    labels: Texts = texts([ours] * len(join.first.stations) + [theirs] * own_count)
    only_listed = np.append(~placed_by(join.first), np.zeros(own_count, bool))
    labels[places[placed_by(join.second) & only_listed[places]]] = theirs
    labels[places[join.pairing.is_junction]] = "both"
    return Field("network", tr("Network"), labels)


def junctions_layer(junctions: Junctions, view: SolutionView) -> Layer:
    plane_m = view.drawn_m[junctions.twin]
    return view.canvas.points(tr("Junctions"), _junction_fields(junctions, view), plane_m)


def _junction_fields(junctions: Junctions, view: SolutionView) -> list[Field]:
    turn_rad = view.canvas.turn_rad(view.drawn_m[junctions.twin])
    east_m, north_m = turned(junctions.difference_m, turn_rad)[:, view.canvas.axes[:2]].T
    unit = view.units.length_symbol

    def length(name: str, alias: str, metres: Floats) -> Field:
        return Field(name, f"{alias} ({unit})", view.units.length(metres))

    return [
        Field("id", tr("Station"), junctions.name),
        Field("id_2", tr("Name in the other network"), junctions.second_name),
        Field("rank", tr("Rank, best first"), np.arange(1, len(junctions) + 1)),
        length("diff_east", tr("Difference east"), east_m),
        length("diff_north", tr("Difference north"), north_m),
        length("difference", tr("Difference"), junctions.distance_m),
        length("sd_diff", tr("σ of the difference"), junctions.difference_sd_m),
        length("sd_1", tr("σ of position in the first network"), junctions.first_sd_m),
        length("sd_2", tr("σ of position in the second network"), junctions.second_sd_m),
        Field("test", tr("χ² over its limit"), junctions.statistic),
        Field("status", tr("Status"), junctions.status),
    ]


def join_figures(junctions: Junctions, costs: Costs, view: SolutionView) -> dict[str, Any]:
    length = view.units.length
    return {
        "junctions": junctions_layer(junctions, view).records(),
        "compared_with": costs.standard,
        "methods": {
            cost.method.name.lower(): {
                "dof": cost.dof,
                "variance_factor": cost.variance_factor,
                "largest_difference": length(cost.largest_m),
                "rms_difference": length(cost.rms_m),
                "largest_difference_in_first": length(cost.largest_in_first_m),
                "mean_sd": length(cost.mean_sd_m),
                "mean_sd_a_priori": length(cost.mean_prior_sd_m),
            }
            for cost in costs.rows
        },
    }


def join_section(junctions: Junctions, costs: Costs, units: Units) -> Section:
    blocks = [
        Paragraph(tr(_METHOD_TEXTS[costs.method])),
        *_cost_blocks(costs, units),
        *_junction_blocks(junctions, units),
    ]
    return Section(tr("The join"), blocks)


def _cost_blocks(costs: Costs, units: Units) -> Iterator[Block]:
    rows = costs.rows
    columns = [
        Column(tr("Method"), [tr(METHOD_NAMES[row.method]) for row in rows]),
        Column(tr("DOF"), [row.dof for row in rows], 0),
        Column(tr("Variance factor"), [row.variance_factor for row in rows], 3),
        small_column(tr("Largest"), [row.largest_m for row in rows], units),
        small_column(tr("RMS"), [row.rms_m for row in rows], units),
        small_column(tr("Largest in the first"), [row.largest_in_first_m for row in rows], units),
        small_column(tr("Mean σ"), [row.mean_sd_m for row in rows], units),
        small_column(tr("Mean σ a priori"), [row.mean_prior_sd_m for row in rows], units),
    ]
    yield Grid(columns, tr("What each method costs ({unit})", unit=units.small_length_symbol))
    yield Paragraph(
        tr(
            "Largest and RMS are differences in position from the method “{method}”, at the "
            "second network's own stations; σ is the standard error of position that each method "
            "states for them.",
            method=tr(METHOD_NAMES[costs.standard]),
        )
    )
    if missing := [tr(METHOD_NAMES[each]) for each in Method if each not in costs.solutions]:
        yield Paragraph(
            tr(
                "These methods cannot be computed from this input: {names}.",
                names=", ".join(missing),
            )
        )


def _junction_blocks(junctions: Junctions, units: Units) -> Iterator[Block]:
    order = np.argsort(~junctions.is_suspect, kind="stable")
    shown = junctions.take(order)
    columns = [
        Column(tr("Rank"), order + 1, 0),
        Column(tr("Station"), shown.name),
        small_column(tr("Difference"), shown.distance_m, units),
        small_column(tr("σ of the difference"), shown.difference_sd_m, units),
        small_column(tr("σ first"), shown.first_sd_m, units),
        small_column(tr("σ second"), shown.second_sd_m, units),
        Column(tr("χ² over its limit"), shown.statistic, 2),
        Column(tr("Status"), [tr(_STATUS_NAMES[status]) for status in shown.status]),
    ]
    caption = tr("Junctions, suspects and then the best ({unit})", unit=units.small_length_symbol)
    yield Grid(columns, caption, shown.is_suspect, "JUNCTIONS")
    yield Paragraph(
        tr(
            "The second network was adjusted free and fitted to the first. Each difference is "
            "taken after a fit on the other sound junctions, so that a faulty one cannot pull it."
        )
    )
