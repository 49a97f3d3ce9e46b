"""From whatever Processing accepts as a layer to something that can be read as a Table."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Protocol

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ...engine.errors import InputError
from ...engine.i18n import tr
from ...engine.log import Log
from ...engine.tables import SUFFIXES, Table
from .. import compat
from ..location import Location
from .features import LayerSource, Subset
from .table_files import FileSource, LoadedFileSource, file_behind, may_have_geometry

_LAYER_OF_INPUT = {
    **dict.fromkeys(("STATIONS_2", "INPUT", "REFERENCE"), "STATIONS"),
    "OBSERVATIONS_2": "OBSERVATIONS",
}


class Source(Protocol):
    location: Location

    def read(self, encoding: str, log: Log) -> Table: ...


def open_source(name: str, value: Any, context: QgsProcessingContext) -> Source:
    """In the thread that owns the layers. `name` is the parameter's."""
    subset = Subset()
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        expression = compat.filter_expression(value)
        subset = Subset(value.selectedFeaturesOnly, expression, value.featureLimit)
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    layer = value
    if isinstance(value, (str, os.PathLike)):
        text = os.fspath(value)
        file, _, sheet = text.partition("|layername=")
        path = Path(file)
        layer = QgsProcessingUtils.mapLayerFromString(text, context, False)
        is_bare_file = layer is None and subset == Subset() and _is_table_file(path)
        if layer is None and (not is_bare_file or may_have_geometry(path)):
            layer = QgsProcessingUtils.mapLayerFromString(text, context, True)
        if layer is None and is_bare_file:
            return FileSource(path, sheet, _LAYER_OF_INPUT.get(name, name))
    if not isinstance(layer, QgsVectorLayer):
        raise _unreadable(name, value)
    return _layer_source(name, layer, subset, context)


def _layer_source(
    name: str, layer: QgsVectorLayer, subset: Subset, context: QgsProcessingContext
) -> Source:
    path = file_behind(layer)
    if not layer.isValid():
        if path is None or subset != Subset():
            raise _unreadable(name, layer.publicSource())
        return FileSource(path, Location.of_layer(layer).table)  # such as UTF-16, in QGIS 3.22
    if path is None:
        return LayerSource(layer, subset, context.expressionContext())
    return LoadedFileSource(layer, path, subset, context.expressionContext())


def _is_table_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and os.access(path, os.R_OK) and path.is_file()


def _unreadable(name: str, source: object) -> InputError:
    return InputError(
        tr(
            "{name}: {source} cannot be opened as a layer or table. Check the path. Files of "
            "instruments and other programs must be imported first.",
            name=name,
            source=source,
        )
    )
