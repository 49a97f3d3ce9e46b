"""What a standard is made of: limits, each on one kind of figure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from ..i18n import translatable
from . import ARCSEC_RAD


class Measure(Enum):
    """The values are the `test` of a standard's file and of its layer."""

    STATION_ELLIPSE = "station_ellipse"
    STATION_CIRCLE = "station_circle"
    STATION_HEIGHT = "station_height"
    STATION_SD = "station_sd"
    STATION_HEIGHT_SD = "station_height_sd"
    PAIR_ELLIPSE = "pair_ellipse"
    PAIR_CIRCLE = "pair_circle"
    PAIR_HEIGHT = "pair_height"
    DISTANCE_RESIDUAL = "distance_residual"
    UNIT_WEIGHT = "unit_weight"
    ROUTE = "route"
    ROUTE_ANGLES = "route_angles"
    POLYGON = "polygon"
    POLYGON_ANGLES = "polygon_angles"
    BASELINE_REPEAT = "baseline_repeat"
    BASELINE_LOOP = "baseline_loop"
    FORE_BACK = "fore_back"
    LEVEL_LOOP = "level_loop"
    LEVEL_LINE = "level_line"

    @property
    def is_of_stations(self) -> bool:
        return self.value.startswith("station_")

    @property
    def is_of_pairs(self) -> bool:
        return self.value.startswith("pair_")

    @property
    def is_of_heights(self) -> bool:
        return "_height" in self.value

    @property
    def is_angle(self) -> bool:
        return self in (Measure.UNIT_WEIGHT, Measure.ROUTE_ANGLES, Measure.POLYGON_ANGLES)


class Term(NamedTuple):
    """A coefficient, times these powers of the length in km and of the number of sides."""

    symbol: str
    km_power: float = 0.0
    count_power: float = 0.0


LENGTH_TERMS = {
    "mm": Term(" mm"),
    "feet": Term(" ft"),  # in place of mm, for a job in feet
    "ppm": Term(" ppm", 1),
    "mm_per_root_km": Term(" mm·√km", 0.5),
    "mm_per_root_side": Term(" mm·√n", 0, 0.5),
    "mm_per_km_root_side": Term(" mm·√n·km", 1, 0.5),
}
ANGLE_TERMS = {"arcsec": Term("″"), "arcsec_per_root_angle": Term("″·√n", 0, 0.5)}
TERMS = {**LENGTH_TERMS, **ANGLE_TERMS}
CERTAINTIES = {
    "source": translatable("The figures were read in the issuer's own publication."),
    "copy": translatable(
        "The figures were read in a third party's copy. Check them against the current text."
    ),
    "second-hand": translatable(
        "The figures are second-hand. Check them against the current text."
    ),
    "own": translatable("The figures are the user's own."),
}


@dataclass(frozen=True)
class Criterion:
    measure: Measure
    terms: Mapping[str, float]  # coefficients, by the keys of TERMS
    sum: str = "linear"  # or "squares"
    pairs: str = "observed"  # or "adjacent", "all", "nearest_control"
    within_km: float = float("inf")  # of all pairs
    heights: str = "any"  # or "ellipsoidal", "orthometric"

    def limit(self, length_m: Any = 0.0, count: Any = 1) -> Any:
        """In metres or radians, for numbers or arrays. NaN where it needs a length that is NaN."""
        sizes = [
            coefficient
            * (0.3048 if key == "feet" else ARCSEC_RAD if key in ANGLE_TERMS else 0.001)
            * (length_m / 1000) ** TERMS[key].km_power
            * count ** TERMS[key].count_power
            for key, coefficient in self.terms.items()
        ]
        return sum(size**2 for size in sizes) ** 0.5 if self.sum == "squares" else sum(sizes)

    @property
    def formula(self) -> str:
        parts = [f"{coefficient:g}{TERMS[key].symbol}" for key, coefficient in self.terms.items()]
        if self.sum == "squares" and len(parts) > 1:
            return f"√({' + '.join(f'({part})²' for part in parts)})"
        return " + ".join(parts)


@dataclass(frozen=True)
class Specification:
    """A preset, or the user's own limits. Its texts are in the user's language."""

    name: str
    criteria: tuple[Criterion, ...]
    confidence: float
    source: str = ""
    certainty: str = "own"  # a key of CERTAINTIES
    remarks: str = ""
    untested: str = ""  # what the standard asks for beyond these criteria

    def criterion(self, measure: Measure) -> Criterion | None:
        return next((each for each in self.criteria if each.measure == measure), None)
