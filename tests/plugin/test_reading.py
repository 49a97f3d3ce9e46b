import numpy as np
import pytest
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.plugin import compat
from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate
from support.carrier import carrier, points
from support.qgis_app import memory_layer

TEXT = "점명,role,x,y\n001,fixed,10,20\n\n01,new,30,40\n,,,\n가,new,50,60\n"
NAMES = ["001", "01", "가"]


@pytest.fixture
def read(run):
    def read(source, **parameters):
        algorithm = carrier()
        assert not run(algorithm, STATIONS=source, **parameters).warnings
        return algorithm.jobs[0].table("STATIONS")

    return read


def column(table, heading):
    return list(table.columns[list(table.headings).index(heading)])


def selection(layer, project, expression):
    project.addMapLayer(layer)
    layer.selectByExpression(expression)
    return QgsProcessingFeatureSourceDefinition(layer.id(), True)


def loaded(path, provider, options="geomType=none"):
    source = f"{path.as_uri()}?type=csv&{options}" if provider == "delimitedtext" else str(path)
    return QgsVectorLayer(source, "stations", provider)


@pytest.fixture
def text_file(tmp_path):
    (tmp_path / "stations.csv").write_text(TEXT, encoding="cp949")
    return tmp_path / "stations.csv"


def test_points_nulls_and_dates(read):
    layer = memory_layer(
        "PointZ?crs=EPSG:5186&field=id:string&field=sd:double&field=day:date",
        [("POINT Z(1 2 3)", "001", 0.5, QDate(2020, 1, 2)), (None, "B", None, None)],
    )
    table = read(layer)
    assert [list(cells) for cells in table.columns] == [
        ["001", "B"],
        [0.5, None],
        ["2020-01-02", None],
    ]
    np.testing.assert_array_equal(table.points, [[1, 2, 3], [np.nan] * 3])
    assert table.crs == "EPSG:5186"


def test_the_ends_of_lines(read):
    layer = memory_layer("MultiLineString", [("MULTILINESTRING((0 1, 5 5), (5 5, 2 3))",)])
    assert read(layer).line_ends.tolist() == [[[0, 1], [2, 3]]]


def test_a_station_with_two_points_is_refused(read):
    with pytest.raises(QgsProcessingException, match="row 1: the geometry has several points"):
        read(memory_layer("MultiPoint", [("MULTIPOINT(0 0, 1 1)",)]))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("crs", ["EPSG:5186", None])
def test_results_read_back_with_their_positions_and_crs(run, read, tmp_path, suffix, crs):
    layer = points(NAMES, crs)
    table = read(run(carrier(A=layer), A=tmp_path / f"out.{suffix}")["A"])
    np.testing.assert_array_equal(table.points[:, :2], layer.vertices[:, 0])
    assert table.crs == crs


def test_a_csv_result_keeps_its_crs_and_survives_the_loss_of_a_column(run, read, tmp_path):
    path = tmp_path / "out.csv"
    run(carrier(A=points(NAMES, height=[1.0, 2.0, 3.0])), A=path)
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    path.write_text("\n".join(line.partition(",")[2] for line in lines), encoding="utf-8")
    table = read(path)
    assert (table.crs, table.points) == ("EPSG:5186", None)
    assert column(table, "east")[0] == "200000.123456789"


