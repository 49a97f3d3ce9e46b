"""What screening found, for the user: findings, fields and the summary's figures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..adjustment import Status
from ..adjustment.variance_components import Components, estimate_components
from ..arrays import Ints, Texts, texts
from ..diagnosis.control import ControlTest
from ..diagnosis.influence import affordable_solves, rivals_of
from ..diagnosis.screening import Screened
from ..errors import listed
from ..findings import Finding, Severity
from ..i18n import tr
from ..log import Log
from ..network.observations import ANGULAR
from ..settings import Outliers
from ..settings.units import Units
from .layer import Field
from .residuals import estimated_blunder, with_status

NAMED = 5
WORTH_SAYING = 0.9  # the share of the variance factor that is left without the outliers
ITERATED_ROWS = 20_000  # a larger network reports the first estimate of its variance components


@dataclass(frozen=True)
class Explanation:
    screened: Screened
    log: Log

    @cached_property
    def suspects(self) -> Ints:
        """One row for each observation at fault: those taken out in order, then by their tests."""
        solution, first = (
            self.screened.solution,
            self.screened.solution.network.observations.first_rows,
        )
        taken_out = np.array([each.row for each in self.screened.culprits.removals], np.intp)
        flagged = with_status(solution, Status.SUSPECT)
        return np.concatenate([taken_out, flagged[~np.isin(first[flagged], first[taken_out])]])

    @cached_property
    def rivals(self) -> dict[int, Ints]:
        """By row. Each costs a solve, so a large network has them for its worst suspects only."""
        solution = self.screened.solution
        known = {each.row: each.rivals for each in self.screened.culprits.removals}
        rest = self.suspects[len(known) :][: affordable_solves(solution)]
        return {**known, **rivals_of(solution, rest)}

    @cached_property
    def components(self) -> Components | None:
        solution = self.screened.solution
        if self.screened.components is not None or not solution.dof:
            return self.screened.components
        is_small = len(solution.network.observations) < ITERATED_ROWS
        if is_small and not self.screened.mixups and not solution.variance_factor > 1e4:
            return estimate_components(solution, self.log.part(1, 1))[0]
        return estimate_components(solution, self.log, most_rounds=1)[0]

    @property
    def suspect_control(self) -> list[ControlTest]:
        return [test for test in self.screened.control if test.is_suspect]

    def control_names(self, tests: list[ControlTest]) -> list[str]:
        return [self.screened.solution.network.stations.name[test.station] for test in tests]

    def size_text(self, row: int) -> str:
        solution = self.screened.solution
        size = -self.screened.culprits.misfit.get(row, -self._estimated[row])
        is_angle = solution.network.observations.kind[row] in ANGULAR
        return Units.of(solution.settings).error_text(size, is_angle)

    def rivals_text(self, row: int) -> str:
        if row not in self.rivals:
            return tr("not examined")
        return self._names(self.rivals[row])

    def findings(self, with_control: bool = True) -> Iterator[Finding]:
        for text in self.screened.mixups:
            yield Finding(Severity.FAILED, text, is_cause=True)
        if with_control and self.suspect_control:
            yield self._control_finding()
        if not self.screened.mixups:
            yield from self._suspect_findings()
        components = self.screened.components
        if components is not None and not components.is_settled:
            yield Finding(
                Severity.CAUTION,
                tr("The variance components did not settle."),
                tr("Merge the small groups, or adjust without applying them."),
            )
        if components is not None:
            yield Finding(
                Severity.CAUTION,
                tr(
                    "The standard deviations were rescaled by their variance components, so the "
                    "global test no longer checks them."
                ),
            )

    def residual_fields(self) -> list[Field]:
        count = len(self.screened.solution.network.observations)
        rivals, slips = texts([""] * count), texts([""] * count)
        for row in self.suspects.tolist():
            rivals[row], slips[row] = (
                self.rivals_text(row),
                self.screened.culprits.slips.get(row, ""),
            )
        return [
            Field("inseparable", tr("Cannot be separated from"), rivals),
            Field("slip", tr("Likely slip"), slips),
        ]

    def station_fields(self) -> list[Field]:
        verdicts: Texts = texts([""] * len(self.screened.solution.network.stations))
        for test in self.screened.control:
            verdicts[test.station] = "suspect" if test.is_suspect else "ok"
        return [Field("ctrl_test", tr("Test of the control station"), verdicts)]

    def suspect_figures(self) -> list[dict[str, Any]]:
        describe = self.screened.solution.network.describe
        return [
            {
                "observation": describe(row),
                "estimated_error": self.size_text(row),
                "inseparable": [describe(other) for other in others],
                "slip": self.screened.culprits.slips.get(row, ""),
            }
            for row, others in self.rivals.items()
        ]

    def component_figures(self) -> list[dict[str, Any]]:
        found = self.components
        if found is None:
            return []
        columns = zip(found.names, found.counts.tolist(), found.redundancy, found.factor)
        return [
            {"group": name, "count": count, "redundancy": share, "variance_factor": factor}
            for name, count, share, factor in columns
        ]

    @cached_property
    def _estimated(self) -> Any:
        return estimated_blunder(self.screened.solution)

    def _names(self, rows: Ints) -> str:
        describe = self.screened.solution.network.describe
        return listed([describe(row) for row in rows[:NAMED]], NAMED, len(rows))

    def _control_finding(self) -> Finding:
        worst, *others = self.suspect_control
        units = Units.of(self.screened.solution.settings)
        text = tr(
            "The control station {name} does not fit: the observations put it {size} from its "
            "given coordinates.",
            name=self.control_names([worst])[0],
            size=units.error_text(float(np.sqrt(np.nansum(worst.shift_m**2))), is_angle=False),
        )
        if others:
            text += " " + tr(
                "An error in {names} would explain the misfit as well.",
                names=listed(self.control_names(others), NAMED),
            )
        advice = tr(
            "Check the control station's coordinates, name and mark before you blame the "
            "observations to it; or adjust it as a new station."
        )
        solution = self.screened.solution
        is_cause = worst.drop > (solution.weighted_square_sum - solution.dof) / 2
        return Finding(Severity.FAILED, text, advice, is_cause=is_cause)

    def _suspect_findings(self) -> Iterator[Finding]:
        solution, culprits = self.screened.solution, self.screened.culprits
        describe = solution.network.describe
        if solution.settings.outliers == Outliers.FLAG and culprits.removals:
            text = tr(
                "Without {observations}, the variance factor would be {factor}.",
                observations=self._names(self.suspects[: len(culprits.removals)]),
                factor=f"{culprits.variance_factor:.3g}",
            )
            if culprits.variance_factor < WORTH_SAYING * solution.variance_factor:
                yield Finding(Severity.CAUTION, text)
        for row, slip in list(culprits.slips.items())[:NAMED]:
            text = tr("The {what} is out by {size}.", what=describe(row), size=self.size_text(row))
            yield Finding(Severity.CAUTION, f"{text} {slip}", is_cause=True)
        doubtful = [(each.row, each.rivals) for each in culprits.removals if len(each.rivals)]
        if not culprits.removals:
            doubtful = [
                each for each in rivals_of(solution, self.suspects[:1]).items() if len(each[1])
            ]
        for row, others in doubtful[:NAMED]:
            text = tr(
                "The fault in {what} cannot be separated from one in {others}.",
                what=describe(row),
                others=self._names(others),
            )
            advice = tr(
                "The wrong one may be blamed, and the coordinates that depend on them are in "
                "doubt. Check them all."
            )
            yield Finding(Severity.CAUTION, text, advice)
        if len(doubtful) > NAMED:
            text = tr(
                "Further outliers that cannot be separated from other observations: {count}. See "
                "the field inseparable of RESIDUALS.",
                count=len(doubtful) - NAMED,
            )
            yield Finding(Severity.CAUTION, text)
