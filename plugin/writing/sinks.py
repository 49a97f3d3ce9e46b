"""Writes through QGIS's own feature sinks: to memory, and to databases."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
)
from qgis.PyQt.QtCore import QVariant

from ...engine.log import Log
from ...engine.results.layer import Layer, Shape
from .. import compat
from .columns import batches, cells, geometries, kind_of

WKB_TYPES = {
    Shape.NONE: compat.WkbType.NoGeometry,
    Shape.POINT: compat.WkbType.Point,
    Shape.LINE: compat.WkbType.LineString,
    Shape.POLYGON: compat.WkbType.Polygon,
}


def schema(layer: Layer) -> tuple[QgsFields, Any, QgsCoordinateReferenceSystem]:
    """The fields, geometry type and CRS. Aliases come with the style: sinks warn of them."""
    fields = QgsFields()
    for column in layer.fields:
        fields.append(compat.new_field(column.name, kind_of(column)))
    crs = QgsCoordinateReferenceSystem.fromWkt(layer.crs or "")
    if layer.epoch:
        crs.setCoordinateEpoch(layer.epoch)
    return fields, WKB_TYPES[layer.shape], crs


def _variants(values: NDArray[Any], blank: int | None) -> list[Any]:
    """Converting text is a third of the cost of a feature, so a text that recurs is done once."""
    plain = cells(values, blank)
    if values.dtype != object or len(distinct := set(plain)) > len(plain) / 2:
        return plain
    converted = {text: text and QVariant(text) for text in distinct}
    return [converted[text] for text in plain]


def fill(sink: QgsFeatureSink, layer: Layer, log: Log) -> None:
    # One feature, used again and again, is twice as fast as a list of new ones.
    feature, geometry = QgsFeature(schema(layer)[0]), QgsGeometry()
    for rows in batches(layer, log):
        attributes = zip(*(_variants(column.values[rows], column.blank) for column in layer.fields))
        for values, wkb in zip(attributes, geometries(layer, rows)):
            feature.setAttributes(list(values))
            if wkb is None:
                feature.clearGeometry()
            else:
                geometry.fromWkb(wkb)
                feature.setGeometry(geometry)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise OSError(sink.lastError())
    if not sink.flushBuffer():
        raise OSError(sink.lastError())
