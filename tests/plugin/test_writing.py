import csv
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest
from netadjust.engine.results.layer import Shape
from netadjust.plugin.parameters.kinds import crs_text
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRectangle,
    QgsRemappingSinkDefinition,
)
from support.carrier import carrier, layer_of, points
from support.qgis_app import TEMPORARY, Feedback, as_layer, rows

NAMES = ["001", "1", "삼각점", "=1+1", "-5", "@A", "'=x", 'it\'s, "B"', "1e3"]
RING = [[0, 0], [4, 0], [0, 3], [0, 0]]


def into(folder, suffix):
    return TEMPORARY if suffix == "memory" else folder / f"out.{suffix}"


def table_of(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


@pytest.mark.parametrize("suffix", ["memory", "gpkg", "shp", "geojson", "sqlite"])
def test_values_nulls_and_geometry_arrive(run, tmp_path, suffix):
    vertices = np.array([[[200_000.123456789, 5e5]], [[np.nan, np.nan]]])
    layer = layer_of(
        Shape.POINT, vertices, id=["001", ""], sd=[np.nan, 0.25], n=[7, -1], ok=[True, False]
    )
    results = run(carrier(A=layer), A=into(tmp_path, suffix))
    assert results.warnings == []
    written = as_layer(results["A"])
    got = [{key: row[key] for key in ("id", "sd", "n", "ok")} for row in rows(written)]
    assert got == [
        {"id": "001", "sd": None, "n": 7, "ok": True},
        {"id": None, "sd": 0.25, "n": -1, "ok": False},
    ]
    placed, unplaced = written.getFeatures()
    assert placed.geometry().asPoint().x() == pytest.approx(200_000.123456789, abs=1e-9)
    assert not unplaced.hasGeometry()
    assert written.crs().authid() == "EPSG:5186"
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("suffix", ["memory", "gpkg", "shp"])
def test_lines_of_unequal_length_polygons_and_no_crs(run, tmp_path, suffix):
    ragged = [np.array(RING[:2]), np.empty((0, 2)), np.array(RING)]
    lines = layer_of(Shape.LINE, ragged, None, n=[1, 2, 3])
    written = as_layer(run(carrier(A=lines), A=into(tmp_path, suffix))["A"])
    lengths = [f.geometry().length() if f.hasGeometry() else None for f in written.getFeatures()]
    assert lengths == [4, None, 12]
    assert crs_text(written.crs()) is None
    polygons = layer_of(Shape.POLYGON, np.array([RING], float), n=[1])
    written = as_layer(run(carrier(A=polygons), A=into(tmp_path / "new", suffix))["A"])
    assert [f.geometry().area() for f in written.getFeatures()] == [6]


@pytest.mark.parametrize("suffix", ["memory", "gpkg", "shp", "csv", "xlsx"])
@pytest.mark.parametrize("count", [0, 2])
def test_bare_and_empty_tables(run, tmp_path, suffix, count):
    table = layer_of(Shape.NONE, (), None, n=np.arange(count), x=np.ones(count))
    for _ in range(2):
        written = run(carrier(A=table), A=into(tmp_path, suffix))["A"]
    if count or suffix != "xlsx":
        assert [row["n"] for row in rows(written)] == list(range(count))


def test_geopackage_is_indexed_and_styled(run, tmp_path):
    layer = points(["A", "B"], role=["fixed", "new"])
    written = as_layer(run(carrier(ADJUSTED=layer), ADJUSTED=tmp_path / "out.gpkg")["ADJUSTED"])
    near_b = QgsFeatureRequest(QgsRectangle(200_002, 200_003, 200_003, 200_004))
    assert [f["id"] for f in written.getFeatures(near_b)] == ["B"]
    assert written.extent().width() == pytest.approx(2)
    assert [rule.label() for rule in written.renderer().rootRule().children()] == ["Fixed", "New"]
    assert written.attributeAlias(written.fields().indexOf("east")) == "east (m)"
    with closing(sqlite3.connect(tmp_path / "out.gpkg")) as database:
        assert database.execute("SELECT count(*) FROM rtree_out_geom").fetchone() == (2,)


@pytest.mark.parametrize("count", [1, 51, 52, 3000])
def test_the_spatial_index_is_sound_and_follows_edits(run, tmp_path, count):
    xy = np.random.default_rng(count).uniform(1e6, 1e6 + 100, (count, 1, 2))
    path = run(carrier(A=layer_of(Shape.POINT, xy, n=np.arange(count))), A=tmp_path / "a.gpkg")["A"]
    written = as_layer(path)
    assert written.dataProvider().deleteFeatures([1])
    window = QgsFeatureRequest(QgsRectangle(0, 0, 1e6 + 30, 1e6 + 60))
    inside = np.flatnonzero((xy[:, 0] < [1e6 + 30, 1e6 + 60]).all(axis=1))
    assert {f["n"] for f in written.getFeatures(window)} == set(inside) - {0}
    del written
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT rtreecheck('rtree_a_geom'), (SELECT count(*) FROM rtree_a_geom)"
        assert database.execute(query).fetchone() == ("ok", count - 1)


@pytest.mark.parametrize("suffix", ["gpkg", "xlsx", "ods"])
def test_outputs_share_a_file(run, tmp_path, suffix):
    path = tmp_path / f"all.{suffix}"
    results = run(carrier(A=points(["a"]), B=points(["b", "c"])), A=path, B=path)
    assert [[row["id"] for row in rows(results[key])] for key in "AB"] == [["a"], ["b", "c"]]


def test_a_second_run_replaces_its_table_and_keeps_the_others(run, tmp_path):
    path = tmp_path / "all.gpkg"
    first = run(carrier(A=points(["a"]), B=points(["b"])), A=path, B=path)
    still_open = as_layer(first["B"])
    again = points(["x", "y"], role=["datum", "new"])
    second = run(carrier(ADJUSTED=again), ADJUSTED=table_of(path, "a"))["ADJUSTED"]
    assert [row["id"] for row in rows(second)] == ["x", "y"]
    replaced = as_layer(second)
    assert replaced.renderer().rootRule().children()[0].label() == "Datum"
    assert [row["id"] for row in rows(still_open)] == ["b"]


def test_outputs_cannot_share_a_shapefile(run, tmp_path):
    path = tmp_path / "all.shp"
    with pytest.raises(QgsProcessingException, match="A and B would both"):
        run(carrier(A=points(["a"]), B=points(["b"])), A=path, B=path)


def test_long_names_stay_apart_in_a_shapefile(run, tmp_path):
    layer = points(["a"], significant=[True], significance=[0.5])
    results = run(carrier(SHIFTS=layer), SHIFTS=tmp_path / "out.shp")
    written = as_layer(results["SHIFTS"])
    assert written.fields().names()[3:] == ["significan", "signific_1"]
    assert written.attributeAlias(4) == "significance (m)"
    assert any("significance → signific_1" in note for note in results.notes)
    rule = written.renderer().rootRule().children()[0]
    assert len(list(written.getFeatures(rule.filterExpression()))) == 1


def test_no_formula_reaches_a_csv(run, tmp_path):
    run(carrier(A=points(NAMES)), A=tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        names = [row["id"] for row in csv.DictReader(file)]
    assert not [name for name in names if name[0] in "=+@"]
    assert [row["id"] for row in rows(tmp_path / "out.csv")][:3] == NAMES[:3]


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_no_formula_reaches_a_workbook(run, tmp_path, suffix):
    path = run(carrier(A=points(NAMES)), A=into(tmp_path, suffix))["A"]
    with zipfile.ZipFile(path) as workbook:
        markup = b"".join(map(workbook.read, workbook.namelist()))
    assert b"<f>" not in markup
    assert b"table:formula" not in markup


def test_text_that_ods_would_run_is_refused(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="would become a formula"):
        run(carrier(A=points(["of:=1+1"])), A=tmp_path / "out.ods")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods", "gpkg", "shp"])
def test_names_read_back_as_they_were(run, tmp_path, suffix):
    path = run(carrier(A=points(NAMES)), A=into(tmp_path, suffix))["A"]
    reader = carrier()
    run(reader, STATIONS=path)
    table = reader.jobs[0].table("STATIONS")
    assert list(table.columns[list(table.headings).index("id")]) == NAMES


@pytest.mark.parametrize("suffix", ["csv", "gpkg", "shp"])
def test_an_input_is_never_overwritten(run, tmp_path, suffix):
    path = into(tmp_path, suffix)
    run(carrier(A=points(["a"])), A=path)
    (tmp_path / "link").symlink_to(tmp_path)
    for output in ("A", "REPORT"):
        with pytest.raises(QgsProcessingException, match="would overwrite the input STATIONS"):
            run(carrier(A=points(["b"])), STATIONS=path, **{output: tmp_path / "link" / path.name})
    assert [row["id"] for row in rows(path)] == ["a"]


def test_a_csv_and_a_shapefile_leave_each_others_crs_alone(run, tmp_path):
    run(carrier(A=points(["a"])), A=tmp_path / "one.shp")
    run(carrier(A=points(["a"], "EPSG:5179")), A=tmp_path / "one.csv")
    assert as_layer(tmp_path / "one.shp").crs().authid() == "EPSG:5186"
    assert not as_layer(tmp_path / "one.csv").isSpatial()
    run(carrier(A=points(["a"])), A=tmp_path / "two.csv")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run(carrier(A=points(["b"])), STATIONS=tmp_path / "two.csv", A=tmp_path / "two.shp")


def test_results_can_be_appended_but_not_to_an_input(run, tmp_path):
    target = as_layer(run(carrier(A=points(["a"])), A=tmp_path / "all.gpkg")["A"])
    remapping = QgsRemappingSinkDefinition()
    remapping.setDestinationFields(target.fields())
    remapping.addMappedField("id", QgsProperty.fromField("id"))
    sink = QgsProcessingOutputLayerDefinition(target.source())
    sink.setRemappingDefinition(remapping)
    run(carrier(A=points(["b"])), A=sink)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run(carrier(A=points(["c"])), STATIONS=target, A=sink)
    assert [row["id"] for row in rows(target.source())] == ["a", "b"]


@pytest.mark.parametrize("name", ["성과 it's.gpkg", "a.b.GPKG", "bare", "a.dxf", "a.kml", "a.fgb"])
def test_other_names_and_formats(run, tmp_path, name):
    for count in (3, 2):
        written = run(carrier(A=points(NAMES[:count])), A=tmp_path / name)["A"]
    assert len(rows(written)) == (4 if name == "a.dxf" else 2)  # there, each name is an entity


def test_results_may_join_their_input_in_a_geopackage(run, tmp_path):
    path = tmp_path / "job.gpkg"
    run(carrier(A=points(["a"])), A=path)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run(carrier(A=points(["b"])), STATIONS=path, A=table_of(path, "JOB"))
    result = run(carrier(A=points(["b"])), STATIONS=path, A=table_of(path, "adjusted"))["A"]
    assert [rows(layer)[0]["id"] for layer in (f"{path}|layername=job", result)] == ["a", "b"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
@pytest.mark.parametrize("percent", [81, 95])
def test_cancel_while_writing_leaves_the_earlier_results(run, tmp_path, suffix, percent):
    path = into(tmp_path, suffix)
    run(carrier(A=points(["earlier"])), A=path)
    before = sorted(tmp_path.iterdir())
    feedback = Feedback()
    feedback.progressChanged.connect(lambda done: done > percent and feedback.cancel())
    many = points([f"P{number}" for number in range(11_000)])
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(carrier(A=many, B=many), feedback, A=path, B=TEMPORARY, REPORT=tmp_path / "r.html")
    assert sorted(tmp_path.iterdir()) == before
    assert [row["id"] for row in rows(path)] == ["earlier"]


def test_one_failed_output_withholds_the_others(run, tmp_path):
    (tmp_path / "b.gpkg").write_text("not a GeoPackage")
    with pytest.raises(QgsProcessingException, match=r"b\.gpkg could not be written"):
        run(carrier(A=points(["a"]), B=points(["b"])), A=tmp_path / "a.shp", B=tmp_path / "b.gpkg")
    assert [path.name for path in tmp_path.iterdir()] == ["b.gpkg"]


def test_an_impossible_place_is_refused_before_computing(run, tmp_path):
    (tmp_path / "file").touch()
    algorithm = carrier(A=points(["a"]))
    with pytest.raises(QgsProcessingException, match="cannot be written"):
        run(algorithm, A=tmp_path / "file" / "out.gpkg")
    assert not algorithm.jobs
