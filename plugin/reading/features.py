"""The features of any vector layer as a Table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import Qt, QVariant

from ...engine.arrays import Ints
from ...engine.errors import InputError
from ...engine.i18n import tr
from ...engine.log import Log
from ...engine.tables.table import Table
from .. import compat
from ..location import Location
from ..parameters.crs import crs_text
from ..parameters.kinds import is_given

PLAIN_TYPES = {str, float, int, bool, type(None)}
ROWS_BETWEEN_REPORTS = 5_000
NOWHERE = (np.nan,) * 4


@dataclass(frozen=True)
class Subset:
    """Which of a layer's features the user chose."""

    selected_only: bool = False
    expression: str = ""
    limit: int = -1


class LayerSource:
    """Made in the layer's own thread, with its unsaved edits; may be read in any other."""

    def __init__(self, layer: QgsVectorLayer, subset: Subset, scope: QgsExpressionContext) -> None:
        self.name = str(layer.name())
        self.location = Location.of_layer(layer)
        self._features = QgsVectorLayerFeatureSource(layer)
        self._headings = layer.fields().names()
        self.crs = crs_text(layer.crs())
        self._shape = layer.geometryType()
        self._expected = max(layer.featureCount(), 1)
        self._limit = subset.limit if subset.limit >= 0 else None
        # A server's rows come in no set order, and QGIS may number them as they come.
        self._key = layer.primaryKeyAttributes() if self.location.database else []
        is_numbered = bool(self._key) and all(layer.fields()[i].isNumeric() for i in self._key)
        self._is_ordered = is_numbered or not self.location.database
        self._selected = set(layer.selectedFeatureIds()) if subset.selected_only else None
        if self._selected == set():
            raise InputError(
                tr(
                    "{layer} has no selected features. Select some, or untick “Selected features "
                    "only”.",
                    layer=self.name,
                )
            )
        self._request = QgsFeatureRequest()
        if subset.expression:
            if QgsExpression(subset.expression).hasParserError():
                raise InputError(
                    tr(
                        "The filter on {layer} is not a valid expression: {expression}",
                        layer=self.name,
                        expression=subset.expression,
                    )
                )
            self._request.setFilterExpression(subset.expression).setExpressionContext(scope)
        elif self._selected is not None:
            self._request.setFilterFids(list(self._selected))

    def read(self, encoding: str, log: Log) -> Table:
        locate = {compat.POINT_GEOMETRY: _point, compat.LINE_GEOMETRY: _ends}.get(self._shape)
        ids, keys, rows, places = [], [], [], []
        filled = sorted(set(range(len(self._headings))) - self._empty_fields(log))
        is_full = len(filled) == len(self._headings)
        for feature in self._chosen(log):
            ids.append(feature.id())
            if self._key:
                keys.append(list(map(feature.attribute, self._key)))
            rows.append(feature.attributes() if is_full else list(map(feature.attribute, filled)))
            if locate is not None:
                places.append(self._place(feature, locate))
        order = _entry_order(ids, keys)[: self._limit]
        columns = dict(zip(filled, map(_plain, zip(*(rows[row] for row in order.tolist())))))
        xy = np.array(places, float).reshape(-1, 4)[order] if locate else np.empty((0, 4))
        return Table(
            self.name,
            self._headings,
            [columns.get(field, [None] * len(order)) for field in range(len(self._headings))],
            np.array(ids, np.int64)[order],
            self.crs,
            points=xy[:, :3] if locate is _point else None,
            line_ends=xy.reshape(-1, 2, 2) if locate is _ends else None,
            is_ordered=self._is_ordered,
        )

    def _empty_fields(self, log: Log) -> set[int]:
        """A NULL takes ten times as long as a value to reach Python, and templates have many."""
        if self._expected < ROWS_BETWEEN_REPORTS or self._selected:
            return set()
        empty = set(range(len(self._headings)))
        while empty:
            log.check_cancelled()
            names = (QgsExpression.quotedColumnRef(self._headings[field]) for field in empty)
            request = QgsFeatureRequest().setLimit(1)
            request.setFilterExpression(" OR ".join(f"{name} IS NOT NULL" for name in names))
            found = self._features.getFeatures(request)
            feature = next(found, None)
            if feature is None:
                return empty if found.isValid() else set()
            filled = {field for field in empty if is_given(feature.attribute(field))}
            if not filled:  # the provider tells NULL in another way
                return set()
            empty -= filled
        return empty

    def _chosen(self, log: Log) -> Iterator[QgsFeature]:
        count = 0
        for feature in self._features.getFeatures(self._request):
            if self._selected is None or feature.id() in self._selected:
                if count % ROWS_BETWEEN_REPORTS == 0:
                    log.progress(min(count / self._expected, 1))
                count += 1
                yield feature

    def _place(self, feature: QgsFeature, locate: Any) -> tuple[float, ...]:
        geometry = feature.geometry()
        if geometry.isEmpty():
            return NOWHERE
        if locate is _point and geometry.constGet().nCoordinates() > 1:
            raise InputError(
                tr(
                    "{layer}, row {row}: the geometry has several points, but a station has one. "
                    "Use “Multipart to singleparts” first.",
                    layer=self.name,
                    row=feature.id(),
                )
            )
        return locate(geometry)


def _entry_order(ids: Sequence[int], keys: Sequence[Sequence[Any]]) -> Ints:
    """By primary key, or else by feature id. Rows not yet saved count down from -1, and go last."""
    order = np.lexsort((np.abs(ids), np.less(ids, 0)))
    if keys:
        columns = [_plain(column) for column in zip(*keys)]
        saved = [row for row in order.tolist() if ids[row] >= 0]
        saved.sort(key=lambda row: [(cells[row] is None, cells[row]) for cells in columns])
        order[: len(saved)] = saved
    return order


def _point(geometry: QgsGeometry) -> tuple[float, ...]:
    point = geometry.vertexAt(0)
    return point.x(), point.y(), point.z(), np.nan


def _ends(geometry: QgsGeometry) -> tuple[float, ...]:
    first, last = geometry.vertexAt(0), geometry.vertexAt(geometry.constGet().nCoordinates() - 1)
    return first.x(), first.y(), last.x(), last.y()


def _plain(column: Sequence[Any]) -> Sequence[Any]:
    kinds = set(map(type, column))
    if kinds <= PLAIN_TYPES:
        return column
    if kinds - PLAIN_TYPES == {QVariant}:  # the type of nothing but NULL
        return [None if type(cell) is QVariant else cell for cell in column]
    return [cell if type(cell) in PLAIN_TYPES else _converted(cell) for cell in column]


def _converted(cell: Any) -> str | None:
    """Qt's NULL, dates and times, and whatever else a provider may hold."""
    if not is_given(cell):
        return None
    return str(cell.toString(Qt.DateFormat.ISODate) if hasattr(cell, "toString") else cell)
