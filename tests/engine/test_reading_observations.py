"""Sightings, baselines and levels."""

import copy
import random

import numpy as np
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.network import Kind, Use
from netadjust.engine.settings import ARCSEC_RAD, AngleUnit, LengthUnit, Repeats
from netadjust.engine.tables import fields, table_of
from numpy.testing import assert_allclose
from support.tables import lines_of, read, refusal, said

BASELINE = "from,to,dx,dy,dz,"
TWO_FACES = """
    from,to,direction,dir_sd,zenith,slope_dist
    A,B,359-59-58,2,89-00-00,100.000
    A,C,90-00-00,2,91-00-10,50.000
    A,C,270-00-06,2,269-00-00,
    A,B,180-00-04,2,271-00-04,100.002
"""


def degrees(network, kind):
    return np.degrees(network.observations.value[network.observations.are(kind)])


def drawn(ends, crs=None, **columns):
    return table_of("lines", columns, crs=crs, line_ends=np.array(ends, float))


def test_each_filled_value_is_one_observation():
    network, _ = read(
        observations="""
        from_id,to_id,back_id,set_id,direction,dir_sd,angle,distance,dist_sd,use,group
        A,B,,1,10,3,,100,0.002,,near
        A,C,B,1,20,,10,,,no,
        A,B,,2,30,,,,,,
        B,A,,1,40,,,100,0,Hold,
        """
    )
    seen = network.observations
    assert lines_of(network)[:4] == ["direction A B", "distance A B", "direction A C", "angle A C"]
    assert seen.row.tolist() == [2, 2, 3, 3, 4, 5, 5]
    assert seen.back.tolist() == [-1, -1, -1, 1, -1, -1, -1]
    assert seen.set_index.tolist() == [0, -1, 0, -1, 1, 2, -1]
    assert seen.use.tolist() == [Use.YES] * 2 + [Use.NO] * 2 + [Use.YES] + [Use.HOLD] * 2
    assert seen.group[:3].tolist() == ["near", "near", ""]
    assert_allclose(seen.sd, [3 * ARCSEC_RAD, 0.002] + [np.nan] * 5)
    assert network.describe(3) == "angle B → A → C (observations.csv, row 3)"


def test_units_of_the_settings_and_of_headings():
    text = "from,to,direction,dir_sd,distance,dist_sd\nA,B,100,1,3937,0.01"
    seen = read(observations=text, angle_unit=AngleUnit.GON, length_unit=LengthUnit.US_FOOT)[0]
    assert_allclose(seen.observations.value, [np.pi / 2, 1200])
    assert_allclose(seen.observations.sd, [np.pi / 200_000, 12 / 3937])
    stated = read(observations="from,to,거리(km),dist_sd_mm\nA,B,1.5,2")[0].observations
    assert (stated.value[0], stated.sd[0]) == (1500, 0.002)
    assert "unit as gon" in refusal(observations="from,to,direction [gon]\nA,B,1")
    assert "unit as ft" in refusal(observations="from,to,distance (ft)\nA,B,1")


@pytest.mark.parametrize("headings", ["azimuth,min,sec", "az_d,az_m,az_s", "방위각(도),분,초"])
def test_degrees_minutes_and_seconds_in_three_columns(headings):
    network, _ = read(observations=f"from,to,{headings}\nA,B,10,30,36\nA,C,-0,30,0")
    assert_allclose(degrees(network, Kind.AZIMUTH), [10.51, -0.5])


def test_units_of_neighbouring_headings_are_not_minutes_and_seconds():
    network, _ = read(observations="from,to,azimuth,거리(m),방위각 표준편차(초)\nA,B,10,30,36")
    assert_allclose(network.observations.value, [np.radians(10), 30])


def test_an_inferred_separator_is_logged():
    network, log = read(observations="from\tto\tdirection\tdistance\nA\tB\t1,2345\t1,234")
    assert network.observations.value[1] == 1.234 and said(log.notes, "“1,234”", "as 1.234")


def test_decimal_degrees_that_all_look_packed_are_warned_of():
    def warnings(digits):
        rows = "".join(f"A,P{n},{n}.{digits(n)}\n" for n in range(20))
        return read(observations="from,to,direction\n" + rows)[1].warnings

    assert said(warnings(lambda n: f"{n:02}{n + 26}"), "packed")
    assert not warnings(lambda n: f"{n * 5:02}31") and not warnings(lambda n: "25")


