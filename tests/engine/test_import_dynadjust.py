import csv
import math
import shutil

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import InputError
from support import dna_files as dna
from support.imported import LAYERS, adjusted, by_id, imported, rows, warnings_of
from support.vector_files import handed_on, measured

GRS80 = pyproj.Geod(ellps="GRS80")
TO_GRID = pyproj.Transformer.from_crs(7844, 7855, always_xy=True).transform
TO_XYZ = pyproj.Transformer.from_crs(7843, 7842, always_xy=True).transform
A, B = (145.5, -37.25, 900.0), (145.55, -37.2, 1100.0)
A_AND_B = [
    dna.station("A", "CCC", "LLh", ("-37.1500", "145.3000", 900)),
    dna.station("B", "FFC", "LLh", ("-37.12003", "145.33002", 1100)),
]
VARIANCE = np.diag([1e-6, 4e-6, 9e-6])
AXES = ("east", "north", "height")


@pytest.fixture
def network(tmp_path):
    def read(stations, measurements, frame="GDA2020", **settings):
        (tmp_path / "net.stn").write_text("\n".join([dna.header("STN", frame), *stations, ""]))
        text = "\n".join([dna.header("MSR", frame), "* a comment", *measurements, ""])
        return imported(tmp_path / "net.msr", text, **settings)

    return read


def test_dna_and_dynaml_hold_the_same_network_whichever_file_is_given(shared):
    names = ("gnss-network.stn", "gnss-network.msr", "gnss-networkstn.xml", "gnss-networkmsr.xml")
    first, *others = (imported(shared / "formats/dynadjust" / name) for name in names)
    assert pyproj.CRS(first.layer("STATIONS").crs).to_epsg() == 7855
    assert len(rows(first, "BASELINES")) == 133
    assert rows(first, "BASELINES")[0]["cxy"] == pytest.approx(10 * -1.0467927495e-05)
    assert [row["type_a"] for row in rows(first, "CORRELATIONS")].count("baseline") == 6
    for other in others:
        assert other.log.warnings == first.log.warnings
        for got, expected in zip(measured(other, "BASELINES"), measured(first, "BASELINES")):
            assert got == pytest.approx(expected, rel=1e-9)
    adjustment = adjusted(first)
    assert adjustment.values["DOF"] == 288  # as DynAdjust has
    again = by_id(adjusted(others[-1]), "ADJUSTED")
    for name, row in by_id(adjustment, "ADJUSTED").items():
        assert [row[f] for f in AXES] == pytest.approx([again[name][f] for f in AXES], abs=1e-5)


def test_the_urban_network_holds_the_reference_case(shared):
    result = imported(shared / "formats/dynadjust/urban-network.stn")
    case, stations = shared / "cases/combined/melbourne-urban", by_id(result)
    with (case / "stations.csv").open() as file:
        for row in csv.DictReader(file):
            for field in ("geoid_n", "defl_north", "defl_east"):
                assert stations[row["id"]][field] == float(row[field])
    assert (stations["1"]["east"], stations["1"]["north"]) == (320236.2750, 5813988.8399)
    sightings = rows(result, "OBSERVATIONS")
    counts = [sum(f in row for row in sightings) for f in ("angle", "slope_dist", "zenith")]
    assert counts == [251, 428, 301]
    assert sightings[0]["angle"] == pytest.approx(91 + 41 / 60 + 49.5 / 3600)
    assert (stations["4027"]["role"], stations["4027"]["held_axis"]) == ("new", "east")
    adjustment = adjusted(result)
    assert adjustment.values["DOF"] == 742  # as DynAdjust has
    held = by_id(adjustment, "ADJUSTED")["4027"]
    assert held["east"] == pytest.approx(320146.5660, abs=1e-3)
    a_priori_m = held["sd_north"] / math.sqrt(adjustment.values["VARIANCE_FACTOR"])
    assert a_priori_m == pytest.approx(0.0101, abs=2e-4)  # as DynAdjust has


def test_every_coordinate_type_gives_the_same_place(network):
    east, north = TO_GRID(*A[:2])
    far = pyproj.Transformer.from_crs(7844, 7854, always_xy=True).transform(*A[:2])
    result = network(
        [
            dna.station("1", "CCC", "LLH", ("-37.15", "145.3", 900)),
            dna.station("2", "CCF", "XYZ", [f"{v:.5f}" for v in TO_XYZ(*A)]),
            dna.station("3", "CCF", "UTM", (f"{east:.5f}", f"{north:.5f}", 900), "S55"),
            dna.station("4", "FFC", "UTM", (f"{far[0]:.5f}", f"{far[1]:.5f}", 900), "54"),
        ],
        [],
    )
    for row in rows(result, "STATIONS"):
        assert [row[field] for field in AXES] == pytest.approx([east, north, 900], abs=1e-4)
    roles = [f"{row['role']} {row['h_role']}" for row in rows(result, "STATIONS")]
    assert roles == ["fixed fixed", "new new", "fixed new", "new fixed"]
    assert "Count: 1 (2 CCF)" in warnings_of(result)


