"""The classical computation, against a computation by hand and simulated truth."""

import json
import math
import random

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import DivergenceError
from netadjust.engine.procedures.traverse import comparison
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import Azimuths, LengthUnit, Settings
from netadjust.engine.settings.traverse import Rule, TraverseClass
from support.tables import said
from support.traverses import (
    Book,
    along,
    assert_as_by_hand,
    by_hand,
    connecting,
    coordinates,
    ring,
    sheet_of,
    winding,
)


def assert_whole(result):
    """Every output can be built, and least squares has a solution."""
    assert len(result.layers) == 8
    assert all(len(result.layer(name)) for name in result.layers if name != "FINDINGS")
    assert "Computation sheet" in report_html(result)
    assert json.loads(summary_json(result))["traverse"]["route"]


@pytest.mark.parametrize("rule", Rule)
def test_a_connecting_traverse_in_any_row_order(rule):
    book, names = connecting(rule)
    expected = sheet_of(book, names, rule)
    random.Random(1).shuffle(book.rows)
    result = book.compute(rule=rule)
    assert_as_by_hand(result, names, expected)
    assert result.values["WITHIN_TOLERANCE"]
    assert not result.log.warnings
    assert_whole(result)


@pytest.mark.parametrize("rule", Rule)
def test_a_loop_that_closes_on_its_reference(rule):
    book, names = ring(rule)
    expected = sheet_of(book.run(names, "R", "R"), names, rule, "R")
    random.Random(2).shuffle(book.rows)
    assert_as_by_hand(book.compute(rule=rule), names, expected)


@pytest.mark.parametrize("rule", Rule)
@pytest.mark.parametrize("orientation", ["angle", "azimuth"])
def test_a_ring_of_interior_angles_keeps_its_first_bearing(rule, orientation):
    book, names = ring(5)
    book.run(names, closing="P1")
    angles, lengths = book.values("angle"), book.values("distance")
    if orientation == "angle":
        book.angle("R", "A", "P1")
        bearing = book.bearing("A", "R") + book.rows[-1]["angle"]
    else:
        book.azimuth("A", "P1")
        bearing = book.rows[-1]["azimuth"]
    misclosure = (sum(angles) + 180 * len(angles) + 180) % 360 - 180
    weights = np.array([1 / each if rule == 2 else 1 for each in lengths[1:] + lengths[:1]])
    corrected = [0, *(angles - misclosure * weights / weights.sum())]
    start = book.truth["A"]
    _, linear, points = by_hand(start, start, bearing, None, corrected, lengths, 1, rule)
    result = book.compute(rule=rule)
    assert_as_by_hand(result, names, (misclosure * 3600, linear, points))
    assert_whole(result)


def test_a_ring_is_oriented_by_an_azimuth_on_any_leg_or_else_by_assumption():
    book, names = ring(1, noise=0)
    book.run(names, closing="P1").control = ["A"]
    result = book.compute()
    assert said(result.log.warnings, "assumed", "A → P1")
    assert result.layer("LEGS")["bearing"][0] == pytest.approx(0)
    assert (result.values["DOF"], len(result.layer("RESIDUALS"))) == (3, len(book.rows))
    assert coordinates(result, "fix_")["P4"] == pytest.approx(coordinates(result)["P4"], abs=1e-5)
    book.azimuth("P4", "P3")
    result = book.compute()
    assert book.largest_error(result, names) < 1e-6
    assert said([each.text for each in result.findings], "not the angle or azimuth that orients")


def test_a_loop_of_azimuths_has_no_angles_to_warn_of():
    book, names = ring(1)
    for leg in zip(names, names[1:]):
        book.azimuth(*leg)
        book.distance(*leg)
    assert not said(book.compute().log.warnings, "angles")


