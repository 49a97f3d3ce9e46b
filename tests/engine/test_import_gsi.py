import math

import numpy as np
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.settings import LengthUnit
from support.imported import adjusted, by_id, imported, rows, warnings_of


def block(*words, width=8):
    """`block(("11....", "A"), ("31..00", 12345))`; integers carry their sign."""
    texts = [
        f"{head}{'-' if data != str(data) and data < 0 else '+'}"
        f"{data if data == str(data) else abs(data):0>{width}} "
        for head, data in words
    ]
    return "*" * (width == 16) + "".join(texts)


def sighting(target, direction, *words):
    return [("110002", target), ("21.322", round(direction * 1e5)), *words]


def staff(name, index, reading_m, distance_m=20):
    return [
        ("110002", name),
        ("32...8", distance_m * 10**5),
        (f"{index}.08", round(reading_m * 1e5)),
    ]


def result_line(name, height_m=0):
    return [("110002", name), ("573..8", 0), ("574..8", 0), ("83..08", round(height_m * 1e5))]


STATION = [("410001", 2), ("42....", "S1"), ("43....", 1500)]
LINE = [("410001", "?......1")]


@pytest.fixture
def gsi(tmp_path):
    def read(*blocks, width=8, **settings):
        text = "\r\n".join(block(*words, width=width) for words in blocks)
        return imported(tmp_path / "job.txt", text, **settings)

    return read


def test_the_real_two_face_network_adjusts_free(shared):
    result = imported(shared / "formats/gsi/network.GSI")
    sightings = rows(result, "OBSERVATIONS")
    assert (len(by_id(result)), len(sightings), result.log.warnings) == (22, 1400, [])
    assert sightings[0] == pytest.approx(
        {"from_id": "BP04", "to_id": "BP03", "set_id": "1", "inst_h": 1.538, "target_h": 1.565}
        | {"direction": 169.01313 * 0.9, "zenith": 99.55914 * 0.9, "slope_dist": 29.462}
        | {"source_file": "network.GSI", "source_line": 2}
    )
    for algorithm in ("horizontal", "combined"):
        adjustment = adjusted(result, algorithm)
        assert adjustment.values["VARIANCE_FACTOR"] < 1
        got = by_id(adjustment, "ADJUSTED")
        ends = [(got[name]["east"], got[name]["north"]) for name in ("BP04", "BP03")]
        assert math.dist(*ends) == pytest.approx(29.461, abs=0.002)


def test_the_real_level_agrees_with_its_own_results(shared):
    result = imported(shared / "formats/gsi/dna_data.gsi")
    (row,) = rows(result, "LEVELS")
    assert (row["from_id"], row["to_id"], row["setups"]) == ("G", "1", 1)
    assert row["length_km"] == pytest.approx(0.04606469, abs=1e-8)
    assert by_id(adjusted(result), "ADJUSTED")["1"]["height"] == pytest.approx(0.10905, abs=6e-6)


@pytest.mark.parametrize("width", [8, 16])
@pytest.mark.parametrize(
    ("angle", "degrees", "length", "metres"),
    [
        (("21.322", 17920860), 161.28774, ("31..00", 12345), 12.345),
        (("21.323", 17920860), 179.2086, ("31..06", 12345), 1.2345),
        (("21.324", 17920086), 179 + 20 / 60 + 8.6 / 3600, ("31..08", 12345), 0.12345),
        (("21.325", 16000000), 90, ("31..01", 10000), 3.048),
        (("21.324", -3000), 360 - 3 / 60, ("31..07", 10000), 0.3048),
    ],
)
def test_unit_digits(gsi, width, angle, degrees, length, metres):
    (row,) = rows(gsi(STATION, [("110002", "P1"), angle, length], width=width), "OBSERVATIONS")
    assert (row["direction"], row["slope_dist"]) == pytest.approx((degrees, metres), abs=1e-10)


