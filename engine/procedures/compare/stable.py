"""Finds the stations that have kept their places relative to each other.

Exact fits to one or two stations are tried, and the one that most others agree with starts the
search. Stations then join or leave by their test against a least-squares fit, until none does.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ...arrays import Bools, Floats, Ints
from ...diagnosis.congruence import agreeing_group
from ...log import Log
from ...maths.groups import as_points
from ...settings.compare import Fit
from .fitting import fewest_stations, fitted_shifts, unknown_count
from .pairs import Sample

TRIALS, JUDGES = 500, 1000
MIN_ALPHA = 0.001


def find_stable(sample: Sample, has_precision: bool, fit: Fit, alpha: float, log: Log) -> Bools:
    """Of a `weighted` sample. `alpha` is the chance of losing any station where none has moved."""
    alpha, fewest = max(alpha / len(sample), MIN_ALPHA), fewest_stations(fit, sample.size)
    if len(sample) <= fewest + 1:
        return np.ones(len(sample), bool)  # nothing tells which of them has moved
    start = _consensus(sample, has_precision, fit, alpha)
    differences = fitted_shifts(sample, has_precision, fit, start).test.differences
    return agreeing_group(differences, start, alpha, log, fewest + 1).group


def _consensus(sample: Sample, has_precision: bool, fit: Fit, alpha: float) -> Bools:
    """With precision, the largest group that agrees within it; without, the best majority."""
    count, fewest = len(sample), fewest_stations(fit, sample.size)
    random = np.random.default_rng(0)  # the same layers always give the same answer
    first, second = _trials(count, fewest, random)
    squares = _squares(sample, fit, first, second, random.permutation(count)[:JUDGES])
    if has_precision:
        limit = 2 * special.chdtri(sample.size, alpha)  # the trial's own stations err too
        best = np.minimum(squares, limit).sum(axis=1).argmin()
    else:
        best = np.sort(squares)[:, : _majority(squares.shape[1], fewest)].sum(axis=1).argmin()
    squares = _squares(sample, fit, first[[best]], second[[best]], np.arange(count))[0]
    ranked = np.sort(squares)
    if not has_precision:
        # Rousseeuw and Leroy's scale: the best of many trials understates it among few stations.
        widening = (1 + 5 / (count - fewest)) ** 2
        variance = ranked[_majority(count, fewest) - 1] / special.chdtri(sample.size, 0.5)
        limit = widening * variance * special.chdtri(sample.size, 0.025)
    return squares <= max(limit, ranked[fewest])


def _majority(count: int, fewest: int) -> int:
    return (count + fewest + 1) // 2


def _trials(count: int, fewest: int, random: np.random.Generator) -> tuple[Ints, Ints]:
    if fewest == 1:
        chosen = random.permutation(count)[:TRIALS]
        return chosen, chosen
    if count * (count - 1) <= 2 * TRIALS:
        first, second = np.triu_indices(count, 1)
        return first, second
    first = random.integers(count, size=TRIALS)
    return first, (first + random.integers(1, count, size=TRIALS)) % count


def _squares(sample: Sample, fit: Fit, first: Ints, second: Ints, judges: Ints) -> Floats:
    """(trials, judges) squared misfits over their variances."""
    ours, theirs = (
        as_points(m) if sample.size == 2 else m[:, 0] for m in (sample.input_m, sample.reference_m)
    )
    factor = np.ones(len(first), complex)
    with np.errstate(divide="ignore", invalid="ignore"):  # two stations may coincide
        if unknown_count(fit, sample.size) > sample.size:
            factor = (theirs[second] - theirs[first]) / (ours[second] - ours[first])
            factor /= np.abs(factor) if fit == Fit.RIGID else 1
        ours_m, theirs_m = (z[judges] - (z[first] + z[second])[:, None] / 2 for z in (ours, theirs))
        variance = np.einsum("nii->n", (sample.input_m2 + sample.reference_m2)[judges])
        squares = np.abs(factor[:, None] * ours_m - theirs_m) ** 2 * sample.size / variance
    return np.where(np.isfinite(squares), squares, np.inf)
