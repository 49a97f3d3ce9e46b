"""SKI-ASCII, GVX, G-file, RTKLIB and SINEX: the samples, other dialects, and damage."""

import csv
import json
import random
import re

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.inputs.formats import clusters
from support.imported import LAYERS, adjusted, by_id, imported, rows, warnings_of
from support.vector_files import covariance_of, handed_on, measured, vector_of

AS_BASELINES = {"sinex_as": 1}
SAMPLES = [
    "ski-ascii/made-up-baselines.asc",
    "gvx/made-up-vectors.gvx",
    "gfile/grand-canyon.gfile",
    "rtklib/static-dms.pos",
    "rtklib/static-enu.pos",
    "sinex/three-stations.snx",
    "starnet/made-up-2d.dat",
    "starnet/made-up-levels.dat",
    "starnet/made-up-vectors.gps",
]
ODD_VALUES = ["", "0", "-1", "nan", "1e999", "1e14", "1e-320", "9" * 30, "x", "측점", "²", "."]
XYZ_M = np.array(
    [
        [-3062022.1, 4055448.2, 3841818.3],
        [-3063000.4, 4055000.5, 3841500.6],
        [-3061e3, 4056e3, 3842e3],
    ]
)


@pytest.fixture
def sample(shared):
    return lambda name: (shared / "formats" / name).read_text()


def random_covariance(size):
    root = np.random.default_rng(size).normal(size=(size, 2 * size)) * 1e-3
    return root @ root.T


@pytest.mark.parametrize(
    "name",
    [
        "import/gvx-vectors",
        "import/rtklib-llh",
        "import/rtklib-xyz",
        "import/sinex-baselines",
        "import/ski-baselines",
        "import/starnet-vectors",
        "clusters/gfile-network",
    ],
)
def test_samples_hold_the_baselines_of_their_cases(shared, name):
    folder = shared / "cases" / name
    path = folder / json.loads((folder / "case.json").read_text())["import"]["INPUT"]
    got = [r for r in rows(imported(path, options=AS_BASELINES), "BASELINES") if r["use"] == "yes"]
    with (folder / "parsed-baselines.csv").open() as file:
        expected = list(csv.DictReader(file))
    assert [(r["from_id"], r["to_id"]) for r in got] == [
        (r["from_id"], r["to_id"]) for r in expected
    ]
    for row, texts in zip(got, expected):
        values = {field: float(text) for field, text in texts.items() if "_" not in field}
        assert vector_of(row) == pytest.approx(vector_of(values), abs=2e-4)
        assert covariance_of(row) == pytest.approx(covariance_of(values), rel=1e-4, abs=1e-11)
        assert row["source_file"] == path.name
        assert row["source_line"] > 1


def test_positions_are_starting_values_with_or_without_a_crs(shared):
    path = shared / "formats/ski-ascii/made-up-baselines.asc"
    bare, placed = by_id(imported(path))["REF1"], by_id(imported(path, crs="EPSG:25832"))["REF1"]
    assert (bare["role"], bare["ecef_x"]) == ("new", 4271963.6913)
    to_map = pyproj.Transformer.from_crs(4936, pyproj.CRS(25832).to_3d()).transform
    expected = to_map(bare["ecef_x"], bare["ecef_y"], bare["ecef_z"])
    assert [placed[f] for f in ("east", "north", "ell_height")] == pytest.approx(expected, abs=1e-4)
    for crs in (None, "EPSG:4258"):
        fit = adjusted(imported(path, crs=crs)).values
        assert (fit["DOF"], fit["VARIANCE_FACTOR"]) == (12, pytest.approx(0.77579, rel=1e-3))


def test_ski_in_feet_with_codes_and_spaces_in_names(tmp_path):
    x, y, z = XYZ_M[0] * 3937 / 1200
    text = f"""@%Unit: fts\n@%Coordinate type: Cartesian
@#BM 1.5          {x:.4f} {y:.4f} {z:.4f} REF 12\n@1PILLAR
@+BM 1.5          {x:.4f} {y:.4f} {z:.4f}\n@-P 2   39.37 0.0 -3.937
@= 39.37 1e-6 0 0 4e-6 0 9e-6\n@: 5.0 0.0\n@Z?\n"""
    result = imported(tmp_path / "a", text)
    (row,) = rows(result, "BASELINES")
    assert (row["from_id"], row["to_id"], by_id(result)["BM 1.5"]["code"]) == (
        "BM 1.5",
        "P 2",
        "PILLAR",
    )
    assert vector_of(row) == pytest.approx([12, 0, -1.2])
    assert row["cyy"] == pytest.approx(144 * 4e-6)
    assert "(@Z in line 9)" in warnings_of(result)


