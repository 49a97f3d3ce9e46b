"""Datums, projections, kinds of height and the geoid, without QGIS."""

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.geodesy.geoid import Geoid
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.geodesy.transform import Transformation
from netadjust.engine.log import Log
from netadjust.engine.procedures.gnss import gnss
from netadjust.engine.procedures.horizontal import horizontal
from netadjust.engine.procedures.join import join
from netadjust.engine.settings import Azimuths, Datum, Settings, Surface
from netadjust.engine.tables.delimited import text_table
from netadjust.engine.tables.table import table_of
from numpy.testing import assert_allclose
from support.tables import read, refusal, said

SEOUL_XYZ = (-3047423.1383, 4042289.7737, 3866987.9869)
BASELINE = "from_id,to_id,dx,dy,dz\nA,B,-6102.033,-5195.467,642.552"
TRUE_TO_SCALE = "+proj=tmerc +lon_0=15 +datum=WGS84"
LEVELS = "from_id,to_id,dh\nA,B,1"
BESSEL = (
    "+proj=tmerc +lat_0=38 +lon_0=127 +x_0=200000 +y_0=500000 +ellps=bessel "
    "+towgs84=-115.8,474.99,674.11,1.16,-2.31,-1.63,6.43 +type=crs"
)


def solve(procedure, stations, observed, **settings):
    """ADJUSTED, and the assumptions that were reported."""
    log = Log()
    tables = [
        text_table(t, "t.csv", log) if isinstance(t, str) else t for t in (stations, observed)
    ]
    result = procedure(*tables, Settings(**settings), log)
    return result.layer("ADJUSTED"), assumptions(result.log)


def assumptions(log):
    """But for the doubt about the axes of BASELINE, which is made up."""
    return [f.full_text for f in log.findings if f.code == "assumed" and f.key != "geocentric"]


def transform(source, target, *xy):
    points, log = np.array([xy], float), Log()
    ends = CoordinateSystem(source), CoordinateSystem(target)
    return Transformation(*ends, points, log)(points)[0], log


@pytest.mark.parametrize("suffix", ["", " +vunits=m", " +geoidgrids=@absent.gtx +vunits=m"])
def test_a_crs_own_datum_shift_is_applied(suffix):
    expected = pyproj.Transformer.from_crs(BESSEL, "EPSG:5186", always_xy=True).transform(2e5, 45e4)
    xy, log = transform(BESSEL + suffix, "EPSG:5186", 2e5, 45e4)
    assert_allclose(xy, expected, rtol=0, atol=1e-4)
    assert not log.warnings


def test_one_station_is_given_an_area_with_width(monkeypatch):
    """PROJ 9.2 to 9.4 find no operation for an area without."""
    areas, group = [], pyproj.transformer.TransformerGroup

    def spy(*ends, area_of_interest, **options):
        areas.append(area_of_interest)
        return group(*ends, area_of_interest=area_of_interest, **options)

    monkeypatch.setattr("netadjust.engine.geodesy.transform.TransformerGroup", spy)
    assert np.isfinite(transform("EPSG:4326", "EPSG:5174", 127, 37)[0]).all()
    assert areas[0].west_lon_degree < 127 < areas[0].east_lon_degree
    assert areas[0].south_lat_degree < 37 < areas[0].north_lat_degree


def test_what_is_not_transformed_is_reported():
    assert said(assumptions(transform("EPSG:5498", "EPSG:7406", -100, 40)[1]), "Vertical datums")
    assert said(assumptions(transform("EPSG:9000@2010", "EPSG:9000@2020", 0, 0)[1]), "not moved")
    assert said(assumptions(transform("EPSG:4326@2026", "EPSG:5186", 127, 37)[1]), "tectonic")


def test_a_projection_that_proj_lacks_serves_only_on_its_grid():
    job = "id,role,east,north\nA,fixed,0,0", "from_id,to_id,azimuth,distance\nA,P,90,100"
    on_grid = {"crs": "EPSG:22700", "surface": Surface.GRID}
    assert_allclose(solve(horizontal, *job, **on_grid)[0]["east"], [0, 100])
    for change in (
        {"surface": Surface.GROUND},
        {"azimuths": Azimuths.GEODETIC},
        {"output_crs": "EPSG:4326"},
    ):
        with pytest.raises(InputError, match="cannot compute the projection of Deir ez Zor"):
            solve(horizontal, *job, **{**on_grid, **change})
    assert "cannot compute the projection" in refusal("id,lon,lat\nA,39,34", crs="EPSG:22700")


def test_geocentric_geometry_is_transformed_from_its_own_datum():
    table = table_of("s", {"id": ["A"]}, points=np.array([SEOUL_XYZ]), crs="EPSG:4978")
    network, log = read(table, crs="EPSG:5174")
    assert_allclose(network.stations.plane_m, [[201_000, 451_000]], rtol=0, atol=0.02)
    assert network.stations.height_is_ellipsoidal.all() and not assumptions(log)


