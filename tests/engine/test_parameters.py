"""Instrument and baseline parameters: against a dense solution, the truth, and in the verdict."""

import json

import numpy as np
import pytest
from netadjust.engine.adjustment import adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.adjustment.models.parameters import Parameter
from netadjust.engine.arrays import texts
from netadjust.engine.errors import NetAdjustError
from netadjust.engine.findings import Severity
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Network, Observations, Role, Stations, Use
from netadjust.engine.network.observations import BASELINE
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import ARCSEC_RAD, Datum, Settings, Variance
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.transform import Rotation
from support.clusters import correlated
from support.flat import computed, simulate, solve_densely, traverse
from support.results import result_of, with_error

LENGTHS = (Kind.DISTANCE, Kind.SLOPE_DIST)
SIGHTS = (Kind.DIRECTION, Kind.SLOPE_DIST, Kind.ZENITH)
SCALE, CONSTANT, OFFSET = "distance_scale", "distance_constant", "azimuth_offset"
CASES = {  # with the datum defect that each has without control
    "constant": (Space.PLAN, (Kind.DIRECTION, Kind.DISTANCE), [CONSTANT], 3),
    "scale": (Space.PLAN, (Kind.DISTANCE,), [SCALE], 4),
    "all in plan": (
        Space.PLAN,
        (Kind.ANGLE, Kind.AZIMUTH, Kind.DISTANCE),
        [SCALE, CONSTANT, OFFSET],
        4,
    ),
    "total station": (Space.SPATIAL, SIGHTS, [SCALE, CONSTANT], 5),
    "plan and levels": (
        Space.SPATIAL,
        (Kind.DIRECTION, Kind.DISTANCE, Kind.DH),
        [SCALE, CONSTANT],
        5,
    ),
    "against baselines": (
        Space.SPATIAL,
        (Kind.AZIMUTH, Kind.SLOPE_DIST, Kind.DX),
        [SCALE, OFFSET],
        3,
    ),
    "baselines": (Space.SPATIAL, (Kind.DX,), ["baseline_scale", "baseline_rotation"], 7),
    "both scales": (Space.SPATIAL, (Kind.SLOPE_DIST, Kind.DX), ["baseline_scale", SCALE], 4),
}
UNIT = {Parameter.DISTANCE_CONSTANT: 1.0}  # the dense solution's; for the others, 1 in 500


def in_two_groups(network):
    observations = network.observations
    group = texts(np.where(observations.origin % 2, "odd", "even").tolist())
    return network.with_observations(observations.replace(group=group))


def with_instrument_errors(network, scale=0.0, constant_m=0.0, offset_rad=0.0, where=True):
    read = network.observations
    error = (scale * read.value + constant_m) * read.are(*LENGTHS) + offset_rad * read.are(
        Kind.AZIMUTH
    )
    return with_error(network, slice(None), error * where)


def effect_of(estimate, observations):
    kind, unit = estimate.kind, UNIT.get(estimate.kind, 1 / 500)
    own = unit * ((observations.group == estimate.group) | (estimate.group == ""))

    def rotated(true):
        rows, turned = observations.baseline_rows(), np.zeros(len(true))
        turned[rows] = np.cross(np.eye(3)[kind - Parameter.ROTATION_EAST], true[rows])
        return own * turned

    return {
        Parameter.SCALE: lambda true: own * true * observations.are(*BASELINE),
        Parameter.DISTANCE_SCALE: lambda true: own * true * observations.are(*LENGTHS),
        Parameter.DISTANCE_CONSTANT: lambda true: own * observations.are(*LENGTHS),
        Parameter.AZIMUTH_OFFSET: lambda true: own * observations.are(Kind.AZIMUTH),
    }.get(kind, rotated)


