"""What a destination holds now: an input under another name, or rows that someone has typed."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsFeatureRequest,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..gdal_errors import gdal_errors
from ..location import POSTGRES, Location
from .geopackage import STYLES
from .sql import identifier

# The same for one database however it is reached: by name, address, socket or service.
DATABASE_IDENTITY = (
    "SELECT extract(epoch FROM pg_postmaster_start_time())::text || current_database(), "
    "current_schema()::text"
)


def is_read_by(output: Location, source: Location) -> bool:
    """Whether `source` is the table `output`, or a view or query that draws on it."""
    if output.overlaps(source):
        return True
    if output.provider == source.provider == POSTGRES:
        return _postgres_reads(QgsDataSourceUri(source.uri), QgsDataSourceUri(output.uri))
    return bool(output.path) and output.shares_store(source) and _sqlite_reads(source, output.table)


def holds_rows(location: Location) -> bool:
    """A file that cannot be read is taken to hold some."""
    if location.path is None:
        return bool(location.database) and _database_holds_rows(location)
    path = location.path
    if location.suffix == ".shp" and not path.exists():
        path = path.with_suffix(".dbf")  # all that there is of a table without geometry
    if not (path.is_file() and path.stat().st_size):
        return False
    wanted = location.table.lower()
    with suppress(OSError), gdal_errors():
        store = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        tables = map(store.GetLayer, range(store.GetLayerCount()))
        return any(
            table.GetNextFeature() is not None
            for table in tables
            if table.GetName() != STYLES and wanted in ("", table.GetName().lower())
        )
    return True


def _database_holds_rows(location: Location) -> bool:
    uri = QgsDataSourceUri(location.uri)
    uri.setDataSource(uri.schema(), uri.table(), "", "", "")  # its columns may have other names
    layer = QgsVectorLayer(uri.uri(False), "", location.provider)
    return layer.isValid() and any(True for _ in layer.getFeatures(QgsFeatureRequest().setLimit(1)))


def _postgres_reads(source: QgsDataSourceUri, output: QgsDataSourceUri) -> bool:
    with suppress(QgsProviderConnectionException):  # reading or writing will then say what is wrong
        database, default_schema = _ask(output, DATABASE_IDENTITY)[0]
        source_database, source_schema = _ask(source, DATABASE_IDENTITY)[0]
        if source_database != database:
            return False
        wanted = (output.schema() or default_schema, output.table())
        if wanted == (source.schema() or source_schema, source.table()):
            return True
        relation = source.table()
        if not relation.startswith("("):
            relation = ".".join(map(identifier, filter(None, [source.schema(), relation])))
        command = ["EXPLAIN (VERBOSE, FORMAT JSON) SELECT * FROM", relation, "AS input"]
        return wanted in _scanned(_ask(source, " ".join(command))[0][0])
    return False


def _ask(uri: QgsDataSourceUri, query: str) -> list[list[Any]]:
    provider = QgsProviderRegistry.instance().providerMetadata(POSTGRES)
    return provider.createConnection(uri.connectionInfo(False), {}).executeSql(query)


def _scanned(plan: Any) -> set[tuple[str, str]]:
    """The schema and name of each table in a query's plan, which QGIS may have parsed already."""
    tables = set()

    def note(step: dict[str, Any]) -> None:
        if "Relation Name" in step:
            tables.add((step["Schema"], step["Relation Name"]))

    json.loads(plan if isinstance(plan, str) else json.dumps(plan), object_hook=note)
    return tables


def _sqlite_reads(source: Location, table: str) -> bool:
    """SQLite does not say what a view reads, so any mention of the table counts."""
    views = {}
    with suppress(OSError), gdal_errors():
        store = gdal.OpenEx(str(source.path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        rows = store.ExecuteSQL("SELECT name, sql FROM sqlite_master WHERE type = 'view'")
        views = {row["name"].lower(): row["sql"] for row in rows}
        store.ReleaseResultSet(rows)
    is_query = source.table.startswith("(")
    queries = [source.table if is_query else views.pop(source.table.lower(), "")]
    for query in queries:
        queries += [views.pop(view) for view in list(views) if _mentions(query, view)]
    return any(_mentions(query, table) for query in queries)


def _mentions(query: str, name: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", query, re.IGNORECASE))
