"""Seeded properties that every adjustment must have, and what it must refuse."""

import numpy as np
import pytest
from netadjust.engine.adjustment import adjust, readjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.errors import Cancelled, InputError, NetAdjustError, UndeterminedError
from netadjust.engine.log import Log
from netadjust.engine.maths import memory
from netadjust.engine.maths.ellipses import confidence_regions
from netadjust.engine.network import Kind, Network, Observations, Role, Stations, Use
from netadjust.engine.settings import Datum, Instrument, ObservationTypes, Settings, Variance
from numpy.testing import assert_allclose
from support.flat import computed, measured, simulate

SEEDS = range(4)


def in_plan(network, log=None, **settings):
    return adjust(network, Settings(**settings), Space.PLAN, log or Log())


def extended(network, names, *rows, **columns):
    stations = Stations.concatenate([network.stations, Stations.named(names, **columns)])
    return Network(stations, Observations.concatenate([network.observations, *rows]))


@pytest.mark.parametrize("rough_m", [0.05, np.nan])
@pytest.mark.parametrize("seed", SEEDS)
def test_order_and_names_change_nothing(seed, rough_m):
    network, _ = simulate(seed, count=30, rough_m=0.05)
    plane_m = network.stations.plane_m.copy()
    plane_m[3:] += rough_m
    network = network.with_stations(network.stations.replace(plane_m=plane_m))
    rng = np.random.default_rng(seed)
    order, rows = rng.permutation(30), rng.permutation(len(network.observations))
    place, observations = np.argsort(order), network.observations.take(rows)
    shuffled = Network(
        network.stations.take(order).replace(name=network.stations.name + "가"),
        observations.replace(origin=place[observations.origin], target=place[observations.target]),
    )
    first, second = in_plan(network), in_plan(shuffled)
    assert_allclose(second.coordinates_m, first.coordinates_m[order], rtol=0, atol=1e-7)
    assert_allclose(second.covariance_m2, first.covariance_m2[order], rtol=1e-5, atol=1e-12)
    assert_allclose(second.tau, first.tau[rows], atol=1e-5)


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.FREE])
@pytest.mark.parametrize("seed", SEEDS)
def test_shifting_and_turning_the_frame_changes_nothing(seed, datum):
    network, _ = simulate(seed)
    angle = np.random.default_rng(seed).uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    shift_m = [3.2e7, -5.1e6]
    moved = network.stations.replace(plane_m=network.stations.plane_m @ turn.T + shift_m)
    first = in_plan(network, datum=datum)
    second = in_plan(network.with_stations(moved), datum=datum)
    expected = first.coordinates_m[:, :2] @ turn.T + shift_m
    assert_allclose(second.coordinates_m[:, :2], expected, rtol=0, atol=1e-6)
    expected = turn @ first.covariance_m2[:, :2, :2] @ turn.T
    assert_allclose(second.covariance_m2[:, :2, :2], expected, rtol=1e-4, atol=1e-11)
    assert_allclose(second.w, first.w, atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_datum_does_not_change_the_residuals_of_minimal_constraints(seed):
    network, _ = simulate(seed, count=40)
    free = in_plan(network, datum=Datum.FREE)
    for name in ("", "P2", "P17"):
        held = in_plan(network, datum=Datum.MINIMAL, hold_station=name)
        assert (held.network.stations.role == Role.FIXED).sum() == 1
        assert held.dof == free.dof
        assert_allclose(held.w, free.w, atol=1e-5)
        assert_allclose(np.nansum(held.redundancy), held.dof)
        assert np.nansum(held.covariance_m2[:, [0, 1], [0, 1]]) > np.nansum(
            free.covariance_m2[:, [0, 1], [0, 1]]
        )
    assert_allclose(held.coordinates_m[17, :2], network.stations.plane_m[17], rtol=0, atol=0)


def test_ellipses_and_circles_contain_the_truth_95_times_in_100():
    network, truth = simulate(0, count=12, neighbours=3)
    solution, rng = in_plan(network, variance=Variance.A_PRIORI), np.random.default_rng(1)
    regions = confidence_regions(solution.covariance_m2[3:], 95)
    in_ellipse, in_circle = [], []
    for _ in range(500):
        trial = readjust(solution, measured(network.observations, truth, rng), Log())
        east, north = (trial.coordinates_m - truth)[3:, :2].T
        sin, cos = np.sin(regions.azimuth_rad), np.cos(regions.azimuth_rad)
        along, across = east * sin + north * cos, east * cos - north * sin
        in_ellipse.append(np.hypot(along / regions.major_m, across / regions.minor_m) < 1)
        in_circle.append(np.hypot(east, north) < regions.radius_m)
    assert np.mean(in_ellipse) == pytest.approx(0.95, abs=0.015)
    assert np.mean(in_circle) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("rough_m", [20, 150, 2000, None])
@pytest.mark.parametrize("seed", SEEDS)
def test_rough_or_coincident_values_reach_the_same_solution(seed, rough_m):
    network, _ = simulate(seed, count=25)
    plane_m = network.stations.plane_m.copy()
    noise = np.random.default_rng(seed).normal(size=(22, 2))
    plane_m[3:] = 0 if rough_m is None else plane_m[3:] + rough_m * noise
    rough = in_plan(network.with_stations(network.stations.replace(plane_m=plane_m)))
    assert_allclose(rough.coordinates_m, in_plan(network).coordinates_m, rtol=0, atol=1e-6)


def test_a_free_network_lies_on_the_coordinates_that_are_given():
    network, truth = simulate(1, count=60, fixed=0, rough_m=0)
    plane_m = np.where(np.arange(60)[:, None] < 3, truth[:, :2], np.nan)
    log = Log()
    solution = in_plan(network.with_stations(network.stations.replace(plane_m=plane_m)), log)
    assert "free network" in log.warnings[0]
    assert_allclose((solution.coordinates_m - truth)[:3, :2].sum(axis=0), 0, atol=1e-6)


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.FREE])
@pytest.mark.parametrize("kind", [Kind.DISTANCE, Kind.DIRECTION])
def test_a_station_with_one_observation_is_named(kind, datum):
    network, truth = simulate(2)
    truth = np.vstack([truth, [2000.0, 1500.0, 0.0]])
    row = Observations.of(kind, [5], [16], 0.0, sd=0.003, set_index=5 if kind == 0 else -1)
    row = row.replace(value=computed(row, truth, np.zeros(17)))
    network, log = extended(network, ["X99"], row, plane_m=truth[16:, :2]), Log()
    if kind == Kind.DIRECTION:  # a lone target does not stop the job
        assert np.isnan(in_plan(network, log, datum=datum).coordinates_m[16]).all()
        assert any("X99" in warning for warning in log.warnings)
        return
    with pytest.raises(UndeterminedError, match="X99") as refusal:
        in_plan(network, datum=datum)
    assert list(refusal.value.stations) == ["X99"]


