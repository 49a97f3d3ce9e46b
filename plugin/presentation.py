"""Results load into the project named, grouped and styled."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsSnappingConfig,
)

from ..engine.i18n import tr, translatable
from ..engine.results.layer import Shape
from ..engine.tables.fields import LAYERS
from . import compat
from .styles import apply_qml
from .styles.table import show_angles
from .watching import watch_of
from .writing.destinations import Kind
from .writing.writer import Written

TOP_TO_BOTTOM = (Shape.POINT, Shape.POLYGON, Shape.LINE, Shape.NONE)
RANK, VERDICT, OUTPUT = "netadjust/rank", "netadjust/verdict", "netadjust/output"
SNAP_PIXELS = 12
VERDICTS = {
    "pass": translatable("passed"),
    "caution": translatable("needs attention"),
    "fail": translatable("FAILED"),
}

_waiting: list[_Finisher] = []  # QGIS does not keep their Python halves alive


def verdict_word(verdict: str) -> str:
    return tr(VERDICTS[verdict]) if verdict in VERDICTS else ""


def verdict_line(verdict: str) -> str:
    return tr("Verdict: {verdict}.", verdict=verdict_word(verdict))


def group_name(title: str, verdict: str) -> str:
    return f"{title}: {verdict_word(verdict)}" if verdict else title


def present(layers: Sequence[Written], context: QgsProcessingContext, snaps: bool) -> None:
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
            group = unused_group_name(layer, project)
            if compat.LOADS_INTO_GROUPS:
                details.groupName, details.layerSortKey = group, rank
            _waiting.append(_Finisher(layer, group, rank, snaps))
            details.setPostProcessor(_waiting[-1])
            context.addLayerToLoadOnCompletion(layer.uri, details)


def dress(layer: QgsMapLayer, written: Written) -> None:
    """Style a layer of the project, and mark it as this result."""
    apply_qml(layer, written.qml)
    if written.name not in LAYERS:  # an input's angles must stay editable, and be read only once
        show_angles(layer, written.angles)
    layer.setCustomProperty(OUTPUT, written.name)
    layer.triggerRepaint()


def unused_group_name(layer: Written, project: QgsProject) -> str:
    taken = {stem_of(group) for group in project.layerTreeRoot().findGroups()}
    stems = (layer.group if number == 1 else f"{layer.group} ({number})" for number in count(1))
    names = (group_name(stem, layer.verdict) for stem in stems if stem not in taken)
    return next(name for name in names if project.layerTreeRoot().findGroup(name) is None)


def stem_of(group: QgsLayerTreeGroup) -> str:
    """Its name without the verdict."""
    return str(group.name().removesuffix(f": {group.customProperty(VERDICT, '')}"))


def _snap_to(layer: QgsMapLayer, project: QgsProject) -> None:
    """Other layers keep the snapping that they had."""
    config = QgsSnappingConfig(project.snappingConfig())
    if not (config.enabled() and config.mode() == compat.SNAP_TO_ALL):
        config.setEnabled(True)
        config.setMode(compat.SNAP_BY_LAYER)
    own = QgsSnappingConfig.IndividualLayerSettings(
        True, compat.SNAP_TO_VERTEX, SNAP_PIXELS, compat.PIXELS, 0.0, 0.0
    )
    config.setIndividualLayerSettings(layer, own)
    project.setSnappingConfig(config)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, written: Written, group: str, rank: int, snaps: bool) -> None:
        super().__init__()
        self.written, self.group, self.rank, self.snaps = written, group, rank, snaps
        self.project = written.destination.project

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        dress(layer, self.written)
        if not compat.LOADS_INTO_GROUPS:
            self._move_into_group(layer)
        if (group := self.project.layerTreeRoot().findGroup(self.group)) is not None:
            group.setCustomProperty(VERDICT, verdict_word(self.written.verdict))
        if self.snaps:
            _snap_to(layer, self.project)
        if (watch := watch_of(context)) is not None:
            watch.loaded[self.written.uri] = layer.id()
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
