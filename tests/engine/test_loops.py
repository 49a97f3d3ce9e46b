"""Loop finding, against brute force and against networks whose loops are known."""

import itertools

import numpy as np
import pytest
from netadjust.engine.errors import Cancelled
from netadjust.engine.log import Log
from netadjust.engine.maths.graphs import cycles as loop_module
from netadjust.engine.maths.graphs.chains import find_chains, spurs
from netadjust.engine.maths.graphs.cycles import find_loops
from netadjust.engine.maths.graphs.lines import find_lines
from netadjust.engine.maths.graphs.links import Links, walk


def links_of(pairs):
    pairs = np.array(pairs)
    return Links(pairs[:, 0], pairs[:, 1], pairs.max() + 1)


def lattice(side, diagonals=False, hole=0):
    node = np.arange(side * side).reshape(side, side)
    steps = [(node[:, :-1], node[:, 1:]), (node[:-1], node[1:])]
    steps += [(node[:-1, :-1], node[1:, 1:])] * diagonals
    pairs = np.vstack([np.c_[a.ravel(), b.ravel()] for a, b in steps])
    low = (side - hole) // 2
    return links_of(pairs[~np.isin(pairs, node[low : low + hole, low : low + hole]).any(axis=1)])


def redundancy(links):
    return len(links) - links.node_count + len(set(links.parts()))


def assert_closed_and_complete(loops, links):
    assert loops.shape[0] == redundancy(links)
    height = np.random.default_rng(0).random(links.node_count)
    assert np.allclose(loops @ (height[links.target] - height[links.origin]), 0)
    for nodes, sides in zip(walk(loops, links), np.diff(loops.indptr)):
        assert nodes[0] == nodes[-1]
        assert len(set(nodes)) == sides


def brute_force_weight(links, weight):
    """Of a minimum cycle basis: every even subgraph, lightest first, kept if independent."""
    subsets = np.array(list(itertools.product((0, 1), repeat=len(links))))
    incidence = np.zeros((len(links), links.node_count), int)
    for ends in (links.origin, links.target):
        incidence[np.arange(len(links)), ends] += 1
    even = subsets[~(subsets @ incidence % 2).any(axis=1)]
    spanned, total = {0}, 0.0
    for subset in even[np.argsort(even @ weight)]:
        bits = int(subset @ 2 ** np.arange(len(links)))
        if bits not in spanned:
            spanned |= {bits ^ other for other in spanned}
            total += subset @ weight
    return total


@pytest.mark.parametrize("seed", range(40))
def test_loops_are_a_minimum_cycle_basis(seed):
    rng = np.random.default_rng(seed)
    nodes = rng.integers(4, 13)
    links = links_of([rng.choice(nodes, 2, replace=False) for _ in range(14)])
    weight = rng.lognormal(0, 2, 14) if seed % 2 else rng.integers(1, 3, 14).astype(float)
    loops = find_loops(links, weight, Log())
    assert_closed_and_complete(loops, links)
    assert np.linalg.matrix_rank(loops.toarray()) == loops.shape[0]
    assert (abs(loops) @ weight).sum() == pytest.approx(brute_force_weight(links, weight))


@pytest.mark.parametrize(("diagonals", "sides"), [(False, 4), (True, 3)])
def test_a_lattice_gives_its_cells(diagonals, sides):
    links = lattice(40, diagonals)
    loops = find_loops(links, np.random.default_rng(1).uniform(1, 1.2, len(links)), Log())
    assert_closed_and_complete(loops, links)
    assert set(np.diff(loops.indptr)) == {sides}


def test_a_hole_gets_the_loop_round_its_edge():
    links = lattice(40, hole=10)
    loops = find_loops(links, np.ones(len(links)), Log())
    assert_closed_and_complete(loops, links)
    assert sorted(np.diff(loops.indptr))[-2:] == [4, 44]


def test_the_set_is_complete_when_rounds_are_cut_short(monkeypatch):
    for name, value in ("STEPS_PER_ROUND", 1), ("STEPS_PER_SOURCE", 0), ("STEPS_PER_BATCH", 1):
        monkeypatch.setattr(loop_module, name, value)
    links = lattice(12, hole=4)
    loops = find_loops(links, np.ones(len(links)), Log())
    assert_closed_and_complete(loops, links)
    assert np.linalg.matrix_rank(loops.toarray()) == loops.shape[0]


def test_rovers_on_three_hubs_give_triangles():
    pairs = [(0, 1), (1, 2), (2, 0)] + [(hub, rover) for rover in range(3, 900) for hub in range(3)]
    links = links_of(pairs)
    loops = find_loops(links, np.ones(len(links)), Log())
    assert_closed_and_complete(loops, links)
    assert set(np.diff(loops.indptr)) == {3}


def test_a_ring_is_one_loop_and_a_tree_none():
    ring = links_of([(k, (k + 1) % 5000) for k in range(5000)])
    assert walk(find_loops(ring, np.ones(5000), Log()), ring) == [[*range(5000), 0]]
    assert find_loops(ring.take(np.arange(4999)), np.ones(4999), Log()).shape == (0, 4999)


def test_loop_finding_can_be_cancelled():
    links = lattice(5)
    with pytest.raises(Cancelled):
        find_loops(links, np.ones(len(links)), Log(is_cancelled=lambda: True))


def test_spurs_stop_at_anchors_and_chains_at_junctions():
    links = links_of([(0, 1), (2, 1), (2, 0), (2, 3), (4, 3), (4, 5), (5, 6)])
    anchored = np.arange(7) == 4
    assert np.flatnonzero(spurs(links, anchored)).tolist() == [5, 6]
    chains = find_chains(links, anchored)
    assert walk(chains.paths, links) == [[0, 1, 2, 0], [2, 3, 4], [4, 5, 6]]
    assert (chains.ends.origin.tolist(), chains.ends.target.tolist()) == ([2, 2, 4], [2, 4, 6])


def test_lines_join_neighbouring_control_by_the_shortest_way():
    links = links_of([(0, 1), (2, 1), (2, 3), (3, 4), (0, 4), (1, 0), (5, 6)])
    weight = np.array([2.0, 1, 1, 1, 9, 1, 1])
    lines, ends = find_lines(links, weight, np.array([0, 2, 4, 5]))
    walks = walk(lines, links)
    assert sorted(map(sorted, walks)) == [[0, 1, 2], [2, 3, 4]]
    assert [(nodes[0], nodes[-1]) for nodes in walks] == list(zip(ends.origin, ends.target))
    assert (abs(lines) @ weight).tolist() == [2, 2]