@pytest.mark.parametrize(
    ("frame", "zone", "crs", "name", "words"),
    [
        ("GDA94", "55", None, "GDA94 / MGA zone 55", ""),
        ("ITRF1997", "N52", None, "ITRF97 / UTM zone 52N", ""),
        ("", "55", None, "GDA2020 / MGA zone 55", "default, GDA2020"),
        ("GDA2020", "55", "EPSG:28355", "GDA94 / MGA zone 55", "No datum shift"),
    ],
)
def test_the_crs(network, frame, zone, crs, name, words):
    result = network([dna.station("A", "FFF", "UTM", (4e5, 4e6, 0), zone)], [], frame, crs=crs)
    stations = result.layer("STATIONS")
    assert pyproj.CRS(stations.crs).name == name
    assert stations.vertices[0, 0] == pytest.approx((4e5, 4e6), abs=1e-6)
    assert words in warnings_of(result)


@pytest.mark.parametrize("algorithm", ["combined", "horizontal"])
@pytest.mark.parametrize("azimuth_kind", "BK")
@pytest.mark.parametrize("distance_kind", "CEMS")
def test_azimuths_and_reduced_distances_adjust_to_the_truth(
    network, tmp_path, azimuth_kind, distance_kind, algorithm
):
    geoid_m, xi, eta = 30.0, 5.0, -8.0
    (tmp_path / "net.geo").write_text(f"# geoid\nA {geoid_m} {xi} {eta}\nB {geoid_m} 0 0\n")
    azimuth, _, arc_m = GRS80.inv(*A[:2], *B[:2])
    if azimuth_kind == "K":  # the line's azimuth about the plumb line
        lat = math.radians(A[1] + xi / 3600)
        lon = math.radians(A[0] + eta / 3600 / math.cos(lat))
        east = np.array([-math.sin(lon), math.cos(lon), 0])
        up = np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])
        line = np.subtract(TO_XYZ(*B), TO_XYZ(*A))
        azimuth = math.degrees(math.atan2(line @ east, line @ np.cross(up, east)))
    distance_m = {
        "E": arc_m,
        "C": math.dist(TO_XYZ(*A[:2], 0), TO_XYZ(*B[:2], 0)),
        "M": math.dist(TO_XYZ(*A[:2], geoid_m), TO_XYZ(*B[:2], geoid_m)) + 0.0004,  # arc less chord
        "S": math.dist(TO_XYZ(*A), TO_XYZ(*B)),
    }[distance_kind]
    result = network(
        A_AND_B,
        [dna.angular(azimuth_kind, "AB", azimuth), dna.linear(distance_kind, "AB", distance_m)],
    )
    got = by_id(adjusted(result, algorithm), "ADJUSTED")["B"]
    assert (got["east"], got["north"]) == pytest.approx(TO_GRID(*B[:2]), abs=0.004)
    assert algorithm == "horizontal" or got["height"] == pytest.approx(1100 - geoid_m)


def test_the_first_constraint_of_a_geographic_station_is_on_its_latitude(network):
    got = by_id(network([dna.station("A", "CFF", "LLH", (-37, 145, 0))], []))["A"]
    assert (got["role"], got["held_axis"]) == ("new", "north")


@pytest.mark.parametrize("algorithm", ["combined", "horizontal"])
def test_a_free_axis_is_no_observation(network, algorithm):
    # B is held in latitude, and starts 150 m too far east.
    stations = [A_AND_B[0], dna.station("B", "CFC", "LLh", ("-37.1200", "145.3306", 1100))]
    result = network(stations, [dna.linear("E", "AB", GRS80.inv(*A[:2], *B[:2])[2])])
    adjustment = adjusted(result, algorithm)
    got = by_id(adjustment, "ADJUSTED")["B"]
    assert adjustment.values["DOF"] == 0
    if algorithm == "combined":
        assert (got["east"], got["north"]) == pytest.approx(TO_GRID(*B[:2]), abs=2e-4)
    else:
        assert got["north"] == pytest.approx(by_id(result)["B"]["north"], abs=1e-5)


