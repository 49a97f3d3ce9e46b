"""Text files and workbooks, which the engine reads more faithfully than QGIS does.

QGIS turns the name 001 into 1, takes a title for the headings, and garbles other encodings. So a
loaded file gives its cells through the engine, and the layer gives the rest: which rows, their
geometry, and what has been edited or joined.
"""

from __future__ import annotations

import codecs
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
from qgis.core import QgsExpressionContext, QgsVectorLayer

from ...engine.arrays import Ints
from ...engine.i18n import tr
from ...engine.log import Log
from ...engine.tables import SUFFIXES, WORKBOOK_SUFFIXES, read_table
from ...engine.tables.table import Table
from .. import compat
from ..location import Location
from .features import LayerSource, Subset
from .overlay import Edits, Overlay


class FileSource:
    def __init__(self, path: Path, sheet: str, layer: str = "") -> None:
        """`layer` is the input layer that is wanted, by which a workbook's sheet is chosen."""
        self.path, self.location, self._layer = path, Location(path, sheet), layer

    def read(self, encoding: str, log: Log) -> Table:
        return read_table(self.path, encoding, self.location.table or None, log, self._layer)


class LoadedFileSource:
    def __init__(
        self, layer: QgsVectorLayer, path: Path, subset: Subset, scope: QgsExpressionContext
    ) -> None:
        self._layer = LayerSource(layer, subset, scope)
        self._file = FileSource(path, self._layer.location.table)
        self.location = self._layer.location
        self._edits = _edits_of(layer)
        self._is_whole = subset == Subset() and not (layer.subsetString() or layer.isModified())
        self._is_spatial = layer.isSpatial()
        buffer = layer.editBuffer()
        is_moved = buffer is not None and (buffer.changedGeometries() or buffer.addedFeatures())
        self._is_placed_by_csvt = not is_moved and _csvt_has_coordinates(path)
        self._counts_records = _counts_records(layer, path)
        self._encoding = _chosen_encoding(layer)

    def read(self, encoding: str, log: Log) -> Table:
        file = self._file.read(encoding or self._encoding, log.part(0, 0.5))
        file = replace(file, name=self._layer.name, crs=self._layer.crs)
        # A .csvt counts columns, and so goes wrong unseen when one is deleted in a spreadsheet.
        by_heading = self._is_placed_by_csvt and {"east", "north"} <= set(file.headings)
        needs_geometry = self._is_spatial and not by_heading
        if self._is_whole and not needs_geometry and None not in self._edits.origins:
            return file
        shown = self._layer.read(encoding, log.part(0.5, 1))
        if by_heading:
            shown = replace(shown, points=None)
        lines = shown.row_numbers
        if self._counts_records:
            starts = _record_starts(self._file.path)
            lines = np.where(lines > 0, starts[np.clip(lines, 0, len(starts) - 1)], lines)
        overlay = Overlay(file, shown, lines, self._edits)
        if overlay.agrees():
            return overlay.table(every_row=self._is_whole)
        log.warn(
            tr(
                "The rows of {layer} could not be matched with those of its file, so it is read "
                "as QGIS shows it. Check that names such as 001 have kept their zeros.",
                layer=shown.name,
            )
        )
        return shown


def file_behind(layer: QgsVectorLayer) -> Path | None:
    """None too where the user has told QGIS how to split lines that have no headings."""
    location = Location.of_layer(layer)
    if layer.providerType() == "delimitedtext":
        chosen = _text_options(layer)
        is_custom = chosen.get("useheader") in ("no", "false") or chosen.get("type") == "regexp"
        return None if is_custom else location.path
    is_table = layer.providerType() == "ogr" and location.suffix in SUFFIXES
    return location.path if is_table and location.path and location.path.is_file() else None


def feature_id(layer: QgsVectorLayer, row: int) -> int | None:
    """Of the row that messages give this number: in a text file, they count its lines."""
    path = file_behind(layer)
    if row < 0 or path is None or not _counts_records(layer, path):
        return row
    records = np.flatnonzero(_record_starts(path) == row)
    return int(records[0]) if len(records) else None


def _counts_records(layer: QgsVectorLayer, path: Path) -> bool:
    return layer.providerType() == "ogr" and path.suffix.lower() not in WORKBOOK_SUFFIXES


def may_have_geometry(path: Path) -> bool:
    """Whether QGIS may find geometry and a CRS for a CSV: in files beside it, or as WKT."""
    if path.suffix.lower() != ".csv":
        return False
    with path.open("rb") as file:
        headings = file.readline(10_000)
    return b"WKT" in headings.upper() or _csvt_has_coordinates(path)


def _csvt_has_coordinates(path: Path) -> bool:
    types = path.with_suffix(".csvt")
    return types.is_file() and b"coordx" in types.read_bytes().lower()


def _text_options(layer: QgsVectorLayer) -> dict[str, str]:
    options = parse_qs(urlsplit(layer.source()).query)
    return {name.lower(): values[0].lower() for name, values in options.items()}


def _chosen_encoding(layer: QgsVectorLayer) -> str:
    """A default of QGIS's says nothing about the file."""
    is_text = layer.providerType() == "delimitedtext"
    chosen = (
        _text_options(layer).get("encoding", "") if is_text else layer.dataProvider().encoding()
    )
    try:
        name = codecs.lookup(chosen.lower().replace("windows-949", "cp949")).name
    except LookupError:
        return ""
    return {"utf-8": "", "euc_kr": "cp949"}.get(name, name)


def _edits_of(layer: QgsVectorLayer) -> Edits:
    fields, buffer = layer.fields(), layer.editBuffer()
    origins = [
        fields.fieldOriginIndex(index)
        if fields.fieldOrigin(index) == compat.PROVIDER_FIELD
        else None
        for index in range(len(fields))
    ]
    changed = buffer.changedAttributeValues() if buffer is not None else {}
    cells = {(feature, field) for feature, values in changed.items() for field in values}
    return Edits(layer.dataProvider().fields().names(), origins, cells)


def _record_starts(path: Path) -> Ints:
    """The line on which each record begins. GDAL numbers records, from 0 for the headings."""
    starts, in_quotes = [], False
    for number, line in enumerate(path.read_bytes().splitlines(), 1):
        if line and not in_quotes:
            starts.append(number)
        in_quotes ^= line.count(b'"') % 2 == 1
    return np.array([*starts, 0])