def test_all_faults_of_a_job_come_in_one_message():
    message = refusal(
        "id,role\nA,fxied",
        observations="from,to,distance,dist_sd\nA,B,1O0,1\nA,A,5,1\nA,C,-5,\nA,,5,\nA,D,5,0",
        levels="from,to,dh\n" + "A,B,x\n" * 30,
    )
    lines = message.split("\n")
    assert len(lines) == 22 and "36 faults" in lines[0] and "16 more" in lines[-1]
    assert lines[1].startswith("stations.csv, row 2 (A), role “fxied”")
    assert lines[2].startswith("observations.csv, row 2 (A → B), distance “1O0”")
    for line, words in zip(lines[3:], ["same station", "above zero", "not named", "dist_sd “0”"]):
        assert words in line


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,distance\nA,1", "no field to_id"),
        ("from,to,remark\nA,B,1", "no field direction / angle"),
        ("from,to,distance\n", "no observations"),
        ("from,to,angle\nA,B,1", "direction=angle"),
        ("from,to,back,angle\nA,B,,1", "needs a backsight"),
        ("from,to,back,angle\nA,B,B,1", "three different"),
        ("from,to,zenith\nA,B,-1-30-00", "horizon"),
        ("from,to,distance,use\nA,B,1,maybe", "yes, no, hold"),
        ("from,to,distance\n,B,1", "from: The station is not named"),
    ],
)
def test_faulty_sightings(text, words):
    assert words in refusal(observations=text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,distance\nA,B,1\nA,C,", "rows 3 name stations but hold no observation"),
        ("from,to,zenith\nA,B,1\nA,C,359", "horizon"),
        ("from,to,azimuth\nA,B,390", "gon"),
        ("from,to,distance,SD\nA,B,1,2", "“SD” is not used"),
        ("from,to,direction\nA,B,0\nA,B,60", "own set_id"),
        ("from,to,direction\nA,B,0\n,C,9\nB,A,0\nA,D,0\n,E,9", "rows 6 share one orientation"),
        ("from,to,slope_dist,inst_h\nA,B,90,1.5\nA,C,90,", "inst_h is empty in rows 3"),
        ("from,to,distance\nA,B,1\nB,C,1\n,D,1\nD,E,1\nE,F,1", "row above in rows 4"),
        ("from,to,direction\nA,B,0\nA,B,180\nA,C,270\nA,C,90", "field named face"),
    ],
)
def test_doubtful_sightings_are_warned_of(text, words):
    assert said(read(observations=text)[1].warnings, words)


def test_a_faulty_row_can_be_switched_off():
    network, log = read(observations="from,to,distance,use\nA,B,1,\nA,C,oops,no")
    assert lines_of(network) == ["distance A B"] and said(log.notes, "rows 3", "switched off")


def test_a_field_book_equals_the_full_table():
    header = "from,to,back,set,inst_h,angle,direction,zenith\n"
    full = (
        "A,C,B,1,1.5,5,6,90\nA,D,B,1,1.5,7,8,91\nA,D,C,2,1.5,2,9,92\nC,D,A,,,1,2,93\nC,B,A,,,3,4,94"
    )
    book = (
        "A,,B,1,1.5\n,C,,,,5,6,90\n,D,,,,7,8,91\n,〃,C,2,,2,9,92\nC,D,A,,,1,2,93\n상동,B,,,,3,4,94"
    )
    (expected, _), (network, log) = (read(observations=header + rows) for rows in (full, book))
    assert lines_of(network) == lines_of(expected) and not log.warnings
    for name in ("value", "back", "set_index", "inst_h_m", "label"):
        assert (getattr(network.observations, name) == getattr(expected.observations, name)).all()


def test_two_faces_are_averaged_across_zero():
    network, log = read(observations=TWO_FACES)
    seen = network.observations
    assert seen.row.tolist() == [2, 2, 2, 3, 3, 3]
    assert_allclose(degrees(network, Kind.DIRECTION) * 3600, [1, 324_003])
    assert_allclose(degrees(network, Kind.ZENITH) * 3600, [320_398, 327_605])
    assert_allclose(seen.value[seen.are(Kind.SLOPE_DIST)], [100.001, 50])
    assert_allclose(seen.sd[0] / ARCSEC_RAD, np.sqrt(2))
    assert_allclose(seen.spread[[0, 2, 5]], [6 * ARCSEC_RAD, 0.002, np.nan])
    assert said(log.notes, "zenith", "10.0″ at most", "A → C") and not log.warnings


def test_kept_faces_are_still_reduced():
    network, _ = read(observations=TWO_FACES, repeats=Repeats.KEEP)
    assert_allclose(degrees(network, Kind.DIRECTION)[2:] * 3600, [324_006, 4])
    assert_allclose(degrees(network, Kind.ZENITH)[2], 91)


def test_other_repeats_are_averaged_only_on_request():
    text = "from,to,distance,dist_sd\nA,B,10.000,0.001\nA,B,10.005,0.002\nB,A,10.001,0.001"
    assert len(read(observations=text)[0].observations) == 3
    seen = read(observations=text, repeats=Repeats.AVERAGE_ALL)[0].observations
    assert_allclose([seen.value, seen.sd], [[10.001, 10.001], [0.002 / np.sqrt(5), 0.001]])