def test_a_held_axis_stands_beside_an_observed_position(network):
    station = dna.station("B", "CFF", "LLh", ("-37.1200", "145.3306", 1100))
    point = dna.gnss("Y", ("B", "LLh", "1"), ("-37.12001", "145.33", 1100), np.eye(3) * 1e-16)
    result = network([station], [point])
    got = by_id(result, "POSITIONS")["B"]
    assert by_id(result)["B"]["held_axis"] == "north"
    assert (got["east"], got["north"]) == pytest.approx(
        TO_GRID(*B[:2]) - np.array([0, 3.08]), abs=0.1
    )
    assert 0.01 < got["sd_east"] < got["sd_north"] < 0.1


def test_both_syntaxes_hand_on_the_same_whole_covariance(shared, monkeypatch):
    whole = handed_on(monkeypatch)
    for name in ("gnss-network.msr", "gnss-networkmsr.xml"):
        imported(shared / "formats/dynadjust" / name)
    x, y, x_again, y_again = (matrix for matrix in whole if len(matrix) > 3)
    for matrix, again in ((x, x_again), (y, y_again)):
        assert matrix == pytest.approx(again, rel=1e-6, abs=1e-15)
        assert np.linalg.eigvalsh(matrix).min() > 0
        assert matrix.all()


def test_sets_angles_heights_and_ignored_measurements(network):
    result = network(
        A_AND_B,
        [
            dna.angular("D", ("A", "B", "2"), 10.5),
            dna.angular("D*", ("", "", "C"), 20),
            dna.angular("D", ("", "", "E"), 30),
            dna.angular("D*", ("A", "B", "1"), 40),
            dna.angular("D", ("", "", "C"), 50),
            dna.angular("A", "ABC", 91.25),
            dna.linear("S", "AB", 70, heights="   1.600  1.500"),
            dna.angular("Z", "AB", -0.5, heights="  1.600  1.500"),
            dna.linear("L*", "AB", -0.222),
            dna.linear("R", "C", 12.5, 0.03),
            dna.linear("P", "A", -37.15),
        ],
    )
    *directions, angle, sloping = rows(result, "OBSERVATIONS")
    got = [f"{r['set_id']} {r['to_id']} {r['direction']:g} {r['use']}" for r in directions]
    assert got == ["1 B 10.5 yes", "1 C 20 no", "1 E 30 yes", "2 B 40 no", "2 C 50 no"]
    assert (angle["back_id"], angle["to_id"], angle["angle"]) == ("B", "C", 91.25)
    assert [sloping[f] for f in ("slope_dist", "zenith", "inst_h", "target_h")] == [
        70,
        90.5,
        1.6,
        1.5,
    ]
    assert rows(result, "LEVELS")[0]["use"] == "no"
    assert [by_id(result)["C"][f] for f in ("h_role", "height", "sd_height")] == [
        "weighted",
        12.5,
        0.03,
    ]
    assert "latitudes (P) were left out. Count: 1 (A)" in warnings_of(result)


def test_scales_act_on_variances_along_north_east_and_up(network):
    # At 0°, 0° north is Z, east is Y and up is X.
    origin = [dna.station("A", "CCC", "LLh", (0, 0, 0))]
    baseline = dna.gnss("G", "AB", (1, 2, 3), VARIANCE, (2, 3, 5, 7))
    (row,) = rows(network(origin, [baseline]), "BASELINES")
    assert [row[f] for f in ("cxx", "cyy", "czz")] == pytest.approx([14e-6, 40e-6, 54e-6])


def test_a_geographic_point_has_its_variances_in_radians(network):
    position, variances = ("-37.12", "145.33", 1100), np.diag([1e-18, 4e-18, 9e-6])
    points = [
        dna.gnss("Y", ("C", "LLh", "1"), position, variances, (4, 1, 1, 1)),
        dna.gnss("Y", ("E", "LLh", "1"), position, variances, frame="ITRF2014"),
    ]
    result = network(A_AND_B, points)
    got = by_id(result)["C"]
    assert (got["east"], got["north"]) == pytest.approx(TO_GRID(*B[:2]), abs=1e-6)
    step = math.degrees(1e-9)
    north_m = GRS80.inv(B[0], B[1], B[0], B[1] + 2 * step)[2]
    east_m = GRS80.inv(B[0], B[1], B[0] + 4 * step, B[1])[2]
    sds = [got[f"sd_{axis}"] for axis in AXES]
    assert sds == pytest.approx([east_m, north_m, 0.006], rel=1e-3)
    assert "E" not in by_id(result)
    assert "Count: 1 (E ITRF2014)" in warnings_of(result)


