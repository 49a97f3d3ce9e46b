"""Critical values of the statistical tests, from scipy.special: scipy.stats is slow to load.

Baarda (1968), A Testing Procedure for Use in Geodetic Networks: the global test, w and δ₀.
Pope (1976), The Statistics of Residuals and the Detection of Outliers: τ.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Bools, Floats

POWER = 0.80
EXACT_FIT = 1e-8  # a variance factor this small is rounding, which τ would magnify into suspects
RESOLUTION_M, RESOLUTION_RAD = 5e-5, 5e-7  # no survey fits better than its last digits
MAX_VARIANCE_FLOOR = 0.01


@dataclass(frozen=True)
class GlobalTest:
    """The two-sided χ² test of vᵀPv. Without redundancy it is not made, and so not passed."""

    passed: bool
    too_large: bool
    accepted: tuple[float, float]  # the variance factors that pass
    interval: tuple[float, float]  # the confidence interval of the true variance factor


def chi_squared(probability: float, dof: float) -> float:
    """The quantile below which χ² falls with this probability."""
    return float(special.chdtri(dof, 1 - probability))


def global_test(weighted_square_sum: float, dof: int, confidence: float) -> GlobalTest:
    """vᵀPv is χ² on `dof` if the model and the weights are right. `confidence` is in per cent."""
    if dof < 1:
        return GlobalTest(False, False, (math.nan, math.nan), (math.nan, math.nan))
    tail = (1 - confidence / 100) / 2
    low, high = chi_squared(tail, dof), chi_squared(1 - tail, dof)
    return GlobalTest(
        passed=bool(low <= weighted_square_sum <= high),
        too_large=bool(weighted_square_sum > high),
        accepted=(low / dof, high / dof),
        interval=(weighted_square_sum / high, weighted_square_sum / low),
    )


def local_limit(alpha: float, dof: int | None = None) -> float:
    """The two-sided limit of Baarda's w or, given the degrees of freedom, of Pope's τ.

    w is standard normal (Baarda 1968). With f degrees of freedom, τ = t √(f / (f − 1 + t²)),
    where t is Student's on f − 1 (Pope 1976).
    """
    if dof is None:
        return float(-special.ndtri(alpha / 2))
    if dof < 2:
        return math.inf  # with one degree of freedom every |τ| is 1
    t = -special.stdtrit(dof - 1, alpha / 2)
    return float(t * math.sqrt(dof / (dof - 1 + t * t)))


def least_variance(sd: Floats, is_angle: Bools) -> float:
    """The variance factor of mere rounding, below which the tests do not follow the data."""
    share = np.where(is_angle, RESOLUTION_RAD, RESOLUTION_M) / sd
    return float(np.clip(share.min(initial=np.inf) ** 2, EXACT_FIT, MAX_VARIANCE_FLOOR))


def tau_from_w(w: Floats, variance_factor: float, least: float = EXACT_FIT) -> Floats:
    """τ = w / σ̂₀ (Pope 1976), with the variance factor σ̂₀² taken as at least `least`."""
    if math.isnan(variance_factor):
        return np.full_like(w, np.nan)
    return w / math.sqrt(max(variance_factor, least))


def detectable_shift(alpha: float) -> float:
    """δ₀ = z(1 − α/2) + z(power) (Baarda 1968): 4.13 at a significance of 0.001."""
    return local_limit(alpha) + float(special.ndtri(POWER))
