"""Everything that one job gives back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..findings import Finding, Severity
from ..log import Log
from ..settings import Settings
from .blocks import Section
from .layer import Field, Layer

if TYPE_CHECKING:
    from ..adjustment.solution import Solution
    from .lines import Lines
    from .view import SolutionView


@dataclass(frozen=True)
class Invocation:
    """How Processing was asked for a job, in the names and values that would repeat it."""

    parameters: dict[str, str]  # every input and option; "" where it is empty
    meanings: dict[str, str]  # of the parameters whose value is the number of a choice
    command: str  # for qgis_process
    unsaved: Sequence[str] = ()  # inputs that the command cannot name as they were used


@dataclass
class Result:
    """Layers and report sections are built only when asked for: `result.layer("ADJUSTED")`.

    A procedure starts from the result of its adjustment and adds what is its own.
    """

    algorithm: str  # its id
    title: str  # translated; heads the report
    settings: Settings
    log: Log
    solution: Solution | None = None
    options: Any = None  # the algorithm's own settings, a dataclass
    values: dict[str, Any] = field(default_factory=dict)  # DOF, TEST_PASSED, ...
    layers: dict[str, Callable[[], Layer]] = field(default_factory=dict)
    sections: list[Callable[[], Section]] = field(default_factory=list)  # the algorithm's own
    figures: dict[str, Callable[[], Any]] = field(default_factory=dict)  # for SUMMARY, by key
    invocation: Invocation | None = None  # None where the engine is called from Python
    headline: str = ""  # an answer that calls for action; heads the verdict unless that fails
    standard_section: Callable[[], Section] | None = None  # where a standard is chosen
    lines: Callable[[], Lines] | None = None  # for the report, where there is a plan

    @property
    def findings(self) -> list[Finding]:
        """All that any stage of the job has reported."""
        return self.log.findings

    @property
    def verdict(self) -> str:
        worst = max((finding.severity for finding in self.findings), default=Severity.PASSED)
        return {Severity.FAILED: "fail", Severity.CAUTION: "caution"}.get(worst, "pass")

    def layer(self, name: str, log: Log | None = None) -> Layer:
        """`log` follows the progress of building it."""
        if log is not None and self.solution is not None:
            self.view.stage = log
        return self.layers[name]()

    @cached_property
    def view(self) -> SolutionView:
        """The solution as it is shown: its canvas, its precision, the pairs of RELATIVE."""
        from .view import SolutionView

        if self.solution is None:
            raise ValueError("This result has no solution")
        return SolutionView(self.solution, self.log)

    def add_fields(self, name: str, fields: Callable[[], Sequence[Field]]) -> None:
        """Extend a layer, when it is built.

        The rows of ADJUSTED follow the network's stations, those of RESIDUALS its observations,
        and those of RELATIVE `view.pairs`.
        """
        build = self.layers[name]
        self.layers[name] = lambda: build().with_fields(fields())

    def add_finding(self, finding: Finding) -> None:
        """Put a finding in the report's verdict and, if it needs attention, in the log."""
        self.log.report(finding)
