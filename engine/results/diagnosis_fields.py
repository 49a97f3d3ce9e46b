"""The diagnosis as fields of ADJUSTED and RESIDUALS, and as the summary's figures."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..adjustment import Status
from ..adjustment.variance_components import Components, estimate_components
from ..arrays import Floats, Texts, texts
from ..diagnosis.causes import Cause, Fault
from ..diagnosis.hypotheses import FaultKind
from ..diagnosis.screening import Screened
from ..diagnosis.wording import name_of
from ..errors import listed
from ..i18n import tr
from ..network.observations import ANGULAR, COORDINATES
from .layer import Field
from .residuals import estimated_blunder, with_status
from .view import SolutionView

NAMED = 5
MAX_LISTED = 1000  # suspect or removed observations in the summary; RESIDUALS has them all
ITERATED_ROWS = 20_000  # a larger network reports the first estimate of its variance components


@dataclass(frozen=True, eq=False)
class DiagnosisView:
    screened: Screened
    view: SolutionView

    @property
    def suspect_control(self) -> str:
        """The control stations that head a cause."""
        heads = [cause.head for cause in self.screened.causes]
        stations = [head.station for head in heads if head.kind == FaultKind.CONTROL]
        return ", ".join(self.view.stations.name[list(dict.fromkeys(stations))])

    @cached_property
    def components(self) -> Components | None:
        solution = self.screened.solution
        if self.screened.components is not None or not solution.dof:
            return self.screened.components
        is_small = len(solution.network.observations) < ITERATED_ROWS
        if is_small and all(cause.is_removed for cause in self.screened.causes):
            return estimate_components(solution, self.view.stage)[0]
        return estimate_components(solution, self.view.stage, max_rounds=1)[0]

    @cached_property
    def control_status(self) -> Texts:
        """Of each station; empty but for control that an observation reaches."""
        reliability, status = self.screened.reliability, texts([""] * len(self.view.stations))
        is_blind = reliability.blind_control.any(axis=(1, 2))
        status[reliability.control_stations] = np.where(is_blind, "unchecked", "ok").tolist()
        if self.screened.explanation is None:  # a misfit of the whole job clears none of them
            status[reliability.control_stations] = "unchecked"
        for cause in self.screened.causes:
            for fault in cause.candidates[: 1 if cause.is_removed else None]:
                if fault.kind == FaultKind.CONTROL:
                    status[fault.station] = "suspect"
        return status

    @cached_property
    def undetected_m(self) -> Floats:
        return self.screened.reliability.undetected_m(self.view.stage)

    def station_fields(self) -> list[Field]:
        view, unit = self.view, self.view.units.length_symbol
        plan, height = view.units.length(self.undetected_m).T
        fields = [
            Field("ctrl_test", tr("Test of the control station"), self.control_status),
            Field(
                "checked", tr("Checked against any one fault"), self.screened.reliability.checked
            ),
            Field(
                "undetected",
                tr("Largest shift by an unseen fault ({unit})", unit=unit),
                plan if view.has_plan else height,
            ),
        ]
        if view.has_plan and view.has_height:
            alias = tr("Largest shift in height by an unseen fault ({unit})", unit=unit)
            fields.append(Field("undetected_h", alias, height))
        return fields

    def residual_fields(self) -> list[Field]:
        count = len(self.view.observations)
        rivals, slips, number = texts([""] * count), texts([""] * count), np.zeros(count, int)
        for row, (place, cause, fault) in self._by_row.items():
            names = self._rivals(cause, fault, NAMED)
            rivals[row] = listed(names, NAMED, len(cause.candidates) - 1)
            slips[row], number[row] = fault.text if fault.kind is not None else "", place
        return [
            Field("inseparable", tr("Cannot be separated from"), rivals),
            Field("slip", tr("Likely slip"), slips),
            Field("cause", tr("Cause"), number, blank=0),
        ]

    def records(self, status: Status) -> list[dict[str, Any]]:
        """The observations that have this status, worst first."""
        view, solution = self.view, self.view.solution
        rows, names = with_status(solution, status)[:MAX_LISTED], [*view.stations.name, None]
        observed = view.observations.take(rows)
        is_angle, blunder = observed.are(*ANGULAR), estimated_blunder(solution)[rows]
        named = [self._by_row.get(row) for row in rows.tolist()]
        columns = {
            "type": observed.type_names,
            "from_id": [names[i] for i in observed.origin],
            "to_id": [names[i] for i in np.where(observed.are(*COORDINATES), -1, observed.target)],
            "back_id": [names[i] for i in observed.back],
            "layer": [solution.network.sources[i] for i in observed.source],
            "source_row": observed.row,
            "residual": view.units.error(solution.residual[rows], is_angle),
            "statistic": solution.test_statistic[rows],
            "blunder": view.units.error(blunder, is_angle),
            "observation": map(solution.network.describe, rows),
            "estimated_error": map(view.units.error_text, blunder, is_angle),
            "cause": [each and each[0] for each in named],
            "inseparable": [self._rivals(*each[1:]) if each else [] for each in named],
            "slip": [each[2].text if each else "" for each in named],
        }
        return [dict(zip(columns, cells)) for cells in zip(*columns.values())]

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
    def _by_row(self) -> dict[int, tuple[int, Cause, Fault]]:
        """The number of the first cause that names each row, and its likeliest fault there."""
        found: dict[int, tuple[int, Cause, Fault]] = {}
        for number, cause in enumerate(self.screened.causes, 1):
            for fault in cause.candidates[: 1 if cause.is_removed else None]:
                for row in fault.rows.tolist():
                    found.setdefault(row, (number, cause, fault))
        return found

    def _rivals(self, cause: Cause, fault: Fault, most: int | None = None) -> list[str]:
        others = [each for each in cause.candidates if each is not fault][:most]
        return [name_of(each, self.view.solution.network) or each.code for each in others]
