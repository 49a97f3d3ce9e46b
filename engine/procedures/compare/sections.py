"""The sections of a comparison's report."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...arrays import texts
from ...errors import listed
from ...i18n import tr, translatable
from ...results.blocks import Block, Column, Facts, Grid, Paragraph, Section
from ...results.columns import small_lengths
from .comparison import Comparison
from .figures import fit_parameters
from .findings import part_title
from .part import Part
from .plots import shift_chart, shift_map

MAX_NAMES = 300
ROUND_ENOUGH = 0.6  # the ratio of the two RMSE down to which the 95 % circle holds
AXES = {
    "east": translatable("East"),
    "north": translatable("North"),
    "plan": translatable("Plan"),
    "height": translatable("Height"),
}


def sections(comparison: Comparison) -> list[Callable[[], Section]]:
    makers = (_statistics, _shifts, _fit, _stations, _left_out)
    return [partial(make, comparison) for make in makers]


def _small(comparison: Comparison, label: str, values_m: Any) -> Column:
    return small_lengths(label, values_m, comparison.units)


def _statistics(comparison: Comparison) -> Section:
    pairs, small = comparison.pairs, partial(_small, comparison)
    spreads = {key: spread for part in comparison.parts for key, spread in part.spreads.items()}
    accuracy_m = {part.key: part.accuracy_m for part in comparison.parts}
    rows = spreads.values()
    layers = [
        (label, f"{layer.sources[0]} · {layer.system.name}")
        for label, layer in zip((tr("Input"), tr("Reference")), pairs.layers)
    ]
    columns = [
        Column("", [tr(AXES[key]) for key in spreads]),
        Column(tr("Stations"), [row.count for row in rows], 0),
        small(tr("Mean"), [row.mean for row in rows]),
        small(tr("Least"), [row.minimum for row in rows]),
        small(tr("Greatest"), [row.maximum for row in rows]),
        small(tr("Standard deviation"), [row.sd for row in rows]),
        small(tr("RMSE"), [row.rmse for row in rows]),
        small(tr("95 % accuracy"), [accuracy_m.get(key, np.nan) for key in spreads]),
    ]
    method = tr(
        "The 95 % accuracy is 2.45 times the mean of the RMSE east and north, and 1.96 times the "
        "RMSE in height. It is the input's accuracy if the reference is much the better."
    )
    blocks: list[Block] = [Facts(layers), Grid(columns, tr("Input minus reference"))]
    blocks.append(Paragraph(method))
    rmse_m = sorted(spreads[axis].rmse for axis in ("east", "north") if axis in spreads)
    if rmse_m and rmse_m[0] < ROUND_ENOUGH * rmse_m[1]:
        text = tr("The RMSE east and north are so unlike that the accuracy in plan is only rough.")
        blocks.append(Paragraph(text))
    return Section(tr("Differences"), [*blocks, *_consistency(comparison)])


def _consistency(comparison: Comparison) -> Iterator[Block]:
    by_axis = {axis: test for part in comparison.parts for axis, test in part.consistency.items()}
    tests = by_axis.values()
    if all(np.isnan(test.sd_bound) for test in tests):
        return
    columns = [
        Column("", [tr(AXES[axis]) for axis in by_axis]),
        _small(comparison, tr("Shown to agree within σ"), [test.sd_bound for test in tests]),
    ]
    if any(test.passed is not None for test in tests):
        verdicts = {True: tr("Passed"), False: tr("Failed"), None: ""}
        columns += [
            _small(comparison, tr("σ tested"), [test.sd for test in tests]),
            Column("χ²", [test.chi_squared for test in tests], 1),
            Column(tr("Limit"), [test.limit for test in tests], 1),
            Column(tr("Result"), [verdicts[test.passed] for test in tests]),
        ]
    caption = tr("Consistency at {confidence:g} %", confidence=comparison.settings.confidence)
    yield Grid(columns, caption, np.array([test.passed is False for test in tests]))
    yield Paragraph(
        tr(
            "The test is χ² = (n − 1)s² / σ², where s is the standard deviation of the "
            "differences. It does not see a shift that all stations share: read the mean too."
        )
    )


def _shifts(comparison: Comparison) -> Section:
    blocks: list[Block] = []
    for part in comparison.parts:
        blocks += [*shift_map(comparison, part), shift_chart(comparison, part)]
    if not comparison.is_tested.any():
        text = tr(
            "The shifts are not tested for significance, because no precision is stated for "
            "them. INPUT_SD and REFERENCE_SD supply one."
        )
    else:
        text = tr(
            "Each shift is tested against the sum of the two layers' covariances. This takes the "
            "layers, and the stations within each, to be independent. Results that share "
            "observations or weighted control are not, and then too few shifts are found "
            "significant. The stations of an adjusted network are not either, and then small "
            "movements are missed and sound stations are flagged together."
        )
    return Section(tr("Shifts"), [*blocks, Paragraph(text)])


def _fit(comparison: Comparison) -> Section:
    blocks: list[Block] = []
    for part in comparison.parts:
        if part.shifts.motion is not None:
            blocks.append(Facts(list(_fit_facts(comparison, part)), part_title(part)))
    if blocks:
        text = tr(
            "The input is fitted to the reference by least squares, about the centre of the stable "
            "stations. The tests allow for the uncertainty of the fit. The statistics describe "
            "what the fit leaves, so they do not show the accuracy of the datum."
        )
        blocks.insert(0, Paragraph(text))
    return Section(tr("Fit"), blocks)


def _fit_facts(comparison: Comparison, part: Part) -> Iterator[tuple[str, str]]:
    shifts, small = part.shifts, comparison.units.small_text
    labels = {
        "east": tr("Translation east"),
        "north": tr("Translation north"),
        "height": tr("Translation in height"),
        "rotation": tr("Rotation, clockwise"),
        "scale_ppm": tr("Change of scale"),
    }
    for name, estimate in fit_parameters(comparison, part).items():
        shown = [
            f"{value:.2f} ppm" if name == "scale_ppm" else small(value, name == "rotation")
            for value in estimate
            if np.isfinite(value)
        ]
        yield labels[name], " ± ".join(shown)
    yield tr("Degrees of freedom"), str(shifts.test.dof)
    if shifts.test.dof and shifts.has_precision:
        yield tr("Variance factor"), f"{shifts.test.square_sum / shifts.test.dof:.2f}"
    elif shifts.test.dof:
        scatter_m = shifts.test.variance**0.5
        yield tr("Scatter of the stable stations, taken as σ"), small(scatter_m, False)
    label = tr("Stable, as chosen") if comparison.options.stable else tr("Stable, as found")
    yield label, listed(part.names[shifts.is_stable], 60)


def _stations(comparison: Comparison) -> Section:
    lengths_m = np.array([part.by_pair(part.length_m) for part in comparison.parts])
    flagged = comparison.is_significant | comparison.exceeds
    order = np.lexsort((-np.nansum(lengths_m**2, axis=0), ~flagged))
    order = order[comparison.is_compared[order]]
    columns = [Column(tr("Station"), comparison.pairs.names[order])]
    for part in comparison.parts:
        shown = dict(zip(part.axes, part.shift_m.T))
        shown.setdefault(part.key, part.length_m)
        columns += [
            _small(comparison, tr(AXES[k]), part.by_pair(m)[order]) for k, m in shown.items()
        ]
    if comparison.is_tested.any():
        columns.append(Column(tr("Chance (%)"), 100 * comparison.probability[order], 1))
    remarks = {
        tr("Significant"): comparison.is_significant,
        tr("Over the tolerance"): comparison.exceeds,
        tr("Held control"): ~comparison.is_counted,
        tr("Used for the fit"): comparison.is_stable,
    }
    applies = np.column_stack(list(remarks.values()))[order]
    if applies.any():
        words = texts(list(remarks))
        columns.append(Column(tr("Remarks"), [", ".join(words[row]) for row in applies]))
    caption = tr("Input minus reference: the flagged stations first, then by size")
    return Section(tr("Stations"), [Grid(columns, caption, flagged[order], "SHIFTS")])


def _left_out(comparison: Comparison) -> Section:
    pairs = comparison.pairs
    groups = [
        (tr("Only in the input"), pairs.unmatched[0].name),
        (tr("Only in the reference"), pairs.unmatched[1].name),
        (tr("In both, without coordinates to compare"), pairs.names[~comparison.is_compared]),
    ]
    blocks = [
        Paragraph(f"{label} ({len(names)}): {listed(names, MAX_NAMES)}")
        for label, names in groups
        if len(names)
    ]
    return Section(tr("Stations that are not compared"), blocks)