def test_the_foot_is_named_and_can_be_chosen(gsi):
    result = gsi(STATION, sighting("P", 0, ("31..01", 3937000)), length_unit=LengthUnit.US_FOOT)
    (row,) = rows(result, "OBSERVATIONS")
    assert (row["slope_dist"], row["inst_h"]) == pytest.approx((1200, 1.5 * 1200 / 3937))
    assert "0.30480061" in warnings_of(result)


def test_heights_that_state_no_unit_are_in_the_feet_of_the_distances(gsi):
    words = ("22.322", 10**7), ("31..01", 100_000), ("87....", 5000), ("88....", 4000)
    (row,) = rows(gsi(STATION, sighting("A", 0, *words)), "OBSERVATIONS")
    assert (row["target_h"], row["inst_h"]) == pytest.approx((1.524, 1.2192))


def test_a_simulated_survey_in_two_faces_returns_to_the_truth(gsi):
    truth = {"A": (1000, 2000, 50), "B": (1080, 2030, 53), "C": (1020, 2110, 47)}
    blocks = []
    for zero_gon, (name, own) in zip((17, 399, 230), truth.items()):
        coordinates = [(f"8{4 + axis}..10", own[axis] * 1000) for axis in range(3)]
        blocks.append([("110001", name), *coordinates, ("88..10", 1550)])
        for face, target in ((f, t) for f in (0, 1) for t in truth if t != name):
            east, north, up = np.subtract(truth[target], own) + np.array([0, 0, 1.3 - 1.55])
            zenith = math.atan2(math.hypot(east, north), up) * 200 / math.pi
            errors = (-1) ** face * 0.003  # collimation, which the two faces cancel
            direction = math.atan2(east, north) * 200 / math.pi - zero_gon + 200 * face + errors
            words = [
                ("22.322", round(((400 - zenith if face else zenith) + 0.002) * 1e5)),
                ("31..08", round(math.hypot(east, north, up) * 1e5)),
                ("32..00", 99),
                ("87..10", 1300),
            ]
            blocks.append(sighting(target, direction % 400, *words))
    got = by_id(adjusted(gsi(*blocks)), "ADJUSTED")
    for name, own in truth.items():
        assert [got[name][f] for f in ("east", "north", "height")] == pytest.approx(own, abs=5e-5)


def test_heights_hold_until_they_change_and_absent_values_are_skipped(gsi):
    result = gsi(
        [*STATION, ("44....", "1.25")],
        sighting("A", 0, ("31..00", 0), ("22.322", "000-----")),
        [("410003", 3), ("42....", 1800)],
        sighting("B", 1, ("32..00", 5000), ("33..00", -120)),
        sighting("C", 2, ("87..10", 2000), ("88..10", 1400)),
        [("410004", "TREE")],
        sighting("0", 3),
    )
    got = rows(result, "OBSERVATIONS")
    heights = [(row["inst_h"], row["target_h"]) for row in got]
    assert heights == [(1.5, 1.25), (1.5, 1.8), (1.4, 2), (1.4, 2)]
    assert not {"slope_dist", "zenith"} & set(got[0])
    assert (got[1]["distance"], got[3]["to_id"]) == (5, "0")
    assert "(word 33)" in warnings_of(result)
    assert "Count: 1 (TREE)" in warnings_of(result)


def test_set_ups_by_other_codes_by_coordinates_and_by_nothing(gsi):
    own_code = [("410001", 7), ("42....", "S9")]
    assert "SETUP1" in warnings_of(gsi(own_code, sighting("A", 0)))
    result = gsi(own_code, sighting("A", 0), options={"station_codes": "07; 8"})
    assert rows(result, "OBSERVATIONS")[0]["from_id"] == "S9"
    listed = [("110001", "K"), ("81..10", 5000), ("82..10", -7000), ("83..10", "000-----")]
    on_each_line = [("31..00", 9000), ("84..10", 5000), ("85..10", -7000)]
    result = gsi(listed, sighting("A", 0, *on_each_line), sighting("B", 9, *on_each_line))
    assert [(r["from_id"], r["set_id"]) for r in rows(result, "OBSERVATIONS")] == [("K", "1")] * 2
    assert (by_id(result)["K"]["east"], by_id(result)["K"]["north"]) == (5, -7)


