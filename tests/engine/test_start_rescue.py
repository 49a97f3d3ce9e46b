"""Networks without starting coordinates whose blunders wreck the first adjustment."""

import numpy as np
import pytest
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.diagnosis.screening import adjust_and_screen
from netadjust.engine.errors import DivergenceError
from netadjust.engine.log import Log
from netadjust.engine.network import Kind
from netadjust.engine.settings import Outliers, Settings
from support.figures import Figure
from support.flat import simulate
from support.results import result_of


@pytest.mark.parametrize("row", range(4))
def test_a_face_two_reading_is_removed_where_little_checks_it(row):
    figure = Figure([(0, 0), (400, 30), (180, 420), (150, 130)], [0, 1, 2])
    figure.directions([(0, 1), (0, 3), (3, 0), (3, 2)]).distances([(1, 3)])
    figure.parts[0].value[row] += np.pi
    settings = Settings(outliers=Outliers.REMOVE)
    screened = adjust_and_screen(figure.network(), settings, Space.PLAN, Log())
    assert screened.solution.coordinates_m[3, :2] == pytest.approx([150, 130], abs=0.05)
    (cause,) = screened.causes
    assert cause.head.row // 2 == row // 2  # either reading of a set of two may be the wrong one


def with_a_name_used_twice(ends):
    network, truth = simulate(0, 35, kinds=(Kind.DIRECTION, Kind.DISTANCE))
    observations = network.observations
    columns = {end: getattr(observations, end) for end in (*ends, "set_index")}
    columns = {end: np.where(old == 10, 32, old) for end, old in columns.items()}
    return network.with_observations(observations.replace(**columns)), truth


def told(network):
    try:
        return " ".join(result_of(network).log.warnings)
    except DivergenceError as error:
        return str(error)


def test_a_name_used_for_two_places_is_told():
    network, truth = with_a_name_used_twice(["origin", "target"])
    apart_m = np.hypot(*(truth[10] - truth[32])[:2])
    assert f"P32 seems to be used for two places, {apart_m:.1f}"[:-2] in told(network)


def test_a_misnamed_setup_is_removed_on_request():
    network, truth = with_a_name_used_twice(["origin"])
    log = Log()
    screened = adjust_and_screen(network, Settings(outliers=Outliers.REMOVE), Space.PLAN, log)
    assert np.abs(screened.solution.coordinates_m - truth)[:, :2].max() < 0.03
    assert "P32 seems to be used for two places" in screened.causes[0].head.text


def test_one_wrong_distance_is_not_taken_for_a_name_used_twice():
    network, _ = simulate(0, 16)
    network.observations.value[-1] += 100
    assert "two places" not in told(network)


def test_a_face_two_reading_that_leaves_no_start_is_removed():
    truth = [(0, 0), (-50, 400), (900, -30), (960, 380), (300, 150), (620, 230)]
    figure = Figure(truth, range(4)).directions([(4, 0), (4, 1), (4, 5), (5, 2), (5, 3), (5, 4)])
    figure.distances([(4, 5)]).parts[0].value[0] += np.pi
    settings = Settings(outliers=Outliers.DOWN_WEIGHT)
    solution = adjust_and_screen(figure.network(), settings, Space.PLAN, Log()).solution
    assert np.abs(solution.coordinates_m[:, :2] - truth).max() < 0.2
