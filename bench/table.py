"""The table that is printed, a line at a time as the measurements come in."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

from .measurements import Measured

MET, MISSED, FAILED = "met", "MISSED", "FAILED"
LAYOUT = "{:46} {:>8} {:>8}  {:26} {:>7}  {:17} {}"
HEADING = LAYOUT.format("Work", "Seconds", "Peak MB", "Against", "Ratio", "Target", "Verdict")


@dataclass(frozen=True)
class Line:
    ours: Measured | None = None
    against: str = ""
    ratio: float | None = None
    target: str = ""
    verdict: str = ""
    note: str = ""

    def text(self, work: str) -> str:
        seconds = f"{self.ours.seconds:.3f}" if self.ours else ""
        peak = megabytes(self.ours) if self.ours else ""
        ratio = "" if self.ratio is None else f"{self.ratio:.2f}"
        line = LAYOUT.format(work, seconds, peak, self.against, ratio, self.target, self.verdict)
        return f"{line.rstrip()}\n{textwrap.indent(self.note, '    ')}".rstrip()


def verdict(is_met: bool) -> str:
    return MET if is_met else MISSED


def megabytes(measured: Measured) -> str:
    return f"{measured.peak_bytes / 1e6:.0f}"
