"""Routes that meet at junctions, and the misclosures that the adjustments find."""

import math
import random

import numpy as np
import pytest
from netadjust.engine import api
from netadjust.engine.results.misclosures import attach
from netadjust.engine.tables.delimited import text_table
from support.tables import said
from support.traverses import Book, by_hand, connecting, coordinates, ring, sheet_of, winding

ARMS = {"A": (4, 10), "B": (6, 130), "C": (3, 250)}  # legs, and the bearing from J


def y_network(seed=0, noise=1.0):
    """From KA, KB and KC, each oriented on its R, to J. All close on the side J → A1."""
    rng, truth, routes = np.random.default_rng(seed), {"J": (5000.0, 8000.0)}, {}
    for arm, (legs, degrees) in ARMS.items():
        names = [*(f"{arm}{n}" for n in range(1, legs)), f"K{arm}", f"R{arm}"]
        heading = np.radians(degrees + rng.uniform(-30, 30, legs + 1))
        steps = rng.uniform(100, 200, legs + 1) * np.array([np.sin(heading), np.cos(heading)])
        truth.update(zip(names, (truth["J"] + np.cumsum(steps.T, axis=0)).tolist()))
        routes[arm] = [*names[-2::-1], "J"]
    book = Book(truth, [each + arm for arm in ARMS for each in "KR"], seed, noise)
    for arm, names in routes.items():
        book.run(names, f"R{arm}", None if arm == "A" else "A1")
    return book, routes


def h_network(noise, link=("J", "M", "K")):
    truth = {
        "A": (0, 0),
        "B": (0, 600),
        "C": (1000, 0),
        "D": (1000, 600),
        "a": (120, 170),
        "b": (140, 460),
        "c": (880, 130),
        "d": (850, 480),
        "J": (300, 290),
        "M": (500, 340),
        "K": (700, 310),
    }
    book = Book({k: v for k, v in truth.items() if k != "M" or k in link}, "ABCD", 3, noise)
    book.run(["A", "a", "J"], "B", link[1]).run(["B", "b", "J"], "A", link[1]).run(link)
    return book.run(["C", "c", "K"], "D", link[-2]).run(["D", "d", "K"], "C", link[-2])


def loops(book, procedure=api.horizontal, **settings):
    result = procedure(*book.tables(), settings=api.Settings(**settings))
    return result, result.layer("LOOPS").records()


def test_a_y_network_has_the_weighted_means_of_the_textbook():
    book, routes = y_network()
    read, bearings = {}, []
    for arm, names in routes.items():
        angles = [r for r in book.rows if "angle" in r and r["back_id"] in (f"R{arm}", *names[:-1])]
        lengths = [book.row("distance", at)["distance"] for at in names[:-1]]
        read[arm] = [row["angle"] for row in angles], lengths
        turns = sum(read[arm][0]) + 180 * (len(angles) - 1 + (arm == "A"))
        bearings.append((book.bearing(names[0], f"R{arm}") + turns) % 360)
    side = np.average(bearings, weights=[1 / len(angles) for angles, _ in read.values()])

    def sheet(arm, end):
        angles, lengths = read[arm]
        first = book.bearing(f"K{arm}", f"R{arm}")
        share = (bearings[list(ARMS).index(arm)] - side) / len(angles)
        corrected = [angle - share for angle in angles]
        return by_hand(book.truth[f"K{arm}"], end, first, None, corrected, lengths, 1, 0)

    def run_end(arm):
        """From how far the route misses three trial ends."""
        x0, y0 = book.truth["J"]
        here, east, north = (
            sheet(arm, (x0 + x, y0 + y))[1] ** 2 for x, y in ((0, 0), (1, 0), (0, 1))
        )
        return x0 + (here - east + 1) / 2, y0 + (here - north + 1) / 2

    weights = [1 / sum(lengths) for _, lengths in read.values()]
    junction = np.average([run_end(arm) for arm in ARMS], axis=0, weights=weights)
    result = book.compute()
    found = coordinates(result)
    for arm, names in routes.items():
        wanted = np.array(sheet(arm, junction)[2])
        assert np.array([found[name] for name in names]) == pytest.approx(wanted, abs=1e-6)
    assert result.values["WITHIN_TOLERANCE"]
    assert list(result.layer("LEGS")["route"]) == [1] * 4 + [2] * 6 + [3] * 3
    assert all(len(result.layer(name)) for name in result.layers if name != "FINDINGS")
    report = api.report_html(result)
    assert all(f"Route {n}, K{arm} → J: Legs and" in report for n, arm in enumerate(ARMS, 1))

    random.Random(1).shuffle(book.rows)
    assert coordinates(book.compute())["J"] == pytest.approx(junction, abs=1e-6)


@pytest.mark.parametrize("link", ["JMK", "JK"])
@pytest.mark.parametrize("rule", list(api.Rule))
def test_an_h_network_gives_the_truth(link, rule):
    exact, noisy = h_network(0, list(link)), h_network(1, list(link))
    assert exact.largest_error(exact.compute(rule=rule)) < 1e-6
    result = noisy.compute(rule=rule, rounded=True)
    assert noisy.largest_error(result) < 0.03
    assert len(result.figures["traverse"]()["linear"]) == 5