def test_station_records_that_carry_angles(gsi):
    here = [("84..10", 5000), ("85..10", 7000)]
    record = sighting("K", 123, *here)
    got = rows(gsi(record, sighting("A", 1, *here), record, sighting("B", 2)), "OBSERVATIONS")
    assert [f"{r['from_id']} {r['to_id']} {r['set_id']}" for r in got] == ["K A 1", "K B 2"]


def test_coordinates_of_set_ups_that_all_stand_at_the_origin_are_not_kept(gsi):
    origin = [("84..10", 0), ("85..10", 0)]
    result = gsi([("110001", "A"), *origin], sighting("B", 0), [("110001", "B"), *origin])
    assert not any("east" in row for row in rows(result, "STATIONS"))
    assert "not in one system" in warnings_of(result)


@pytest.mark.parametrize(
    ("second_round", "sets"), [((250, 260, 270), "111222"), ((200, 245, 220), "111111")]
)
def test_a_turned_circle_begins_a_set_but_a_blunder_does_not(gsi, second_round, sets):
    readings = map(sighting, "ABCABC", (0, 10, 20, *second_round))
    assert "".join(row["set_id"] for row in rows(gsi(STATION, *readings), "OBSERVATIONS")) == sets


@pytest.mark.parametrize("with_results", [True, False])
@pytest.mark.parametrize("orders", [["BF"], ["BF", "FB"], ["BFfb"], ["BFfb", "FBbf"], ["BbFf"]])
def test_every_order_of_levelling(gsi, orders, with_results):
    heights = {"BM1": 100.0, "T1": 100.4, "T2": 99.7, "T3": 99.9, "BM2": 100.25}
    names, blocks = list(heights), [LINE, [("110001", "BM1"), ("83..58", 100_00000)]]
    for setup, (back, fore) in enumerate(zip(names, names[1:])):
        for letter in orders[setup % len(orders)]:
            name = back if letter in "Bb" else fore
            axis_m = 101.5 + setup / 10 + letter.islower() / 100
            index = {"B": 331, "F": 332, "b": 335, "f": 336}[letter]
            blocks.append(staff(name, index, axis_m - heights[name]))
        blocks += [result_line(fore, heights[fore])] * with_results
    result = gsi(*blocks)
    assert [row["length_km"] for row in rows(result, "LEVELS")] == [0.04] * 4
    got = {name: row["height"] for name, row in by_id(adjusted(result), "ADJUSTED").items()}
    assert got == pytest.approx(heights, abs=1e-8)
    assert not result.log.warnings


def test_intermediate_sights_unnamed_turning_points_and_repeats(gsi):
    result = gsi(
        LINE,
        staff("A", 331, 1.5),
        staff("I1", 333, 1.2),
        [("110002", "I1"), ("83..08", 30000)],
        staff("0", 332, 1.0),
        result_line("0"),
        staff("I2", 334, -0.5),
        staff("0", 331, 1.4),
        staff("I3", 333, 1.3),
        staff("B", 332, 9.9),
        staff("B", 332, 1.1),
        result_line("B"),
        staff("B", 331, 1.0),
        staff("X", 330, 1.0),
    )
    got = [(r["from_id"], r["to_id"], r["dh"], r["setups"]) for r in rows(result, "LEVELS")]
    assert got == [("A", "I1", 0.3, 1), ("A", "I2", 2, 1), ("A", "I3", 0.6, 2), ("A", "B", 0.8, 2)]
    assert "later ones. Count: 1 (line 10)" in warnings_of(result)
    assert "left out. Count: 2 (line 14, line 13)" in warnings_of(result)


