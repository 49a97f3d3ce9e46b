"""CSV that spreadsheets, QGIS and NetAdjust all read back as it was meant."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.log import Log
from ...engine.results.layer import Field, Layer, Shape
from ...engine.tables.delimited import GUARDED_FORMULA
from .columns import batches, cells, kind_of

COLUMN_TYPES = {float: "Real", int: "Integer64", bool: "Integer(Boolean)", str: "String"}


def write_csv(path: Path, layer: Layer, with_crs: bool, log: Log) -> None:
    """Beside it go a .csvt, which keeps 001 from becoming 1 in QGIS, and a .prj."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark
        writer = csv.writer(file)
        writer.writerow(field.name for field in layer.fields)
        for rows in batches(layer, log):
            writer.writerows(zip(*(_cells(field, rows) for field in layer.fields)))
    special = _coordinate_types(layer) if with_crs else {}
    types = [special.get(field.name, COLUMN_TYPES[kind_of(field)]) for field in layer.fields]
    path.with_suffix(".csvt").write_text(",".join(types) + "\n", encoding="ascii")
    if special and layer.crs:
        path.with_suffix(".prj").write_text(layer.crs, encoding="utf-8")


def _coordinate_types(layer: Layer) -> dict[str, str]:
    """Marks the fields that hold the points' x and y, so that QGIS can draw the file."""
    coordinates = [field for field in layer.fields if field.name in ("east", "north")]
    if layer.shape != Shape.POINT or not len(layer):
        return {}
    types = {
        field.name: kind
        for kind, axis in zip(("CoordX", "CoordY"), np.reshape(layer.vertices, (-1, 2)).T)
        for field in coordinates
        if np.array_equal(field.values, axis, equal_nan=True)
    }
    return types if len(types) == 2 else {}


def _cells(field: Field, rows: slice) -> list[Any]:
    values = field.values[rows]
    if kind_of(field) is not str:
        return cells(values.astype(int) if kind_of(field) is bool else values, field.blank)
    # An apostrophe stops a spreadsheet from running the text as a formula.
    texts = cells(values)
    guarded = {text: f"'{text}" for text in set(texts) if GUARDED_FORMULA.match(f"'{text}")}
    return [guarded.get(text, text) for text in texts] if guarded else texts
