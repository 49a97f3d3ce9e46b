"""What the user chooses for a deformation analysis. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass

from . import Outliers
from .compare import Dimensions


@dataclass(frozen=True)
class DeformationOptions:
    stable: tuple[str, ...] = ()  # the reference stations, among which the stable ones are sought
    dimensions: Dimensions = Dimensions.SHARED
    outliers: Outliers = Outliers.REMOVE  # in place of the settings': a blunder looks like movement
