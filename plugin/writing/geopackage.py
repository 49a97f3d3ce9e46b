"""GeoPackages. GDAL lays a new file out and sqlite3 fills it, several times faster than GDAL can
be fed from Python. sqlite3 never opens a file of the user's, which QGIS may have open too.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr, osr

from ...engine.log import Log
from ...engine.results.layer import Layer, Shape
from ..gdal_errors import gdal_errors
from . import rtree
from .columns import BATCH_ROWS, WKB_CODES, batches, bounding_boxes, cells, geometries, kind_of
from .sql import insert, literal, require_room, without_triggers

GEOMETRY, STYLES, STYLE_NAME = "geom", "layer_styles", "NetAdjust"
TABLE_OPTIONS = ["SPATIAL_INDEX=NO", f"GEOMETRY_NAME={GEOMETRY}"]  # it is faster to index last
FIELD_TYPES = {float: ogr.OFTReal, int: ogr.OFTInteger64, bool: ogr.OFTInteger, str: ogr.OFTString}
STYLE_FIELDS = {
    **dict.fromkeys(("f_table_catalog", "f_table_schema", "f_table_name"), str),
    **dict.fromkeys(("f_geometry_column", "styleName", "styleQML", "styleSLD"), str),
    "useAsDefault": bool,
    **dict.fromkeys(("description", "owner", "ui", "update_time"), str),
}


def create(path: Path, tables: Mapping[str, Layer], styles: Mapping[str, str], log: Log) -> None:
    """A new file. `styles` has QML by table name, and may be empty."""
    with gdal_errors():
        options = ["ADD_GPKG_OGR_CONTENTS=NO"]  # a count of rows that only triggers keep true
        store = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown, options)
        for name, layer in tables.items():
            shape = WKB_CODES.get(layer.shape, ogr.wkbNone)
            table = store.CreateLayer(name, _spatial_reference(layer), shape, TABLE_OPTIONS)
            _add_fields(table, {field.name: kind_of(field) for field in layer.fields})
            _complete(store, table, styles.get(name, ""))
        del store
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute("PRAGMA journal_mode = OFF")  # a failed file is thrown away whole
            database.execute("BEGIN")
            with without_triggers(database):
                for name, part in zip(tables, log.shares(map(len, tables.values()))):
                    _fill(database, name, tables[name], part)
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


class Update:
    """A transaction on an existing file, which keeps whatever else the file holds."""

    def __init__(self, path: Path) -> None:
        with gdal_errors():
            self._store = _open(path)
            self.tables = [table.GetName() for table in _tables(self._store)]
            self._store.StartTransaction()
        self._is_pending = True

    def copy(self, source: Path, styles: Mapping[str, str], log: Log) -> None:
        """Add or replace the tables of a file that `create` made, on the same disk."""
        # On a full disk SQLite ends the transaction, and GDAL goes on writing without one.
        require_room(source, source.stat().st_size + sum(map(len, styles.values())))
        with gdal_errors():
            new = _open(source)
            tables = _tables(new)
            for table, part in zip(tables, log.shares(map(len, tables))):
                _complete(self._store, self._copy_of(table, part), styles[table.GetName()])

    def commit(self) -> None:
        with gdal_errors():
            self._store.CommitTransaction()
        self._is_pending = False

    def close(self) -> None:
        with suppress(OSError), gdal_errors():  # SQLite may have rolled back by itself
            if self._is_pending:
                self._store.RollbackTransaction()
            self._store = None

    def _copy_of(self, table: Any, log: Log) -> Any:
        options = ["OVERWRITE=YES", *TABLE_OPTIONS]
        name, count = table.GetName(), len(table)
        name = next((old for old in self.tables if old.lower() == name.lower()), name)
        copy = self._store.CreateLayer(name, table.GetSpatialRef(), table.GetGeomType(), options)
        copy.CreateFields(table.schema)
        for row, feature in enumerate(table):
            if row % BATCH_ROWS == 0:
                log.progress(row / count)
            if copy.CreateFeature(feature):
                break  # gdal_errors says why
        copy.SyncToDisk()
        return copy


def _open(path: Path) -> Any:
    return gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR, ["GPKG"])


def _tables(store: Any) -> list[Any]:
    tables = map(store.GetLayer, range(store.GetLayerCount()))
    return [table for table in tables if table.GetName() != STYLES]


def _spatial_reference(layer: Layer) -> Any:
    reference = osr.SpatialReference()
    # Given no CRS at all, GDAL would call the coordinates geographic.
    reference.SetFromUserInput(layer.crs or 'LOCAL_CS["Undefined Cartesian SRS"]')
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    if layer.epoch:
        reference.SetCoordinateEpoch(layer.epoch)
    return reference


def _add_fields(table: Any, kinds: Mapping[str, type]) -> None:
    for name, kind in kinds.items():
        definition = ogr.FieldDefn(name, FIELD_TYPES[kind])
        if kind is bool:
            definition.SetSubType(ogr.OFSTBoolean)
        table.CreateField(definition)
    table.SyncToDisk()


def _fill(database: sqlite3.Connection, name: str, layer: Layer, log: Log) -> None:
    query = "SELECT srs_id FROM gpkg_contents WHERE table_name = ?"
    header = struct.pack("<2sBBi", b"GP", 0, 1, database.execute(query, [name]).fetchone()[0] or 0)
    is_spatial = layer.shape != Shape.NONE
    for rows in batches(layer, log):
        ids = list(range(rows.start + 1, rows.stop + 1))
        shapes = [geometries(layer, rows, header)] if is_spatial else []
        insert(
            database, name, [ids, *shapes, *(cells(f.values[rows], f.blank) for f in layer.fields)]
        )
    placed, boxes = bounding_boxes(layer)
    if len(placed):
        rtree.fill(database, f"rtree_{name}_{GEOMETRY}", placed + 1, boxes)
        database.execute(
            "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? "
            "WHERE table_name = ?",
            [*boxes[:, ::2].min(axis=0).tolist(), *boxes[:, 1::2].max(axis=0).tolist(), name],
        )


def _complete(store: Any, table: Any, qml: str) -> None:
    name, geometry = table.GetName(), table.GetGeometryColumn()
    if geometry:
        command = f"SELECT CreateSpatialIndex({literal(name)}, {literal(geometry)})"
        store.ReleaseResultSet(store.ExecuteSQL(command))
    if qml:
        _save_style(store, name, geometry, qml)


def _save_style(store: Any, name: str, geometry: str, qml: str) -> None:
    """As the table's default, in the form in which QGIS keeps styles."""
    styles = store.GetLayerByName(STYLES)
    if styles is None:
        styles = store.CreateLayer(STYLES, None, ogr.wkbNone, ["FID=id"])
        _add_fields(styles, STYLE_FIELDS)
    for old in [row for row in styles if (row["f_table_name"] or "").lower() == name.lower()]:
        if old["styleName"] == STYLE_NAME:
            styles.DeleteFeature(old.GetFID())
        else:
            old["useAsDefault"] = 0
            styles.SetFeature(old)
    row = ogr.Feature(styles.GetLayerDefn())
    row["f_table_catalog"] = row["f_table_schema"] = ""
    row["f_table_name"], row["f_geometry_column"] = name, geometry
    row["styleName"], row["styleQML"], row["useAsDefault"] = STYLE_NAME, qml, 1
    styles.CreateFeature(row)
