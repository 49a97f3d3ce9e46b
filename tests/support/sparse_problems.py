"""Graphs of awkward shapes, and normal matrices on them."""

import numpy as np
from scipy import sparse


def grid(side):
    node = np.arange(side * side).reshape(side, side)
    pairs = [(node[:, :-1], node[:, 1:]), (node[:-1], node[1:]), (node[:-1, :-1], node[1:, 1:])]
    return np.vstack([np.c_[a.ravel(), b.ravel()] for a, b in pairs])


def path(count):
    return np.c_[np.arange(count - 1), np.arange(1, count)]


def star(count, hub=0):
    return np.c_[np.full(count, hub), np.arange(count)]


def hubs(count, hub_count, rng):
    return np.c_[np.repeat(np.arange(count), 3), rng.integers(0, hub_count, 3 * count)]


def parts(count):
    return np.vstack([grid(2) + 4 * part for part in range(count // 4)])


SHAPES = {
    "grid": lambda count, rng: grid(int(count**0.5)),
    "path": lambda count, rng: path(count),
    "star": lambda count, rng: star(count),
    "tree": lambda count, rng: np.c_[np.arange(count), np.arange(count) // 2],
    "hubs": lambda count, rng: hubs(count, 12, rng),
    "parts": lambda count, rng: parts(count),
    "global": lambda count, rng: np.vstack([grid(int(count**0.5)), star(count), star(count, 7)]),
    "long edges": lambda count, rng: np.vstack(
        [grid(int(count**0.5)), rng.integers(0, count, (count // 20, 2))]
    ),
    "random": lambda count, rng: rng.integers(0, count, (2 * count, 2)),
    "clique": lambda count, rng: np.argwhere(np.tri(min(count, 120))),
    "no edges": lambda count, rng: np.empty((0, 2), dtype=int),
}


def adjacency(edges, count):
    both = np.vstack([edges, edges[:, ::-1]])
    return sparse.csr_matrix((np.ones(len(both)), both.T), shape=(count, count))


def random_problem(edges, count, rng, sizes=None):
    """A graph, nodes of 0 to 4 shuffled unknowns, a normal matrix, and where it may be filled."""
    sizes = rng.integers(0, 5, count) if sizes is None else sizes
    node_of = rng.permutation(np.repeat(np.arange(count), sizes))
    member = sparse.identity(count, format="csr")[:, node_of]
    observed = edges[rng.random(len(edges)) < 0.9]
    design = sparse.vstack([member[observed[:, 0]] + member[observed[:, 1]], member] * 2).tocsr()
    design.data = rng.normal(size=design.nnz)
    normal = design.T @ design + 0.1 * sparse.identity(len(node_of))
    graph = adjacency(edges, count)
    return graph, node_of, normal, (member.T @ (graph + sparse.identity(count)) @ member).nonzero()


def assert_close(found, expected, tolerance=1e-10):
    assert found.shape == expected.shape
    assert np.abs(found - expected).max(initial=0) <= tolerance * np.abs(expected).max(initial=0)


def plane_problem(points_m, edges, fixed=(), distances=True):
    """A graph, nodes and normal matrix for directions (3") and distances (2 mm) both ways."""
    count = len(points_m)
    start, end = np.vstack([edges, edges[:, ::-1]]).T
    step = points_m[end] - points_m[start]
    length = np.hypot(*step.T)[:, None]
    along, across = step / length, step[:, ::-1] * [1, -1] / length**2
    zero = np.zeros_like(length)
    rows = [np.c_[-across, zero - 1, across] / 1.5e-5, np.c_[-along, zero, along] / 0.002]
    columns = np.c_[3 * start[:, None] + [0, 1, 2], 3 * end[:, None] + [0, 1]].ravel()
    design = sparse.vstack(
        [
            sparse.csr_matrix((each.ravel(), columns, np.arange(0, len(columns) + 1, 5)))
            for each in rows[: 1 + distances]
        ]
    )
    node, kind = np.divmod(np.arange(3 * count), 3)
    free = np.flatnonzero((kind == 2) | ~np.isin(node, fixed))
    design = design.tocsc()[:, free]
    return adjacency(edges, count), node[free], design.T @ design
