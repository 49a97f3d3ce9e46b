"""The F distribution. With a known variance, dof is infinite and F is χ² / rank."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..arrays import Floats, Ints
from .distributions import POWER


def f_limit(alpha: float, rank: float, dof: float) -> float:
    if math.isinf(dof):
        return float(special.chdtri(rank, alpha)) / rank
    return float(special.fdtri(rank, dof, 1 - alpha))


def f_probability(value: Floats, rank: Ints, dof: Floats | float) -> Floats:
    """Of a larger value."""
    if np.isinf(dof).all():
        return special.chdtrc(rank, rank * value)
    return special.fdtrc(rank, dof, value)


def non_centrality(alpha: float, rank: float, dof: float) -> float:
    """The λ₀ that the test finds four times in five."""
    limit = f_limit(alpha, rank, dof)
    if math.isinf(dof):
        return float(special.chndtrinc(rank * limit, rank, 1 - POWER))
    return float(special.ncfdtrinc(rank, dof, 1 - POWER, limit))
