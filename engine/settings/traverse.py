"""What the user chooses for a traverse. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..i18n import translatable
from .options import Options


class Rule(IntEnum):
    COMPASS = 0
    TRANSIT = 1
    KOREAN_REPETITION = 2
    KOREAN_AZIMUTH = 3


class TraverseClass(IntEnum):
    KOREAN_FIRST = 0
    KOREAN_SECOND = 1
    OWN = 2


RULE_NAMES = (
    translatable("Compass (Bowditch)"),
    translatable("Transit"),
    translatable("Korean repetition method (배각법)"),
    translatable("Korean azimuth method (방위각법)"),
)
CLASS_NAMES = (
    translatable("Korean first class"),
    translatable("Korean second class"),
    translatable("Own limits only"),
)


@dataclass(frozen=True)
class TraverseOptions(Options):
    """Each limit that is given takes the place of the class's."""

    rule: Rule = Rule.COMPASS
    route: tuple[str, ...] = ()  # empty: found from the observations
    rounded: bool = False
    traverse_class: TraverseClass = TraverseClass.KOREAN_FIRST
    map_scale: int = 500
    angular_limit: float | None = None  # arc-seconds, times the root of the number of angles
    linear_limit: float | None = None  # mm, times the root of the length in km
    precision_limit: int | None = None  # the N of 1 : N
    station_limit: int | None = None


def station_names(text: str) -> tuple[str, ...]:
    """From "A, B, C"; semicolons or arrows part the names where those hold commas."""
    separator = next((mark for mark in "→;" if mark in text), ",")
    return tuple(name.strip() for name in text.split(separator) if name.strip())
