"""Field books as they are kept give the network that the plain table gives."""

from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine.network import Role, Use
from netadjust.engine.procedures.importing import import_file
from netadjust.engine.settings import (
    AngleUnit,
    Datum,
    PointOrder,
    Settings,
    VerticalAngles,
    XyOrder,
)
from netadjust.engine.tables import read_table, table_of
from support.sighted import TRUE, adjusted, book, control, error_m, findings
from support.tables import lines_of, read, refusal
from support.workbooks import ods_cell, ods_parts, write_zip, xlsx_parts

COLLIMATION = 0.01  # degrees: 17 mm in 100 m, unless the faces are averaged


def two_faces(hz, v, s, d):
    c = COLLIMATION
    return hz + c, (hz - c + 180) % 360, v + c, 360 - v + c, s


@pytest.mark.parametrize(
    "heading",
    [
        "Station,Target,Hz FL,Hz FR,V FL,V FR,SD",
        "from,to,Hz,Hz2,V,V2,slope distance",
        "from,to,Direction (face I),Direction (face II),ZA F1,ZA F2,slope_dist",
        "측점,시준점,방향(정),방향(반),연직각(정),연직각(반),사거리",
        "Station,Target,Hz,,V,,slope_dist\n,,FL,FR,FL,FR,",
    ],
)
def test_both_faces_in_one_row_are_averaged(heading):
    result = adjusted(control(), book(heading, two_faces))
    assert error_m(result) < 1e-4 and len(result.solution.network.observations) == 18
    assert not findings(result.log)


@pytest.mark.parametrize(
    ("elevation", "unit"),
    [
        (lambda v: 90 - v, AngleUnit.DEGREES),
        (lambda v: (90 - v) % 360, AngleUnit.DEGREES),
        (lambda v: (90 - v) / 0.9, AngleUnit.GON),
    ],
)
def test_vertical_angles_from_the_horizon(elevation, unit):
    per_unit = np.degrees(unit.rad)
    sights = book("from,to,Hz,V,SD", lambda hz, v, s, d: (hz / per_unit, elevation(v), s))
    horizon = VerticalAngles.FROM_HORIZON
    assert error_m(adjusted(control(), sights, vertical_angles=horizon, angle_unit=unit)) < 1e-4


@pytest.mark.parametrize(
    ("use", "unused"),
    [
        ("no direction", {"direction"}),
        ('"no zenith, Hz"', {"direction", "zenith"}),
        ("No slope distance", {"slope_dist"}),
        ("사거리 제외", {"slope_dist"}),
        ("no direction zenith slope_dist", {"direction", "zenith", "slope_dist"}),
        ("no azimuth", set()),
    ],
)
def test_one_value_of_a_row_is_switched_off(use, unused):
    lines = book("from,to,Hz,V,SD,use", lambda hz, v, s, d: (hz, v, s, "")).split("\n")
    origin, target, *values, _ = lines[2].split(",")
    spoilt = [
        float(value) + (kind in unused)
        for kind, value in zip(("direction", "zenith", "slope_dist"), values)
    ]
    lines[2] = ",".join(map(str, [origin, target, *spoilt, use]))
    result = adjusted(control(), "\n".join(lines))
    rows = result.layer("RESIDUALS")
    is_unused = rows["status"] == "unused"
    assert error_m(result) < 1e-4 and len(rows) == 18
    assert set(rows["type"][is_unused]) == unused and set(rows["source_row"][is_unused]) <= {3}


def test_a_switched_off_value_may_be_unreadable_and_still_shows_the_face():
    text = "from,to,Hz,V,HD,use\nA,B,190,270,oops,no V; HD"
    seen = read(observations=text)[0].observations
    assert np.degrees(seen.value[seen.in_use]) == pytest.approx([10])


def test_an_unknown_value_in_use_is_refused():
    assert "row 2" in refusal(observations="from,to,distance,use\nA,B,5,no dsitance")


def test_one_run_of_a_section_is_switched_off():
    seen = read(levels="from,to,dh_fore,dh_back,km,use\nA,B,1.5,-1.9,1,no dh_back")[0].observations
    assert seen.value.tolist() == [1.5, 1.9] and seen.use.tolist() == [Use.YES, Use.NO]


KNOWN = "id,role,east,north\nR,fixed,0,-50\nA,fixed,0,0\nC,fixed,100,100\nS,fixed,100,150"


def angles_of(network):
    seen, names = network.observations, network.stations.name
    rows = np.flatnonzero(seen.back >= 0)
    return ["".join(names[[seen.back[r], seen.origin[r], seen.target[r]]]) for r in rows]


