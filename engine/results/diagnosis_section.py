"""The report's section on suspects, control and variance components."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..i18n import tr
from ..settings.units import Units
from .blocks import Block, Column, Grid, Paragraph, Section
from .explanation import Explanation
from .type_names import type_label

SUSPECTS_SHOWN = 25
CONTROL_SHOWN = 25


def diagnosis_section(explanation: Explanation) -> Section:
    blocks = [*_suspects(explanation), *_control(explanation), *_components(explanation)]
    return Section(tr("Diagnosis"), blocks)


def _suspects(explanation: Explanation) -> Iterator[Block]:
    rows, screened = explanation.suspects[:SUSPECTS_SHOWN].tolist(), explanation.screened
    if rows:
        columns = [
            Column(tr("Observation"), [screened.solution.network.describe(row) for row in rows]),
            Column(
                tr("Estimated error"), [explanation.size_text(row) for row in rows], numeric=True
            ),
            Column(tr("Cannot be separated from"), [explanation.rivals_text(row) for row in rows]),
            Column(tr("Likely slip"), [screened.culprits.slips.get(row, "") for row in rows]),
        ]
        caption = tr(
            "Outliers and suspects, worst first: {shown} of {count}",
            shown=len(rows),
            count=len(explanation.suspects),
        )
        yield Grid(columns, caption, layer="RESIDUALS")


def _control(explanation: Explanation) -> Iterator[Block]:
    tests, solution = explanation.screened.control[:CONTROL_SHOWN], explanation.screened.solution
    if not tests:
        return
    units = Units.of(solution.settings)
    shifts, unit = units.length(np.array([test.shift_m for test in tests])), units.length_symbol
    headings = [
        tr("Shift east ({unit})", unit=unit),
        tr("Shift north ({unit})", unit=unit),
        tr("Shift in height ({unit})", unit=unit),
    ]
    columns = [
        Column(tr("Station"), explanation.control_names(tests)),
        *(Column(headings[axis], shifts[:, axis], 4) for axis in solution.frame.space.axes),
        Column(tr("Directions tested"), [test.rank for test in tests], 0),
        Column(tr("Fall in vᵀPv"), [test.drop for test in tests], 2),
        Column(tr("Probability by chance"), [test.probability for test in tests], 4),
    ]
    caption = tr("Where the observations would put each control station if it alone were set free")
    yield Grid(columns, caption, flagged=np.array([test.is_suspect for test in tests]))


def _components(explanation: Explanation) -> Iterator[Block]:
    found = explanation.components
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
