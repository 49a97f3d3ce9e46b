"""Guesses about what the input means, and how a user confirms one.

guess = Assumption("flat_earth", tr("The Earth is taken as flat."), effect_m=0.055)
guess.report(settings, log)
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..findings import Severity, assumed, is_confirmed
from ..i18n import tr
from ..log import Log
from . import Settings
from .units import Units

MIN_EFFECT_M = 0.001  # no survey result is better than this


@dataclass(frozen=True)
class Assumption:
    key: str  # the word that confirms it in CONFIRMED
    text: str  # what was assumed
    change: str = ""  # how to have it otherwise
    effect_m: float = math.nan  # the error if it is wrong; NaN if that cannot be known
    precision_m: float = 0.0  # of what it would change
    is_failure: bool = False  # the input contradicts it
    code: str = "assumed"
    station: str = ""
    layer: str = ""
    source_row: int = -1

    def report(self, settings: Settings, log: Log) -> None:
        """Says nothing if it is confirmed, or changes less than the precision."""
        is_small = self.effect_m <= max(self.precision_m, MIN_EFFECT_M)
        if is_small or is_confirmed(self.key, settings.confirmed):
            return
        units, text = Units.of(settings), self.text
        size, unit = math.nan, ""
        if math.isfinite(self.effect_m):
            size, unit = round(float(units.length(self.effect_m)), 4), units.length_symbol
            text += " " + tr("The error could be {size}.", size=length_text(self.effect_m, units))
        finding = replace(
            assumed(self.key, text, self.change, layer=self.layer),
            severity=Severity.FAILED if self.is_failure else Severity.CAUTION,
            code=self.code,
            station=self.station,
            source_row=self.source_row,
            size=size,
            unit=unit,
        )
        log.report(finding)


def length_text(length_m: float, units: Units) -> str:
    """With no more digits than an estimate deserves: 0.055 m, 2.50 m, 495 m."""
    length = float(units.length(length_m))
    decimals = 3 if abs(length) < 1 else 2 if abs(length) < 100 else 0
    return f"{length:.{decimals}f} {units.length_symbol}"