@pytest.mark.parametrize(
    ("text", "is_guessed"),
    [
        ("station,target,angle,dist\nA,B,180,100\nB,C,270,100\nC,S,90,", True),
        ("station,target,bs,angle,dist\nA,B,R,180,100\nB,C,,270,100\nC,S,,90,", False),
        ("station,target,angle,dist\nA,R,,\nA,B,180,100\nB,C,270,100\nC,S,90,", False),
        ("station,target,HA,dist\nA,R,0,\n,B,180,100\nB,A,0,\n,C,270,100\nC,B,0,\n,S,90,", False),
        ("측점,관측각,거리\nR,,\nA,180,100\nB,270,100\nC,90,\nS,,", False),
    ],
)
def test_a_traverse_book_in_running_order(text, is_guessed):
    network, log = read(KNOWN, observations=text)
    assert angles_of(network) == ["RAB", "ABC", "BCS"]
    assert [line for line in lines_of(network) if "dist" in line] == [
        "distance A B",
        "distance B C",
    ]
    assert len(log.warnings) == len(findings(log)) == is_guessed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,angle\nA,R,10\nA,B,190\nB,A,20\nB,C,290", "circle readings"),
        ("from,to,angle\nA,R,0\nA,B,190\nB,S,0\nB,C,290", "circle readings"),
        ("from,to,angle\nA,B,190\nB,C,290", "first backsight"),
    ],
)
def test_angles_whose_backsights_cannot_be_told_are_refused(text, words):
    assert words in refusal(KNOWN, observations=text)


@pytest.mark.parametrize(
    ("spare", "ending", "first"),
    [("", "", "CAB"), ("R", "", "RAB"), ("R", "A,B,60", "RAB"), ("R", "A,S,60", "SAB")],
)
def test_the_first_backsight_of_a_loop_is_guessed_aloud(spare, ending, first):
    stations = "id,role,east,north\nA,fixed,0,0" + f"\n{spare},fixed,0,9" * bool(spare)
    network, log = read(stations, observations=f"from,to,angle\nA,B,60\nB,C,60\nC,A,60\n{ending}")
    assert angles_of(network)[0] == first and f"to be {first[0]}." in findings(log)[0].text


def test_control_as_the_traverse_paper_prints_it():
    text = "기지점\tY\tX\t정밀도(X)\t정밀도(Y)\nA\t146762.77\t542760.00\t0.02\t0.03"
    sights = "측점\t시준점\t관측거리 (meter)\t정밀도 (m)\nA\tB\t342.49\t0.05"
    network, log = read(text, observations=sights, xy_order=XyOrder.X_NORTH)
    stations = network.stations
    assert stations.plane_m[0].tolist() == [146762.77, 542760.0] and stations.role[0] == Role.FIXED
    assert stations.sd_m[0, :2].tolist() == [0.03, 0.02]
    assert network.observations.sd.tolist() == [0.05] and not log.warnings


SECTIONS = {"dh BM1 P": 0.3, "dh BM1 TP1": -0.5, "dh TP1 BM2": 1.1}


@pytest.mark.parametrize(
    ("text", "sections"),
    [
        (
            "Station,B.S.,I.S.,F.S.,Rise,Fall,R.L.\nBM1,1.5,,,,,10\nP,,1.2,,0.3,,10.3\n"
            "TP1,1.8,,2.0,,0.8,9.5\nBM2,,,0.7,1.1,,10.6\nTotal,3.3,,2.7,1.4,0.8,",
            SECTIONS,
        ),
        (
            "측점,후시,전시,,기계고\n,,이기점,중간점,\nBM1,1.5,,,11.5\nP,,,1.2,\nTP1,,2.0,,\n"
            "TP1,1.8,,,11.3\nBM2,,0.7,,",
            SECTIONS,
        ),
        (
            "Name,BS (mm),FS (mm)\nBM1,1500,\nCP,1800,2000\n,1000,1100\nBM2,,700",
            {"dh BM1 BM2": 0.5},
        ),
        ("Setup,Point,BS,FS\n1,A,1.5,\n1,B,,1.2\n2,B,1,\n2,C,,2", {"dh A B": 0.3, "dh B C": -1}),
        ("측점,후시,전시\nA,1.5,\nB,,1.2\n계,1.5,1.2", {"dh A B": 0.3}),
        ("Point,Rise,Fall\nBM1,,\nP,0.3,\nQ,,0.8", {"dh BM1 P": 0.3, "dh P Q": -0.8}),
        ("From,To,Rise,Fall,km\nA,B,0.3,,1\nB,C,,-0.8,1", {"dh A B": 0.3, "dh B C": -0.8}),
        ("시점,종점,후시,전시,km\nA,B,21.5,20.25,1", {"dh A B": 1.25}),
        ("from,전시,dh\nA,B,1.25", {"dh A B": 1.25}),
    ],
)
def test_level_books(text, sections):
    network, log = read(levels=text)
    assert dict(zip(lines_of(network), network.observations.value)) == pytest.approx(sections)
    assert not log.warnings


