"""The checks of rounds, against sums that can be followed on paper."""

import numpy as np
import pytest
from netadjust.engine.procedures.combined import combined
from netadjust.engine.procedures.horizontal import horizontal
from netadjust.engine.report.html import report_html
from netadjust.engine.settings.limits import RoundLimits
from netadjust.engine.tables import table_of
from support.imported import imported, rows, warnings_of

# Seconds past the whole degree: direction and zenith angle in face one, then in face two.
ROUNDS = {
    ("1", "A", 0): (0, 10, 4, -6),
    ("1", "B", 60): (10, 20, 20, -13),
    ("2", "A", 90): (0, 12, 6, -10),
    ("2", "B", 150): (17, 20, 15, -21),
}
# The angle is 10″ and 16″ in the first round, and 17″ and 9″ in the second.
EXPECTED = {
    ("faces", "A"): -6,
    ("faces", "B"): -10,
    ("index", "A"): 4,
    ("index", "B"): 7,
    ("double_angle", "B"): 0,
    ("face_difference", "B"): 14,
    ("index_spread", "B"): 8,
}


def book(faces=(0, 1), rounds=ROUNDS):
    records = [
        (
            "S",
            target,
            set_id,
            (whole + 180 * face + seconds[2 * face] / 3600) % 360,
            90 + 180 * face + seconds[2 * face + 1] / 3600,
            100.0,
        )
        for (set_id, target, whole), seconds in rounds.items()
        for face in faces
    ]
    return dict(
        zip(("from_id", "to_id", "set_id", "direction", "zenith", "slope_dist"), zip(*records))
    )


def spreads(result):
    return {(row["type"], row["to_id"]): row["spread"] for row in rows(result, "CHECKS")}


def test_import_and_horizontal_give_the_same_figures(tmp_path):
    columns = book()
    text = "\n".join(",".join(map(str, cells)) for cells in [columns, *zip(*columns.values())])
    for result in (imported(tmp_path / "a.csv", text), horizontal(None, table_of("book", columns))):
        assert spreads(result) == pytest.approx(EXPECTED, abs=1e-5)
        assert (result.values["CHECKS_FAILED"], "rounds" in warnings_of(result)) == (0, False)


def test_a_limit_can_be_set_and_a_failure_is_named():
    result = horizontal(
        None, table_of("book", book()), limits=RoundLimits(face_difference_arcsec=8)
    )
    (failed,) = [row for row in rows(result, "CHECKS") if row["verdict"] == "failed"]
    assert (failed["type"], failed["ratio"], failed["label"]) == (
        "face_difference",
        pytest.approx(1.75),
        "1, 2",
    )
    assert "S → B (Spread of the face difference 14.0″ > 8″)" in warnings_of(result)
    assert "Checks of rounds" in report_html(result)


def test_sets_in_one_face_and_angles_about_zero():
    assert spreads(horizontal(None, table_of("book", book([0])))) == pytest.approx(
        {("double_angle", "B"): 14}
    )
    near = {
        ("1", "A", 0): (0,) * 4,
        ("1", "B", 0): (-2, 0, -2, 0),
        ("2", "A", 90): (0,) * 4,
        ("2", "B", 90): (3, 0, 3, 0),
    }
    assert spreads(horizontal(None, table_of("book", book(rounds=near))))[
        "double_angle", "B"
    ] == pytest.approx(10)


def test_rows_that_are_switched_off_are_not_checked():
    columns = {**book(), "use": ["yes"] * 6 + ["no"] * 2}
    assert ("face_difference", "B") not in spreads(horizontal(None, table_of("book", columns)))


@pytest.mark.parametrize("is_drawn", [False, True])
def test_every_row_is_checked_when_the_faces_are_side_by_side(is_drawn):
    places = {"east": [0, 0, 100, 0], "north": [0, 100, 0, -100]}
    stations = table_of("s", {"id": list("ABCD"), "role": ["fixed"] * 2 + ["new"] * 2, **places})
    read = {"Hz FL": [0, 90, 180], "Hz FR": [180, 270, 0.1], "distance": [100] * 3}
    ends = np.array([[(0, 0), end] for end in zip(*places.values())][1:], float)
    named = table_of("o", {"from": list("AAA"), "to": list("BCD"), **read})
    result = horizontal(stations, table_of("o", read, line_ends=ends) if is_drawn else named)
    worst = max(rows(result, "CHECKS"), key=lambda row: abs(row["spread"]))
    assert (worst["to_id"], abs(worst["spread"])) == ("D", pytest.approx(360))
    assert set(worst["rows"].split(", ")) == {"3"}


def test_combined_lists_rounds_after_its_other_checks():
    levels = {
        "from_id": ["S"],
        "to_id": ["A"],
        "dh_fore": [-0.004],
        "dh_back": [0.0041],
        "length_km": [0.1],
    }
    result = combined(None, table_of("book", book()), None, table_of("levels", levels))
    first, *others = rows(result, "CHECKS")
    assert (abs(first["misclosure"]), "spread" in first) == (pytest.approx(0.0001), False)
    assert {(row["type"], row["to_id"]) for row in others} == set(EXPECTED)