@pytest.mark.parametrize(
    "text", ["id,ecef_x,ecef_y,ecef_z\nA,{},{},{}".format(*SEOUL_XYZ), "id,lon,lat\nA,127,37.5"]
)
def test_gnss_coordinates_on_an_old_datum_are_reported(text):
    (finding,) = read(text, crs="EPSG:5174")[1].findings
    assert finding.code == "assumed" and "Korean 1985" in finding.text
    assert 300 < finding.size < 400
    assert not read(text, crs="EPSG:5186")[1].findings


@pytest.mark.parametrize(
    ("crs", "is_old"),
    [("EPSG:5174", True), (BESSEL, True), ("EPSG:2100", True), ("EPSG:5186", False)],
)
def test_baselines_on_an_old_datum_are_reported(crs, is_old):
    stations = f"id,role,east,north,height\nA,fixed,201000,{4.2e6 if '2100' in crs else 451e3},50"
    assumed = solve(gnss, stations, BASELINE, crs=crs)[1]
    assert len(assumed) == is_old and said(assumed, "BASELINE_ROTATION", "ppm") == is_old


@pytest.mark.parametrize(
    ("heading", "crs", "is_reported"),
    [
        ("표고", "EPSG:25832", True),
        ("Elevation (m)", "EPSG:25832", True),
        ("height", "EPSG:5555", True),
        ("height", "EPSG:25832", False),
        ("ell_height", "EPSG:5555", False),
    ],
)
def test_heights_above_sea_level_need_a_geoid(heading, crs, is_reported):
    stations = f"id,role,east,north,{heading}\nA,fixed,600000,5400000,300"
    assumed = solve(gnss, stations, BASELINE, crs=crs)[1]
    assert len(assumed) == is_reported and said(assumed, "GEOID") == is_reported
    assert not solve(gnss, stations, BASELINE, crs=crs, geoid=raster([[47.0]], 0, 60, 20))[1]


@pytest.mark.parametrize(
    ("rows", "layer", "expected_m", "ellipsoidal", "words"),
    [
        ("A,fixed,,350,47\nB,new,300,,47", "baselines", [350, 300], [1, 0], ""),
        ("A,fixed,,350,47\nB,fixed,300,,47", "levels", [350, 300], [1, 0], ""),
        ("A,fixed,303,350,\nB,new,300,,", "baselines", [350, 300], [1, 0], "both a height"),
        ("A,fixed,303,350,\nB,fixed,300,,", "baselines", [303, 300], [0, 0], "above sea level"),
        ("A,fixed,,350,\nB,fixed,300,,", "levels", [np.nan, 300], [0, 0], "left out"),
    ],
)
def test_each_station_has_its_own_kind_of_height(rows, layer, expected_m, ellipsoidal, words):
    observed = {layer: BASELINE if layer == "baselines" else LEVELS}
    network, log = read(f"id,role,height,ell_height,geoid_n\n{rows}", **observed, crs="EPSG:25832")
    assert_allclose(network.stations.height_m, expected_m)
    assert network.stations.height_is_ellipsoidal.tolist() == ellipsoidal
    assert said(assumptions(log), words) == bool(words)


def test_control_of_both_kinds_needs_a_geoid_where_it_lies():
    stations = "id,role,h_role,east,north,height,ell_height\nA,fixed,,201000,451000,50,\n"
    stations += "B,new,fixed,,,,95"
    assert said(solve(gnss, stations, BASELINE, crs="EPSG:5186")[1], "of B are ellipsoidal")
    with pytest.raises(InputError, match="heights of B cannot be related to the geoid"):
        solve(gnss, stations, BASELINE, crs="EPSG:5186", geoid=raster([[25.0]], 120, 45, 20))


@pytest.mark.parametrize(
    ("crs", "xy", "height_m", "is_ellipsoidal"),
    [
        ("EPSG:26918+6360", (5e5, 45e5), 30.48006, False),
        ("EPSG:2263+5703", (1e6, 2e5), 100, False),
        ("EPSG:25832+5715", (5e5, 55e5), -100, False),
        ("EPSG:4979", (9, 50), 100, True),
    ],
)
def test_z_follows_the_vertical_axis(crs, xy, height_m, is_ellipsoidal):
    stations = read(table_of("s", {"id": ["A"]}, points=np.array([[*xy, 100.0]]), crs=crs))[
        0
    ].stations
    assert stations.height_m[0] == pytest.approx(height_m)
    assert stations.height_is_ellipsoidal[0] == is_ellipsoidal


def test_a_height_field_in_another_unit_than_the_crs_is_reported():
    text = "id,east,north,{}\nA,500000,4500000,100"
    assert said(assumptions(read(text.format("height"), crs="EPSG:26918+6360")[1]), "69.5 m")
    assert not assumptions(read(text.format("height (m)"), crs="EPSG:26918+6360")[1])


