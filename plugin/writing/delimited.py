"""CSV that spreadsheets, QGIS and NetAdjust all read back as it was meant."""

from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import Any

from ...engine.log import Log
from ...engine.outputs.layer import Field, Layer, Shape
from .columns import batches, cells, kind_of

COLUMN_TYPES = {float: "Real", int: "Integer64", bool: "Integer(Boolean)", str: "String"}
COORDINATE_TYPES = {"east": "CoordX", "north": "CoordY"}
FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_csv(path: Path, layer: Layer, log: Log) -> None:
    """Beside it go a .csvt, which keeps 001 from becoming 1 in QGIS, and a .prj."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark
        writer = csv.writer(file)
        writer.writerow(field.name for field in layer.fields)
        for rows in batches(layer, log):
            writer.writerows(zip(*(_cells(field, rows) for field in layer.fields)))
    has_points = layer.shape == Shape.POINT and {f.name for f in layer.fields} >= {"east", "north"}
    special = COORDINATE_TYPES if has_points else {}
    types = [special.get(field.name, COLUMN_TYPES[kind_of(field)]) for field in layer.fields]
    path.with_suffix(".csvt").write_text(",".join(types) + "\n", encoding="ascii")
    if has_points and layer.crs:
        path.with_suffix(".prj").write_text(layer.crs, encoding="utf-8")


def _cells(field: Field, rows: slice) -> list[Any]:
    values = field.values[rows]
    if kind_of(field) is not str:
        return cells(values.astype(int) if kind_of(field) is bool else values)
    # An apostrophe stops a spreadsheet from running the text as a formula.
    return [f"'{text}" if text and FORMULA.match(text) else text for text in cells(values)]
