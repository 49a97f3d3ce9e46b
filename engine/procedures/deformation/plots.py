"""The maps and the chart of the report."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment.frames import Space
from ...arrays import Ints
from ...i18n import tr, translatable
from ...report.chart import chart_of_shifts
from ...report.map_plot import MapPlot
from ...report.svg import AMBER, BLUE, GREEN, GREY, INK, PALE, RED, Pen
from ...results.blocks import Figure
from ...results.symbols import even_spacing_m
from .view import DeformationView

STATUS_NAMES = {
    "stable": translatable("Stable"),
    "unmoved": translatable("No movement shown"),
    "untested": translatable("Not tested"),
    "doubtful": translatable("Stable, but fails its test"),
    "undecided": translatable("Moved, or displaced by a fault"),
    "moved": translatable("Moved"),
}
_MARKS = {
    "stable": Pen(GREEN, fill=GREEN, mark="square", size=2.5),
    "unmoved": Pen(INK, fill="#fff", mark="circle", size=2.2),
    "untested": Pen(GREY, fill=GREY, mark="circle", size=2.2),
    "doubtful": Pen(AMBER, fill=AMBER, mark="triangle", size=3.5),
    "undecided": Pen(AMBER, fill="#fff", mark="diamond", size=3.5),
    "moved": Pen(RED, fill=RED, mark="diamond", size=3.5),
}


def figures(view: DeformationView) -> Iterator[Figure]:
    if np.isfinite(view.plane_m).all(axis=1).any():
        yield from (_map(view, space) for space in view.detectable_m)
    if view.has_height:
        yield _height_chart(view)


def _map(view: DeformationView, space: Space) -> Figure:
    plot, regions = MapPlot(view.plane_m, view.units, view.system), view.drawn_regions
    first, second = _observed_lines(view)
    plot.lines(first, second, Pen(PALE, 0.8))
    scale = plot.exaggeration(view.drawn_sizes_m(space), even_spacing_m(view.plane_m))
    arrows_m, has_moved = view.arrows_m(space), view.analysis.has_moved
    pen, label = Pen(GREY, 0.8), _region_label(view)
    if space == Space.PLAN:
        plot.ellipses(regions.major_m, regions.minor_m, regions.azimuth_rad, scale, pen, label)
    else:
        plot.bars(regions.bar_m, scale, pen, label)
        arrows_m = plot.sense * arrows_m
    for rows, pen, label in (
        (~has_moved, Pen(BLUE, 1.2), tr("Shift")),
        (has_moved, Pen(RED, 2), tr("Moved")),
    ):
        plot.arrows(np.where(rows[:, None], arrows_m, np.nan), scale, pen, label)
    for status, pen in _MARKS.items():
        plot.marks(np.flatnonzero(view.analysis.status == status), pen, tr(STATUS_NAMES[status]))
    plot.labels(view.names, view.order)
    if space == Space.PLAN:
        return plot.figure(tr("Shifts in plan, from the first epoch to the second."))
    return plot.figure(tr("Shifts in height. An arrow points up where the station has risen."))


def _observed_lines(view: DeformationView) -> Ints:
    """(2, lines) those of the first epoch between common stations."""
    first = view.epochs[0]
    place = np.full(len(first.stations), -1)
    place[view.analysis.common.stations[0]] = np.arange(len(view.names))
    pairs = place[first.result.view.observed_pairs]
    return pairs[(pairs >= 0).all(axis=1)].T


def _height_chart(view: DeformationView) -> Figure:
    rows = np.isfinite(view.shift_m[:, 2])
    rise = view.units.small_length(view.shift_m[rows, 2])
    bar = view.units.small_length(view.precision.regions.bar_m[rows])
    place = np.arange(len(rise), dtype=float)
    largest = np.maximum(np.abs(rise), bar).max(initial=0)
    chart = chart_of_shifts(view.names[rows], view.units, largest, is_signed=True)
    chart.line(place, bar, Pen(GREY, dashed=True), _region_label(view))
    chart.line(place, -bar, Pen(GREY, dashed=True))
    for status, pen in _MARKS.items():
        if (chosen := view.analysis.status[rows] == status).any():
            chart.points(place[chosen], rise[chosen], pen, tr(STATUS_NAMES[status]))
    return chart.figure(tr("Shifts in height"))


def _region_label(view: DeformationView) -> str:
    return tr("Confidence, {confidence:g} %", confidence=view.settings.confidence)
