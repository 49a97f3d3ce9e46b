"""What the user chooses for a comparison. Needs the standard library alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from .options import Options


class Dimensions(IntEnum):
    SHARED = 0  # whatever both layers have
    PLAN = 1
    HEIGHT = 2
    BOTH = 3


class Fit(IntEnum):
    NONE = 0
    TRANSLATION = 1
    HELMERT = 2
    RIGID = 3


@dataclass(frozen=True)
class CompareOptions(Options):
    """Lengths are in the length unit. One for heights that is None takes the value for plan."""

    dimensions: Dimensions = Dimensions.SHARED
    reference_crs: str | None = None  # of a reference that has none of its own
    reference_field_map: Mapping[str, str] = field(default_factory=dict)
    fit: Fit = Fit.NONE
    stable: tuple[str, ...] = ()  # the stations to fit on; (): found robustly
    tolerance: float | None = None
    tolerance_height: float | None = None
    consistency_sd: float | None = None  # the σ of the χ² test
    consistency_sd_height: float | None = None
    input_sd: float | None = None  # of each coordinate, where the layer states none
    input_sd_height: float | None = None
    reference_sd: float | None = None
    reference_sd_height: float | None = None

    def length(self, name: str, is_height: bool) -> float | None:
        """One of the lengths, by the name of its field for plan."""
        for_height = getattr(self, f"{name}_height") if is_height else None
        return getattr(self, name) if for_height is None else for_height
