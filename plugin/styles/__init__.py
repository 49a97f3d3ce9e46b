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
    QgsXmlUtils,
)
from qgis.PyQt.QtXml import QDomDocument

from ...engine.i18n import tr
from ...engine.results.layer import Layer, Shape
from .catalogue import PLAIN, STYLES, Style
from .symbols import labelling, shrink_beyond, symbol

_CATEGORY = QgsMapLayer.StyleCategory
CATEGORIES = _CATEGORY.Symbology | _CATEGORY.Labeling | _CATEGORY.Fields | _CATEGORY.Forms
GEOMETRY_TYPES = {Shape.POINT: 0, Shape.LINE: 1, Shape.POLYGON: 2, Shape.NONE: 4}  # as QML has them
CROWD = 400  # stations, whose symbols at full size would hide the lines beneath them in an overview
ROOM_MM = 12  # between points on the map, for a symbol and its name


def style_qml(key: str, layer: Layer, renamed: Mapping[str, str]) -> str:
    """`renamed` has the field names that the file's format has shortened.

    Written without a QgsVectorLayer, because this runs in a task's thread: see Run.execute.
    """
    document, context = QDomDocument("qgis"), QgsReadWriteContext()
    categories = "Symbology|Labeling|Fields|Forms"
    root = _child(document, document, "qgis", version=Qgis.version(), styleCategories=categories)
    if layer.shape != Shape.NONE:
        style = STYLES.get(key, PLAIN)
        renderer, roomy_scale = _renderer(style, layer, renamed), _roomy_scale(layer)
        if roomy_scale:
            for rule in renderer.rootRule().children():
                shrink_beyond(rule.symbol(), roomy_scale)
        root.appendChild(renderer.save(document, context))
        if any(field.name == style.label for field in layer.fields):
            labels = labelling(style.label, layer.shape, roomy_scale)
            root.appendChild(labels.save(document, context))
            root.setAttribute("labelsEnabled", "1")
    _describe_fields(document, root, layer)
    geometry_type = document.createTextNode(str(GEOMETRY_TYPES[layer.shape]))
    _child(document, root, "layerGeometryType").appendChild(geometry_type)
    return str(document.toString())


def apply_qml(layer: QgsMapLayer, qml: str) -> None:
    document = QDomDocument()
    document.setContent(qml)
    is_applied, reason = layer.importNamedStyle(document, CATEGORIES)
    if not is_applied:  # the results stand, in QGIS's default style
        QgsMessageLog.logMessage(reason, "NetAdjust")


def _describe_fields(document: QDomDocument, root: Any, layer: Layer) -> None:
    """Their readable names, and the lists that their values are chosen from."""
    widgets, aliases = (_child(document, root, tag) for tag in ("fieldConfiguration", "aliases"))
    for index, field in enumerate(layer.fields):
        _child(document, aliases, "alias", field=field.name, index=str(index), name=field.alias)
        if field.choices:
            entry = _child(document, widgets, "field", name=field.name)
            widget = _child(document, entry, "editWidget", type="ValueMap")
            choices = {"map": [{label: value} for value, label in field.choices.items()]}
            config = _child(document, widget, "config")
            config.appendChild(QgsXmlUtils.writeVariant(choices, document))


def _child(document: QDomDocument, parent: Any, tag: str, **attributes: str) -> Any:
    element = document.createElement(tag)
    for name, value in attributes.items():
        element.setAttribute(name, value)
    parent.appendChild(element)
    return element


def _roomy_scale(layer: Layer) -> float:
    """The denominator of the map scale at which a crowd of points has room; else 0."""
    return round(1000 * layer.spacing_m / ROOM_MM) if len(layer) > CROWD else 0


def _renderer(style: Style, layer: Layer, renamed: Mapping[str, str]) -> QgsRuleBasedRenderer:
    """One rule for each class that occurs. Those listed first are drawn on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    caption = _caption(layer.legend)
    names = {field.name for field in layer.fields}
    left = np.ones(len(layer), bool)
    earlier: list[str] = []
    for rank, entry in enumerate(style.classes):
        field = renamed.get(entry.field, entry.field)
        if field not in names:
            continue
        members = left & (layer[field] == entry.value)
        if members.any() or not len(layer):  # an empty layer is there to be edited
            left &= ~members
            test = f"coalesce({_equals(field, entry.value)}, false)"
            condition = " AND NOT ".join([test, *(t for t in earlier if field not in t)])
            earlier.append(test)
            drawn = symbol(entry.look, layer.shape, len(style.classes) - rank)
            label = ", ".join(filter(None, [tr(entry.label), caption]))
            root.appendChild(QgsRuleBasedRenderer.Rule(drawn, 0, 0, condition, label))
    if left.any() or not earlier or not len(layer):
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
