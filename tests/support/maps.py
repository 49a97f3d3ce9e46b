"""Looking at layers as the map canvas does."""

from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
    QgsRenderContext,
)
from qgis.PyQt.QtCore import QSize


def render(layers, width=1000, height=800):
    """A QImage of the layers, the first on top."""
    extent = QgsRectangle(layers[0].extent())
    for layer in layers:
        extent.combineExtentWith(layer.extent())
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(width, height))
    settings.setOutputDpi(96)
    settings.setExtent(extent.buffered(0.05 * max(extent.width(), extent.height())))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def legend_of(layer):
    """The ids of the features that are drawn, under each label of the legend."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    legend = {rule.label(): [] for rule in renderer.rootRule().children()}
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        for rule in renderer.rootRule().children():
            matched = rule.isFilterOK(feature, context) and not rule.isElse()
            if matched or (rule.isElse() and not any(feature.id() in v for v in legend.values())):
                legend[rule.label()].append(feature.id())
    renderer.stopRender(context)
    return legend
