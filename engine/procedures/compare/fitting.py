"""Shifts, after an optional least-squares fit of the input to the reference, and their test."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...diagnosis.congruence import Differences, GroupTest
from ...diagnosis.congruence.differences import similarity_basis
from ...errors import InputError
from ...i18n import tr
from ...maths.groups import as_points
from ...maths.similarity import least_squares_factor
from ...results.axes import propagated
from ...settings.compare import Fit
from .pairs import Sample

FLOOR_M = 1e-6  # keeps covariances regular
ITERATIONS = 3


@dataclass(frozen=True, eq=False)
class Motion:
    """Takes the input's `centre_m` to `centre_m + translation_m`, and turns and scales about it."""

    centre_m: Floats
    translation_m: Floats
    factor: complex  # on north + i·east


@dataclass(frozen=True)
class Shifts:
    """Input minus reference, in the working plane, tested against the stable stations.

    Without precision, cofactors are relative and the variance is the stable stations' scatter.
    """

    test: GroupTest  # its datum is the translation, the angle and the logarithm of the scale
    motion: Motion | None = None

    @property
    def has_precision(self) -> bool:
        return self.test.differences.variance is not None

    @property
    def is_stable(self) -> Bools:
        return self.test.group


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
    origin_m = np.zeros(sample.size)
    differences = _linearised(sample, Motion(origin_m, origin_m, 1), 0, has_precision)
    return Shifts(GroupTest(differences, np.zeros(len(sample), bool)))


def fitted_shifts(sample: Sample, has_precision: bool, fit: Fit, is_stable: Bools) -> Shifts:
    count = unknown_count(fit, sample.size)
    motion = _least_squares(sample.take(is_stable), count)
    return Shifts(GroupTest(_linearised(sample, motion, count, has_precision), is_stable), motion)


def _least_squares(stable: Sample, count: int) -> Motion:
    """With `count` unknowns. The fit with equal weights starts the iteration."""
    size, factor = stable.size, 1 + 0j
    if count > size:
        factor = least_squares_factor(as_points(stable.input_m), as_points(stable.reference_m))
        if not np.isfinite(factor):
            raise InputError(
                tr(
                    "The stable stations give no rotation, because they lie at one point or one "
                    "layer is the mirror image of the other. Choose others, or fit a translation."
                )
            )
        factor /= abs(factor) if count == size + 1 else 1
    centre_m, every = stable.input_m.mean(axis=0), np.ones(len(stable), bool)
    motion = Motion(centre_m, stable.reference_m.mean(axis=0) - centre_m, factor)
    for _ in range(ITERATIONS if count > size else 1):
        step = -GroupTest(_linearised(stable, motion, count, True), every).datum_change
        factor = motion.factor * np.exp(step[size:] @ np.array([1j, 1])[: count - size])
        motion = Motion(centre_m, motion.translation_m + step[:size], factor)
    return motion


def _linearised(sample: Sample, motion: Motion, count: int, has_precision: bool) -> Differences:
    """The shifts that the motion leaves, with their derivatives by its first `count` unknowns."""
    size, factor = sample.size, motion.factor
    matrix = np.array([[factor.real, factor.imag], [-factor.imag, factor.real]])[:size, :size]
    arms_m = (sample.input_m - motion.centre_m) @ matrix.T
    return Differences(
        arms_m - (sample.reference_m - motion.centre_m - motion.translation_m),
        similarity_basis(arms_m)[:, :, :count],
        propagated(matrix, sample.input_m2) + sample.reference_m2,
        variance=1.0 if has_precision else None,
    )
