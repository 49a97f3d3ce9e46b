import csv
import math

import numpy as np
import pytest
from netadjust.engine.errors import InputError
from support.imported import COMPASS, adjusted, by_id, gama_answer, imported, rows, warnings_of

WITH_RESULTS = [
    "2020-barta-phase_0-1TK",
    "cube-1",
    "gama-local",
    "jezerka-ang",
    "stroner-levelling-a",
    "traverse-01-en-right",
    "traverse-01-sw-left",
    "zoltan-test_2d_dms",
]
POINTS = """
<point id="A" x="0" y="0" z="10" fix="xyz"/>
<point id="B" x="100" y="0" z="12" adj="xyz"/>
<point id="C" x="0" y="100" z="14" adj="xyz"/>
"""


@pytest.fixture
def gama(tmp_path):
    def read(body, network="", defaults="", parameters="", points=POINTS, **settings):
        text = (
            f"<gama-local><network {network}><parameters {parameters}/>"
            f"<points-observations {defaults}>{points}{body}</points-observations>"
            "</network></gama-local>"
        )
        return imported(tmp_path / "net.dat", text, **settings)

    return read


@pytest.mark.parametrize("name", WITH_RESULTS)
def test_real_files_adjust_as_in_gama(shared, name):
    folder = shared / "formats/gama"
    dof, variance_factor, expected = gama_answer(folder / f"{name}.result.xml")
    result = imported(folder / f"{name}.gkf")
    losses = [text for text in result.log.warnings if not text.startswith("Checks of rounds")]
    assert not losses
    adjustment = adjusted(result)
    assert adjustment.values["DOF"] == dof
    assert adjustment.values["VARIANCE_FACTOR"] == pytest.approx(variance_factor, rel=1e-3)
    got = by_id(adjustment, "ADJUSTED")
    for station, coordinates in expected.items():
        assert {k: got[station][k] for k in coordinates} == pytest.approx(coordinates, abs=2e-5)


def test_the_railway_adjusts_as_in_gama(shared):
    got = by_id(adjusted(imported(shared / "formats/gama/railway-survey.gkf")), "ADJUSTED")
    with (shared / "cases/horizontal/railway/expected.csv").open() as file:
        for row in csv.DictReader(file):
            for field in ("east", "north"):
                assert got[row["id"]][field] == pytest.approx(float(row[field]), abs=1e-4)


