"""The sparse solver against dense numpy solutions."""

import numpy as np
import pytest
from netadjust.engine.maths.sparse import analyse, ordering
from scipy import sparse
from support.sparse_problems import SHAPES, assert_close, grid, path, random_problem, star


def assert_like_dense(graph, node_of, normal, pattern, positions=None):
    dense = np.linalg.inv(normal.toarray())
    factor = analyse(graph, node_of, positions).factorise(normal)
    inverse = factor.selected_inverse()
    assert len(factor.pinned) == 0
    assert_close(inverse.entries(*pattern), dense[pattern])
    every = np.arange(len(node_of))
    held = inverse.holds(every[:, None], every)
    assert_close(inverse.entries(*held.nonzero()), dense[held])
    for columns in [(), (1,), (7,)]:
        rhs = np.random.default_rng(0).normal(size=(len(node_of), *columns))
        assert_close(factor.solve(rhs), dense @ rhs)
    assert_close(factor.solve(every == 3), dense[3])
    log_determinant = np.log(factor.pivot_ratio * normal.diagonal()).sum()
    assert log_determinant == pytest.approx(np.linalg.slogdet(normal.toarray())[1])


@pytest.fixture
def always_dissect(monkeypatch):
    monkeypatch.setattr(ordering, "WORTH_DISSECTING", 0)
    monkeypatch.setattr(ordering, "min", lambda _, dissected, key: dissected, raising=False)


@pytest.fixture(scope="module")
def chain():
    graph, node_of, normal, _ = random_problem(path(300), 300, np.random.default_rng(1), 2)
    return analyse(graph, node_of), normal, node_of


@pytest.mark.parametrize("count", [9, 144, 324])
@pytest.mark.parametrize("shape", SHAPES)
def test_solutions_and_inverse_equal_the_dense_ones(shape, count):
    rng = np.random.default_rng(count)
    assert_like_dense(*random_problem(SHAPES[shape](count, rng) % count, count, rng))


@pytest.mark.parametrize("shape", SHAPES)
def test_dissection_gives_the_same_answers(shape, always_dissect):
    rng = np.random.default_rng(3)
    assert_like_dense(*random_problem(SHAPES[shape](400, rng), 400, rng), rng.random((400, 2)))


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 1e308])
@pytest.mark.filterwarnings("error")
def test_positions_are_only_a_hint(value, share, always_dissect):
    rng = np.random.default_rng(4)
    positions = np.column_stack(np.divmod(np.arange(400.0), 20))
    positions[rng.random(400) < share] = value
    assert_like_dense(*random_problem(grid(20), 400, rng), positions)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_large_inverse_keeps_only_what_the_graph_ties(shape, monkeypatch):
    monkeypatch.setattr("netadjust.engine.maths.sparse.inverse.MAX_ENTRIES_WITH_FILL", 0)
    monkeypatch.setattr("netadjust.engine.maths.sparse.layout.ENTRIES_PER_BATCH", 2000)
    rng = np.random.default_rng(8)
    graph, node_of, *_ = problem = random_problem(SHAPES[shape](144, rng) % 144, 144, rng)
    assert_like_dense(*problem)
    ties = sparse.coo_matrix(graph)
    is_tied = np.eye(144, dtype=bool)
    is_tied[ties.row, ties.col] = is_tied[ties.col, ties.row] = True
    kept = analyse(graph, node_of).factorise(problem[2]).selected_inverse().values
    assert len(kept) == np.tril(is_tied[node_of][:, node_of]).sum()


def test_node_wider_than_a_front():
    edges = np.vstack([star(30), path(60)])
    assert_like_dense(*random_problem(edges, 60, np.random.default_rng(5), [600] + [2] * 59))


def test_large_borders():
    assert_like_dense(*random_problem(grid(8), 64, np.random.default_rng(6), 20))


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "repeated"])
def test_any_sparse_form_is_read_and_left_unchanged(chain, form):
    analysis, normal, _ = chain
    rows = normal.tocsr()
    if form == "repeated":
        given = sparse.csr_matrix(
            (rows.data.repeat(2) / 2, rows.indices.repeat(2), 2 * rows.indptr)
        )
    else:
        given = rows.asformat(form, copy=True)
    data, rhs = given.data.copy(), np.ones(600)
    assert_close(analysis.factorise(given).solve(rhs), np.linalg.solve(normal.toarray(), rhs))
    assert np.array_equal(given.data, data)
    assert (rhs == 1).all()


def test_blocks_with_fixed_quantities(chain):
    analysis, normal, node_of = chain
    by_node = np.argsort(node_of).reshape(-1, 2)
    unknowns = np.tile(np.c_[by_node[:-1], by_node[1:]], (20, 1)).astype(np.int32)
    unknowns[np.random.default_rng(7).random(unknowns.shape) < 0.2] = -1
    pairs = unknowns[:, :, None], unknowns[:, None, :]
    inverse = analysis.factorise(normal).selected_inverse()
    assert_close(inverse.entries(*pairs), np.pad(np.linalg.inv(normal.toarray()), (0, 1))[pairs])
    assert inverse.holds(*pairs).all()
    assert inverse.entries(-1, 5) == 0


def test_entry_that_is_not_held_is_refused(chain):
    analysis, normal, _ = chain
    with pytest.raises(LookupError):
        analysis.factorise(normal).selected_inverse().entries(0, np.arange(600))


def test_matrix_that_does_not_fit_is_refused(chain):
    analysis, normal, _ = chain
    with pytest.raises(ValueError, match="ties unknowns"):
        analysis.factorise(sparse.csr_matrix(np.ones((600, 600))))
    with pytest.raises(ValueError, match="not finite"):
        analysis.factorise(normal * np.nan)
    with pytest.raises(ValueError, match="each unknown"):
        analysis.factorise(sparse.identity(599))


@pytest.mark.parametrize("count", [0, 3])
def test_no_unknowns(count):
    none = np.empty(0, dtype=int)
    factor = analyse(sparse.csr_matrix((count, count)), none).factorise(sparse.csr_matrix((0, 0)))
    assert factor.solve(np.empty(0)).shape == (0,)
    assert factor.solve(np.empty((0, 4))).shape == (0, 4)
    assert factor.selected_inverse().entries(none, none).shape == (0,)
    assert len(factor.pinned) == len(factor.pivot_ratio) == 0
