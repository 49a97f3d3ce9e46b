"""Which of the points that two surveys share do not keep their place among the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ..arrays import Bools, Floats, Ints
from ..log import Log

LIKELIHOOD_GAP = 6.0

FLOOR_M = 1e-5  # keeps the covariance regular where both surveys hold a point
UNCHECKED = 1e-9  # of the largest weight
GROSS_MEDIANS, GROSS_SDS = 10.0, 20.0


@dataclass(frozen=True)
class Congruence:
    """Each point against those of the others that are not suspect."""

    difference_m: Floats  # (k, 2) NaN where nothing checks it
    sd_m: Floats  # of its length
    statistic: Floats  # χ² over its limit: above 1 fails
    is_suspect: Bools
    is_doubtful: Bools  # suspect, but so is another that would explain the misfit as well


@dataclass(frozen=True)
class _Tests:
    difference_m: Floats
    sd_m: Floats
    chi_squared: Floats
    ratio: Floats


def check_congruence(
    plane_m: Floats,
    difference_m: Floats,
    covariance_m2: Floats,
    free_scale: bool,
    alpha: float,
    log: Log,
) -> Congruence:
    """From (k, 2) differences after a rough robust fit, and their (2 k, 2 k) covariance.

    A shift and a turn, and a scale if it is free, are eliminated. The worst point is set aside
    and the rest tested again, so that it does not drag the fit and accuse them.
    """
    weight, misfit_m = _shape_weight(plane_m, covariance_m2, free_scale), difference_m.ravel()
    floor = UNCHECKED * weight.diagonal().max()

    def tested(aside: Bools) -> _Tests:
        log.check_cancelled()
        return _tests(weight, misfit_m, aside, floor, alpha)

    aside = _gross(difference_m, covariance_m2)
    doubtful = np.zeros(len(aside), bool)
    while (ratio := np.where(aside, 0, (tests := tested(aside)).ratio)).max() > 1:
        worst = int(ratio.argmax())
        rivals = (ratio > 1) & (tests.chi_squared > tests.chi_squared[worst] - LIKELIHOOD_GAP)
        aside[worst] = True
        rivals &= tested(aside).ratio <= 1  # one that still fails has a fault of its own
        if rivals.any():
            doubtful[rivals] = doubtful[worst] = True
            return _with_rivals(tests, aside | doubtful, doubtful)
    while (ratio := np.where(aside, tests.ratio, np.inf)).min() <= 1:
        aside[ratio.argmin()] = False
        tests = tested(aside)
    return _with_rivals(tests, tests.ratio > 1, doubtful)


def _with_rivals(tests: _Tests, is_suspect: Bools, is_doubtful: Bools) -> Congruence:
    statistic = np.where(np.isnan(tests.sd_m), np.nan, tests.ratio)
    return Congruence(tests.difference_m, tests.sd_m, statistic, is_suspect, is_doubtful)


def _gross(difference_m: Floats, covariance_m2: Floats) -> Bools:
    """Several large errors can mask each other in least squares, but not in the robust fit."""
    length_m = np.hypot(*difference_m.T)
    sd_m = np.sqrt(covariance_m2.diagonal().reshape(-1, 2).sum(axis=1))
    gross = (length_m > GROSS_MEDIANS * np.median(length_m)) & (length_m > GROSS_SDS * sd_m)
    return gross & (np.count_nonzero(~gross) >= 3)


def _shape_weight(plane_m: Floats, covariance_m2: Floats, free_scale: bool) -> Floats:
    """The weight matrix of the differences, blind to a move of the whole figure."""
    east, north = (plane_m - plane_m.mean(axis=0)).T
    one, zero = np.ones(len(east)), np.zeros(len(east))
    motions = [(one, zero), (zero, one), (north, -east), (east, north)][: 3 + free_scale]
    strains = linalg.null_space(np.array([np.column_stack(each).ravel() for each in motions]))
    if not strains.size:
        return np.zeros_like(covariance_m2)
    of_strains_m2 = strains.T @ covariance_m2 @ strains + FLOOR_M**2 * np.eye(strains.shape[1])
    return strains @ np.linalg.solve(of_strains_m2, strains.T)


def _tests(weight: Floats, misfit_m: Floats, aside: Bools, floor: float, alpha: float) -> _Tests:
    """As Baarda's test, for a shift in two dimensions, with free shifts for the points aside."""
    count, out = len(aside), np.repeat(aside, 2)
    of_shifts_m2 = _inverse(weight[np.ix_(out, out)][None], floor)[0][0]
    mixing = weight[:, out] @ of_shifts_m2
    pull = weight @ misfit_m
    gradient = (pull - mixing @ pull[out]).reshape(count, 2)
    stiffness = _diagonal_blocks(weight) - np.einsum(
        "kia,kja->kij", *(m.reshape(count, 2, out.sum()) for m in (mixing, weight[:, out]))
    )
    covariance_m2, rank = _inverse(stiffness, floor)
    shift_m = np.einsum("kij,kj->ki", covariance_m2, gradient)
    if aside.any():
        covariance_m2[aside] = _diagonal_blocks(of_shifts_m2)
        shift_m[aside] = (of_shifts_m2 @ pull[out]).reshape(-1, 2)
        stiffness[aside], rank[aside] = _inverse(covariance_m2[aside], FLOOR_M**2 / 100)
    chi_squared = np.einsum("ki,kij,kj->k", shift_m, stiffness, shift_m) * (rank > 0)
    return _Tests(
        np.where(rank[:, None] > 0, shift_m, np.nan),
        np.where(rank > 0, np.sqrt(np.einsum("kii->k", covariance_m2)), np.nan),
        chi_squared,
        chi_squared / special.chdtri(np.maximum(rank, 1), alpha),
    )


def _diagonal_blocks(matrix: Floats) -> Floats:
    count = len(matrix) // 2
    return matrix.reshape(count, 2, count, 2)[np.arange(count), :, np.arange(count)]


def _inverse(matrices: Floats, floor: float) -> tuple[Floats, Ints]:
    """Pseudo-inverses and ranks."""
    values, vectors = np.linalg.eigh(matrices)
    kept = values > floor
    scaled = vectors * (kept / np.where(kept, values, 1))[:, None, :]
    return scaled @ vectors.transpose(0, 2, 1), kept.sum(axis=1)
