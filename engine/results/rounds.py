"""The checks of rounds, as findings, rows of CHECKS and a section of the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import texts
from ..diagnosis.rounds import Checked, RoundCheck
from ..errors import listed
from ..findings import Finding, Severity
from ..i18n import tr, translatable
from .blocks import Column, Grid, Section
from .layer import Field, Layer
from .misclosures.layers import paths_layer
from .result import Result

SIGHTINGS_NAMED = 4
TITLES = {
    RoundCheck.FACES: translatable("Difference between the faces"),
    RoundCheck.INDEX: translatable("Index error, doubled"),
    RoundCheck.DOUBLE_ANGLE: translatable("Spread of the double angle"),
    RoundCheck.FACE_DIFFERENCE: translatable("Spread of the face difference"),
    RoundCheck.INDEX_SPREAD: translatable("Spread of the index error"),
}


def tell_of_rounds(result: Result, rounds: Sequence[Checked]) -> None:
    failed = sorted((each for each in rounds if each.failed), key=lambda e: -abs(e.value_arcsec))
    result.values["CHECKS_FAILED"] = result.values.get("CHECKS_FAILED", 0) + len(failed)
    if failed:
        named = [
            f"{e.station} → {e.target} ({tr(TITLES[e.check])} {abs(e.value_arcsec):.1f}″ > "
            f"{e.limit_arcsec:g}″)"
            for e in failed[:SIGHTINGS_NAMED]
        ]
        text = tr(
            "Checks of rounds beyond their limits: {failed} of {count}. {worst}.",
            failed=len(failed),
            count=len(rounds),
            worst=listed(named, SIGHTINGS_NAMED, len(failed)),
        )
        action = tr("Look at those readings in CHECKS, and observe again the rounds that disagree.")
        worst = failed[0]
        finding = Finding(
            Severity.CAUTION, text, action, "rounds", size=worst.value_arcsec, unit="″"
        )
        result.add_finding(replace(finding, from_id=worst.station, to_id=worst.target))
    elif rounds:
        text = tr("All {count} checks of rounds are within their limits.", count=len(rounds))
        result.add_finding(Finding(Severity.PASSED, text, code="rounds"))


def add_round_checks(result: Result, rounds: Sequence[Checked]) -> None:
    """To an adjustment's result, after the rows that CHECKS already has."""
    tell_of_rounds(result, rounds)
    if rounds:
        result.sections.append(partial(_section, rounds))
    if rounds or "CHECKS" not in result.layers:
        result.layers["CHECKS"] = partial(_layer, result, rounds, result.layers.get("CHECKS"))


def round_fields(rounds: Sequence[Checked]) -> list[Field]:
    values, limits = (
        np.array([getattr(each, name) for each in rounds], float)
        for name in ("value_arcsec", "limit_arcsec")
    )
    ratios = np.divide(np.abs(values), limits, out=np.full(len(rounds), np.nan), where=limits > 0)

    def joined(name: str) -> Any:
        cells = (dict.fromkeys(getattr(each, name) for each in own.readings) for own in rounds)
        return texts([", ".join(str(cell) for cell in own if cell != "") for own in cells])

    return [
        Field("type", tr("Type"), texts([each.check.value for each in rounds])),
        Field("number", tr("Number"), np.arange(len(rounds)) + 1),
        Field("from_id", tr("From"), texts([each.station for each in rounds])),
        Field("to_id", tr("To"), texts([each.target for each in rounds])),
        Field("label", tr("Sets"), joined("set_id")),
        Field("rows", tr("Source rows"), joined("row")),
        Field("spread", tr("Difference or spread (″)"), values),
        Field("spread_limit", tr("Limit ({unit})", unit="″"), limits),
        Field("ratio", tr("Misclosure over limit"), ratios),
        Field("verdict", tr("Verdict"), texts(["failed" if e.failed else "ok" for e in rounds])),
    ]


def _layer(result: Result, rounds: Sequence[Checked], earlier: Any) -> Layer:
    names = [name for each in rounds for name in (each.station, each.target)]
    ends = result.view.stations.find(names).reshape(-1, 2).tolist()
    walks = [[end for end in pair if end >= 0] for pair in ends]
    layer = paths_layer(result.view, tr("Repeat checks"), round_fields(rounds), walks)
    return layer if earlier is None else _stacked(earlier(), layer)


def _stacked(first: Layer, second: Layer) -> Layer:
    """The rows of both, with the fields of either."""

    def cells(layer: Layer, field: Field) -> Any:
        if any(own.name == field.name for own in layer.fields):
            return layer[field.name]
        blank = {"O": "", "f": np.nan}.get(field.values.dtype.kind, 0)
        return np.full(len(layer), blank, field.values.dtype)

    known = {field.name for field in first.fields}
    fields = [
        replace(field, values=np.concatenate([cells(first, field), cells(second, field)]))
        for field in (*first.fields, *(each for each in second.fields if each.name not in known))
    ]
    return replace(first, fields=fields, vertices=[*first.vertices, *second.vertices])


def _section(rounds: Sequence[Checked]) -> Section:
    every = [own for check in RoundCheck if (own := [e for e in rounds if e.check == check])]
    worst = [max(own, key=lambda each: abs(each.value_arcsec)) for own in every]
    columns = [
        Column(tr("Type"), [tr(TITLES[each.check]) for each in worst]),
        Column(tr("Checks made"), [len(own) for own in every], 0),
        Column(tr("Beyond the limit"), [sum(each.failed for each in own) for own in every], 0),
        Column(tr("Largest (″)"), [abs(each.value_arcsec) for each in worst], 1),
        Column(tr("Limit ({unit})", unit="″"), [each.limit_arcsec for each in worst], 1),
        Column(tr("Stations"), [f"{each.station} → {each.target}" for each in worst]),
    ]
    flagged = np.array([each.failed for each in worst])
    return Section(tr("Checks of rounds"), [Grid(columns, flagged=flagged, layer="CHECKS")])
