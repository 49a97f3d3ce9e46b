"""Finding the route, following one that is named, and refusing what makes no traverse."""

import random
from functools import partial

import numpy as np
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.report.html import report_html
from netadjust.engine.settings.traverse import Rule, station_names
from support.tables import said
from support.traverses import (
    along,
    assert_as_by_hand,
    connecting,
    coordinates,
    ring,
    sheet_of,
    winding,
)


def refusal(book, **options):
    with pytest.raises(InputError) as raised:
        book.compute(**options)
    return str(raised.value)


def forked():
    book, names = connecting(13)
    expected = sheet_of(book, names, Rule.COMPASS)
    book.truth.update(Q=(700.0, 1500.0), C=(500.0, 1300.0))
    book.run(["P4", "Q", "C"], "P3").control.append("C")
    return book, names, expected


def test_too_many_routes_are_refused_with_some_that_work(monkeypatch):
    monkeypatch.setattr("netadjust.engine.procedures.traverse.route.MAX_ROUTES", 1)
    book = forked()[0]
    problem, _, *choices = refusal(book).splitlines()
    assert "branches at P4" in problem
    assert len(choices) == 3
    for route in map(station_names, choices):
        legs = book.compute(route=route).layer("LEGS")
        assert (legs["from_id"][0], legs["to_id"][-1]) == (route[0], route[-1])


@pytest.mark.parametrize("route", ["A, B", "R → A → P4 → B → S", "A;P1;P2;P3;P4;P5;P6;P7;B"])
def test_a_named_route(route):
    book, names, expected = forked()
    result = book.compute(route=station_names(route))
    assert_as_by_hand(result, names, expected)
    assert said(result.log.warnings, "no coordinates", "Q")
    assert result.values["DOF"] == 3


def test_two_loops_from_one_station_are_offered_each_way(monkeypatch):
    monkeypatch.setattr("netadjust.engine.procedures.traverse.route.MAX_ROUTES", 1)
    book, names = ring(4, noise=0)
    book.truth.update(X=(0.0, 500.0), Y=(-200.0, 600.0), Z=(-300.0, 400.0))
    book.run(names, "R", "R").run("AXYZA", "R", "R")
    choices = refusal(book).splitlines()[2:]
    firsts = [book.compute(route=station_names(each)).layer("LEGS")["to_id"][0] for each in choices]
    assert set(firsts) == {"P1", "P6", "X", "Z"}


def test_a_named_loop_runs_the_way_that_it_is_named():
    book, names = ring(3)
    forward = book.run(names, "R", "R").compute(route=("A", "P1", "A"))
    backward = book.compute(route=("A", "P6", "A"))
    angular = [each.values["ANGULAR_MISCLOSURE"] for each in (forward, backward)]
    assert angular == pytest.approx(sheet_of(book, names, 0, "R")[0] * np.array([1, -1]), abs=1e-4)
    assert along(forward, names) == pytest.approx(along(backward, names), abs=1e-6)


@pytest.mark.parametrize(
    ("route", "words"),
    [("A, Z9", "Z9"), ("A", "two stations"), ("P1, B", "starts at P1"), ("A, P5, C", "A to P5")],
)
def test_a_faulty_route_is_refused(route, words):
    assert words in refusal(forked()[0], route=station_names(route))


@pytest.mark.parametrize(
    ("field", "at", "words"), [("distance", "P3", "P3 – P4"), ("angle", "P3", "P3")]
)
def test_a_gap_is_named(field, at, words):
    book, names = winding(14)
    book.run(names, "R").rows.remove(book.row(field, at))
    assert words in refusal(book)


def test_a_gap_beyond_intermediate_control_is_named():
    book = connecting(14, noise=0)[0]
    book.control.append("P3")
    book.rows.remove(book.row("angle", "P5"))
    result = book.compute()
    assert said(result.log.warnings, "no angle at P5")
    assert book.largest_error(result) < 1e-6
    book.angle("P4", "P5", "P6")
    book.rows.remove(book.row("distance", "P5"))
    assert "P5 – P6" in refusal(book)


def test_a_traverse_needs_control_and_orientation():
    book, names = winding(15)
    book.run(names).control = ["A"]
    assert "Nothing orients" in refusal(book)
    book.control = ["R"]
    assert "starts at a control station" in refusal(book)


def test_the_start_follows_the_sense_of_the_angles():
    book, names = winding(3)
    result = book.run(names[::-1], "S", "R").compute()
    assert result.layer("LEGS")["from_id"].tolist() == names[:0:-1]


@pytest.mark.parametrize("role", ["", "datum"])
def test_a_loop_without_control_is_free(role):
    book, names = ring(1, noise=0)
    book.run(names, closing="P1").control, book.role = ["P2", "P3"], role
    result = book.compute()
    assert said(result.log.warnings, "tied to no control", "P2")
    assert book.largest_error(result, names) < 1e-6


def mangled_book(seed):
    """Error-free, with a few rows and control stations added, and a few rows lost."""
    book, names = ring(seed, noise=0) if seed % 2 else winding(seed, 6, noise=0)
    book.run(names, "R", "R" if seed % 2 else "S")
    chance = random.Random(seed)
    for _ in range(chance.randrange(4)):
        back, at, to = chance.sample(sorted(book.truth), 3)
        chance.choice([book.distance, book.azimuth, partial(book.angle, back)])(at, to)
    for _ in range(chance.randrange(3)):
        book.rows.remove(chance.choice(book.rows))
    book.control += chance.sample(names[1:-1], chance.randrange(3))
    return book


def test_a_mangled_exact_book_is_refused_or_gives_the_truth():
    exact, assumed, refused = [], [], []
    for seed in range(30):
        book = mangled_book(seed)
        try:
            result = book.compute()
        except InputError:
            refused.append(seed)
            continue
        placed = [name for name, xy in coordinates(result).items() if np.isfinite(xy[0])]
        if book.largest_error(result, placed) < 1e-5:
            exact.append(seed)
        else:
            assumed.append(seed)
            assert said(result.log.warnings, "assumed"), seed
        assert not result.values["SUSPECT_STATION"] + result.values["SUSPECT_LEGS"], seed
        assert "Computation sheet" in report_html(result), seed
    assert len(exact) >= 10, (assumed, refused)
