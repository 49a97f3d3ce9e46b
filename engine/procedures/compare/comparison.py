"""The whole comparison: its parts, and the verdict on each station."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...results.canvas import Canvas
from ...settings import Settings
from ...settings.compare import CompareOptions, Dimensions, Fit
from ...settings.units import Units
from .pairs import Pairs, Sample
from .part import Part


class Comparison:
    """Arrays follow the pairs."""

    def __init__(self, pairs: Pairs, settings: Settings, options: CompareOptions, log: Log) -> None:
        _check_stable(pairs, options)
        self.pairs, self.settings, self.options = pairs, settings, options
        self.units, self.alpha = Units.of(settings), 1 - settings.confidence / 100
        self.canvas = Canvas(pairs.system, settings.output_crs, pairs.plane_m, log)
        self.parts = [
            Part(pairs, sample, self.canvas, settings, options, log)
            for sample in _samples(pairs, options.dimensions, log)
        ]

    def in_any_part(self, flags: list[Bools]) -> Bools:
        """From an array for each part."""
        return np.any([part.by_pair(each) for part, each in zip(self.parts, flags)], axis=0)

    @cached_property
    def is_compared(self) -> Bools:
        return self.in_any_part([np.ones(len(part.sample), bool) for part in self.parts])

    @cached_property
    def is_counted(self) -> Bools:
        return self.in_any_part([part.is_counted for part in self.parts])

    @cached_property
    def is_stable(self) -> Bools:
        """Used by the fit of every part that has the station."""
        unused = self.in_any_part([~part.shifts.is_stable for part in self.parts])
        return self.is_compared & ~unused

    @cached_property
    def exceeds(self) -> Bools:
        return self.in_any_part([part.exceeds for part in self.parts])

    @cached_property
    def is_tested(self) -> Bools:
        return self._test_count > 0

    @cached_property
    def part_alpha(self) -> Floats:
        """Two tests of one station share its chance of a false alarm, by Šidák's rule."""
        return 1 - (1 - self.alpha) ** (1 / np.maximum(self._test_count, 1))

    @cached_property
    def probability(self) -> Floats:
        """That a station which has not moved would fare as badly in either test."""
        least = np.fmin.reduce(self._probabilities)
        return np.where(self._test_count > 1, least * (2 - least), least)

    @cached_property
    def is_significant(self) -> Bools:
        return self.probability < self.alpha

    def significant_in(self, part: Part) -> Bools:
        return part.by_pair(part.probability) < self.part_alpha

    @cached_property
    def _probabilities(self) -> Floats:
        return np.array([part.by_pair(part.probability) for part in self.parts])

    @cached_property
    def _test_count(self) -> Floats:
        return np.isfinite(self._probabilities).sum(axis=0)


def _check_stable(pairs: Pairs, options: CompareOptions) -> None:
    if options.stable and options.fit == Fit.NONE:
        raise InputError(
            tr("STABLE names stations to fit on, but FIT is none. Choose a fit, or empty STABLE.")
        )
    shared = set(pairs.names)
    if unknown := [name for name in options.stable if name not in shared]:
        raise InputError(
            tr(
                "STABLE names stations that are not in both layers: {names}. Check their spelling.",
                names=listed(unknown),
            )
        )


def _samples(pairs: Pairs, dimensions: Dimensions, log: Log) -> list[Sample]:
    samples = [] if dimensions == Dimensions.HEIGHT else [pairs.plan()]
    samples += [] if dimensions == Dimensions.PLAN else [pairs.heights()]
    if dimensions == Dimensions.SHARED:
        return _informative([sample for sample in samples if len(sample)], pairs, log)
    for sample in samples:
        if not len(sample):
            raise InputError(_nothing_in(sample, pairs))
    return samples


def _informative(samples: list[Sample], pairs: Pairs, log: Log) -> list[Sample]:
    """Without a part that was only carried along, as a level network's positions are."""
    if not samples:
        raise InputError(
            tr(
                "No station has a position in both {input} and {reference}, or a height in both. "
                "Name the coordinate fields east, north and height, or set FIELD_MAP.",
                input=pairs.sources[0],
                reference=pairs.sources[1],
            )
        )
    if len(samples) == 1:
        return samples
    plan, heights = samples
    same_plan, same_heights = (np.array_equal(s.input_m, s.reference_m) for s in samples)
    if not (heights.input_m.any() and heights.reference_m.any()):
        log.note(tr("Every height of one layer is 0, so only positions are compared."))
        return [plan]
    if same_plan and not same_heights:
        log.note(tr("The positions are the same in both layers, so only heights are compared."))
        return [heights]
    if same_heights and not same_plan:
        log.note(tr("The heights are the same in both layers, so only positions are compared."))
        return [plan]
    return samples


def _nothing_in(sample: Sample, pairs: Pairs) -> str:
    layers = dict(zip(("input", "reference"), pairs.sources))
    if sample.size == 1:
        return tr(
            "No station has a height in both {input} and {reference}. Name the field height, or "
            "compare in plan only.",
            **layers,
        )
    return tr(
        "No station has a position in both {input} and {reference}. Name the fields east and "
        "north, or compare in height only.",
        **layers,
    )
