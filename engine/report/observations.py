"""The report's tables of single observations."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..adjustment.solution import Status
from ..arrays import Floats, Ints
from ..i18n import tr, translatable
from ..network.observations import ANGULAR, COORDINATES, Kind
from ..results.blocks import Block, Column, Grid, Paragraph, Section
from ..results.residuals import estimated_blunder, ranked, with_status
from ..results.type_names import TYPE_NAMES
from ..results.verdict import statistic_symbol
from ..results.view import SolutionView

_STATUS_NAMES = {
    Status.OK: translatable("OK"),
    Status.SUSPECT: translatable("Suspect"),
    Status.REMOVED: translatable("Removed"),
    Status.UNCHECKED: translatable("Unchecked"),
    Status.UNUSED: translatable("Unused"),
}
WORST, MAX_SUSPECTS, MAX_LISTED = 10, 50, 500
MAX_FOR_RELIABILITY = 200_000  # observations; for more, that one table would take seconds


def worst_section(view: SolutionView) -> Section:
    blocks = _least_checked(view) if view.solution.is_plan else _worst(view)
    return Section(tr("Observations to look at"), list(blocks))


def listing_section(view: SolutionView, is_full: bool) -> Section:
    """Every observation, in a job small enough for that to be read, or on request."""
    count = len(view.observations)
    if count > MAX_LISTED and not is_full:
        text = tr("All {count} observations are in the RESIDUALS layer.", count=count)
        text += " " + tr("“Full listing” (FULL_LISTING) prints them here.")
        return Section(tr("All observations"), [Paragraph(text)])
    rows = np.arange(count)
    columns = _reliability(view, rows) if view.solution.is_plan else _residuals(view, rows)
    return Section(tr("All observations"), [_grid(view, rows, columns, "")])


def _worst(view: SolutionView) -> Iterator[Block]:
    solution = view.solution
    tested = np.isin(solution.status, (Status.OK, Status.SUSPECT))
    suspects = len(with_status(solution, Status.SUSPECT))
    score = np.abs(solution.test_statistic) + 1e9 * (solution.status == Status.SUSPECT)
    worst = ranked(solution, tested, score, most=max(WORST, min(suspects, MAX_SUSPECTS)))
    removed = with_status(solution, Status.REMOVED)
    for rows, caption in (
        (worst, tr("Suspects, then the largest standardised residuals")),
        (removed[:MAX_SUSPECTS], tr("Removed as outliers")),
    ):
        if len(rows):
            blunder = _errors(view, rows, tr("Estimated error"), estimated_blunder(solution))
            yield _grid(view, rows, [*_residuals(view, rows), blunder], caption)
    if max(suspects, len(removed)) > MAX_SUSPECTS:
        yield Paragraph(tr("The other suspect and removed observations are in RESIDUALS."))
    if len(worst):
        yield Paragraph(
            tr(
                "A residual is adjusted minus observed. The redundancy number r is the share of "
                "an error that shows in the residual. The estimated error is by how much the "
                "observation is too large, if it alone is wrong."
            )
        )
    if len(view.observations) <= MAX_FOR_RELIABILITY:
        yield from _least_checked(view)


def _least_checked(view: SolutionView) -> Iterator[Block]:
    solution = view.solution
    checked = np.isin(solution.status, (Status.OK, Status.SUSPECT))
    rows = ranked(solution, checked, view.bias_effect_m, WORST // 2)
    if len(rows):
        caption = tr("Where a blunder that escapes the test would move the stations most")
        yield _grid(view, rows, _reliability(view, rows), caption)


def _grid(view: SolutionView, rows: Ints, figures: list[Column], caption: str) -> Grid:
    observed, names = view.observations.take(rows), view.stations.name
    target = np.where(observed.are(*COORDINATES), -1, observed.target)
    ends = zip(observed.back, observed.origin, target)
    status = view.solution.status[rows]
    columns = [
        Column(tr("Type"), [tr(TYPE_NAMES[kind]) for kind in observed.kind]),
        Column(tr("Stations"), [" → ".join(names[i] for i in row if i >= 0) for row in ends]),
        Column(tr("Row"), np.where(observed.row < 0, np.nan, observed.row), 0),
        *figures,
        Column(tr("Status"), [tr(_STATUS_NAMES[each]) for each in status]),
    ]
    flagged = np.isin(status, (Status.SUSPECT, Status.REMOVED))
    return Grid(columns, caption, flagged, "RESIDUALS", MAX_LISTED)


def _residuals(view: SolutionView, rows: Ints) -> list[Column]:
    solution, observed = view.solution, view.observations.take(rows)
    values = [
        ""
        if kind in (Kind.EAST, Kind.NORTH, Kind.POS_EAST, Kind.POS_NORTH)
        else view.units.value_text(value, kind in ANGULAR)
        for value, kind in zip(observed.value, observed.kind)
    ]
    return [
        Column(tr("Observed"), values, numeric=True),
        _errors(view, rows, tr("Residual"), solution.residual),
        _errors(view, rows, "σ", view.observations.sd),
        Column("r", solution.redundancy[rows], 2),
        Column(statistic_symbol(solution), solution.test_statistic[rows], 2),
    ]


def _reliability(view: SolutionView, rows: Ints) -> list[Column]:
    solution = view.solution
    effects = [view.units.small_text(effect_m, False) for effect_m in view.bias_effect_m[rows]]
    return [
        _errors(view, rows, "σ", view.observations.sd),
        Column("r", solution.redundancy[rows], 2),
        _errors(view, rows, tr("Detectable bias"), solution.mdb),
        Column(tr("Effect on stations"), effects, numeric=True),
    ]


def _errors(view: SolutionView, rows: Ints, heading: str, values: Floats) -> Column:
    kinds = view.observations.kind[rows]
    cells = [view.units.small_text(v, kind in ANGULAR) for v, kind in zip(values[rows], kinds)]
    return Column(heading, cells, numeric=True)
