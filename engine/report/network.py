"""The report's section on the network: its plan, and what it is made of."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..adjustment.solution import Status
from ..arrays import Ints
from ..i18n import tr, translatable
from ..network.stations import Role
from ..results.blocks import Block, Facts, Figure, Section
from ..results.residuals import with_status
from ..results.view import SolutionView
from .chart import Chart
from .map_plot import MAX_LABELS, MapPlot
from .remarks import Remarks
from .svg import AMBER, BLUE, GREEN, GREY, INK, RED, WIDTH, Pen, text_width

ROLE_NAMES = {
    Role.NEW: translatable("New"),
    Role.FIXED: translatable("Fixed"),
    Role.WEIGHTED: translatable("Weighted"),
    Role.DATUM: translatable("Datum"),
}
_QUIET_PENS = {
    Status.OK: (translatable("Observation"), Pen(GREY, 0.7)),
    Status.UNCHECKED: (translatable("Unchecked"), Pen(GREY, 0.7, dashed=True)),
}
_ALARM_PENS = {
    Status.REMOVED: (translatable("Removed"), Pen(AMBER, 1.8, dashed=True)),
    Status.SUSPECT: (translatable("Suspect"), Pen(RED, 2.0)),
}
_MARKS = {Role.DATUM: "diamond", Role.WEIGHTED: "square", Role.FIXED: "triangle"}
MAX_BARS = 60


def network_section(view: SolutionView, remarks: Remarks) -> Section:
    blocks: list[Block] = [Facts(list(_facts(view)))]
    placed = np.isfinite(view.drawn_m[:, 0])
    if placed.sum() > 1:
        blocks.append(_plan(view, remarks))
    if not view.has_plan and placed.mean() < 0.5 and (view.precision.regions.bar_m > 0).any():
        blocks.append(_height_chart(view))
    return Section(tr("Network"), blocks)


def shown_roles(view: SolutionView) -> Ints:
    """The role of each station in plan or, where only its height is control, in height."""
    role, h_role = view.stations.role, view.stations.h_role
    if not view.has_plan:
        return h_role
    return np.where(view.has_height & (role == Role.NEW), h_role, role)


def _plan(view: SolutionView, remarks: Remarks) -> Figure:
    plot, status = MapPlot(view.drawn_m, view.units, view.canvas.system), view.solution.status
    for kind, (label, pen) in _QUIET_PENS.items():
        first, second = view.pairs_of(status == kind).T
        plot.lines(first, second, pen, tr(label))
    _draw_precision(plot, view)
    draw_stations(plot, shown_roles(view), remarks)
    for kind, (label, pen) in _ALARM_PENS.items():
        worst = view.observations.take(with_status(view.solution, kind))
        plot.lines(worst.origin[worst.back >= 0], worst.back[worst.back >= 0], pen)
        plot.highlight(worst.origin, worst.target, pen, tr(label))
    plot.labels(view.stations.name, _named_stations(view, remarks))
    return plot.figure(tr("The network and the precision of its stations."))


def draw_stations(plot: MapPlot, roles: Ints, remarks: Remarks) -> None:
    dot = Pen(INK, 0.9, "#fff", mark="circle", size=2.4)
    if len(roles) > MAX_LABELS:
        dot = Pen("none", fill=INK, mark="circle", size=0.7)
    plot.marks(np.flatnonzero(roles == Role.NEW), dot, tr("New"))
    for role, mark in _MARKS.items():
        stations = np.flatnonzero(roles == role)
        size = 4.5 if len(stations) < 40 else 2.6 if len(stations) < MAX_LABELS else 1.4
        plot.marks(stations, Pen("#fff", 0.5, INK, mark=mark, size=size), tr(ROLE_NAMES[role]))
    remarks.draw(plot)


def _named_stations(view: SolutionView, remarks: Remarks) -> Ints:
    """Suspect control, the ends of the worst suspects, then control; in a crowd, only a few."""
    observed, suspect = view.observations, view.solution.status == Status.SUSPECT
    priority = np.where(remarks.is_suspect, np.inf, shown_roles(view) != Role.NEW)
    for ends in (observed.origin, observed.target):
        np.maximum.at(priority, ends[suspect], 1 + np.abs(view.solution.test_statistic[suspect]))
    order = np.argsort(-priority, kind="stable")
    return order if len(order) <= MAX_LABELS else order[priority[order] > 0][:20]


def _draw_precision(plot: MapPlot, view: SolutionView) -> None:
    regions, chosen = view.precision.regions, view.settings.ellipse_scale
    confidence = f"{view.settings.confidence:g}"
    sizes_m = np.fmax(regions.major_m, regions.bar_m)
    scale = chosen or plot.exaggeration(sizes_m, view.spacing_m)
    plot.ellipses(
        regions.major_m,
        regions.minor_m,
        view.precision.drawn_azimuth_rad,
        scale,
        Pen(BLUE, 0.9, BLUE, 0.1),
        tr("{confidence} % ellipses", confidence=confidence),
    )
    label = tr("{confidence} % height bars", confidence=confidence)
    plot.bars(regions.bar_m, scale, Pen(GREEN, 1.1), label)


def _height_chart(view: SolutionView) -> Figure:
    """For a level network that cannot be mapped."""
    bar = view.units.small_length(view.precision.regions.bar_m)
    worst = np.argsort(-np.nan_to_num(bar), kind="stable")[: min(MAX_BARS, (bar > 0).sum())]
    label_width = max(map(text_width, view.stations.name[worst])) + 6
    worst = worst[: max(int(0.85 * WIDTH / label_width), 3)]
    heading = tr(
        "Height bar, ± {confidence} % ({unit})",
        confidence=f"{view.settings.confidence:g}",
        unit=view.units.small_length_symbol,
    )
    x, names = np.arange(float(len(worst))), view.stations.name[worst].tolist()
    chart = Chart(
        tr("Station"), (-0.6, len(x) - 0.4), heading, (0, 1.1 * bar[worst[0]]), 150, names
    )
    chart.bars(x - 0.35, x + 0.35, bar[worst], Pen(GREEN, 0.8, GREEN, 0.3))
    return chart.figure(tr("The least precise heights."))


def _facts(view: SolutionView) -> Iterator[tuple[str, str]]:
    solution, canvas = view.solution, view.canvas
    counts = np.bincount(shown_roles(view), minlength=len(Role))
    by_role = [f"{tr(name)} {counts[role]}" for role, name in ROLE_NAMES.items() if counts[role]]
    yield tr("Stations"), " · ".join(by_role)
    yield tr("Coordinate system"), canvas.system.name
    if canvas.is_transformed:
        yield tr("Coordinate system of the results"), canvas.output.name
    yield tr("Model"), solution.frame.description
    yield tr("Datum definition"), solution.datum.description
