"""Heights from levelling, zenith angles and baselines."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..log import Log
from .differences import Graph
from .groups import median_by
from .sights import Rises

LEVEL_TOLERANCE_M = 0.5
PLAINLY_WRONG = 10  # tolerances


def carried_heights(
    rises: Rises, trusted_m: Floats, given_m: Floats, distrust: bool, log: Log
) -> tuple[Floats, Bools]:
    """Heights, and whether each rests on a given one rather than on a local zero.

    Given heights are kept unless the observations plainly contradict them; then they only place
    the parts that have no trusted height. NaN for a station with neither height nor rise.
    """
    tolerance_m = np.where(np.isinf(rises.tolerance_m), LEVEL_TOLERANCE_M, rises.tolerance_m)
    misfit_m = np.abs(given_m[rises.target] - given_m[rises.origin] - rises.value_m)
    open_to_doubt = np.isnan(trusted_m[rises.origin] + trusted_m[rises.target])
    contradicted = (open_to_doubt & (misfit_m > PLAINLY_WRONG * tolerance_m)).any()
    known_m = trusted_m if distrust or contradicted else given_m
    missing = np.isnan(known_m)
    if not (missing[rises.origin] | missing[rises.target]).any():
        return given_m.copy(), np.isfinite(given_m)
    graph = Graph(rises.origin, rises.target, ~missing)
    if np.isinf(rises.tolerance_m).all():  # a linear problem, which converges from anywhere
        height_m = graph.tree_sums(rises.value_m, known_m)
    else:
        height_m = graph.sums(rises.value_m, known_m, tolerance_m, log)
    loose = ~graph.anchored
    shift_m = median_by(graph.part[loose], (given_m - height_m)[loose], len(given_m))[graph.part]
    absolute = graph.anchored | np.isfinite(shift_m)
    alone = np.bincount(graph.part)[graph.part] == 1
    return np.where(alone, given_m, height_m + np.nan_to_num(shift_m)), absolute
