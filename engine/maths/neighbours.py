"""The search for the nearest points."""

from __future__ import annotations

from typing import Any

from ..arrays import Floats


def kd_tree(points: Floats) -> Any:
    from scipy.spatial import cKDTree  # slow to import, and most jobs do without

    return cKDTree(points)
