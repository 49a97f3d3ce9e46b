"""Baselines and positions from another frame, against published transformation parameters."""

import numpy as np
import pyproj
import pytest
from netadjust.engine import api
from netadjust.engine.geodesy.geoid import Geoid
from netadjust.engine.geodesy.reference_frames import FrameChange
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.engine.tables import table_of
from numpy.testing import assert_allclose
from support.baselines import table

ITRF2014, MGA55 = "EPSG:7789", "EPSG:7855"
# The Australian plate's rotation, in arc-seconds a year: GDA2020 Technical Manual.
PLATE_RAD = np.radians(np.array([0.00150379, 0.00118346, 0.00120716]) / 3600)
TRUTH_M = np.array(
    [[3e5, 58e5, 50], [3.9e5, 58.2e5, 300], [3.3e5, 59e5, 120], [4.1e5, 59.1e5, 700]]
)
ORIGIN, TARGET = np.triu_indices(4, 1)


def geocentric(crs=MGA55, shape="+ellps=GRS80"):
    degrees = pyproj.Transformer.from_crs(crs, pyproj.CRS(crs).geodetic_crs, always_xy=True)
    cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart {shape}")
    return np.column_stack(cartesian.transform(*degrees.transform(*TRUTH_M.T[:2]), TRUTH_M[:, 2]))


def in_itrf(year):
    return geocentric() + (year - 2020) * np.cross(PLATE_RAD, geocentric())


def adjusted(xyz_m, crs=MGA55, **settings):
    east, north, height = TRUTH_M[:1].T
    stations = table("stations", id=["A"], role=["fixed"], east=east, north=north, height=height)
    names, (dx, dy, dz) = np.array(list("ABCD")), (xyz_m[TARGET] - xyz_m[ORIGIN]).T
    baselines = table("baselines", from_id=names[ORIGIN], to_id=names[TARGET], dx=dx, dy=dy, dz=dz)
    result = api.gnss(stations, baselines, api.Settings(crs=crs, **settings))
    return np.abs(result.solution.coordinates_m - TRUTH_M).max(), result


def assumptions(result):
    return " ".join(each.text for each in result.findings if each.code == "assumed")


@pytest.mark.parametrize(
    "settings",
    [
        {"baseline_crs": f"{ITRF2014}@2030"},
        {"baseline_crs": "EPSG:9000", "baseline_epoch": 2030},
        {"baseline_crs": "EPSG:7912@2001", "baseline_epoch": 2030},
    ],
)
def test_baselines_follow_the_plate(settings):
    assert adjusted(in_itrf(2030))[0] > 0.005
    error_m, result = adjusted(in_itrf(2030), **settings)
    assert error_m < 1e-5 and not assumptions(result)
    assert any("ITRF2014 to GDA2020" in note for note in result.log.notes)


def test_positions_follow_the_plate():
    change = FrameChange(
        CoordinateSystem(f"{ITRF2014}@2026.5"), CoordinateSystem(MGA55), geocentric(), Log()
    )
    assert_allclose(change.positions(in_itrf(2026.5)), geocentric(), rtol=0, atol=1e-5)


@pytest.mark.parametrize("turn", [0, 1])
def test_a_crs_own_datum_shift_applies_and_a_mere_shift_is_a_caution(turn):
    shift = f"-100,50,600,{2 * turn},{-turn},{3 * turn},{8 * turn}"
    crs = f"+proj=utm +zone=55 +south +ellps=bessel +towgs84={shift} +type=crs"
    xyz_m = geocentric("+proj=utm +zone=55 +south +ellps=bessel", "+ellps=bessel")
    turned_m = np.cross(np.radians(np.array([2, -1, 3]) * turn / 3600), xyz_m)
    error_m, result = adjusted(
        (xyz_m + turned_m) * (1 + 8e-6 * turn), crs, baseline_crs="EPSG:4326"
    )
    assert error_m < 1e-4
    assert ("old datum" in assumptions(result)) == (not turn)


def test_what_proj_cannot_do_is_a_caution():
    error_m, result = adjusted(geocentric(), baseline_crs="+proj=longlat +ellps=intl +type=crs")
    assert error_m < 1e-5 and "taken to be the same" in assumptions(result)
    result = adjusted(geocentric(), f"{MGA55}@2020", baseline_crs="EPSG:7842@2025")[1]
    assert "not moved to the epoch 2020" in assumptions(result)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"baseline_crs": ITRF2014}, "changes with time.*BASELINE_EPOCH"),
        ({"baseline_epoch": 2025}, "BASELINE_CRS"),
        ({"baseline_crs": "EPSG:4807"}, "Greenwich"),
        ({"baseline_crs": ITRF2014, "crs": None}, r"needs a “CRS”"),
    ],
)
def test_an_incomplete_frame_is_refused(settings, words):
    with pytest.raises(api.InputError, match=words):
        adjusted(geocentric(), **settings)


def test_the_epoch_of_a_plate_fixed_crs_is_not_that_of_the_measurements():
    with pytest.raises(api.InputError, match=r"changes with time.*POSITION_EPOCH"):
        placed(fixes("geocentric"), crs=f"{MGA55}@2020", position_crs=ITRF2014)


