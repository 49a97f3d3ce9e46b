"""The standard that a job is judged by. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..i18n import translatable


class Standard(IntEnum):
    """In lower case, the name of a preset is that of its file in `presets`."""

    NONE = 0
    OWN = 1
    ALTA_NSPS = 2
    NGS_92_PRIMARY = 3
    NGS_92_SECONDARY = 4
    NGS_92_LOCAL = 5
    LINZ_2 = 6
    LINZ_3 = 7
    LINZ_4 = 8
    LINZ_5 = 9
    LINZ_6 = 10
    LINZ_7 = 11
    KOREA_1 = 12
    KOREA_2 = 13
    KOREA_3 = 14
    KOREA_4 = 15


STANDARD_NAMES = (
    translatable("No standard"),
    translatable("Own limits"),
    translatable("ALTA/NSPS land title surveys"),
    translatable("NGS 92, Primary"),
    translatable("NGS 92, Secondary"),
    translatable("NGS 92, Local"),
    translatable("LINZ order 2"),
    translatable("LINZ order 3"),
    translatable("LINZ order 4"),
    translatable("LINZ order 5"),
    translatable("LINZ order 6"),
    translatable("LINZ order 7"),
    translatable("Korean public survey, class 1"),
    translatable("Korean public survey, class 2"),
    translatable("Korean public survey, class 3"),
    translatable("Korean public survey, class 4"),
)


@dataclass(frozen=True)
class OwnLimits:
    """For `Standard.OWN`: error circles and height bars at the job's confidence, or a file."""

    station_mm: float | None = None
    station_height_mm: float | None = None
    pair_mm: float | None = None
    pair_height_mm: float | None = None
    pair_ppm: float | None = None  # of the distance, added to either limit for pairs
    file: str | None = None  # in the format of the presets
