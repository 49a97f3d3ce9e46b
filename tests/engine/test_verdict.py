"""What the verdict says of networks whose faults are known."""

import numpy as np
import pytest
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.findings import Finding, Severity
from netadjust.engine.log import Log
from netadjust.engine.network import Use
from netadjust.engine.report.verdict import further_section, verdict_html
from netadjust.engine.results.result import Result
from netadjust.engine.settings import Settings
from support.figures import Figure
from support.results import baseline_figure, plane_figure, result_of, with_error


def warnings_of(result):
    return " ".join(result.log.warnings)


def with_sd_times(network, factor):
    observations = network.observations
    return network.with_observations(observations.replace(sd=factor * observations.sd))


def test_sound_network_passes_without_warnings():
    result = result_of(plane_figure().network())
    assert [finding.severity for finding in result.findings] == [Severity.PASSED] * 2
    assert result.values["TEST_PASSED"] is True and result.values["SUSPECTS"] == 0
    assert not result.log.warnings


def test_blunder_is_named_with_its_size():
    result = result_of(with_error(plane_figure().network(), 1, np.radians(2 / 60)))
    assert "The worst is direction P1 → P2" in warnings_of(result)
    size = float(warnings_of(result).split("estimated error of ")[1].split("″")[0])
    assert size == pytest.approx(120, abs=12)


@pytest.mark.parametrize(
    ("factor", "severity", "words"),
    [(0.3, Severity.FAILED, "minimally constrained"), (3, Severity.CAUTION, "pessimistic")],
)
def test_wrong_standard_deviations_fail_on_either_side(factor, severity, words):
    result = result_of(with_sd_times(plane_figure().network(), factor))
    assert result.values["TEST_PASSED"] is False
    assert result.findings[0].severity == severity and words in warnings_of(result)


def test_spur_is_named_as_unchecked():
    sides = [(0, 2), (1, 2), (3, 2), (2, 4)]
    figure = Figure([[0, 0], [100, 0], [50, 80], [0, 150], [120, 160]], fixed=[0, 1, 3])
    result = result_of(figure.distances(sides).azimuths([(2, 4)]).network())
    assert "cannot show (2): distance P2 → P4, azimuth P2 → P4." in warnings_of(result)


def test_w_speaks_where_tau_is_blind():
    figure = Figure([[0, 0], [100, 0], [50, 80], [0, 150]], fixed=[0, 1, 3])
    network = figure.distances([(0, 2), (1, 2), (3, 2)]).network()
    assert not result_of(network).log.warnings
    faulty = result_of(with_error(network, 0, 0.5))
    assert faulty.values["SUSPECTS"] == 0 and "|w| exceeds 3.29" in warnings_of(faulty)


def test_false_alarms_of_a_large_network_are_told_from_a_blunder():
    network = plane_figure(25).network()
    sound, faulty = result_of(network), result_of(with_error(network, 4000, 0.03))
    assert sound.values["SUSPECTS"] > 0 and "about 5 exceed the limit" in warnings_of(sound)
    assert [r.findings[1].severity for r in (sound, faulty)] == [Severity.NOTE, Severity.FAILED]


def test_no_redundancy_is_no_pass():
    figure = Figure([[0, 0], [600, 800]], fixed=[0]).azimuths([(0, 1)]).distances([(0, 1)])
    result = result_of(figure.network())
    assert result.values["TEST_PASSED"] is False and np.isnan(result.values["VARIANCE_FACTOR"])
    assert "no redundancy" in warnings_of(result)


def test_narrow_failure_on_much_redundancy_is_only_a_note():
    network = plane_figure(25).network()
    factor = result_of(network).values["VARIANCE_FACTOR"]
    result = result_of(with_sd_times(network, factor**0.5 / 1.028))
    assert result.values["TEST_PASSED"] is False
    assert result.findings[0].severity == Severity.NOTE


@pytest.mark.filterwarnings("error")
def test_held_observation_is_not_called_unchecked():
    network = plane_figure().network()
    observations, is_held = network.observations, np.arange(len(network.observations)) == 80
    held = observations.replace(
        use=np.where(is_held, Use.HOLD, Use.YES), sd=np.where(is_held, 0, observations.sd)
    )
    assert not result_of(network.with_observations(held)).log.warnings


def test_the_box_keeps_causes_and_failures_and_loses_nothing():
    result = Result("test", "Test", Settings(), Log())
    for number in range(6):
        result.add_finding(Finding(Severity.CAUTION, f"Caution {number}."))
    result.add_finding(Finding(Severity.FAILED, "Failure."))
    result.add_finding(Finding(Severity.CAUTION, "Cause.", is_cause=True))
    box = verdict_html(result)
    assert box.index("A check has failed") < box.index("Cause.") < box.index("Failure.")
    assert box.count("Caution ") == 3 and "Further warnings: 3." in box
    further = [paragraph.text for paragraph in further_section(result).blocks]
    assert further == ["Caution 3.", "Caution 4.", "Caution 5."]


def test_false_alarms_leave_a_sound_job_reading_as_sound():
    assert "No fault was found" in verdict_html(result_of(plane_figure(25).network()))


def test_optimistic_baselines_are_told_to_be_scaled():
    network = baseline_figure("EPSG:5186", (200_000, 500_000)).network()
    result = result_of(with_sd_times(network, 0.1), Space.SPATIAL)
    assert "STOCHASTIC_MODEL" in result.findings[0].action
    assert network.describe(2).startswith("baseline P0 → ") and "in Z" in network.describe(2)
