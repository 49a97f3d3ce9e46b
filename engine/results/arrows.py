"""How large to draw the arrows of shifts."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats


def spacing_m(plane_m: Floats) -> float:
    """How far apart the stations would be if they were spread evenly."""
    placed_m = plane_m[np.isfinite(plane_m).all(axis=1)]
    return float(np.ptp(placed_m, axis=0).max() / np.sqrt(len(placed_m))) if len(placed_m) else 0.0


def sizes_to_show_m(shift_m: Floats) -> Floats:
    """Lengths to scale the arrows by, so that the longest stays near the map."""
    length_m = np.hypot(*shift_m[np.isfinite(shift_m).all(axis=1)].T)
    return np.maximum(length_m, length_m.max(initial=0) / 3)
