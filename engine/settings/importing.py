"""The settings of `import`. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass

from .options import Options


@dataclass(frozen=True)
class ImportOptions(Options):
    second_file: str | None = None  # None: DynAdjust's other file is looked for beside the first
    station_codes: str = "2, 21, STN, STATION"  # of the GSI code blocks that begin a set-up
