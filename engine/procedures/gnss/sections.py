"""Cases A to D and the accuracy of a GNSS network, in the report and the summary."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...i18n import tr, translatable
from ...report.fit import fit_columns
from ...results.blocks import Block, Column, Grid, Paragraph, Section
from ...results.columns import small_lengths
from ...settings import Datum
from ...settings.units import Units
from .accuracy import CLASS_NAMES, Accuracy, class_numbers
from .cases import Case

_MODELS = (
    translatable("As given"),
    translatable("Scaled"),
    translatable("a + b·L, given"),
    translatable("a + b·L, estimated"),
)


def cases_section(cases: Sequence[Case], units: Units) -> Section:
    held = {Datum.FIXED: tr("Fixed"), Datum.WEIGHTED: tr("Weighted")}
    names = Column(tr("Case"), [case.name for case in cases])
    fits = [
        names,
        Column(tr("Control"), [held[case.datum] for case in cases]),
        Column(tr("Covariances"), [tr(_MODELS[case.model]) for case in cases]),
        *fit_columns([(case.dof, case.variance_factor, case.test_passed) for case in cases]),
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
    blocks = [Grid(fits), Grid([names, *sizes], caption), _axes_grid(cases, units)]
    return Section(tr("Cases A to D"), blocks if cases else [])


def _axes_grid(cases: Sequence[Case], units: Units) -> Grid:
    axes = [tr("Semi-major axis"), tr("Semi-minor axis"), tr("Height bar")]
    headings = tr("Mean"), tr("Least"), tr("Largest"), tr("Spread, as σ")
    figures_m = np.reshape([case.axes_m for case in cases], (-1, len(headings)))
    columns = [
        Column(tr("Case"), [case.name for case in cases for _ in axes]),
        Column(tr("At 95 %"), axes * len(cases)),
        *(small_lengths(heading, m, units) for heading, m in zip(headings, figures_m.T)),
    ]
    return Grid(columns, tr("Ellipses and bars of the new stations"))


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
            **{
                name: dict(zip(("mean", "least", "greatest", "sd"), units.length(figures_m)))
                for name, figures_m in zip(("ell_major", "ell_minor", "bar"), case.axes_m)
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
