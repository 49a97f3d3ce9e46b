"""The sparse solver against dense numpy solutions."""

import numpy as np
import pytest
from scipy import sparse

from netadjust.engine.sparse import analyse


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


def random_problem(edges, count, rng):
    """A graph, nodes of 0 to 4 shuffled unknowns, a normal matrix, and where it may be filled."""
    node_of = rng.permutation(np.repeat(np.arange(count), rng.integers(0, 5, count)))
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


@pytest.mark.parametrize("count", [9, 64, 400])
@pytest.mark.parametrize("shape", SHAPES)
def test_solutions_and_inverse_equal_the_dense_ones(shape, count):
    rng = np.random.default_rng(count)
    graph, node_of, normal, pattern = random_problem(SHAPES[shape](count, rng) % count, count, rng)
    dense = np.linalg.inv(normal.toarray())
    factor = analyse(graph, node_of, rng.random((count, 2))).factorise(normal)
    inverse = factor.selected_inverse()
    assert len(factor.pinned) == 0
    assert_close(inverse.entries(*pattern), dense[pattern])
    every = np.arange(len(node_of))
    held = inverse.holds(every[:, None], every)
    assert_close(inverse.entries(*held.nonzero()), dense[held])
    for columns in [(), (1,), (7,)]:
        rhs = rng.normal(size=(len(node_of), *columns))
        assert_close(factor.solve(rhs), dense @ rhs)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_defect_is_pinned_once(shape):
    """Height differences leave one defect in every separate part."""
    rng = np.random.default_rng(2)
    graph = adjacency(SHAPES[shape](400, rng), 400)
    normal = sparse.csgraph.laplacian(graph).tocsr() * 1e6
    part_count, part = sparse.csgraph.connected_components(graph)
    factor = analyse(graph, np.arange(400)).factorise(normal)
    assert sorted(part[factor.pinned]) == list(range(part_count))
    held = normal.toarray()
    held[factor.pinned, factor.pinned] += np.maximum(normal.diagonal()[factor.pinned], 1)
    assert_close(factor.solve(np.eye(400)), np.linalg.inv(held))
    assert_close(
        factor.selected_inverse().entries(*graph.nonzero()), np.linalg.inv(held)[graph.nonzero()]
    )


@pytest.mark.parametrize("count", [0, 3])
def test_no_unknowns(count):
    none = np.empty(0, dtype=int)
    factor = analyse(sparse.csr_matrix((count, count)), none).factorise(sparse.csr_matrix((0, 0)))
    assert factor.solve(np.empty(0)).shape == (0,)
    assert factor.solve(np.empty((0, 4))).shape == (0, 4)
    assert factor.selected_inverse().entries(none, none).shape == (0,)
    assert len(factor.pinned) == len(factor.pivot_ratio) == 0
