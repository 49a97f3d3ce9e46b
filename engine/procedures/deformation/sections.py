"""The sections of the report: what has moved, and then each step that shows it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from ...adjustment.frames import Space
from ...adjustment.solution import Status
from ...arrays import Floats, Ints
from ...diagnosis.congruence import ShapeTest
from ...errors import listed
from ...i18n import tr
from ...report.observations import worst_section
from ...results.blocks import Block, Column, Facts, Grid, Paragraph, Section
from ...results.columns import small_lengths
from ...results.residuals import with_status
from .epochs import epoch_title
from .findings import movement_text
from .plots import STATUS_NAMES, figures
from .view import DeformationView

MAX_NAMES = 300


def sections(view: DeformationView) -> list[Callable[[], Section]]:
    steps = (_movements, _epochs, _global_test, _search, _stations, _precision)
    return [
        *(partial(step, view) for step in steps),
        *(partial(_observations, view, number) for number in (1, 2)),
    ]


def _movements(view: DeformationView) -> Section:
    moved, analysis = view.moved, view.analysis
    blocks: list[Block] = [Paragraph(tr("No station is shown to have moved."))]
    if len(moved):
        columns = [
            Column(tr("Station"), view.names[moved]),
            Column(tr("Movement"), [movement_text(view, station) for station in moved]),
        ]
        if view.has_plan:
            bearings = view.units.angle(view.bearing_rad[moved])
            columns.append(
                Column(tr("Bearing ({unit})", unit=view.units.angle_symbol), bearings, 0)
            )
        caption = tr("Stations that have moved, the largest movement first")
        if not analysis.has_stable_group:
            caption = tr("Stations that fail their test. With no stable group, any may have moved")
        blocks = [Grid([*columns, *_test_columns(view, moved)], caption, layer="SHIFTS")]
    text = tr(
        "Shifts are the second epoch minus the first, in the datum of these stations: {names}.",
        names=listed(view.names[analysis.test.group], 60),
    )
    return Section(tr("Movements"), [*blocks, Paragraph(text), *figures(view)])


def _epochs(view: DeformationView) -> Section:
    solutions, variances = [epoch.solution for epoch in view.epochs], view.analysis.variances
    removed = [len(with_status(solution, Status.REMOVED)) for solution in solutions]
    columns = [
        Column("", [epoch_title(1), epoch_title(2)]),
        Column(tr("Input"), [", ".join(each.network.sources[1:]) for each in solutions]),
        Column(tr("Stations"), [each.observed.any(axis=1).sum() for each in solutions], 0),
        Column(tr("Observations"), [s.network.observations.in_use.sum() for s in solutions], 0),
        Column(tr("Removed"), removed, 0),
        Column(tr("Datum defect"), [each.datum.defect for each in solutions], 0),
        Column(tr("Degrees of freedom"), [each.dof for each in solutions], 0),
        Column(tr("Variance factor"), [each.variance_factor for each in solutions], 3),
    ]
    facts = [(tr("CRS"), view.canvas.output.name), (tr("Model"), solutions[0].frame.description)]
    if math.isfinite(variances.ratio):
        outcome = tr("Failed") if variances.ratio > variances.limit else tr("Passed")
        text = f"{variances.ratio:.3f} ({tr('Limit')} {variances.limit:.3f}): {outcome}"
        facts.append((tr("Ratio of the variance factors"), text))
    if math.isinf(variances.dof):
        facts.append((tr("Scale precision by"), tr("The a-priori standard deviations")))
    else:
        facts.append((tr("Pooled variance factor"), f"{variances.pooled:.3f}"))
        facts.append((tr("Degrees of freedom"), f"{variances.dof:.0f}"))
    for number, names in enumerate(view.single_epoch_names, 1):
        if len(names):
            label = tr("Only in epoch {number}", number=number)
            facts.append((label, listed(names, MAX_NAMES)))
    text = tr("Each epoch is adjusted as a free network, and tested for blunders, on its own.")
    return Section(tr("The two epochs"), [Paragraph(text), Grid(columns), Facts(facts)])


def _global_test(view: DeformationView) -> Section:
    text = tr(
        "Has the figure of all the common stations kept its shape? The test value is R / (h s²): "
        "R is the weighted square of the differences, h its degrees of freedom and s² the "
        "variance factor. The limit is that of F at {confidence:g} %.",
        confidence=view.settings.confidence,
    )
    columns = [
        Column(tr("Stations"), [len(view.names)], 0),
        *_shape_columns([view.analysis.whole], view.analysis.alpha),
    ]
    return Section(tr("Global test of congruence"), [Paragraph(text), Grid(columns)])


def _search(view: DeformationView) -> Section:
    analysis, steps = view.analysis, view.analysis.steps
    text = tr(
        "The same test is made on the reference stations. While it fails, the station whose "
        "removal lowers R most is dropped."
    )
    columns = [
        Column(tr("Dropped"), [step.dropped or "—" for step in steps]),
        Column(tr("Stations"), [step.count for step in steps], 0),
        *_shape_columns([step.shape for step in steps], analysis.alpha),
    ]
    facts = [(tr("Stable"), listed(view.names[analysis.is_stable], MAX_NAMES) or "—")]
    facts += [
        (tr("Also congruent without"), listed(view.names[analysis.is_reference & ~group]))
        for group in analysis.other_groups
    ]
    return Section(tr("Search for stable stations"), [Paragraph(text), Grid(columns), Facts(facts)])


def _shape_columns(shapes: Sequence[ShapeTest], alpha: float) -> list[Column]:
    def outcome(shape: ShapeTest) -> str:
        if not shape.dof:
            return tr("Not tested")
        return tr("Not congruent") if shape.fails(alpha) else tr("Congruent")

    return [
        Column("R", [shape.square_sum for shape in shapes], 2),
        Column("h", [shape.dof for shape in shapes], 0),
        Column(tr("Test value"), [shape.value for shape in shapes], 3),
        Column(tr("Limit"), [shape.limit(alpha) for shape in shapes], 3),
        Column(tr("Result"), [outcome(shape) for shape in shapes]),
    ]


def _stations(view: DeformationView) -> Section:
    order, analysis = view.order, view.analysis
    text = tr(
        "Each station is tested against the other stable ones, with all correlations. This test "
        "decides, not the confidence region, which also holds errors that a station shares with "
        "its neighbours. Of the stations that have not moved, {percent:g} % fail it by chance.",
        percent=round(100 * analysis.alpha, 6),
    )
    columns = [
        Column(tr("Station"), view.names[order]),
        *_axis_columns(view, view.shift_m[order], "Δ"),
        *_test_columns(view, order),
        Column(tr("Result"), [tr(STATUS_NAMES[status]) for status in analysis.status[order]]),
    ]
    grid = Grid(columns, flagged=analysis.fails[order], layer="SHIFTS")
    return Section(tr("Test of each station"), [Paragraph(text), grid])


def _precision(view: DeformationView) -> Section:
    text = tr(
        "The smallest detectable movement is found four times in five, in its least favourable "
        "direction, if that station alone moves. A smaller one may have passed unseen."
    )
    labels = {Space.PLAN: tr("Detectable in plan"), Space.HEIGHT: tr("Detectable in height")}
    columns = [
        Column(tr("Station"), view.names[view.order]),
        *_axis_columns(view, view.precision.sd_m[view.order], "σ"),
        *(
            small_lengths(labels[space], sizes_m[view.order], view.units)
            for space, sizes_m in view.detectable_m.items()
        ),
    ]
    return Section(
        tr("Precision and sensitivity"), [Paragraph(text), Grid(columns, layer="SHIFTS")]
    )


def _axis_columns(view: DeformationView, lengths_m: Floats, symbol: str) -> list[Column]:
    labels = (tr("East"), tr("North"), tr("Height"))
    return [
        small_lengths(f"{symbol} {labels[axis]}", lengths_m[:, axis], view.units)
        for axis in view.analysis.common.space.axes
    ]


def _test_columns(view: DeformationView, rows: Ints) -> list[Column]:
    return [
        Column(tr("Test value"), view.analysis.test.value[rows], 2),
        Column(tr("Limit"), view.analysis.limit[rows], 2),
    ]


def _observations(view: DeformationView, number: int) -> Section:
    section = worst_section(view.epochs[number - 1].result.view)
    return Section(f"{epoch_title(number)}: {section.title}", section.blocks)