def test_angles_turned_from_fore_to_back_and_distances_read_both_ways():
    book, names = connecting(4)
    expected = sheet_of(book, names, Rule.KOREAN_REPETITION)
    for row in (book.row("angle", name) for name in ("A", "P3")):
        row.update(angle=360 - row["angle"], to_id=row["back_id"], back_id=row["to_id"])
    for row in [row for row in book.rows if "distance" in row]:
        ends = {"from_id": row["to_id"], "to_id": row["from_id"]}
        book.rows.append({**row, **ends, "distance": row["distance"] + 0.003})
        row["distance"] -= 0.003
    result = book.compute(rule=Rule.KOREAN_REPETITION)
    assert_as_by_hand(result, names, expected)
    assert not result.log.warnings
    book.rows[-1]["distance"] += 0.1
    assert said(book.compute().log.warnings, "Repeated readings disagree", "B → P7")


def test_two_sets_of_directions_at_each_station():
    book, names = connecting(5)
    expected = sheet_of(book, names, Rule.KOREAN_REPETITION)
    for row in [row for row in book.rows if "angle" in row]:
        book.rows.remove(row)
        for zero, error in ((17.0, 0.001), (250.0, -0.001)):
            for to, value in ((row["back_id"], 0), (row["to_id"], row["angle"] + error)):
                reading = {"direction": (zero + value) % 360, "set_id": zero}
                book.rows.append({"from_id": row["from_id"], "to_id": to, **reading})
    random.Random(3).shuffle(book.rows)
    assert_as_by_hand(book.compute(rule=Rule.KOREAN_REPETITION), names, expected)


def test_oriented_at_one_end_only():
    book, names = winding(6)
    result = book.run(names, "R").compute(rule=Rule.TRANSIT)
    assert result.values["ANGULAR_MISCLOSURE"] is None
    assert_as_by_hand(result, names, sheet_of(book, names, Rule.TRANSIT, None))
    book, names = winding(6, noise=0)
    assert book.largest_error(book.run(names, None, "S").compute()) < 1e-6


def test_an_unoriented_traverse_is_turned_onto_its_control():
    book, names = winding(7, noise=0)
    result = book.run(names).compute()
    assert book.largest_error(result) < 1e-6
    assert said(result.log.warnings, "unoriented")
    for row in book.rows:
        row.update({"distance": row["distance"] * 1.0001} if "distance" in row else {})
    chord_m = math.dist(book.truth["A"], book.truth["B"])
    result = book.compute()
    assert result.values["LINEAR_MISCLOSURE"] == pytest.approx(chord_m / 10_000)
    assert_whole(result)


@pytest.mark.parametrize("legs", [1, 2, 8])
def test_an_open_traverse_is_unchecked(legs):
    book, names = winding(8, legs, noise=0)
    book.run(names, "R").control = ["R", "A"]
    result = book.compute()
    assert book.largest_error(result, names) < 1e-6
    assert result.layer("ADJUSTED")["status"].tolist() == ["control"] * 2 + ["unchecked"] * legs
    assert (result.values["LINEAR_MISCLOSURE"], result.values["WITHIN_TOLERANCE"]) == (None, False)
    assert said(result.log.warnings, "open", "unchecked")
    assert_whole(result)


def test_azimuths_to_marks_of_unknown_position_orient_both_ends():
    book, names = connecting(9)
    expected = sheet_of(book, names, Rule.COMPASS)
    book.control, book.noise = ["A", "B"], 0
    book.azimuth("A", "R")
    book.azimuth("S", "B")
    result = book.compute()
    assert_as_by_hand(result, names, expected)
    assert (result.values["DOF"], result.log.warnings) == (3, [])
    assert len(result.layer("RESIDUALS")) == len(book.rows)
    assert set(result.layer("ELLIPSES")["id"]) == set(names[1:-1])
    assert np.isnan(coordinates(result, "fix_")["R"]).all()
    assert_whole(result)


def test_azimuths_carried_on_the_circle_are_corrected_by_the_korean_azimuth_method():
    book, names = connecting(10)
    expected = sheet_of(book, names, Rule.KOREAN_AZIMUTH)
    bearing = book.bearing("R", "A")
    for row in [row for row in book.rows if "angle" in row]:
        bearing = row["azimuth"] = (bearing + row.pop("angle") + 180) % 360
        del row["back_id"], row["angle_sd"]
    result = book.compute(rule=Rule.KOREAN_AZIMUTH)
    assert_as_by_hand(result, names, expected)
    assert_whole(result)
    assert book.compute().layer("LEGS")["bearing"] == pytest.approx(book.values("azimuth")[:-1])


