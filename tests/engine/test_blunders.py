"""Outliers, bad control, slips, mix-ups and variance components, on simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine.adjustment import Status, adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.adjustment.variance_components import estimate_components
from netadjust.engine.diagnosis.hypotheses import FaultKind
from netadjust.engine.diagnosis.screening import adjust_and_screen
from netadjust.engine.errors import NetAdjustError
from netadjust.engine.inputs import read_network
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Observations, Role, Stations, Use
from netadjust.engine.report.html import report_html
from netadjust.engine.results.screened import screened_result
from netadjust.engine.settings import Datum, Outliers, Settings, Variance, VarianceComponents
from netadjust.engine.tables import read_table
from numpy.testing import assert_allclose
from support.flat import computed, measured, simulate, traverse

DEGREE = np.pi / 180


def with_values(network, rows, values):
    value = network.observations.value.copy()
    value[rows] = values
    return network.with_observations(network.observations.replace(value=value))


def with_blunder(network, rows, size):
    return with_values(network, rows, network.observations.value[rows] + size)


def without_start(network):
    new = (network.stations.role == Role.NEW)[:, None]
    plane_m = np.where(new, np.nan, network.stations.plane_m)
    return network.with_stations(network.stations.replace(plane_m=plane_m))


def screen(network, space=Space.PLAN, **settings):
    return adjust_and_screen(network, Settings(**settings), space, Log())


def warnings_of(network, space=Space.PLAN, **settings):
    log = Log()
    try:
        screened_result(
            "test", "Test", adjust_and_screen(network, Settings(**settings), space, log), log
        )
    except NetAdjustError as error:
        return str(error)
    return "\n".join(log.warnings)


def with_use(observations, rows, use):
    first = observations.first_rows
    return observations.replace(use=np.where(np.isin(first, first[rows]), use, observations.use))


def suspect_control(screened):
    return [cause.head for cause in screened.causes if cause.may_be_control]


def removed_rows(solution):
    return np.flatnonzero(solution.status == Status.REMOVED).tolist()


@pytest.mark.parametrize("count", [20, 150])  # all hypotheses pooled, and only the likely ones
@pytest.mark.parametrize(
    ("space", "kinds"),
    [(Space.PLAN, (Kind.DIRECTION, Kind.DISTANCE)), (Space.SPATIAL, (Kind.DX,))],
)
def test_updates_of_low_rank_agree_with_adjusting_again(space, kinds, count):
    network, _ = simulate(1, count=count, kinds=kinds)
    rng, observations = np.random.default_rng(2), network.observations
    rows = np.sort(rng.choice(len(observations), count // 4, replace=False))
    sizes = observations.sd[rows] * rng.uniform(12, 30, len(rows)) * rng.choice([-1, 1], len(rows))
    screened = screen(with_blunder(network, rows, sizes), space)
    named = np.concatenate([cause.head.rows for cause in screened.causes])
    assert set(named) == set(np.flatnonzero(with_use(observations, rows, Use.NO).use))
    corrected = with_blunder(network, rows, sizes)
    for head in (cause.head for cause in screened.causes):
        own = [head.row] if head.kind == FaultKind.OBSERVATION else head.rows
        corrected = with_blunder(corrected, own, -head.size[: len(own)])
    again = adjust(corrected, Settings(), space, Log())
    left = screened.explanation.selection.square_sum
    assert left == pytest.approx(again.weighted_square_sum, rel=1e-3)


@pytest.mark.parametrize("outliers", [Outliers.REMOVE, Outliers.DOWN_WEIGHT])
@pytest.mark.parametrize("has_start", [True, False])
@pytest.mark.parametrize(
    ("row", "size"), [(21, 10 * DEGREE), (33, np.pi), (120, 9.0), (131, 300.0)]
)
def test_a_gross_blunder_does_not_stop_the_adjustment(row, size, has_start, outliers):
    clean, _ = simulate(3)
    network = with_blunder(clean if has_start else without_start(clean), row, size)
    solution = screen(network, outliers=outliers, alpha=1e-5).solution
    left_out = clean.with_observations(with_use(clean.observations, [row], Use.NO))
    expected = adjust(left_out, Settings(), Space.PLAN, Log())
    assert_allclose(solution.coordinates_m, expected.coordinates_m, rtol=0, atol=1e-5)
    marked = Status.REMOVED if outliers == Outliers.REMOVE else Status.SUSPECT
    assert np.flatnonzero(solution.status == marked).tolist() == [row]
    assert abs(solution.residual[row]) == pytest.approx(size, rel=1e-3)


def test_several_gross_blunders_at_once():
    rows = [12, 48, 77, 150, 222]
    network = with_blunder(without_start(simulate(4, count=25)[0]), rows, [1, np.pi, -0.2, 50, 9])
    solution = screen(network, outliers=Outliers.REMOVE, alpha=1e-5).solution
    assert removed_rows(solution) == rows


@pytest.mark.parametrize("size", [10 * DEGREE, 90 * DEGREE, np.pi])
def test_the_faulty_angle_of_a_traverse_is_found_without_starting_values(size):
    network = with_blunder(without_start(traverse(0)[0]), 5, size)
    solution = screen(network, outliers=Outliers.REMOVE, variance=Variance.A_PRIORI).solution
    assert removed_rows(solution) == [5]


def test_removal_leaves_a_station_determined_and_names_the_rivals():
    network, truth = simulate(5)
    truth = np.vstack([truth, [900.0, 850.0, 0.0]])
    ties = Observations.of(Kind.DISTANCE, [4, 7, 9], [16] * 3, 0.0, sd=0.003)
    ties = ties.replace(value=computed(ties, truth, np.zeros(1)) + np.array([0.5, -0.4, 0.6]))
    network = replace(
        network,
        stations=Stations.concatenate(
            [network.stations, Stations.named(["X"], plane_m=truth[16:, :2])]
        ),
        observations=Observations.concatenate([network.observations, ties]),
    )
    screened = screen(network, outliers=Outliers.REMOVE, alpha=1e-5)
    (cause,) = screened.causes
    assert cause.is_removed and sorted(each.row for each in cause.candidates) == [160, 161, 162]
    assert np.isfinite(screened.solution.coordinates_m[16, :2]).all()
    assert "cannot be separated" in warnings_of(network)


def test_robust_weights_leave_clean_data_alone():
    network, _ = simulate(6)
    robust, plain = (screen(network, outliers=o, alpha=1e-5).solution for o in (2, 0))
    assert (robust.weight_factor == 1).all()
    assert_allclose(robust.coordinates_m, plain.coordinates_m)


@pytest.mark.parametrize("outliers", [Outliers.FLAG, Outliers.REMOVE])
@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.WEIGHTED])
def test_a_control_station_that_has_moved_is_named(datum, outliers):
    network, _ = simulate(7, fixed=5)
    settings = {"datum": datum, "control_sd": 0.003, "outliers": outliers}
    assert not screen(network, **settings).causes
    plane_m = network.stations.plane_m.copy()
    plane_m[2] += [0.06, -0.08]
    screened = screen(network.with_stations(network.stations.replace(plane_m=plane_m)), **settings)
    (suspect,) = suspect_control(screened)
    assert (suspect.kind, suspect.station) == (FaultKind.CONTROL, 2)
    assert_allclose(suspect.size[:2], [-0.06, 0.08], atol=0.012)


def test_a_blunder_beside_control_does_not_accuse_it():
    network = with_blunder(simulate(7, fixed=5)[0], 81, 0.1)
    assert not suspect_control(screen(network))


def transposed(value):
    digits = f"{value:08.4f}"
    return float(digits[0] + digits[2] + digits[1] + digits[3:])


@pytest.mark.parametrize("outliers", [Outliers.FLAG, Outliers.REMOVE])
@pytest.mark.parametrize(
    ("kinds", "row", "slip", "words"),
    [
        ((Kind.DIRECTION, Kind.DISTANCE), 22, lambda value: value + np.pi, "face-two"),
        ((Kind.ANGLE, Kind.DISTANCE), 22, lambda value: -value, "back and fore"),
        ((Kind.DIRECTION, Kind.DISTANCE), 101, transposed, "transposed"),
        ((Kind.DIRECTION, Kind.DISTANCE), 101, lambda value: value + 1, "one wrong digit"),
        ((Kind.DH,), 22, lambda value: -value, "wrong sign"),
    ],
)
def test_a_familiar_slip_is_named(kinds, row, slip, words, outliers):
    network, _ = simulate(8, kinds=kinds)
    network = with_values(network, row, slip(network.observations.value[row]))
    space = Space.HEIGHT if kinds == (Kind.DH,) else Space.PLAN
    assert words in warnings_of(network, space, outliers=outliers)


@pytest.mark.parametrize("outliers", [Outliers.FLAG, Outliers.REMOVE])
def test_the_wrong_target_is_named(outliers):
    network, _ = simulate(9)
    target = network.observations.target.copy()
    meant = target[30]
    named = target[[30, 110]] = next(s for s in range(16) if s not in {6, *target[30:35]})
    network = network.with_observations(network.observations.replace(target=target))
    assert f"P{meant} rather than P{named}" in warnings_of(network, outliers=outliers)


def test_an_arbitrary_blunder_is_given_no_slip():
    network = with_blunder(simulate(8)[0], 101, 0.4567)
    assert "fits" not in warnings_of(network)


def packed(angle_rad):
    degrees, seconds = np.divmod(np.round(angle_rad % (2 * np.pi) / DEGREE * 3600, 2), 3600)
    return (degrees + seconds // 60 / 100 + seconds % 60 / 10_000) * DEGREE


@pytest.mark.parametrize("has_start", [True, False])
@pytest.mark.parametrize(
    ("kind", "mistake", "words"),
    [
        (Kind.DIRECTION, packed, "packed"),
        (Kind.DIRECTION, lambda value: value % (2 * np.pi) / 0.9, "in gon"),
        (Kind.DIRECTION, np.negative, "counter-clockwise"),
        (Kind.DISTANCE, lambda value: value / 0.3048, "seem to be in feet"),
    ],
)
def test_a_mixup_is_named(kind, mistake, words, has_start):
    network, _ = simulate(10)
    rows = network.observations.are(kind)
    network = with_values(network, rows, mistake(network.observations.value[rows]))
    assert words in warnings_of(network if has_start else without_start(network))


def test_swapped_axes_are_named_and_a_blunder_is_no_mixup():
    network, _ = simulate(10)
    swapped = network.stations.replace(plane_m=network.stations.plane_m[:, ::-1])
    assert "swapped" in warnings_of(network.with_stations(swapped))
    assert [c.head.row for c in screen(with_blunder(network, 20, 0.1)).causes] == [20]


def test_simulated_group_variances_are_recovered():
    network, truth = simulate(11, count=400)
    stated = network.observations
    group = np.where(stated.are(Kind.DISTANCE) & (stated.origin % 2 == 0), "tape", "").astype(
        object
    )
    ratio = np.where(group == "tape", 4.0, np.where(stated.are(Kind.DISTANCE), 0.5, 1.5))
    noisy = measured(stated.replace(sd=stated.sd * ratio), truth, np.random.default_rng(0))
    network = network.with_observations(noisy.replace(sd=stated.sd, group=group))
    found, _ = estimate_components(adjust(network, Settings(), Space.PLAN, Log()), Log())
    assert list(found.names) == ["direction", "distance", "tape"]
    assert_allclose(np.sqrt(found.factor), [1.5, 0.5, 4.0], rtol=0.08)
    applied = screen(network, variance_components=VarianceComponents.APPLY, outliers=1).solution
    assert applied.variance_factor == pytest.approx(1, abs=0.03)
    assert len(removed_rows(applied)) < 12  # four are expected by chance


def test_the_explanations_reach_the_layers_and_the_report():
    network, log = with_blunder(simulate(8)[0], 101, 1.0), Log()
    result = screened_result("test", "Test", screen(network, outliers=Outliers.REMOVE), log)
    assert "one wrong digit" in result.layer("RESIDUALS")["slip"][101]
    assert list(result.layer("ADJUSTED")["ctrl_test"][:4]) == ["ok", "ok", "ok", ""]
    assert "Variance components" in report_html(result)


def test_the_czech_network_is_cleaned_by_whole_baselines(shared):
    folder, settings = shared / "cases/gnss/czech-maintenance", Settings(crs="EPSG:25833")
    stations, baselines = (read_table(folder / name) for name in ("stations.csv", "baselines.csv"))
    network = read_network(stations, baselines=baselines, settings=settings, log=Log())
    solution = screen(network, Space.SPATIAL, outliers=Outliers.REMOVE).solution
    removed = (solution.status == Status.REMOVED).reshape(-1, 3)
    assert removed.any() and (removed.all(axis=1) == removed.any(axis=1)).all()
    assert solution.dof == 21504 - removed.sum()  # so no station has been lost


def test_a_blunder_that_looks_like_a_wrong_scale_is_named():
    network, truth = traverse(0, legs=4)
    truth[:, 0], truth[:, 1] = 0, [-100, 0, 30, 1030, 1060, 1090, 1200]
    straight = measured(network.observations, truth, np.random.default_rng(0))
    network = replace(network, stations=network.stations.replace(plane_m=truth[:, :2]))
    network = with_blunder(network.with_observations(straight), 6, 1090 * (0.3048 - 1))
    warnings = warnings_of(without_start(network))
    assert "distance T2 → T3" in warnings
