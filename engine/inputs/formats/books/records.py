"""A total station's work as a format hands it over, in metres and degrees."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple


class Position(NamedTuple):
    east_m: float | None = None
    north_m: float | None = None
    height_m: float | None = None

    @property
    def plan_m(self) -> complex | None:
        """North + i·east, so that its phase is an azimuth."""
        if self.east_m is None or self.north_m is None:
            return None
        return complex(self.north_m, self.east_m)

    def swapped(self) -> Position:
        return Position(self.north_m, self.east_m, self.height_m)


@dataclass
class Sighting:
    """None was not measured."""

    target: str
    line: int
    direction_deg: float | None = None  # the horizontal circle, clockwise
    zenith_deg: float | None = None
    slope_m: float | None = None
    distance_m: float | None = None  # horizontal
    azimuth_deg: float | None = None  # in place of the circle
    dh_m: float | None = None  # in place of the zenith angle; it may or may not allow for heights
    rise_m: float | None = None  # the same, known to run from the instrument's axis to the prism
    face: int | None = None
    inst_h_m: float | None = None  # None: the book's
    target_h_m: float | None = None
    has_heights: bool = True  # False where the file says that a height is not known
    is_used: bool = True
    is_backsight: bool = False  # on which the circle may have been set afresh
    code: str = ""
    description: str = ""
    stored: Position = Position()  # noqa: RUF009  # what the instrument computed from it

    @property
    def is_face_two(self) -> bool:
        return self.face == 2 if self.zenith_deg is None else self.zenith_deg > 180

    @property
    def face_one_deg(self) -> float | None:
        if self.direction_deg is None:
            return None
        return (self.direction_deg - 180 * self.is_face_two) % 360

    @property
    def horizontal_m(self) -> float | None:
        if self.slope_m is None or self.zenith_deg is None:
            return self.distance_m
        return self.slope_m * abs(math.sin(math.radians(self.zenith_deg)))


@dataclass(frozen=True)
class Backsight:
    target: str
    line: int
    circle_deg: float | None  # what the circle reads on it in face one
    azimuth_deg: float | None = None


@dataclass
class Setup:
    """Sightings from one station that share one orientation of the circle."""

    station: str  # "" if the file does not name it
    line: int
    position: Position = Position()  # noqa: RUF009  # as the instrument had it
    backsight: Backsight | None = None
    sightings: list[Sighting] = field(default_factory=list)


def within(angle_deg: float, half_deg: float = 180.0) -> float:
    """The angle between minus and plus `half_deg`."""
    return (angle_deg + half_deg) % (2 * half_deg) - half_deg
