import math

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import InputError
from support.imported import adjusted, by_id, imported, rows, warnings_of
from support.vector_files import covariance_of, measured

HEAD = ".UNITS Meters DMS\n.ORDER NE AtFromTo\n"
TRUE_M = {"A": (100, 200, 10), "B": (400, 250, 30), "C": (350, 600, 5), "D": (50, 500, 22)}
VECTOR = "G1 A-B 1 2 3\nG2 0.001 0.002 0.003\nG3 0.5 0 -0.25"


@pytest.fixture
def job(tmp_path):
    return lambda text, head=HEAD, **settings: imported(
        tmp_path / "job.dat", f"{head}{text}\n", **settings
    )


def dashed(degrees):
    minutes, seconds = divmod(round(degrees % 360 * 3600, 4), 60)
    return f"{minutes // 60:.0f}-{minutes % 60:02.0f}-{seconds:07.4f}"


def azimuth(at, to):
    return math.degrees(math.atan2(*np.subtract(TRUE_M[to], TRUE_M[at])[:2]))


@pytest.mark.parametrize(
    ("options", "unit_m", "angle"),
    [
        (".units meters dms\n.3d\n.delta off", 1, dashed),
        (
            ".U FeetUS\n.U DMS\n.DE OFF",
            1200 / 3937,
            lambda d: dashed(d).replace(".", "").replace("-", ".", 1).replace("-", ""),
        ),
        (".UNITS FeetInt GONS\n.3D\n.DELTA ON", 0.3048, lambda d: f"{d % 360 / 0.9:.8f}"),
        (".UNITS Meters DMS\n.MULT 2", 2, dashed),
    ],
)
def test_a_3d_job_in_any_units_returns_the_truth(job, options, unit_m, angle):
    def rest(at, to, face=0):
        east, north, up = (np.subtract(TRUE_M[to], TRUE_M[at]) - (0, 0, 1.6 - 1.3)) / unit_m
        level, heights = math.hypot(east, north), f"{1.6 / unit_m:.6f}/{1.3 / unit_m:.6f}"
        if "DELTA ON" in options:
            return f"{level:.6f} {up:.6f} {heights}"
        zenith = math.degrees(math.atan2(level, up))
        return f"{math.hypot(level, up):.6f} {angle(abs(360 * face - zenith))} {heights}"

    def turn(at, back, to):
        return angle(azimuth(at, to) - azimuth(at, back))

    lines = [
        options,
        ".ORDER EN FromAtTo\n.SEPARATOR :",
        "C A " + " ".join(f"{v / unit_m:.6f}" for v in TRUE_M["A"]) + " !!! 'Pillar 1",
        f"TB B={angle(77)}\nT A {angle(azimuth('A', 'B') - 77)} {rest('A', 'B')}",
        f"T B {turn('B', 'A', 'C')} {rest('B', 'C')}",
        f"TE C {angle(20 - azimuth('C', 'B'))} B={angle(20)}",
        f"M B:C:D {turn('C', 'B', 'D')} {rest('C', 'D')} 'Nail",
        f"BM D:A {angle(azimuth('D', 'A'))} {rest('D', 'A')}\nDV A:C {rest('A', 'C')}",
        f"DB D\nDN B {angle(azimuth('D', 'B') - 30)}",
        f"DM C {angle(azimuth('D', 'C') - 30)} {rest('D', 'C')}",
        f"DM A {angle(azimuth('D', 'A') + 150)} {rest('D', 'A', 1)}" * ("DELTA ON" not in options),
        "DE",
    ]
    result = job("\n".join(lines), head="")
    assert len(result.log.warnings) == ("DELTA ON" in options)  # that dh has no standard error
    assert [by_id(result)[name]["description"] for name in "AD"] == ["Pillar 1", "Nail"]
    adjustment = adjusted(result, "combined")
    assert adjustment.values["VARIANCE_FACTOR"] < 1e-4
    for name, row in by_id(adjustment, "ADJUSTED").items():
        assert (row["east"], row["north"], row["height"]) == pytest.approx(TRUE_M[name], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("B 1-2 S10-30W !", [{"azimuth": 190.5, "use": "hold"}]),
        ("B 1-2 n10-00-00w", [{"azimuth": 350}]),
        ("A 1-2-3 -0-30-00 2", [{"back_id": "2", "to_id": "3", "angle": 359.5, "angle_sd": 2}]),
        (".UNITS GONS\nA 1-2-3 100 2", [{"angle": 90, "angle_sd": 6.48}]),
        (".UNITS GONS CSEC\nA,1-2-3,100.0,2", [{"angle": 90, "angle_sd": 0.648}]),
        ("M 1-1-3 ? 50 & 0.01", [{"distance": 50, "dist_sd": 0.01}]),
        (
            "DB 1\nDM 2 190-00-00 50 271-00-00 &&*",
            [{"face": "2", "slope_dist": 50}, {"zenith": 271, "use": "no"}],
        ),
        (".3D\n.DELTA OFF\nD 1-2 50 1.5/1.2", [{"slope_dist": 50, "target_h": 1.2}]),
        ("C 1 0 0 0\nD 1-2 50", [{"slope_dist": 50}]),
        (".2D\nC 1 0 0 0\nD 1-2 50", [{"distance": 50}]),
        (".3R\nDV 1-2 2 30-00-00", [{"distance": 1}]),
        (".SCALE 0.5\nD 1-2 50\n.SCALE\nD 1-2 50", [{"distance": 25}, {"distance": 50}]),
        (".SCALE 0.75\nDV 1-2 1.41421356 315-00-00", [{"slope_dist": 1.25, "zenith": 323.130102}]),
        (".MAP ON\nTB\nT 1 N10-00-00E 5\nTE 2", [{"azimuth": 10, "distance": 5}]),
        (
            "D 1-2 5\nSS 1-2-9 1-00-00 5\nSS 1-2-9 2-00-00 5\nSS 1-9-2 1-00-00 5",
            [{}, {"use": "yes"}, {"use": "no"}, {"use": "no"}],
        ),
        (
            ".DATA OFF\nnotes\n.UNITS FeetInt\nD 1-2 10\nD of no use\n.DATA ON\nD 1-2 10",
            [{"distance": 3.048, "use": "no", "source_line": 6}, {"distance": 10, "use": "yes"}],
        ),
        ("D 1-2 5\n.END\nD 1-3 6", [{"use": "yes"}, {"use": "no"}]),
    ],
)
def test_lines(job, text, expected):
    got = rows(job(text), "OBSERVATIONS")
    assert len(got) == len(expected)
    for row, cells in zip(got, expected):
        assert {field: row[field] for field in cells} == pytest.approx(cells, abs=1e-6)