def test_a_blunder_in_one_face_is_not_averaged_away():
    network, log = read(observations=TWO_FACES.replace("270-00-06", "280-00-06"))
    assert_allclose(degrees(network, Kind.DIRECTION)[1:], [90, 100 + 6 / 3600])
    assert said(log.warnings, "rows 3, 4", "too much")


@pytest.mark.parametrize("evidence", ["zenith", "face", "order"])
def test_collimation_error_cancels_in_simulated_rounds(evidence):
    rng = random.Random(1)
    for _ in range(30):
        truth = {f"P{n}": rng.choice([0, 180, rng.uniform(0, 360)]) for n in range(4)}
        readings = [(name, face) for face in (0, 1) for name in truth] * rng.randint(1, 2)
        if evidence != "order":
            rng.shuffle(readings)
        names, faces = map(np.array, zip(*readings))
        columns = {"from": ["A"] * len(names), "to": names}
        columns["direction"] = ([truth[n] for n in names] + 180 * faces + 0.01 - 0.02 * faces) % 360
        marks = {"zenith": 80 + 200 * faces, "face": np.array(["L", "R"])[faces]}
        columns |= {evidence: marks[evidence]} if evidence in marks else {}
        network, log = read(observations=table_of("rounds", columns))
        seen = network.observations.take(network.observations.are(Kind.DIRECTION))
        expected = [truth[name] for name in network.stations.name[seen.target]]
        assert len(seen) == len(readings) / 2 and not log.warnings
        assert_allclose((np.degrees(seen.value) - expected + 180) % 360, 180, atol=1e-9, rtol=0)


def test_line_ends_snap_to_stations():
    stations = "id,east,north\nA,0,0\nB,100,0\nC,0,100\nD,0,100.05"
    lines = drawn([[(0, 0.05), (100, 0)], [(0, 100), (7, 7)]], distance=[1, 2], to_id=[None, "X"])
    assert lines_of(read(stations, observations=lines)[0]) == ["distance A B", "distance C X"]
    message = refusal(stations, levels=drawn([[(0, 3), (0, 100.02)]], dh=[1]))
    assert "nearest, A, is 3.000 away" in message and "any of C, D" in message
    assert "no station has a position" in refusal(levels=drawn([[(0, 0), (1, 1)]], dh=[1]))


def test_lines_in_another_crs_snap_too():
    lines = drawn([[(127, 37), (127.1, 37)]], "EPSG:4737", dh=[1])
    network, _ = read("id,lon,lat\nA,127.1,37\nB,127,37", levels=lines, crs="EPSG:5186")
    assert lines_of(network) == ["dh B A"]


def test_a_plan_has_one_observation_for_each_standard_deviation():
    network, _ = read(
        observations="from,to,back,dist_sd,distance\nA,B,,0.002,oops\nA,C,,,\nA,D,B,,",
        baselines="from,to\nA,B",
        levels="from,to,length_km\nA,B,2",
        planned=[Kind.DIRECTION, Kind.ANGLE, Kind.DH],
    )
    sightings = ["distance A B", "direction A C", "direction A D", "angle A D"]
    assert lines_of(network) == [*sightings, "dx A B", "dy A B", "dz A B", "dh A B"]
    assert np.isnan(network.observations.value).all()
    assert network.observations.source.tolist() == [1] * 4 + [2] * 3 + [3]


def test_both_forms_of_covariance_give_the_same_matrix():
    matrix = np.array([[4, 3, -2], [3, 9, 1.2], [-2, 1.2, 16]]) * 0.3048**2
    network, _ = read(
        baselines=BASELINE + "cxx,cxy,cxz,cyy,cyz,czz,sd_x,sd_y,sd_z,rxy,rxz,ryz,session\n"
        "A,B,1,2,3,4,3,-2,9,1.2,16,,,,,,,s1\nA,C,1,2,3,,,,,,,2,3,4,0.5,-0.25,0.1\nA,D,1,2,3",
        length_unit=LengthUnit.FOOT,
    )
    seen = network.observations
    assert_allclose(seen.covariance(seen.baseline_rows()[:2]), [matrix, matrix])
    assert np.isnan(seen.sd[6:]).all() and seen.label[:4].tolist() == ["s1", "s1", "s1", ""]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cxx,cyy,czz\nA,B,1,2,3,1,1,1", "Missing: cxy, cxz, cyz"),
        ("cxx,cxy,cxz,cyy,cyz,czz\nA,B,1,2,3,1,0,0,1,,1", "(A → B): cxx"),
        ("cxx,cxy,cxz,cyy,cyz,czz\nA,B,1,2,3,1,0,0,-1,0,1", "(A → B): The covariance is not"),
        ("cxx,cxy,cxz,cyy,cyz,czz\nA,B,1,2,3,0,0,0,0,0,0", "not positive definite"),
        ("sd_x,sd_y,sd_z\nA,B,1,2,3,1,0,1", "sd_y “0”"),
        ("sd_x,sd_y\nA,B,1,2,3,1,1", "Missing: sd_z"),
        ("rxy,rxz,ryz\nA,B,1,2,3,0,0,0", "need sd_x"),
        ("session\nA,B,1,,3,s", "Missing: dy"),
        ("session\nA,B,0,0,0,s", "no length"),
    ],
)
def test_faulty_baselines(text, words):
    assert words in refusal(baselines=BASELINE + text)