@pytest.mark.parametrize(
    ("by_group", "in_clusters"), [(False, False), (True, False), (False, True)]
)
@pytest.mark.parametrize("datum", list(Datum))
@pytest.mark.parametrize("case", CASES)
def test_every_parameter_in_every_datum(case, datum, by_group, in_clusters):
    space, kinds, wanted, defect = CASES[case]
    seed = 10 * datum + by_group
    network, truth = simulate(seed, count=10, kinds=kinds, fixed=4, neighbours=7, rough_m=0.002)
    if in_clusters:
        network = correlated(network, truth, seed)
    sizes = [
        size * (name in wanted) for name, size in ((SCALE, 4e-5), (CONSTANT, 0.03), (OFFSET, 2e-4))
    ]
    network = in_two_groups(with_instrument_errors(network, *sizes))
    chosen = dict.fromkeys(wanted, True)
    settings = Settings(datum=datum, control_sd=0.01, parameters_by_group=by_group, **chosen)
    solution = adjust(network, settings, space, Log())
    expected = {Datum.FREE: defect, Datum.MINIMAL: defect - len(space.axes)}.get(datum, 0)
    assert solution.datum.defect == expected
    count = sum({"baseline_scale": 1, "baseline_rotation": 3}.get(n, 1 + by_group) for n in wanted)
    assert len(solution.estimates) == count

    adjusted, axes, every = solution.network, space.axes, np.arange(10)
    effects = [effect_of(each, adjusted.observations) for each in solution.estimates]
    dense = solve_densely(adjusted, axes, np.nan_to_num(adjusted.stations.given_m), effects)
    assert solution.dof == dense.dof
    assert_allclose(solution.coordinates_m[:, axes], dense.coordinates[:, axes], rtol=0, atol=2e-6)
    assert_allclose(solution.weighted_square_sum, dense.square_sum, rtol=1e-5)
    assert_allclose(solution.redundancy, dense.redundancy, atol=1e-4)
    cofactor = dense.cofactor[:, axes][..., axes][every, :, every]
    own = solution.station_cofactor_m2[np.ix_(every, axes, axes)]
    assert_allclose(own, cofactor, rtol=1e-3, atol=1e-4 * cofactor.max())
    for each, (value, sd) in zip(solution.estimates, dense.parameters):
        unit = UNIT.get(each.kind, 1 / 500)
        assert each.value == pytest.approx(value * unit, abs=2e-3 * each.sd)
        assert each.sd == pytest.approx(sd * unit, rel=1e-3)
        is_free = (
            expected and case != "against baselines" and each.kind != Parameter.DISTANCE_CONSTANT
        )
        assert each.depends_on_datum == bool(is_free)


def with_turned_baselines(turn_deg):
    """The control is level, so a model that spoils the other heights fits as well."""
    network, truth = simulate(1, count=7, kinds=(Kind.DX,), fixed=4, neighbours=6, rough_m=0)
    truth[:4, 2] = 0
    read, rows = network.observations, network.observations.baseline_rows()
    value = computed(read, truth, np.zeros(7))
    value[rows] = 1.0002 * Rotation.from_rotvec(np.radians(turn_deg)).apply(value[rows])
    given_m = np.where(np.arange(7)[:, None] < 4, truth, np.nan)
    stations = network.stations.replace(plane_m=given_m[:, :2], height_m=given_m[:, 2])
    settings = Settings(baseline_scale=True, baseline_rotation=True)
    solution = adjust(Network(stations, read.replace(value=value)), settings, Space.SPATIAL, Log())
    return solution, truth


@pytest.mark.parametrize("turn_deg", [(0, 0, 2), (0, 0, -100), (30, 40, 20)])
def test_baselines_may_be_turned_by_degrees(turn_deg):
    solution, truth = with_turned_baselines(turn_deg)
    assert_allclose(solution.coordinates_m, truth, rtol=0, atol=1e-6)
    values = [each.value for each in solution.estimates]
    assert_allclose(values, [2e-4, *np.radians(turn_deg)], atol=1e-8)


def test_half_a_turn_is_not_taken_for_a_negative_scale():
    with pytest.raises(NetAdjustError, match="does not converge"):
        with_turned_baselines((0, 0, 170))


def on_the_earth(refraction, by_odd=0.0, noise=1.0):
    """Reciprocal sights of a kilometre or two, from the geocentric truth."""
    network, truth = simulate(3, count=9, kinds=SIGHTS, rough_m=0)
    system, rng, read = (
        CoordinateSystem("EPSG:5186"),
        np.random.default_rng(0),
        network.observations,
    )
    truth = truth * [6, 6, 1] + [2e5, 5e5, 0]
    lon_lat_rad = system.to_geodetic(truth[:, :2])
    xyz, above = (system.ellipsoid.to_geocentric(lon_lat_rad, truth[:, 2] + h) for h in (0, 1))
    read = read.take(read.are(Kind.SLOPE_DIST, Kind.ZENITH))
    line = xyz[read.target] - xyz[read.origin]
    length = np.linalg.norm(line, axis=1)
    zenith = np.arccos(((above - xyz)[read.origin] * line).sum(axis=1) / length)
    zenith -= (refraction + by_odd * (read.origin % 2)) * length / (2 * 6_371_000)
    sd = read.sd / 4
    value = np.where(read.are(Kind.ZENITH), zenith, length) + noise * sd * rng.normal(
        size=len(read)
    )
    stations = network.stations.replace(plane_m=truth[:, :2])
    return in_two_groups(Network(stations, read.replace(value=value, sd=sd), system))