def test_a_part_that_swings_about_one_station_is_refused_by_name():
    network, truth = simulate(3)
    truth = np.vstack([truth, [[900.0, 1000.0, 0.0], [1100.0, 900.0, 0.0]]])
    rows = Observations.of(Kind.DISTANCE, [7, 7, 16], [16, 17, 17], 0.0, sd=0.003)
    rows = rows.replace(value=computed(rows, truth, np.zeros(1)))
    with pytest.raises(UndeterminedError) as refusal:
        in_plan(extended(network, ["A", "B"], rows, plane_m=truth[16:, :2]))
    assert sorted(refusal.value.stations) == ["A", "B"]


def test_a_disconnected_part_is_refused_by_name():
    row = Observations.of(Kind.DISTANCE, [16], [17], 100.0, sd=0.003)
    network = extended(simulate(3)[0], ["A", "B"], row, plane_m=[[0.0, 900.0], [100.0, 900.0]])
    with pytest.raises(UndeterminedError, match=r"not connected.*position, orientation: A, B"):
        in_plan(network)


def test_one_fixed_station_does_not_orient_a_network():
    with pytest.raises(UndeterminedError, match=r"\(P0\) does not fix the orientation of P1"):
        in_plan(simulate(3, fixed=1)[0])


def test_a_backsight_set_free_is_left_out_with_a_warning():
    network, truth = simulate(4)
    truth = np.vstack([truth, [3000.0, 1500.0, 0.0]])
    row = Observations.of(Kind.ANGLE, [0], [1], 0.0, back=16, sd=1e-5)
    row = row.replace(value=computed(row, truth, np.zeros(1)))
    spire = {"plane_m": truth[16:, :2], "role": [Role.FIXED]}
    log = Log()
    solution = in_plan(extended(network, ["spire"], row, **spire), log, datum=Datum.FREE)
    assert solution.dof == in_plan(network, datum=Datum.FREE).dof
    assert any("spire" in warning and "left out" in warning for warning in log.warnings)


