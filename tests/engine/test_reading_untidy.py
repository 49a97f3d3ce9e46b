"""Headings, totals and layouts as surveyors write them give what the clean table gives."""

import numpy as np
import pytest
from netadjust.engine.log import Log
from netadjust.engine.tables import read_table
from support.tables import lines_of, read, said
from support.workbooks import write_zip, xlsx_parts

HEADER = "from_id,to_id,back_id,angle,angle_sd,distance,dist_sd\n"
ROWS = "B,C,A,182-19-04,10,342.49,0.05\nC,D,B,174-19-56,7,,\n"


def assert_same_sightings(text):
    clean, untidy = (read(observations=table)[0] for table in (HEADER + ROWS, text))
    assert lines_of(untidy) == lines_of(clean)
    for column in ("value", "sd", "back"):
        expected = getattr(clean.observations, column)
        np.testing.assert_allclose(getattr(untidy.observations, column), expected)


@pytest.mark.parametrize(
    "header",
    [
        "At,To,From,Angle,SD angle,Dist,SD dist",
        "기계점,전시,후시,수평각,각 표준편차,수평거리(m),거리 표준편차(m)",
        "측점(from),시준점(to),후시점(back),관측각(angle),표준편차,거리(distance),표준편차",
        "Occupied,FS,BS,Hz Angle (DD-MM-SS),Angle Std Dev,Hz Dist (m),Horizontal Distance SE",
        "Instrument Station,Foresight Pt,Backsight Pt,Observed angle,sd,Measured distance,sd",
    ],
)
def test_headings(header):
    assert_same_sightings(f"{header}\n{ROWS}")


def test_a_unit_straight_after_a_heading_of_two_words():
    network, _ = read(observations="from,to,distance,dist_sd(mm)\nA,B,10,3")
    assert network.observations.sd == pytest.approx([0.003])


def test_a_lone_sd_may_be_a_slope_distance():
    network, log = read(observations="from,to,zenith,SD\nA,B,90,25.3")
    assert np.isnan(network.observations.sd).all()
    assert said(log.warnings, "“SD” is not used")


@pytest.mark.parametrize("angle", ["'182-19-04", "182 19' 04\"", "182^19'04\"", "182_19_04"])
def test_angles(angle):
    assert_same_sightings(HEADER + ROWS.replace("182-19-04", angle))


@pytest.mark.parametrize("bearing", ["N-45-30-00-W", "N. 45°30' W.", "314 degrees 30 minutes"])
def test_bearings(bearing):
    network, _ = read(observations=f"Station,Point,Bearing\nA,B,{bearing}")
    assert np.degrees(network.observations.value) == pytest.approx([314.5])


def test_sd_beside_hz_and_v_is_the_slope_distance():
    network, _ = read(observations="Station,Target,Hz,V,SD\nA,B,0,90,25.3")
    assert lines_of(network)[-1] == "slope_dist A B"


def test_plus_or_minus_before_a_standard_deviation():
    assert_same_sightings(HEADER + ROWS.replace(",0.05", ",±0.05").replace(",7,", ",± 7,"))


def test_precision_and_roles_under_headings_that_are_not_read():
    _, log = read("id,east,north,sd_x,Kind\nA,1,2,0.01,fixed")
    assert said(log.warnings, "“sd_x” is not used")
    assert said(log.warnings, "role=Kind")


def test_an_angle_in_three_columns_without_a_name():
    assert_same_sightings(HEADER.replace("angle,", "도,분,초,") + ROWS.replace("-", ","))


@pytest.mark.parametrize("gap", [" ", "  "])
def test_spaces_written_between_empty_cells_too(gap):
    assert_same_sightings((HEADER + ROWS).replace(",", gap))


def test_columns_lined_up_with_tabs():
    assert_same_sightings(
        "from\tto\tback\tangle\t\tangle_sd\tdistance\tdist_sd\n"
        "B\tC\tA\t182-19-04\t10\t\t342.49\t\t0.05\n"
        "C\tD\tB\t174-19-56\t7\n"
    )


@pytest.mark.parametrize(
    "header",
    [
        "점의명칭,종류,종선(X),횡선(Y)",
        "기준점,구분,X(종선),Y(횡선)",
        "Name,Status,Northing (Y),Easting (X)",
        "점명,구분,좌표,\n,,종선,횡선",
        "점명,구분,좌표,\n,,종선,횡선\n,,m,m",
    ],
)
def test_station_headings(header):
    stations = read(f"{header}\nA,기지점,500.5,100.5")[0].stations
    assert stations.plane_m.tolist() == [[100.5, 500.5]]
    assert stations.role.tolist() == [1]


def test_totals_are_skipped_but_not_a_station_called_sum():
    network, log = read("id,role,h_role,height\nSUM,,fixed,2\nTotal,,,")
    assert network.stations.name.tolist() == ["SUM"]
    assert said(log.notes, "rows 3 hold totals")
    assert lines_of(read(levels="from,to,dh,dh_sd\nSUM,12,0.5,")[0]) == ["dh SUM 12"]
    assert_same_sightings(f"{HEADER}{ROWS}합계,,,356-39-00,,342.49,")


def test_roles_among_remarks_are_pointed_out():
    _, log = read("id,east,north,비고\nA,1,2,기지점\nB,3,4,")
    assert said(log.warnings, "role=비고")


def test_coordinates_headed_in_another_unit_than_the_crs():
    _, log = read("id,east (ft),north (ft)\nA,200000,500000", crs="EPSG:5186")
    assert said(log.warnings, "east (ft)", "states a unit")


def test_the_spread_of_repeats_that_are_not_averaged():
    network, log = read(observations="from,to,direction\nA,B,359-59-58\nA,B,0-00-03\nA,C,9")
    assert len(network.observations) == 3
    assert said(log.notes, "rows 2, 3 repeat", "5.0")


def test_each_layer_finds_its_sheet(tmp_path):
    sightings = [["from", "to", "distance"], ["A", "B", 10]]
    sheets = {"Cover": [["Job", "Port"]], "Day1": sightings, "Day2": sightings}
    sheets["Control"] = [["id", "east", "north"], ["A", 1, 2]]
    path, log = write_zip(tmp_path / "job.xlsx", xlsx_parts(sheets)), Log()
    assert read_table(path, log=log, layer="STATIONS").name == "job.xlsx [Control]"
    assert not log.warnings
    assert read_table(path, log=log, layer="OBSERVATIONS").name == "job.xlsx [Day1]"
    assert said(log.warnings, "Day2")


def test_positions_and_correlations_are_not_read_from_the_sheet_of_control(tmp_path):
    fix = [["id", "east", "north", "sd_east", "sd_north"], ["A", 1, 2, 0.01, 0.01]]
    sheets = {"Control": [[*fix[0], "role"], [*fix[1], "weighted"]], "Cover": [["Job"]]}

    def chosen(layer):
        path, log = write_zip(tmp_path / "job.xlsx", xlsx_parts(sheets)), Log()
        return read_table(path, log=log, layer=layer).name[9:], bool(log.warnings)

    assert chosen("POSITIONS") == ("[Control]", True)
    sheets |= {"RTK": fix, "r": [["id_a", "type_a", "id_b", "type_b", "r11"]]}
    assert (chosen("POSITIONS"), chosen("CORRELATIONS")) == (("[RTK]", False), ("[r]", False))
    sheets["Positions"] = fix
    assert chosen("POSITIONS") == ("[Positions]", False)
