"""What the first network's own diagnosis says of its stations, where the join keeps them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Bools
from ...diagnosis.screening import Screened
from ...i18n import tr
from ...network.stations import is_control
from ...results.blocks import Paragraph, Section
from ...results.diagnosis_fields import DiagnosisView
from ...results.layer import Layer
from ...results.result import Result
from ...results.view import SolutionView
from .methods import Join


def inherit_diagnosis(result: Result, join: Join, first: Screened) -> None:
    """The joined adjustment takes the first's stations for control, and knows no more of them."""
    settings = replace(first.solution.settings, relative_pairs=())  # they may name the second's
    view = SolutionView(replace(first.solution, settings=settings), result.log.quiet())
    diagnosis = DiagnosisView(first, view)
    names = (diagnosis.suspect_control, result.values["SUSPECT_CONTROL"])
    result.values["SUSPECT_CONTROL"] = ", ".join(dict.fromkeys(filter(None, names)))
    build = result.layers["ADJUSTED"]
    has_control = is_control(result.view.stations.role) & result.view.solution.observed[:, 0]
    result.layers["ADJUSTED"] = lambda: _with_first(build(), join, diagnosis, has_control)
    result.sections[-1] = partial(_of_second, result.sections[-1])  # the diagnosis comes last
    if first.causes:
        result.findings[:] = [each for each in result.findings if each.code != "no_fault"]


def _of_second(build: Callable[[], Section]) -> Section:
    text = tr(
        "This is of the second network, with the junctions as its control. The remarks beside the "
        "coordinates allow for the first network too."
    )
    section = build()
    return replace(section, blocks=[Paragraph(text), *section.blocks])


def _with_first(adjusted: Layer, join: Join, first: DiagnosisView, has_control: Bools) -> Layer:
    earlier = {field.name: field.values for field in first.station_fields()}
    values = {name: adjusted[name].copy() for name in earlier}
    is_kept = np.isin(np.arange(len(adjusted)), kept := np.flatnonzero(join.is_kept))
    junctions = join.pairing.twin[join.pairing.is_junction]
    is_sound = earlier["checked"][junctions]
    # A fault that moves the junctions together takes the second network along.
    if not is_sound.all() and is_sound.sum() + (has_control & ~is_kept).sum() < 2:
        values["checked"][~is_kept] = False
    least = np.nanmax(earlier["undetected"][junctions], initial=0)
    values["undetected"] = np.where(
        values["checked"], np.maximum(values["undetected"], least), np.nan
    )
    is_suspect = values["ctrl_test"] == "suspect"
    for name, column in values.items():
        column[kept] = earlier[name][kept]
    values["ctrl_test"][is_suspect] = "suspect"
    changed = [replace(f, values=values[f.name]) for f in adjusted.fields if f.name in values]
    return adjusted.with_fields(changed)
