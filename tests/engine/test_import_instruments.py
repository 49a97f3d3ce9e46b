"""Total stations' and controllers' files: a known truth in every dialect, and the real samples."""

import cmath
import math
import re

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.settings import LengthUnit
from support import field_books as books
from support.field_books import FOOT, TRUTH, US_FOOT, text_of
from support.imported import adjusted, by_id, imported, rows, warnings_of

DIALECTS = [
    (books.sdr, {}),
    (books.sdr, {"unit": "gon", "wide": False, "horizon": True}),
    (books.sdr, {"unit": "mil", "unit_m": US_FOOT, "east_first": True}),
    (books.gts7, {}),
    (books.gts7, {"unit": "gon", "unit_m": FOOT, "horizontal": True}),
    (books.gts6, {}),
    (books.gts6, {"unit": "gon", "unit_m": FOOT, "blocks": True}),
    (books.gts6, {"unit": "mil"}),
    (books.nikon, {}),
    (books.nikon, {"unit": "gon", "unit_m": US_FOOT, "east_first": True, "azimuths": False}),
    (books.nikon, {"unit": "mil", "unit_m": FOOT, "horizon": True}),
    (books.m5, {}),
    (books.m5, {"unit": "gon", "unit_m": FOOT, "horizon": True}),
    (books.rw5, {}),
    (books.rw5, {"unit": "gon", "unit_m": FOOT, "turned": "AL", "horizon": True}),
    *[(books.rw5, {"unit_m": US_FOOT, "turned": turned}) for turned in ("DR", "DL", "AZ")],
    (books.landxml, {}),
    (books.landxml, {"unit": "packed", "unit_m": US_FOOT}),
    (books.jobxml, {}),
    (books.jobxml, {"applies_ppm": False}),
]


@pytest.fixture
def read(tmp_path):
    return lambda text, **settings: imported(tmp_path / "job.txt", text, **settings)


def assert_truth(result, within_m=1e-4):
    got = by_id(adjusted(result, "combined"), "ADJUSTED")
    for name, truth in TRUTH.items():
        own = [got[name][field] for field in ("east", "north", "height")]
        assert own == pytest.approx(truth, abs=within_m)
    return got


@pytest.mark.parametrize(
    ("writer", "dialect"), DIALECTS, ids=lambda v: getattr(v, "__name__", str(v))
)
def test_every_dialect_returns_to_the_truth(read, writer, dialect):
    text = text_of(writer, **dialect)
    result = read(text)
    assert [each for each in result.log.warnings if "which foot" not in each] == []
    got = assert_truth(result, 1e-3 if writer is books.gts6 else 1e-4)
    assert got["1001"]["code"].startswith("PILLA")
    assert len({row["set_id"] for row in rows(result, "OBSERVATIONS")}) == 3
    assert {row["role"] for row in rows(result, "STATIONS")} == {"new"}
    assert all(row["source_file"] == "job.txt" for row in rows(result, "STATIONS"))
    if writer in (books.sdr, books.nikon, books.m5, books.rw5, books.jobxml):
        lines = text.splitlines()
        assert all(
            r["to_id"] in lines[int(r["source_line"]) - 1] for r in rows(result, "OBSERVATIONS")
        )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (text_of(books.landxml, east_first=True), "east and north exchanged"),
        (text_of(books.sdr).replace(" 113111", " 113121"), "east and north exchanged"),
        (text_of(books.jobxml, sign=-1), "IncreasingSouthWest"),
    ],
    ids=["landxml", "sdr", "jobxml"],
)
def test_other_axes_are_put_right_with_a_warning(read, text, words):
    result = read(text)
    assert words in warnings_of(result)
    assert_truth(result)


def test_coordinates_come_in_the_unit_of_the_crs(read):
    station = by_id(read(text_of(books.rw5), crs="EPSG:2229"))["1001"]
    assert (station["east"], station["height"]) == pytest.approx((1000 / US_FOOT, 50))
    assert station["description"] == "PILLAR on the roof, east"


def test_a_foot_that_is_not_named_follows_the_setting(read):
    result = read(text_of(books.gts7, unit_m=US_FOOT), length_unit=LengthUnit.US_FOOT)
    assert by_id(result)["1001"]["north"] == pytest.approx(2000, abs=1e-4)


def edited(writer, marker, change):
    lines = list(writer())
    at = next(place for place, line in enumerate(lines) if marker in line)
    return "\n".join([*lines[:at], *change(lines[at]), *lines[at + 1 :], ""])