def test_control(job):
    text = "C 1 10 20 30 ! ! *\nE 1 31 0.01\nC 2 1 2 0.01 0.02\nC 3 1 2 ! *\nC 4 1 2\nC 4 3 4 ! !"
    got = {row.pop("id"): row for row in measured(job(text), "STATIONS")}
    assert got["1"] == {
        "role": "fixed",
        "h_role": "weighted",
        "east": 20,
        "north": 10,
        "height": 31,
        "sd_height": 0.01,
    }
    assert (got["2"]["role"], got["2"]["sd_north"], got["2"]["sd_east"]) == ("weighted", 0.01, 0.02)
    assert (got["3"]["role"], got["3"]["held_axis"]) == ("new", "north")
    assert (got["4"]["role"], got["4"]["north"]) == ("fixed", 3)


def test_coordinates_take_the_unit_of_the_crs(job):
    got = by_id(job("C 1 1200 2400 12 ! ! !", crs="EPSG:2227"))["1"]
    assert (got["north"], got["east"], got["height"]) == pytest.approx((3937, 7874, 12))


def test_positions(job):
    text = "PH 1 37-30-00 127.1500 80 ! ! !"
    assumed = job(text)
    assert by_id(assumed)["1"]["lon"] == -127.25
    assert "WEST" in warnings_of(assumed)
    got = by_id(job(f".LONG NEG\n{text}", crs="EPSG:5186"))["1"]
    expected = pyproj.Transformer.from_crs(4737, 5186).transform(37.5, 127.25)
    assert (got["north"], got["east"], got["ell_height"]) == pytest.approx(
        (*expected, 80), abs=1e-4
    )


