"""Each misclosure against its limit. The Korean figures are those of 지적측량 시행규칙."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...settings import ARCSEC_RAD
from ...settings.traverse import Rule, TraverseClass, TraverseOptions
from .rules import Computation, Span

REPETITION_ARCSEC, AZIMUTH_ARCSEC = 20.0, 60.0  # first class, times √n
MAX_STATIONS = 40
_CLASS_FACTORS = {TraverseClass.KOREAN_FIRST: 1.0, TraverseClass.KOREAN_SECOND: 1.5}


@dataclass(frozen=True)
class Closure:
    """In radians or metres. A limit that is not set is NaN."""

    route: int  # its place among the routes
    span: Span
    ends: tuple[int, int]  # stations
    size: float  # signed, for angles
    limit: float
    length_m: float = math.nan

    @property
    def count(self) -> int:
        """Of angles, or of legs."""
        return self.span.last - self.span.first

    @property
    def is_over(self) -> bool:
        return abs(self.size) > self.limit * (1 + 1e-9)

    @property
    def precision(self) -> float:
        """The N of 1 : N."""
        return self.length_m / self.size if self.size > 1e-9 else math.inf


@dataclass(frozen=True)
class Closures:
    angular: list[Closure]
    linear: list[Closure]
    max_stations: float

    @classmethod
    def of(cls, computations: list[Computation], options: TraverseOptions) -> Closures:
        factor = _CLASS_FACTORS.get(options.traverse_class, math.nan)
        arcsec = AZIMUTH_ARCSEC if options.rule == Rule.KOREAN_AZIMUTH else REPETITION_ARCSEC
        arcsec = options.angular_limit or factor * arcsec
        angular = [
            Closure(
                route,
                span,
                (int(each.sides.at[span.first]), int(each.sides.at[span.last])),
                span.misclosure,
                arcsec * ARCSEC_RAD * math.sqrt(span.last - span.first),
            )
            for route, each in enumerate(computations)
            for span in each.angular
        ]
        linear = []
        for route, each in enumerate(computations):
            path, legs_m = each.route.stations, each.sides.length_m[each.sides.is_leg]
            for span in each.linear:
                length_m = float(legs_m[span.first : span.last].sum())
                limit_m = _linear_limit_m(length_m, factor, options)
                ends, size_m = (path[span.first], path[span.last]), math.hypot(*span.misclosure)
                linear.append(Closure(route, span, ends, size_m, limit_m, length_m))
        preset = math.nan if math.isnan(factor) else MAX_STATIONS
        return cls(angular, linear, options.station_limit or preset)

    @property
    def too_long(self) -> list[Closure]:
        """The stretches with too many stations, their ends included."""
        return [
            each
            for each in self.linear
            if each.count + (each.ends[0] != each.ends[1]) > self.max_stations
        ]

    @property
    def any_over(self) -> bool:
        return any(each.is_over for each in self.angular + self.linear)


def worst(closures: list[Closure]) -> Closure | None:
    """The largest share of its limit or, without limits, the largest."""
    return max(
        closures,
        key=lambda each: abs(each.size) / (1 if math.isnan(each.limit) else each.limit),
        default=None,
    )


def _linear_limit_m(length_m: float, factor: float, options: TraverseOptions) -> float:
    own_m = []
    if options.linear_limit:
        own_m.append(options.linear_limit / 1000 * math.sqrt(length_m / 1000))
    if options.precision_limit:
        own_m.append(length_m / options.precision_limit)
    korean_cm = factor * options.map_scale / 100 * math.sqrt(length_m / 100)
    return min(own_m, default=korean_cm / 100)
