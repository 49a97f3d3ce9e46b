"""The design's part of the verdict, the report and the summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr
from ...report.map_plot import MAX_LABELS, MapPlot
from ...report.svg import GREEN, GREY, INK, RED, Pen
from ...results.blocks import Block, Column, Grid, Paragraph, Section
from ...results.columns import small_column
from ...results.layer import Field, Layer
from ...results.type_names import type_label
from ...results.view import SolutionView
from .assessment import Assessment, size_text
from .control_choice import Alternative
from .layers import proposed_layer, ranking_layer
from .plan import lone_directions

MAX_MISSES = 50


def plan_findings(view: SolutionView, ranking: Sequence[Alternative]) -> Iterator[Finding]:
    yield Finding(
        Severity.PASSED,
        tr("This is a prediction from the planned precision. Nothing has been measured."),
    )
    if ranking:
        text = tr(
            "The best of {count} choices of control is {names}, with a mean standard error of "
            "{size}. The prediction uses it.",
            count=len(ranking),
            names=", ".join(view.stations.name[ranking[0].stations]),
            size=size_text(ranking[0].mean_sd_m, view.units),
        )
        yield Finding(Severity.PASSED, text)
    if (lone := lone_directions(view.observations)).any():
        text = tr(
            "A set of one direction measures no angle, and adds nothing. Such sets are planned "
            "at {names}.",
            names=listed(view.stations.name[view.observations.origin[lone]], 8),
        )
        advice = tr(
            "A line is observed from its first end only. Draw a backsight, or set BOTH_WAYS."
        )
        yield Finding(Severity.CAUTION, text, advice)


def target_section(assessment: Assessment, view: SolutionView) -> Section:
    blocks: list[Block] = []
    if len(assessment.misses):
        blocks += [_map(assessment, view), _misses(assessment, view)]
    if assessment.proposals is not None and assessment.proposals.steps:
        layer = proposed_layer(assessment.proposals, view)
        blocks.append(
            _grid(
                layer, ("rank", "from_id", "to_id", "type", "span", "worst", "misses"), "PROPOSED"
            )
        )
        blocks.append(
            Paragraph(
                tr(
                    "Each proposal is the one that helps most after those before it, so the list "
                    "need not be the shortest possible. Two lines of one rank start a set of "
                    "directions."
                )
            )
        )
    return Section(tr("Target and proposals"), blocks)


def control_section(ranking: Sequence[Alternative], view: SolutionView) -> Section:
    units, layer = view.units, ranking_layer(ranking, view)
    confidence = f"{view.settings.confidence:g}"
    columns = [Column(tr("Rank"), layer["rank"], 0), Column(tr("Control"), layer["stations"])]
    for heading, metres in (
        (tr("Mean standard error"), [each.mean_sd_m for each in ranking]),
        (
            tr("Largest {confidence} % circle or bar", confidence=confidence),
            [each.largest_m for each in ranking],
        ),
    ):
        columns.append(small_column(heading, metres, units, 1))
    caption = tr(
        "Choices of control, best first ({unit}). A blank does not determine the plan.",
        unit=units.small_length_symbol,
    )
    return Section(tr("Choice of control"), [Grid(columns, caption, layer="CONTROL_RANKING")])


def target_figures(assessment: Assessment, view: SolutionView) -> dict[str, Any]:
    rows, length = assessment.misses, view.units.length
    columns = {
        "name": assessment.labels(rows),
        "of": np.where(assessment.targets.is_bar[rows], "bar", "radius"),
        "limit": length(assessment.targets.limit_m[rows]),
        "as_drawn": length(assessment.drawn_m[rows]),
        "with_proposals": length(assessment.after_m[rows]),
        "out_of_reach": assessment.out_of_reach[rows],
    }
    proposals = assessment.proposals
    return {
        "misses": [dict(zip(columns, row)) for row in zip(*columns.values())],
        "proposed": [] if proposals is None else proposed_layer(proposals, view).records(),
    }


def _grid(layer: Layer, names: Sequence[str], output: str) -> Grid:
    decimals = {"f": 2, "i": 0}
    shown = [each for each in layer.fields if each.name in names]
    columns = [Column(f.alias, _shown(f), decimals.get(f.values.dtype.kind)) for f in shown]
    return Grid(columns, layer.title, layer=output)


def _shown(field: Field) -> Any:
    if field.name != "type":
        return field.values
    return [", ".join(map(type_label, types.split(", "))) for types in field.values]


def _misses(assessment: Assessment, view: SolutionView) -> Grid:
    rows, proposals = assessment.misses[:MAX_MISSES], assessment.proposals
    kinds = np.where(assessment.targets.is_bar[rows], tr("Height bar"), tr("Error circle"))
    columns = [Column(tr("Station or pair"), assessment.labels(rows)), Column("", kinds.tolist())]
    sizes = {tr("Limit"): assessment.targets.limit_m, tr("As drawn"): assessment.drawn_m}
    if proposals is not None:
        sizes[tr("With the proposals")] = assessment.after_m
        sizes[tr("With every candidate")] = proposals.best_m
    for heading, sizes_m in sizes.items():
        cells = [size_text(size_m, view.units) for size_m in sizes_m[rows]]
        columns.append(Column(heading, cells, numeric=True))
    caption = tr(
        "Misses, worst first: {shown} of {count}", shown=len(rows), count=len(assessment.misses)
    )
    return Grid(columns, caption, assessment.misses_after[rows])


def _map(assessment: Assessment, view: SolutionView) -> Block:
    if np.isfinite(view.drawn_m[:, 0]).sum() < 2:
        return Paragraph(tr("The stations have no positions to draw."))
    plot, missed = MapPlot(view.drawn_m, view.units, view.canvas.system), assessment.misses
    targets, pairs = assessment.targets.take(missed), view.observed_pairs
    plot.lines(pairs[:, 0], pairs[:, 1], Pen(GREY, 0.6), tr("Observation"))
    paired = targets.take(targets.other >= 0)
    plot.lines(paired.station, paired.other, Pen(RED, 1.0), tr("Pair that misses"))
    if assessment.proposals is not None:
        added = assessment.proposals.candidates.take(assessment.proposals.rows)
        plot.lines(added.origin, added.target, Pen(GREEN, 1.8, dashed=True), tr("Proposed"))
    every = np.arange(len(view.stations))
    plot.marks(every, Pen("none", fill=INK, mark="circle", size=1.2), "")
    alone = targets.station[targets.other < 0]
    plot.marks(alone, Pen(RED, 1.4, mark="circle", size=4.5), tr("Station that misses"))
    plot.labels(view.stations.name, every if len(every) <= MAX_LABELS else alone[:20])
    return plot.figure(tr("What misses the target, and what is proposed."))
