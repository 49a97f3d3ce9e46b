"""What the program around the engine has decided about coordinates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Operation:
    """A way from one CRS to another, with x and y in the order in which QGIS holds them."""

    pipeline: str  # as PROJ reads it
    name: str = ""
    accuracy_m: float = -1.0  # negative: unknown
    epoch: float | None = None  # the year at which a time-dependent operation is evaluated
    is_reversed: bool = False  # the pipeline runs from the target to the source
    is_chosen: bool = False  # by the user, rather than by default
    allows_fallback: bool = True  # another operation may take the points that this one cannot


@dataclass(frozen=True)
class Project:
    """Left empty, the engine takes the best operation that PROJ has for where the stations lie."""

    crs: str | None = None  # of the map
    # By source and target, spelt as in the settings and tables. The first that works is used.
    operations: Mapping[tuple[str, str], Sequence[Operation]] = field(default_factory=dict)
    grid_folders: Sequence[str] = ()


def split_epoch(definition: Any) -> tuple[Any, float | None]:
    """A CRS may end in the epoch of its coordinates, as in PROJ's "EPSG:9000@2026.5"."""
    dated = isinstance(definition, str) and re.fullmatch(r"(?s)(.+)@(\d+\.?\d*)", definition)
    return (dated[1], float(dated[2])) if dated else (definition, None)