def test_plate_fixed_positions_go_to_the_epoch_of_a_dynamic_job():
    log, source = Log(), CoordinateSystem("EPSG:7842@2025")
    change = FrameChange(source, CoordinateSystem(f"{ITRF2014}@2030"), geocentric(), log)
    assert_allclose(change.positions(geocentric()), in_itrf(2030), rtol=0, atol=1e-5)
    assert "only the motion of the whole tectonic plate" in " ".join(log.warnings)


@pytest.mark.parametrize(
    ("source", "drifts", "is_coarse"),
    [("EPSG:4979@2026.5", True, True), ("EPSG:4979", False, True), ("EPSG:4927", False, False)],
)
def test_a_transformation_that_spoils_positions_is_a_caution(source, drifts, is_coarse):
    """PROJ takes WGS 84 for Korea 2000, which stood 0.75 m from it in 2026."""
    log, seoul_m = Log(), np.array([[-3049e3, 4046e3, 3862e3]])
    change = FrameChange(CoordinateSystem(source), CoordinateSystem("EPSG:5186"), seoul_m, log)
    change.vectors(seoul_m, np.ones((1, 3)))
    assert not log.warnings
    change.positions(seoul_m)
    assert ("move with the tectonic plate" in " ".join(log.warnings)) == drifts
    assert ("accurate only to 1 m" in " ".join(log.warnings)) == is_coarse


UTM_ITRF = pyproj.crs.ProjectedCRS(
    pyproj.crs.coordinate_operation.UTMConversion(54, "S"), geodetic_crs=pyproj.CRS("EPSG:9000")
).to_wkt()


def fixes(form, year=2030):
    xyz_m = in_itrf(year)
    cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    lon, lat, height = cartesian.transform(*xyz_m.T, direction="INVERSE")
    east, north = pyproj.Proj("+proj=utm +zone=54 +south +ellps=GRS80")(lon, lat)
    return {
        "geocentric": dict(zip(("ecef_x", "ecef_y", "ecef_z"), xyz_m.T)),
        "geographic": {"lon": lon, "lat": lat, "ell_height": height},
        "grid": {"east": east, "north": north, "ell_height": height},
    }[form]


def placed(columns, own_crs=None, crs=MGA55, **settings):
    positions = table_of("fixes", {"id": list("ABCD"), **columns}, crs=own_crs)
    settings = api.Settings(crs=crs, control_sd=0.01, **settings)
    return api.gnss(None, None, settings, positions=positions)


@pytest.mark.parametrize(
    ("form", "settings"),
    [
        ("geocentric", {"position_crs": f"{ITRF2014}@2030"}),
        ("geographic", {"position_crs": "EPSG:7912@2001", "position_epoch": 2030}),
        ("grid", {"position_crs": UTM_ITRF, "position_epoch": 2030}),
        ("geographic", {"own_crs": "EPSG:9000", "position_epoch": 2030}),
        ("geographic", {"own_crs": "EPSG:9000@2030", "position_crs": "EPSG:9000"}),
    ],
)
def test_observed_positions_in_every_form_follow_the_plate(form, settings):
    result = placed(fixes(form), **settings)
    assert_allclose(result.solution.coordinates_m, TRUTH_M, rtol=0, atol=2e-5)
    assert not assumptions(result)


def test_only_ellipsoidal_heights_move_to_another_ellipsoid():
    plain = "+proj=utm +zone=55 +south +ellps=bessel"
    xyz_m = geocentric(plain, "+ellps=bessel") + np.array([-440, 310, -400])
    cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=WGS84")
    lon, lat, height = cartesian.transform(*xyz_m.T, direction="INVERSE")
    job = {"crs": f"{plain} +towgs84=-440,310,-400 +type=crs", "position_crs": "EPSG:4979"}
    result = placed({"lon": lon, "lat": lat, "ell_height": height}, **job)
    assert_allclose(result.solution.coordinates_m, TRUTH_M, rtol=0, atol=2e-5)
    result = placed({"lon": lon, "lat": lat, "height": height}, **job)
    assert_allclose(result.solution.coordinates_m[:, 2], height, rtol=0, atol=2e-5)
    assert "leaves them as they are" in assumptions(result)
    result = placed({"lon": lon, "lat": lat, "ell_height": height, "geoid_n": [5.0] * 4}, **job)
    assert_allclose(result.layer("ADJUSTED")["height"], height - 5, rtol=0, atol=2e-5)
    geoid = Geoid("flat", None, (140, -30), (10, 10), (2, 2), lambda *_: np.full((2, 2), 5.0))
    result = placed({"lon": lon, "lat": lat, "ell_height": height}, geoid=geoid, **job)
    assert "taken to belong to the job's frame" in assumptions(result)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"position_crs": ITRF2014}, "changes with time.*POSITION_EPOCH"),
        ({"position_epoch": 2025}, "POSITION_CRS"),
        ({"position_crs": ITRF2014, "own_crs": "EPSG:4326"}, "CRS of its own"),
    ],
)
def test_positions_in_a_doubtful_frame_are_refused(settings, words):
    with pytest.raises(api.InputError, match=words):
        placed(fixes("geographic"), **settings)
