"""How a layer's attribute table looks. The values that are stored stay as they are."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsVectorLayer, QgsXmlUtils
from qgis.PyQt.QtXml import QDomDocument

from ...engine.i18n import tr, translatable
from ...engine.network.observations import ANGULAR
from ...engine.results.layer import Field, Layer
from ...engine.settings import AngleUnit
from .. import compat

FIRST = ("status", "verdict", "severity", "id", "moved", "significant", "ctrl_test", "checked")
COORDINATES = ("east", "north", "lon", "lat")
DECIMALS = {"gon": 5, "°": 6, "mgon": 2, "″": 1, "mm": 1, "ppm": 1, "%": 1, "km": 3, "": 3}
LENGTH_DECIMALS, AREA_DECIMALS, DEGREE_DECIMALS = 4, 10, 9
HEADINGS = {
    "h_role": translatable("Height role"),
    "cov_en": translatable("Cov. EN"),
    "ell_major": translatable("Major"),
    "ell_minor": translatable("Minor"),
    "ell_az": translatable("Axis azimuth"),
    "radius": translatable("Radius"),
    "ctrl_test": translatable("Control test"),
    "checked": translatable("Checked"),
    "undetected": translatable("Unseen shift"),
    "undetected_h": translatable("Unseen in height"),
    "redundancy": translatable("Redundancy"),
    "blunder": translatable("Blunder"),
    "mdb": translatable("MDB"),
    "mdb_effect": translatable("MDB effect"),
    "unit": translatable("Unit"),
    "inseparable": translatable("Inseparable"),
}
LETTER_PIXELS, MARGIN_PIXELS, MAX_LETTERS, SAMPLE_ROWS = 8, 22, 60, 200

_UNIT = re.compile(r"\(([^()]*)\)$")
_CONFIDENCE = re.compile(r"[\d.]+ ?%")


def describe_fields(document: QDomDocument, root: Any, layer: Layer, is_input: bool) -> None:
    """An input layer is there to be edited, so none of its fields is rounded or hidden."""
    widgets, aliases = (child(document, root, tag) for tag in ("fieldConfiguration", "aliases"))
    for index, field in enumerate(layer.fields):
        heading = field.alias if is_input else _heading(field)
        child(document, aliases, "alias", field=field.name, index=str(index), name=heading)
        if field.choices:
            choices = [{label: value} for value, label in field.choices.items()]
            _widget(document, widgets, field, "ValueMap", {"map": choices})
        elif field.values.dtype.kind == "f" and not is_input:
            config = {"Precision": _decimals(field), "Min": -1e15, "Max": 1e15, "AllowNull": True}
            _widget(document, widgets, field, "Range", {**config, "Style": "SpinBox"})
    if not is_input:
        columns = child(document, child(document, root, "attributetableconfig"), "columns")
        for field in sorted(layer.fields, key=lambda f: (*FIRST, f.name).index(f.name)):
            hidden, width = str(int(_is_empty(field))), str(_width_pixels(field))
            child(
                document,
                columns,
                "column",
                type="field",
                name=field.name,
                hidden=hidden,
                width=width,
            )


def child(document: QDomDocument, parent: Any, tag: str, **attributes: str) -> Any:
    element = document.createElement(tag)
    for name, value in attributes.items():
        element.setAttribute(name, value)
    parent.appendChild(element)
    return element


def angle_columns(layer: Layer, unit: AngleUnit | None) -> dict[str, str]:
    """For each field that holds angles in degrees, an expression that writes them as D-M-S."""
    found = {}
    for field in layer.fields:
        units = _units(field)
        is_observed = field.name not in (*COORDINATES, "ell_az") and field.values.dtype.kind == "f"
        if "°" in units and is_observed and not _is_empty(field):
            column = QgsExpression.quotedColumnRef(field.name)
            text = _sexagesimal(column, is_packed=unit == AngleUnit.PACKED_DMS)
            if len(units) > 1:
                types = ", ".join(f"'{kind.name.lower()}'" for kind in ANGULAR)
                length = f"format_number({column}, {LENGTH_DECIMALS})"
                text = f'if("type" IN ({types}), {text}, {length})'
            found[field.name] = f"if({column} IS NULL, NULL, {text})"
    return found


def show_angles(layer: QgsVectorLayer, expressions: Mapping[str, str]) -> None:
    """A virtual field takes the place of each in the table. No widget can write D-M-S."""
    config = layer.attributeTableConfig()
    columns = config.columns()
    for name, expression in expressions.items():
        alias = layer.attributeAlias(layer.fields().indexOf(name))
        layer.setFieldAlias(
            layer.addExpressionField(expression, compat.new_field(f"{name}_text", str)), alias
        )
        place = [column.name for column in columns].index(name)
        shown = type(columns[place])()
        shown.name, shown.width, shown.hidden = f"{name}_text", columns[place].width + 16, False
        columns[place].hidden = True
        columns.insert(place, shown)
    config.setColumns(columns)
    layer.setAttributeTableConfig(config)


def _sexagesimal(column: str, is_packed: bool) -> str:
    minutes, seconds = "lpad(floor(@t / 600) % 60, 2, '0')", "lpad(floor(@t / 10) % 60, 2, '0')"
    parts = ["'.'", minutes, seconds, "@t % 10"]
    if not is_packed:
        parts = ["'°'", minutes, "'′'", seconds, "'.'", "@t % 10", "'″'"]
    text = " || ".join(
        [f"if({column} < 0, '-', '')", "floor(@t / 36000)", *map("({})".format, parts)]
    )
    return f"with_variable('t', round(abs({column}) * 36000), {text})"  # tenths of a second


def _widget(document: QDomDocument, widgets: Any, field: Field, kind: str, config: Any) -> None:
    entry = child(document, widgets, "field", name=field.name)
    widget = child(document, entry, "editWidget", type=kind)
    child(document, widget, "config").appendChild(QgsXmlUtils.writeVariant(config, document))


def _units(field: Field) -> list[str]:
    unit = _UNIT.search(field.alias)
    return unit[1].split(", ") if unit else [""]


def _heading(field: Field) -> str:
    if field.name not in HEADINGS:
        return field.alias
    parts = (pattern.search(field.alias) for pattern in (_CONFIDENCE, _UNIT))
    return " ".join([tr(HEADINGS[field.name]), *(part[0] for part in parts if part)])


def _decimals(field: Field) -> int:
    units = _units(field)
    if field.name in COORDINATES and (units == ["°"] or "grad" in units[0]):
        return DEGREE_DECIMALS
    if field.name in ("ell_az", "w", "tau"):
        return 1 if field.name == "ell_az" else 2
    if units[0].endswith("²"):
        return AREA_DECIMALS
    return (
        LENGTH_DECIMALS
        if field.name == "size"
        else max(DECIMALS.get(u, LENGTH_DECIMALS) for u in units)
    )


def _is_empty(field: Field) -> bool:
    values = field.values
    if not len(values) or values.dtype.kind == "b":
        return False
    if values.dtype.kind == "f":
        return bool(np.isnan(values).all())
    return bool(np.all(values == (field.blank if values.dtype.kind in "iu" else "")))


def _width_pixels(field: Field) -> int:
    sample = field.values[:SAMPLE_ROWS].tolist()
    spelling = f"{{:,.{_decimals(field)}f}}" if field.values.dtype.kind == "f" else "{}"
    letters = max(map(_letters, [_heading(field), *map(spelling.format, sample)]))
    return MARGIN_PIXELS + LETTER_PIXELS * min(letters, MAX_LETTERS)


def _letters(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in text)
