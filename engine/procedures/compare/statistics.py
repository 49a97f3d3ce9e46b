"""Figures of a set of differences."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Texts
from ...maths.distributions import chi_squared

PLAN_95, HEIGHT_95 = 2.45, 1.96


@dataclass(frozen=True)
class Spread:
    """In the unit of the differences."""

    count: int
    mean: float
    minimum: float
    maximum: float
    sd: float  # about the mean; NaN for one station
    rmse: float
    farthest: str  # the station whose difference is largest in size

    @classmethod
    def of(cls, values: Floats, names: Texts) -> Spread:
        return cls(
            count=len(values),
            mean=float(values.mean()),
            minimum=float(values.min()),
            maximum=float(values.max()),
            sd=float(values.std(ddof=1)) if len(values) > 1 else math.nan,
            rmse=math.sqrt(np.mean(values**2)),
            farthest=names[np.abs(values).argmax()],
        )

    @property
    def largest(self) -> float:
        return max(abs(self.minimum), abs(self.maximum))


@dataclass(frozen=True)
class Consistency:
    """The one-sided test of χ² = (n − 1)s² / σ². It is blind to a shift that all stations share."""

    sd_bound: float  # the least σ within which the layers are shown to agree
    sd: float  # the σ that is tested; NaN if none
    chi_squared: float
    limit: float

    @classmethod
    def of(cls, spread: Spread, sd: float | None, confidence: float) -> Consistency:
        dof, sd = spread.count - 1, sd or math.nan
        if not dof:
            return cls(math.nan, sd, math.nan, math.nan)
        square_sum = dof * spread.sd**2
        bound = math.sqrt(square_sum / chi_squared(1 - confidence / 100, dof))
        return cls(bound, sd, square_sum / sd**2, chi_squared(confidence / 100, dof))

    @property
    def passed(self) -> bool | None:
        return None if math.isnan(self.chi_squared) else self.chi_squared <= self.limit


def accuracy_95(axes: list[Spread]) -> float:
    """From the spreads of east and north, or of the heights."""
    factor = PLAN_95 if len(axes) == 2 else HEIGHT_95
    return factor * sum(axis.rmse for axis in axes) / len(axes)
