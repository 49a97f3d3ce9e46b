"""Each guess is told with its size, can be confirmed, and is absent from an explicit job."""

import re

import numpy as np
import pyproj
import pytest
from netadjust.engine.findings import Severity
from netadjust.engine.log import Log
from netadjust.engine.procedures.levelling import levelling
from netadjust.engine.settings import LengthUnit, Settings, XyOrder
from netadjust.engine.tables import table_of
from netadjust.engine.tables.delimited import text_table
from support.sighted import TRUE, adjusted, book, control, error_m, findings, polar
from support.tables import read

FULL = "from_id,to_id,direction,zenith,slope_dist"
SIGHTS = book(FULL, lambda hz, v, s, d: (hz, v, s))
KOREA = "EPSG:5186"
GWANGJU = "id,role,X,Y,Z\nA,fixed,283100,186200,9\nB,fixed,283390,186050,9"
POLAR = "from_id,to_id,back_id,angle,distance\nA,P,B,90,100"
MAPPED = "id,role,east,north,height\nA,fixed,201000,551000,50"


def with_column(heading, cell, text=SIGHTS):
    first, *rows = text.split("\n")
    return "\n".join([f"{first},{heading}", *(f"{row},{cell}" for row in rows)])


GUESSES = {  # the job, words of the finding, and its size in metres
    "unread": ({"observations": with_column("Stabhöhe", 1.3)}, "Stabhöhe", np.nan),
    "unread angles": ({"observations": with_column("Lage B", "12-30-00")}, "Lage B", np.nan),
    "no target height": ({"observations": with_column("HI", 1.52)}, "target_h", 1.52),
    "no instrument height": ({"observations": with_column("폴높이", 1.8)}, "inst_h", 1.8),
    "slope": (
        {"observations": SIGHTS.replace(FULL, "측점,시준점,방향,연직각,거리"), "in_plan": True},
        "slope",
        polar("B", "C")[2] - polar("B", "C")[3],
    ),
    "axes": (
        {"stations": GWANGJU, "observations": POLAR, "crs": KOREA, "in_plan": True},
        "XY_ORDER",
        2**0.5 * (283390 - 186050),
    ),
    "local axes": (
        {"stations": GWANGJU, "observations": POLAR, "in_plan": True},
        "XY_ORDER",
        2**0.5 * (283390 - 186050),
    ),
    "flat": (
        {"observations": f"{FULL}\nA,B,0,,\nA,P,40,90,1000"},
        "curvature",
        0.87 * 1000**2 / (2 * 6_371_000),
    ),
    "feet": (
        {
            "baselines": "from,to,dx,dy,dz\nA,P,300,400,0",
            "stations": control("A"),
            "length_unit": 1,
        },
        "LENGTH_UNIT",
        500 - 500 * 0.3048,
    ),
    "east, north, up": (
        {
            "stations": MAPPED,
            "baselines": "from,to,dx,dy,dz\nA,P,300,0,2\nA,Q,0,200,1",
            "crs": KOREA,
        },
        "geocentric",
        2 + 300 * np.cos(np.radians(37.56)) * np.sin(np.radians(37.01)) - 2 * 0.61,
    ),
    "another name": (
        {"stations": control() + "\nCP3,fixed,1070.05,2110,41", "observations": SIGHTS},
        "CP3",
        0.05,
    ),
    "centimetres": (
        {"observations": with_column("inst_h,target_h", "152,152")},
        "tripod",
        np.nan,
    ),
    "millimetres": (
        {"observations": "from,to,azimuth,distance\nA,P,10,85123", "in_plan": True},
        "longer than",
        np.nan,
    ),
    "steep levels": ({"levels": "from,to,dh,km\nA,P,1234,0.5"}, "steeper", np.nan),
    "high": (
        {
            "stations": MAPPED.replace(",50", ",9500"),
            "levels": "from,to,dh,km\nA,P,1,1",
            "crs": KOREA,
        },
        "higher or lower",
        np.nan,
    ),
    "equal weights": ({"levels": "from,to,dh\nA,P,1"}, "1 km long", np.nan),
}


