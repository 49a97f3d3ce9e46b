"""Fill, memory, progress and Cancel on networks too large for a dense check."""

import tracemalloc

import numpy as np
import pytest
from netadjust.engine.errors import Cancelled
from netadjust.engine.log import Log
from netadjust.engine.maths.sparse import analyse, inverse, ordering
from netadjust.engine.maths.sparse.threads import one_blas_thread, thread_controls
from scipy import sparse
from scipy.sparse import csgraph
from support.sparse_problems import SHAPES, adjacency, assert_close, grid


def baseline_problem(edges, count):
    graph = adjacency(edges, count)
    heights = csgraph.laplacian(graph) + sparse.identity(count)
    return graph, np.arange(count).repeat(3), sparse.kron(heights, np.eye(3) + 1, "csr")


def assert_lean_and_right(graph, node_of, normal):
    analysis = analyse(graph, node_of)
    assert analysis.memory_bytes < 4000 * len(node_of)
    factor = analysis.factorise(normal)
    truth = np.random.default_rng(0).normal(size=len(node_of))
    assert_close(factor.solve(normal @ truth), truth)
    entries = normal.tocoo()
    products = entries.data * factor.selected_inverse().entries(entries.row, entries.col)
    assert_close(np.bincount(entries.row, products), np.ones(len(node_of)))  # diagonal of N N⁻¹


@pytest.mark.parametrize("shape", ["grid", "path", "star", "tree", "hubs", "parts", "global"])
def test_awkward_shapes_stay_sparse(shape):
    edges = SHAPES[shape](10_000, np.random.default_rng(1))
    assert_lean_and_right(*baseline_problem(edges, 10_000))


def test_real_gnss_hubs_stay_sparse(shared):
    file = shared / "cases/gnss/czech-maintenance/baselines.csv"
    ends = np.loadtxt(file, dtype=str, delimiter=",", skiprows=1, usecols=(0, 1))
    names, edges = np.unique(ends, return_inverse=True)
    assert_lean_and_right(*baseline_problem(edges.reshape(-1, 2), len(names)))


def test_dissection_is_chosen_for_a_large_mesh_without_positions(monkeypatch):
    mesh = adjacency(grid(250), 250**2), np.arange(250**2).repeat(3)
    chosen = analyse(*mesh).memory_bytes
    monkeypatch.setattr(ordering, "WORTH_DISSECTING", np.inf)
    assert chosen < analyse(*mesh).memory_bytes


@pytest.mark.parametrize(
    ("shape", "count", "with_fill"),
    [("grid", 4900, False), ("path", 4900, True), ("star", 4900, True), ("random", 2000, True)],
)
def test_memory_estimate_covers_the_measured_peak(shape, count, with_fill, monkeypatch):
    monkeypatch.setattr(inverse, "MAX_ENTRIES_WITH_FILL", with_fill << 40)
    graph, node_of, normal = baseline_problem(SHAPES[shape](count, np.random.default_rng(2)), count)
    tracemalloc.start()
    try:
        analysis = analyse(graph, node_of)
        analysis.factorise(normal).selected_inverse()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak <= analysis.memory_bytes < 1.5 * peak


@pytest.mark.parametrize("stage", ["analyse", "factorise", "solve", "invert"])
def test_each_stage_reports_progress_and_can_be_cancelled(stage):
    graph, node_of, normal = baseline_problem(grid(70), 4900)
    analysis = analyse(graph, node_of)
    factor = analysis.factorise(normal)
    run = {
        "analyse": lambda log: analyse(graph, node_of, None, log),
        "factorise": lambda log: analysis.factorise(normal, log),
        "solve": lambda log: factor.solve(np.ones(len(node_of)), log),
        "invert": factor.selected_inverse,
    }[stage]
    seen = []
    run(Log(on_progress=seen.append))
    assert len(set(seen)) > 3
    assert seen == sorted(seen)
    seen.clear()
    with pytest.raises(Cancelled):
        run(Log(on_progress=seen.append, is_cancelled=lambda: len(seen) == 2))


def test_blas_threads_are_put_back():
    get_count, _ = thread_controls()
    usual = get_count()
    with one_blas_thread:
        with one_blas_thread:
            pass
        assert get_count() == 1
    assert get_count() == usual
