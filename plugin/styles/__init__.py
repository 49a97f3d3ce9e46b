"""How results look on the map. A style travels as QML, so that memory layers and files share it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsExpression,
    QgsMapLayer,
    QgsMessageLog,
    QgsReadWriteContext,
    QgsRuleBasedRenderer,
)
from qgis.PyQt.QtXml import QDomDocument

from ...engine.i18n import tr
from ...engine.results.layer import Layer, Shape
from ...engine.tables.fields import LAYERS
from .catalogue import PLAIN, RED, STYLES, Style
from .symbols import labelling, shrink_beyond, shrink_with_map, symbol
from .table import child, describe_fields

_CATEGORY = QgsMapLayer.StyleCategory
CATEGORIES = _CATEGORY.Symbology | _CATEGORY.Labeling | _CATEGORY.Fields | _CATEGORY.Forms
CATEGORIES |= _CATEGORY.AttributeTable
GEOMETRY_TYPES = {Shape.POINT: 0, Shape.LINE: 1, Shape.POLYGON: 2, Shape.NONE: 4}  # as QML has them
CROWD = 400  # stations, whose symbols at full size would hide the lines beneath them in an overview
ROOM_MM = 12  # between points on the map, for a symbol and its name


def style_qml(key: str, layer: Layer, renamed: Mapping[str, str]) -> str:
    """`renamed` has the field names that the file's format has shortened.

    Written without a QgsVectorLayer, because this runs in a task's thread: see Run.execute.
    """
    document, context = QDomDocument("qgis"), QgsReadWriteContext()
    categories = "Symbology|Labeling|Fields|Forms|AttributeTable"
    root = child(document, document, "qgis", version=Qgis.version(), styleCategories=categories)
    is_input = key in LAYERS
    if layer.shape != Shape.NONE:
        style = STYLES.get(key, PLAIN)
        renderer, roomy_scale = _renderer(style, layer, renamed, is_input), _roomy_scale(layer)
        for rule in renderer.rootRule().children() if roomy_scale else ():
            if rule.symbol().color().name() != RED:  # a suspect must stand out in an overview
                shrink = shrink_beyond if layer.crs else shrink_with_map
                shrink(rule.symbol(), roomy_scale)
        root.appendChild(renderer.save(document, context))
        if any(field.name == style.label for field in layer.fields):
            # Without a CRS, QGIS does not know the map's scale.
            labels = labelling(style.label, layer.shape, roomy_scale if layer.crs else 0)
            root.appendChild(labels.save(document, context))
            root.setAttribute("labelsEnabled", "1")
    describe_fields(document, root, layer, is_input)
    geometry_type = document.createTextNode(str(GEOMETRY_TYPES[layer.shape]))
    child(document, root, "layerGeometryType").appendChild(geometry_type)
    return str(document.toString())


def apply_qml(layer: QgsMapLayer, qml: str) -> None:
    document = QDomDocument()
    document.setContent(qml)
    is_applied, reason = layer.importNamedStyle(document, CATEGORIES)
    if not is_applied:  # the results stand, in QGIS's default style
        QgsMessageLog.logMessage(reason, "NetAdjust")


def _roomy_scale(layer: Layer) -> float:
    """The denominator of the map scale at which a crowd of points has room; else 0."""
    return round(1000 * layer.spacing_m / ROOM_MM) if len(layer) > CROWD else 0


def _renderer(
    style: Style, layer: Layer, renamed: Mapping[str, str], is_input: bool
) -> QgsRuleBasedRenderer:
    """A rule for each class that occurs, or for all in an empty input. The first lie on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    caption = _caption(layer.legend)
    names = {field.name for field in layer.fields}
    left, is_template = np.ones(len(layer), bool), is_input and not len(layer)
    earlier: dict[str, str] = {}  # the field of each test
    for rank, entry in enumerate(style.classes):
        field = renamed.get(entry.field, entry.field)
        if field not in names:
            continue
        members = left & (layer[field] == entry.value)
        if members.any() or is_template:
            left &= ~members
            test = f"coalesce({_equals(field, entry.value)}, false)"
            condition = " AND NOT ".join([test, *(t for t in earlier if earlier[t] != field)])
            earlier[test] = field
            drawn = symbol(entry.look, layer.shape, len(style.classes) - rank)
            label = ", ".join(filter(None, [tr(entry.label), caption]))
            root.appendChild(QgsRuleBasedRenderer.Rule(drawn, 0, 0, condition, label))
    if left.any() or not earlier or is_template:
        label = ", ".join(filter(None, [tr(style.others) if earlier else "", caption]))
        drawn = symbol(style.look, layer.shape, 0)
        condition = "ELSE" if earlier else ""
        root.appendChild(QgsRuleBasedRenderer.Rule(drawn, 0, 0, condition, label or layer.title))
    return QgsRuleBasedRenderer(root)


def _equals(field: str, value: Any) -> str:
    column = str(QgsExpression.quotedColumnRef(field))
    # In a shapefile true is 1, which QGIS does not find equal to TRUE.
    if isinstance(value, bool):
        return column if value else f"NOT {column}"
    return f"{column} = {QgsExpression.quotedValue(value)}"


def _caption(legend: Mapping[str, float]) -> str:
    parts = []
    if "confidence" in legend:
        parts.append(f"{legend['confidence']:g} %")
    if "exaggeration" in legend:
        parts.append(tr("drawn × {factor}", factor=f"{legend['exaggeration']:,.10g}"))
    return ", ".join(parts)
