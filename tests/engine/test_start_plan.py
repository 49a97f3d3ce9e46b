"""Starting positions against simulated truth, one construction at a time."""

from itertools import combinations

import numpy as np
import pytest
from netadjust.engine.adjustment.start import differences
from netadjust.engine.errors import Cancelled, UndeterminedError
from netadjust.engine.log import Log
from netadjust.engine.network import Role, Use
from netadjust.engine.network.connections import describe_ties
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from support.figures import Figure, both_ways, mesh, traverse

SITE = np.array([(0, 0), (400, 30), (180, 420), (150, 130), (290, 190), (-90, 260), (520, 330)])
SITE = SITE + np.array([200_000, 500_000])

CONSTRUCTIONS = {
    "polar": lambda f: f.directions([(0, 1), (0, 3)]).distances([(0, 3)]),
    "polar by angle": lambda f: f.angles([(3, 0, 1)]).distances([(3, 0)]),
    "polar by azimuth": lambda f: f.azimuths([(3, 0)]).distances([(0, 3)]),
    "directions": lambda f: f.directions([(0, 1), (0, 3), (1, 2), (1, 3)]),
    "azimuths": lambda f: f.azimuths([(0, 3), (3, 1)]),
    "side intersection": lambda f: f.angles([(1, 0, 3), (0, 3, 2)]),
    "three distances": lambda f: f.distances([(0, 3), (1, 3), (2, 3)]),
    "two distances and a ray": lambda f: f.distances([(0, 3), (1, 3)]).azimuths([(2, 3)]),
    "resection": lambda f: f.directions([(3, 0), (3, 1), (3, 2)]),
    "resection by angles": lambda f: f.angles([(0, 3, 1), (1, 3, 2)]),
    "free station": lambda f: f.directions([(3, 0), (3, 1)]).distances([(3, 0), (3, 1)]),
    "angle and one distance": lambda f: f.angles([(0, 3, 1)]).distances([(3, 0)]),
    "baseline": lambda f: f.baselines([(3, 1)]),
}


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_one_new_station(name):
    assert CONSTRUCTIONS[name](Figure(SITE[:4], [0, 1, 2])).errors_m().max() < 0.05


def test_hansen():
    figure = Figure(SITE[[0, 1, 3, 4]], [0, 1])
    figure.directions([(2, 0), (2, 1), (2, 3), (3, 0), (3, 1), (3, 2)])
    assert figure.errors_m().max() < 0.3


def test_triangle_on_one_control_station_seen_from_another():
    figure = Figure([(846, 859), (356, 725), (78, 783), (936, 717)], [0, 1])
    figure.directions([*both_ways([(0, 2), (0, 3), (2, 3)]), (1, 0), (1, 2), (1, 3)])
    figure.parts[0].value[0] += np.pi
    assert figure.errors_m().max() < 2


def test_marek():
    truth = [(0, 0), (-50, 400), (900, -30), (960, 380), (300, 150), (620, 230)]
    figure = Figure(truth, range(4)).directions([(4, 0), (4, 1), (4, 5), (5, 2), (5, 3), (5, 4)])
    assert figure.errors_m().max() < 0.3


@pytest.mark.parametrize("fixed", [(0, 1), (0, 1, -2, -1), (0, -1), (7, 20)])
def test_traverse_with_or_without_orientation(fixed):
    truth, legs, corners = traverse(30)
    assert Figure(truth, fixed).angles(corners).distances(legs).errors_m().max() < 0.5


def test_traverse_from_one_station_and_a_distant_azimuth():
    truth, legs, corners = traverse(12)
    figure = Figure(truth, [0]).angles(corners).distances(legs).azimuths([(8, 9)])
    assert figure.errors_m().max() < 0.1


def test_long_traverse_oriented_only_by_far_sights():
    truth, legs, corners = traverse(40)
    figure = Figure(np.vstack([truth, (2500, 3000), (-2500, 3500)]), [0, 40, 41])
    figure.angles([*corners, (29, 30, 40), (38, 39, 41)]).distances(legs)
    assert figure.errors_m().max() < 1