def test_a_gfile_session_is_handed_on_whole(shared, monkeypatch):
    matrices = handed_on(monkeypatch)
    result = imported(shared / "formats/gfile/grand-canyon.gfile")
    assert [len(matrix) // 3 for matrix in matrices] == [6, 6, 6, 12, 10, 11]
    assert matrices[0][0, 3] == pytest.approx(-0.2954585 * 0.0005 * 0.0005)
    assert [row["use"] for row in rows(result, "BASELINES")].count("no") == 1
    assert len(rows(result, "CORRELATIONS")) == 3 * 15 + 66 + 45 + 55
    assert by_id(result)["0006"]["code"] == "ABYS"


def test_a_gfile_with_long_vectors_and_covariances(tmp_path):
    entries = "".join(f"{i:3}{j:3}{c:12}" for i, j, c in ((1, 2, 100), (3, 1, -200), (2, 3, 300)))
    vector = "".join(f"{d:13}{s:5}" for d, s in ((-123456789012, 20), (5, 30), (70000, 40)))
    text = f"B2009 525 0 02009 5252359 1\nF   1  22{vector}R\nE{entries}\n"
    (row,) = rows(imported(tmp_path / "a", text), "BASELINES")
    assert (row["from_id"], row["to_id"], row["use"]) == ("0001", "0022", "no")
    assert vector_of(row) == pytest.approx([-12345678.9012, 0.0005, 7], abs=1e-7)
    assert covariance_of(row) * 1e6 == pytest.approx(np.array([[4, 1, -2], [1, 9, 3], [-2, 3, 16]]))


def test_a_gvx_session_in_another_order(sample, tmp_path, monkeypatch):
    session = """<SESSION ID="S9" TOTAL_VECTORS="2"><CROSS_CORRELATION_MATRIX ORDER="YZX">
      <CCM_BLOCK VECTOR_ID_ROW="V1" VECTOR_ID_COL="V0">
      <CORRELATIONS>0.01,0.02,0.03,0.04,0.05,0.06,0.07,0.08,0.09</CORRELATIONS></CCM_BLOCK>
      </CROSS_CORRELATION_MATRIX></SESSION></GVX>"""
    matrices = handed_on(monkeypatch)
    result = imported(tmp_path / "a", sample(SAMPLES[1]).replace("</GVX>", session))
    assert [row.get("session") for row in rows(result, "BASELINES")[:3]] == ["S9", "S9", None]
    assert matrices[0][0, 4] == pytest.approx(0.07 * 0.00296766 * 0.01048332)  # V1's X, V0's Y
    assert len(rows(result, "CORRELATIONS")) == 1


def test_rtklib_s_four_forms_agree(shared):
    first, *others = (
        rows(imported(shared / f"formats/rtklib/static-{form}.pos"), "BASELINES")[0]
        for form in ("xyz", "llh", "enu", "dms")
    )
    for row in others:
        assert vector_of(row) == pytest.approx(vector_of(first), abs=4e-4)
        assert covariance_of(row) == pytest.approx(covariance_of(first), abs=3e-7)


@pytest.mark.parametrize(
    ("old", "new", "cells", "words"),
    [
        ("0759.obs", r"C:\rinex\suwn0920.05o", {"to_id": "suwn"}, ""),
        (
            "3040.obs",
            "a.nav\n% inp file  : /d/DAEJ00KOR_R_20050920000_01D_30S_MO.rnx",
            {"from_id": "DAEJ"},
            "",
        ),
        ("0759.obs", "rover.obs", {"to_id": "day rover"}, "Rename them"),
        ("13.0563   1   5", "13.0563   2   5", {"use": "no"}, "Q = 2"),
        ("3652513.0563   1   5", "3652514.0563   1   5", {"use": "no"}, "rover moved"),
        (
            "-0.0013   0.0015  -0.0014   0.01  674",
            "-0.0016   0.0015  -0.0014   0.01  674",
            {"cxy": 0},
            "rounding",
        ),
    ],
)
def test_rtklib_names_and_doubtful_solutions(sample, tmp_path, old, new, cells, words):
    result = imported(tmp_path / "day.pos", sample("rtklib/static-xyz.pos").replace(old, new))
    (row,) = rows(result, "BASELINES")
    assert {field: row[field] for field in cells} == cells
    assert words in warnings_of(result)


def sinex(covariance, triangle, kind):
    """Three stations; a velocity and an earlier solution of the first come before them."""
    names = [("VELX", "AAAA", 2, 0.01)] + [
        (f"STA{a}", "AAAA", 1, v + 1) for a, v in zip("XYZ", XYZ_M[0])
    ]
    names += [(f"STA{a}", c * 4, 2, v) for c, xyz in zip("ABC", XYZ_M) for a, v in zip("XYZ", xyz)]
    sd = np.sqrt(covariance.diagonal())
    correlations = covariance / np.outer(sd, sd) + np.diag(sd - 1)
    matrix = {"COVA": covariance, "CORR": correlations, "INFO": np.linalg.inv(covariance)}[kind]
    lines = ["%=SNX 2.02", "+SOLUTION/ESTIMATE"]
    for i, (axis, code, solution, value) in enumerate(names):
        lead = f"{i + 1:6} {axis:6} {code}  A {solution:4} 24:001:00000 m    2"
        lines.append(f"{lead} {value:21.14E} {sd[i]:11.5E}")
    lines += ["-SOLUTION/ESTIMATE", f"+SOLUTION/MATRIX_ESTIMATE {triangle} {kind}"]
    for i in range(len(names)):
        first, end = (0, i + 1) if triangle == "L" else (i, len(names))
        for j in range(first, end, 3):
            cells = " ".join(f"{v:21.14E}" for v in matrix[i, j : min(j + 3, end)])
            lines.append(f"{i + 1:6}{j + 1:6} {cells.replace('E', 'D')}")
    return "\n".join([*lines, f"-SOLUTION/MATRIX_ESTIMATE {triangle} {kind}", "%ENDSNX"])


@pytest.mark.parametrize("triangle", "LU")
@pytest.mark.parametrize("kind", ["COVA", "CORR", "INFO"])
def test_every_sinex_matrix_gives_the_differences(tmp_path, monkeypatch, triangle, kind):
    covariance, matrices = random_covariance(13), handed_on(monkeypatch)
    result = imported(tmp_path / "a", sinex(covariance, triangle, kind), AS_BASELINES)
    differencing = np.kron([[-1, 1, 0], [-1, 0, 1]], np.eye(3))
    assert matrices[0] == pytest.approx(differencing @ covariance[4:, 4:] @ differencing.T)
    assert vector_of(rows(result, "BASELINES")[1]) == pytest.approx(XYZ_M[2] - XYZ_M[0], abs=1e-6)
    assert "Count: 1 (VELX)" in warnings_of(result)
    assert "Count: 1 (AAAA 1)" in warnings_of(result)


def test_sinex_as_control(tmp_path):
    to_map = pyproj.Transformer.from_crs(4978, pyproj.CRS(32652).to_3d()).transform
    place = np.array(to_map(*XYZ_M[1]))
    outwards = XYZ_M[1] / np.linalg.norm(XYZ_M[1])
    covariance = np.kron(np.eye(5), 1e-6 * np.eye(3) + 99e-6 * np.outer(outwards, outwards))[2:, 2:]
    result = imported(tmp_path / "a", sinex(covariance, "L", "COVA"), crs="EPSG:32652")
    got = by_id(result)["BBBB"]
    assert (got["role"], got["h_role"]) == ("weighted", "weighted")
    assert [got[f] for f in ("east", "north", "ell_height")] == pytest.approx(place, abs=1e-4)
    sds = [got[f"sd_{axis}"] for axis in ("east", "north", "height")]
    assert sds == pytest.approx([0.001, 0.001, 0.01], rel=1e-3)
    assert "not transformed" in warnings_of(result)


@pytest.mark.parametrize(
    ("index", "old", "new", "words"),
    [
        (0, "Cartesian", "Geodetic", "line 2: .*Cartesian coordinates"),
        (0, ":                m", ": yd", "line 1: .*“yd”"),
        (0, "@-P3 ", "@*P3 ", "line 16: .*in that order"),
        (0, "@=   0.25995   0.0009", "@=   0.25995   -0.0009", "line 9: .*not positive definite"),
        (1, "<NAME>meters", "<NAME>feet", "“feet”"),
        (1, "<TERMINAL_POINT_ID>P1", "<TERMINAL_POINT_ID>P9", "line 14: .*“P9”"),
        (1, "<ID>V1<", "<ID>V0<", "line 15: .*twice"),
        (2, "5252359 6", "5252359 7", "line 2: .*7 members"),
        (2, "D  1  2", "D  1 99", "line 10: .*18 components"),
        (3, "/ellipsoidal", "/geodetic", "WGS84/geodetic"),
        (3, "% ref pos", "% pos mode  : kinematic\n% ref pos", "Only a static"),
        (3, "% ref pos", "% nothing", "not a baseline"),
        (5, "L COVA", "L SRIF", "“SRIF”"),
        (5, "STAZ   KARR", "STAQ   KARR", "KARR needs"),
    ],
)
def test_what_cannot_be_read_is_refused(sample, tmp_path, index, old, new, words):
    with pytest.raises(InputError, match=words):
        imported(tmp_path / "a", sample(SAMPLES[index]).replace(old, new, 1))


@pytest.mark.parametrize("index", [2, 5])
def test_a_matrix_beyond_the_limit_is_refused(shared, monkeypatch, index):
    monkeypatch.setattr(clusters, "MAX_CLUSTER_ROWS", 8)
    with pytest.raises(InputError, match="The limit is 8"):
        imported(shared / "formats" / SAMPLES[index])


def short(text):
    return text[: text.index("\nB", 200) + 1] if text.startswith("AXX") else text


@pytest.mark.parametrize("name", [name for name in SAMPLES if "rtklib" not in name])
def test_a_truncated_file_gives_true_rows_or_says_so(sample, tmp_path, name):
    text, chance, path = short(sample(name)), random.Random(name), tmp_path / "file"
    whole = imported(path, text, AS_BASELINES)
    for end in chance.sample(range(len(text)), 80):
        try:
            result = imported(path, text[:end], AS_BASELINES)
        except InputError:
            continue
        is_true = all(
            row in rows(whole, layer) for layer in LAYERS[1:] for row in rows(result, layer)
        )
        assert is_true or re.search("is whole|without a cov|file lacks", warnings_of(result)), end


def test_a_truncated_rtklib_file_gives_an_epoch_as_it_was_written(sample, tmp_path):
    text, path = sample("rtklib/static-xyz.pos"), tmp_path / "a"
    start = text.rindex("\n", 0, -1) + 1
    epochs = [measured(imported(path, each), "BASELINES") for each in (text[:start], text)]
    refused = 0
    for end in range(start, len(text)):
        try:
            assert measured(imported(path, text[:end]), "BASELINES") in epochs
        except InputError:
            refused += 1
    assert refused > 100


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_damage_never_gives_a_traceback(sample, tmp_path, name):
    text, chance, refused = short(sample(name)), random.Random(name), 0
    numbers, lines = list(re.finditer(r"[\d.]+", text)), text.split("\n")
    for _ in range(100):
        at, line, number = (
            chance.choice(each) for each in (range(len(text)), range(len(lines)), numbers)
        )
        odd = chance.choice(ODD_VALUES).rjust(chance.choice([0, len(number[0])]))
        variants = [
            text[:at] + chance.choice("0-.*!/? \t\n<'\x00é") + text[at + chance.randrange(2) :],
            text[: number.start()] + odd + text[number.end() :],
            "\n".join(lines[:line] + lines[line + chance.choice([-1, 1, 3]) :]),
        ]
        try:
            result = imported(tmp_path / "file", chance.choice(variants), {"sinex_as": at % 2})
        except InputError:
            refused += 1
            continue
        cells = [cell for layer in LAYERS for row in rows(result, layer) for cell in row.values()]
        assert np.isfinite([cell for cell in cells if isinstance(cell, float)]).all()
    assert 0 < refused < 100


@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_and_line_ends_change_nothing(sample, tmp_path, name):
    text, path = short(sample(name)), tmp_path / "file"
    plain = imported(path, text)
    for encoding, line_end in (("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")):
        path.write_bytes(text.replace("\n", line_end).encode(encoding))
        result = imported(path)
        assert [rows(result, layer) for layer in LAYERS] == [rows(plain, layer) for layer in LAYERS]
