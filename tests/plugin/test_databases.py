"""PostGIS and SpatiaLite: no output replaces an input, and rows keep the order of their entry."""

import os

import pytest
from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from support import postgis
from support.carrier import carrier, points
from support.qgis_app import TEMPORARY, as_layer, memory_layer, rows

TABLES = """
SET client_min_messages = warning;
DROP TABLE IF EXISTS control, adjusted, book CASCADE;
DROP SCHEMA IF EXISTS results CASCADE;
CREATE SCHEMA results;
CREATE TABLE control (pk serial PRIMARY KEY, id text, role text, geom geometry(Point, 5186));
INSERT INTO control (id, role, geom) VALUES
    ('A', 'fixed', 'SRID=5186;POINT(200000 550000)'),
    ('B', 'fixed', 'SRID=5186;POINT(200400 550000)');
CREATE VIEW fixed AS SELECT * FROM control WHERE role = 'fixed';
"""
# P is at (200200, 550300). The edit moves its sighting from A to the end of the table's storage.
BOOK = """
CREATE TABLE book ({key}, from_id text, to_id text, direction float8, distance float8);
INSERT INTO book VALUES ('8', 'A', 'B', 0, 400), ('9', NULL, 'P', 303.690068, 360.5),
    ('10', 'B', 'A', 0, 400), ('11', NULL, 'P', 56.309932, 360.555);
UPDATE book SET distance = 360.555 WHERE pk = '9';
"""
REFUSED = "A would overwrite the input STATIONS"


@pytest.fixture(scope="module")
def running_server():
    if postgis.programs() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostGIS is not installed")
    with postgis.running() as server:
        yield server


@pytest.fixture
def server(running_server):
    running_server.sql(TABLES)
    return running_server


def table(server, name, options="key='pk'"):
    geometry = "" if name == "book" else " (geom)"
    uri = f'{server.connection()} {options} table="{name}"{geometry}'
    return as_layer(QgsVectorLayer(uri, name, "postgres"))


def write(run, source, destination):
    return run(carrier(A=points(["result"])), STATIONS=source, A=destination)


@pytest.mark.parametrize(
    "spelling",
    [
        'postgres://{tcp} table="public"."control" (geom)',
        'postgres://{tcp} sslmode=disable table="control" (geom)',
        'postgis:{tcp} table="public"."control" (geom) sql=',
        "postgres://dbname='postgres' host={folder} port={port} user='surveyor' "
        'table="control" (geom)',
        "postgres://service='office' table=\"control\" (geom)",
    ],
)
def test_no_spelling_of_a_postgis_input_is_replaced(run, server, tmp_path, monkeypatch, spelling):
    settings = server.connection().replace("'", "").split()
    (tmp_path / "services").write_text("\n".join(["[office]", *settings, ""]))
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    destination = spelling.format(tcp=server.connection(), **vars(server))
    with pytest.raises(QgsProcessingException, match=REFUSED):
        write(run, table(server, "control"), destination)
    assert server.sql("SELECT id FROM control ORDER BY pk") == ["A", "B"]


@pytest.mark.parametrize("route", ["view", "query", "gdal", "text", "join", "virtual"])
def test_a_table_that_an_input_draws_on_is_not_replaced(run, project, server, route):
    control = project.addMapLayer(table(server, "control"))
    if route == "join":
        source, join = memory_layer("None?field=id:string", [(None, "A")]), QgsVectorLayerJoinInfo()
        join.setJoinLayer(control), join.setJoinFieldName("id"), join.setTargetFieldName("id")
        assert source.addJoin(join)
    else:
        source = {
            "view": lambda: table(server, "fixed"),
            "query": lambda: table(server, "(SELECT * FROM fixed)"),
            "gdal": lambda: as_layer(f"PG:{server.connection()}|layername=control"),
            "text": lambda: f"postgres://{control.source()}",
            "virtual": lambda: QgsVectorLayer("?query=SELECT id FROM control", "v", "virtual"),
        }[route]()
    with pytest.raises(QgsProcessingException, match=REFUSED):
        write(run, source, f'postgres://{server.connection()} table="control" (geom)')
    assert server.sql("SELECT id FROM control ORDER BY pk") == ["A", "B"]


@pytest.mark.parametrize("name", ['"public"."adjusted"', '"results"."control"'])
def test_results_go_beside_their_input_in_postgis(run, server, name):
    for _ in range(2):
        write(run, table(server, "fixed"), f"postgres://{server.connection()} table={name} (geom)")
    assert server.sql(f"SELECT id, ST_SRID(geom) FROM {name}") == ["result|5186"]


def test_two_outputs_cannot_share_a_table(run, server):
    place = f'postgres://{server.connection()} table="adjusted" (geom)'
    with pytest.raises(QgsProcessingException, match="A and B would both"):
        run(carrier(A=points(["a"]), B=points(["b"])), A=place, B=place)


def test_a_password_stays_out_of_messages(run, server):
    destination = f"postgres://{server.connection()} password='sesame' table=\"control\" (geom)"
    with pytest.raises(QgsProcessingException, match=REFUSED) as caught:
        write(run, table(server, "control", "password='sesame'"), destination)
    assert "sesame" not in str(caught.value)


