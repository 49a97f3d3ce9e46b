"""In a layer of stations that the plugin made, a point moves to the coordinates typed for it."""

from __future__ import annotations

import math
from itertools import starmap

from qgis.core import QgsGeometry, QgsMapLayer, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from ..engine.i18n import tr

COORDINATES = ("east", "north")


class TypedPoints(QObject):
    """Watches the project's layers from `start` until `stop`."""

    def start(self) -> None:
        QgsProject.instance().layerWasAdded.connect(self._watch)
        for layer in QgsProject.instance().mapLayers().values():
            self._watch(layer)

    def stop(self) -> None:
        QgsProject.instance().layerWasAdded.disconnect(self._watch)
        for follower in self.findChildren(_Follower):
            follower.stop()

    def _watch(self, layer: QgsMapLayer) -> None:
        has_points = isinstance(layer, QgsVectorLayer) and layer.isSpatial()
        if has_points and {*COORDINATES, "role", "h_role"} <= set(layer.fields().names()):
            _Follower(layer, self)


class _Follower(QObject):
    """Moves a point after the edit, not during it: Undo sends the same signals."""

    def __init__(self, layer: QgsVectorLayer, parent: QObject) -> None:
        super().__init__(parent)
        self._layer = layer
        self._typed: set[int] = set()
        self._connections = (
            (layer.featureAdded, self._added),
            (layer.attributeValueChanged, self._changed),
            (layer.editCommandStarted, self._forget),
            (layer.afterRollBack, self._forget),
            (layer.editCommandEnded, self._follow),
            (layer.beforeCommitChanges, self._follow),
            (layer.willBeDeleted, self.stop),
        )
        for signal, slot in self._connections:
            signal.connect(slot)

    def stop(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self.setParent(None)

    def _added(self, feature_id: int) -> None:
        if feature_id < 0:  # and not one that is being saved
            self._typed.add(feature_id)

    def _changed(self, feature_id: int, index: int, *_: object) -> None:
        if self._layer.fields().at(index).name() in COORDINATES:
            self._typed.add(feature_id)

    def _forget(self, *_: object) -> None:
        self._typed.clear()

    def _follow(self, *_: object) -> None:
        layer, typed, self._typed = self._layer, self._typed, set()
        # The list of roles comes with the style of an input layer, and is saved with it.
        if layer.editorWidgetSetup(layer.fields().indexOf("role")).type() != "ValueMap":
            return
        moves = {feature_id: point for feature_id in typed if (point := self._target(feature_id))}
        if moves:
            layer.beginEditCommand(tr("Move to the typed coordinates"))
            if all(starmap(layer.changeGeometry, moves.items())):
                layer.endEditCommand()
            else:  # the adjustment will name the points that stayed
                layer.destroyEditCommand()

    def _target(self, feature_id: int) -> QgsGeometry | None:
        feature = self._layer.getFeature(feature_id)
        xy = [feature[name] for name in COORDINATES] if feature.isValid() else [None]
        if not all(isinstance(value, (int, float)) and math.isfinite(value) for value in xy):
            return None
        point = QgsGeometry.fromPointXY(QgsPointXY(*xy))
        return None if feature.geometry().equals(point) else point
