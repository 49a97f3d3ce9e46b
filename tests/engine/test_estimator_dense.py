"""The sparse estimator against a dense solution, for every kind of observation and datum."""

from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine.adjustment import adjust, predict, readjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Network, Observations, Role, Stations, Use
from netadjust.engine.settings import Datum, Settings
from numpy.testing import assert_allclose
from support.dense import FIGURES, assert_equals_dense
from support.flat import computed, simulate


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.WEIGHTED, Datum.MINIMAL, Datum.FREE])
@pytest.mark.parametrize("figure", FIGURES)
def test_every_figure_in_every_datum(figure, datum):
    space, kinds, defect = FIGURES[figure]
    network, truth = simulate(1, kinds=kinds, neighbours=7)
    solution = adjust(network, Settings(datum=datum, control_sd=0.01), space, Log())
    expected = {Datum.FREE: defect, Datum.MINIMAL: defect - len(space.axes)}.get(datum, 0)
    assert solution.datum.defect == expected
    assert_equals_dense(solution, truth)


@pytest.mark.parametrize("fixed", [0, 1])
def test_a_network_of_many_fronts_with_partial_trace(fixed):
    network, truth = simulate(2, count=150, fixed=fixed, neighbours=4)
    role = network.stations.role.copy()
    role[5:40:4] = Role.DATUM
    network = network.with_stations(network.stations.replace(role=role))
    assert_equals_dense(adjust(network, Settings(), Space.PLAN, Log()), truth)


def test_slope_distances_alone_leave_a_defect_of_six():
    network, truth = simulate(3, count=9, kinds=(Kind.SLOPE_DIST,), fixed=0, neighbours=8)
    solution = adjust(network, Settings(), Space.SPATIAL, Log(), network.stations.given_m)
    assert solution.datum.defect == 6
    assert_equals_dense(solution, truth)


def test_correlated_control():
    network, truth = simulate(4)
    count = len(truth)
    stations = network.stations.replace(
        sd_m=np.tile([0.01, 0.02, 0.03], (count, 1)), cov_en_m2=np.full(count, -1.5e-4)
    )
    settings = Settings(datum=Datum.WEIGHTED)
    solution = adjust(network.with_stations(stations), settings, Space.PLAN, Log())
    rows = np.flatnonzero(solution.network.observations.kind == Kind.EAST)[:, None] + [0, 1]
    expected = [[[1e-4, -1.5e-4], [-1.5e-4, 4e-4]]] * 3
    assert_allclose(solution.network.observations.covariance(rows), expected)
    assert_equals_dense(solution, truth)


@pytest.mark.parametrize("fixed", [0, 1, 3])
def test_held_observations_are_exact(fixed):
    network, truth = simulate(5, fixed=fixed)
    held = Observations.of([Kind.AZIMUTH, Kind.DISTANCE], [4, 6], [5, 9], 0.0, use=Use.HOLD)
    held = held.replace(value=computed(held, truth, np.zeros(1)) + np.array([2e-5, 0.004]))
    network = network.with_observations(Observations.concatenate([network.observations, held]))
    solution = adjust(network, Settings(), Space.PLAN, Log())
    assert_allclose(solution.residual[-2:], 0, atol=1e-9)
    assert_equals_dense(solution, truth)


def test_separate_free_parts_each_have_their_own_datum():
    one, _ = simulate(6, fixed=0)
    other, _ = simulate(7, kinds=(Kind.DIRECTION,), fixed=0, neighbours=7)
    count, rows = len(one.stations), other.observations
    moved = other.stations.replace(
        name=other.stations.name + "b", plane_m=other.stations.plane_m + 5e3
    )
    rows = rows.replace(
        origin=rows.origin + count, target=rows.target + count, set_index=rows.set_index + count
    )
    both = Network(
        Stations.concatenate([one.stations, moved]),
        Observations.concatenate([one.observations, rows]),
    )
    log = Log()
    solution = adjust(both, Settings(), Space.PLAN, log)
    assert solution.datum.defect == 7
    assert any("2 parts" in warning for warning in log.warnings)
    assert_equals_dense(solution, both.stations.given_m)


def test_leaving_a_row_out_moves_it_by_its_estimated_blunder():
    network, _ = simulate(8)
    solution = adjust(network, Settings(), Space.PLAN, Log())
    row = len(network.observations) - 3
    use = solution.network.observations.use.copy()
    use[row] = Use.REMOVED
    without = readjust(solution, solution.network.observations.replace(use=use), Log())
    assert without.dof == solution.dof - 1
    assert_allclose(without.residual[row], solution.w[row] * solution.bias_sd[row], rtol=1e-4)


def test_the_effect_of_a_detectable_blunder_is_what_adding_it_does():
    network, _ = simulate(9)
    solution = adjust(network, Settings(), Space.PLAN, Log())
    observations, row = solution.network.observations, 40
    value = observations.value.copy()
    value[row] += solution.mdb[row]
    moves = readjust(solution, observations.replace(value=value), Log()).coordinates_m
    moves = np.hypot(*(moves - solution.coordinates_m)[:, :2].T)
    own = moves[[observations.origin[row], observations.target[row]]]
    assert_allclose(solution.bias_effects_m(Log())[row], own.max(), rtol=1e-3)


@pytest.mark.parametrize("figure", ["traverse net", "levels", "everything"])
def test_a_plan_predicts_the_precision_of_its_survey(figure):
    space, kinds, _ = FIGURES[figure]
    network, _ = simulate(10, kinds=kinds, rough_m=0)
    blank = network.observations.replace(value=np.full(len(network.observations), np.nan))
    plan = predict(replace(network, observations=blank), Settings(), space, Log())
    survey = adjust(network, Settings(), space, Log())
    assert plan.is_plan and plan.dof == survey.dof and not plan.is_a_posteriori
    assert_allclose(plan.covariance_m2, survey.station_cofactor_m2, rtol=1e-3, atol=1e-9)
    assert_allclose(plan.mdb, survey.mdb, rtol=1e-3)


def test_a_station_with_many_sets():
    network, truth = simulate(11, count=80, neighbours=4)
    sets, target = np.repeat(np.arange(80, 100), 3), np.arange(10, 70)
    rows = Observations.of(Kind.DIRECTION, [5] * 60, target, 0.0, set_index=sets, sd=1e-5)
    rows = rows.replace(value=computed(rows, truth, np.ones(100)))
    network = network.with_observations(Observations.concatenate([network.observations, rows]))
    assert_equals_dense(adjust(network, Settings(), Space.PLAN, Log()), truth)
