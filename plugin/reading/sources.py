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
from ...engine.tables.table import Table
from .. import compat
from ..location import Location
from .features import LayerSource, Subset
from .table_files import TABLE_SUFFIXES, FileSource


class Source(Protocol):
    name: str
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
        layer = QgsProcessingUtils.mapLayerFromString(text, context, False)
        file, _, sheet = text.partition("|layername=")
        if layer is None and subset == Subset() and _is_table_file(Path(file)):
            return FileSource(Location(Path(file), sheet))
        if layer is None:
            layer = QgsProcessingUtils.mapLayerFromString(text, context, True)
    if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
        raise InputError(
            tr(
                "{name}: {source} cannot be opened as a layer or table. Check the path. Files of "
                "instruments and other programs must be imported first.",
                name=name,
                source=layer.source() if isinstance(layer, QgsVectorLayer) else value,
            )
        )
    return LayerSource(layer, subset, context.expressionContext())


def _is_table_file(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES and os.path.isfile(path)
