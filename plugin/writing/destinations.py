"""Where each output is to go, settled and checked before anything is computed."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import combinations
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameters,
    QgsProperty,
    QgsVectorFileWriter,
)

from ...engine.errors import InputError
from ...engine.i18n import tr
from ..location import HOLD_MANY_TABLES, POSTGRES, Location
from .occupants import holds_rows, is_read_by


class Kind(Enum):
    MEMORY = auto()
    FILE = auto()
    PROVIDER = auto()  # a database, or an existing layer to append to: QGIS writes these
    DOCUMENT = auto()


@dataclass(frozen=True)
class Destination:
    kind: Kind
    location: Location
    project: Any = None  # to load the layer into
    title: str = ""  # that the caller wants for it
    appends: bool = False


def destination_of(value: Any, definition: Any, context: QgsProcessingContext) -> Destination:
    if not isinstance(definition, QgsProcessingParameterFeatureSink):
        values = {definition.name(): value}
        path = QgsProcessingParameters.parameterAsFileOutput(definition, values, context)
        return Destination(Kind.DOCUMENT, Location(Path(path).absolute()))
    if not isinstance(value, QgsProcessingOutputLayerDefinition):
        return _parse(_text(value, context), definition)
    destination = _parse(_text(value.sink, context), definition)
    if value.useRemapping():
        destination = replace(destination, kind=Kind.PROVIDER, appends=True)
    # A model passes the output's own name, such as ADJUSTED, which is no title.
    title = "" if value.destinationName == definition.name() else value.destinationName
    return replace(destination, project=value.destinationProject, title=title)


def checked(
    destinations: Mapping[str, Destination], inputs: Mapping[str, Location]
) -> dict[str, Destination]:
    """Refuse what would harm an input or another output. Outputs that share a file get tables."""
    for name, destination in destinations.items():
        _spare_inputs(name, destination.location, inputs)
        _check_file(name, destination)
    settled = {name: _with_table(name, destinations) for name in destinations}
    for (first, one), (second, other) in combinations(settled.items(), 2):
        if one.location.overlaps(other.location):
            raise InputError(
                tr(
                    "{first} and {second} would both be written to {place}. Give each its own "
                    "file, or use a GeoPackage.",
                    first=first,
                    second=second,
                    place=one.location,
                )
            )
    return settled


def spare_rows(destinations: Mapping[str, Destination]) -> None:
    """Refuse to replace any table that is not empty."""
    for name, destination in destinations.items():
        location = destination.location
        if destination.kind == Kind.FILE and location.suffix != ".gpkg":
            location = replace(location, table="")  # the whole file is replaced
        if not destination.appends and holds_rows(location):
            raise InputError(
                tr(
                    "{name}: {place} already holds data, which an empty layer would replace. "
                    "Choose another file or table, or delete that one first.",
                    name=name,
                    place=location,
                )
            )


def driver_for(path: Path) -> str:
    return str(QgsVectorFileWriter.driverForExtension(path.suffix.lower()))


def _text(value: Any, context: QgsProcessingContext) -> str:
    if isinstance(value, QgsProperty):
        return str(value.valueAsString(context.expressionContext())[0])
    return str(value)


def _parse(text: str, definition: Any) -> Destination:
    if text in ("", QgsProcessing.TEMPORARY_OUTPUT) or text.startswith("memory:"):
        return Destination(Kind.MEMORY, Location())
    prefixed = re.fullmatch(r"([a-z]{3,}):(?://)?(.*)", text, re.DOTALL)
    provider, source = prefixed.groups() if prefixed else ("", text)
    if provider not in ("", "ogr"):
        provider = POSTGRES if provider == "postgis" else provider
        return Destination(Kind.PROVIDER, Location.in_database(provider, source))
    file, _, table = source.partition("|layername=")
    if provider and (uri := QgsDataSourceUri(source)).database():
        file, table = uri.database(), uri.table()
    path = Path(file).absolute()
    if not path.suffix:
        path = path.with_name(f"{path.name}.{definition.defaultFileExtension()}")
    if table and path.suffix.lower() != ".gpkg" and prefixed:
        return Destination(Kind.PROVIDER, Location(path, table))
    is_virtual = file.startswith("/vsi")
    table = table if path.suffix.lower() == ".gpkg" else ""
    return Destination(Kind.PROVIDER if is_virtual else Kind.FILE, Location(path, table))


def _spare_inputs(name: str, location: Location, inputs: Mapping[str, Location]) -> None:
    places = [(key, place) for key, own in inputs.items() for place in (own, *own.drawn_from)]
    for source, occupied in places:
        if is_read_by(location, occupied):
            raise InputError(
                tr(
                    "{name} would overwrite the input {source}, which is in {place}. Choose "
                    "another file or table.",
                    name=name,
                    source=source,
                    place=occupied,
                )
            )


def _check_file(name: str, destination: Destination) -> None:
    path = destination.location.path
    if path is None or destination.kind == Kind.PROVIDER:
        return
    if destination.kind == Kind.FILE and not driver_for(path):
        raise InputError(
            tr(
                "{name}: QGIS cannot write layers to {path}. Use a name that ends in .gpkg.",
                name=name,
                path=path,
            )
        )
    nearest = next(place for place in (path, *path.parents) if os.path.exists(place))
    is_fit = nearest.is_file() if nearest == path else nearest.is_dir()
    if not (is_fit and os.access(nearest, os.W_OK)):
        raise InputError(
            tr("{name}: {path} cannot be written. Choose another place.", name=name, path=path)
        )


def _with_table(name: str, destinations: Mapping[str, Destination]) -> Destination:
    own = destinations[name]
    location = own.location
    if own.kind != Kind.FILE or location.table or location.suffix not in HOLD_MANY_TABLES:
        return own
    sharing = sum(location.shares_store(other.location) for other in destinations.values())
    table = name.lower() if sharing > 1 or location.path is None else location.path.stem
    return replace(own, location=replace(location, table=table))
