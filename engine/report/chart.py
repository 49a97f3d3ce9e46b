"""Charts with two axes, for the report's sections."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Texts
from ..i18n import tr
from ..results.blocks import Figure
from ..results.symbols import round_down
from ..settings.units import Units
from .svg import GREY, PALE, WIDTH, Drawing, Pen, text_width

LEFT, RIGHT, TOP = 52, WIDTH - 16, 26
MAX_NAMED = 40  # stations along an axis


class Chart:
    """Values beyond the ranges are drawn at the edge.

    chart = Chart(tr("Length (km)"), (0, 50), tr("Misclosure (mm)"), (-20, 20))
    chart.points(length_km, misclosure_mm, Pen(BLUE, mark="circle"), tr("Loop"))
    chart.line(length_km, limit_mm, Pen(RED, dashed=True), tr("Limit"))
    figure = chart.figure(tr("Loop misclosures"))
    """

    def __init__(
        self,
        x_label: str,
        x_range: tuple[float, float],
        y_label: str,
        y_range: tuple[float, float],
        height: float = 170,
        categories: Sequence[str] = (),
    ) -> None:
        """`categories` name x = 0, 1, 2 ... in place of numbers."""
        self._drawing, self._bottom = Drawing(), TOP + height
        self._low = np.array([x_range[0], y_range[0]], float)
        span = np.array([x_range[1], y_range[1]]) - self._low
        self._span = np.where(span > 0, span, 1.0)
        self._legend: list[tuple[str, Pen]] = []
        self._draw_axes(x_label, y_label, categories)

    def line(self, x: Floats, y: Floats, pen: Pen, label: str = "") -> None:
        vertices = self._pixels(x, y)
        self._drawing.paths(vertices[None, np.isfinite(vertices).all(axis=1)], pen)
        self._name(label, pen)

    def points(self, x: Floats, y: Floats, pen: Pen, label: str = "") -> None:
        """Points that would hide each other are drawn once, which bounds the chart's size."""
        at = self._pixels(x, y)
        at = at[np.isfinite(at).all(axis=1)]
        cells = np.round(at / pen.size) @ (1, WIDTH * 10)
        self._drawing.marks(at[np.unique(cells, return_index=True)[1]], pen)
        self._name(label, pen)

    def bars(self, left: Floats, right: Floats, y: Floats, pen: Pen, label: str = "") -> None:
        left, right, y = left[y != 0], right[y != 0], y[y != 0]
        corners = [(left, 0 * y), (left, y), (right, y), (right, 0 * y)]
        vertices = np.stack([self._pixels(*corner) for corner in corners], axis=1)
        self._drawing.paths(vertices, pen, closed=True)
        self._name(label if len(y) else "", pen)

    def figure(self, caption: str) -> Figure:
        end = self._drawing.legend(self._legend, self._bottom + 38)
        return Figure(self._drawing.markup(end, caption), caption)

    def _name(self, label: str, pen: Pen) -> None:
        if label:
            self._legend.append((label, pen))

    def _pixels(self, x: Floats, y: Floats) -> Floats:
        share = np.clip((np.column_stack([x, y]) - self._low) / self._span, 0, 1)
        return share * (RIGHT - LEFT, TOP - self._bottom) + (LEFT, self._bottom)

    def _ticks(self, axis: int, most: int) -> Floats:
        low, span = self._low[axis], self._span[axis]
        step = round_down(2.5 * span / most)
        return step * np.arange(math.ceil(low / step), math.floor((low + span) / step + 1e-9) + 1)

    def _draw_axes(self, x_label: str, y_label: str, categories: Sequence[str]) -> None:
        drawing, bottom = self._drawing, self._bottom
        values = self._ticks(1, 8)
        for value, (_, y) in zip(values, self._pixels(0 * values, values)):
            drawing.line(Pen(PALE), (LEFT, y), (RIGHT, y))
            drawing.text(LEFT - 6, y + 4, f"{value:.10g}", "end")
        if len(categories):
            room = (RIGHT - LEFT) / len(categories)
            step = math.ceil((max(map(text_width, categories)) + 6) / room)
            values, labels = np.arange(0.0, len(categories), step), categories[::step]
        else:
            values = self._ticks(0, 14)
            labels = [f"{value:.10g}" for value in values]
        for label, (x, _) in zip(labels, self._pixels(values, 0 * values)):
            drawing.line(Pen(GREY), (x, bottom), (x, bottom + 4))
            drawing.text(x, bottom + 16, label, "middle")
        drawing.line(Pen(GREY), (LEFT, bottom), (RIGHT, bottom))
        drawing.text((LEFT + RIGHT) / 2, bottom + 32, x_label, "middle")
        drawing.text(8, 13, y_label)


def chart_of_shifts(names: Texts, units: Units, largest: float, is_signed: bool) -> Chart:
    """Empty, with the stations at x = 0, 1, 2 ... and y in the small unit of length."""
    reach = 1.15 * largest or 1.0
    return Chart(
        tr("Stations, in the order of the input"),
        (-0.6, len(names) - 0.4),
        tr("Shift ({unit})", unit=units.small_length_symbol),
        (-reach if is_signed else 0, reach),
        height=140,
        categories=list(names) if len(names) <= MAX_NAMED else (),
    )
