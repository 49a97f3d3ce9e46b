"""What a CAD drawing of the result holds, layer by layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Texts
from ..errors import InputError
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..maths.neighbours import kd_tree
from ..results.layer import Layer, Shape
from ..results.result import Result
from .markup import number_text
from .points import Points

TEXTS_PER_GAP = 14  # heights of text in the usual distance to the nearest station
BLUE, GREEN, GREY, RED = "#0000FF", "#00A500", "#808080", "#FF0000"


@dataclass(frozen=True)
class DrawingLayer:
    name: str
    shapes: Sequence[Floats] | Floats  # each (vertices, 2 or 3); one vertex is a point
    labels: Sequence[str] | Texts = ()  # if given, drawn at the points in their place
    colour: str = ""  # by default the layer's


@dataclass(frozen=True)
class Drawing:
    layers: list[DrawingLayer]
    text_height: float
    unit_m: float  # 0 where it is not known, or is an angle


def drawing(result: Result) -> Drawing:
    """Stations stand at their heights, or at zero without one. All else lies flat."""
    points = Points.of(result)
    is_placed, names = np.isfinite(points.xy).all(axis=1), points.layer["id"]
    if not is_placed.any():
        raise InputError(tr("No station has a position, so there is no DXF. Leave DXF empty."))
    points.note_export("DXF", names[~is_placed])
    xy, z = points.xy[is_placed], points.z[is_placed]
    xyz, size = np.column_stack([xy, np.nan_to_num(z)])[:, None], _text_height(xy)
    role = points.layer["h_role" if points.is_levelled else "role"][is_placed]
    is_control = np.isin(role, ("fixed", "weighted"))
    heights = [number_text(each, result.settings.handover.list_decimals) for each in z]
    layers = [
        DrawingLayer("CONTROL", xyz[is_control], colour=RED),
        DrawingLayer("POINTS", xyz[~is_control]),
        DrawingLayer("NAMES", _beside(xy, size, 0), names[is_placed]),
        DrawingLayer("HEIGHTS", _beside(xy, size, 1), heights, GREEN),
        DrawingLayer("CODES", _beside(xy, size, 2), points.descriptions[is_placed], GREY),
        DrawingLayer("LINES", _lines(result, points), colour=GREY),
    ]
    notes = [result.settings.handover.job_name, points.system.name]
    if "ELLIPSES" in result.layers and len(ellipses := result.layer("ELLIPSES")):
        layers.append(DrawingLayer("ELLIPSES", ellipses.vertices, colour=BLUE))
        notes.append(
            tr(
                "{confidence} % ellipses, enlarged {scale} times",
                confidence=f"{ellipses.legend['confidence']:g}",
                scale=f"{ellipses.legend['exaggeration']:.10g}",
            )
        )
    if result.verdict == "fail":
        notes.append(tr("A check has failed: review before using these results"))
    corner = xy.min(axis=0)[None]
    places = [_beside(corner, size, 5 + line)[0] for line in range(len(notes))]
    layers.append(DrawingLayer("NOTES", places, notes))
    return Drawing(layers, size, 0.0 if points.system.is_geographic else points.system.unit_m)


def has_named_points(layer: Layer) -> bool:
    return layer.shape == Shape.POINT and any(field.name == "id" for field in layer.fields)


def named_points(layer: Layer) -> Drawing:
    xy = np.reshape(layer.vertices, (-1, 2))
    is_placed = np.isfinite(xy).all(axis=1)
    xy, names = xy[is_placed], [str(name) for name in layer["id"][is_placed]]
    size, system = _text_height(xy), CoordinateSystem(layer.crs, 0.0)
    layers = [
        DrawingLayer("POINTS", xy[:, None]),
        DrawingLayer("NAMES", _beside(xy, size, 0), names),
    ]
    return Drawing(layers, size, 0.0 if system.is_geographic else system.unit_m)


def _lines(result: Result, points: Points) -> Floats:
    """Each observed pair once."""
    if result.solution is not None:
        return points.xy[result.view.observed_pairs]
    if result.lines is not None:
        return points.xy[result.lines().pairs]
    return np.asarray(result.layer("LEGS").vertices)


def _beside(xy: Floats, size: float, line: int) -> Floats:
    return xy[:, None] + size * np.array([0.6, 0.4 - 1.5 * line])


def _text_height(xy: Floats) -> float:
    distinct = np.unique(xy, axis=0)
    if len(distinct) < 2:
        return 1.0
    gap = np.median(kd_tree(distinct).query(distinct, [2])[0])
    return float(f"{gap / TEXTS_PER_GAP:.1g}")
