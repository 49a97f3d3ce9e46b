"""Everything that differs between QGIS 3.22 and QGIS 4."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsSnappingConfig,
    QgsSymbolLayer,
    QgsTolerance,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

VERSION = Qgis.QGIS_VERSION_INT

if VERSION >= 33000:
    WkbType = Qgis.WkbType
    POINT_GEOMETRY, LINE_GEOMETRY = Qgis.GeometryType.Point, Qgis.GeometryType.Line
    AROUND_POINT = Qgis.LabelPlacement.OrderedPositionsAroundPoint
    ALONG_LINE = Qgis.LabelPlacement.Line
    MAP_UNITS = Qgis.RenderUnit.MapUnits
else:
    WkbType = QgsWkbTypes.Type
    POINT_GEOMETRY = QgsWkbTypes.GeometryType.PointGeometry
    LINE_GEOMETRY = QgsWkbTypes.GeometryType.LineGeometry
    AROUND_POINT = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    ALONG_LINE = QgsPalLayerSettings.Placement.Line
    MAP_UNITS = QgsUnitTypes.RenderUnit.RenderMapUnits

if VERSION >= 32600:
    SNAP_BY_LAYER = Qgis.SnappingMode.AdvancedConfiguration
    SNAP_TO_ALL = Qgis.SnappingMode.AllLayers
    SNAP_TO_VERTEX = Qgis.SnappingTypes(Qgis.SnappingType.Vertex)
else:
    SNAP_BY_LAYER = QgsSnappingConfig.SnappingMode.AdvancedConfiguration
    SNAP_TO_ALL = QgsSnappingConfig.SnappingMode.AllLayers
    SNAP_TO_VERTEX = QgsSnappingConfig.SnappingTypeFlag(QgsSnappingConfig.SnappingTypes.VertexFlag)
PIXELS = Qgis.MapToolUnit.Pixels if VERSION >= 33200 else QgsTolerance.UnitType.Pixels

if VERSION >= 33600:
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    OPTIONAL = Qgis.ProcessingParameterFlag.Optional
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    INTEGER = Qgis.ProcessingNumberParameterType.Integer
    ANY_FILE = Qgis.ProcessingSourceType.File
    ANY_TABLE = Qgis.ProcessingSourceType.Vector
    ANY_GEOMETRY = Qgis.ProcessingSourceType.VectorAnyGeometry
    POINTS = Qgis.ProcessingSourceType.VectorPoint
    LINES = Qgis.ProcessingSourceType.VectorLine
    POLYGONS = Qgis.ProcessingSourceType.VectorPolygon
    SKIP_VALIDITY_CHECKS = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    NO_GEOMETRY = Qgis.FeatureRequestFlag.NoGeometry
    PREFERRED_WKT = Qgis.CrsWktVariant.Preferred
    SYMBOL_SIZE = QgsSymbolLayer.Property.Size
    STROKE_WIDTH = QgsSymbolLayer.Property.StrokeWidth
else:
    ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional
    DOUBLE = QgsProcessingParameterNumber.Type.Double
    INTEGER = QgsProcessingParameterNumber.Type.Integer
    ANY_FILE = QgsProcessing.SourceType.TypeFile
    ANY_TABLE = QgsProcessing.SourceType.TypeVector
    ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
    POINTS = QgsProcessing.SourceType.TypeVectorPoint
    LINES = QgsProcessing.SourceType.TypeVectorLine
    POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
    SKIP_VALIDITY_CHECKS = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    NO_GEOMETRY = QgsFeatureRequest.Flag.NoGeometry
    PREFERRED_WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    SYMBOL_SIZE = QgsSymbolLayer.Property.PropertySize
    STROKE_WIDTH = QgsSymbolLayer.Property.PropertyStrokeWidth

if VERSION >= 33800:
    _FIELD_TYPES = QtCore.QMetaType.Type
    _TEXT = _FIELD_TYPES.QString
    PROVIDER_FIELD = Qgis.FieldOrigin.Provider
else:
    _FIELD_TYPES = QtCore.QVariant.Type
    _TEXT = _FIELD_TYPES.String
    PROVIDER_FIELD = QgsFields.FieldOrigin.OriginProvider

# Before this, Processing cannot load results into a group of the algorithm's choosing.
LOADS_INTO_GROUPS = VERSION >= 33200


def new_field(name: str, kind: type, length: int = 0, precision: int = 0) -> QgsField:
    """A field for Python's float, int, bool or str."""
    types = {float: _FIELD_TYPES.Double, int: _FIELD_TYPES.LongLong, bool: _FIELD_TYPES.Bool}
    return QgsField(name, types.get(kind, _TEXT), "", length, precision)


def fit_for_batch(results: dict[str, Any], algorithm: Any, feedback: Any) -> dict[str, Any]:
    """Given the path of an HTML file, the batch dialog raises an error and stays locked."""
    # Its feedback is a Python class in 3.22, and in 3.44 reaches Python as its base class.
    if not (feedback.inherits("QgsProcessingBatchFeedback") or feedback.inherits("BatchFeedback")):
        return results
    reports = {out.name() for out in algorithm.outputDefinitions() if out.type() == "outputHtml"}
    return {name: value for name, value in results.items() if name not in reports}


def filter_expression(source_definition: Any) -> str:
    """Sources have one from QGIS 3.32."""
    return getattr(source_definition, "filterExpression", "")