def test_empty_layers_replace_only_an_empty_postgis_table(run, server):
    place = f'postgres://{server.connection()} table="public"."{{}}" (shape)'
    with pytest.raises(QgsProcessingException, match="already holds data"):
        run("createlayers", CRS="EPSG:5186", STATIONS=place.format("control"))
    for _ in range(2):
        run("createlayers", CRS="EPSG:5186", STATIONS=place.format("adjusted"))
    counts = "SELECT (SELECT count(*) FROM control), (SELECT count(*) FROM adjusted)"
    assert server.sql(counts) == ["2|0"]


def adjusted_p(run, server, book):
    inputs = {"STATIONS": table(server, "control"), "OBSERVATIONS": book}
    stations = rows(run("horizontal", **inputs, SURFACE=2, ADJUSTED=TEMPORARY)["ADJUSTED"])
    return next((row["east"], row["north"]) for row in stations if row["id"] == "P")


@pytest.mark.parametrize("kind", ["integer", "bigint", "numeric"])
def test_an_edit_leaves_a_sighting_at_its_set_up(run, server, kind):
    server.sql(BOOK.format(key=f"pk {kind} PRIMARY KEY"))
    assert server.sql("SELECT pk FROM book") == ["8", "10", "11", "9"]
    found = adjusted_p(run, server, table(server, "book"))
    assert found == pytest.approx((200_200, 550_300), abs=0.001)


@pytest.mark.parametrize("key", ["pk text PRIMARY KEY", "pk integer"])
def test_nothing_is_carried_down_a_table_without_order(run, server, key):
    server.sql(BOOK.format(key=key))
    with pytest.raises(QgsProcessingException, match="no numeric primary key"):
        adjusted_p(run, server, table(server, "book", ""))
    server.sql("UPDATE book SET from_id = CASE WHEN pk IN ('8', '9') THEN 'A' ELSE 'B' END")
    found = adjusted_p(run, server, table(server, "book", ""))
    assert found == pytest.approx((200_200, 550_300), abs=0.001)


def keys_read(run, source):
    reader = carrier()
    run(reader, STATIONS=source)
    read = reader.jobs[0].table("STATIONS")
    return list(read.columns[list(read.headings).index("pk")])


def test_limits_and_unsaved_rows_follow_the_key(run, project, server):
    server.sql(BOOK.format(key="pk bigint PRIMARY KEY"))
    book = project.addMapLayer(table(server, "book"))
    assert keys_read(run, QgsProcessingFeatureSourceDefinition(book.id(), False, 2)) == [8, 9]
    book.startEditing()
    for key in (None, 1):
        added = QgsFeature(book.fields())
        added["pk"] = key
        book.addFeature(added)
    assert keys_read(run, book) == [8, 9, 10, 11, None, 1]
    book.rollBack()


@pytest.fixture(params=["sqlite", "gpkg"])
def store(request, tmp_path):
    """A file with the table control, an index that reverses it, and a view of a view of it."""
    path, text = tmp_path / f"job.{request.param}", tmp_path / "control.csv"
    text.write_text('WKT,pk,day\n"POINT (0 0)",1,b\n"POINT (1 1)",2,a\n')
    spatialite = ["-dsco", "SPATIALITE=YES"] if request.param == "sqlite" else []
    options = [*spatialite, "-nlt", "POINT", "-a_srs", "EPSG:5186", "-lco", "GEOMETRY_NAME=geom"]
    made = gdal.VectorTranslate(str(path), str(text), options=options)
    made.ExecuteSQL("CREATE INDEX by_day ON control (day)")
    made.ExecuteSQL("CREATE VIEW inner_view AS SELECT * FROM control")
    made.ExecuteSQL("CREATE VIEW outer_view AS SELECT pk, day FROM inner_view")
    if request.param == "gpkg":
        columns = "gpkg_contents (table_name, data_type)"
        made.ExecuteSQL(f"INSERT INTO {columns} VALUES ('outer_view', 'attributes')")
    return path


def in_store(path, name):
    if path.suffix == ".gpkg":
        return as_layer(f"{path}|layername={name}")
    geometry = " (geom)" if name == "control" else ""
    return as_layer(
        QgsVectorLayer(f"dbname='{path}' table=\"{name}\"{geometry}", name, "spatialite")
    )


@pytest.mark.parametrize("source", ["control", "outer_view"])
def test_an_input_in_sqlite_is_not_replaced(run, store, source):
    own = ["ogr://"] if store.suffix == ".gpkg" else ["spatialite://", "spatialite:"]
    for prefix in ("ogr:", *own):
        with pytest.raises(QgsProcessingException, match=REFUSED):
            write(
                run, in_store(store, source), f"{prefix}dbname='{store}' table=\"Control\" (geom)"
            )
    write(run, in_store(store, source), f"{own[0]}dbname='{store}' table=\"adjusted\" (geom)")
    assert [row["pk"] for row in rows(f"{store}|layername=control")] == ["1", "2"]
    assert [row["id"] for row in rows(f"{store}|layername=adjusted")] == ["result"]


def test_an_index_does_not_reorder_rows(run, store):
    layer = in_store(store, "control")
    layer.setSubsetString("day IN ('a', 'b')")
    assert [row["pk"] for row in rows(layer)] == ["2", "1"]
    assert keys_read(run, layer) == ["1", "2"]