def test_a_combined_dynaml_file(tmp_path):
    text = """<DnaXmlFormat type="Combined File" referenceframe="GDA94">
      <DnaStation><Name>A</Name><Constraints>CCC</Constraints><Type>LLH</Type><StationCoord>
        <XAxis>-0.3000</XAxis><YAxis>145.3</YAxis><Height>5</Height></StationCoord></DnaStation>
      <DnaMeasurement><Type>D</Type><Ignore/><First>A</First><Second>B</Second>
        <Value>89.59</Value><StdDev>2</StdDev><Total>1</Total>
        <Directions><Ignore>*</Ignore><Target>C</Target><Value>1.0030e1</Value><StdDev>3</StdDev>
        </Directions></DnaMeasurement></DnaXmlFormat>"""
    result = imported(tmp_path / "all.xml", text)
    got = [(r["direction"], r["dir_sd"], r["use"]) for r in rows(result, "OBSERVATIONS")]
    assert got == [(pytest.approx(89 + 59 / 60), 2, "yes"), (10.05, 3, "no")]
    assert by_id(result)["A"]["north"] == pytest.approx(1e7 - 55_280, abs=50)
    assert not any("INPUT_2" in warning for warning in result.log.warnings)


@pytest.mark.parametrize(("version", "name_width"), [("1.00", 10), ("3.00", 20)])
def test_older_versions_have_other_columns(tmp_path, version, name_width):
    stations = f"{'A':{name_width}}CCC UTM{320236.275:14}{5813988.839:14}{31.477:14} 55"
    (tmp_path / "old.STN").write_text(f"!#=DNA {version} STN\n{stations}\n")
    lead, cell = " " * (2 + 3 * name_width), 11 if version == "1.00" else 14
    lines = [
        f"{lead}{i + 1:14}" + "".join(f"{v:{cell}}" for v in VARIANCE[i, : i + 1]) for i in range(3)
    ]
    text = "\n".join([f"!#=DNA {version} MSR", f"G {'A':{name_width}}B", *lines])
    result = imported(tmp_path / "old.MSR", text)
    assert by_id(result)["A"]["north"] == 5813988.839
    assert [rows(result, "BASELINES")[0][f] for f in ("dz", "czz")] == [3, 9e-6]


def test_a_second_file_by_name_and_none_at_all(shared, tmp_path):
    folder = shared / "formats/dynadjust"
    alone = shutil.copy(folder / "gnss-network.msr", tmp_path / "anything")
    assert "INPUT_2" in warnings_of(imported(alone))
    result = imported(alone, options={"second_file": str(folder / "gnss-networkstn.xml")})
    assert [len(result.layer(name)) for name in LAYERS] == [43, 0, 133, 0]
    assert np.isfinite(result.layer("BASELINES").vertices).all()


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (dna.linear("W", "AB", 5), "“W”"),
        (dna.linear("S", "AB", 5, 0.0), "“0.0”"),
        (dna.angular("A", "ABC", 1.5).replace(" 30 ", " 61 "), "1 61 00"),
        (dna.angular("D", ("A", "B", "2"), 1), "should have 2 members, but has 0"),
        (dna.gnss("G", "AB", (1, 2, 3), -VARIANCE), "not positive definite"),
        (dna.gnss("G", "AB", (1, 2, 3), VARIANCE).rpartition("\n")[0], "3 lines"),
        (dna.gnss("X", ("A", "B", "999999999"), (1, 2, 3), VARIANCE), "999999999 members"),
        ("S A\tB\t70.1\t0.002", "tab"),
    ],
)
def test_faults_name_the_file_line_and_value(network, record, words):
    with pytest.raises(InputError, match=f"net.msr, line 3: .*{words}"):
        network(A_AND_B, [record])


def test_control_listed_twice_is_refused(network):
    with pytest.raises(InputError, match=r"net\.stn, line 4: Station A is on line 2 too"):
        network([*A_AND_B, dna.station("A", "FFF", "LLh", (1, 2, 3))], [])


def test_a_file_cut_within_a_number_is_suspected(tmp_path):
    text = f"{dna.header('MSR', count=5)}\n{dna.linear('S', 'AB', 5, 0.0025)}"[:-1]
    assert "cut short" in warnings_of(imported(tmp_path / "a.msr", text))


@pytest.mark.parametrize("name", ["gnss-network.stn", "gnss-network.msr", "urban-network.msr"])
def test_dna_without_its_header(shared, tmp_path, name):
    whole = shared / "formats/dynadjust" / name
    for file in whole.parent.glob(f"{whole.stem}.*"):
        (tmp_path / file.name).write_bytes(file.read_bytes().split(b"\n", 1)[1])
    shutil.copy(whole.with_name("urban-network.geo"), tmp_path)
    bare, headed = (imported(path, crs="EPSG:7855") for path in (tmp_path / name, whole))
    assert "has no !#=DNA line" in warnings_of(bare)
    for layer in ("OBSERVATIONS", "BASELINES", "LEVELS"):
        assert measured(bare, layer) == measured(headed, layer)