def test_a_wrong_angle_in_one_route_is_named():
    book = y_network()[0]
    book.row("angle", "B3")["angle"] += 0.5
    result = book.compute()
    assert (result.values["SUSPECT_STATION"], result.verdict) == ("B3", "fail")


def test_the_only_way_to_a_junction_is_unchecked():
    book, names = ring(2, noise=0)
    book.truth.update(K=(100.0, 700.0))
    book.control = ["K", "R"]
    book.run(["K", "A"], "R", "P1").run(names, None, "P1")
    result = book.compute()
    assert book.largest_error(result) < 1e-6
    assert said(result.log.warnings, "Nothing checks the route from K to A")
    assert not result.values["WITHIN_TOLERANCE"]


def test_a_network_that_nothing_orients_is_refused():
    book = y_network()[0]
    book.rows = [row for row in book.rows if not row.get("back_id", "").startswith("R")]
    with pytest.raises(api.InputError, match="routes that meet at J"):
        book.compute()


def test_a_held_axis_is_said_to_be_ignored():
    book = connecting(1)[0]
    east, north = book.truth["P3"]
    stations = book.texts()[0].replace("north", "north,held_axis", 1).replace("\n", ",\n")
    stations = stations.replace("held_axis,", "held_axis") + f",\nP3,new,{east},{north},east"
    result = api.traverse(text_table(stations, "s.csv", api.Log()), book.tables()[1])
    assert said(result.log.warnings, "held_axis", "P3")
    assert coordinates(result, "fix_")["P3"][0] == pytest.approx(east, abs=1e-6)


@pytest.mark.parametrize("procedure", [api.horizontal, api.combined])
@pytest.mark.parametrize("closing", ["S", None])
def test_a_route_closes_as_on_a_sheet_by_hand(procedure, closing):
    book, names = winding(4)
    angular, linear, _ = sheet_of(book.run(names, "R", closing), names, 0, closing)
    result, [route] = loops(book, procedure)
    assert (route["type"], route["verdict"], route["sides"]) == ("traverse route", "ok", 8)
    assert route["misclosure"] == pytest.approx(linear, abs=1e-6)
    assert np.nan_to_num(route["mis_angle"]) == pytest.approx(angular, abs=1e-3)
    assert result.values["LINES_FAILED"] == 0


def test_a_route_oriented_at_its_far_end_or_by_azimuths_closes():
    far, names = winding(4, noise=0)
    far.run(names, None, "S").row("distance", "P2")["distance"] += 0.004
    by_azimuths = winding(4, noise=0)[0]
    for leg in zip(names, names[1:]):
        by_azimuths.azimuth(*leg)
        by_azimuths.distance(*leg)
    by_azimuths.row("distance", "P2")["distance"] += 0.004
    for book in far, by_azimuths:
        assert loops(book)[1][0]["misclosure"] == pytest.approx(0.004, abs=1e-6)


def test_a_polygon_has_the_misclosure_of_its_angles():
    book, names = ring(5)
    book.run(names, None, "P1")
    excess = (sum(book.values("angle")) + 90) % 180 - 90
    book.angle("R", "A", "P1")
    [polygon] = loops(book)[1]
    assert (polygon["type"], polygon["angles"]) == ("polygon", 7)
    assert abs(polygon["mis_angle"]) == pytest.approx(abs(excess) * 3600, abs=1e-3)
    assert polygon["misclosure"] == pytest.approx(
        book.compute().values["LINEAR_MISCLOSURE"], abs=1e-6
    )


def test_ground_distances_are_reduced_before_they_are_closed():
    book = connecting(2, origin=(340_000.0, 500_000.0))[0]  # where the scale is 1.00024
    wanted = book.compute(api.Settings(crs="EPSG:5186", mean_height=0)).values["LINEAR_MISCLOSURE"]
    [route] = loops(book, crs="EPSG:5186", mean_height=0)[1]
    assert wanted > 0.2
    assert route["misclosure"] == pytest.approx(wanted, abs=2e-4)


@pytest.mark.parametrize(("outliers", "verdict"), [(0, "fail"), (1, "caution")])
def test_a_failed_route_is_a_symptom_of_its_cause(outliers, verdict):
    book = y_network()[0]
    book.row("angle", "B3")["angle"] += 0.5
    result, routes = loops(book, outliers=outliers)
    assert [("B3" in each["stations"]) for each in routes] == [
        r["verdict"] == "failed" for r in routes
    ]
    [symptom] = [each for each in result.findings if each.code == "misclosure"]
    assert (symptom.symptom_of, symptom.action, result.verdict) == (1, "", verdict)


def test_the_limit_of_the_angles_follows_their_precision():
    [route] = loops(connecting(4)[0])[1]
    assert route["lim_angle"] == pytest.approx(3.481 * 5 * math.sqrt(9), rel=1e-3)  # α / 2


def test_a_large_network_is_closed_only_for_the_layer(monkeypatch):
    monkeypatch.setattr(attach, "MAX_LEGS", 5)
    result, routes = loops(y_network()[0])
    assert "LINES_FAILED" not in result.values
    assert len(routes) == 2