def test_vector_weights(job):
    (row,) = rows(job(VECTOR), "BASELINES")
    assert covariance_of(row) * 1e6 == pytest.approx(
        np.array([[1, 1, 0], [1, 4, -1.5], [0, -1.5, 9]])
    )
    # At 0°, 0° the vertical is X.
    (scaled,) = rows(job(f".GPS FACTOR 2 VERT 3\n{VECTOR}\nP A 0 0"), "BASELINES")
    assert covariance_of(scaled) == pytest.approx(
        covariance_of(row) * np.outer([3, 2, 2], [3, 2, 2])
    )
    assert not warnings_of(job(f".GPS FACTOR 2 VERT 3\n{VECTOR}", crs="EPSG:5186"))
    assert "larger factor" in warnings_of(job(f".GPS FACTOR 2 VERT 3\n{VECTOR}"))
    assert rows(job(f".DATA OFF\n{VECTOR}\n.DATA ON\nE A 1"), "BASELINES")[0]["use"] == "no"


def test_the_project_gives_what_the_file_leaves_unsaid(job, tmp_path):
    text = "C 1 10 20\nA 1-2-3 100\nL 1-2 10 4"
    assert warnings_of(job(text, head="")).count("was assumed") == 4
    (tmp_path / "any.snproj").write_text(
        "*STAR*NET 3\n[Adjustment]\nlinear_units  FeetInt\nangle_output_units GONS\n"
        "coordinate_order EN\nangle_station_order From-At-To\nlevel_section_type TURNS\n"
        '[DataFileList]\n3 "JOB.dat"\n'
    )
    result = job(text, head="")
    assert not warnings_of(result)
    assert by_id(result)["1"]["east"] == pytest.approx(3.048)
    assert [rows(result, "OBSERVATIONS")[0][f] for f in ("from_id", "angle")] == ["2", 90]
    assert rows(result, "LEVELS")[0]["setups"] == 4


def test_an_included_file_keeps_its_options_to_itself(job, tmp_path):
    (tmp_path / "More.dat").write_text(".UNITS FeetInt\nD 1-2 10\n")
    got = rows(job(".INCLUDE more.dat\nD 1-2 10"), "OBSERVATIONS")
    assert [(r["source_file"], r["distance"]) for r in got] == [
        ("More.dat", 3.048),
        ("job.dat", 10),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("D 1-2 278,84", "“278,84”"),
        ("D BM-1-2 5", "SEPARATOR"),
        ("A 1-2-3 10-61-00", "“10-61-00”"),
        ("A 1-2-3 10.75", "“10.75”"),
        ("A 1-2-2 10-00-00", "twice"),
        ("C 1 10 20 30 !", "does not fit"),
        (".2D\nM 1-2-3 10-00-00 50 3", "should have 2 values"),
        ("M 1-2-3 10-00-00 50 2.15", "DELTA ON"),
        ("C 1 1 2 ! !\nC 1 1 3 ! !", "already control"),
        ("DN 2 10-00-00", "follow a DB"),
        ("TB 1\nT 2 10-00-00 5", "no TE"),
        (".PRISM 30", "not read"),
        (".ALIAS NAME 1 2", "not read"),
        (".UNITS Fee", "FEETUS, FEETINT"),
        (".INCLUDE job.dat", "read already"),
        (".INCLUDE ../job.dat", "same folder"),
        ("G1 A-B 1 2 3\nG2 1e-6 1e-6 1e-6\nG3 1e-7 0 0", "GPS WEIGHT"),
        ("G1 A-B 1 2 3\nG2 1e-6 1e-6 1e-6", "both its G2"),
    ],
)
def test_faults(job, text, words):
    with pytest.raises(InputError, match=f"job.dat, line [34]: .*{words}"):
        job(text)


def test_a_held_axis_keeps_its_own_coordinates_among_several_files(job, tmp_path):
    (tmp_path / "more.dat").write_text(f"{HEAD}C 1 10.5 20 ! *\nC 2 5.5 6 ! *\n")
    got = by_id(
        job("C 1 10 20\nC 2 5 6 ! !", options={"more_files": (str(tmp_path / "more.dat"),)})
    )
    assert (got["1"]["north"], got["1"]["held_axis"]) == (10.5, "north")
    assert (got["2"]["north"], got["2"].get("held_axis")) == (5, None)


def test_a_table_whose_stations_are_named_like_codes_is_a_table(job):
    result = job("id east north\nC 1 2\nE 3 4\nP 5 6", head="")
    assert list(by_id(result)) == ["C", "E", "P"]


def test_feet_that_are_not_named_follow_the_setting(job):
    result = job(".UNITS Feet\n.2D\nD A-B 1000")
    assert rows(result, "OBSERVATIONS")[0]["distance"] == pytest.approx(304.8, abs=1e-9)
    assert "which foot" in warnings_of(result)