def test_each_part_has_one_datum_and_reused_turning_points_are_kept_apart(gsi):
    def line(start, turn, end):
        readings = map(staff, (start, turn, turn, end), (331, 332) * 2, (1.5, 1.4, 1.3, 1.2))
        return [LINE, [("110001", start), ("83..58", 0)], *readings]

    result = gsi(*line("A", "1", "B"), *line("B", "1", "C"), *line("X", "2", "Y"))
    assert [name for name, row in by_id(result).items() if row["h_role"] == "datum"] == ["A", "X"]
    assert [row["to_id"] for row in rows(result, "LEVELS")] == ["1/1", "B", "2/1", "C", "2", "Y"]
    assert "(TURNING_POINTS). Count: 1 (1)" in warnings_of(result)


@pytest.mark.parametrize(
    ("lines", "separates", "count"),
    [
        (["A 1 2 B", "B 1 2 C"], True, 7),
        (["A 1 2 B", "B 1 2 C"], False, 5),
        (["A 1 2 B", "A 1 2 B"], True, 4),  # the same marks again, as their heights show
        (["A 1 2 3 B", "B 3 2 1 A"], True, 5),
        (["A 1 2 3 B", "2 1 C"], True, 7),  # a branch from a turning point
        (["A 1 500 2 B", "C 1 2 500 D"], True, 9),  # a numbered benchmark
    ],
)
def test_which_numbers_are_one_point(gsi, lines, separates, count):
    blocks = []
    for names in map(str.split, lines):
        blocks.append(LINE)
        for back, fore in zip(names, names[1:]):
            blocks += [
                staff(back, 331, 1.5),
                staff(fore, 332, 1.0 + len(blocks) / 50 * (lines[0] != lines[1])),
            ]
    assert len(by_id(gsi(*blocks, options={"separates_turning_points": separates}))) == count


@pytest.mark.parametrize(("word", "again", "dh"), [("331", 2, 0.3), ("332", 1, 0.4)])
def test_cancelled_readings_are_switched_off(gsi, word, again, dh):
    first = [staff("A", 331, 1.5), staff("B", 332, 1.0), result_line("B")]
    second = [staff("A", 331, 1.4), staff("B", 332, 1.1)][-again:]
    got = rows(gsi(LINE, *first, [("410005", f"!....{word}")], *second), "LEVELS")
    assert [(row["dh"], row.get("use")) for row in got] == [(dh, None), (0.5, "no")]


def test_the_real_resections_and_moves(shared):
    result = imported(shared / "formats/gsi/ertola-gsi8.gsi")
    at = {int(row["source_line"]): row for row in rows(result, "OBSERVATIONS")}
    stations = [at[line]["from_id"] for line in (493, 494, 496, 497, 525, 529, 623, 624)]
    assert stations == ["SETUP1", "SETUP2", *["STAZLIB3"] * 2, *["STAZLIB4"] * 3, "SETUP3"]
    assert at[526]["direction"] == pytest.approx((83.824 + 289.5154) * 0.9)
    assert "Count: 2 (800 in line 494, 1100 in line 624)" in warnings_of(result)


@pytest.mark.parametrize(
    "word",
    [
        "21.322+1792086",
        "21.320+17920860",
        "21.324+17961000",
        "31..02+00001000",
        "31..00+0000x000",
        "21.322+40100000",
        "31..00 00001000",
    ],
)
def test_faults_name_the_file_line_and_word(tmp_path, word):
    with pytest.raises(InputError, match=r"a\.gsi, line 2") as error:
        imported(tmp_path / "a.gsi", f"{block(*STATION)}\n110002+0000000A {word}")
    assert word in str(error.value)


def test_a_resection_with_no_station_record_is_switched_off(gsi):
    slope, stored = [("22.322", 100_00000), ("31..00", 9000)], [("81..00", 0), ("82..00", 9000)]
    result = gsi(STATION, sighting("A", 0, *slope, *stored), sighting("B", 50, *slope))
    assert [row.get("use") for row in rows(result, "OBSERVATIONS")] == [None, "no"]
    assert "B in line 3" in warnings_of(result)
