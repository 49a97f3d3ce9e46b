"""What QGIS knows of a job's coordinates: its project, grids, epochs and the geoid's layer."""

from pathlib import Path

import numpy as np
import pytest
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.plugin.reading.geoid import geoid_of
from osgeo import gdal, osr
from qgis.core import (
    QgsApplication,
    QgsDatumTransform,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
)
from support.crs_jobs import BESSEL, adjust, apart_m, by_qgis, choose, control, crs, place_of
from support.qgis_app import TEMPORARY, as_layer, memory_layer, rows
from support.tables import said

DHDN, UTM, HESSE = "EPSG:31467", "EPSG:25832", (3_500_000.0, 5_500_000.0)
ITRF, MGA, MELBOURNE = "EPSG:9000", "EPSG:7855", (145.0, -37.8)


def near(xy):
    return pytest.approx(xy, abs=0.001)


def raster_file(path, epsg, transform, bands, **metadata):
    bands = np.array(bands, np.float32)
    raster = gdal.GetDriverByName("GTiff").Create(
        str(path), bands.shape[2], bands.shape[1], len(bands), gdal.GDT_Float32
    )
    raster.SetGeoTransform(transform)
    raster.SetProjection(osr.GetUserInputAsWKT(f"EPSG:{epsg}"))
    raster.SetMetadata(metadata)
    raster.WriteRaster(0, 0, bands.shape[2], bands.shape[1], bands.tobytes())
    return raster


@pytest.fixture
def chosen():
    """An operation for the north of Germany, far enough from the default to show."""
    by_default = by_qgis(DHDN, UTM, HESSE)
    offered = QgsDatumTransform.operations(crs(DHDN), crs(UTM))
    choose(DHDN, UTM, next(each.proj for each in offered if "ETRS89 (5)" in each.name))
    assert apart_m(crs(UTM), by_default, by_qgis(DHDN, UTM, HESSE)) > 0.05
    return by_qgis(DHDN, UTM, HESSE)


def test_the_projects_operation_is_used_both_ways_and_named(chosen):
    there = adjust(control(DHDN, HESSE), OUTPUT_CRS=UTM)
    assert place_of(there["ADJUSTED"]) == near(chosen)
    assert said(there.notes, "ETRS89 (5)") and not said(there.warnings, "transformation")
    back = adjust(control(UTM, chosen), CRS=DHDN)
    assert place_of(back["ADJUSTED"]) == near(by_qgis(UTM, DHDN, chosen))


def test_the_projects_operation_serves_compare(run, chosen):
    layers = {
        "INPUT": control(UTM, (chosen[0] + 0.01, chosen[1])),
        "REFERENCE": control(DHDN, HESSE),
    }
    (shift,) = rows(run("compare", **layers, SHIFTS=TEMPORARY)["SHIFTS"])
    assert (abs(shift["d_east"]), shift["d_north"]) == near((0.01, 0))


def test_the_projects_operation_serves_join_and_lines(run, chosen):
    other = (HESSE[0] + 100, HESSE[1])
    definition = "LineString?crs=EPSG:31467&field=to_id:string&field=azimuth:double"
    line = "LINESTRING({} {}, 3500100 5500020)".format(*other)
    sightings = [
        memory_layer(f"{definition}&field=distance:double&field=from_id:string", records)
        for records in (
            [(None, "P", 0.0, 20.0, "A")],
            [(None, "P", 0.0, 20.0, "A"), (line, "Q", 0.0, 20.0, None)],
        )
    ]
    result = run(
        "join",
        STATIONS=control(UTM, chosen),
        OBSERVATIONS=sightings[0],
        STATIONS_2=control(DHDN, HESSE, other),
        OBSERVATIONS_2=sightings[1],
        SNAP_TOLERANCE=0.001,
        ADJUSTED=TEMPORARY,
    )
    assert place_of(result["ADJUSTED"], "B") == near(by_qgis(DHDN, UTM, other))
    assert place_of(result["ADJUSTED"], "Q")[1] > chosen[1] + 15


