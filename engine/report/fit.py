"""The report's section on how well the observations fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ..adjustment.solution import Solution, Status
from ..i18n import tr, translatable
from ..results.blocks import Block, Column, Facts, Figure, Grid, Section
from ..results.statistics import baseline_parameters, observation_statistics
from ..results.type_names import TYPE_NAMES
from ..results.verdict import significant, statistic_symbol
from ..results.view import SolutionView
from .chart import Chart
from .svg import BLUE, INK, RED, Pen

REACH = 5.0  # of the histogram, each side of zero
_PARAMETER_NAMES = {
    "scale": translatable("Scale (ppm)"),
    "rotation_east": translatable("Rotation about east ({unit})"),
    "rotation_north": translatable("Rotation about north ({unit})"),
    "rotation_up": translatable("Rotation about the vertical ({unit})"),
}


def fit_section(view: SolutionView) -> Section:
    solution = view.solution
    blocks: list[Block] = [Facts([*_counts(solution), *_tests(solution)])]
    if np.isfinite(solution.test_statistic[view.observations.in_use]).sum() > 2:
        blocks.append(_histogram(solution))
    blocks.append(by_type_grid(view))
    if solution.parameters:
        blocks.append(_parameters(view))
    return Section(tr("Redundancy") if solution.is_plan else tr("Fit of the observations"), blocks)


def global_test_text(passed: bool, variance_factor: float) -> str:
    """The test is two-sided, but a fit that is too close is no failure."""
    if passed:
        return tr("Passed")
    return tr("Failed") if variance_factor > 1 else tr("Closer than expected")


def fit_columns(fits: Sequence[tuple[int, float, bool]]) -> list[Column]:
    """For adjustments side by side, each as its `fit_of`."""
    verdicts = [global_test_text(passed, factor) if dof else "" for dof, factor, passed in fits]
    return [
        Column(tr("Degrees of freedom"), [fit[0] for fit in fits], 0),
        Column(tr("Variance factor"), [fit[1] for fit in fits], 3),
        Column(tr("Global test"), verdicts),
    ]


def fit_of(solution: Solution) -> tuple[int, float, bool]:
    return solution.dof, solution.variance_factor, solution.global_test.passed


def _counts(solution: Solution) -> Iterator[tuple[str, str]]:
    yield tr("Observations in use"), str(solution.network.observations.in_use.sum())
    yield tr("Unknowns"), str(solution.unknown_count)
    yield tr("Datum defect"), str(solution.datum.defect)
    yield tr("Degrees of freedom"), str(solution.dof)
    if not solution.is_plan:
        yield tr("Iterations"), str(solution.iterations)


def _tests(solution: Solution) -> Iterator[tuple[str, str]]:
    if solution.is_plan or not solution.dof:
        return
    test, confidence = solution.global_test, f"{solution.settings.confidence:g}"

    def between(limits: tuple[float, float]) -> str:
        return f"{significant(limits[0])} – {significant(limits[1])}"

    yield tr("Weighted square sum vᵀPv"), significant(solution.weighted_square_sum, 5)
    yield tr("Variance factor"), significant(solution.variance_factor)
    yield tr("Its {confidence} % interval", confidence=confidence), between(test.interval)
    yield tr("Accepted by the two-sided χ² test"), between(test.accepted)
    yield tr("Global test"), global_test_text(test.passed, solution.variance_factor)
    if np.isfinite(solution.critical_value):
        label = tr(
            "Limit of |{statistic}| at α = {alpha}",
            statistic=statistic_symbol(solution),
            alpha=f"{solution.settings.alpha:g}",
        )
        yield label, f"{solution.critical_value:.2f}"


def _histogram(solution: Solution) -> Figure:
    values = solution.test_statistic[solution.network.observations.in_use]
    is_suspect = (solution.status == Status.SUSPECT)[solution.network.observations.in_use]
    is_suspect, limit = is_suspect[np.isfinite(values)], solution.critical_value
    values = values[np.isfinite(values)]
    width = 0.5 if len(values) < 400 else 0.25
    edges = np.arange(-REACH, REACH + width / 2, width)
    inside = np.clip(values, -REACH, REACH)
    counts, suspects = (np.histogram(v, edges)[0] for v in (inside, inside[is_suspect]))
    x = np.linspace(-REACH, REACH, 161)
    normal = len(values) * (special.ndtr(x + width / 2) - special.ndtr(x - width / 2))
    top = 1.08 * max(counts.max(), normal.max(), 3)
    heading = tr("Standardised residual {statistic}", statistic=statistic_symbol(solution))
    chart = Chart(heading, (-REACH, REACH), tr("Observations"), (0, top), 150)
    for heights, colour, opacity, label in (
        (counts, BLUE, 0.3, tr("Observations")),
        (suspects, RED, 1.0, tr("Suspect")),
    ):
        pen = Pen(colour, 0.7, colour, opacity, mark="square", size=5)
        chart.bars(edges[:-1], edges[1:], heights.astype(float), pen, label)
    chart.line(x, normal, Pen(INK, 1.4), tr("Normal distribution"))
    if limit < REACH:
        for side, label in ((-limit, tr("Limit")), (limit, "")):
            chart.line(np.full(2, side), np.array([0, top]), Pen(RED, dashed=True), label)
    caption = tr("Standardised residuals against the normal curve.")
    if beyond := int((np.abs(values) > REACH).sum()):
        caption += " " + tr("The outermost bars include {count} off the scale.", count=beyond)
    return chart.figure(caption)


def by_type_grid(view: SolutionView) -> Grid:
    rows = observation_statistics(view.solution)

    def errors(heading: str, values: list[float]) -> Column:
        cells = [view.units.small_text(value, row.is_angle) for value, row in zip(values, rows)]
        return Column(heading, cells, numeric=True)

    columns = [
        Column(tr("Type"), [tr(TYPE_NAMES[row.kind]) for row in rows]),
        Column(tr("In use"), [row.count for row in rows], 0),
        errors(tr("Mean σ"), [row.mean_sd for row in rows]),
        Column(tr("Mean redundancy"), [row.mean_redundancy for row in rows], 2),
    ]
    if not view.solution.is_plan:
        columns += [
            errors(tr("RMS residual"), [row.rms_residual for row in rows]),
            errors(tr("Largest residual"), [row.largest_residual for row in rows]),
            Column(tr("Suspect"), [row.suspects for row in rows], 0),
        ]
    return Grid(columns, tr("Observations by type"))


def _parameters(view: SolutionView) -> Grid:
    found, unit = baseline_parameters(view), view.units.small_angle_symbol
    values, sds = np.array(list(found.values())).T
    columns = [
        Column("", [tr(_PARAMETER_NAMES[name], unit=unit) for name in found]),
        Column(tr("Value"), values, 3),
        Column("σ", sds, 3),
    ]
    return Grid(columns, tr("From the coordinates to the baselines"))
