"""Chooses the order in which nodes are eliminated."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spilu

from ...arrays import Floats, Ints
from ...log import Log
from .dissection import dissection_order
from .graph import Graph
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
    by_degree = _minimum_degree_order(rest, log)
    tree = tree_of(by_degree, log.part(0.2, 0.4))
    if tree.operations < WORTH_DISSECTING * len(graph):
        return tree
    hint = None if positions is None else positions[ordinary]
    dissected = dissection_order(rest, hint, by_degree, log.part(0.4, 0.8))
    return min(tree, tree_of(dissected, log.part(0.8, 1)), key=lambda each: each.operations)


def _minimum_degree_order(graph: Graph, log: Log) -> Ints:
    """Suits traverses, spurs, hubs and all small networks."""
    # Nodes numbered breadth first stay in the cache and break ties in a regular pattern:
    # on a mesh that is several times quicker, and leaves less fill.
    upper = graph.upper_triangle()
    links = upper + upper.T
    log.check_cancelled()
    nearby: Ints = csgraph.reverse_cuthill_mckee(links, symmetric_mode=True)[::-1]
    log.check_cancelled()
    return nearby[_superlu_order(graph.take(nearby), log)]


def _superlu_order(graph: Graph, log: Log) -> Ints:
    """SuperLU's multiple minimum degree.

    scipy offers it only as part of a factorisation, so ask for an incomplete one that drops
    everything, of a matrix that is all but the identity.
    """
    matrix = graph.upper_triangle().T * 1e-9 + sparse.identity(len(graph), format="csc")
    log.check_cancelled()
    factor = spilu(
        matrix,
        drop_tol=0.5,
        fill_factor=2,
        drop_rule="basic",
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True, "Equil": False, "RowPerm": "NOROWPERM"},
    )
    log.check_cancelled()
    return np.argsort(factor.perm_c)
