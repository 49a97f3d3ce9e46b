"""The minimum-degree order, which suits traverses, spurs, hubs and all small networks."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from ..arrays import Ints
from ..log import Log
from .graph import Graph

MOST_EDGES_UNWATCHED = 20_000
CANCEL_INTERVAL_S = 0.1


def minimum_degree_order(graph: Graph, log: Log) -> Ints:
    """SuperLU cannot be interrupted, so a long run gets a thread that Cancel leaves behind."""
    if len(graph.low) <= MOST_EDGES_UNWATCHED:
        return _superlu_order(graph)
    worker = ThreadPoolExecutor(max_workers=1)
    order = worker.submit(_superlu_order, graph)
    worker.shutdown(wait=False)
    while wait([order], CANCEL_INTERVAL_S).not_done:
        log.check_cancelled()
    return order.result()


def _superlu_order(graph: Graph) -> Ints:
    """SuperLU's multiple minimum degree.

    scipy offers it only as part of a factorisation, so ask for an incomplete one that drops
    everything, of a matrix that is all but the identity.
    """
    matrix = graph.upper_triangle().T * 1e-9 + sparse.identity(len(graph), format="csc")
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
    return np.argsort(factor.perm_c)
