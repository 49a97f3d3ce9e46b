"""Messages, progress and cancellation for one job."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from .errors import Cancelled
from .findings import Finding, Severity, is_confirmed


@dataclass(frozen=True)
class Log:
    """Collects notes and warnings for the report, and passes them on as they come.

    log.part(0.2, 0.9).progress(0.5)  # the job is 55 % done; raises Cancelled if asked to
    """

    on_note: Callable[[str], None] = lambda text: None
    on_warning: Callable[[str], None] = lambda text: None
    on_progress: Callable[[float], None] = lambda fraction: None
    is_cancelled: Callable[[], bool] = lambda: False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    span: tuple[float, float] = (0.0, 1.0)
    confirmed: Sequence[str] = ()  # assumptions, of which nothing more is said

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            self.on_note(text)

    def warn(self, text: str) -> None:
        """A caution about the job as a whole."""
        self.report(Finding(Severity.CAUTION, text))

    def report(self, finding: Finding) -> None:
        """Keep a finding for the verdict, and show it: as a warning if it needs attention."""
        if is_confirmed(finding.key, self.confirmed):
            return
        if finding not in self.findings:
            self.findings.append(finding)
        if not finding.needs_attention:
            self.note(finding.full_text)
        elif finding.full_text not in self.warnings:
            self.warnings.append(finding.full_text)
            self.on_warning(finding.full_text)

    def for_job(self, confirmed: Sequence[str] = ()) -> Log:
        """The same log without the findings of earlier jobs, which are no part of a new verdict."""
        return replace(self, findings=[], confirmed=confirmed)

    def check_cancelled(self) -> None:
        if self.is_cancelled():
            raise Cancelled

    def progress(self, fraction: float) -> None:
        self.check_cancelled()
        self.on_progress(self._overall(fraction))

    def part(self, start: float, end: float) -> Log:
        """The same log, for a stage that takes this stretch of the progress bar."""
        return replace(self, span=(self._overall(start), self._overall(end)))

    def shares(self, sizes: Iterable[float]) -> list[Log]:
        """One part for each of several stages, in proportion to their sizes."""
        ends = list(accumulate(sizes, initial=0.0))
        total = ends[-1] or 1.0
        return [self.part(start / total, end / total) for start, end in zip(ends, ends[1:])]

    def quiet(self) -> Log:
        """For a trial run: keeps progress and Cancel, and shows none of its messages."""
        return Log(on_progress=self.on_progress, is_cancelled=self.is_cancelled, span=self.span)

    def _overall(self, fraction: float) -> float:
        return self.span[0] + fraction * (self.span[1] - self.span[0])