@pytest.mark.parametrize(
    ("writer", "marker", "change"),
    [
        (books.nikon, "SS,1003", lambda line: ["*" + line.replace("1003", "1004"), line]),
        (books.rw5, "FD,", lambda line: ["--" + line.replace("1003", "1004"), line]),
        (
            books.jobxml,
            "<Circle>",
            lambda line: [line.replace("2</Name>", "4</Name><Deleted>true</Deleted>")],
        ),
        (books.landxml, "horizAngle", lambda line: [' unused="true" horizAngle="1"']),
        (books.gts7, "SD ", lambda line: [line, "OFFSET  0.200,0.000,0.000"]),
        (
            books.sdr,
            "09F1",
            lambda line: [
                f"12SC{'1001':>16}001001211",
                line.replace("1002", "1004"),
                f"12SC{'1001':>16}006002111",
                line,
            ],
        ),
    ],
    ids=["nikon", "rw5", "jobxml", "landxml", "gts7", "sdr"],
)
def test_deleted_and_offset_sightings_are_switched_off(read, writer, marker, change):
    result = read(edited(writer, marker, change))
    off = [
        row
        for row in rows(result, "OBSERVATIONS")
        if (row.get("use") == "no" and "zenith" in row)
        or (row.get("use") == "no" and "slope_dist" in row)
    ]
    assert len(off) == 1
    assert_truth(result)


@pytest.mark.parametrize(
    ("writer", "old", "new", "words"),
    [
        (books.sdr, " 113111", " 513111", "unit of angle"),
        (books.sdr, "01NM", "13DU3:US Feet:\r\n01NM", "different units"),
        (
            books.gts6,
            "_'1003",
            "_+9_ ?+00010000f0900000+0000000d+00010000t_'1003",
            "metres and feet",
        ),
        (books.gts7, "M,D", "M,X", "unit of angle"),
        (books.nikon, "Metres", "Chains", "Chains"),
        (books.m5, "DMS", "xyz", "xyz"),
        (books.rw5, "UN1", "UN7", "UN cannot be"),
        (books.rw5, ",SD", ",SX", "no field SX"),
        (books.landxml, 'id="s1002"', 'id="s1001"', "one of its own"),
        (books.jobxml, 'ID="1002"', 'ID="1001"', "one of its own"),
        (books.landxml, '"meter"', '"link"', "linearUnit"),
        (books.jobxml, "<TargetID>t", "<TargetID>u", "refers to no TargetRecord"),
    ],
)
def test_what_is_not_understood_is_refused_with_its_line(read, writer, old, new, words):
    with pytest.raises(InputError, match=rf"job.txt, line \d+: .*{words}"):
        read(text_of(writer).replace(old, new))


@pytest.mark.parametrize(
    ("writer", "record"),
    [
        (books.sdr, "16RK  1"),
        (books.gts7, "ODD     1"),
        (books.nikon, "ODD,1"),
        (books.rw5, "RF,OP1"),
    ],
)
def test_a_record_that_is_not_read_is_named(read, writer, record):
    text = text_of(writer) + record + "\r\n"
    assert f"{record[:2]}" in warnings_of(read(text)).partition("not read")[2]
    assert f"in line {len(text.splitlines())})" in warnings_of(read(text))


@pytest.mark.parametrize(
    "writer", [books.sdr, books.gts7, books.gts6, books.nikon, books.rw5, books.landxml]
)
def test_an_instrument_height_that_the_file_lacks_is_asked_for(read, writer):
    text = re.sub(r"(?<![\d.])1\.550*(?!\d)", lambda height: " " * len(height[0]), text_of(writer))
    result = read(text)
    assert not any("inst_h" in row for row in rows(result, "OBSERVATIONS"))
    assert "inst_h is empty" in warnings_of(adjusted(result, "combined"))


def test_azimuths_without_a_backsight_are_named_and_brought_to_face_one(read):
    result = read("MO,AD0,UN1\nOC,OP1\nSS,OP1,FP2,AZ0.0000,ZE270.0000,SD10.000,--\n")
    assert rows(result, "OBSERVATIONS")[0]["azimuth"] == 180
    assert "no backsight record" in warnings_of(result)


def test_stored_coordinates_catch_a_wrong_distance_and_a_wrong_height(read):
    def longer(line):
        return [line.replace(line.split("|")[3][3:17], f"{120:>14}")]

    assert "coordinates that the instrument stored" in warnings_of(
        read(edited(books.m5, "|SD", longer))
    )
    assert "heights that the instrument stored" in warnings_of(
        read(text_of(books.m5).replace("1.30000", "1.40000"))
    )


