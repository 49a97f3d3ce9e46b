"""Plane similarity (Helmert) transformations: target = factor · source + shift.

Points are north + i·east, as from `as_points`, so the factor's argument is a clockwise rotation
and its modulus the scale.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .groups import NOWHERE, Points, total_by

TRIALS = 8


def least_squares_factor(source: Points, target: Points) -> complex:
    """The factor for one figure, with equal weights. NaN if the points leave it undetermined."""
    label = np.zeros(len(source), np.intp)
    with np.errstate(invalid="ignore", divide="ignore"):
        return complex(_weighted_factors(label, source, target, np.ones(len(label)), 1)[0])


def fit(label: Ints, source: Points, target: Points, count: int, rigid: bool) -> Points:
    """For each label the factor that turns and scales `source` to the shape of `target`.

    Robust: points are weighted by their misfit under the best of a few exact two-point fits.
    NaN with fewer than two different points. `rigid` says to expect a scale near one.
    """
    order = np.argsort(label, kind="stable")
    label, source, target = label[order], source[order], target[order]
    sizes = np.bincount(label, minlength=count)
    first, size = (np.cumsum(sizes) - sizes)[label], sizes[label]
    least, weight = np.full(count, np.inf), np.ones(len(label))
    for trial in range(TRIALS if sizes.max(initial=0) > 2 else 0):
        place = np.where(size > TRIALS, trial * size // TRIALS, trial % size)
        one, other = first + place, first + (place + np.maximum(size // 2, 1)) % size
        base = source[other] - source[one]
        factor = (target[other] - target[one]) / base
        if rigid:
            factor /= np.abs(factor)
        off_m = np.abs(target - target[one] - factor * (source - source[one]))
        cost = np.bincount(label, np.sqrt(off_m), count)
        better = cost < least
        least[better] = cost[better]
        trust = 1 / (1 + (off_m / (0.01 * np.abs(factor * base))) ** 2)
        weight = np.where(better[label], trust, weight)
    return _weighted_factors(label, source, target, weight, count)


def _weighted_factors(
    label: Ints, source: Points, target: Points, weight: Floats, count: int
) -> Points:
    """Σ w t s̄ / Σ w |s|², with source s and target t taken from their weighted centroids."""
    total = np.bincount(label, weight, count)
    source = source - (total_by(label, weight * source, count) / total)[label]
    target = target - (total_by(label, weight * target, count) / total)[label]
    spread = np.bincount(label, weight * np.abs(source) ** 2, count)
    factor = total_by(label, weight * target * source.conj(), count) / spread
    return np.where((spread > 1e-12) & (np.abs(factor) > 1e-9), factor, NOWHERE)
