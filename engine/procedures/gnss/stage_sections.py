"""The stages and the test of the control, in the verdict, the report and the summary."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...adjustment.solution import Solution, Status
from ...diagnosis.hypotheses import FaultKind
from ...findings import Finding, Severity
from ...i18n import tr, translatable
from ...report.fit import fit_columns, fit_of
from ...results.blocks import Block, Column, Grid, Paragraph, Section
from ...results.residuals import with_status
from ...results.verdict import significant
from ...results.view import SolutionView
from ...settings.gnss import StochasticModel
from .stages import Stages
from .stochastic import MODEL_FIELDS


def model_text(stages: Stages) -> str:
    if stages.model == StochasticModel.GIVEN:
        return tr("The covariances are used as given.")
    if stages.model == StochasticModel.SCALED:
        return tr(
            "The covariances are multiplied by {factor}, the variance factor under minimal "
            "constraints.",
            factor=significant(stages.models.alone.variance_factor),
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


def stages_findings(stages: Stages) -> Iterator[Finding]:
    is_from_data = stages.model in (StochasticModel.SCALED, StochasticModel.ESTIMATED)
    if is_from_data and len(suspects := with_status(stages.minimal, Status.SUSPECT)):
        text = tr(
            "The stochastic model was fitted with suspect baselines among the data: {count}. They "
            "make every standard deviation larger.",
            count=len(suspects),
        )
        causes = stages.final.causes
        own = [n for n, cause in enumerate(causes, 1) if len(cause.head.rows)]
        action = "" if own else tr("Correct the suspect baselines, or let OUTLIERS remove them.")
        yield Finding(
            Severity.CAUTION, text, action, "stochastic_model", symptom_of=min(own, default=0)
        )


def stages_section(stages: Stages) -> Section:
    names, solutions = zip(*_named_stages(stages).values())
    columns = [
        Column(tr("Stage"), [tr(name) for name in names]),
        *fit_columns(list(map(fit_of, solutions))),
        Column(tr("Suspect"), [len(with_status(s, Status.SUSPECT)) for s in solutions], 0),
        Column(tr("Removed"), [len(with_status(s, Status.REMOVED)) for s in solutions], 0),
    ]
    blocks: list[Block] = [Grid(columns), Paragraph(model_text(stages))]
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
            "stations": view.stations.name[
                [each.station for each in cause.candidates if each.kind == FaultKind.CONTROL]
            ],
            "given_minus_adjusted": view.units.length(-np.nan_to_num(cause.head.size)),
        }
        for cause in stages.final.causes
        if cause.head.kind == FaultKind.CONTROL
    ]
    return figures


def _named_stages(stages: Stages) -> dict[str, tuple[str, Solution]]:
    named = {"minimal": (translatable("Minimal constraints"), stages.minimal)}
    if stages.modelled is not stages.minimal:
        named["modelled"] = translatable("The same with the stochastic model"), stages.modelled
    return {**named, "final": (translatable("Final datum"), stages.final.solution)}
