"""How far a map grid is from true to scale."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .system import CoordinateSystem

TRUE_TO_SCALE = 0.002  # survey grids are; Web Mercator is out by a quarter in Korea
PROBES = 200  # stations, which are enough to tell whether a grid is


def ground_stretch(system: CoordinateSystem, plane_m: Floats) -> Floats | None:
    """(n, 2, 2) from metres of the plane to metres on the ground; None where they are alike."""
    if system.is_local:
        return None
    placed_m = plane_m[np.isfinite(plane_m).all(axis=1)]
    probes_m = placed_m[:: max(1, len(placed_m) // PROBES)]
    if not (np.abs(principal_scales(system, probes_m)[0] - 1) > TRUE_TO_SCALE).any():
        return None
    scales, axes = principal_scales(system, plane_m)
    return axes.transpose(0, 2, 1) * scales[:, None] @ axes


def principal_scales(system: CoordinateSystem, plane_m: Floats) -> tuple[Floats, Floats]:
    """(n, 2) the most and least of ground over grid length, and (n, 2, 2) their directions."""
    level_m = np.zeros(len(plane_m))
    here_m, *ends_m = (
        system.ellipsoid.to_geocentric(system.to_geodetic(plane_m + step), level_m)
        for step in ((0, 0), (1, 0), (0, 1))
    )
    slopes = np.stack([end_m - here_m for end_m in ends_m], axis=2)
    slopes[~np.isfinite(slopes).all(axis=(1, 2))] = np.eye(3, 2)
    _, scales, axes = np.linalg.svd(slopes)
    return scales, axes