@pytest.mark.parametrize(("job", "words", "size_m"), GUESSES.values(), ids=GUESSES)
def test_a_guess_is_told_with_its_size_until_it_is_confirmed(job, words, size_m):
    job = {"stations": control(), "mean_height": 9, **job}
    result = adjusted(**job)
    (found,) = findings(result.log)
    assert words in found.full_text and found.severity == Severity.CAUTION
    unit_m = LengthUnit(job.get("length_unit", 0)).metres
    assert found.size * unit_m == pytest.approx(size_m, rel=0.01, nan_ok=True)
    assert result.values["VERDICT"] != "pass" and found.code in result.layer("FINDINGS")["code"]
    assert bool(found.unit) == np.isfinite(size_m)
    key = re.search("as it is, add (.*) to “Confirmed", found.action)[1]
    assert not findings(adjusted(**job, confirmed=(key.upper(),)).log)


QUIET = {
    "explicit": {"observations": SIGHTS},
    "both heights": {"observations": with_column("Instr. Ht,Pole Height", "1.5,1.5")},
    "a written zero": {"observations": with_column("inst_h,target_h", "1.5,0")},
    "heights in plan": {"observations": with_column("HI", 1.5), "in_plan": True},
    "clerical": {"observations": with_column("Date,Time,Job,Spare", "2024-05-01,10:30,77,0")},
    "switched off": {"observations": with_column("HI", 1.5), "field_map": {"inst_h": ""}},
    "horizontal": {"observations": book("from,to,Hz,V,HD", lambda hz, v, s, d: (hz, v, d))},
    "level sights": {"observations": "from,to,Hz,V,Dist\nA,B,0,90.1,94.868\nA,P,9,89.9,50"},
    "three control": {"stations": control("ABC", "id,role,X,Y,Z"), "observations": SIGHTS},
    "x is north": {"stations": GWANGJU, "observations": POLAR, "xy_order": XyOrder.X_NORTH},
    "an east-first CRS": {"stations": GWANGJU, "observations": POLAR, "crs": "EPSG:32652"},
    "only one way in the zone": {
        "stations": "id,role,X,Y,Z\nA,fixed,201000,551000,9\nB,fixed,201100,551000,9",
        "observations": POLAR,
        "crs": KOREA,
    },
    "spare control": {"stations": control() + "\nZ,fixed,1080,2110,41", "observations": SIGHTS},
    "stated metres": {
        "baselines": "from,to,dx (m),dy (m),dz (m)\nA,P,300,400,0",
        "length_unit": LengthUnit.FOOT,
    },
}


@pytest.mark.parametrize("job", QUIET.values(), ids=QUIET)
def test_an_explicit_or_checked_job_has_no_assumption(job):
    assert not findings(adjusted(**{"stations": control(), "mean_height": 9, **job}).log)


def test_a_benchmark_under_another_name():
    stations = "id,role,height\nBM1,fixed,10\nBM-2,fixed,14.502"
    levels = "from,to,dh,km\nBM1,T,2,1\nT,No.2,2.5,1"
    tables = (text_table(text, "t", Log()) for text in (stations, levels))
    (found,) = findings(levelling(*tables, Settings(), Log()).log)
    assert found.station == "No.2" and "BM-2" in found.text


@pytest.mark.parametrize(
    ("role", "east", "severity"),
    [("fixed", 102.5, Severity.FAILED), ("fixed", 100.004, Severity.CAUTION), ("new", 102.5, None)],
)
def test_typed_coordinates_against_the_point(role, east, severity):
    columns = {"id": ["K7"], "role": [role], "east": [east], "north": [200.0]}
    _, log = read(table_of("points", columns, points=np.array([[100.0, 200.0, np.nan]])))
    told = [(f.severity, f.station, f.size) for f in log.findings]
    assert told == ([(severity, "K7", pytest.approx(east - 100))] if severity else [])


