"""The outlines of error ellipses, and how much to exaggerate them and arrows."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats

THINNEST = 0.005  # minor / major as drawn, so that a flat ellipse is still a valid polygon
SHARE_OF_SPACING = 0.3  # of the distance between stations, taken by a large semi-axis
SHARE_OF_MAP = 0.03  # a smaller semi-axis hardly shows beside its station's symbol
TOUCHING = 0.5  # the share of the spacing at which neighbours touch
FEW = 60  # figures, which one looks at all at once
MANY = 20_000  # ellipses, beyond which their outlines are coarser


def ellipse_outlines(major: Floats, minor: Floats, azimuth_rad: Floats) -> Floats:
    """(n, vertices, 2) closed rings about the origin; NaN for an ellipse without size."""
    sides = 24 if len(major) > MANY else 72
    turn = np.arange(sides + 1) % sides * (2 * np.pi / sides)
    major = np.where(major > 0, major, np.nan)
    minor = np.maximum(minor, THINNEST * major)
    sin, cos = np.sin(azimuth_rad), np.cos(azimuth_rad)
    axes = np.array([[major * sin, major * cos], [-minor * cos, minor * sin]]).transpose(2, 0, 1)
    return np.column_stack([np.cos(turn), np.sin(turn)]) @ axes


def round_down(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is not above a positive value."""
    power = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-8))


def extent_m(plane_m: Floats) -> float:
    """The longer side of the box around the stations that have a position."""
    placed_m = plane_m[np.isfinite(plane_m).all(axis=1)]
    return float(np.ptp(placed_m, axis=0).max()) if len(placed_m) else 0.0


def even_spacing_m(plane_m: Floats) -> float:
    """Between the stations, were they spread evenly over a square."""
    return extent_m(plane_m) / math.sqrt(max(np.isfinite(plane_m).all(axis=1).sum(), 1))


def sizes_to_show_m(shift_m: Floats) -> Floats:
    """Lengths to scale arrows by, so that the longest stays near the map."""
    length_m = np.hypot(*shift_m[np.isfinite(shift_m).all(axis=1)].T)
    return np.maximum(length_m, length_m.max(initial=0) / 3)


def visible_exaggeration(sizes_m: Floats, spacing_m: float, map_m: float = 0.0) -> float:
    """A round factor that makes all but the largest few figures fit between the stations.

    A few figures on a map that is `map_m` wide, as along a traverse, may grow until they touch.
    """
    sizes_m = sizes_m[sizes_m > 0]
    if not len(sizes_m) or not spacing_m > 0:
        return 1.0
    drawn_m = SHARE_OF_SPACING * spacing_m
    if len(sizes_m) <= FEW:
        drawn_m = min(max(drawn_m, SHARE_OF_MAP * map_m), TOUCHING * spacing_m)
    return round_down(max(drawn_m / float(np.quantile(sizes_m, 0.9)), 1.0))