def test_a_weak_intersection_is_warned_of():
    plane_m = [[0.0, 0.0], [1.0, 0.0], [0.5, 1000.0]]
    stations = Stations.named(["A", "B", "far"], plane_m=plane_m, role=[1, 1, 0])
    rows = Observations.of(Kind.AZIMUTH, [0, 1], [2, 2], [5e-4, -5e-4], sd=5e-5)
    log = Log()
    in_plan(Network(stations, rows), log)
    assert "barely determines far" in log.warnings[0]


def test_a_hold_that_contradicts_the_control_is_refused():
    network, truth = simulate(5)
    length_m = np.hypot(*(truth[1] - truth[0])[:2])
    agreeing, wrong = (
        extended(network, [], Observations.of(Kind.DISTANCE, [0], [1], value, use=Use.HOLD))
        for value in (length_m, length_m + 0.01)
    )
    assert in_plan(agreeing).dof == in_plan(network).dof
    with pytest.raises(InputError, match="distance P0 → P1"):
        in_plan(wrong)


def test_a_network_with_nothing_to_estimate_still_tests_its_observations():
    network, truth = simulate(5, count=8, kinds=(Kind.DISTANCE,), fixed=8)
    solution = in_plan(network)
    expected = computed(network.observations, truth, np.zeros(1)) - network.observations.value
    assert solution.dof == len(expected)
    assert_allclose(solution.w, expected / 0.003)


@pytest.mark.parametrize(
    ("types", "kind"),
    [(ObservationTypes.ANGLES, Kind.DIRECTION), (ObservationTypes.DISTANCES, Kind.DISTANCE)],
)
def test_one_type_alone_equals_a_network_without_the_other(types, kind):
    network, _ = simulate(6, neighbours=7)
    alone = network.with_observations(network.observations.take(network.observations.are(kind)))
    chosen, expected = in_plan(network, observation_types=types), in_plan(alone)
    assert chosen.dof == expected.dof
    assert_allclose(chosen.coordinates_m, expected.coordinates_m, rtol=0, atol=1e-7)


def test_the_instrument_model_matches_simulated_centring():
    network, truth = simulate(7, kinds=(Kind.ANGLE, Kind.DISTANCE), rough_m=3)
    rows = network.observations
    instrument = Instrument(1.0, 5.0, 5.0, 1.0, 2.0, 3.0, 1.5)
    blank = network.with_observations(rows.replace(sd=np.full(len(rows), np.nan)))
    sd = in_plan(blank, instrument=instrument).network.observations.sd
    rng = np.random.default_rng(0)
    for row in (0, 9, len(rows) - 1):
        one, trials = rows.take([row]), []
        centring_m = np.where(np.arange(16) == one.origin[0], 0.003, 0.0015)[:, None]
        for _ in range(3000):
            trials.append(computed(one, truth + centring_m * rng.normal(size=(16, 3)), np.zeros(1)))
        own = np.radians(2**0.5 / 3600) if one.kind == Kind.ANGLE else 0.001 + 2e-6 * one.value[0]
        assert sd[row] == pytest.approx(np.hypot(np.std(trials), own), rel=0.04)


def test_a_job_too_large_for_memory_is_refused_with_the_figure():
    with pytest.raises(NetAdjustError, match=r"needs about 5000000\.0 GB"):
        memory.refuse_if_too_large(5e15)
    memory.refuse_if_too_large(memory.available_bytes() / 10)


def test_progress_moves_forward_and_cancel_stops_the_job():
    network, seen = simulate(8, count=100)[0], []
    in_plan(network, Log(on_progress=seen.append))
    assert len(seen) > 5 and seen[-1] > 0.9 and (np.diff(seen) > -1e-9).all()
    with pytest.raises(Cancelled):
        in_plan(network, Log(is_cancelled=lambda: True))
