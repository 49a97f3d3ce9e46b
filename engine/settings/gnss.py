"""What the user chooses for a GNSS network. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from .limits import BaselineLimits
from .options import Options


class StochasticModel(IntEnum):
    GIVEN = 0
    SCALED = 1  # by the variance factor under minimal constraints
    EMPIRICAL = 2  # a + b·L, with the a and b of `Instrument`
    ESTIMATED = 3  # a + b·L, with a and b estimated


@dataclass(frozen=True)
class GnssOptions(Options):
    stochastic_model: StochasticModel = StochasticModel.GIVEN
    staged: bool = False
    compare_cases: bool = False
    limits: BaselineLimits = field(default_factory=BaselineLimits)

    @property
    def needs_stages(self) -> bool:
        return self.staged or self.compare_cases or self.stochastic_model != StochasticModel.GIVEN