def test_intermediate_control_is_held_and_with_a_reference_parts_the_traverse():
    book, names = winding(11)
    book.truth["T"] = (0.0, 0.0)
    book.control += ["P4", "T"]
    expected = sheet_of(book.run(names[:5], "R", "T"), names[:5], Rule.COMPASS, "T")
    result = book.run(names[4:], "T", "S").compute()
    assert along(result, names[:5]) == pytest.approx(np.array(expected[2]), abs=1e-6)
    figures = result.figures["traverse"]()
    assert [each["count"] for each in figures["angular"] + figures["linear"]] == [5, 5, 4, 4]
    assert_whole(result)

    book, names = connecting(11)
    book.control += ["P4", "P5"]
    result = book.compute()
    assert result.values["ANGULAR_MISCLOSURE"] == pytest.approx(sheet_of(book, names, 0)[0])
    assert [each["count"] for each in result.figures["traverse"]()["linear"]] == [4, 1, 3]
    assert book.largest_error(result) < 0.03


def test_side_shots_are_computed_and_leave_the_traverse_alone():
    book, names = connecting(12, noise=0)
    book.truth.update(X=(900.0, 1500.0), Y=(800.0, 1400.0), Z=(0.0, 0.0), W=(50.0, 9.0))
    book.run(["P2", "X", "Y"], "P1").run(["P4", "Z"], "P5")
    book.distance("P5", "Z")
    book.distance("A", "R")
    book.angle("P5", "P6", "W")
    result = book.compute()
    status = dict(zip(*(result.layer("ADJUSTED")[field] for field in ("id", "status"))))
    assert [status[name] for name in ("P2", *"XYZW")] == ["ok", *["unchecked"] * 3, "unused"]
    assert book.largest_error(result, [*names, *"XYZ"]) < 1e-6
    assert said(result.log.warnings, "Side shots", "X", "Y", "Z")
    assert said(result.log.warnings, "no coordinates", "W")
    assert said(result.log.warnings, "no use for (3)", "distance P5 → Z")
    assert_whole(result)


@pytest.mark.parametrize("rule", Rule)
@pytest.mark.parametrize("seed", range(3))
def test_rounded_corrections_sum_to_the_misclosure(rule, seed):
    book, names = connecting(seed, legs=15, noise=3)
    for name in book.control:
        book.truth[name] = np.round(book.truth[name], 2)
    result = book.compute(rule=rule, rounded=True)
    legs, figures = result.layer("LEGS"), result.figures["traverse"]()
    whole = [3600 * legs["bearing"], legs["angle_corr"], [result.values["ANGULAR_MISCLOSURE"]]]
    whole += [100 * legs[name] for name in ("distance", "d_east", "corr_east", "corr_north")]
    assert np.concatenate(whole) == pytest.approx(np.round(np.concatenate(whole)), abs=1e-5)
    sums = [-legs["corr_east"].sum(), -legs["corr_north"].sum()]
    assert sums == pytest.approx(figures["linear"][0]["east_north"], abs=1e-9)
    closing = legs["bearing"][-1] + 180 + book.values("angle")[-1] - book.bearing("B", "S")
    left_arcsec = 3600 * ((closing + 180) % 360 - 180)
    given_arcsec = result.values["ANGULAR_MISCLOSURE"] + legs["angle_corr"].sum()
    assert left_arcsec == pytest.approx(given_arcsec, abs=1)
    steps = np.diff(along(result, names)[:, 0])
    assert steps == pytest.approx(legs["d_east"] + legs["corr_east"], abs=1e-8)
    assert along(result, names) == pytest.approx(np.array(sheet_of(book, names, rule)[2]), abs=0.04)


def test_the_transit_rule_on_a_line_due_north():
    book = Book({"R": (0, -90), "A": (0, 0), "P": (0, 100), "B": (0, 400)}, "RAB", noise=0)
    book.run("APB", "R").truth["B"] = (0.04, 400)
    assert coordinates(book.compute(rule=Rule.TRANSIT))["P"] == pytest.approx((0.01, 100))


