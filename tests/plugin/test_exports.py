"""The point list, the workbook and the DXF, as other programs read them."""

import csv
import errno
import re
import zipfile
from pathlib import Path

import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException
from support.qgis_app import INCHEON, ROOT, TEMPORARY, rows

NAMES = ["PEG17", "007", "=1+1", "보 5", 'a,"b"', r"x\Py", "{id}", "50%%d"]
FILES = {"POINT_LIST": "points.csv", "WORKBOOK": "tables.xlsx", "DXF": "plan.dxf"}


def write(path, table):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(table)
    return path


@pytest.fixture
def pegs(tmp_path):
    """Pegs due east of KA, at 30.1234 m and then every 10 m."""
    stations = [
        ("id", "role", "east", "north", "height", "code"),
        ("KA", "fixed", 1000, 5000, 12.3456, "IRON PIN"),
        ("KB", "fixed", 1000, 5090, "", "@kerb"),
    ]
    shots = [("KA", name, "KB", 90, 30.1234 + 10 * i) for i, name in enumerate(NAMES)]
    heading = ("from_id", "to_id", "back_id", "angle", "distance")
    return {
        "STATIONS": write(tmp_path / "stations.csv", stations),
        "OBSERVATIONS": write(tmp_path / "shots.csv", [heading, *shots]),
        "ADJUSTED": TEMPORARY,
    }


