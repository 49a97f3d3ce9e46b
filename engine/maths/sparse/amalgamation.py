"""Groups the nodes of an elimination tree into fronts that are worth a call to LAPACK."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...log import Log
from .graph import offsets
from .tree import EliminationTree

FREE_ZEROS = 1200  # a front may store this many zeros, to spare Python the handling of another
ZEROS_PER_UPDATE_ENTRY = 0.05  # and more, to spare the copying of a large update matrix
MAX_PIVOTS = 512  # wider fronts are cut up, so that Cancel is heard


def group_into_fronts(tree: EliminationTree, log: Log) -> tuple[Ints, Ints]:
    """The graph's nodes in their final order, and where each front starts in it (and the end)."""
    count = len(tree.nodes)
    continues = (tree.parent[:-1] == np.arange(1, count)) & (
        tree.below[:-1] == tree.below[1:] + tree.sizes[1:]
    )
    supernode = offsets(~continues)
    last = np.flatnonzero(np.append(~continues, True))
    group = _merge(
        parent=np.append(supernode, len(last))[tree.parent[last]].tolist(),
        pivots=np.diff(offsets(tree.sizes)[last + 1], prepend=0).tolist(),
        border=tree.below[last].tolist(),
    )[supernode]
    log.check_cancelled()
    # Within a supernode the order is free: this one keeps each subtree's neighbours together.
    order = np.lexsort((tree.first_neighbour, supernode, group))
    return tree.nodes[order], _front_starts(group[order], tree.sizes[order])


def _merge(parent: list[int], pivots: list[int], border: list[int]) -> Ints:
    """Join each supernode to its parent, or else to a sibling, while few zeros come of it.

    Returns the last supernode of the group that each one is in.
    """
    count = len(parent)
    rows = [p + b for p, b in zip(pivots, border)] + [0]
    zeros = [0] * count
    joined = list(range(count))
    waiting = [-1] * (count + 1)  # the latest child that its parent could not take
    for node, above in enumerate(parent):
        width, height = pivots[node], border[node]
        if above < count:
            total = zeros[node] + zeros[above] + width * (pivots[above] + border[above] - height)
            if total <= FREE_ZEROS + ZEROS_PER_UPDATE_ENTRY * height * height:
                joined[node], zeros[above] = above, total
                pivots[above] += width
                continue
        sibling = waiting[above]
        if sibling >= 0:
            union = min(height + border[sibling], rows[above])  # at worst
            total = zeros[node] + width * (union - height)
            total += zeros[sibling] + pivots[sibling] * (width + union - border[sibling])
            if total <= FREE_ZEROS + ZEROS_PER_UPDATE_ENTRY * min(height, border[sibling]) ** 2:
                joined[sibling], zeros[node], border[node] = node, total, union
                pivots[node] += pivots[sibling]
        waiting[above] = node
    for node in range(count - 1, -1, -1):
        joined[node] = joined[joined[node]]
    return np.array(joined)


def _front_starts(group: Ints, sizes: Ints) -> Ints:
    before = offsets(sizes)[:-1]
    opens = np.diff(group, prepend=-1) != 0
    piece = (before - np.maximum.accumulate(before * opens)) // MAX_PIVOTS
    return np.append(np.flatnonzero(opens | (np.diff(piece, prepend=0) != 0)), len(group))
