"""Between the working plane and the axes along which a layer states shifts and precision."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .canvas import Canvas


def stating_matrices(canvas: Canvas, plane_m: Floats, stretch: Floats | None) -> Floats:
    """(n, 2, 2) from a vector in the plane to east and north along the canvas's grid."""
    turn_rad = canvas.turn_rad(plane_m)
    sin, cos = np.sin(turn_rad), np.cos(turn_rad)
    turns = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)
    return turns if stretch is None else turns @ stretch


def propagated(matrices: Floats, covariance: Floats) -> Floats:
    return matrices @ covariance @ np.swapaxes(matrices, -1, -2)
