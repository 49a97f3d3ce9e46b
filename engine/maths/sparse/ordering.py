"""Chooses the order in which nodes are eliminated."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...log import Log
from .dissection import dissection_order
from .graph import Graph
from .minimum_degree import minimum_degree_order
from .tree import EliminationTree, elimination_tree

# Operations for each node, above which a better order can repay the time to find it.
WORTH_DISSECTING = 1e5


def best_tree(graph: Graph, positions: Floats | None, log: Log) -> EliminationTree:
    """Minimum degree, or nested dissection where that takes fewer operations.

    Hubs go last unexamined: they would make the first method quadratic and mislead the second.
    """
    is_hub = graph.degrees() > max(100, 3 * np.sqrt(len(graph)))
    ordinary, hubs = np.flatnonzero(~is_hub), np.flatnonzero(is_hub)
    if not len(ordinary):
        return elimination_tree(graph, hubs, log)

    def tree_of(order: Ints, log: Log) -> EliminationTree:
        return elimination_tree(graph, np.concatenate([ordinary[order], hubs]), log)

    rest = graph.take(ordinary)
    by_degree = minimum_degree_order(rest, log)
    tree = tree_of(by_degree, log.part(0.2, 0.4))
    if tree.operations < WORTH_DISSECTING * len(graph):
        return tree
    hint = None if positions is None else positions[ordinary]
    dissected = dissection_order(rest, hint, by_degree, log.part(0.4, 0.8))
    return min(tree, tree_of(dissected, log.part(0.8, 1)), key=lambda each: each.operations)
