"""What each type of observation is called in a report."""

from __future__ import annotations

from ..i18n import tr, translatable
from ..network import Kind

TYPE_NAMES = {
    Kind.DIRECTION: translatable("Direction"),
    Kind.ANGLE: translatable("Angle"),
    Kind.AZIMUTH: translatable("Azimuth"),
    Kind.ZENITH: translatable("Zenith angle"),
    Kind.DISTANCE: translatable("Distance"),
    Kind.SLOPE_DIST: translatable("Slope distance"),
    Kind.DH: translatable("Height difference"),
    Kind.DX: translatable("Baseline ΔX"),
    Kind.DY: translatable("Baseline ΔY"),
    Kind.DZ: translatable("Baseline ΔZ"),
    Kind.EAST: translatable("Control east"),
    Kind.NORTH: translatable("Control north"),
    Kind.HEIGHT: translatable("Control height"),
    Kind.HELD_EAST: translatable("Control east"),
    Kind.HELD_NORTH: translatable("Control north"),
    Kind.PLUMB_EAST: translatable("Plumb sight, east"),
    Kind.PLUMB_NORTH: translatable("Plumb sight, north"),
    Kind.POS_EAST: translatable("Observed east"),
    Kind.POS_NORTH: translatable("Observed north"),
    Kind.POS_HEIGHT: translatable("Observed height"),
}
_TYPE_LABELS = {
    **{kind.name.lower(): name for kind, name in TYPE_NAMES.items()},
    "baseline": translatable("Baseline"),
    "control": translatable("Control"),
    "position": translatable("Observed positions"),
}


def type_label(name: str) -> str:
    """For a type as the layers write it. Any other name, such as a user's group, is kept."""
    return tr(_TYPE_LABELS[name]) if name in _TYPE_LABELS else name
