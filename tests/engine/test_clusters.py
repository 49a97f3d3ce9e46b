"""Correlated rows and observed positions against the dense solution, and their diagnosis."""

import numpy as np
import pytest
from netadjust.engine.adjustment import adjust, readjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.errors import InputError, UndeterminedError
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Observations, Role, Use
from netadjust.engine.network.correlations import Correlations, own_correlations
from netadjust.engine.network.observations import POSITIONS
from netadjust.engine.settings import Datum, Outliers, Settings
from numpy.testing import assert_allclose
from scipy import sparse
from support import flat
from support.clusters import correlated
from support.dense import FIGURES, SHAPES, assert_equals_dense, by_planting
from support.results import result_of, with_error

DATUMS = [Datum.ROLES, Datum.FIXED, Datum.WEIGHTED, Datum.MINIMAL, Datum.FREE]


def with_positions(network, truth, stations, axes):
    at, axis = np.repeat(stations, len(axes)), np.tile(axes, len(stations))
    value = truth[at, axis] + 0.01 * np.random.default_rng(0).normal(size=len(at))
    rows = Observations.of(
        np.array(POSITIONS)[axis], at, at, value, sd=0.01, correlation=0.3 * (axis == 0),
        row=np.arange(len(at)) // len(axes),
    )  # fmt: skip
    return network.with_observations(Observations.concatenate([network.observations, rows]))


@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("figure", FIGURES)
def test_clusters_in_every_figure_and_datum(figure, datum):
    space, kinds, _ = FIGURES[figure]
    network, truth = flat.simulate(1, count=10, kinds=kinds, neighbours=6)
    network = correlated(network, truth, seed=int(datum))
    solution = adjust(network, Settings(datum=datum, control_sd=0.01), space, Log())
    assert_equals_dense(solution, truth)


@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("shape", SHAPES)
def test_correlated_positions_carry_any_datum(shape, datum):
    space, kinds = SHAPES[shape]
    network, truth = flat.simulate(2, count=9, kinds=kinds)
    network = correlated(with_positions(network, truth, [0, 4, 4, 7], space.axes), truth, 1)
    solution = adjust(network, Settings(datum=datum, control_sd=0.01), space, Log())
    assert solution.datum.defect == 0
    assert (Role.FIXED in solution.network.stations.roles[:, space.axes]) == (datum <= Datum.FIXED)
    assert_equals_dense(solution, truth)


def test_one_station_with_positions_is_refused_as_one_weighted_station_is():
    network, truth = flat.simulate(2, count=6, fixed=1)
    with pytest.raises(UndeterminedError, match=r"control \(P0\).*orientation") as weighted:
        adjust(network, Settings(datum=Datum.WEIGHTED, control_sd=0.01), Space.PLAN, Log())
    new = np.full(6, Role.NEW)
    network = network.with_stations(network.stations.replace(role=new, h_role=new))
    network = with_positions(network, truth, [0, 0], Space.PLAN.axes)
    with pytest.raises(UndeterminedError) as placed:
        adjust(network, Settings(), Space.PLAN, Log())
    assert str(placed.value) == str(weighted.value)
    for datum in (Datum.FREE, Datum.MINIMAL):  # as the message advises
        solution = adjust(network, Settings(datum=datum), Space.PLAN, Log())
        assert solution.datum.defect == 1
        assert_equals_dense(solution, truth)


def test_clusters_that_span_many_fronts_with_a_held_member():
    network, truth = flat.simulate(3, count=80, neighbours=4)
    network = correlated(network, truth, 1, size=3)
    use = network.observations.use.copy()
    use[-1] = Use.HOLD
    network = network.with_observations(network.observations.replace(use=use))
    assert_equals_dense(adjust(network, Settings(), Space.PLAN, Log()), truth)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_member_that_is_removed_is_as_if_never_observed(shape):
    space, kinds = SHAPES[shape]
    network, truth = flat.simulate(4, count=9, kinds=kinds)
    network = correlated(network, truth, 2)
    read, whole = network.observations, adjust(network, Settings(), space, Log())
    gone = read.first_rows == read.first_rows[-1]
    without = adjust(network.with_observations(read.take(~gone)), Settings(), space, Log())
    assert_equals_dense(without, truth)
    off = readjust(whole, read.replace(use=np.where(gone, Use.NO, Use.YES)), Log())
    assert_allclose(off.w[~gone], without.w, atol=1e-4)
    faulty = with_error(network, -1, 0.2)
    for outliers in (Outliers.REMOVE, Outliers.DOWN_WEIGHT):
        solution = result_of(faulty, space, outliers=outliers).solution
        assert (solution.suspect == gone).all()
        assert_allclose(solution.coordinates_m, without.coordinates_m, atol=1e-6, rtol=0)
        assert_allclose(solution.station_cofactor_m2, without.station_cofactor_m2, rtol=1e-3)


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.WEIGHTED, Datum.FREE])
@pytest.mark.parametrize("shape", SHAPES)
def test_undetected_is_the_worst_that_a_planted_fault_does(shape, datum):
    space, kinds = SHAPES[shape]
    network, truth = flat.simulate(1, count=6, kinds=kinds, neighbours=4, rough_m=0)
    network = correlated(network, truth, 3, noise=0)
    adjusted = result_of(network, space, datum=datum, control_sd=0.004).layer("ADJUSTED")
    wanted_m = by_planting(network, space, Settings(datum=datum, control_sd=0.004))
    assert adjusted["undetected"] == pytest.approx(wanted_m[:, int(shape == "levels")], rel=0.01)


def test_one_of_the_correlated_control_stations_is_named_and_removed():
    network, truth = flat.simulate(5, count=12, fixed=6)
    network = correlated(network, truth, 4)
    plane_m = network.stations.plane_m.copy()
    plane_m[2] += 0.15
    network = network.with_stations(network.stations.replace(plane_m=plane_m))
    result = result_of(network, datum=Datum.WEIGHTED, control_sd=0.005, outliers=Outliers.REMOVE)
    read = result.solution.network.observations
    assert result.values["SUSPECT_CONTROL"] == "P2"
    assert read.origin[read.use == Use.REMOVED].tolist() == [2, 2]


def test_an_impossible_matrix_is_refused_by_name():
    network, _ = flat.simulate(1, kinds=(Kind.DH,))
    read, matrix = network.observations, np.zeros((9, 9))
    matrix[::3, ::3] = -0.6 * (1 - np.eye(3))
    table = Correlations("pairs.csv", sparse.csr_matrix(matrix), own_correlations(np.zeros((3, 3))))
    member = np.append([0, 3, 6], np.full(len(read) - 3, -1))
    network = network.with_observations(
        read.replace(member=member, correlations=np.full(len(read), table))
    )
    with pytest.raises(
        InputError, match=f"pairs.csv.*not positive definite.*{network.describe(2)}"
    ):
        adjust(network, Settings(), Space.HEIGHT, Log())
