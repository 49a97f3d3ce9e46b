"""Every defect is pinned once, and nothing that is merely weak."""

import numpy as np
import pytest
from netadjust.engine.maths.sparse import analyse
from scipy import sparse
from scipy.sparse import csgraph
from support.sparse_problems import SHAPES, adjacency, assert_close, grid, path, plane_problem


def pinned_nodes(graph, node_of, normal):
    return node_of[analyse(graph, node_of).factorise(normal).pinned]


def mesh_points(side, rng):
    cells = np.column_stack(np.divmod(np.arange(side**2), side))
    return 100 * (cells + rng.uniform(-0.3, 0.3, cells.shape))


def traverse_points(count):
    azimuth = np.random.default_rng(1).normal(0, 0.3, count)
    return np.cumsum(100 * np.c_[np.sin(azimuth), np.cos(azimuth)], axis=0)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_defect_is_pinned_once(shape):
    """Height differences leave one defect in every separate part."""
    rng = np.random.default_rng(2)
    graph = adjacency(SHAPES[shape](400, rng), 400)
    normal = csgraph.laplacian(graph).tocsr() * 1e6
    part_count, part = csgraph.connected_components(graph)
    factor = analyse(graph, np.arange(400)).factorise(normal)
    assert sorted(part[factor.pinned]) == list(range(part_count))
    held = normal.toarray()
    held[factor.pinned, factor.pinned] += np.maximum(normal.diagonal()[factor.pinned], 1)
    assert_close(factor.solve(np.eye(400)), np.linalg.inv(held))
    assert_close(
        factor.selected_inverse().entries(*graph.nonzero()), np.linalg.inv(held)[graph.nonzero()]
    )


@pytest.mark.parametrize("weight", [1 / 3, 0.7, 0.003**-2, 0.0017**-2])
@pytest.mark.parametrize("edges", [path(10_000), grid(100)], ids=["line", "mesh"])
def test_equal_weights_whose_rounding_errors_add_up(edges, weight):
    graph = adjacency(edges, 10_000)
    assert len(pinned_nodes(graph, np.arange(10_000), csgraph.laplacian(graph * weight))) == 1


@pytest.mark.parametrize(
    ("fixed", "distances", "defect"),
    [([], True, 3), ([], False, 4), ([5], True, 1), ([5], False, 2), ([0, 1], False, 0)],
)
@pytest.mark.parametrize("side", [3, 10, 17, 32, 50])
def test_datum_defect_of_a_plane_network(side, fixed, distances, defect):
    points = mesh_points(side, np.random.default_rng(side))
    assert len(pinned_nodes(*plane_problem(points, grid(side), fixed, distances))) == defect


@pytest.mark.parametrize(("fixed", "defect"), [([], 3), ([0], 1), ([0, 9999], 0)])
def test_long_traverse_is_told_from_a_defect(fixed, defect):
    problem = plane_problem(traverse_points(10_000), path(10_000), fixed)
    assert len(pinned_nodes(*problem)) == defect


def test_pins_name_the_undetermined_stations():
    """Stations 400 to 429 are sighted from one place each, with no distance."""
    rng = np.random.default_rng(2)
    points = np.vstack([mesh_points(20, rng), rng.uniform(0, 2000, (30, 2))])
    spurs = np.c_[rng.integers(0, 400, 30), 400:430]
    problem = plane_problem(points, np.vstack([grid(20), spurs]), [0, 399], distances=False)
    assert sorted(pinned_nodes(*problem)) == list(range(400, 430))


def test_matrix_of_zeros():
    factor = analyse(adjacency(path(300), 300), np.arange(300)).factorise(
        sparse.csr_matrix((300, 300))
    )
    assert factor.pinned.tolist() == list(range(300))
    assert_close(factor.solve(np.arange(300.0)), np.arange(300.0))
