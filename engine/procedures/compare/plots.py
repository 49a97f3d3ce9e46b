"""The maps and charts of a comparison's report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from ...arrays import Floats
from ...i18n import tr
from ...maths.ellipses import confidence_regions, ellipse_factor
from ...report.chart import chart_of_shifts
from ...report.map_plot import MapPlot
from ...report.svg import AMBER, BLUE, GREEN, GREY, INK, RED, Pen
from ...results.blocks import Figure
from ...results.symbols import even_spacing_m, sizes_to_show_m
from .comparison import Comparison
from .layers import drawn_shift_m, statuses
from .part import Part


def shift_map(comparison: Comparison, part: Part) -> Iterator[Figure]:
    pairs, shift_m = comparison.pairs, drawn_shift_m(part)
    if np.isnan(pairs.plane_m[part.sample.pair]).all():
        return
    plot = MapPlot(pairs.plane_m, comparison.units, pairs.system)
    if part.is_height:
        shift_m = plot.sense * shift_m
    major_m, minor_m, azimuth_rad = _limits(comparison, part)
    # An arrow reaches only one way, and the limits may overlap for its sake.
    sizes_m = np.concatenate([sizes_to_show_m(shift_m) / 2, major_m[major_m > 0] / 3])
    scale = plot.exaggeration(sizes_m, even_spacing_m(pairs.plane_m))
    pen, label = Pen(GREY, 0.8), tr("Limit of significance")
    if part.is_height:
        plot.bars(major_m, scale, pen, label)
    else:
        plot.ellipses(major_m, minor_m, azimuth_rad, scale, pen, label)
    significant, exceeds = comparison.significant_in(part), part.by_pair(part.exceeds)
    for rows, pen, label in (
        (~significant & ~exceeds, Pen(BLUE, 1.3), tr("Shift")),
        (~significant & exceeds, Pen(AMBER, 2), tr("Over the tolerance")),
        (significant, Pen(RED, 2), tr("Significant")),
    ):
        plot.arrows(np.where(rows[:, None], shift_m, np.nan), scale, pen, label)
    is_stable, is_held = part.by_pair(part.shifts.is_stable), statuses(comparison) == "held"
    for rows, pen, label in (
        (~is_stable & ~is_held, Pen(INK, fill="#fff", mark="circle", size=2), tr("Station")),
        (is_stable, Pen(GREEN, fill=GREEN, mark="square", size=2.5), tr("Used for the fit")),
        (is_held & ~is_stable, Pen(INK, fill=INK, mark="triangle", size=4), tr("Held control")),
    ):
        plot.marks(np.flatnonzero(rows), pen, label)
    plot.labels(pairs.names, np.argsort(-np.hypot(*shift_m.T), kind="stable"))
    yield plot.figure(
        tr("Shifts in height. An arrow points up where the input is the higher.")
        if part.is_height
        else tr("Shifts in plan, from the reference to the input.")
    )


def shift_chart(comparison: Comparison, part: Part) -> Figure:
    """Each station's shift in the order of the input, which shows a drift along a line."""
    units, rows = comparison.units, part.is_counted
    values = units.small_length((part.shift_m[:, 0] if part.is_height else part.length_m)[rows])
    limit = units.small_length(part.tolerance_m or 0.0)
    place, ends = np.arange(len(values), dtype=float), np.array([-0.6, len(values) - 0.4])
    chart = chart_of_shifts(
        part.names[rows], units, max(np.abs(values).max(), limit), part.is_height
    )
    significant = comparison.significant_in(part)[part.sample.pair][rows]
    pen = Pen(BLUE, fill=BLUE, mark="circle", size=2.5)
    chart.points(place[~significant], values[~significant], pen)
    if significant.any():
        pen = replace(pen, stroke=RED, fill=RED, mark="diamond", size=4)
        chart.points(place[significant], values[significant], pen, tr("Significant"))
    chart.line(ends, np.full(2, values.mean()), Pen(BLUE), tr("Mean"))
    if limit:
        chart.line(ends, np.full(2, limit), Pen(AMBER, dashed=True), tr("Tolerance"))
        if part.is_height:
            chart.line(ends, np.full(2, -limit), Pen(AMBER, dashed=True))
    return chart.figure(tr("Shifts in height") if part.is_height else tr("Shifts in plan"))


def _limits(comparison: Comparison, part: Part) -> tuple[Floats, Floats, Floats]:
    """The semi-axes and azimuth of the ellipse, or the bar, that a significant shift leaves."""
    size = part.sample.size
    covariance_m2 = np.zeros((len(part.sample), 3, 3))
    covariance_m2[:, :size, :size] = part.shifts.test.misfit_cofactor_m2
    regions = confidence_regions(covariance_m2, 95)
    factor = np.sqrt(special.chdtri(size, comparison.part_alpha)) / ellipse_factor(95)
    is_drawn = np.isfinite(part.probability) & part.shifts.has_precision
    factor[~part.by_pair(is_drawn)] = np.nan
    major_m, minor_m = (factor * part.by_pair(m) for m in (regions.major_m, regions.minor_m))
    return major_m, minor_m, part.by_pair(regions.azimuth_rad)
