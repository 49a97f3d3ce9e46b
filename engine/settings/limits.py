"""The allowed misclosures. Needs the standard library alone, like `settings`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class BaselineLimits:
    """On the length of the misclosure in three dimensions."""

    duplicate_mm: float = 25.0
    loop_mm_per_root_side: float = 25.0
    ppm: float = 0.0  # of the baseline's or the loop's length, added to either
    loop_mm_per_root_km: float | None = None  # in place of the limit by sides


@dataclass(frozen=True)
class LevelLimits:
    """The defaults are those of Korean first-order levelling."""

    fore_back_mm_per_root_km: float = 2.5
    loop_mm_per_root_km: float = 2.0
    line_mm_per_root_km: float | None = None  # between control benchmarks; None: as for loops


@dataclass(frozen=True)
class RoundLimits:
    """For a total station's rounds. The defaults are wide, so that they point to mistakes."""

    face_arcsec: float = 60.0  # between the two faces of one sighting, in either circle
    double_angle_arcsec: float = 60.0
    face_difference_arcsec: float = 40.0
    index_spread_arcsec: float = 60.0


@dataclass(frozen=True)
class CombinedLimits:
    baselines: BaselineLimits = BaselineLimits()
    levels: LevelLimits = LevelLimits()
    rounds: RoundLimits = RoundLimits()
