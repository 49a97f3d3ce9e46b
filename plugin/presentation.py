"""Results load into the project named, grouped and styled."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)

from ..engine.results.layer import Shape
from . import compat
from .styles import apply_qml
from .writing.destinations import Kind
from .writing.writer import Written

TOP_TO_BOTTOM = (Shape.POINT, Shape.POLYGON, Shape.LINE, Shape.NONE)
RANK = "netadjust/rank"

_waiting: list[_Finisher] = []  # QGIS does not keep their Python halves alive


def present(layers: Sequence[Written], title: str, context: QgsProcessingContext) -> None:
    """`layers` come in the order in which those of one shape should lie, from the top down."""
    stacked = sorted(layers, key=lambda layer: TOP_TO_BOTTOM.index(layer.shape))
    for rank, layer in enumerate(reversed(stacked)):
        if layer.destination.appends:
            continue  # the user's own layer keeps its name and style
        if layer.destination.kind == Kind.MEMORY:
            in_memory = context.getMapLayer(layer.uri)
            if not layer.has_crs:
                in_memory.setCrs(QgsCoordinateReferenceSystem())  # QGIS 3.22 assumes WGS 84
            elif layer.epoch:  # a sink in memory drops it
                crs = in_memory.crs()
                crs.setCoordinateEpoch(layer.epoch)
                in_memory.setCrs(crs)
            in_memory.setName(layer.destination.title or layer.title)
            apply_qml(in_memory, layer.qml)
        project = layer.destination.project
        if project is not None:
            name = layer.destination.title or layer.title
            details = QgsProcessingContext.LayerDetails(name, project, layer.name)
            details.forceName = True
            group = _unused_name(title, project)
            if compat.LOADS_INTO_GROUPS:
                details.groupName, details.layerSortKey = group, rank
            _waiting.append(_Finisher(layer.qml, project, group, rank))
            details.setPostProcessor(_waiting[-1])
            context.addLayerToLoadOnCompletion(layer.uri, details)


def _unused_name(title: str, project: QgsProject) -> str:
    names = (title if number == 1 else f"{title} ({number})" for number in count(1))
    return next(name for name in names if project.layerTreeRoot().findGroup(name) is None)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, qml: str, project: QgsProject, group: str, rank: int) -> None:
        super().__init__()
        self.qml, self.project, self.group, self.rank = qml, project, group, rank

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        apply_qml(layer, self.qml)
        if not compat.LOADS_INTO_GROUPS:
            self._move_into_group(layer)
        layer.triggerRepaint()
        if self in _waiting:
            _waiting.remove(self)

    def _move_into_group(self, layer: QgsMapLayer) -> None:
        root = self.project.layerTreeRoot()
        node = root.findLayer(layer.id())
        if node is not None:
            group = root.findGroup(self.group)
            if group is None:
                group = root.insertGroup(0, self.group)
            # The desktop may have put the node into the group already, without a rank.
            ranks = [int(other.customProperty(RANK, -1)) for other in group.children()]
            above = max((i + 1 for i, rank in enumerate(ranks) if rank > self.rank), default=0)
            moved = node.clone()
            moved.setCustomProperty(RANK, self.rank)
            group.insertChildNode(above, moved)
            node.parent().removeChildNode(node)
