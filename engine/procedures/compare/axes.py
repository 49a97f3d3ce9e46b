"""Between the working plane and the axes along which a layer states shifts and precision."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, wrap_pi
from ...geodesy.system import CoordinateSystem
from ...results.canvas import Canvas

TRUE_TO_SCALE = 0.005  # survey grids are; Web Mercator is out by a quarter in Korea


def ground_stretch(system: CoordinateSystem, plane_m: Floats) -> Floats | None:
    """(n, 2, 2) from metres of the plane to metres on the ground; None where they are alike."""
    if system.is_local:
        return None
    lon_lat_rad = system.to_geodetic(plane_m)
    meridian_m, prime_m = system.ellipsoid.radii_m(lon_lat_rad[:, 1])
    radii_m = np.column_stack([prime_m * np.cos(lon_lat_rad[:, 1]), meridian_m])
    steps = [wrap_pi(system.to_geodetic(plane_m + step) - lon_lat_rad) for step in np.eye(2)]
    slopes = np.stack(steps, axis=2) * radii_m[:, :, None]
    slopes[~np.isfinite(slopes).all(axis=(1, 2))] = np.eye(2)
    _, scales, axes = np.linalg.svd(slopes)
    if np.abs(scales - 1).max() < TRUE_TO_SCALE:
        return None
    return axes.transpose(0, 2, 1) * scales[:, None] @ axes


def stating_matrices(canvas: Canvas, plane_m: Floats, stretch: Floats | None) -> Floats:
    """(n, 2, 2) from a vector in the plane to east and north along the canvas's grid."""
    turn_rad = canvas.turn_rad(plane_m)
    sin, cos = np.sin(turn_rad), np.cos(turn_rad)
    turns = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)
    return turns if stretch is None else turns @ stretch


def propagated(matrices: Floats, covariance: Floats) -> Floats:
    return matrices @ covariance @ np.swapaxes(matrices, -1, -2)
