"""The stages and the test of the control, in the verdict, the report and the summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...adjustment.solution import Solution, Status
from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr, translatable
from ...results.blocks import Block, Column, Grid, Paragraph, Section
from ...results.columns import small_lengths
from ...results.residuals import with_status
from ...results.verdict import significant
from ...results.view import SolutionView
from ...settings.gnss import StochasticModel
from .control_test import ControlFit, Misfit
from .sections import fit_columns
from .stages import Stages
from .stochastic import MODEL_FIELDS


def model_text(stages: Stages) -> str:
    if stages.model == StochasticModel.GIVEN:
        return tr("The covariances are used as given.")
    if stages.model == StochasticModel.SCALED:
        return tr(
            "The covariances are multiplied by {factor}, the variance factor under minimal "
            "constraints.",
            factor=significant(stages.minimal.variance_factor),
        )
    a, b, c, d = (f"{getattr(stages.weighting.instrument, name):.2f}" for name in MODEL_FIELDS)
    if stages.model == StochasticModel.ESTIMATED:
        text = translatable(
            "The standard deviations of the baselines are estimated as {a} mm + {b} ppm in plan "
            "and {c} mm + {d} ppm in height. Their correlations are kept."
        )
    else:
        text = translatable(
            "The standard deviations of the baselines are set to {a} mm + {b} ppm in plan and "
            "{c} mm + {d} ppm in height. Their correlations are kept."
        )
    return tr(text, a=a, b=b, c=c, d=d)


def stages_findings(view: SolutionView, stages: Stages) -> Iterator[Finding]:
    is_from_data = stages.model in (StochasticModel.SCALED, StochasticModel.ESTIMATED)
    if is_from_data and len(suspects := with_status(stages.minimal, Status.SUSPECT)):
        text = tr(
            "The stochastic model was fitted with suspect baselines among the data: {count}. They "
            "make every standard deviation larger.",
            count=len(suspects),
        )
        advice = tr("Correct the suspect baselines, or let OUTLIERS remove them.")
        yield Finding(Severity.CAUTION, text, advice)
    yield from _control_findings(view, stages.control)


def _control_findings(view: SolutionView, control: ControlFit) -> Iterator[Finding]:
    if control.tests and not control.misfits:
        yield Finding(Severity.PASSED, tr("The control fits the baselines."))
    advice = tr(
        "Check the coordinates, the mark and the antenna height of control that does not fit, "
        "and the geoid model. Until it is explained, make it a new station and adjust again."
    )
    for misfit in control.misfits:
        yield Finding(
            Severity.FAILED, _misfit_text(view, misfit), advice, is_cause=len(control.misfits) == 1
        )
    if not control.is_complete:
        text = tr("More control does not fit than is named here.")
        advice = tr("Check that all the control is on one datum and epoch, and in the CRS given.")
        yield Finding(Severity.FAILED, text, advice)


def stages_section(view: SolutionView, stages: Stages) -> Section:
    names, solutions = zip(*_named_stages(stages).values())
    columns = [
        Column(tr("Stage"), [tr(name) for name in names]),
        *fit_columns([(s.dof, s.variance_factor, s.global_test.passed) for s in solutions]),
        Column(tr("Suspect"), [len(with_status(s, Status.SUSPECT)) for s in solutions], 0),
        Column(tr("Removed"), [len(with_status(s, Status.REMOVED)) for s in solutions], 0),
    ]
    blocks: list[Block] = [Grid(columns), Paragraph(model_text(stages))]
    if stages.control.misfits:
        blocks.append(_misfit_grid(view, stages.control.misfits))
    return Section(tr("Stages"), blocks)


def stages_figures(view: SolutionView, stages: Stages) -> dict[str, Any]:
    figures: dict[str, Any] = {
        key: {"dof": s.dof, "variance_factor": s.variance_factor, "passed": s.global_test.passed}
        for key, (_, s) in _named_stages(stages).items()
    }
    if stages.model in (StochasticModel.EMPIRICAL, StochasticModel.ESTIMATED):
        figures["model"] = {n: getattr(stages.weighting.instrument, n) for n in MODEL_FIELDS}
    figures["control_misfits"] = [
        {
            "stations": view.stations.name[misfit.stations],
            "given_minus_adjusted": view.units.length(misfit.given_minus_adjusted_m),
        }
        for misfit in stages.control.misfits
    ]
    return figures


def _named_stages(stages: Stages) -> dict[str, tuple[str, Solution]]:
    named = {"minimal": (translatable("Minimal constraints"), stages.minimal)}
    if stages.modelled is not stages.minimal:
        named["modelled"] = translatable("The same with the stochastic model"), stages.modelled
    return {**named, "final": (translatable("Final datum"), stages.final.solution)}


def _misfit_text(view: SolutionView, misfit: Misfit) -> str:
    east_m, north_m, up_m = misfit.given_minus_adjusted_m
    if len(misfit.stations) > 1:
        text = translatable(
            "One of the control stations {names} does not fit, by {plan} in plan and {height} in "
            "height. There is too little other control to tell which."
        )
    else:
        text = translatable(
            "The control station {names} does not fit, by {plan} in plan and {height} in height."
        )
    return tr(
        text,
        names=listed(view.stations.name[sorted(misfit.stations)]),
        plan=view.units.small_text(np.hypot(east_m, north_m), False) or "—",
        height=view.units.small_text(abs(up_m), False) or "—",
    )


def _misfit_grid(view: SolutionView, misfits: Sequence[Misfit]) -> Grid:
    names, axes = view.stations.name, (tr("East"), tr("North"), tr("Height"))
    off_m = np.array([misfit.given_minus_adjusted_m for misfit in misfits])
    columns = [
        Column(tr("Station"), [names[misfit.stations[0]] for misfit in misfits]),
        *(small_lengths(axis, m, view.units) for axis, m in zip(axes, off_m.T)),
        Column(tr("Or else"), [listed(names[misfit.stations[1:]]) for misfit in misfits]),
    ]
    return Grid(columns, tr("Control that does not fit: given minus adjusted without it"))