@pytest.mark.parametrize("drawn_in", ["EPSG:5186", "EPSG:4737"])
@pytest.mark.parametrize(
    ("digits", "clicked_m", "fails"),
    [
        (9, 0, False),
        (9, 2.5, True),
        (5, 0, False),
        (5, 2.5, True),
        (None, 0, False),
        (None, 2.5, True),
    ],
)
def test_typed_geographic_and_geocentric_coordinates_against_the_point(
    drawn_in, digits, clicked_m, fails
):
    def to(crs, east):
        change = pyproj.Transformer.from_crs(pyproj.CRS(5186).to_3d(), crs, always_xy=True)
        return change.transform(east, 550_123.456, 30)

    if digits:
        typed = {f: [round(v, digits)] for f, v in zip(("lon", "lat"), to("EPSG:4737", 170_000))}
    else:
        typed = {f"ecef_{a}": [v] for a, v in zip("xyz", to("EPSG:4926", 170_000))}
    point = np.array([to(drawn_in, 170_000 + clicked_m)])
    table = table_of("s", {"id": ["K7"], "role": ["fixed"], **typed}, points=point, crs=drawn_in)
    told = [(f.severity, f.station, f.size) for f in read(table, crs="EPSG:5186")[1].findings]
    size = pytest.approx(2.5, abs=0.7 if digits == 5 else 0.02)
    assert told == [(Severity.FAILED, "K7", size)] * fails


@pytest.mark.parametrize("in_plan", [False, True])
def test_curvature_without_a_crs_agrees_with_sights_on_a_sphere(in_plan):
    radius_m, true = 6_371_000, {"A": (0.0, 0.0, -40.0), "B": (0.0, 80.0, -40.0)}
    true |= {"P": (1500.0, 0.0, 40.0), "Q": (-700.0, -900.0, 40.0)}
    sphere = f"+R={radius_m} +lat_0=0 +lon_0=0"
    to_horizon = pyproj.Transformer.from_pipeline(
        f"+proj=pipeline +step +inv +proj=aeqd {sphere} +step +proj=cart +R={radius_m} "
        f"+step +proj=topocentric {sphere}"
    )
    seen = {name: to_horizon.transform(*at) for name, at in true.items()}
    sights = book(
        FULL,
        lambda hz, v, s, d: (hz, v - np.degrees(0.13 * s / (2 * radius_m)), s),
        ("AB", "AP", "AQ"),
        seen,
    )
    job = {"stations": control(true=true), "observations": sights, "in_plan": in_plan}
    curved = adjusted(**job, curvature=True)
    assert error_m(curved, true) < 0.001 and not findings(curved.log)
    flat = adjusted(**job)
    assert findings(flat.log)[0].size == pytest.approx(error_m(flat, true), rel=0.05)


def test_curvature_leaves_a_horizontal_distance_as_it_is():
    result = adjusted(control("A"), "from,to,azimuth,V,HD\nA,P,90,85,1000", curvature=True)
    assert result.solution.coordinates_m[1, :2] == pytest.approx([2000, 2000], abs=1e-4)


def test_a_target_that_one_angle_sees_is_left_out():
    result = adjusted(control(), SIGHTS + "\nA,SPIRE,33,80,\nA,SPIRE,33.0001,80,")
    (found,) = findings(result.log, "left_out")
    assert found.station == "SPIRE" and found.severity == Severity.CAUTION
    assert error_m(result) < 1e-4
    rows = result.layer("RESIDUALS")
    assert set(rows["status"][rows["to_id"] == "SPIRE"]) == {"unused"}


def test_a_target_that_two_stations_see_is_kept():
    result = adjusted(control(), book("from,to,direction", lambda hz, *_: (hz,)), in_plan=True)
    assert error_m(result, TRUE) < 1e-4 and not findings(result.log, "left_out")
