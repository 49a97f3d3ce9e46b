"""Where a layer is kept, so that inputs and outputs can be told apart."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer

HOLD_MANY_TABLES = (".gpkg", ".xlsx", ".ods")
POSTGRES = "postgres"


@dataclass(frozen=True)
class Location:
    """A file or database, and perhaps a table in it. Empty for a layer in memory."""

    path: Path | None = None
    table: str = ""  # "": the whole file
    database: str = ""  # as it was spelt: one server can have several names
    provider: str = field(default="", compare=False)  # with `uri`, the way to a database
    uri: str = field(default="", compare=False, repr=False)  # it may hold a password
    drawn_from: tuple[Location, ...] = field(default=(), compare=False)  # such as a joined layer

    @classmethod
    def of_layer(cls, layer: QgsMapLayer) -> Location:
        others = map(cls.of_layer, _layers_behind(layer))
        drawn_from = tuple(place for other in others for place in (other, *other.drawn_from))
        return replace(cls._of_provider(layer), drawn_from=drawn_from)

    @classmethod
    def _of_provider(cls, layer: QgsMapLayer) -> Location:
        provider, source = layer.providerType(), layer.source()
        if provider == "memory":
            return cls()
        if provider == "ogr" and source.startswith("PG:"):
            return cls.in_database(POSTGRES, _postgres_uri(source))
        parts = QgsProviderRegistry.instance().decodeUri(provider, source)
        if parts.get("path"):
            table = str(parts.get("layerName") or "")
            if not table and provider == "ogr":
                table = _opened_table(layer)
            return cls(Path(parts["path"]), table)
        return cls.in_database(provider, source)

    @classmethod
    def in_database(cls, provider: str, source: str) -> Location:
        uri = QgsDataSourceUri(source)
        if provider == "spatialite":
            return cls(Path(uri.database()).absolute(), uri.table())
        server = ":".join(filter(None, [uri.service(), uri.host(), uri.port()]))
        database = f"{server}/{uri.database()}/{uri.schema() or 'public'}"
        return cls(None, uri.table(), database, provider, source) if uri.table() else cls()

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower() if self.path else ""

    def shares_store(self, other: Location) -> bool:
        if self.path is None or other.path is None:
            return bool(self.database) and self.database == other.database
        return _identity(self.path) == _identity(other.path)

    def overlaps(self, other: Location) -> bool:
        if self.suffix == ".shp" and self.path and other.suffix == ".csv" and other.path:
            # A shapefile would replace the .prj in which a CSV of the same name has its CRS.
            own, theirs = self.path.with_suffix(".prj"), other.path.with_suffix(".prj")
            return theirs.exists() and _identity(own) == _identity(theirs)
        tables = {self.table.lower(), other.table.lower()}
        return self.shares_store(other) and (len(tables) == 1 or "" in tables)

    def __str__(self) -> str:
        store = str(self.path or self.database)
        return f"{store} ({self.table})" if self.table else store


def _layers_behind(layer: QgsMapLayer) -> list[QgsMapLayer]:
    """Those that are joined to it, and those of the project that a virtual layer queries."""
    if not isinstance(layer, QgsVectorLayer):
        return []
    layers = [join.joinLayer() for join in layer.vectorJoins()]
    if layer.providerType() == "virtual":
        needs = layer.dataProvider().dependencies()
        layers += [QgsProject.instance().mapLayer(need.layerId()) for need in needs]
    return [other for other in layers if other is not None]


def _postgres_uri(source: str) -> str:
    """From GDAL's spelling to that of QGIS's own provider."""
    uri = QgsDataSourceUri(source.removeprefix("PG:").partition("|")[0])
    name = QgsProviderRegistry.instance().decodeUri("ogr", source).get("layerName") or ""
    schema, _, table = name.partition("(")[0].rpartition(".")
    uri.setDataSource(schema, table, "")
    return str(uri.uri(False))


def _opened_table(layer: QgsMapLayer) -> str:
    """The table that QGIS opened, given only a file that can hold several."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    if not layer.isValid() or Path(parts["path"]).suffix.lower() not in HOLD_MANY_TABLES:
        return ""
    provider = layer.dataProvider()
    tables = [entry.split(provider.sublayerSeparator()) for entry in provider.subLayers()]
    number = str(parts.get("layerId") or 0)
    return next((str(table[1]) for table in tables if table[0] == number), "")


def _identity(path: Path) -> object:
    """The same for every spelling of a file, and for the parts of a shapefile."""
    if path.suffix.lower() == ".shp":
        path = path.with_suffix(".DBF" if path.suffix.isupper() else ".dbf")
    if os.path.exists(path) and path.stat().st_ino:
        return path.stat().st_dev, path.stat().st_ino
    return os.path.normcase(os.path.realpath(path))