def causes_of(result):
    return [finding for finding in result.findings if finding.is_cause]


def test_refraction_is_suggested_and_then_estimated():
    network = on_the_earth(-0.4)
    [found] = causes_of(result_of(network, Space.SPATIAL))
    assert (found.code, found.size) == ("refraction", pytest.approx(-0.53, abs=0.03))
    assert "(ESTIMATE_REFRACTION)" in found.action
    result = result_of(network, Space.SPATIAL, estimate_refraction=True)
    assert not causes_of(result) and result.values["REFRACTION_K_SD"] < 0.01
    assert result.values["REFRACTION_K"] == pytest.approx(
        -0.4, abs=3 * result.values["REFRACTION_K_SD"]
    )


def test_refraction_is_exact_without_noise():
    result = result_of(on_the_earth(-0.4, noise=0), Space.SPATIAL, estimate_refraction=True)
    assert result.values["REFRACTION_K"] == pytest.approx(-0.4, abs=1e-3)


def test_refraction_for_each_group():
    settings = {"estimate_refraction": True, "parameters_by_group": True, "confidence": 99.9}
    result = result_of(on_the_earth(0.13, 0.5), Space.SPATIAL, **settings)
    even, odd = json.loads(summary_json(result))["instrument_parameters"]
    assert (even["group"], even["significant"], odd["significant"]) == ("even", False, True)
    assert_allclose([even["value"], odd["value"]], [0.13, 0.63], atol=3 * odd["sd"])
    assert "REFRACTION_K" not in result.values and result.values["SIGNIFICANT_PARAMETERS"] == 1
    assert "Refraction coefficient of group odd" in report_html(result)


@pytest.mark.parametrize("by_group", [False, True])
@pytest.mark.parametrize(
    ("code", "sizes"), [(SCALE, (2e-4, 0, 0)), (CONSTANT, (0, 0.03, 0)), (OFFSET, (0, 0, 3e-4))]
)
def test_the_diagnosis_names_the_parameter_that_clears_it(code, sizes, by_group):
    network = in_two_groups(simulate(4, kinds=(Kind.DIRECTION, Kind.AZIMUTH, Kind.DISTANCE))[0])
    where = (network.observations.group == "odd") | (not by_group)
    network = with_instrument_errors(network, *sizes, where)
    [found] = causes_of(result_of(network))
    assert found.code == code and f"({code.upper()})" in found.action and not found.from_id
    assert ("group odd" in found.text) == ("(PARAMETERS_BY_GROUP)" in found.action) == by_group
    assert not causes_of(result_of(network, parameters_by_group=by_group, **{code: True}))
    if by_group:
        [found] = causes_of(result_of(network, **{code: True}))
        assert "(PARAMETERS_BY_GROUP)" in found.action


@pytest.mark.parametrize("offset_deg", [-8, 40, 179.9])
@pytest.mark.parametrize(
    "kinds", [(Kind.AZIMUTH, Kind.DISTANCE), (Kind.DIRECTION, Kind.AZIMUTH, Kind.DISTANCE)]
)
def test_a_compass_needs_no_starting_values(kinds, offset_deg):
    network, truth = simulate(5, kinds=kinds)
    plane_m = np.where((network.stations.role == Role.FIXED)[:, None], truth[:, :2], np.nan)
    network = network.with_stations(network.stations.replace(plane_m=plane_m))
    result = result_of(
        with_instrument_errors(network, offset_rad=np.radians(offset_deg)), azimuth_offset=True
    )
    assert result.values["AZIMUTH_OFFSET_ARCSEC"] == pytest.approx(3600 * offset_deg, abs=5)
    assert_allclose(result.solution.coordinates_m[:, :2], truth[:, :2], atol=0.02)


@pytest.mark.parametrize("variance", list(Variance))
def test_a_calibration_line_is_a_straight_line_fit(variance):
    east_m = np.array([0, 20, 70, 190, 420, 800.0])
    origin, target = np.triu_indices(6, 1)
    true_m = east_m[target] - east_m[origin]
    read_m = true_m * (1 + 1e-7) + 0.004 + np.random.default_rng(1).normal(0, 0.001, 15)
    stations = Stations.named(
        list("ABCDEF"), role=np.ones(6, np.int8), plane_m=np.outer(east_m, [1, 0])
    )
    network = Network(stations, Observations.of(Kind.DISTANCE, origin, target, read_m, sd=0.001))
    result = result_of(network, distance_scale=True, distance_constant=True, variance=variance)
    line = stats.linregress(true_m, read_m - true_m)
    factor = result.solution.variance_factor**-0.5 if variance else 1
    names = ("SCALE_PPM", "SCALE_SD_PPM", "CONSTANT_MM", "CONSTANT_SD_MM")
    expected = [
        1e6 * line.slope,
        1e6 * factor * line.stderr,
        1e3 * line.intercept,
        1e3 * factor * line.intercept_stderr,
    ]
    assert_allclose([result.values[f"DISTANCE_{name}"] for name in names], expected, rtol=1e-5)
    scale, constant = json.loads(summary_json(result))["instrument_parameters"]
    assert (scale["significant"], constant["significant"]) == (False, True)
    assert scale["limit"] == pytest.approx(
        1.95996 if variance else stats.t.ppf(0.975, 13), rel=1e-5
    )