@pytest.mark.parametrize(
    "text",
    [
        "Point,BS,FS,BS dist,FS dist\nA,1,,30,\nTP,1,2,20,31\nB,1,2,40,19\nC,,2,,45",
        "Point,BS,FS,Distance (m)\nA,1,,\nTP,1,2,61\nB,1,2,39\nC,,2,85",
        "Point,BS,FS,Distance\nA,1,,0\nTP,1,2,61\nB,1,2,100\nC,,2,185",
    ],
)
def test_lengths_and_setups_of_a_level_book(text):
    seen = read(levels=text)[0].observations
    assert seen.length_m == pytest.approx([100, 85]) and seen.setups.tolist() == [2, 1]


def test_a_book_needs_its_rows_in_order():
    levels = table_of("db", {"point": ["A", "B"], "bs": [1.5, None], "fs": [None, 1.2]})
    assert "in order" in refusal(levels=replace(levels, is_ordered=False))
    angles = table_of("db", {"from": ["A", "B"], "to": ["B", "C"], "angle": [180, 270]})
    assert "back_id" in refusal(KNOWN, observations=replace(angles, is_ordered=False))


def test_faults_of_a_level_book():
    assert "row 2" in refusal(levels="Point,BS,FS\nA,,1.2\nB,1,1")
    assert "row 3 (B), FS “1.O”" in refusal(levels="Point,BS,FS\nA,1,\nB,1,1.O\nC,,1.2")
    _, log = read(levels="Point,BS,FS,Rise,Fall\nA,1.5,,,\nB,,1.2,0.4,")
    assert "rows 3 the rise or fall" in log.warnings[0]
    _, log = read(levels="Point,BS,FS\nA,1.5,\nB,,1.2\nC,,0.4")
    assert "rows 4 follow a foresight" in log.warnings[0]


@pytest.mark.parametrize("cells", [("yes", "no"), ("TRUE", ""), ("x", ""), ("O", "X"), ("1", "0")])
@pytest.mark.parametrize("heading", ["Fixed", "기지점", "Control?"])
def test_a_column_of_yes_and_no(heading, cells):
    text = "Point,E,N,{}\nA,1,2,{}\nB,3,4,{}".format(heading, *cells)
    assert read(text)[0].stations.role.tolist() == [Role.FIXED, Role.NEW]


@pytest.mark.parametrize(
    "text",
    [
        "1,20.5,10.5,3.5,nail\n2,40,30,4,iron pin",
        "1 20.5 10.5 3.5 nail\n2 40 30 4 iron pin",
        "1;20,5;10,5;3,5\n2;40;30;4",
    ],
)
def test_a_point_list_without_headings(text):
    assert "POINT_ORDER" in refusal(text)
    stations = read(text, point_order=PointOrder.PNEZD)[0].stations
    assert stations.given_m.tolist() == [[10.5, 20.5, 3.5], [30, 40, 4]]
    network, log = read(text, observations="from,to,dist\n1,2,9", point_order=PointOrder.PENZD)
    assert network.stations.plane_m[0].tolist() == [20.5, 10.5]
    assert (network.stations.role == Role.FIXED).all() and len(findings(log)) == 1


@pytest.mark.parametrize(
    ("title", "gap"),
    [
        ("Control of site 7", ","),
        ("Port, north quay, 7th job\n", ","),
        ("기준점;;;;", ";"),
        ("My points", " "),
    ],
)
def test_a_title_above_a_point_list_without_headings(title, gap):
    points = "1,20.5,10.5,3.5,nail\n2,40,30,4,pin".replace(",", gap)
    network, log = read(f"{title}\n{points}", point_order=PointOrder.PNEZD)
    assert network.stations.given_m.tolist() == [[10.5, 20.5, 3.5], [30, 40, 4]]
    assert network.stations.row[0] == 2 + title.count("\n") and "below a title" in log.notes[0]


def test_unknown_headings_are_not_taken_for_a_title():
    names = {"id": "Nr", "east": "Rechts", "north": "Hoch"}
    for text in ("Nr,Rechts,Hoch\n1,20.5,10.5", "Nr Rechts Hoch\n1 20.5 10.5"):
        network, _ = read(text, point_order=PointOrder.PNEZD, field_map=names)
        assert network.stations.plane_m.tolist() == [[20.5, 10.5]]


@pytest.mark.parametrize("units", ["-,-,mm,", "[-],[-],[mm],[-]", "--,--,MM,text", ",,(mm),–"])
def test_a_row_of_units_with_gaps(units):
    network, _ = read(observations=f"from,to,distance,remark\n{units}\nA,B,1500,ok")
    assert network.observations.value.tolist() == [1.5]


