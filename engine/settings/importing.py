"""The settings of `import`. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .limits import RoundLimits
from .options import Options


class SinexAs(IntEnum):
    CONTROL = 0
    BASELINES = 1  # from the first station


@dataclass(frozen=True)
class ImportOptions(Options):
    second_file: str | None = None  # None: DynAdjust's other file is looked for beside the first
    station_codes: str = "2, 21, STN, STATION"  # of the GSI code blocks that begin a set-up
    more_files: tuple[str, ...] = ()  # of any format, into the same layers
    separates_turning_points: bool = True  # those that a level numbered afresh in each line
    rounds: RoundLimits = RoundLimits()  # noqa: RUF009
    sinex_as: SinexAs = SinexAs.CONTROL