def test_selection_filter_and_limit(read, project):
    layer = memory_layer("None?field=n:integer", [(None, n) for n in range(50)])
    assert column(read(selection(layer, project, "n % 20 = 1")), "n") == [1, 21, 41]
    first_two = QgsProcessingFeatureSourceDefinition(layer.id(), False, 2)
    assert column(read(first_two), "n") == [0, 1]
    if hasattr(first_two, "filterExpression"):
        both = selection(layer, project, "n % 20 = 1")
        both.filterExpression = "n > 10"
        assert column(read(both), "n") == [21, 41]
    with pytest.raises(QgsProcessingException, match="no selected features"):
        read(selection(layer, project, "n < 0"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp949", "utf-16"])
@pytest.mark.parametrize("provider", [None, "ogr", "delimitedtext"])
@pytest.mark.parametrize("title", ["", "기준점 성과표\n\n"])
def test_text_files_keep_their_names(read, tmp_path, encoding, provider, title):
    path = tmp_path / "stations.csv"
    path.write_text(title + TEXT, encoding=encoding)
    assert column(read(loaded(path, provider) if provider else path), "점명") == NAMES


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_selections_and_filters_of_a_loaded_file(read, project, text_file, provider):
    layer = loaded(text_file, provider)
    table = read(selection(layer, project, "x = 30 or x = 50"))
    assert (column(table, "점명"), table.row_numbers.tolist()) == (["01", "가"], [4, 6])
    layer.setSubsetString("role = 'fixed'")
    assert column(read(layer), "점명") == ["001"]


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
@pytest.mark.parametrize(
    "text",
    [
        "id,x\r\n001,1\r\n\r\n002,2\r\n003,3\r\n",
        "id,x\r001,1\r002,2\r003,3",
        '\ufeffid,note,x\n001,"two\nlines",1\n002,,2\n003,"",3\n',
        "id,,x,\n001,,1,\n002,,2,\n003,,3,\n",
        "id,x\n# 000,0\n001,1\n002,2\n003,3\n",
    ],
)
def test_a_selection_finds_its_rows_however_lines_are_laid_out(
    read, project, tmp_path, provider, text
):
    (tmp_path / "stations.csv").write_bytes(text.encode())
    layer = loaded(tmp_path / "stations.csv", provider)
    assert column(read(selection(layer, project, "x = 2")), "id") == ["002"]


def test_the_geometry_and_crs_of_delimited_text(read, text_file):
    table = read(loaded(text_file, "delimitedtext", "xField=y&yField=x&crs=EPSG:5186"))
    assert table.points[:, :2].tolist() == [[20, 10], [40, 30], [60, 50]]
    assert (column(table, "점명"), table.crs) == (NAMES, "EPSG:5186")


def test_geometry_in_a_wkt_column(read, tmp_path):
    (tmp_path / "lines.csv").write_text('WKT,distance\n"LINESTRING (0 0,3 4)",5\n')
    assert read(tmp_path / "lines.csv").line_ends.tolist() == [[[0, 0], [3, 4]]]


def test_unsaved_edits_of_a_loaded_file(read, text_file):
    layer = loaded(text_file, "ogr")
    layer.startEditing()
    layer.changeAttributeValue(2, 1, "datum")
    layer.deleteFeature(1)
    added = QgsFeature(layer.fields())
    added.setAttributes(["002", "new", "70", "80"])
    layer.addFeature(added)
    layer.renameAttribute(2, "east")
    layer.deleteAttribute(3)
    layer.addExpressionField("east + 1", compat.new_field("north", float))
    table = read(layer)
    layer.rollBack()
    assert list(table.headings) == ["점명", "role", "east", "north"]
    assert column(table, "점명") == ["01", "가", "002"]
    assert column(table, "role") == ["datum", "new", "new"]
    assert column(table, "north") == [31, 51, 71]


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_selection_in_the_second_sheet(run, read, project, tmp_path, suffix):
    path = tmp_path / f"book.{suffix}"
    sheet = run(carrier(A=points(["a"]), B=points(NAMES)), A=path, B=path)["B"]
    assert column(read(sheet), "id") == NAMES
    chosen = selection(QgsVectorLayer(sheet, "b"), project, "east > 200001")
    assert column(read(chosen), "id") == NAMES[1:]


def test_a_missing_file_is_named(read, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"STATIONS: .*absent\.csv cannot be opened"):
        read(tmp_path / "absent.csv")


def test_a_geoid_raster_with_scale_and_gaps(run, tmp_path):
    path = str(tmp_path / "geoid.tif")
    raster = gdal.GetDriverByName("GTiff").Create(path, 4, 2, 1, gdal.GDT_Int16)
    raster.SetGeoTransform((200_000, 100, 0, 500_200, 0, -100))
    raster.SetProjection(CoordinateSystem("EPSG:5186").wkt)
    band = raster.GetRasterBand(1)
    band.WriteRaster(0, 0, 4, 2, np.array([100, 200, 0, -9, 300, 400, 0, 0], np.int16).tobytes())
    band.SetScale(0.01), band.SetOffset(20), band.SetNoDataValue(-9)
    del band, raster
    algorithm = carrier()
    run(algorithm, GEOID=QgsRasterLayer(path, "model"))
    places = np.array([[200_100.0, 500_100], [200_340, 500_140], [0, 0]])
    heights = algorithm.jobs[0].settings.geoid.heights_m(
        CoordinateSystem("EPSG:5186"), places, Log()
    )
    np.testing.assert_allclose(heights, [22.5, np.nan, np.nan])


def test_a_large_layer_with_empty_and_nearly_empty_fields(read):
    layer = QgsVectorLayer("None?field=id:string&field=a b:double&field=c:double", "s", "memory")
    features = [QgsFeature(layer.fields()) for _ in range(5001)]
    for number, feature in enumerate(features):
        feature.setAttributes([f"P{number}", None, 0.0 if number == 5000 else None])
    layer.dataProvider().addFeatures(features)
    table = read(layer)
    assert column(table, "id")[-1] == "P5000"
    assert column(table, "a b") == [None] * 5001
    assert column(table, "c") == [None] * 5000 + [0.0]
