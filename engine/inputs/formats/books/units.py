"""The units that a file's numbers are written in."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

from ....i18n import tr
from ....settings import LengthUnit, Settings
from ..source import bad_value, number, packed_deg
from ..survey import Survey

FOOT_M, US_FOOT_M = LengthUnit.FOOT.metres, LengthUnit.US_FOOT.metres
MAX_LENGTH_M = 1e8  # beyond any coordinate
MAX_ANGLE_DEG = 360.001  # a full circle in radians is rounded up


class Circle(Enum):
    """The value is the number of units in a full circle."""

    PACKED = None  # DDD.MMSSs
    DEGREES = 360.0
    GON = 400.0
    MIL = 6400.0
    RADIANS = math.tau


@dataclass
class Units:
    """A blank text was not measured, and gives None."""

    circle: Circle = Circle.DEGREES
    unit_m: float = 1.0

    def length_m(self, text: str, field: str) -> float | None:
        if not text.strip():
            return None
        length_m = number(text, field) * self.unit_m
        if abs(length_m) > MAX_LENGTH_M:
            raise bad_value(field, text, tr("It is too large for a length."))
        return length_m

    def angle_deg(self, text: str, field: str) -> float | None:
        if not text.strip():
            return None
        if self.circle.value is None:
            angle = packed_deg(text, field)
        else:
            angle = number(text, field) * 360 / self.circle.value
        if abs(angle) > MAX_ANGLE_DEG:
            raise bad_value(field, text, tr("It is more than a full circle."))
        return round(angle, 12)


def foot_m(settings: Settings) -> float:
    return US_FOOT_M if settings.length_unit == LengthUnit.US_FOOT else FOOT_M


def unstated_foot_m(survey: Survey) -> float:
    """For a file that is in feet, and does not say which."""
    survey.log.warn(
        tr(
            "The file does not say which foot it means. One foot was taken as {metres:.9g} m; "
            "“Length unit” (LENGTH_UNIT) chooses between the international and the US survey foot.",
            metres=foot_m(survey.settings),
        )
    )
    return foot_m(survey.settings)


def zenith_of(elevation_deg: float | None, face: int | None = None) -> float | None:
    """From an angle above the horizon, which in face two may run on past 90° or begin again."""
    if elevation_deg is None:
        return None
    zenith_deg = (90 - elevation_deg) % 360
    return 360 - zenith_deg if face == 2 and zenith_deg < 180 else zenith_deg
