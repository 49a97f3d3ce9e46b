"""Planted blunders are found, and a clean traverse accuses nobody."""

import pytest
from netadjust.engine.report.html import report_html
from netadjust.engine.settings.traverse import Rule
from support.tables import said
from support.traverses import connecting, ring, winding


def spoiled(book, at, degrees):
    row = book.row("angle", at)
    row["angle"] = (row["angle"] + degrees) % 360
    return book


def blunders(result):
    return result.figures["traverse"]()["blunders"]


@pytest.mark.parametrize("degrees", [0.1, -10, 180])
@pytest.mark.parametrize("place", [0, 1, 4, 8])
def test_a_wrong_angle_at_any_station(place, degrees):
    book, names = connecting(place)
    result = spoiled(book, names[place], degrees).compute()
    assert result.values["SUSPECT_STATION"] == names[place]
    assert blunders(result)[0]["legs"] == []
    assert not result.values["WITHIN_TOLERANCE"]
    assert said(result.log.warnings, "over the tolerance")
    assert said(result.log.warnings, "face-two") == (degrees == 180)


def test_the_runs_meet_at_the_wrong_angle():
    book = spoiled(connecting(1, noise=0)[0], "P3", 10)
    runs = book.compute().layer("RUNS")
    assert runs["run"].tolist() == ["forward", "backward"]
    assert runs.vertices[0][3] == pytest.approx(book.truth["P3"], abs=1e-6)
    assert runs.vertices[1][-4] == pytest.approx(book.truth["P3"], abs=1e-6)


def test_back_and_fore_sights_exchanged():
    book = connecting(2)[0]
    spoiled(book, "P5", -2 * book.row("angle", "P5")["angle"])
    assert said(book.compute().log.warnings, "angle P4 → P5 → P6", "sights exchanged")


@pytest.mark.parametrize("closing", ["R", "P1"])
@pytest.mark.parametrize("station", ["A", "P1", "P4"])
def test_a_wrong_angle_in_a_loop(station, closing):
    book, names = ring(2)
    book.run(names, closing=closing).angle("R", "A", "P1")
    result = spoiled(book, station, 1).compute()
    assert blunders(result)[0]["stations"].tolist() == [station]


@pytest.mark.parametrize("station", ["A", "P2", "P4", "P6", "B"])
def test_a_wrong_angle_on_a_route_through_control(station):
    book = connecting(3)[0]
    book.control.append("P4")
    [found] = blunders(spoiled(book, station, 1).compute())
    assert found["stations"].tolist() == [station]


def test_a_wrong_angle_within_the_angular_limit_shows_in_the_linear_misclosure():
    book = spoiled(connecting(4, legs=20, bend=0.2)[0], "P2", 4 / 60)
    result = book.compute(rule=Rule.KOREAN_AZIMUTH)
    assert result.figures["traverse"]()["angular"][0]["within"]
    assert "P2" in blunders(result)[0]["stations"]


@pytest.mark.parametrize("ends", [("R", None), (None, "S")])
def test_a_wrong_angle_with_one_end_oriented(ends):
    book, names = winding(5)
    [found] = blunders(spoiled(book.run(names, *ends), "P3", 2).compute())
    assert found["stations"][0] == "P3"
    assert found["angle_sizes"][0] == pytest.approx(7200, abs=30)


@pytest.mark.parametrize("seed", range(8))
def test_a_wrong_distance_is_among_few_suspect_legs(seed):
    book, names = connecting(seed)
    size_m = 9.0 * (-1) ** seed
    book.row("distance", names[seed])["distance"] += size_m
    result = book.compute()
    legs = result.layer("LEGS")
    assert result.values["SUSPECT_STATION"] == ""
    assert legs["status"][seed] == "suspect"
    assert (legs["status"] == "suspect").sum() <= 2
    assert legs["blunder"][seed] == pytest.approx(size_m, abs=0.1)


def test_parallel_legs_cannot_be_told_apart():
    book = connecting(6, bend=0)[0]
    book.row("distance", "P2")["distance"] += 2
    result = book.compute()
    assert len(result.values["SUSPECT_LEGS"].split(", ")) == 8
    assert said(result.log.warnings, "cannot be separated")
    assert "each with its candidates" in report_html(result)


def test_two_wrong_angles_accuse_no_single_station():
    book = spoiled(spoiled(connecting(7)[0], "P1", 5), "P6", -3)
    result = book.compute()
    assert result.values["SUSPECT_STATION"] == ""
    assert said(result.log.warnings, "other faults together would fit")


def test_an_unoriented_traverse_cannot_place_its_blunder():
    book, names = winding(8)
    book.run(names).row("distance", "P2")["distance"] += 5
    result = book.compute()
    assert result.values["SUSPECT_STATION"] == ""
    assert len(result.values["SUSPECT_LEGS"].split(", ")) == 8


def test_swapped_axes_are_named_and_no_observation_is_blamed():
    book = connecting(9)[0]
    book.truth = {name: position[::-1] for name, position in book.truth.items()}
    result = book.compute()
    assert said(result.log.warnings, "East and north seem to be swapped")
    assert (result.values["SUSPECT_STATION"], result.values["SUSPECT_LEGS"]) == ("", "")


@pytest.mark.parametrize("seed", range(8))
def test_a_clean_traverse_accuses_nobody_even_over_a_tight_limit(seed):
    result = connecting(seed)[0].compute(angular_limit=0.001, linear_limit=0.001)
    assert not result.values["WITHIN_TOLERANCE"]
    assert (result.values["SUSPECT_STATION"], result.values["SUSPECT_LEGS"]) == ("", "")
    assert said(result.log.warnings, "points to no blunder")


@pytest.mark.parametrize(
    ("field", "at", "size"), [("angle", "A", 5), ("angle", "P5", 5), ("distance", "P1", 9)]
)
def test_a_blunder_in_a_ring_that_only_its_control_orients(field, at, size):
    book, names = ring(2)
    book.run(names, closing="P1").control = ["A", "P3"]
    book.row(field, at)[field] += size
    values = book.compute().values
    expected = (at, "") if field == "angle" else ("", "P1 → P2")
    assert (values["SUSPECT_STATION"], values["SUSPECT_LEGS"]) == expected
