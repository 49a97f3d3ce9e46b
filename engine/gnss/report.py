"""The stages, the cases and the accuracy of a GNSS network, in the verdict, report and summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import texts
from ..checks.report import small_lengths
from ..errors import listed
from ..estimator.solution import Solution, Status
from ..i18n import tr, translatable
from ..outputs.layer import Field
from ..outputs.residuals import with_status
from ..outputs.units import Units
from ..outputs.verdict import significant
from ..outputs.view import SolutionView
from ..report.blocks import Block, Column, Finding, Grid, Paragraph, Section, Severity
from ..settings import Datum
from .accuracy import CLASS_NAMES, Accuracy, class_numbers
from .cases import Case
from .control import ControlFit, Misfit
from .options import StochasticModel
from .stages import Stages
from .stochastic import MODEL_FIELDS

_MODELS = (
    translatable("As given"),
    translatable("Scaled"),
    translatable("a + b·L, given"),
    translatable("a + b·L, estimated"),
)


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
    if control.tested and not control.misfits:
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


def control_field(control: ControlFit, station_count: int) -> Field:
    verdicts = texts([""] * station_count)
    verdicts[control.tested] = "ok"
    verdicts[control.suspects] = "suspect"
    return Field("ctrl_test", tr("Test of the control station"), verdicts)


def stages_section(view: SolutionView, stages: Stages) -> Section:
    names, solutions = zip(*_named_stages(stages).values())
    columns = [
        Column(tr("Stage"), [tr(name) for name in names]),
        *_fit_columns([(s.dof, s.variance_factor, s.global_test.passed) for s in solutions]),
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


def cases_section(cases: Sequence[Case], units: Units) -> Section:
    held = {Datum.FIXED: tr("Fixed"), Datum.WEIGHTED: tr("Weighted")}
    names = Column(tr("Case"), [case.name for case in cases])
    fits = [
        names,
        Column(tr("Control"), [held[case.datum] for case in cases]),
        Column(tr("Covariances"), [tr(_MODELS[case.model]) for case in cases]),
        *_fit_columns([(case.dof, case.variance_factor, case.test_passed) for case in cases]),
    ]
    headings = (
        (tr("Network, plan"), tr("Network, height")),
        (tr("Local, plan"), tr("Local, height")),
        (tr("Shift, plan"), tr("Shift, height")),
    )
    means_m = np.array([(case.network_m, case.local_m, case.shift_m) for case in cases])
    sizes = [
        small_lengths(h, m, units) for h, m in zip(np.ravel(headings), means_m.reshape(-1, 6).T)
    ]
    caption = tr("Means over the new stations: accuracy at 95 %, and shift from this run's result")
    blocks = [Grid(fits), Grid([names, *sizes], caption)]
    return Section(tr("Cases A to D"), blocks if cases else [])


def cases_figures(cases: Sequence[Case], units: Units) -> dict[str, Any]:
    return {
        case.name: {
            "control": case.datum,
            "stochastic_model": case.model,
            "dof": case.dof,
            "variance_factor": case.variance_factor,
            "passed": case.test_passed,
            **{
                name: dict(zip(("plan", "height"), units.length(getattr(case, f"{name}_m"))))
                for name in ("network", "local", "shift")
            },
        }
        for case in cases
    }


def accuracy_section(accuracy: Accuracy) -> Section:
    stated = [(label, m[m > 0]) for _, label, m in accuracy.stated() if (m > 0).any()]
    if not stated:
        return Section(tr("Network and local accuracy"), [])
    units, labels = accuracy.view.units, Column(tr("At 95 %"), [label for label, _ in stated])
    counts = np.array(
        [np.bincount(class_numbers(m), minlength=len(CLASS_NAMES)) for _, m in stated]
    )
    columns = [
        labels,
        small_lengths(tr("Mean"), np.array([m.mean() for _, m in stated]), units),
        small_lengths(tr("Largest"), np.array([m.max() for _, m in stated]), units),
        *(Column(name, count, 0) for name, count in zip(CLASS_NAMES, counts.T) if count.any()),
    ]
    text = tr(
        "Network accuracy is relative to the datum: it takes in the errors of the control only "
        "where that is weighted. Local accuracy is the mean relative accuracy to the stations "
        "that are joined by a baseline."
    )
    blocks: list[Block] = [Paragraph(text), Grid(columns, tr("Stations in each FGDC class"))]
    return Section(tr("Network and local accuracy"), blocks)


def accuracy_figures(accuracy: Accuracy) -> dict[str, Any]:
    length = accuracy.view.units.length
    return {
        name: {"mean": length(m[m > 0].mean()), "largest": length(m[m > 0].max())}
        for name, _, m in accuracy.stated()
        if (m > 0).any()
    }


def _named_stages(stages: Stages) -> dict[str, tuple[str, Solution]]:
    named = {"minimal": (translatable("Minimal constraints"), stages.minimal)}
    if stages.modelled is not stages.minimal:
        named["modelled"] = translatable("The same with the stochastic model"), stages.modelled
    return {**named, "final": (translatable("Final datum"), stages.final.solution)}


def _fit_columns(fits: Sequence[tuple[int, float, bool]]) -> list[Column]:
    verdicts = [
        (tr("Passed") if passed else tr("Failed")) if dof else "" for dof, _, passed in fits
    ]
    return [
        Column(tr("Degrees of freedom"), [fit[0] for fit in fits], 0),
        Column(tr("Variance factor"), [fit[1] for fit in fits], 3),
        Column(tr("Global test"), verdicts),
    ]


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
