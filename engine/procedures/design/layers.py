"""The layers PROPOSED and CONTROL_RANKING."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Ints, texts
from ...i18n import tr
from ...inputs.sightings import SD_FIELDS
from ...network import Kind, Observations
from ...network.observations import ANGULAR
from ...results.layer import Field, Layer
from ...results.view import SolutionView
from .candidates import line_numbers
from .control_choice import Alternative
from .plan import lengths_m
from .proposals import Proposals


def proposed_layer(proposals: Proposals, view: SolutionView) -> Layer:
    """A line for each sighting, baseline or section, with the fields that a plan reads."""
    steps, rows = proposals.steps, proposals.candidates.take(proposals.rows)
    step_of_row = np.repeat(np.arange(len(steps)), [len(step.rows) for step in steps])
    line = np.unique(line_numbers(rows) + step_of_row, return_inverse=True)[1]
    first = np.flatnonzero(np.diff(line, prepend=-1))
    lines, step, units = rows.take(first), step_of_row[first], view.units
    names, back = np.append(view.stations.name, texts([""])), np.full(len(first), -1)
    np.maximum.at(back, line, rows.back)
    types = [_type_name(kinds) for kinds in np.split(rows.kind, first[1:])][: len(first)]
    length = units.length(lengths_m(view.solution.network, lines.origin, lines.target))
    fields = [
        Field("rank", tr("Rank"), step + 1),
        Field("from_id", tr("From"), names[lines.origin]),
        Field("to_id", tr("To"), names[lines.target]),
        Field("back_id", tr("Backsight"), names[back]),
        Field("set_id", tr("Set"), np.where(lines.are(Kind.DIRECTION), lines.label, "")),
        Field("type", tr("Type"), texts(types)),
        Field("span", tr("Length ({unit})", unit=units.length_symbol), length),
        *_sd_fields(rows, line, view),
        Field(
            "worst",
            tr("Worst size over its limit, afterwards"),
            np.array([each.worst_ratio for each in steps], float)[step],
        ),
        Field("misses", tr("Misses left"), np.array([each.misses for each in steps], int)[step]),
    ]
    title = tr("Proposed observations")
    return view.canvas.lines(title, fields, view.drawn_m, lines.origin, lines.target)


def _type_name(kinds: Ints) -> str:
    return "baseline" if Kind.DX in kinds else ", ".join(Kind(kind).name.lower() for kind in kinds)


def _sd_fields(rows: Observations, line: Ints, view: SolutionView) -> list[Field]:
    fields, units = [], view.units
    sd = units.error(rows.sd, rows.are(*ANGULAR))
    for kind, name in zip(Kind, (*SD_FIELDS, "dh_sd")):
        if (own := rows.are(kind)).any():
            column = np.full(line[-1] + 1, np.nan)
            column[line[own]] = sd[own]
            unit = units.small_angle_symbol if kind in ANGULAR else units.length_symbol
            fields.append(Field(name, f"{name} ({unit})", column))
    return fields


def ranking_layer(ranking: Sequence[Alternative], view: SolutionView) -> Layer:
    """Points for single stations; else a line through the stations of each alternative."""
    units, names = view.units, view.stations.name
    at = {"unit": units.length_symbol, "confidence": f"{view.settings.confidence:g}"}
    mean_m, height_m, largest_m = np.array(
        [(each.mean_sd_m, each.mean_height_sd_m, each.largest_m) for each in ranking]
    ).T
    fields = [
        Field("rank", tr("Rank"), np.arange(1, len(ranking) + 1)),
        Field("stations", tr("Control"), texts([", ".join(names[e.stations]) for e in ranking])),
        Field("mean_sd", tr("Mean standard error ({unit})", **at), units.length(mean_m)),
        Field("mean_sd_h", tr("Mean σ height ({unit})", **at), units.length(height_m)),
        Field(
            "largest",
            tr("Largest {confidence} % circle or bar ({unit})", **at),
            units.length(largest_m),
        ),
        Field("dof", tr("Degrees of freedom"), np.array([each.dof for each in ranking])),
    ]
    title, paths = tr("Control candidates"), [each.stations for each in ranking]
    if all(len(path) == 1 for path in paths):
        return view.canvas.points(title, fields, view.drawn_m[np.concatenate(paths)])
    return view.canvas.paths(
        title, fields, view.drawn_m, [p.repeat(1 + (len(p) == 1)) for p in paths]
    )