@pytest.mark.parametrize("handedness", ["left-handed", "right-handed"])
@pytest.mark.parametrize("axes", ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"])
def test_every_convention_gives_the_same_ground(gama, axes, handedness):
    truth = {"A": (10.0, 20.0), "B": (110.0, 45.0), "C": (60.0, 140.0), "D": (-30.0, 90.0)}
    sense = 1 if handedness == "left-handed" else -1

    def own(east_north):
        return [float(np.dot(COMPASS[axis], east_north)) for axis in axes]

    def gon(start, end):
        return sense * math.atan2(*np.subtract(truth[end], truth[start])) * 200 / math.pi

    x, y = own(truth["A"])
    dx, dy = own(np.subtract(truth["D"], truth["A"]))
    body = f"""
    <obs from="A"><azimuth to="B" val="{gon("A", "B") % 400}"/>
      <distance to="B" val="{math.dist(truth["A"], truth["B"])}"/>
      <direction to="B" val="7"/><direction to="C" val="{7 + gon("A", "C") - gon("A", "B")}"/></obs>
    <obs from="B"><angle bs="A" fs="C" val="{(gon("B", "C") - gon("B", "A")) % 400}"/></obs>
    <vectors><vec from="A" to="D" dx="{dx}" dy="{dy}" dz="1"/>
      <cov-mat dim="3" band="2">4 1 0.5 9 0.25 16</cov-mat></vectors>"""
    result = gama(
        body,
        f'axes-xy="{axes}" angles="{handedness}"',
        'direction-stdev="10" angle-stdev="10" azimuth-stdev="10" distance-stdev="2"',
        points=f'<point id="A" x="{x}" y="{y}" z="0" fix="xyz"/><point id="B" adj="xy"/>'
        '<point id="C" adj="xy"/><point id="D" adj="xyz"/>',
    )
    got = by_id(adjusted(result, "horizontal"), "ADJUSTED")
    for name in "BC":
        assert (got[name]["east"], got[name]["north"]) == pytest.approx(truth[name], abs=1e-6)
    (baseline,) = rows(result, "BASELINES")
    assert (baseline["dx"], baseline["dy"], baseline["dz"]) == (-40, 70, 1)
    x_is_east = axes[0] in "ew"
    assert baseline["cxx"] == pytest.approx(4e-6 if x_is_east else 9e-6)
    assert baseline["cxy"] == pytest.approx(1e-6 * sum(COMPASS[axes[0]]) * sum(COMPASS[axes[1]]))


def test_gon_go_with_cc_and_degrees_with_seconds(gama):
    body = """<obs from="A"><direction to="B" val="63.9347"/>
      <direction to="C" val="57-32-28.428" stdev="3.24"/>
      <angle bs="B" fs="C" val="-0-30-00"/></obs>"""
    first, second, angle = rows(
        gama(body, defaults='direction-stdev="10" angle-stdev="5"'), "OBSERVATIONS"
    )
    for row in (first, second):
        assert (row["direction"], row["dir_sd"]) == pytest.approx((57.54123, 3.24))
    assert (angle["angle"], angle["angle_sd"], angle["back_id"]) == (359.5, 5, "B")


@pytest.mark.parametrize(("model", "sd_m"), [("5", 0.005), ("5 3", 0.017), ("5 3 0.5", 0.011)])
def test_the_default_precision_of_distances(gama, model, sd_m):
    body = '<obs from="A"><distance to="B" val="4000"/><s-distance to="B" val="4000"/></obs>'
    (row,) = rows(gama(body, defaults=f'distance-stdev="{model}"'), "OBSERVATIONS")
    assert (row["dist_sd"], row["slope_sd"]) == pytest.approx((sd_m, sd_m))


def test_height_differences_take_sigma_apr_by_length_unless_they_state_their_own(gama):
    body = """<height-differences><dh from="A" to="B" val="2" dist="4"/>
      <dh from="B" to="C" val="2" dist="4" stdev="1.5"/></height-differences>"""
    for parameters, sd_m in (('sigma-apr="3"', 0.006), ("", 0.02)):
        levels = rows(gama(body, parameters=parameters), "LEVELS")
        assert [row["dh_sd"] for row in levels] == pytest.approx([sd_m, 0.0015])


def test_each_cluster_is_a_set_and_heights_keep_sightings_apart(gama):
    body = """<obs from="A" from_dh="1.5"><direction to="B" val="0"/>
      <s-distance to="B" val="100" to_dh="1.2"/><z-angle to="B" val="301" to_dh="1.2"/>
      <z-angle to="C" val="98" from_dh="1.6"/><s-distance to="C" val="100"/></obs>
      <obs from="A"><direction to="B" val="50"/></obs>"""
    result = gama(body)
    whole, zenith, slope, again = rows(result, "OBSERVATIONS")
    assert (whole["inst_h"], whole["target_h"], whole["zenith"]) == (1.5, 1.2, pytest.approx(89.1))
    assert (zenith["inst_h"], slope["inst_h"]) == (1.6, 1.5)
    assert whole["set_id"] != again["set_id"]
    assert "will take the instrument's. Count: 6" in warnings_of(result)


def test_roles(gama):
    points = """<point id="A" x="0" y="0" z="1" fix="xy" adj="XYz"/><point id="B" z="5" fix="Z"/>
      <point id="C" x="1" y="2" z="3" adj="xyZ"/><point id="D" x="1" y="2"/><point id="D" adj="XY"/>
      <point id="E" fix="xy"/><point id="F" x="9" y="9"/>"""
    result = gama('<obs from="A"><distance to="F" val="9" stdev="1"/></obs>', points=points)
    roles = {name: f"{row['role']} {row['h_role']}" for name, row in by_id(result).items()}
    assert roles == {
        "A": "fixed new",
        "B": "new fixed",
        "C": "new datum",
        "D": "datum new",
        **dict.fromkeys("EF", "new new"),
    }
    assert rows(result, "OBSERVATIONS")[0]["use"] == "no"
    assert "Count: 1 (E)" in warnings_of(result)
    assert "use = no. Count: 1 (A–F)" in warnings_of(result)


def test_observed_coordinates_become_weighted_control(gama):
    body = """<coordinates><point id="B" x="100" y="2" z="12"/><point id="C" z="14"/>
      <cov-mat dim="4" band="1">4 1 9 0 16 2 25</cov-mat></coordinates>
      <coordinates><point id="C" z="14.010"/><cov-mat dim="1" band="0">100</cov-mat>
      </coordinates>"""
    result = gama(body)
    b, c = by_id(result)["B"], by_id(result)["C"]
    assert (b["role"], b["h_role"], c["role"], c["h_role"]) == ("weighted",) * 2 + ("new",) * 2
    got = [b[field] for field in ("east", "sd_east", "sd_north", "cov_en", "sd_height")]
    assert got == pytest.approx([2, 0.003, 0.002, 1e-6, 0.004])
    first, second = rows(result, "POSITIONS")
    assert [first["sd_height"], second["height"]] == pytest.approx([0.005, 14.01])
    assert (second["source_file"], second["source_line"] - first["source_line"]) == ("net.dat", 2)
    (pair,) = rows(result, "CORRELATIONS")
    assert (pair["id_a"], pair["type_a"], pair["id_b"]) == ("B", "control", first["corr_id"])
    assert pair["r33"] == pytest.approx(2 / 20)


def test_coordinates_come_in_the_unit_of_the_crs(gama):
    assert by_id(gama("", crs="EPSG:2229"))["B"]["north"] == pytest.approx(100 * 3937 / 1200)
    with pytest.raises(InputError, match="projected CRS"):
        gama("", crs="EPSG:4326")


def test_what_is_left_out_is_counted_and_named(gama):
    body = """<obs from="A"><distance to="B" val="100"/><distance to="C" val="100"/><gyro/>
      <cov-mat dim="2" band="1">4 1 9</cov-mat></obs>
      <vectors><vec from="A" to="B" dx="100" dy="0" dz="2" to_dh="1"/>
      <vec from="A" to="C" dx="0" dy="100" dz="4"/>
      <cov-mat dim="6" band="1">1 0 1 0 1 0.5 1 0 1 0 1</cov-mat></vectors>"""
    result = gama(body)
    assert [row["dist_sd"] for row in rows(result, "OBSERVATIONS")] == [0.002, 0.003]
    distances, vectors = rows(result, "CORRELATIONS")
    assert [distances["r11"], vectors["r32"]] == pytest.approx([1 / 6, 0.5])
    for words in ("to_dh of vectors were left out", "<gyro>"):
        assert words in warnings_of(result)


@pytest.mark.parametrize(("handedness", "sense"), [("left-handed", 1), ("right-handed", -1)])
def test_an_angle_keeps_its_correlation_with_a_distance_in_either_sense(gama, handedness, sense):
    """The angle at A is known to be 0.003 gon out, which tells the error of the distance to D."""
    error_cc, slope_mm_cc = 30, 0.4  # the file's covariance over the angle's variance
    body = f"""<obs from="A"><angle bs="B" fs="C" val="{sense * 100 % 400 + error_cc / 1e4}"/>
      <distance to="D" val="{50 + slope_mm_cc * error_cc / 1e3}"/>
      <cov-mat dim="2" band="1">100 {100 * slope_mm_cc} 25</cov-mat></obs>
      <obs from="A"><angle bs="B" fs="D" val="200" stdev="10"/></obs>"""
    points = """<point id="A" x="0" y="0" fix="xy"/><point id="B" x="100" y="0" fix="xy"/>
      <point id="C" x="0" y="100" fix="xy"/><point id="D" x="-50.1" y="0" adj="xy"/>"""
    result = gama(body, f'angles="{handedness}"', points=points)
    assert rows(result, "CORRELATIONS")[0]["r11"] == pytest.approx(sense * 0.8)
    assert by_id(adjusted(result), "ADJUSTED")["D"]["north"] == pytest.approx(-50, abs=1e-6)


def test_correlated_angles_stay_angles(gama):
    body = """<obs from="A"><angle bs="B" fs="C" val="100"/><angle bs="C" fs="B" val="300"/>
      <cov-mat dim="2" band="1">100 20 100</cov-mat></obs>"""
    assert [row["angle"] for row in rows(gama(body), "OBSERVATIONS")] == [90, 270]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<obs from="A"><direction to="B" val="12-61-00"/></obs>', "12-61-00"),
        ('<obs from="A"><distance to="B" val="1,5"/></obs>', "1,5"),
        ('<obs from="A"><distance to="B" val="nan"/></obs>', "nan"),
        ('<obs from="A"><distance to="B" val="5" stdev="0"/></obs>', "stdev cannot be “0”"),
        ('<obs from="A"><distance to="B" val="5" stddev="2"/></obs>', "stddev"),
        ('<obs><distance to="B" val="5"/></obs>', "from is missing"),
        ('<point id="D" x="5"/>', "y is missing"),
        ('<point id="D" fix="x"/>', "fix cannot be “x”"),
        ('<vectors><vec from="A" to="B" dx="1" dy="1" dz="1"/></vectors>', "needs a <cov-mat>"),
        (
            '<coordinates><point id="B" z="1"/><cov-mat dim="900000000" band="0"/></coordinates>',
            "900000000",
        ),
        (
            '<coordinates><point id="B" x="1" y="1"/><cov-mat dim="2" band="1">1 2 1</cov-mat>'
            "</coordinates>",
            "not positive definite",
        ),
    ],
)
def test_faults_name_the_file_line_and_value(gama, body, words):
    with pytest.raises(InputError, match=f"net.dat, line 5: .*{words}"):
        gama(body)


def test_all_faults_come_in_one_message(gama):
    body = "\n".join(f'<obs from="A"><distance to="B" val="x{n}"/></obs>' for n in range(25))
    with pytest.raises(InputError, match=r"(?s)25 faults.*x0.*x19.*5 more"):
        gama(body)