def listed(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def entities(path):
    """By DXF layer: the text and the first vertex of each entity."""
    found, dataset = {}, ogr.Open(str(path))
    for each in dataset.GetLayer(0):
        found.setdefault(each["Layer"], []).append((each["Text"], each.geometry().GetPoint()))
    return found


def sheets(path):
    dataset = ogr.Open(str(path))
    return {layer.GetName(): [list(row.items().values()) for row in layer] for layer in dataset}


def test_point_list_is_rounded_and_in_the_order_chosen(run, pegs, tmp_path):
    results = run("horizontal", **pegs, POINT_LIST=tmp_path / "a.csv")
    assert (
        Path(results["POINT_LIST"])
        .read_bytes()
        .startswith(
            b"KA,5000.000,1000.000,12.346,IRON PIN\r\nKB,5090.000,1000.000,,'@kerb\r\n"
            b"PEG17,5000.000,1030.123,,\r\n"
        )
    )
    assert [row[0] for row in listed(results["POINT_LIST"])[2:]] == [
        "'=1+1" if name == "=1+1" else name for name in NAMES
    ]
    assert any("apostrophe" in note and "=1+1" in note for note in results.notes)
    assert any("heights are as given" in note for note in results.notes)
    run("horizontal", **pegs, POINT_LIST=tmp_path / "b.txt", LIST_ORDER=1, LIST_DECIMALS=2)
    assert listed(tmp_path / "b.txt")[0] == ["KA", "1000.00", "5000.00", "12.35", "IRON PIN"]


def test_heights_are_exported_in_the_unit_of_the_coordinates(run, pegs, tmp_path):
    heading = ("id", "role", "east", "north", "height")
    control = [("KA", "fixed", 1e6, 2e5, 120), ("KB", "fixed", 1e6, 200_300, 120)]
    write(pegs["STATIONS"], [heading, *control])
    files = {name: tmp_path / file for name, file in FILES.items()}
    results = run("horizontal", **pegs, **files, CRS="EPSG:2263", LENGTH_UNIT=0)
    assert listed(files["POINT_LIST"])[0][3] == "393.700"
    assert entities(files["DXF"])["CONTROL"][0][1] == pytest.approx((1e6, 2e5, 393.7))
    assert re.search(r"\$INSUNITS\s+70\s+21\s", files["DXF"].read_text("latin-1"))
    assert any("unit of the coordinates" in note for note in results.notes)


def test_dxf_has_a_layer_for_each_thing(run, pegs, tmp_path):
    path = run("horizontal", **pegs, DXF=tmp_path / "plan.dxf", JOB_NAME="Lot 4")["DXF"]
    found = entities(path)
    assert [text for text, _ in found["NAMES"]] == ["KA", "KB", *NAMES]
    assert [place for _, place in found["CONTROL"]] == [(1000, 5000, 12.3456), (1000, 5090, 0)]
    assert found["POINTS"][0][1] == pytest.approx((1030.1234, 5000, 0), abs=1e-6)
    assert [text for text, _ in found["HEIGHTS"]] == ["12.346"]
    assert [text for text, _ in found["CODES"]] == ["IRON PIN", "@kerb"]
    assert (len(found["LINES"]), len(found["ELLIPSES"])) == (len(NAMES) + 1, len(NAMES))
    assert found["NOTES"][0][0] == "Lot 4"
    assert "enlarged" in found["NOTES"][-1][0]
    assert re.search(r"\$INSUNITS\s+70\s+6\s", Path(path).read_text("latin-1"))


def test_a_plain_dxf_keeps_the_names(run, pegs, tmp_path):
    found = entities(run("horizontal", **{**pegs, "ADJUSTED": tmp_path / "a.dxf"})["ADJUSTED"])
    assert [text for text, _ in found["NAMES"]] == ["KA", "KB", *NAMES]
    assert found["POINTS"][2][1][:2] == pytest.approx((1030.1234, 5000), abs=1e-6)


def test_workbook_has_numbers_as_numbers_and_names_as_text(run, pegs, tmp_path):
    path = run("horizontal", **pegs, WORKBOOK=tmp_path / "a.xlsx", CLIENT="=A1 & <b>")["WORKBOOK"]
    book = sheets(path)
    assert [row[0] for row in book["1 Coordinates"]] == ["KA", "KB", *NAMES]
    assert book["1 Coordinates"][2][2:4] == [1030.1234, 5000]
    assert ["Client", "=A1 & <b>"] in [row[1:] for row in book["Summary"]]
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


@pytest.mark.parametrize(
    ("algorithm", "folder", "inputs"),
    [
        ("traverse", "incheon", ["OBSERVATIONS"]),
        ("gnss", "gnss", ["BASELINES"]),
        ("levelling", "levelling", ["LEVELS"]),
        ("combined", "combined", ["OBSERVATIONS", "BASELINES", "LEVELS"]),
    ],
)
def test_exports_agree_with_the_layer(run, tmp_path, algorithm, folder, inputs):
    given = {n: ROOT / "examples" / folder / f"{n.lower()}.csv" for n in ("STATIONS", *inputs)}
    files = {name: tmp_path / file for name, file in FILES.items()}
    adjusted = rows(
        run(algorithm, **given, **files, CRS="EPSG:5186", ADJUSTED=TEMPORARY)["ADJUSTED"]
    )
    assert [row[:4] for row in listed(files["POINT_LIST"])] == [
        [
            row["id"],
            *("" if row[k] is None else f"{row[k]:.3f}" for k in ("north", "east", "height")),
        ]
        for row in adjusted
    ]
    drawn = entities(files["DXF"])
    assert [text for text, _ in drawn["NAMES"]] == [row["id"] for row in adjusted if row["east"]]
    assert drawn["LINES"]
    tables = sheets(files["WORKBOOK"]).values()
    assert [row["id"] for row in adjusted] in [[row[0] for row in table] for table in tables]


@pytest.mark.parametrize("name", FILES)
def test_no_export_overwrites_an_input(run, pegs, name):
    before = pegs["STATIONS"].read_bytes()
    with pytest.raises(QgsProcessingException, match="would overwrite the input STATIONS"):
        run("horizontal", **pegs, **{name: pegs["STATIONS"]})
    assert pegs["STATIONS"].read_bytes() == before


def test_a_full_disk_leaves_the_earlier_exports(run, tmp_path, monkeypatch):
    files = {name: write(tmp_path / file, [["earlier"]]) for name, file in FILES.items()}
    write_bytes = Path.write_bytes

    def fill_up(path, content):
        write_bytes(path, content[:100])
        if path.suffix == ".dxf":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(QgsProcessingException, match=r"plan\.dxf could not be written: No space"):
        run("horizontal", **INCHEON, **files, ADJUSTED=TEMPORARY)
    assert [listed(path) for path in tmp_path.iterdir()] == [[["earlier"]]] * 3


def test_a_level_network_without_positions_has_a_list_but_no_drawing(run, tmp_path):
    given = {
        "STATIONS": write(tmp_path / "s.csv", [("id", "role", "height"), ("A", "fixed", 10)]),
        "LEVELS": write(tmp_path / "l.csv", [("from_id", "to_id", "dh", "length_km"), "AB21"]),
        "ADJUSTED": TEMPORARY,
        "POINT_LIST": tmp_path / "points.csv",
    }
    with pytest.raises(QgsProcessingException, match="No station has a position"):
        run("levelling", **given, DXF=tmp_path / "plan.dxf")
    assert not given["POINT_LIST"].exists()
    assert listed(run("levelling", **given)["POINT_LIST"])[1] == ["B", "", "", "12.000", ""]