def test_a_site_grid_is_tied_by_the_projects_operation():
    site = 'LOCAL_CS["Site",LOCAL_DATUM["Site",0],UNIT["metre",1],AXIS["E",EAST],AXIS["N",NORTH]]'
    choose(site, UTM, "+proj=affine +xoff=500000 +yoff=5500000")
    for parameter in ("CRS", "OUTPUT_CRS"):
        result = adjust(control(site, (10.0, 20.0)), **{parameter: UTM})
        assert place_of(result["ADJUSTED"]) == near((500_010, 5_500_020))


def test_a_chosen_operation_without_its_grid_is_reported():
    by_default = by_qgis(DHDN, UTM, HESSE)
    choose(DHDN, UTM, "+proj=pipeline +step +proj=hgridshift +grids=absent.tif")
    result = adjust(control(DHDN, HESSE), OUTPUT_CRS=UTM)
    assert place_of(result["ADJUSTED"]) == near(by_default)
    assert said(result.warnings, "project's transformation", "cannot be used")


def test_a_default_that_is_meant_for_elsewhere_is_followed_and_reported():
    source, target, madrid = "EPSG:23030", "EPSG:32630", (440_000.0, 4_474_000.0)
    result = adjust(control(source, madrid), OUTPUT_CRS=target)
    assert place_of(result["ADJUSTED"]) == near(by_qgis(source, target, madrid))
    assert said(result.warnings, "QGIS's default", "PROJ prefers", "Project Properties")


def test_a_grid_in_the_profile_is_used_as_far_as_it_reaches():
    folder = Path(QgsApplication.qgisSettingsDirPath()) / "proj"
    folder.mkdir(exist_ok=True)
    shifts = np.ones((2, 3, 3)) * np.array([1.3, -5.0])[:, None, None]
    raster_file(
        folder / "made_up.tif", 4277, (-3.5, 1, 0, 54, 0, -1), shifts, TYPE="HORIZONTAL_OFFSET"
    )
    source, target, inside, beyond = "EPSG:4277", "EPSG:4258", (-2, 52.5), (-2, 54.5)
    pipeline = (
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=hgridshift "
        "+grids=made_up.tif +step +proj=unitconvert +xy_in=rad +xy_out=deg"
    )
    choose(source, target, pipeline)
    result = adjust(control(source, inside, beyond), OUTPUT_CRS=target)
    shifted = (-2 - 5 / 3600, 52.5 + 1.3 / 3600)
    assert apart_m(crs(target), place_of(result["ADJUSTED"]), shifted) < 0.001
    expected = by_qgis(source, target, beyond)
    assert apart_m(crs(target), place_of(result["ADJUSTED"], "B"), expected) < 0.001
    assert said(result.warnings, "beyond the reach")
    choose(source, target, pipeline, allow_fallback=False)
    with pytest.raises(QgsProcessingException, match="cannot be transformed"):
        adjust(control(source, inside, beyond), OUTPUT_CRS=target)


def test_an_epoch_is_used_and_a_missing_one_is_reported():
    dated, undated = (adjust(control(crs(ITRF, year), MELBOURNE), CRS=MGA) for year in (2026.5, 0))
    assert place_of(dated["ADJUSTED"]) == near(by_qgis(crs(ITRF, 2026.5), MGA, MELBOURNE))
    moved_m = apart_m(crs(MGA), place_of(dated["ADJUSTED"]), place_of(undated["ADJUSTED"]))
    assert moved_m == pytest.approx(6.5 * 0.058, abs=0.02)  # Australia's drift since 2020
    assert said(undated.warnings, "epoch", "0.060 m") and not said(dated.warnings, "epoch")


@pytest.mark.parametrize("name", ["", "out.gpkg", "out.shp", "out.csv"])
def test_outputs_keep_the_datum_shift(name, tmp_path):
    place, output = (50_000.0, 50_000.0), tmp_path / name if name else TEMPORARY
    result = adjust(control(BESSEL, place), ADJUSTED=output)
    layer = as_layer(result["ADJUSTED"])
    drawn = by_qgis(layer.crs(), "EPSG:5186", place_of(layer))
    assert drawn == near(by_qgis(BESSEL, "EPSG:5186", place))


