"""What the user chooses for a level network. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from .limits import LevelLimits
from .options import Options


class LevelWeights(IntEnum):
    AS_AVAILABLE = 0  # the given σ; else by length; else by set-ups
    LENGTH = 1
    SETUPS = 2
    GIVEN = 3


@dataclass(frozen=True)
class LevellingOptions(Options):
    level_weights: LevelWeights = LevelWeights.AS_AVAILABLE
    orthometric: bool = False  # apply the normal orthometric correction
    limits: LevelLimits = field(default_factory=LevelLimits)