def test_a_covariance_is_refused_exactly_when_an_eigenvalue_is_not_positive():
    rng, verdicts = np.random.default_rng(2), set()
    for _ in range(100):
        matrix = rng.normal(size=(3, 3))
        matrix = (matrix + matrix.T + 3 * np.eye(3)) * 1e-6
        cells = ",".join(map(str, matrix[np.triu_indices(3)].tolist()))
        text = f"{BASELINE}cxx,cxy,cxz,cyy,cyz,czz\nA,B,1,2,3,{cells}"
        is_valid = np.linalg.eigvalsh(matrix)[0] > 0
        verdicts.add(is_valid)
        if is_valid:
            assert len(read(baselines=text)[0].observations) == 3
        else:
            assert "not positive definite" in refusal(baselines=text)
    assert verdicts == {True, False}


def test_fore_and_back_runs():
    network, _ = read(
        levels="from,to,dh,dh_fore,dh_back,length_km,setups,route\n"
        "A,B,,1.002,-1.000,2,20,r\nB,C,,,-3,1\nC,D,4,,,0.5\nD,E,,0.002,0.001,1",
        length_unit=LengthUnit.FOOT,
    )
    seen = network.observations
    assert_allclose(seen.value / 0.3048, [1.001, 3, 4, 0.0005])
    assert_allclose(seen.spread / 0.3048, [0.002, np.nan, np.nan, 0.003])
    assert seen.length_m.tolist() == [2000, 1000, 500, 1000]
    assert (seen.setups[0], seen.label[0]) == (20, "r")


def test_faulty_and_doubtful_levels():
    assert "same sign" in refusal(levels="from,to,dh_fore,dh_back\nA,B,1.002,1.000")
    assert "length_km “0”" in refusal(levels="from,to,dh,length_km\nA,B,1,0")
    assert "whole number" in refusal(levels="from,to,dh,setups\nA,B,1,2.5")
    assert said(read(levels="from,to,dh,거리\nA,B,1,800")[1].warnings, "kilometres")
    assert read(levels="from,to,dh,거리(m)\nA,B,1,800")[0].observations.length_m[0] == 800


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_cells_give_a_sound_network_or_an_input_error():
    rng, sound = random.Random(3), 0
    odd = [None, "", "x", "-", 0, -1, 1e-200, 1e200, float("inf"), "1,234", "〃", True, 270, b"a"]

    def cell(field, row):
        if rng.random() < 0.02:
            return rng.choice(odd)
        if field.values:
            return rng.choice(field.values)
        if field.type is str and field.name.endswith("id"):
            return f"{field.name[0]}{rng.randint(0, 1) if '_' in field.name else row}"
        return 0.1 if field.name[0] in "cr" and field.name[-1] != field.name[-2] else 1

    def table(layer):
        count = rng.randint(0, 4)
        kept = [f for f in fields.LAYERS[layer] if rng.random() < 0.97 and f.name[:4] != "ecef"]
        kept = [field for field in kept if field.name != "dh_back" or rng.random() < 0.1]
        return table_of(layer, {f.name: [cell(f, row) for row in range(count)] for f in kept})

    for _ in range(500):
        layer = rng.choice(list(fields.LAYERS))
        given = table(layer)
        before = copy.deepcopy(given.columns)
        try:
            network, _ = read(
                **{layer.lower(): given},
                crs=rng.choice([None, None, "EPSG:32631", "EPSG:4326"]),
                repeats=rng.choice(list(Repeats)),
                planned=rng.choice([None, None, None, [Kind.DISTANCE]]),
            )
        except InputError:
            continue
        finally:
            assert given.columns == before
        seen, sound = network.observations, sound + 1
        assert not np.isinf(seen.value).any() and not (seen.sd <= 0).any()
        assert ((seen.origin == seen.target) == (layer == "POSITIONS")).all()
        assert (seen.origin >= 0).all()
        assert len(set(network.stations.name)) == len(network.stations)
    assert sound > 100
