"""Shifts, after an optional least-squares fit of the input to the reference, and their test."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...arrays import Bools, Floats
from ...errors import InputError
from ...i18n import tr
from ...maths.groups import as_points
from ...maths.similarity import least_squares_factor
from ...results.axes import propagated
from ...settings.compare import Fit
from .pairs import Sample

FLOOR_M = 1e-6  # keeps covariances regular, and rounding from passing for movement
UNCHECKED = 1e-7  # the share of its variance below which the fit has absorbed a shift
ITERATIONS = 3


@dataclass(frozen=True)
class Motion:
    """Takes the input's `centre_m` to `centre_m + translation_m`, and turns and scales about it."""

    centre_m: Floats
    translation_m: Floats
    factor: complex  # on north + i·east
    cofactor: Floats  # of the translation, then the angle and the logarithm of the factor


@dataclass(frozen=True)
class Shifts:
    """Input minus reference, in the working plane."""

    shift_m: Floats  # (n, k)
    cofactor: Floats  # (n, k, k) in m² where `has_precision`, else relative
    statistic: Floats  # the shift's square, weighted by the inverse of its cofactor
    rank: Floats  # of the cofactor: 0 where the fit leaves nothing to test
    has_precision: bool
    is_stable: Bools
    motion: Motion | None = None
    square_sum: float = 0.0  # of the stable stations
    dof: int = 0

    @property
    def variance(self) -> float:
        """What the cofactors are multiplied by: without precision, the stable stations' scatter."""
        if self.has_precision:
            return 1.0
        return self.square_sum / self.dof if self.dof else np.nan

    @cached_property
    def probability(self) -> Floats:
        """Of so large a shift at a station that has not moved; NaN where there is no test."""
        rank = np.where(self.rank > 0, self.rank, np.nan)
        if self.has_precision:
            return special.chdtrc(rank, self.statistic)
        # Each against the scatter of the others, so that it cannot hide in its own.
        dof = self.dof - self.is_stable * rank
        dof[~(dof > 0)] = np.nan
        variance = (self.square_sum - self.is_stable * self.statistic) / dof
        return special.fdtrc(rank, dof, self.statistic / rank / np.maximum(variance, FLOOR_M**2))


def unknown_count(fit: Fit, size: int) -> int:
    return size + {Fit.RIGID: 1, Fit.HELMERT: 2}.get(fit, 0) * (size == 2)


def fewest_stations(fit: Fit, size: int) -> int:
    return 1 if unknown_count(fit, size) == size else 2


def weighted(sample: Sample) -> tuple[Sample, Bools]:
    """The sample with a covariance for every station, and which stations stated theirs.

    A layer that states no precision is errorless. A station that lacks one, or is held in both
    layers, is weighted like a typical one. With no precision at all, weights are equal.
    """
    layers_m2 = [
        m2.copy() if states else np.zeros_like(m2)
        for m2, states in zip((sample.input_m2, sample.reference_m2), sample.states_precision)
    ]
    variances_m2 = np.einsum("nii->n", layers_m2[0] + layers_m2[1]) / sample.size
    is_stated = variances_m2 > 0
    typical_m2 = np.median(variances_m2[is_stated]) if is_stated.any() else 1.0
    layers_m2[0][~is_stated], layers_m2[1][~is_stated] = 0, typical_m2 * np.eye(sample.size)
    layers_m2[1] += FLOOR_M**2 * np.eye(sample.size)
    return sample.replace(input_m2=layers_m2[0], reference_m2=layers_m2[1]), is_stated


def plain_shifts(sample: Sample, has_precision: bool) -> Shifts:
    """Of a `weighted` sample, as are the shifts after a fit."""
    shift_m, covariance = sample.input_m - sample.reference_m, sample.input_m2 + sample.reference_m2
    tests = _tests(shift_m, covariance, covariance)
    return Shifts(shift_m, covariance, *tests, has_precision, np.zeros(len(sample), bool))


def fitted_shifts(sample: Sample, has_precision: bool, fit: Fit, is_stable: Bools) -> Shifts:
    """The fit's uncertainty is taken from the stable stations' shifts and added to the others'."""
    motion = _least_squares(sample.take(is_stable), fit)
    shift_m, covariance, design = _linearised(sample, motion, fit)
    sign = np.where(is_stable, -1, 1)[:, None, None]
    cofactor = covariance + sign * propagated(design, motion.cofactor)
    square_sum = _tests(shift_m[is_stable], covariance[is_stable], covariance[is_stable])[0].sum()
    dof = int(is_stable.sum()) * sample.size - len(motion.cofactor)
    tests = _tests(shift_m, cofactor, covariance)
    return Shifts(shift_m, cofactor, *tests, has_precision, is_stable, motion, square_sum, dof)


def as_complex(vectors: Floats) -> NDArray[np.complex128]:
    """As `as_points`; a height is real."""
    return as_points(vectors) if vectors.shape[1] == 2 else vectors[:, 0] + 0j


def _least_squares(stable: Sample, fit: Fit) -> Motion:
    size, count = stable.size, unknown_count(fit, stable.size)
    centre_m, goal_m = stable.input_m.mean(axis=0), stable.reference_m.mean(axis=0)
    factor = 1 + 0j
    if count > size:
        factor = least_squares_factor(as_points(stable.input_m), as_points(stable.reference_m))
        if np.isnan(factor):
            raise InputError(
                tr(
                    "The stable stations give no rotation, because they lie at one point or one "
                    "layer is the mirror image of the other. Choose others, or fit a translation."
                )
            )
        factor /= abs(factor) if fit == Fit.RIGID else 1
    motion = Motion(centre_m, goal_m - centre_m, factor, np.eye(count))
    for _ in range(ITERATIONS if count > size else 1):
        shift_m, covariance, design = _linearised(stable, motion, fit)
        weighted_design = np.linalg.solve(covariance, design).reshape(-1, count)
        cofactor = np.linalg.inv(design.reshape(-1, count).T @ weighted_design)
        step = -cofactor @ (shift_m.ravel() @ weighted_design)
        factor = motion.factor * np.exp(step[size:] @ np.array([1j, 1])[: count - size])
        motion = Motion(centre_m, motion.translation_m + step[:size], factor, cofactor)
    return motion


def _linearised(sample: Sample, motion: Motion, fit: Fit) -> tuple[Floats, Floats, Floats]:
    """The shifts, their covariance were the motion errorless, and their derivatives by it."""
    size, factor = sample.size, motion.factor
    matrix = np.array([[factor.real, factor.imag], [-factor.imag, factor.real]])[:size, :size]
    arms_m = (sample.input_m - motion.centre_m) @ matrix.T
    shift_m = arms_m - (sample.reference_m - motion.centre_m - motion.translation_m)
    columns = [np.broadcast_to(axis, arms_m.shape) for axis in np.eye(size)]
    if size == 2:
        columns += [arms_m[:, ::-1] * (1, -1), arms_m]
    design = np.stack(columns[: unknown_count(fit, size)], axis=2)
    return shift_m, propagated(matrix, sample.input_m2) + sample.reference_m2, design


def _tests(shift_m: Floats, cofactor: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Weighted squares and ranks, by the pseudo-inverse."""
    values, axes = np.linalg.eigh(cofactor)
    kept = values > UNCHECKED * np.einsum("nii->n", covariance)[:, None]
    along_m = np.einsum("nij,ni->nj", axes, shift_m)
    return (along_m**2 / np.where(kept, values, np.inf)).sum(axis=1), kept.sum(axis=1, dtype=float)
