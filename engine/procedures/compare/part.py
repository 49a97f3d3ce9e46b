"""The comparison in plan, or that in height: the same steps in two dimensions or in one."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Texts
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...results.axes import propagated, stating_matrices
from ...results.canvas import Canvas
from ...settings import Settings
from ...settings.compare import CompareOptions, Fit
from .fitting import Shifts, fewest_stations, fitted_shifts, plain_shifts, weighted
from .pairs import Pairs, Sample
from .stable import find_stable
from .statistics import Consistency, Spread, accuracy_95

ROUNDING_M = 1e-8  # a difference that equals the tolerance is within it


class Part:
    """Arrays follow the sample; `by_pair` spreads one over all the shared stations."""

    def __init__(
        self,
        pairs: Pairs,
        sample: Sample,
        canvas: Canvas,
        settings: Settings,
        options: CompareOptions,
        log: Log,
    ) -> None:
        self.sample, self.is_height = sample, sample.size == 1
        self.key = "height" if self.is_height else "plan"
        self.axes = ("height",) if self.is_height else ("east", "north")
        self.names: Texts = pairs.names[sample.pair]
        self.is_counted: Bools = ~sample.is_held | sample.is_held.all()
        self._pairs, self._canvas, self._settings, self._options = pairs, canvas, settings, options
        log.check_cancelled()
        filled, is_stated = weighted(sample)
        self.shifts = self._shifts(filled, bool(is_stated.any()), log)
        # After a fit, held control is tested like any station: it may be what has moved.
        is_tested = is_stated & self.is_counted
        if options.fit != Fit.NONE:
            is_tested = is_stated | sample.is_held | (not is_stated.any())
        self.probability: Floats = np.where(is_tested, self.shifts.test.probability, np.nan)

    def by_pair(self, values: NDArray[Any]) -> NDArray[Any]:
        """NaN, or False, for a station that is not in this part."""
        blank = False if values.dtype == bool else np.nan
        spread = np.full((len(self._pairs.names), *values.shape[1:]), blank)
        spread[self.sample.pair] = values
        return spread

    @cached_property
    def shift_m(self) -> Floats:
        """(n, k) along the axes of the output."""
        return np.einsum("nij,nj->ni", self._stating, self.shifts.test.misfit_m)

    @cached_property
    def length_m(self) -> Floats:
        return np.linalg.norm(self.shift_m, axis=1)

    @cached_property
    def sd_m(self) -> Floats:
        """(n, k) of the shifts that are tested."""
        cofactor = np.einsum(
            "nii->ni", propagated(self._stating, self.shifts.test.misfit_cofactor_m2)
        )
        sd_m = np.sqrt(np.maximum(cofactor, 0) * self.shifts.test.variance)
        return np.where(np.isnan(self.probability)[:, None], np.nan, sd_m)

    @cached_property
    def spreads(self) -> dict[str, Spread]:
        """In metres: for each axis and, in plan, for the length."""
        columns = dict(zip(self.axes, self.shift_m.T))
        if not self.is_height:
            columns[self.key] = self.length_m
        counted = self.is_counted
        return {key: Spread.of(m[counted], self.names[counted]) for key, m in columns.items()}

    @property
    def accuracy_m(self) -> float:
        return accuracy_95([self.spreads[axis] for axis in self.axes])

    @cached_property
    def consistency(self) -> dict[str, Consistency]:
        sd_m, confidence = self._length_m("consistency_sd"), self._settings.confidence
        return {axis: Consistency.of(self.spreads[axis], sd_m, confidence) for axis in self.axes}

    @property
    def tolerance_m(self) -> float | None:
        return self._length_m("tolerance")

    @cached_property
    def exceeds(self) -> Bools:
        return self.length_m > (
            np.inf if self.tolerance_m is None else self.tolerance_m + ROUNDING_M
        )

    def _length_m(self, name: str) -> float | None:
        length = self._options.length(name, self.is_height)
        return None if length is None else length * self._settings.length_unit.metres

    @cached_property
    def _stating(self) -> Floats:
        if self.is_height:
            return np.ones((len(self.sample), 1, 1))
        matrices = stating_matrices(self._canvas, self._pairs.plane_m, self._pairs.stretch)
        return matrices[self.sample.pair][:, self._canvas.axes[:2]]

    def _shifts(self, filled: Sample, has_precision: bool, log: Log) -> Shifts:
        fit, chosen = self._options.fit, set(self._options.stable)
        if fit == Fit.NONE:
            return plain_shifts(filled, has_precision)
        fewest = fewest_stations(fit, filled.size)
        if chosen:
            is_stable = np.array([name in chosen for name in self.names])
        else:
            # Held control agrees with itself exactly, whether or not it has moved.
            is_stable = self.is_counted | (self.is_counted.sum() < fewest)
            alpha = 1 - self._settings.confidence / 100
            found = find_stable(filled.take(is_stable), has_precision, fit, alpha, log)
            is_stable[np.flatnonzero(is_stable)[~found]] = False
        if is_stable.sum() < fewest:
            raise InputError(self._too_few(is_stable, fewest))
        return fitted_shifts(filled, has_precision, fit, is_stable)

    def _too_few(self, is_stable: Bools, fewest: int) -> str:
        if self.is_height:
            return tr(
                "None of the stable stations has a height in both layers. Name one that has, or "
                "compare in plan only."
            )
        return tr(
            "This fit needs at least {count} stable stations with a position in both layers. "
            "It has: {names}. Name more, or choose another fit.",
            count=fewest,
            names=listed(self.names[is_stable]) or "—",
        )