def test_traverses_that_meet_without_an_angle():
    spokes = np.outer(np.exp([0.3j, 2.2j, 4.4j]), np.arange(1, 9) * 100 + [0, 30j] * 4).ravel()
    figure = Figure(np.vstack([np.c_[spokes.real, spokes.imag], (0, 0)]), [7, 15, 23])
    for first in (0, 8, 16):
        route = np.array([24, *range(first, first + 8)])
        figure.angles(np.c_[route[:-2], route[1:-1], route[2:]])
        figure.distances(np.c_[route[:-1], route[1:]])
    assert figure.errors_m().max() < 0.2


def test_chain_of_free_stations():
    marks = [(60.0 * (k // 2), 12.0 * (k % 2)) for k in range(82)]
    setups = [(60.0 * k + 25, 5) for k in range(40)]
    sights = [(82 + k, 2 * k + step) for k in range(40) for step in range(4)]
    figure = Figure(marks + setups, [0, 81]).directions(sights).distances(sights)
    assert figure.errors_m().max() < 1


def braced(side, seed=0):
    """A mesh with both diagonals, which distances alone fix uniquely."""
    truth, sides = mesh(side, seed)
    diagonals = sides[sides[:, 1] - sides[:, 0] == side + 1]
    return truth, np.vstack([sides, diagonals + np.array([1, -1])])


@pytest.mark.parametrize("seed", range(3))
def test_trilateration_between_distant_control(seed):
    truth, sides = braced(9, seed)
    assert Figure(truth, [0, 8, 76]).distances(sides).errors_m().max() < 0.2


def test_trilateration_that_only_closing_wheels_decide():
    truth, sides = mesh(7)
    figure = Figure(truth, [0, 6, 42]).distances(sides)  # 6 and 42 hang by two sides
    figure.distances([(6, 12), (42, 36)])
    assert figure.errors_m().max() < 0.2


def test_chain_of_triangles_is_decided_at_its_far_end():
    truth = [(0, 0), (10, 100), (95, 40), (120, 150), (200, 55), (230, 170), (330, 90)]
    sides = [(a, b) for b in range(2, 6) for a in (b - 2, b - 1)]
    figure = Figure(truth, [0, 1, 6]).distances([*sides, (5, 6)])
    assert figure.errors_m().max() < 0.1


@pytest.mark.parametrize("one_way", [False, True])
def test_errors_stay_small_across_a_large_triangulation(one_way):
    truth, sides = mesh(30)
    sights = both_ways(sides)
    if one_way:  # no sight is returned, so each set is oriented by coordinates alone
        far = KDTree(truth[:, :2]).query_pairs(260, output_type="ndarray")
        sights = np.where(np.random.default_rng(0).random((len(far), 1)) < 0.5, far, far[:, ::-1])
    assert Figure(truth, [0, 1, 30, 31, 450, 899]).directions(sights).errors_m().max() < 1


def test_many_separate_parts():
    count = 300
    truth = np.vstack([SITE[[0, 1, 3, 4]] + 1000 * k for k in range(count)])
    hansen = np.array([(2, 0), (2, 1), (2, 3), (3, 0), (3, 1), (3, 2)])
    figure = Figure(truth, np.flatnonzero(np.arange(4 * count) % 4 < 2))
    figure.directions(np.vstack([hansen + 4 * k for k in range(count)]))
    assert figure.errors_m().max() < 1


@pytest.mark.parametrize("fixed", [(), (12,)])
def test_network_without_a_datum_keeps_its_shape_and_hand(fixed):
    truth, sides = mesh(5)
    figure = Figure(truth, fixed).directions(both_ways(sides)).distances(sides)
    start = figure.start_m()[:, :2] @ [1, 1j]
    turned = (start[1:] - start[0]) / ((truth[1:, :2] - truth[0, :2]) @ [1, 1j])
    assert np.abs(turned - turned[0] / abs(turned[0])).max() < 1e-3
    assert not figure.log.warnings


def test_free_trilateration_takes_either_hand_and_warns():
    figure = Figure(SITE).distances(list(combinations(range(7), 2)))
    assert pdist(figure.start_m()[:, :2]) == pytest.approx(pdist(SITE), abs=0.05)
    assert "mirror" in figure.log.warnings[0]


def test_mirror_solutions_ask_for_a_rough_position_and_follow_it():
    figure = Figure(SITE[:4], [0, 1, 2]).distances([(0, 3), (1, 3)])
    with pytest.raises(UndeterminedError, match="rough position for P3") as caught:
        figure.start_m()
    assert caught.value.stations == ("P3",)
    figure.given_m[3] = figure.truth_m[3] + 90
    assert figure.errors_m().max() < 0.05
    assert figure.errors_m(distrust_given=True).max() < 0.05


def test_trilateration_on_two_control_stations_needs_one_rough_position():
    truth, sides = braced(5)
    figure = Figure(truth, [0, 24]).distances(sides)
    with pytest.raises(UndeterminedError, match="mirror"):
        figure.start_m()
    figure.given_m[4] = truth[4] + 60
    assert figure.errors_m(distrust_given=True).max() < 0.1


def test_control_in_a_straight_line_leaves_the_mirror_open():
    figure = Figure([(0, 0), (100, 0), (250, 0), (90, 80)], [0, 1, 2])
    with pytest.raises(UndeterminedError, match="mirror"):
        figure.distances([(0, 3), (1, 3), (2, 3)]).start_m()


@pytest.mark.parametrize(
    ("survey", "words"),
    [
        (lambda f: f.directions([(0, 1), (0, 3)]), "angles from P0. It needs a distance"),
        (lambda f: f.distances([(0, 1), (0, 3)]), "distances with P0. It needs a direction"),
        (lambda f: f.directions([(3, 0), (3, 1)]), "three known stations"),
        (lambda f: f.directions([(0, 3)]).distances([(0, 3), (0, 1)]), "backsight"),
        (lambda f: f.distances([(0, 1)]), "P3 has no observations"),
    ],
)
def test_refusal_says_what_is_lacking(survey, words):
    with pytest.raises(UndeterminedError, match=words) as caught:
        survey(Figure(SITE[:4], [0, 1, 2])).start_m()
    assert caught.value.stations == ("P3",)


def test_unused_observations_place_nothing():
    figure = CONSTRUCTIONS["polar"](Figure(SITE[:4], [0, 1, 2]))
    figure.parts[1].use[:] = Use.NO
    with pytest.raises(UndeterminedError, match="needs a distance"):
        figure.start_m()


def test_only_the_first_stations_are_described():
    truth, legs, _ = traverse(30)
    lines = describe_ties(Figure(truth).distances(legs).network(), range(30)).splitlines()
    assert lines[1].startswith("Station P1 has distances with P0, P2.")
    assert lines[20:] == ["There are 10 more such stations."]


def surveyed_mesh(fixed=(0, 5, 33)):
    truth, sides = mesh(6)
    return Figure(truth, fixed).directions(both_ways(sides)).distances(sides)


def test_good_given_positions_are_kept_even_beside_a_blunder():
    figure = surveyed_mesh()
    figure.given_m = np.where(np.isnan(figure.given_m), figure.truth_m + 0.4, figure.given_m)
    figure.parts[0].value[40] += np.pi
    assert np.array_equal(figure.start_m(), figure.given_m)
    assert figure.errors_m(distrust_given=True).max() < 0.1


@pytest.mark.parametrize("fault", ["zeros", "one far off", "two exchanged", "all rough"])
def test_bad_given_positions_are_replaced(fault):
    figure = surveyed_mesh()
    new, given = figure.role == Role.NEW, figure.truth_m.copy()
    if fault == "zeros":
        given[new] = 0
    elif fault == "one far off":
        given[14, 0] += 1000
    elif fault == "two exchanged":
        given[[14, 15]] = given[[15, 14]]
    else:
        given[new] += figure.rng.normal(0, 60, (new.sum(), 3))
    figure.given_m = given
    assert figure.errors_m().max() < 0.1


def test_distrusted_positions_still_place_a_free_network():
    figure = surveyed_mesh(fixed=())
    figure.given_m = figure.truth_m + figure.rng.normal(0, 5, (36, 3))
    start = figure.start_m(distrust_given=True)[:, :2]
    assert pdist(start) == pytest.approx(pdist(figure.truth_m[:, :2]), abs=0.1)
    assert np.abs(start - figure.truth_m[:, :2]).max() < 8


@pytest.mark.parametrize(("part", "size"), [(0, np.radians(10)), (0, np.pi), (1, 9.0)])
def test_a_blunder_anywhere_in_a_mesh_is_outvoted(part, size):
    for row in range(0, 85, 6):
        figure = surveyed_mesh()
        figure.parts[part].value[row] += size
        assert figure.errors_m().max() < 5, row


@pytest.mark.parametrize("size", [np.radians(10), np.pi])
@pytest.mark.parametrize("row", range(6))
def test_a_blunder_in_a_resection_is_outvoted(row, size):
    figure = Figure(SITE, [0, 1, 2, 4, 5, 6]).directions([(3, k) for k in (0, 1, 2, 4, 5, 6)])
    figure.parts[0].value[row] += size
    assert figure.errors_m().max() < 0.5


@pytest.mark.parametrize("row", [0, 3, 4, 9])
def test_a_face_two_reading_does_not_fold_a_traverse(row):
    truth, legs, corners = traverse(12)
    figure = Figure(truth, [0, 1, 10, 11]).angles(corners).distances(legs[1:-1])
    figure.parts[0].value[row] += np.pi
    assert figure.errors_m().max() < 1


def test_drift_along_a_long_chain_is_spread_between_the_control():
    count = 1500
    marks = [(60.0 * (k // 2), 12.0 * (k % 2)) for k in range(2 * count + 2)]
    setups = [(60.0 * k + 25, 5) for k in range(count)]
    sights = np.array([(len(marks) + k, 2 * k + step) for k in range(count) for step in range(4)])
    figure = Figure(marks + setups, range(0, 2 * count, 100)).directions(sights).distances(sights)
    errors_m = (figure.start_m() - figure.truth_m)[:, :2]
    assert np.abs(errors_m[sights[:, 0]] - errors_m[sights[:, 1]]).max() < 1


def test_an_eccentric_mark_at_no_distance_is_placed():
    figure = Figure([*SITE[:2], SITE[0], SITE[3]], [0, 1]).directions([(0, 1), (0, 2), (0, 3)])
    figure.distances([(0, 2), (0, 3)]).parts[1].value[0] = 0
    assert figure.errors_m().max() < 0.05


def test_directions_that_are_never_returned_between_distant_control():
    truth, _ = mesh(6)
    far = KDTree(truth[:, :2]).query_pairs(260, output_type="ndarray")
    sights = np.where(np.random.default_rng(0).random((len(far), 1)) < 0.5, far, far[:, ::-1])
    assert Figure(truth, [0, 5, 35]).directions(sights).errors_m().max() < 0.5


def test_the_solver_that_can_be_cancelled_gives_the_same_start(monkeypatch):
    figure = surveyed_mesh()
    figure.parts[0].value[40] += np.pi
    expected_m = figure.start_m()
    monkeypatch.setattr(differences, "MAX_AT_ONE_GO", 0)
    assert figure.start_m() == pytest.approx(expected_m, abs=1e-6, nan_ok=True)


def test_progress_moves_on_and_cancel_stops():
    figure, fractions = surveyed_mesh(), []
    figure.log = Log(on_progress=fractions.append, is_cancelled=lambda: len(fractions) > 2)
    with pytest.raises(Cancelled):
        figure.start_m()
    assert 0 <= fractions[0] < fractions[-1] < 1


def triangle_on_one_station():
    return Figure(SITE[:4], [0]).directions(both_ways([(0, 1), (0, 2), (1, 2)]))


def test_scale_and_turn_may_come_from_beyond_the_first_figure():
    figure = (
        triangle_on_one_station().azimuths([(0, 3), (1, 3), (2, 3)]).distances([(0, 3), (1, 3)])
    )
    assert figure.errors_m().max() < 0.2


def test_a_turn_with_two_solutions_is_not_taken_at_will():
    figure = triangle_on_one_station().distances([(0, 1), (0, 3), (1, 3)]).azimuths([(2, 3)])
    with pytest.raises(UndeterminedError, match="mirror"):
        figure.start_m()