def test_a_held_distance_is_exact_and_gives_the_scale():
    network, truth = simulate(6, fixed=0)
    held = Observations.of([Kind.DISTANCE], [0], [5], 0.0, use=Use.HOLD)
    held = held.replace(value=computed(held, truth, np.zeros(1)))
    rows = [with_instrument_errors(network, 3e-4).observations, held]
    settings = Settings(distance_scale=True)
    solution = adjust(
        network.with_observations(Observations.concatenate(rows)), settings, Space.PLAN, Log()
    )
    [scale] = solution.estimates
    assert solution.datum.defect == 3 and not scale.depends_on_datum
    assert scale.value == pytest.approx(3e-4, abs=3 * scale.sd) and scale.sd < 1e-5


def test_a_scale_from_the_datum_is_a_caution_and_is_not_tested():
    result = result_of(simulate(7)[0], datum=Datum.FREE, distance_scale=True)
    [found] = [each for each in result.findings if "(DISTANCE_SCALE)" in each.action]
    assert found.severity == Severity.CAUTION
    assert result.figures["instrument_parameters"]()[0]["significant"] is None


def test_a_scale_that_hides_feet_is_a_caution():
    network = with_instrument_errors(simulate(7)[0], 1 / 0.3048 - 1)
    [found] = [
        each
        for each in result_of(network, distance_scale=True).findings
        if each.code == "parameter"
    ]
    assert (found.severity, found.size) == (Severity.CAUTION, pytest.approx(2280840, abs=30))


def refusal(network, space=Space.PLAN, **settings):
    with pytest.raises(NetAdjustError) as raised:
        result_of(network, space, **settings)
    return str(raised.value)


def test_what_cannot_be_determined_is_refused_by_name():
    one_point = simulate(8, kinds=(Kind.AZIMUTH, Kind.DISTANCE), fixed=1)[0]
    text = refusal(one_point, distance_scale=True, distance_constant=True)
    assert "distance scale" in text and "(DISTANCE_SCALE)" in text and "constant" not in text
    assert "azimuth offset" in refusal(one_point, azimuth_offset=True)
    assert "azimuth offset" in refusal(simulate(8)[0], azimuth_offset=True)
    flat = simulate(8, kinds=SIGHTS)[0]
    assert "refraction coefficient" in refusal(flat, Space.SPATIAL, estimate_refraction=True)
    unplaced = one_point.stations.replace(
        plane_m=np.full((16, 2), np.nan), role=np.zeros(16, np.int8)
    )
    assert "distance scale" in refusal(one_point.with_stations(unplaced), distance_scale=True)


def test_an_open_traverse_determines_no_constant():
    network, _ = traverse(1)
    role = np.where(np.arange(15) < 2, Role.FIXED, Role.NEW).astype(np.int8)
    read = network.observations
    network = Network(
        network.stations.replace(role=role).take(np.arange(14)), read.take(read.target < 14)
    )
    assert "additive constant" in refusal(network, distance_constant=True)


def test_only_the_group_at_fault_is_named():
    network = in_two_groups(simulate(9)[0])
    network.observations.group[-1] = "spare"
    text = refusal(network, distance_scale=True, distance_constant=True, parameters_by_group=True)
    assert "constant of group spare" in text and "odd" not in text


def test_an_offset_is_stated_in_arc_seconds_and_shown_in_the_jobs_unit():
    network = simulate(2, kinds=(Kind.AZIMUTH, Kind.DISTANCE))[0]
    network = with_instrument_errors(network, offset_rad=32.4 * ARCSEC_RAD)
    result = result_of(network, azimuth_offset=True, angle_unit=2)
    [shown] = result.figures["instrument_parameters"]()
    assert shown["unit"] == "mgon" and shown["value"] == pytest.approx(10, abs=3 * shown["sd"])
    assert result.values["AZIMUTH_OFFSET_ARCSEC"] == pytest.approx(3.24 * shown["value"])
