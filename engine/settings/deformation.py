"""What the user chooses for a deformation analysis. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass

from .compare import Dimensions
from .options import Options


@dataclass(frozen=True)
class DeformationOptions(Options):
    stable: tuple[str, ...] = ()  # the reference stations, among which the stable ones are sought
    dimensions: Dimensions = Dimensions.SHARED
