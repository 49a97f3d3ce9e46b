"""Writes through QGIS's own feature sinks: to memory, and to databases."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
)
from qgis.PyQt.QtCore import QVariant

from ...engine.log import Log
from ...engine.results.layer import Field, Layer, Shape
from .. import compat
from .columns import batches, cells, geometries, kind_of

REUSE = 20  # making a QVariant costs about as much as converting a value this often
SAMPLE_ROWS = 200  # enough to see that most columns vary too much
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


def _attributes(column: Field, rows: slice) -> list[Any]:
    """Converting values is the largest cost of a feature, so a few that recur are done once."""
    values = cells(column.values[rows], column.blank)
    if len(set(values[:SAMPLE_ROWS])) > SAMPLE_ROWS / REUSE:
        return values
    variants = {value: None if value is None else QVariant(value) for value in set(values)}
    return list(map(variants.__getitem__, values))


def fill(sink: QgsFeatureSink, layer: Layer, log: Log) -> None:
    # One feature, used again and again, is twice as fast as a list of new ones.
    feature, geometry = QgsFeature(schema(layer)[0]), QgsGeometry()
    fast = QgsFeatureSink.Flag.FastInsert
    flags = fast | fast  # a lone flag would be converted to a set of them in every call
    for rows in batches(layer, log):
        columns = [_attributes(each, rows) for each in layer.fields]
        for attributes, wkb in zip(map(list, zip(*columns)), geometries(layer, rows)):
            feature.setAttributes(attributes)
            if wkb is None:
                feature.clearGeometry()
            else:
                geometry.fromWkb(wkb)
                feature.setGeometry(geometry)
            if not sink.addFeature(feature, flags):
                raise OSError(sink.lastError())
    if not sink.flushBuffer():
        raise OSError(sink.lastError())
