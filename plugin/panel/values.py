"""Between the values of a dialog and plain ones, which JSON can hold."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
)

from .. import compat
from ..parameters.crs import crs_text
from ..parameters.kinds import is_given


def plain(value: Any) -> Any:
    if isinstance(value, QgsCoordinateReferenceSystem):
        return crs_text(value)
    if isinstance(value, QgsMapLayer):
        return value.id()
    if isinstance(value, QgsProperty):
        expression = value.expressionString()
        return {"expression": expression} if expression else plain(value.staticValue())
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        return {
            "source": plain(value.source),
            "selected": bool(value.selectedFeaturesOnly),
            "limit": value.featureLimit,
            "filter": compat.filter_expression(value),
        }
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        # Another run would append the same rows again.
        sink = QgsProcessing.TEMPORARY_OUTPUT if value.useRemapping() else plain(value.sink)
        return {"sink": sink, "load": value.destinationProject is not None}
    if isinstance(value, (list, tuple)):
        return list(map(plain, value))
    if not is_given(value):
        return None
    return value if isinstance(value, (bool, int, float)) else str(value)


def restored(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "expression" in value:
        return QgsProperty.fromExpression(value["expression"])
    if "sink" in value:
        project = QgsProject.instance() if value["load"] else None
        return QgsProcessingOutputLayerDefinition(restored(value["sink"]) or "", project)
    source = QgsProcessingFeatureSourceDefinition(
        restored(value["source"]), value["selected"], value["limit"]
    )
    if value["filter"]:
        source.filterExpression = value["filter"]
    return source


def source_of(value: Any) -> Any:
    """The layer or file of an input's plain value."""
    return value.get("source") if isinstance(value, dict) else value


def as_temporary(value: Any) -> Any:
    """A destination's plain value, in a place where it replaces nothing."""
    if isinstance(value, dict):
        return {"sink": QgsProcessing.TEMPORARY_OUTPUT, "load": True}
    return value and QgsProcessing.TEMPORARY_OUTPUT
