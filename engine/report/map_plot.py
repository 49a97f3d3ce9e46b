"""A plan of stations with scale bars and a legend, of bounded size whatever it is given."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, Texts, best_by
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..results.blocks import Figure
from ..results.canvas import convergence_rad, turned
from ..results.symbols import round_down, visible_exaggeration
from ..settings import LengthUnit
from ..settings.units import Units
from .svg import INK, PALE, WIDTH, Drawing, Pen, text_width

MARGIN, TALLEST, LOWEST = 48, 420, 120  # pixels; the last two without the margins
MAX_LINES, MAX_MARKS, MAX_SYMBOLS, MAX_LABELS = 12_000, 4_000, 500, 400
MAX_RINGS, LONGEST_LABEL = 30, 18
_LABEL_CELL = 3  # pixels


class MapPlot:
    """Draws in the order of the calls. Stations are indices into `plane_m`.

    plot = MapPlot(plane_m, units, system)
    plot.lines(first, second, Pen(GREY), tr("Leg"))
    plot.arrows(shift_m, plot.exaggeration(shift_lengths_m), Pen(RED), tr("Shift"))
    plot.labels(names)
    figure = plot.figure(tr("Shifts"))
    """

    def __init__(self, plane_m: Floats, units: Units, system: CoordinateSystem | None = None):
        """At least one station must have a position."""
        placed_m = plane_m[np.isfinite(plane_m).all(axis=1)]
        centre_m = (placed_m.min(axis=0) + placed_m.max(axis=0)) / 2
        span_m = np.maximum(np.ptp(placed_m, axis=0), 1e-3 if np.ptp(placed_m, axis=0).any() else 1)
        self.pixels_per_m = float(min((WIDTH - 2 * MARGIN) / span_m[0], TALLEST / span_m[1]))
        self._height = max(span_m[1] * self.pixels_per_m, LOWEST) + 2 * MARGIN
        self._north_rad = 0.0
        if system is not None and not system.is_local:
            self._north_rad = -float(convergence_rad(system, centre_m[None])[0])
        # A grid of westings and southings is turned over, to have north at the top.
        self.sense = -1 if math.cos(self._north_rad) < 0 else 1  # of the plane's north on the page
        self._axes = self.sense * self.pixels_per_m * np.array([1, -1])
        self._at = (plane_m - centre_m) * self._axes + (WIDTH / 2, self._height / 2)
        self._placed = np.flatnonzero(np.isfinite(self._at).all(axis=1))
        self._units, self._drawing = units, Drawing()
        self._legend: list[tuple[str, Pen]] = []
        self._scales: list[tuple[str, float, Pen]] = []
        self.is_thinned = False  # whether symbols were left out for want of room

    def exaggeration(self, sizes_m: Floats, spacing_m: float = math.inf) -> float:
        """A round factor for figures that can be seen on this plot, and mostly stay on it."""
        least = 55 if len(self._placed) <= 2 * MAX_SYMBOLS else 36
        spacing = min(max(spacing_m * self.pixels_per_m, least), 130)
        return visible_exaggeration(sizes_m, spacing / self.pixels_per_m)

    def lines(self, first: Ints, second: Ints, pen: Pen, label: str = "") -> None:
        ends = np.stack([self._at[first], self._at[second]], axis=1)
        ends = ends[np.isfinite(ends).all(axis=(1, 2))]
        self._name(label, pen, len(ends))
        if np.hypot(*(ends[:, 1] - ends[:, 0]).T).sum() > WIDTH * self._height / 8:
            pen = replace(pen, width=pen.width / 2.5)  # or they would blacken the plot
        cell = 0.5
        while len(ends) > MAX_LINES:  # join the lines whose ends fall in the same cells
            cell *= 1.5
            keys = np.sort(_cell_keys(ends, cell), axis=1)
            kept = np.unique(keys[:, 0] << 32 | keys[:, 1], return_index=True)[1]
            ends = np.round(ends[kept] / cell) * cell
        self._drawing.paths(ends, pen)

    def highlight(self, first: Ints, second: Ints, pen: Pen, label: str = "") -> None:
        """As `lines`, with a ring round the first few that are too short to be seen."""
        self.lines(first, second, pen, label)
        middles = (self._at[first] + self._at[second]) / 2
        middles = middles[np.hypot(*(self._at[first] - self._at[second]).T) < 10]
        apart = np.sort(np.unique(_cell_keys(middles, 8), return_index=True)[1])[:MAX_RINGS]
        self._drawing.marks(middles[apart], replace(pen, width=1.2, mark="circle", size=6))

    def marks(self, stations: Ints, pen: Pen, label: str = "") -> None:
        stations = self._spread(stations, np.zeros(len(self._at)), MAX_MARKS, 2)
        self._drawing.marks(self._at[stations], pen)
        self._name(label, pen, len(stations))

    def ellipses(
        self, major_m: Floats, minor_m: Floats, azimuth: Floats, scale: float, pen: Pen, label: str
    ) -> None:
        """One for each station. Azimuths are in radians, and `scale` is the exaggeration."""
        shown, size = self._symbols(major_m, scale, pen, label), scale * self.pixels_per_m
        self._drawing.ellipses(
            self._at[shown], size * major_m[shown], size * minor_m[shown], azimuth[shown], pen
        )

    def bars(self, half_m: Floats, scale: float, pen: Pen, label: str) -> None:
        """Upright, with end caps, reaching this far above and below each station."""
        shown = self._symbols(half_m, scale, pen, label)
        reach = scale * self.pixels_per_m * half_m[shown, None] * (0, 1)
        low, high, cap = self._at[shown] + reach, self._at[shown] - reach, np.array([2.5, 0])
        strokes = [low - cap, low + cap, low, high, high - cap, high + cap]
        self._drawing.paths(np.stack(strokes, axis=1), pen)

    def arrows(self, shift_m: Floats, scale: float, pen: Pen, label: str) -> None:
        """From each station, by (n, 2) east and north."""
        shown = self._symbols(np.hypot(*shift_m.T), scale, pen, label)
        reach = scale * shift_m[shown] * self._axes
        tip, back = self._at[shown] + reach, -reach / np.maximum(np.hypot(*reach.T) / 6, 2)[:, None]
        left, right = (tip + turned(back, np.full(len(tip), turn)) for turn in (-0.4, 0.4))
        self._drawing.paths(np.stack([self._at[shown], tip, left, tip, right], axis=1), pen)

    def labels(self, names: Sequence[str] | Texts, stations: Ints | None = None) -> None:
        """Name these stations, or all, in their order for as long as there is room."""
        stations = self._placed if stations is None else stations[np.isin(stations, self._placed)]
        taken = np.zeros((WIDTH // _LABEL_CELL + 1, int(self._height) // _LABEL_CELL + 1), bool)
        for step in ((-2, -2), (2, -2), (-2, 2), (2, 2)):
            taken[tuple(((self._at[stations] + step) // _LABEL_CELL).astype(int).T)] = True
        for station in stations[:MAX_LABELS]:
            name = names[station]
            name = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
            (x, y), width = self._at[station], text_width(name)
            corners = ((6, -5), (6, 14), (-6 - width, -5), (-6 - width, 14))
            for left, base in np.add(corners, (x, y)):
                box = (np.array([left, left + width, base - 9, base]) // _LABEL_CELL).astype(int)
                cells = taken[box[0] : box[1] + 1, box[2] : box[3] + 1]
                if left > 2 and left + width < WIDTH - 2 and not cells.any():
                    cells[:] = True
                    self._drawing.text(left, base, name)
                    break

    def figure(self, caption: str) -> Figure:
        drawing, bottom = self._drawing, self._height
        # Cover whatever a large symbol has spilt below the frame.
        foot = [(0, bottom), (WIDTH, bottom), (WIDTH, bottom + 400), (0, bottom + 400)]
        drawing.line(Pen("none", fill="#fff"), *foot)
        right = WIDTH - 0.5
        frame = [(0.5, 0.5), (right, 0.5), (right, bottom), (0.5, bottom), (0.5, 0.5)]
        drawing.line(Pen(PALE), *frame)
        self._north_arrow()
        for place, (label, scale, pen) in enumerate([(tr("Ground"), 1.0, Pen()), *self._scales]):
            self._scale_bar(8 + place % 3 * 240, bottom + 18 + place // 3 * 32, label, scale, pen)
        end = drawing.legend(self._legend, bottom + 38 + len(self._scales) // 3 * 32)
        if self.is_thinned:
            caption += " " + tr("Where stations are crowded, only the largest symbol is drawn.")
        return Figure(drawing.markup(end, caption), caption)

    def _name(self, label: str, pen: Pen, count: int) -> None:
        if label and count:
            self._legend.append((label, pen))

    def _symbols(self, size_m: Floats, scale: float, pen: Pen, label: str) -> Ints:
        """The stations whose figure is drawn; it also gets a scale bar."""
        sized = self._placed[size_m[self._placed] > 0]
        shown = self._spread(sized, size_m, MAX_SYMBOLS, 26)
        self.is_thinned |= len(shown) < len(sized)
        if len(shown):
            self._scales.append((f"{label}, × {scale:.10g}", scale, pen))
        return shown

    def _spread(self, stations: Ints, score: Floats, most: int, cell: float) -> Ints:
        """If there are too many, the station with the highest score in each cell of a grid."""
        stations = stations[np.isfinite(self._at[stations]).all(axis=1)]
        while len(stations) > most:
            stations = stations[best_by(_cell_keys(self._at[stations], cell), score[stations])]
            cell *= 1.4
        return stations

    def _north_arrow(self) -> None:
        north = np.array([math.sin(self._north_rad), math.cos(self._north_rad)])
        north *= np.sign(self._axes)
        centre, side = np.array([WIDTH - 24, 32]), np.array([north[1], -north[0]])
        outline = [9 * north, 4 * side - 9 * north, -5 * north, -4 * side - 9 * north]
        self._drawing.paths((centre + outline)[None], Pen(fill=INK), closed=True)
        x, y = centre + 17 * north
        self._drawing.text(x, y + 4, "N", "middle")

    def _scale_bar(self, x: float, y: float, label: str, scale: float, pen: Pen) -> None:
        units, room = self._units, 150 if scale == 1 else 70
        longest = units.length(room / (scale * self.pixels_per_m))
        length, symbol = round_down(longest), units.length_symbol
        end = x + room * length / longest
        if units.length_unit == LengthUnit.METRE and not 1 <= length < 1000:
            length, symbol = (length * 1000, "mm") if length < 1 else (length / 1000, "km")
        self._drawing.text(x, y, label, colour=pen.stroke)
        self._drawing.line(
            Pen(pen.stroke, 1.4), (x, y + 6), (x, y + 12), (end, y + 12), (end, y + 6)
        )
        self._drawing.text(end + 6, y + 14, f"{length:.10g} {symbol}", colour=pen.stroke)


def _cell_keys(pixels: Floats, cell: float) -> Ints:
    cells = np.round(pixels / cell).astype(np.int64)
    return cells[..., 0] << 16 | cells[..., 1]
