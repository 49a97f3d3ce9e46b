import zipfile

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.settings import AngleUnit, LengthUnit, XyOrder
from support.imported import LAYERS, by_id, imported, rows, warnings_of


@pytest.mark.parametrize(
    ("text", "layer"),
    [
        ("점명,X좌표,Y좌표\n001,1,2", "STATIONS"),
        ("name;elevation\nBM1;12,5", "STATIONS"),
        ("from,to,dist\nA,B,5", "OBSERVATIONS"),
        ("from,to,dx,dy,dz\nA,B,1,2,3", "BASELINES"),
        ("from,to,distance,dz\nA,B,1,2", "LEVELS"),
    ],
)
def test_the_headings_tell_the_layer(tmp_path, text, layer):
    result = imported(tmp_path / "t.csv", text)
    filled = {name for name in LAYERS if len(result.layer(name))}
    assert filled == {"STATIONS", layer}


def test_a_field_book_comes_out_complete_in_degrees_and_metres(tmp_path):
    text = "from,to,hi,direction,dir_sd,slope_dist,note\nA,B,5,100,1,1000,x\n,C,,50.5,,10,\n"
    result = imported(
        tmp_path / "t.csv", text, angle_unit=AngleUnit.GON, length_unit=LengthUnit.FOOT
    )
    both = {"from_id": "A", "inst_h": 1.524, "source_file": "t.csv"}
    assert rows(result, "OBSERVATIONS") == [
        {**both, "to_id": "B", "direction": 90, "dir_sd": 3.24, "slope_dist": 304.8}
        | {"source_line": 2},
        {**both, "to_id": "C", "direction": 45.45, "slope_dist": 3.048, "source_line": 3},
    ]
    assert "Count: 1 (note)" in warnings_of(result)


def test_stations_keep_their_names_roles_and_axes(tmp_path):
    text = "id,role,x,y,h\n001,기지점,550000.1234,200000.5678,12\n1,,,,"
    result = imported(tmp_path / "t.csv", text, crs="EPSG:5186", xy_order=XyOrder.X_NORTH)
    assert by_id(result) == {
        "001": {"id": "001", "role": "fixed", "h_role": "fixed"}
        | {"east": 200000.5678, "north": 550000.1234, "height": 12}
        | {"source_file": "t.csv", "source_line": 2},
        "1": {"id": "1", "role": "new", "h_role": "new", "source_file": "t.csv", "source_line": 3},
    }
    assert "Korea" in result.layer("STATIONS").crs


def test_geocentric_stations_keep_an_ellipsoidal_height(tmp_path):
    result = imported(tmp_path / "t.csv", "id,ecef_x,ecef_y,ecef_z\nA,6378147,0,0", crs="EPSG:4326")
    assert by_id(result)["A"]["ell_height"] == pytest.approx(10)


def test_every_sheet_of_a_workbook(tmp_path):
    sheets = {
        "control": ["id east north", "A 0 0", "B 3 4"],
        "levels": ["from to dh_fore dh_back km", "A B 1.002 -1.001 0.5"],
        "notes": ["weather wind", "fine none"],
    }
    cell = "<table-cell><p>{}</p></table-cell>".format
    tables = "".join(
        f'<table name="{name}">'
        + "".join(f"<table-row>{''.join(map(cell, line.split()))}</table-row>" for line in lines)
        + "</table>"
        for name, lines in sheets.items()
    )
    with zipfile.ZipFile(tmp_path / "job.ods", "w") as file:
        file.writestr(
            "content.xml", f"<document><body><spreadsheet>{tables}</spreadsheet></body></document>"
        )
    result = imported(tmp_path / "job.ods")
    assert result.layer("LEVELS").vertices.tolist() == [[[0, 0], [3, 4]]]
    assert rows(result, "LEVELS")[0]["dh_back"] == -1.001
    assert "Count: 1 (job.ods [notes])" in warnings_of(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,direction\nA,B,12-61-00", "t.csv, row 2.*12-61-00"),
        ("apples,pears\n1,2", "apples, pears"),
        ("<html></html>", "XML of another kind"),
        ("", "t.csv is empty"),
    ],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        imported(tmp_path / "t.csv", text)
