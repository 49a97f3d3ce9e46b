"""Which pairs of stations a standard tests."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...maths.neighbours import kd_tree
from ...settings.criteria import Criterion
from ..view import SolutionView

MAX_PAIRS = 50_000  # a pair that was not observed together may cost a solve
NEIGHBOURS = 2  # a corner has one on either side


def pairs_for(
    criterion: Criterion, view: SolutionView, among: Bools, is_control: Bools
) -> tuple[Ints, bool]:
    """(k, 2) pairs `among` these stations, and whether they are all that the criterion asks for."""
    placed = np.flatnonzero(among & np.isfinite(view.drawn_m).all(axis=1))
    plane_m, pairs = view.drawn_m[placed], view.pairs[among[view.pairs].all(axis=1)]
    is_whole = criterion.pairs == "observed" or len(placed) == among.sum()
    if criterion.pairs == "adjacent":
        pairs = np.vstack([pairs, placed[_nearest(plane_m, NEIGHBOURS, np.inf)]])
    elif criterion.pairs == "all":
        within, is_every = _within(plane_m, 1000 * criterion.within_km)
        pairs, is_whole = placed[within], is_whole and is_every
    elif criterion.pairs == "nearest_control":
        control, new = placed[is_control[placed]], placed[~is_control[placed]]
        if not len(control):
            return pairs[:0], False
        nearest = kd_tree(view.drawn_m[control]).query(view.drawn_m[new])[1]
        pairs = np.column_stack([control[nearest], new])
    pairs = pairs[~is_control[pairs].all(axis=1)]
    return pairs[np.unique(np.sort(pairs, axis=1), axis=0, return_index=True)[1]], is_whole


def _within(plane_m: Floats, range_m: float) -> tuple[Ints, bool]:
    """All pairs in range or, where they are too many, the shortest of each station."""
    tree = kd_tree(plane_m)
    if tree.count_neighbors(tree, range_m) - len(plane_m) <= 2 * MAX_PAIRS:
        return tree.query_pairs(range_m, output_type="ndarray"), True
    return _nearest(plane_m, max(NEIGHBOURS, MAX_PAIRS // len(plane_m)), range_m), False


def _nearest(plane_m: Floats, count: int, range_m: float) -> Ints:
    other = kd_tree(plane_m).query(plane_m, count + 1, distance_upper_bound=range_m)[1].ravel()
    own = np.repeat(np.arange(len(plane_m)), count + 1)
    return np.column_stack([own, other])[(other < len(plane_m)) & (other != own)]
