"""A run's parameters as text, and the `qgis_process` command that repeats it."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ..engine.i18n import tr
from ..engine.results.result import Invocation
from . import compat
from .declaration import Declaration
from .location import Location
from .parameters.crs import crs_text
from .parameters.kinds import Choice, Input, Option, Text, Values, is_given
from .parameters.outputs import Document, Sink


def invocation_of(
    algorithm: Declaration,
    parameters: Values,
    options: Values,
    locations: Mapping[str, Location],
    context: QgsProcessingContext,
) -> Invocation:
    """`options` are the values as they were read, and `locations` those of the inputs."""
    texts, meanings, arguments, unsaved = {}, {}, {}, []
    for parameter in algorithm.parameters:
        name, value = parameter.name, parameters.get(parameter.name)
        if isinstance(parameter, Input) and is_given(value):
            layer = _loaded_layer(value, context)
            texts[name] = arguments[name] = _source_text(layer, locations[name])
            if locations[name].path is None or _differs_from_its_source(value, layer):
                unsaved.append(name)
            if name == "STATIONS" and layer is not None and options.get("CRS", "") is None:
                options = {**options, "CRS": crs_text(layer.crs())}  # the file may not hold it
        elif isinstance(parameter, (Sink, Document)) and parameter.is_set(value):
            suffix = algorithm.parameterDefinition(name).defaultFileExtension()
            arguments[name] = f"{name.lower()}.{'gpkg' if isinstance(parameter, Sink) else suffix}"
        elif isinstance(parameter, Option):
            if isinstance(parameter, Text):
                definition = algorithm.parameterDefinition(name)
                value = QgsProcessingParameters.parameterAsString(definition, parameters, context)
            else:
                value = locations.get(name, options[name])
            texts[name] = _text(value)
            if texts[name] != _text(parameter.default_value):
                arguments[name] = texts[name]
            if isinstance(parameter, Choice):
                meanings[name] = tr(parameter.choices[options[name]])
    words = [f"{name}={_quoted(text)}" for name, text in arguments.items() if text]
    command = " ".join(["qgis_process run", f"netadjust:{algorithm.key}", "--", *words])
    return Invocation(texts, meanings, command, unsaved)


def loaded_id(value: Any, context: QgsProcessingContext) -> str:
    """Of the layer that an input's value stands for; "" for a file that is not loaded."""
    layer = _loaded_layer(value, context)
    return "" if layer is None else str(layer.id())


def _loaded_layer(value: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(value, context, False)
    return value if isinstance(value, QgsVectorLayer) else None


def _source_text(layer: QgsVectorLayer | None, location: Location) -> str:
    """Never a database's URI, which may hold a password: a report is handed on."""
    if layer is not None and layer.providerType() == "delimitedtext" and layer.isSpatial():
        return f"delimitedtext://{layer.source()}"  # it says which columns are the geometry
    if location.path is None:
        return layer.name() if layer is not None else str(location)
    return f"{location.path}|layername={location.table}" if location.table else str(location.path)


def _differs_from_its_source(value: Any, layer: QgsVectorLayer | None) -> bool:
    if isinstance(value, QgsProcessingFeatureSourceDefinition) and (
        value.selectedFeaturesOnly or value.featureLimit >= 0 or compat.filter_expression(value)
    ):
        return True
    return layer is not None and bool(layer.isModified() or layer.subsetString())


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (int, float)):
        return f"{float(value):.15g}"
    return str(value) if value else ""


def _quoted(text: str) -> str:
    quoted = shlex.quote(text)
    if os.name == "nt" and quoted != text:
        return '"' + text.replace('"', '""') + '"'
    return quoted
