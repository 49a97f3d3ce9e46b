"""The minimum-degree order, which suits traverses, spurs, hubs and all small networks."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spilu

from ...arrays import Ints
from ...log import Log
from .graph import Graph


def minimum_degree_order(graph: Graph, log: Log) -> Ints:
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
