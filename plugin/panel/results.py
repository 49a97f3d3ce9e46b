"""A new result takes the place of a job's last one.

The layers stay the same objects, so open tables, layouts and other jobs go on using them.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from ..presentation import VERDICT, dress, group_name, stem_of, unused_group_name, verdict_word
from ..watching import Watch
from ..writing.destinations import Kind
from ..writing.writer import Written
from .jobs import SavedJob


def result_layers(job: SavedJob) -> dict[str, QgsVectorLayer]:
    """Those that are still in the project, by output."""
    layers = {name: QgsProject.instance().mapLayer(key) for name, key in job.layers.items()}
    return {name: layer for name, layer in layers.items() if layer is not None}


def stations_layer(job: SavedJob) -> QgsVectorLayer | None:
    """In a model, that of the last step."""
    layers = [
        layer
        for name, layer in result_layers(job).items()
        if name.endswith(("ADJUSTED", "COMPARED")) and layer.fields().indexOf("id") >= 0
    ]
    return layers[-1] if layers else None


def replace_layers(
    job: SavedJob, results: Mapping[str, Any], watch: Watch, context: QgsProcessingContext
) -> None:
    """Leaves nothing for Processing to load."""
    project, earlier = QgsProject.instance(), result_layers(job)
    outputs = {uri: name for name, uri in results.items() if isinstance(uri, str)}
    nodes = filter(None, (project.layerTreeRoot().findLayer(each) for each in earlier.values()))
    parents = dict.fromkeys(node.parent() for node in nodes)
    groups = [group for group in parents if VERDICT in group.customProperties()]
    for written in watch.written:
        if written.destination.project is None:
            continue
        layer = earlier.pop(outputs.get(written.uri, ""), None)
        if layer is None:
            layer = _opened(written, context)
            groups = groups or [_new_group(written, project)]
            if project.addMapLayer(layer, False) is None:
                continue  # QGIS cannot open it
            groups[-1].addLayer(layer)
        else:
            _refill(layer, written, context)
        dress(layer, written)
        watch.loaded[written.uri] = layer.id()
        node = project.layerTreeRoot().findLayer(layer)
        if node is not None and (group := node.parent()) in groups:
            group.setName(group_name(stem_of(group), written.verdict))
            group.setCustomProperty(VERDICT, verdict_word(written.verdict))
    # Those that this run did not write would pass for new.
    project.removeMapLayers([layer.id() for layer in earlier.values()])
    context.setLayersToLoadOnCompletion({})


def _new_group(written: Written, project: QgsProject) -> QgsLayerTreeGroup:
    group = project.layerTreeRoot().insertGroup(0, unused_group_name(written, project))
    group.setCustomProperty(VERDICT, verdict_word(written.verdict))
    return group


def _opened(written: Written, context: QgsProcessingContext) -> QgsVectorLayer:
    if written.destination.kind == Kind.FILE:
        return QgsVectorLayer(written.uri, written.title, "ogr")
    layer = QgsProcessingUtils.mapLayerFromString(written.uri, context)
    if written.destination.kind != Kind.MEMORY:
        return QgsVectorLayer(layer.source(), written.title, layer.providerType())
    return context.temporaryLayerStore().takeMapLayer(layer)


def _refill(layer: QgsVectorLayer, written: Written, context: QgsProcessingContext) -> None:
    new = _opened(written, context)
    layer.removeSelection()
    for name in layer.fields().names():
        if layer.expressionField(index := layer.fields().indexOf(name)) and name.endswith("_text"):
            layer.removeExpressionField(index)
    layer.setDataSource(new.dataProvider().dataSourceUri(), layer.name(), new.providerType())
    if written.destination.kind == Kind.MEMORY:
        layer.dataProvider().addFeatures(list(new.getFeatures()))
    layer.setCrs(new.crs())
    layer.reload()
    layer.updateExtents()