def raster(values, left, top, cell):
    values = np.array(values, float)
    return Geoid("model", None, (left, top), (cell, cell), values.shape, lambda *at: values[at])


def sampled(geoid, *lon_lat, log=None):
    system = CoordinateSystem("EPSG:4326", centre=lon_lat[0])
    return geoid.heights_m(system, system.to_plane(np.array(lon_lat, float)), log or Log())


@pytest.mark.parametrize("first", [0, 0.5, -180, -179.5])
@pytest.mark.parametrize("columns", [360, 361])
def test_a_global_geoid_has_no_seam(first, columns):
    nodes = first + np.arange(columns)
    geoid = raster([50 * np.sin(np.radians(nodes))] * 2, first - 0.5, 1, 1)
    lon = first + np.linspace(-1.2, 1.2, 25)
    expected_m = np.interp(lon, nodes[:360], 50 * np.sin(np.radians(nodes[:360])), period=360)
    assert_allclose(sampled(geoid, *((each, 0) for each in lon)), expected_m, atol=1e-6)


def test_a_geoid_keeps_its_slope_up_to_its_edge():
    geoid = raster([[20, 21, 22], [23, 24, 25]], 10, 52, 1)
    places = np.array([(10.01, 51.99), (12.99, 50.01), (11.2, 51.1), (9.99, 51), (11, 52.01)])
    expected_m = 20 + (places[:, 0] - 10.5) + 3 * (51.5 - places[:, 1])
    assert_allclose(sampled(geoid, *map(tuple, places)), [*expected_m[:3], np.nan, np.nan])


def test_values_that_no_geoid_has():
    with pytest.raises(InputError, match=r"value 999 m.*no-data"):
        sampled(raster([[40, 999], [40, 40]], 10, 52, 1), (10.51, 51))
    assert "geoid_n “-9999”" in refusal("id,geoid_n\nA,-9999")
    log = Log()
    sampled(raster([[40, 0], [40, 40]], 10, 52, 0.02), (10.02, 51.98), log=log)
    assert said(assumptions(log), "jumps from 0 m to 40 m")


@pytest.mark.parametrize("crs", ["EPSG:2053", "EPSG:5513", "EPSG:5514"])
def test_a_quadrant_bearing_points_where_it_says(crs):
    lon, lat = (29.0, -26.0) if crs == "EPSG:2053" else (24 + 5 / 6, 49.0)  # no convergence
    layer, _ = solve(
        horizontal,
        f"id,role,lon,lat\nA,fixed,{lon},{lat}",
        "from_id,to_id,azimuth,distance\nA,P,N 30-00-00 E,100",
        crs=crs,
    )
    system = pyproj.CRS(crs)
    to_degrees = pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
    lons, lats = to_degrees.transform(layer["east"], layer["north"])
    assert system.get_geod().inv(lons[0], lats[0], lons[1], lats[1])[0] == pytest.approx(
        30, abs=0.01
    )


def northern_site(members, fixed):
    """The stations and sightings of some of eight marks at 55° north."""
    rng, geod = np.random.default_rng(1), pyproj.Geod(ellps="WGS84")
    lon, lat = rng.uniform(-0.004, 0.004, (2, 8)) + np.array([[15], [55]])
    names, own = np.array(list("ABCDEFGH")), np.array(members)
    origin, target = own[np.array(np.nonzero(~np.eye(len(own), dtype=bool)))]
    azimuth, _, length_m = geod.inv(lon[origin], lat[origin], lon[target], lat[target])
    roles = np.where(own < fixed, "fixed", "new")
    observed = {"from_id": names[origin], "to_id": names[target]}
    observed["direction"] = (azimuth + rng.normal(0, 3 / 3600, len(origin))) % 360
    observed["distance"] = length_m + rng.normal(0, 0.002, len(origin))
    stations = {"id": names[own], "lon": lon[own], "lat": lat[own], "role": roles}
    return table_of("s", stations), table_of("o", observed)


@pytest.mark.parametrize("datum", [Datum.FIXED, Datum.WEIGHTED, Datum.FREE])
@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:6933", "EPSG:4087"])
def test_precision_is_the_same_in_any_projection(crs, datum):
    settings = {"datum": datum, "control_sd": 0.005, "mean_height": 0.0}
    found, expected = (
        solve(horizontal, *northern_site(range(5), 2), crs=each, **settings)[0]
        for each in (crs, TRUE_TO_SCALE)
    )
    for field in ("sd_east", "sd_north", "ell_major", "shift_east", "shift_north"):
        assert_allclose(found[field], expected[field], rtol=0.002, atol=1e-5, err_msg=field)


def test_junctions_are_compared_on_the_ground():
    tables = *northern_site(range(6), 2), *northern_site(range(2, 8), 0)
    found, expected = (
        join(*tables, Settings(crs=each, mean_height=0.0)).layer("JUNCTIONS")
        for each in ("EPSG:3857", TRUE_TO_SCALE)
    )
    assert_allclose(found["difference"], expected["difference"], atol=1e-4)
