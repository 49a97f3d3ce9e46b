"""What the user chooses for a design. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .options import Options


class Sightings(IntEnum):
    """What a sighting without any standard deviation plans."""

    DIRECTIONS_AND_DISTANCES = 0
    DISTANCES = 1
    DIRECTIONS = 2
    ANGLES_AND_DISTANCES = 3
    IN_SPACE = 4


class CandidateType(IntEnum):
    AS_PLANNED = 0
    SIGHTINGS = 1
    BASELINES = 2
    LEVELS = 3


@dataclass(frozen=True)
class DesignOptions(Options):
    sightings: Sightings = Sightings.DIRECTIONS_AND_DISTANCES
    both_ways: bool = False

    # At the confidence level; None sets no target.
    target_radius_mm: float | None = None
    target_bar_mm: float | None = None
    target_relative_mm: float | None = None
    target_relative_ppm: float | None = None

    candidate_type: CandidateType = CandidateType.AS_PLANNED
    candidate_range: float | None = None  # in the length unit; None: by the planned lines
    most_proposals: int = 200

    control_candidates: tuple[tuple[str, ...], ...] = ()  # alternatives; a single one is a pool
    control_count: int = 1  # how many of a pool make one alternative

    @property
    def has_relative_target(self) -> bool:
        return self.target_relative_mm is not None or self.target_relative_ppm is not None

    @property
    def has_target(self) -> bool:
        absolute = (self.target_radius_mm, self.target_bar_mm)
        return self.has_relative_target or any(limit is not None for limit in absolute)