@pytest.mark.parametrize(
    ("number", "code", "cell"),
    [
        (603000, "###°##'##\\\"", "60-30-00"),
        (7, '"BM"0', "BM7"),
        (7, '"CP-"000', "CP-007"),
        (12, "\\T\\PGeneral", "TP12"),
        (120, '"No."0\\+00', "No.1+20"),
        (12, '0" m"', 12),
        (12.25, '0.0" approx"', 12.25),
        (12, '"±"0', 12),
        (1200, "#,##0", 1200),
        (12, "0_);[Red](0)", 12),
        (12, "0E+00", 12),
    ],
)
def test_workbook_cells_as_they_are_shown(tmp_path, number, code, cell):
    parts = xlsx_parts({"S": [["id", "role"], [(number, code), "new"]]})
    assert read_table(write_zip(tmp_path / "a.xlsx", parts)).columns[0] == [cell]


def test_a_name_shown_by_an_ods_format(tmp_path):
    shown = ods_cell("BM1", 'office:value-type="float" office:value="1"')
    parts = ods_parts([ods_cell("id") + ods_cell("role"), shown + ods_cell("new")])
    assert read_table(write_zip(tmp_path / "a.ods", parts)).columns[0] == ["BM1"]


SHAFT = {**TRUE, "E": (1000.0, 2000.0, 10.0), "F": (1090.0, 2030.0, 12.0), "G": (1050, 1990, 11)}


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.MINIMAL])
@pytest.mark.parametrize("in_plan", [False, True])
def test_two_plumb_sights_carry_the_network_down_a_shaft(in_plan, datum):
    lines = ("AB", "AC", "AD", "BA", "BC", "EG", "GE", "GF", "FG")
    sights = book("from,to,Hz,V,SD,HI,HT", lambda *seen: (*seen[:3], 0, 0), lines, SHAFT)
    sights += "\nA,E,,180,41.2,1.5,0.3\nF,B,,0,40.6,1.5,0.1"
    result = adjusted(control(), sights, in_plan=in_plan, datum=datum)
    assert error_m(result, SHAFT) < 1e-4 and not findings(result.log)
    assert (result.layer("RESIDUALS")["type"] == "plumb_east").sum() == 2


def test_a_plummet_without_a_distance_and_a_taped_height():
    result = adjusted(
        control("A"), "from,to,zenith\nA,U,0", levels="from,to,dh,dh_sd\nA,U,30,0.002"
    )
    assert error_m(result, {"U": (1000, 2000, 80)}) < 1e-4


def test_a_zenith_of_zero_beside_a_distance_is_no_plumb_sight():
    sights = book("from,to,Hz,zenith,HD", lambda hz, v, s, d: (hz, 0, d))
    assert error_m(adjusted(control(), sights, in_plan=True)) < 1e-4


@pytest.mark.parametrize(
    ("layer", "text"),
    [
        ("observations", book("Station,Target,Hz FL,Hz FR,V FL,V FR,SD", two_faces)),
        ("observations", "from,to,Hz,HD,use\nA,B,10,50,no Hz\nA,C,20,60,"),
        ("observations", "측점,관측각,거리\nR,,\nA,180,100\nB,270,100\nC,90,\nS,,"),
        ("observations", "from,to,HA,HD\nA,R,0,\n,B,180,100\nB,A,0,\n,C,270,100"),
        ("levels", "Point,BS,FS,Distance (m)\nA,1,,\nTP,1,2,61\nB,1,2,39\nC,,2,85"),
    ],
)
def test_import_writes_a_book_out_as_the_plain_table(tmp_path, layer, text):
    (tmp_path / "book.csv").write_text(text, encoding="utf-8")
    written = import_file(tmp_path / "book.csv", Settings()).layer(layer.upper())
    plain = table_of("plain", {field.name: field.values for field in written.fields})
    direct, again = (read(**{layer: source})[0] for source in (text, plain))
    assert lines_of(again) == lines_of(direct) and angles_of(again) == angles_of(direct)
    assert again.observations.value == pytest.approx(direct.observations.value)
    assert again.observations.use.tolist() == direct.observations.use.tolist()


def test_import_reads_a_point_list_without_headings(tmp_path):
    (tmp_path / "points.csv").write_text("1,20.5,10.5,3.5,nail\n2,40,30,4,pin")
    result = import_file(tmp_path / "points.csv", Settings(point_order=PointOrder.PNEZD))
    stations = result.layer("STATIONS")
    assert stations["east"].tolist() == [10.5, 30] and stations["description"][0] == "nail"
