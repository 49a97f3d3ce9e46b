"""Joining a network that lies in a local frame, and keeping control that does not."""

import numpy as np
import pyproj
import pytest
from netadjust.engine.log import Log
from netadjust.engine.network import Kind
from netadjust.engine.procedures.join import join
from netadjust.engine.settings import Azimuths, Settings, Surface
from netadjust.engine.settings.join import SecondFrame
from netadjust.engine.tables.table import table_of
from support import flat
from support.halves import (
    assert_same,
    halves,
    positions,
    suspects,
    turned,
    with_turned_azimuths,
)
from support.tables import said
from support.traverses import connecting


@pytest.mark.parametrize(
    ("method", "frame"), [(0, "far"), (0, "pinned"), (1, "shifted"), (2, "far"), (0, "mirrored")]
)
def test_control_in_a_local_frame_is_detected_and_does_not_fight(method, frame):
    survey = halves(3, own_control=2)
    pin_m = survey.truth_m[survey.fixed[1][0], :2]
    transform = {
        "far": turned(2.0),
        "pinned": turned(0.05, pin_m, pin_m),
        "shifted": lambda plane_m: plane_m + np.array([70, -300]),
        "mirrored": lambda plane_m: plane_m[:, ::-1] - 199_000,
    }[frame]
    result = survey.join(method=method, stations_2=survey.stations(1, transform))
    assert result.values["LOCAL_FRAME"]
    assert said(result.log.warnings, "stations-2", "local frame", "even fixed")
    assert_same(survey, result, survey.join(method=method, stations_2=None))


def test_a_local_first_network_without_control_takes_the_frame_of_the_second():
    survey = halves(4)
    result = survey.join(
        Settings(surface=Surface.GRID),
        stations=survey.stations(1, turned(1.0)),
        observations=survey.observations(1),
        stations_2=survey.stations(0, crs="EPSG:5186"),
        observations_2=survey.observations(0),
    )
    assert_same(survey, result, survey.join())
    assert "5186" in result.view.canvas.output.name
    assert positions(result.layer("ADJUSTED"), ["P0", "P15", "P34"], ["network"]).tolist() == [
        ["second"],
        ["both"],
        ["first"],
    ]


def test_a_local_frame_raises_no_alarm_about_the_crs_and_can_be_declared():
    survey, settings = halves(4, own_control=2), Settings("EPSG:32652", surface=Surface.GRID)
    layers = {"stations": survey.stations(0, lambda plane_m: plane_m + np.array([2e5, 35e5]))}
    for frame in (SecondFrame.DETECT, SecondFrame.LOCAL):
        local = survey.stations(1, turned(1.0, to_m=(-9e5, -9e5)))
        result = survey.join(settings, **layers, stations_2=local, second_frame=frame)
        assert not said(result.log.warnings, "area of use")
        assert result.values["LOCAL_FRAME"]
        assert not suspects(result)


def test_one_wrong_control_station_is_not_a_local_frame():
    survey = halves(5, own_control=2)
    wrong_m = survey.truth_m[survey.fixed[1][0], :2]
    stations = survey.stations(1, lambda m: m + (m == wrong_m) * np.array([0, 4.0]))
    result = survey.join(stations_2=stations)
    assert not result.values["LOCAL_FRAME"]
    assert result.values["SUSPECT_CONTROL"] == survey.names[survey.fixed[1][0]]
    assert not suspects(result)


def test_networks_with_one_control_station_each_orient_each_other():
    survey = halves(3, own_control=1)
    survey.fixed[0], (east, north) = survey.fixed[0][:1], survey.truth_m[:1, :2].T
    control = table_of("control", {"id": ["P0"], "role": ["fixed"], "east": east, "north": north})
    assert_same(survey, survey.join(stations=control), survey.join())


def test_a_frame_declared_the_same_is_not_reinterpreted():
    survey = halves(5, own_control=2)
    stations = survey.stations(1, lambda plane_m: plane_m + 3)
    result = survey.join(stations_2=stations, second_frame=SecondFrame.SAME)
    assert not result.values["LOCAL_FRAME"]
    assert not result.values["TEST_PASSED"]


def test_azimuths_from_an_assumed_north_are_left_out_and_true_ones_kept():
    survey = halves(6, second_kinds=(Kind.DIRECTION, Kind.DISTANCE, Kind.AZIMUTH))
    true, assumed = (with_turned_azimuths(survey, a).join(stations_2=None) for a in (0, 0.5))
    assert "unused" not in true.layer("RESIDUALS")["status"]
    assert said(assumed.log.warnings, "another north", "-28°3")
    assert survey.errors_m(assumed).max() < 0.02
    assert not suspects(assumed)


@pytest.mark.parametrize("kinds", [(Kind.DISTANCE,), (Kind.DIRECTION,)])
def test_a_second_network_of_one_kind_in_a_local_frame(kinds):
    survey = halves(7, second_kinds=kinds)
    result = survey.join(stations_2=survey.stations(1, turned(2.5)))
    assert survey.errors_m(result).max() < 0.06
    assert set(result.layer("JUNCTIONS")["status"]) == {"ok"}


def cut_traverse(book, route):
    """The tables of a connecting traverse's first half, and those of its second."""
    rows, tables = book.rows, []
    for book.control, occupied in ((["R", "A"], route[:4]), (["B", "S"], route[4:])):
        book.rows = [row for row in rows if row["from_id"] in occupied]
        tables.append(book.tables())
    book.rows, book.control = rows, list("RABS")
    return tables


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("blunder_degrees", [0, 2])
def test_halves_of_a_traverse_keep_their_control(order, blunder_degrees):
    book, route = connecting(3)
    book.row("angle", "P1")["angle"] += blunder_degrees
    first, second = cut_traverse(book, route)[::order]
    result, whole = join(*first, *second, Settings(), Log()), book.compute()
    assert (result.values["LOCAL_FRAME"], result.values["DOF"]) == (False, 3)
    expected = positions(whole.layer("ADJUSTED"), route, ("fix_east", "fix_north"))
    assert positions(result.layer("ADJUSTED"), route) == pytest.approx(expected, abs=2e-5)


def test_control_in_the_second_network_outranks_datum_stations_in_the_first():
    survey = halves(4)
    east, north = turned(1.0)(survey.truth_m[survey.junctions, :2]).T
    names = list(survey.names[survey.junctions])
    local = {"id": names, "role": ["datum"] * len(names), "east": east, "north": north}
    result = survey.join(
        stations=table_of("local", local),
        observations=survey.observations(1),
        stations_2=survey.stations(0),
        observations_2=survey.observations(0),
    )
    assert_same(survey, result, survey.join())


@pytest.mark.parametrize("only_junction", [(), ("P17",)])
def test_geodetic_azimuths_are_not_taken_to_run_from_another_north(only_junction):
    survey = halves(7, second_kinds=(*flat.IN_PLAN, Kind.AZIMUTH))
    zone = pyproj.Proj("EPSG:32652")  # 300 km from its meridian
    lon, lat = zone(*survey.truth_m[:, :2].T, inverse=True)
    convergence_rad = np.radians(zone.get_factors(lon, lat).meridian_convergence)
    geodetic = with_turned_azimuths(survey, convergence_rad[survey.rows[1].origin])
    settings = Settings(crs="EPSG:32652", surface=Surface.GRID, azimuths=Azimuths.GEODETIC)
    result = geodetic.join(settings, junction_ids=only_junction)
    assert not suspects(result)
    assert not said(result.log.warnings, "another north")
    assert survey.errors_m(result).max() < 0.03
