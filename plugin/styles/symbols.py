"""From a `Look` to QGIS's symbols and labels."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapUnitScale,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...engine.results.layer import Shape
from .. import compat

INK = "#1b1f24"
FILL_ALPHA = 40
SMALLEST_SHARE = 0.35  # of a symbol's size


@dataclass(frozen=True)
class Look:
    """Serves a point, a line or a polygon. Sizes are in millimetres."""

    colour: str
    width: float = 0.3
    line: str = "solid"  # or dash, dot
    marker: str = "circle"
    size: float = 2.2
    hollow: bool = False
    opacity: float = 1.0
    ends: str = ""  # of a line: "arrow" or "ticks"


def symbol(look: Look, shape: Shape, level: int) -> QgsSymbol:
    """Higher levels are drawn over lower ones."""
    drawn = {Shape.POINT: _marker, Shape.LINE: _line, Shape.POLYGON: _fill}[shape](look)
    drawn.setOpacity(look.opacity)
    for part in drawn.symbolLayers():
        part.setRenderingPass(level)
    return drawn


def shrink_beyond(drawn: QgsSymbol, scale: float) -> None:
    """Zoomed out beyond 1 : `scale`, markers and strokes shrink with the map."""
    share = f"clamp({SMALLEST_SHARE}, {scale} / @map_scale, 1)"
    for part in drawn.symbolLayers():
        if part.subSymbol() is not None:
            shrink_beyond(part.subSymbol(), scale)
            continue
        is_line = isinstance(drawn, QgsLineSymbol)
        sizes = {compat.STROKE_WIDTH: part.width() if is_line else part.strokeWidth()}
        if isinstance(drawn, QgsMarkerSymbol):
            sizes[compat.SYMBOL_SIZE] = part.size()
        for key, size in sizes.items():
            part.setDataDefinedProperty(key, QgsProperty.fromExpression(f"{size} * {share}"))


def shrink_with_map(drawn: QgsSymbol, scale: float) -> None:
    """The same for a layer without a CRS, whose map has no scale: by sizes in its own units."""
    for part in drawn.symbolLayers():
        if isinstance(drawn, QgsMarkerSymbol):
            size_mm = part.size()
            part.setSize(size_mm * scale / 1000)
            part.setSizeUnit(compat.MAP_UNITS)
            part.setSizeMapUnitScale(_within(size_mm))
        stroke = "Width" if isinstance(drawn, QgsLineSymbol) else "StrokeWidth"
        width_mm = part.width() if isinstance(drawn, QgsLineSymbol) else part.strokeWidth()
        getattr(part, f"set{stroke}")(width_mm * scale / 1000)
        getattr(part, f"set{stroke}Unit")(compat.MAP_UNITS)
        getattr(part, f"set{stroke}MapUnitScale")(_within(width_mm))


def _within(size_mm: float) -> QgsMapUnitScale:
    limits = QgsMapUnitScale()
    limits.minSizeMMEnabled, limits.minSizeMM = True, SMALLEST_SHARE * size_mm
    limits.maxSizeMMEnabled, limits.maxSizeMM = True, size_mm
    return limits


def labelling(field: str, shape: Shape, up_to_scale: float = 0) -> QgsVectorLayerSimpleLabeling:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor(INK))
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = field
    settings.setFormat(text)
    settings.thinningSettings().setLimitNumberLabelsEnabled(True)  # or a large network draws slowly
    settings.scaleVisibility, settings.minimumScale = bool(up_to_scale), up_to_scale
    if shape == Shape.POINT:
        settings.placement, settings.dist = compat.AROUND_POINT, 2.0
    elif shape == Shape.LINE:
        settings.placement = compat.ALONG_LINE
    return QgsVectorLayerSimpleLabeling(settings)


def _marker(look: Look) -> QgsSymbol:
    return QgsMarkerSymbol.createSimple(
        {
            "name": look.marker,
            "size": str(look.size),
            "color": "white" if look.hollow else look.colour,
            "outline_color": look.colour if look.hollow else "white",
            "outline_width": "0.4" if look.hollow else "0.2",
            "joinstyle": "miter",
        }
    )


def _line(look: Look) -> QgsSymbol:
    stroke = {"color": look.colour, "width": str(look.width), "line_style": look.line}
    places = {"arrow": ["lastvertex"], "ticks": ["firstvertex", "lastvertex"]}.get(look.ends, [])
    drawn = QgsLineSymbol.createSimple({**stroke, "capstyle": "round", "joinstyle": "round"})
    # Passing the layers to the constructor instead crashes QGIS 3.22.
    if not all(drawn.appendSymbolLayer(_end(look, place)) for place in places):
        raise TypeError("A line symbol takes only line layers")
    return drawn


def _end(look: Look, place: str) -> QgsMarkerLineSymbolLayer:
    name, size = ("filled_arrowhead", 3.6) if look.ends == "arrow" else ("line", 2)
    mark = {"name": name, "size": str(size), "outline_width": str(look.width)}
    colours = {"color": look.colour, "outline_color": look.colour}
    end = QgsMarkerLineSymbolLayer.create({"placement": place, "rotate": "1"})
    end.setSubSymbol(QgsMarkerSymbol.createSimple({**mark, **colours}))
    return end


def _fill(look: Look) -> QgsSymbol:
    tint = QColor(look.colour)
    return QgsFillSymbol.createSimple(
        {
            "color": f"{tint.red()},{tint.green()},{tint.blue()},{FILL_ALPHA}",
            "style": "no" if look.hollow else "solid",
            "outline_color": look.colour,
            "outline_width": str(look.width),
            "outline_style": look.line,
        }
    )
