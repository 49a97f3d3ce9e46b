"""The report's section on the causes, the control, what cannot be seen, and the precision."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ..diagnosis.hypotheses import FaultKind
from ..diagnosis.wording import cause_findings, name_of
from ..i18n import tr
from .blocks import Block, Column, Grid, Paragraph, Section
from .columns import height_label, small_lengths
from .diagnosis_fields import DiagnosisView
from .type_names import type_label

CAUSES_SHOWN, CANDIDATES_SHOWN, CONTROL_SHOWN, STATIONS_SHOWN = 25, 12, 25, 50


def diagnosis_section(diagnosis: DiagnosisView) -> Section:
    parts = (_causes, _control, _undetected, _components)
    return Section(tr("Diagnosis"), [block for part in parts for block in part(diagnosis)])


def _causes(diagnosis: DiagnosisView) -> Iterator[Block]:
    solution, causes, rows = diagnosis.view.solution, diagnosis.screened.causes, []
    for number, cause in enumerate(causes[:CAUSES_SHOWN], 1):
        findings = cause_findings(cause, number, solution.network, solution.settings)
        for fault, finding in zip(cause.candidates[:CANDIDATES_SHOWN], findings):
            name = name_of(fault, solution.network)
            decimals = 1 if finding.unit in ("″", "ppm") else 4
            size = f"{finding.size:.{decimals}f} {finding.unit}" if finding.unit else ""
            slip = fault.text if name else ""
            rows.append((number, name or fault.text, size, fault.drop, slip, finding.is_cause))
    if rows:
        numbers, names, sizes, drops, slips, is_head = zip(*rows)
        columns = [
            Column(tr("Cause"), numbers, 0),
            Column(tr("Candidate"), names),
            Column(tr("Estimated error"), sizes, numeric=True),
            Column(tr("Fall in vᵀPv"), drops, 1),
            Column(tr("Likely slip"), slips),
        ]
        caption = tr(
            "Causes, each with its candidates, the likeliest first: {shown} of {count}",
            shown=numbers[-1],
            count=len(causes),
        )
        yield Grid(columns, caption, is_head, "FINDINGS")


def _control(diagnosis: DiagnosisView) -> Iterator[Block]:
    view, reliability = diagnosis.view, diagnosis.screened.reliability
    if diagnosis.screened.explanation is None or not view.solution.dof:
        return
    selection, status = diagnosis.screened.explanation.selection, diagnosis.control_status
    table, pool = selection.model.hypotheses, selection.pool
    stations = reliability.control_stations
    stations = stations[np.argsort(status[stations] != "suspect", kind="stable")][:CONTROL_SHOWN]
    # The last hypothesis of a station frees it as a whole.
    control = np.flatnonzero(table.are(FaultKind.CONTROL) & np.isin(table.station, stations))
    wholes = dict(zip(table.station[control].tolist(), control.tolist()))
    if not wholes:
        return
    pool.extend(control, view.stage)
    freed = {table.station[pool.members[m]]: m for m in pool.chosen if pool.members[m] in control}
    tests = {
        station: selection.tested(np.flatnonzero(pool.members == own), freed.get(station))[0]
        for station, own in wholes.items()
    }
    stations = np.array(sorted(tests, key=lambda station: -tests[station].drop))
    drop, rank = np.array([(tests[each].drop, tests[each].rank) for each in stations]).T
    shifts_m = np.array([tests[each].size for each in stations])
    shifts_m[(table.columns[[wholes[each] for each in stations]] < 0) | (rank == 0)[:, None]] = (
        np.nan
    )
    headings = tr("East"), tr("North"), height_label(view.has_plan)
    words = {"ok": tr("OK"), "suspect": tr("Suspect"), "unchecked": tr("Unchecked")}
    columns = [
        Column(tr("Station"), view.stations.name[stations]),
        *(
            small_lengths(headings[axis], shifts_m[:, axis], view.units)
            for axis in view.solution.frame.space.axes
        ),
        Column(tr("Directions tested"), rank, 0),
        Column(tr("Fall in vᵀPv"), drop, 2),
        Column(tr("Probability by chance"), special.chdtrc(rank, drop / selection.variance), 4),
        Column(tr("Status"), [words[each] for each in status[stations]]),
    ]
    caption = tr("Where the observations would put each control station if it alone were set free")
    yield Grid(columns, caption, flagged=status[stations] == "suspect")


def _undetected(diagnosis: DiagnosisView) -> Iterator[Block]:
    view, checked = diagnosis.view, diagnosis.screened.reliability.checked
    sizes_m = diagnosis.undetected_m
    worst = np.argsort(
        -np.where(checked, np.nan_to_num(sizes_m).max(axis=1), np.inf), kind="stable"
    )
    worst = worst[view.solution.observed[worst].any(axis=1)][:STATIONS_SHOWN]
    in_height = tr("In height") if view.has_plan else tr("Levelled height")
    shown = [(tr("In plan"), 0)] * view.has_plan + [(in_height, 1)] * view.has_height
    columns = [
        Column(tr("Station"), view.stations.name[worst]),
        Column(tr("Checked"), [tr("Yes") if each else tr("No") for each in checked[worst]]),
        *(small_lengths(heading, sizes_m[worst, axis], view.units) for heading, axis in shown),
    ]
    caption = tr(
        "How far one fault, in an observation or in control, could move a station unseen; the "
        "worst first. A station that is not checked has no bound."
    )
    yield Grid(columns, caption, ~checked[worst], "ADJUSTED")


def _components(diagnosis: DiagnosisView) -> Iterator[Block]:
    found = diagnosis.components
    if found is None:
        yield Paragraph(tr("Without redundancy there is nothing to diagnose."))
        return
    columns = [
        Column(tr("Group"), [type_label(name) for name in found.names]),
        Column(tr("Observations"), found.counts, 0),
        Column(tr("Redundancy"), found.redundancy, 1),
        Column(tr("Variance factor"), found.factor, 3),
        Column(tr("Estimated over stated σ"), np.sqrt(found.factor), 2),
    ]
    applied = tr("Variance components, applied to the weights")
    yield Grid(columns, applied if found.is_applied else tr("Variance components, not applied"))
    if np.isnan(found.factor).any():
        yield Paragraph(tr("A group with a redundancy under 3 is too small to be estimated."))
    if not found.is_settled:
        yield Paragraph(tr("These estimates have not been iterated to the end."))
