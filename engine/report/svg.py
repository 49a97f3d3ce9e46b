"""A small SVG writer. Positions are (n, 2) pixels, right and down from the top left corner."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ..arrays import Floats

WIDTH = 720  # of the text on an A4 page
FONT_SIZE = 11
INK, GREY, PALE = "#1d2733", "#8593a3", "#dfe5ec"
BLUE, GREEN, AMBER, RED = "#1f63b0", "#1e7a4b", "#c77700", "#c62828"

_MARKS = {  # outlines about the origin, of radius 1
    "triangle": [(0, -1.35), (1.2, 0.8), (-1.2, 0.8)],
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "diamond": [(0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)],
}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def escaped(text: object) -> str:
    """Any text as markup. A control character, which would hide or reorder text, shows as �."""
    return escape(_UNPRINTABLE.sub("\ufffd", str(text)))


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """An estimate, for the browser chooses the font."""
    return size * sum(1.0 if unicodedata.east_asian_width(c) in "WF" else 0.58 for c in text)


@dataclass(frozen=True)
class Pen:
    stroke: str = INK
    width: float = 1.0
    fill: str = "none"
    fill_opacity: float = 1.0
    dashed: bool = False
    mark: str = ""  # circle, triangle, square or diamond; "" for a line
    size: float = 3.0  # the radius of a mark

    @property
    def attributes(self) -> str:
        dashes = ' stroke-dasharray="5 4"' if self.dashed else ""
        return (
            f'stroke="{self.stroke}" stroke-width="{self.width:g}" fill="{self.fill}" '
            f'fill-opacity="{self.fill_opacity:g}"{dashes}'
        )


class Drawing:
    """Whatever has NaN in its position is left out."""

    def __init__(self) -> None:
        self._parts: list[str] = []

    def paths(self, vertices: Floats, pen: Pen, closed: bool = False) -> None:
        """(n, vertices, 2) lines or polygons."""
        vertices = vertices[np.isfinite(vertices).all(axis=(1, 2))]
        one = "M" + "%.1f %.1f " * vertices.shape[1] + "z" * closed
        self._path(one * len(vertices) % tuple(vertices.ravel().tolist()), pen)

    def line(self, pen: Pen, *vertices: tuple[float, float]) -> None:
        self.paths(np.array([vertices], float), pen)

    def marks(self, at: Floats, pen: Pen) -> None:
        if pen.mark in _MARKS:
            self.paths(at[:, None] + pen.size * np.array(_MARKS[pen.mark]), pen, closed=True)
        else:
            radius = np.full(len(at), pen.size)
            self.ellipses(at, radius, radius, np.zeros(len(at)), pen)

    def ellipses(
        self, at: Floats, major: Floats, minor: Floats, azimuth_rad: Floats, pen: Pen
    ) -> None:
        """The azimuth runs clockwise from the top of the page."""
        reach = major[:, None] * np.column_stack([np.sin(azimuth_rad), -np.cos(azimuth_rad)])
        minor = np.maximum(minor, np.minimum(major, 0.2))  # a flatter arc magnifies rounding
        arc = np.column_stack([major, minor, np.degrees(azimuth_rad) - 90])
        # Radii a little too small are stretched to fit; too large ones would pinch the outline.
        arc[:, :2] *= 0.9
        rows = np.hstack([at - reach, arc, 2 * reach, arc, -2 * reach])
        rows = rows[np.isfinite(rows).all(axis=1)]
        one = "M%.2f %.2f" + "a%.2f %.2f %.3f 0 0 %.2f %.2f" * 2 + "z"
        self._path(one * len(rows) % tuple(rows.ravel().tolist()), pen)

    def text(self, x: float, y: float, text: str, anchor: str = "start", colour: str = INK) -> None:
        self._parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">'
            f"{escaped(text)}</text>"
        )

    def legend(self, entries: Sequence[tuple[str, Pen]], top: float) -> float:
        """Set the entries in rows from `top`, and return where they end."""
        x, y = 8.0, top + 12
        for label, pen in entries:
            width = 42 + text_width(label)
            if x + width > WIDTH:
                x, y = 8.0, y + 18
            if pen.mark:
                self.marks(np.array([[x + 10, y - 4]]), pen)
            else:
                self.line(pen, (x, y - 4), (x + 20, y - 4))
            self.text(x + 26, y, label)
            x += width
        return y + 8 if entries else top

    def markup(self, height: float, description: str) -> str:
        return (
            f'<svg viewBox="0 0 {WIDTH} {height:.0f}" role="img" font-size="{FONT_SIZE}" '
            f'aria-label="{escaped(description)}" stroke-linejoin="round">'
            f"{''.join(self._parts)}</svg>"
        )

    def _path(self, commands: str, pen: Pen) -> None:
        if commands:
            self._parts.append(f'<path {pen.attributes} d="{commands}"/>')