@pytest.mark.parametrize(
    ("options", "arcsec", "metres"),
    [
        ({}, 60, 0.2),
        ({"rule": Rule.KOREAN_AZIMUTH, "map_scale": 1200}, 180, 0.48),
        ({"rule": Rule.KOREAN_REPETITION, "traverse_class": TraverseClass.KOREAN_SECOND}, 90, 0.3),
        ({"rule": Rule.KOREAN_AZIMUTH, "traverse_class": TraverseClass.KOREAN_SECOND}, 270, 0.3),
        ({"angular_limit": 7, "precision_limit": 20_000}, 21, 0.08),
        ({"traverse_class": TraverseClass.OWN, "linear_limit": 10}, np.nan, 0.01 * 1.6**0.5),
    ],
)
def test_the_limits_for_nine_angles_and_1600_m(options, arcsec, metres):
    names = ["R", "A", *(f"P{n}" for n in range(1, 8)), "B", "S"]
    book = Book({name: (200 * n, 0) for n, name in enumerate(names)}, "RABS", noise=0)
    figures = book.run(names[1:-1], "R", "S").compute(**options).figures["traverse"]()
    limits = [figures[kind][0]["limit"] for kind in ("angular", "linear")]
    assert limits == pytest.approx([arcsec, metres], nan_ok=True)


def test_the_limit_to_the_number_of_stations():
    assert connecting(1, legs=39)[0].compute().values["WITHIN_TOLERANCE"]
    book = connecting(1, legs=40)[0]
    assert said(book.compute().log.warnings, "more than the 40 stations")
    assert not book.compute().values["WITHIN_TOLERANCE"]
    assert book.compute(station_limit=50).values["WITHIN_TOLERANCE"]


def test_slope_distances_in_feet():
    book = connecting(16, noise=0)[0]
    for row in book.rows:
        if "distance" in row:
            row.update(slope_dist=row.pop("distance") / math.sin(math.radians(80)), zenith=80)
            del row["dist_sd"]
    assert book.largest_error(book.compute(Settings(length_unit=LengthUnit.FOOT))) < 1e-6


def test_ground_observations_far_from_the_central_meridian():
    """The field book is made from geodesics, 700 m up and 250 km off the zone's axis."""
    book, names = winding(17, noise=0, origin=(750_000.0, 4_000_000.0))
    projection, geod = pyproj.Proj("EPSG:32652"), pyproj.Geod(ellps="WGS84")

    def geodesic(at, to):
        return geod.inv(*(c for n in (at, to) for c in projection(*book.truth[n], inverse=True)))

    book.bearing = lambda at, to: geodesic(at, to)[0]
    book.run(names, "R", "S").azimuth("B", "S")
    book.control.remove("S")
    for row in book.rows:
        if "distance" in row:
            row["distance"] = geodesic(row["from_id"], row["to_id"])[2] * (1 + 700 / 6_371_000)
    result = book.compute(Settings("EPSG:32652", mean_height=700, azimuths=Azimuths.GEODETIC))
    assert result.values["ANGULAR_MISCLOSURE"] == pytest.approx(0, abs=0.002)
    assert result.values["LINEAR_MISCLOSURE"] < 0.0005
    assert book.largest_error(result, names) < 0.0003


def test_a_failure_of_least_squares_keeps_the_classical_result(monkeypatch):
    def diverge(*_):
        raise DivergenceError("It did not settle.")

    monkeypatch.setattr(comparison, "adjust_and_screen", diverge)
    book, names = connecting(18)
    result = book.compute()
    assert_as_by_hand(result, names, sheet_of(book, names, Rule.COMPASS))
    assert said(result.log.warnings, "Least squares gives no solution", "did not settle")
    assert result.values["DOF"] is None
    assert "Computation sheet" in report_html(result)


def test_only_least_squares_holds_a_distance():
    book, names = connecting(19)
    book.row("distance", "P2").update(use="hold", dist_sd="")
    result = book.compute()
    assert_as_by_hand(result, names, sheet_of(book, names, Rule.COMPASS))
    assert said(result.log.warnings, "Only least squares holds", "P2 → P3")
    fixed = coordinates(result, "fix_")
    assert math.dist(fixed["P2"], fixed["P3"]) == pytest.approx(
        book.values("distance")[2], abs=1e-5
    )