def test_reduced_sdr_records_serve_only_where_the_raw_ones_are_missing(read):
    lines = list(books.sdr())
    first = lines.index(next(line for line in lines if line.startswith("09")))
    reduced = []
    for target in ("1002", "1004"):
        east, north, up = (b - a for a, b in zip(TRUTH["1001"], TRUTH[target]))
        values = math.degrees(math.atan2(east, north)) % 360, math.hypot(east, north), up
        reduced.append(f"11TP{'1001':>16}{target:>16}" + "".join(f"{v:<16.7f}" for v in values))
    result = read("\n".join([*lines[: first + 1], *reduced, *lines[first + 6 :], ""]))
    assert [r["to_id"] for r in rows(result, "OBSERVATIONS") if r["from_id"] == "1001"] == [
        "1002",
        "1004",
    ]
    assert_truth(result)


def test_hangul_names_keep_their_columns(tmp_path):
    text = text_of(books.sdr).replace("  1004", "도근점")
    (tmp_path / "a.sdr").write_bytes(text.encode("cp949"))
    got = by_id(adjusted(imported(tmp_path / "a.sdr")), "ADJUSTED")["도근점"]
    assert (got["east"], got["north"]) == pytest.approx(TRUTH["1004"][:2], abs=1e-4)


def test_the_log_says_what_was_applied(shared, read):
    assert "-35.0 mm" in "".join(imported(shared / "formats/jobxml/s7-network.jxl").log.notes)
    assert "Neither was applied again" in "".join(read(text_of(books.nikon)).log.notes)
    assert "not applied" in warnings_of(read(text_of(books.rw5).replace("EO0.0", "EO1.2")))


def test_the_real_file_with_east_first_lands_on_its_own_control(shared):
    result = imported(shared / "formats/sdr/focus6-resection.sdr")
    (row,) = [row for row in rows(result, "OBSERVATIONS") if row["to_id"] == "1011"]
    start, end = (complex(s["north"], s["east"]) for s in map(by_id(result).get, ("202", "101")))
    length_m = row["slope_dist"] * math.sin(math.radians(row["zenith"]))
    assert abs(start + cmath.rect(length_m, math.radians(row["direction"])) - end) < 0.003


def test_real_offsets_are_not_taken_for_moves(shared):
    result = imported(shared / "formats/m5/m3-five-sessions.m5")
    assert sum(row.get("use") == "no" for row in rows(result, "OBSERVATIONS")) == 36
    assert "instrument's own coordinates" not in warnings_of(result)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("DX922.22079", "DX922.32079", "Baselines disagree"),
        ("G2,", "--STATUS:FLOAT\nG2,", "not fixed"),
        ("LS,", "--LS,", "rover's antenna height"),
    ],
)
def test_doubtful_vectors_are_named(shared, read, old, new, words):
    text = (shared / "formats/rw5/made-up-vectors.rw5").read_text()
    assert not read(text).log.warnings
    assert words in warnings_of(read(text.replace(old, new, 1)))


def test_data_exchange_in_feet_with_another_separator_and_a_disabled_row(read):
    head = "[General]\nGPSVectors=MarkToMark\nSeparator=;\nMissingValue=?\n"
    head += "ElevationHeightUnits=US survey feet\nDistanceUnits=US survey feet\n[Level Run]\n"
    result = read(head + "LevelObs=1;?;A;B;3.937;?;1;3937;?;?;E\nLevelObs=1;?;A;B;9;?;1;?;?;?;D\n")
    first, second = rows(result, "LEVELS")
    assert (first["dh"], first["length_km"], second["use"]) == (
        pytest.approx(1.2),
        pytest.approx(1.2),
        "no",
    )


@pytest.mark.parametrize(
    "labels", [("Start-Line", "Rb", "Rf", "HD"), ("Zugbeginn", "Lr", "Lv", "E")]
)
def test_dini_double_readings_with_a_repeat_and_an_unnamed_turning_point(read, labels):
    start, back, fore, distance = labels

    def record(kind, text, *values):
        blocks = [f"{label:<2} {value:14.5f} m   " for label, value in values] + [" " * 22] * 3
        return f"For M5|Adr     1|{kind:<3} {text:<27}|{'|'.join(blocks[:3])}| \n"

    text = record("TO", f"{start} BFFB 1") + record("KD1", f"{'A':>8}", ("Z", 10))
    for name, label, value in [
        ("A", back, 1.5), ("", fore, 1.0), ("#####", fore, 9.0), ("", fore, 1.002),
        ("A", back, 1.5),
        ("", "Z", 10.499), ("", back, 1.2), ("B", fore, 1.1), ("B", fore, 1.1), ("", back, 1.2),
    ]:  # fmt: skip
        values = [(label, value)] + [(distance, 25)] * (label != "Z")
        text += record("KD1", f"{name:>{13 if '#' in name else 8}}", *values)
    (row,) = rows(read(text), "LEVELS")
    assert [row[f] for f in ("to_id", "dh", "length_km", "setups")] == ["B", 0.599, 0.1, 2]
