"""Shows on the map where a finding is."""

from __future__ import annotations

import math
from contextlib import suppress

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtGui import QColor

from ...engine.findings import Finding
from ..review import stations_of
from .jobs import SavedJob
from .results import stations_layer

COLOUR = QColor(255, 214, 0, 150)
WIDTH_PIXELS, RING_PIXELS = 9, 34
MARGIN = 2.5  # the view, as a multiple of what it shows


class Pointer:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.canvas = canvas
        self.band: QgsRubberBand | None = None

    def clear(self) -> None:
        if self.band is not None:
            self.canvas.scene().removeItem(self.band)
            self.band = None

    def show(self, finding: Finding, job: SavedJob) -> None:
        self.clear()
        places = job.review.places
        points = [QgsPointXY(*places[name]) for name in stations_of(finding) if name in places]
        if not points:
            return
        is_line = len(points) > 1
        view = QgsGeometry.fromMultiPointXY(points).boundingBox()
        if not is_line and (layer := stations_layer(job)) is not None:
            across = max(layer.extent().width(), layer.extent().height())
            view.grow(across / math.sqrt(max(layer.featureCount(), 1)) / 2)
        view.scale(MARGIN)
        to_map = QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(job.review.crs),
            self.canvas.mapSettings().destinationCrs(),
            QgsProject.instance(),
        )
        with suppress(QgsCsException):  # it is off this map
            points = [to_map.transform(point) for point in points]
            shape = (
                QgsGeometry.fromPolylineXY(points)
                if is_line
                else QgsGeometry.fromPointXY(points[0])
            )
            self._zoom(to_map.transformBoundingBox(view))
            self.band = QgsRubberBand(self.canvas, shape.type())
            self.band.setToGeometry(shape, None)
            self.band.setColor(COLOUR)
            self.band.setWidth(WIDTH_PIXELS if is_line else 1)
            self.band.setIconSize(RING_PIXELS)

    def bring_into_view(self, job: SavedJob) -> None:
        """Tables have no extent, so after them the map may lie anywhere."""
        layer = stations_layer(job)
        if layer is not None and not layer.extent().isNull():
            extent = self.canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
            if not extent.intersects(self.canvas.extent()):
                extent.scale(1.15)
                self._zoom(extent)

    def _zoom(self, view: QgsRectangle) -> None:
        side = max(view.width(), view.height())
        if side > 0:
            view.grow(side / 100)  # a line along an axis has no area
            self.canvas.setExtent(view)
        else:
            self.canvas.setCenter(view.center())
        self.canvas.refresh()
