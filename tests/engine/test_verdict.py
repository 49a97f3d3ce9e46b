"""What the verdict says of networks whose faults are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine import api
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.findings import Finding, Severity
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Use
from netadjust.engine.report.verdict import further_section, verdict_html
from netadjust.engine.results.result import Result
from netadjust.engine.settings import Outliers, Settings
from support.figures import Figure
from support.flat import measured, simulate, traverse
from support.results import baseline_figure, result_of, with_error

IN_SPACE = (Kind.DIRECTION, Kind.SLOPE_DIST, Kind.ZENITH)
MINUTE = np.radians(1 / 60)


def warnings_of(result):
    return " ".join(result.log.warnings)


def causes_of(result):
    return [finding for finding in result.findings if finding.is_cause]


def coded(result, code):
    return [finding for finding in result.findings if finding.code == code]


def changed(network, **columns):
    return network.with_observations(network.observations.replace(**columns))


def with_sd_times(network, factor):
    return changed(network, sd=factor * network.observations.sd)


def with_moved(network, station, shift_m):
    plane_m = network.stations.plane_m.copy()
    plane_m[station] += shift_m
    return network.with_stations(network.stations.replace(plane_m=plane_m))


def test_a_sound_network_passes_without_warnings():
    result = result_of(simulate(1)[0])
    assert result.verdict == "pass" and not result.log.warnings
    assert result.values["SUSPECTS"] == 0 and not len(result.layer("FINDINGS"))
    assert result.layer("ADJUSTED")["checked"].all()
    assert "All checks are passed" in verdict_html(result)


def test_every_output_tells_of_the_same_blunder():
    network, truth = simulate(1)
    result = result_of(with_error(network, 31, 2 * MINUTE))
    origin, target = network.observations.origin[31], network.observations.target[31]
    findings, residuals = result.layer("FINDINGS"), result.layer("RESIDUALS")
    cause, symptom = findings.records()
    assert (cause["cause"], cause["severity"], cause["type"]) == (1, "fail", "direction")
    assert (cause["from_id"], cause["to_id"]) == (f"P{origin}", f"P{target}")
    assert (cause["size"], cause["unit"]) == (pytest.approx(120, abs=8), "″")
    assert findings.vertices[0, 0] == pytest.approx(truth[[origin, target], :2].mean(0), abs=0.1)
    assert (symptom["code"], symptom["symptom_of"], symptom["action"]) == ("global_test", 1, "")
    assert findings.geometries()[1] is None
    assert np.flatnonzero(residuals["status"] == "suspect").tolist() == [31]
    assert np.flatnonzero(residuals["cause"]).tolist() == [31]
    assert (result.verdict, result.values["SUSPECTS"]) == ("fail", 1)
    assert cause["text"] in warnings_of(result) and cause["text"] in verdict_html(result)
    assert verdict_html(result).count("<ol><li>") == 1 and "See step" not in verdict_html(result)
    summary = json.loads(api.summary_json(result))
    assert [each["observation"] for each in summary["suspects"]] == [network.describe(31)]
    assert summary["findings"][0]["advice"] == cause["action"]


@pytest.mark.parametrize("outliers", [Outliers.REMOVE, Outliers.DOWN_WEIGHT])
def test_what_was_removed_is_a_caution_and_no_suspect(outliers):
    result = result_of(with_error(simulate(1)[0], [31, 100], [2 * MINUTE, 0.1]), outliers=outliers)
    assert result.verdict == "caution" and [each.cause for each in causes_of(result)] == [1, 2]
    summary, is_removed = json.loads(api.summary_json(result)), outliers == Outliers.REMOVE
    assert len(summary["suspects"]) == result.values["SUSPECTS"] == 2 * (not is_removed)
    assert len(summary["removed"]) == 2 * is_removed


@pytest.mark.parametrize(("shift_m", "head"), [([0.3, -0.13], ""), ([0.3, 0.1], "P1")])
def test_removal_never_hides_bad_control(shift_m, head):
    """Along the line of sight, one wrong distance would explain the shift more simply."""
    figure = Figure([[0, 0], [300, 20], [150, 260], [140, 90], [-90, 200]], fixed=[0, 1, 2, 4])
    sights = [(3, 0), (3, 1), (3, 2), (3, 4)]
    network = with_moved(figure.directions(sights).distances(sights).network(), 1, shift_m)
    result = result_of(network, outliers=Outliers.REMOVE)
    assert (result.verdict, result.values["SUSPECT_CONTROL"]) == ("fail", head)
    assert "removed" not in result.layer("RESIDUALS")["status"]
    assert result.layer("ADJUSTED")["ctrl_test"].tolist() == ["ok", "suspect", "ok", "", "ok"]


@pytest.mark.parametrize("size_m", [0.05, 1.5])
@pytest.mark.parametrize("field", ["inst_h_m", "target_h_m"])
def test_a_wrong_height_is_named_once(field, size_m):
    network, _ = simulate(2, kinds=IN_SPACE)
    read = network.observations
    rows = (read.origin == 7) & ((field == "inst_h_m") | (read.target == read.target[36]))
    result = result_of(changed(network, **{field: size_m * rows}), Space.SPATIAL)
    code = "instrument_height" if field == "inst_h_m" else "target_height"
    [found] = coded(result, code)
    assert len(causes_of(result)) == 1 and "P7" in (found.station, found.from_id)
    assert found.size == pytest.approx(size_m, abs=0.012)


def test_an_antenna_height_throughout_a_session_is_named_once():
    network, _ = simulate(3, kinds=(Kind.DX,))
    read = network.observations
    session = np.where(read.origin == 7, "A", "B").astype(object)
    lifted = read.value - 0.2 * ((read.origin == 7) & read.are(Kind.DZ))
    [found] = causes_of(result_of(changed(network, label=session, value=lifted), Space.SPATIAL))
    assert (found.code, found.station) == ("antenna_height", "P7") and "session A" in found.text


def test_a_setup_off_its_mark_is_named_once():
    network, truth = simulate(4)
    truth[7, :2] += [0.05, -0.03]
    moved = measured(network.observations, truth, np.random.default_rng(0)).value
    value = np.where(network.observations.origin == 7, moved, network.observations.value)
    [found] = causes_of(result_of(changed(network, value=value)))
    assert (found.code, found.station) == ("setup", "P7")
    assert found.size == pytest.approx(0.058, abs=0.006)


@pytest.mark.parametrize("seed", range(4))
def test_a_gross_distance_in_a_free_network_is_no_scale(seed):
    network = with_error(simulate(seed, fixed=0)[0], 100 + seed, -40.0)
    [found] = causes_of(result_of(network))
    assert (found.type, found.size) == ("distance", pytest.approx(-40, abs=0.02))


def test_a_wrong_prism_constant_is_named_once():
    network, _ = simulate(4)
    rows = network.observations.are(Kind.DISTANCE)
    [found] = causes_of(result_of(with_error(network, rows, 0.034)))
    assert (found.code, found.size) == ("distance_constant", pytest.approx(0.034, abs=0.002))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kinds", [(Kind.DIRECTION, Kind.DISTANCE), (Kind.DISTANCE,)])
def test_optimistic_standard_deviations_are_no_crowd_of_blunders(kinds, seed):
    network, truth = simulate(seed)
    read = network.observations
    worse = read.replace(sd=read.sd * np.where(read.are(*kinds), 4, 1))
    noisy = changed(network, value=measured(worse, truth, np.random.default_rng(seed)).value)
    result = result_of(noisy, outliers=Outliers.REMOVE)
    assert not causes_of(result) and "removed" not in result.layer("RESIDUALS")["status"]
    [found] = coded(result, "optimistic")
    assert ("group: Distance" in found.text) == (len(kinds) == 1)
    [blunder] = causes_of(result_of(with_error(noisy, 100, 0.3)))
    assert blunder.size == pytest.approx(0.3, abs=0.05)


def test_optimistic_baselines_are_told_to_be_scaled():
    network = baseline_figure("EPSG:5186", (200_000, 500_000)).network()
    result = result_of(with_sd_times(network, 0.1), Space.SPATIAL)
    assert not causes_of(result) and "STOCHASTIC_MODEL" in coded(result, "optimistic")[0].action


def test_a_fit_far_inside_its_precision_accuses_nothing_and_is_no_failure():
    network = with_error(with_sd_times(simulate(1)[0], 20), 100, 0.03)
    result = result_of(network)
    assert result.values["TEST_PASSED"] is False
    assert result.verdict == "pass" and not causes_of(result)


def test_an_exact_fit_gives_no_station_an_error_of_zero():
    exact, usual = (result_of(simulate(1, noise=noise)[0]) for noise in (0, 1))
    prior_m = usual.layer("ADJUSTED")["sd_east"] / usual.values["VARIANCE_FACTOR"] ** 0.5
    assert exact.layer("ADJUSTED")["sd_east"] == pytest.approx(prior_m, rel=1e-3)
    assert "fit exactly" in warnings_of(exact)


def test_regions_hold_the_truth_at_three_degrees_of_freedom():
    (network, truth), rng, held = traverse(1, legs=4), np.random.default_rng(0), 0
    for _ in range(200):
        noisy = network.with_observations(measured(network.observations, truth, rng))
        view = result_of(noisy).view
        held += np.hypot(*(view.plane_m - truth[:, :2])[3]) < view.precision.regions.radius_m[3]
    assert 183 <= held <= 197  # 95 %; the factors of χ² would hold 83 %


def test_a_spur_is_unchecked():
    sides = [(0, 2), (1, 2), (3, 2), (2, 4)]
    figure = Figure([[0, 0], [100, 0], [50, 80], [0, 150], [120, 160]], fixed=[0, 1, 3])
    result = result_of(figure.distances(sides).azimuths([(2, 4)]).network())
    assert "cannot show (2): distance P2 → P4, azimuth P2 → P4." in warnings_of(result)
    adjusted = result.layer("ADJUSTED")
    assert adjusted["checked"][[2, 4]].tolist() == [True, False]
    assert np.isnan(adjusted["undetected"][[2, 4]]).tolist() == [False, True]


def test_control_that_only_orients_is_unchecked_across_the_line():
    figure = Figure([[0, 0], [-300, 10], [100, 0], [60, 90]], fixed=[0, 1])
    sides = [(0, 1), (0, 2), (0, 3), (2, 3), (2, 0), (3, 0), (3, 2)]
    result = result_of(figure.directions(sides).distances(sides).network())
    said = "Nothing checks P1 across the line from P0. An error there would move or turn P2, P3"
    assert said in warnings_of(result) and result.verdict == "caution"
    adjusted = result.layer("ADJUSTED")
    assert adjusted["ctrl_test"][1] == "unchecked" and not adjusted["checked"].any()


def test_a_held_observation_that_others_check_is_not_called_unchecked():
    network, _ = simulate(1)
    is_held = np.arange(len(network.observations)) == 100
    use, sd = np.where(is_held, Use.HOLD, Use.YES), np.where(is_held, 0, network.observations.sd)
    held = changed(network, use=use, sd=sd)
    result = result_of(held)
    assert not result.log.warnings and result.layer("ADJUSTED")["checked"].all()
    result = result_of(with_error(held, 100, 0.1), outliers=Outliers.REMOVE)
    [found] = causes_of(result)
    assert (found.severity, found.size) == (Severity.FAILED, pytest.approx(0.1, abs=0.01))


def test_a_large_sound_network_has_no_suspects():
    network, _ = simulate(5, count=600)
    sound, faulty = result_of(network), result_of(with_error(network, 4000, 0.03))
    assert (sound.values["SUSPECTS"], faulty.values["SUSPECTS"]) == (0, 1)


def test_no_redundancy_is_no_pass():
    figure = Figure([[0, 0], [600, 800]], fixed=[0]).azimuths([(0, 1)]).distances([(0, 1)])
    result = result_of(figure.network())
    assert result.values["TEST_PASSED"] is False and np.isnan(result.values["VARIANCE_FACTOR"])
    assert "no redundancy" in warnings_of(result) and result.verdict == "caution"


def test_a_narrow_failure_on_much_redundancy_is_only_a_note():
    network, _ = simulate(5, count=600)
    factor = result_of(network).values["VARIANCE_FACTOR"]
    result = result_of(with_sd_times(network, factor**0.5 / 1.028))
    assert (result.values["TEST_PASSED"], result.verdict) == (False, "pass")


def test_a_refused_job_still_reports_its_loops():
    stations = api.table_of("s", {"id": ["A"], "role": ["fixed"], "height": [10]})
    columns = {"from_id": list("ABCX"), "to_id": list("BCAY"), "dh": [1, 1, -2.5, 1]}
    levels = api.table_of("l", {**columns, "length_km": [1] * 4})
    with pytest.raises(api.UndeterminedError, match=r"(?s)X, Y.*Level loops: 1 of 1 over.*500"):
        api.levelling(stations, levels)


def test_the_box_keeps_causes_and_failures_and_loses_nothing():
    result = Result("test", "Test", Settings(), Log())
    for number in range(6):
        result.add_finding(Finding(Severity.CAUTION, f"Caution {number}."))
    failure = Finding(Severity.FAILED, "Failure.")
    result.add_finding(failure)
    result.add_finding(replace(failure, text="Symptom.", symptom_of=1))
    result.add_finding(Finding(Severity.CAUTION, "Cause.", is_cause=True, cause=1))
    box = verdict_html(result)
    order = [box.index(each) for each in ("A check has failed", "Cause.", "Symptom.", "Failure.")]
    assert order == sorted(order)
    assert box.count("Caution ") == 3 and "Further warnings: 3." in box
    further = [paragraph.text for paragraph in further_section(result).blocks]
    assert further == ["Caution 3.", "Caution 4.", "Caution 5."]


def test_an_assumption_about_heights_can_be_confirmed():
    east, north = [200_000, 200_400, 200_100], [500_000, 500_000, 500_300]
    stations = {"id": list("ABC"), "role": ["fixed"] * 3, "east": east, "north": north}
    distances = [np.hypot(200_200 - e, 500_100 - n) for e, n in zip(east, north)]
    book = {"from_id": ["P"] * 3, "to_id": list("ABC"), "distance": distances}
    tables = api.table_of("s", stations), api.table_of("o", book)
    [found] = coded(api.horizontal(*tables, Settings(crs="EPSG:5186")), "assumed")
    assert "add mean_height to" in found.action
    confirmed = api.horizontal(*tables, Settings(crs="EPSG:5186", confirmed=("mean_height",)))
    assert not coded(confirmed, "assumed") and "No height" not in warnings_of(confirmed)
