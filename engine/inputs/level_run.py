"""Levelled set-ups summed from one named point to the next, across unnamed turning points."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    """From the last named point to the staff, or to the line of sight."""

    start: str
    dh_m: float = 0.0
    length_m: float = 0.0
    setups: int = 0
    is_off: bool = False  # if any of its readings is switched off

    def extended(self, dh_m: float, length_m: float, setups: int = 0, is_off: bool = False) -> Run:
        sums = self.dh_m + dh_m, self.length_m + length_m, self.setups + setups
        return Run(self.start, *sums, self.is_off or is_off)
