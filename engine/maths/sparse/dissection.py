"""Nested dissection, which suits large meshes. All the parts of one level are cut at once."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import Bools, Floats, Ints, best_by
from ...log import Log
from .graph import Graph

LEAF_NODES = 48
LANDMARKS = 4
MAX_LEVELS = 60


def dissection_order(graph: Graph, positions: Floats | None, fallback: Ints, log: Log) -> Ints:
    """Leaves first and the first separator last; within each, in the order of `fallback`."""
    upper = graph.upper_triangle()
    links = (upper + upper.T).astype(float)
    _, part = csgraph.connected_components(upper, directed=False)
    sweeps = _graph_sweeps(links, part, log)
    if positions is not None:
        sweeps += _map_sweeps(links, positions, log)
    level = _separator_levels(graph, part, sweeps, log)
    return fallback[np.argsort(-level[fallback], kind="stable")]


def _ranks(order: Ints) -> Floats:
    ranks = np.empty(len(order))
    ranks[order] = np.arange(len(order))
    return ranks


def _graph_sweeps(links: sparse.csr_matrix, part: Ints, log: Log) -> list[Floats]:
    """When each node is reached, breadth first, from nodes of its part that lie far apart."""
    remoteness = _ranks(_breadth_first(links, best_by(part, np.zeros(len(part))))[0])
    sweeps: list[Floats] = []
    for _ in range(LANDMARKS):
        log.check_cancelled()
        sweeps.append(_ranks(_breadth_first(links, best_by(part, remoteness))[0]))
        remoteness = np.min(sweeps, axis=0)
    return sweeps


def _map_sweeps(links: sparse.csr_matrix, positions: Floats, log: Log) -> list[Floats]:
    """Ranks along both axes and both diagonals. A node without a position borrows the nearest."""
    known = np.isfinite(positions).all(axis=1)
    if not known.any():
        return []
    reached_from = _breadth_first(links, np.flatnonzero(known))[1]
    lender = np.where(known | (reached_from < 0), np.arange(len(known)), reached_from)
    while not np.array_equal(further := lender[lender], lender):
        lender = further
    east, north = np.where(known[:, None], positions, 0.0)[lender].T
    sweeps = []
    for coordinate in (east, north, east / 2 + north / 2, east / 2 - north / 2):
        log.check_cancelled()
        sweeps.append(_ranks(np.argsort(coordinate)))
    return sweeps


def _breadth_first(links: sparse.csr_matrix, sources: Ints) -> tuple[Ints, Ints]:
    """The nodes as they are reached from all the sources at once, and each node's predecessor."""
    count, edge_count = links.shape[0], links.nnz + len(sources)
    rooted = sparse.csr_matrix(
        (
            np.ones(edge_count),
            np.append(links.indices, sources.astype(links.indices.dtype)),
            np.append(links.indptr, edge_count),
        ),
        shape=(count + 1, count + 1),
    )
    order, predecessor = csgraph.breadth_first_order(rooted, count)
    return order[1:], predecessor[:-1]


def _separator_levels(graph: Graph, part: Ints, sweeps: list[Floats], log: Log) -> Ints:
    """The level of the separator that each node is in, or MAX_LEVELS for those in leaves."""
    level = np.full(len(graph), MAX_LEVELS, dtype=np.int8)
    nodes = np.arange(len(graph))
    expected_levels = np.log2(2 + len(graph) / LEAF_NODES)
    for depth in range(MAX_LEVELS):
        log.progress(min(depth / expected_levels, 1))
        is_large = np.bincount(part) > LEAF_NODES
        kept = np.flatnonzero(is_large[part] & (level[nodes] == MAX_LEVELS))
        if not len(kept):
            break
        graph, nodes, part = graph.take(kept), nodes[kept], (np.cumsum(is_large) - 1)[part[kept]]
        side = _best_sides(graph, part, [sweep[nodes] for sweep in sweeps])
        level[nodes[_separator(graph, side)]] = depth
        part = 2 * part + side
    return level


def _best_sides(graph: Graph, part: Ints, sweeps: list[Floats]) -> Bools:
    """Halve each part across the sweep that cuts the fewest edges for its balance."""
    count = np.maximum(np.bincount(part), 1)
    sides = np.zeros(len(part), dtype=np.uint8)  # one bit for each sweep
    balances = []
    for bit, sweep in enumerate(sweeps):
        beyond = sweep > (np.bincount(part, sweep) / count)[part]
        sides |= beyond.view(np.uint8) << bit
        far = np.bincount(part, beyond)
        balances.append(np.maximum(far * (count - far), 1))
    differences = sides[graph.low] ^ sides[graph.high]
    cut = np.flatnonzero(differences)
    differences, cut_part = differences[cut], part[graph.low[cut]]
    costs = [
        np.bincount(cut_part, differences >> bit & 1, len(count)) / balance
        for bit, balance in enumerate(balances)
    ]
    return (sides >> np.argmin(costs, axis=0).astype(np.uint8)[part] & 1).astype(bool)


def _separator(graph: Graph, side: Bools) -> Ints:
    """The fewest nodes that touch every edge between the sides, by König's theorem."""
    cut = np.flatnonzero(side[graph.low] != side[graph.high])
    if not len(cut):
        return cut
    low, high = graph.low[cut], graph.high[cut]
    near, row = np.unique(np.where(side[low], high, low), return_inverse=True)
    far, col = np.unique(np.where(side[low], low, high), return_inverse=True)
    edges = sparse.csr_matrix((np.ones(len(cut)), (row, col)))
    mate = csgraph.maximum_bipartite_matching(edges, perm_type="row")  # of each far node
    matched = mate[col] >= 0
    alternating = sparse.csr_matrix(
        (np.ones(matched.sum()), (row[matched], mate[col[matched]])), shape=(len(near), len(near))
    )
    reached = np.zeros(len(near), dtype=bool)
    reached[_breadth_first(alternating, np.setdiff1d(row, mate))[0]] = True
    return np.concatenate([near[~reached], far[np.unique(col[reached[row]])]])
