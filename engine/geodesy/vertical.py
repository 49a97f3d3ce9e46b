"""What a CRS says of heights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .system import nested_crss


@dataclass(frozen=True)
class Vertical:
    unit_m: float | None = None  # negative for a depth; None if the CRS has no vertical axis
    datum: str = ""  # of heights above sea level
    is_ellipsoidal: bool = False


def vertical_of(definition: Any) -> Vertical:
    for crs in [] if definition is None else nested_crss(definition):
        if crs.is_bound:
            continue
        if crs.is_compound:
            part = nested_crss(crs.sub_crs_list[1])[-1]
            return Vertical(
                _unit_m(part.axis_info[0]), part.datum.name if part.datum else part.name
            )
        if len(crs.axis_info) == 3 and (crs.is_geographic or crs.is_projected):
            return Vertical(_unit_m(crs.axis_info[2]), is_ellipsoidal=True)
    return Vertical()


def _unit_m(axis: Any) -> float:
    return float(axis.unit_conversion_factor) * (-1 if axis.direction == "down" else 1)