@pytest.mark.parametrize("name", ["", "out.gpkg"])
def test_outputs_keep_the_epoch(name, tmp_path):
    place, output = (324_000.0, 5_814_000.0), tmp_path / name if name else TEMPORARY
    result = adjust(control(MGA, place), OUTPUT_CRS=f"{ITRF}@2026.5", ADJUSTED=output)
    layer = as_layer(result["ADJUSTED"])
    assert layer.crs().coordinateEpoch() == 2026.5
    assert by_qgis(layer.crs(), MGA, place_of(layer)) == near(place)


def test_new_and_imported_layers_keep_the_datum_shift(run, tmp_path):
    (tmp_path / "s.csv").write_text("id,role,east,north\nA,fixed,50000,50000\n")
    for algorithm, given in (("createlayers", {}), ("import", {"INPUT": tmp_path / "s.csv"})):
        layer = as_layer(run(algorithm, **given, CRS=BESSEL, STATIONS=TEMPORARY)["STATIONS"])
        assert "+towgs84=-115.8" in layer.crs().toProj()


def test_z_is_in_the_vertical_unit_of_a_compound_crs():
    stations = control("EPSG:8767", (1_000_000.0, 200_000.0, 1000.0))  # NAVD88 in US feet
    assert rows(adjust(stations)["ADJUSTED"])[0]["height"] == near(304.8006)


@pytest.mark.parametrize(
    ("project_crs", "east", "parameters", "is_reported"),
    [
        ("EPSG:5186", 295_000, {}, True),
        ("EPSG:5186", 295_000, {"CRS": "EPSG:5186"}, False),
        ("EPSG:5186", 295_000, {"SURFACE": 2}, False),
        ("EPSG:5186", -300_000, {}, False),
        ("EPSG:3857", 295_000, {}, False),
        ("EPSG:4326", 295_000, {}, False),
    ],
)
def test_a_blank_crs_in_a_projected_project(project, project_crs, east, parameters, is_reported):
    project.setCrs(crs(project_crs))
    definition = "None?field=id:string&field=role:string&field=east:double&field=north:double"
    result = adjust(memory_layer(definition, [(None, "A", "fixed", east, 500_000)]), **parameters)
    # 95 km from the central meridian, the scale factor is 1 + 95² / (2 × 6372²).
    assert said(result.warnings, "no CRS", "+111 ppm", "0.002 m") == is_reported
    assert said(result.warnings, "no CRS") == is_reported


def test_the_geoid_layers_unit_and_no_data(tmp_path):
    path, cells = tmp_path / "geoid.tif", [[[100, 100, -88.8888, 100, 0, 100]] * 2]
    raster = raster_file(path, 5186, (200_000, 100, 0, 500_200, 0, -100), cells)
    raster.GetRasterBand(1).SetUnitType("US survey foot")
    raster.GetRasterBand(1).SetNoDataValue(0)
    del raster
    layer = QgsRasterLayer(str(path), "model")
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-88.8888, -88.8888)])
    places = np.array([[200_100.0, 500_100], [200_200, 500_100], [200_500, 500_100]])
    system = CoordinateSystem("EPSG:5186")
    heights_m = geoid_of(layer).heights_m(system, places, Log())
    np.testing.assert_allclose(heights_m, [30.480061, np.nan, np.nan])
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert geoid_of(layer).heights_m(system, places, Log())[2] == near(15.24)


def test_the_geoid_is_sampled_where_qgis_draws_the_station(tmp_path, chosen):
    path, corner = tmp_path / "geoid.tif", np.round(chosen) + np.array([-10, 10])
    raster_file(path, 25832, (corner[0], 10, 0, corner[1], 0, -10), [[[40, 45], [42, 47]]])
    result = adjust(control(DHDN, HESSE), GEOID=path)
    east, south = (chosen - corner) * (1, -1) - 5
    assert rows(result["ADJUSTED"])[0]["geoid_n"] == near(40 + 0.5 * east + 0.2 * south)
