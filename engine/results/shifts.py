"""The fields and layers that a comparison and a deformation analysis both give."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Texts
from ..i18n import tr, translatable
from ..settings.units import Units
from .canvas import Canvas
from .layer import Field, Layer, Shape

_ALIASES = {
    "east": translatable("Shift east ({unit})"),
    "north": translatable("Shift north ({unit})"),
    "height": translatable("Shift in height ({unit})"),
    "plan": translatable("Shift in plan ({unit})"),
}


def shift_field(axis: str, shift_m: Floats, units: Units) -> Field:
    """`axis` is east, north, height or plan."""
    return Field(f"d_{axis}", tr(_ALIASES[axis], unit=units.length_symbol), units.length(shift_m))


def bearing_field(bearing_rad: Floats, units: Units) -> Field:
    alias = tr("Bearing of the shift ({unit})", unit=units.angle_symbol)
    return Field("bearing", alias, units.angle(bearing_rad))


def upright(canvas: Canvas, northward_m: Floats) -> Floats:
    """Offsets that stand for heights. In a mirrored CRS the map's y is the plane's east."""
    return northward_m[:, ::-1] if canvas.output.is_mirrored else northward_m


def arrows_layer(
    canvas: Canvas,
    fields: Sequence[Field],
    plane_m: Floats,
    shift_m: Floats,
    scale: float,
    is_height: bool,
) -> Layer:
    """`shift_m` is (n, 2) in the working plane, where a rise points north."""
    tips_m = scale * (upright(canvas, shift_m) if is_height else shift_m)
    tips_m[~tips_m.any(axis=1)] = np.nan  # a line of no length is not a valid geometry
    title = tr("Shifts in height") if is_height else tr("Shifts in plan")
    lines_m = np.stack([0 * tips_m, tips_m], axis=1)
    return canvas.symbols(title, fields, Shape.LINE, plane_m, lines_m, exaggeration=scale)


def status_layer(canvas: Canvas, names: Texts, status: Texts, plane_m: Floats) -> Layer:
    """COMPARED: every station of either side, with what became of it."""
    fields = [Field("id", tr("Station"), names), Field("status", tr("Status"), status)]
    return canvas.points(tr("Compared stations"), fields, plane_m)
