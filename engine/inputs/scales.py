"""The factor from a column's unit to metres or radians."""

from __future__ import annotations

import math

from ..settings import ARCSEC_RAD, AngleUnit, LengthUnit, Settings
from ..tables.fields import Holds

_LENGTHS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ftUS": LengthUnit.US_FOOT.metres}
_AREAS_M2 = {"m²": 1.0, "mm²": 1e-6}
_SMALL_ANGLES_RAD = {
    "″": ARCSEC_RAD,
    "′": 60 * ARCSEC_RAD,
    "°": math.pi / 180,
    "gon": math.pi / 200,
    "mgon": math.pi / 200e3,
    "cc": math.pi / 200e4,
    "rad": 1.0,
}


def scale_of(holds: Holds, unit: str, settings: Settings) -> float | None:
    """For a column whose heading states `unit`, or none. None if that contradicts the settings.

    Coordinates and geographic degrees keep their unit.
    """
    angle_unit, length_m = settings.angle_unit, settings.length_unit.metres
    # "ft" does not say which foot.
    lengths_m = _LENGTHS_M if length_m == 1 else {**_LENGTHS_M, "ft": length_m}
    angles = ("gon",) if angle_unit == AngleUnit.GON else ("°", "dms")
    usual, stated = {
        Holds.ANGLE: (angle_unit.rad, dict.fromkeys(angles, angle_unit.rad)),
        Holds.GEOGRAPHIC: (1.0, {"°": 1.0, "dms": 1.0}),
        Holds.SMALL_ANGLE: (angle_unit.small_rad, _SMALL_ANGLES_RAD),
        Holds.ARCSECONDS: (ARCSEC_RAD, _SMALL_ANGLES_RAD),
        Holds.COORDINATE: (1.0, dict.fromkeys(("m", "ft", "ftUS", "°"), 1.0)),
        Holds.LENGTH: (length_m, lengths_m),
        Holds.METRES: (1.0, lengths_m),
        Holds.AREA: (length_m**2, _AREAS_M2),
        Holds.KILOMETRES: (1000.0, lengths_m),
    }.get(holds, (1.0, {}))
    return stated.get(unit) if unit else usual


def symbol_of(holds: Holds, settings: Settings) -> str:
    """The unit that may follow a number in a column whose heading states none."""
    return {
        Holds.LENGTH: "m" if settings.length_unit == LengthUnit.METRE else "ft",
        Holds.METRES: "m",
        Holds.KILOMETRES: "km",
        Holds.SMALL_ANGLE: "mgon" if settings.angle_unit == AngleUnit.GON else '"',
        Holds.ARCSECONDS: '"',
    }.get(holds, "")
