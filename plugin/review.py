"""What the review panel shows of a result, as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from ..engine.findings import Finding
from ..engine.inputs.exclusions import EXCLUDED, FREED, layer_for, sheet_of, switched_off
from ..engine.results.findings_layer import in_order
from ..engine.results.layer import Layer, Shape
from ..engine.results.result import Result
from .job import Job

MAX_FINDINGS = 300  # the FINDINGS layer has them all
VERDICTS = ("", "pass", "caution", "fail")  # from the best to the worst


@dataclass(frozen=True)
class Origin:
    """The input that a table came from."""

    name: str  # of the parameter
    layer_id: str  # "" for a file that is not loaded
    headings: Mapping[str, str]  # by field


@dataclass(frozen=True)
class Review:
    verdict: str = ""
    findings: Sequence[Finding] = ()
    origins: Mapping[str, Origin] = field(default_factory=dict)  # by the findings' `layer`
    places: Mapping[str, Sequence[float]] = field(default_factory=dict)  # x, y by station
    crs: str = ""  # of the places
    values: Mapping[str, Any] = field(default_factory=dict)


def review_of(
    result: Result, job: Job, layers: Mapping[str, Layer], layer_ids: Mapping[str, str]
) -> Review:
    """`job` has the tables as they were read, and `layers` are those that were asked for."""
    left_out = [each for each in result.findings if each.code in (EXCLUDED, FREED)]
    others = [each for each in in_order(result.findings) if each.code not in (EXCLUDED, FREED)]
    origins = {}
    for name, table in job.tables.items():
        headings = {}
        if layer_for(name) and "VERDICT" in result.values:
            sheet = sheet_of(table, name, job.settings)
            headings = {field: sheet.heading(field) for field in sheet.matches}
            left_out += islice(switched_off(sheet), MAX_FINDINGS)
        origins[table.name] = Origin(name, layer_ids[name], headings)
    findings = [*others[:MAX_FINDINGS], *left_out]
    points = (each for each in layers.values() if each.shape == Shape.POINT)
    stations = next((each for each in points if "id" in (f.name for f in each.fields)), None)
    figures = {name: result.values.get(name, np.nan) for name in ("DOF", "VARIANCE_FACTOR")}
    return Review(
        result.verdict,
        findings,
        origins,
        {} if stations is None else _places(stations, findings),
        "" if stations is None else stations.crs or "",
        {name: float(x) for name, x in figures.items() if x is not None and np.isfinite(x)},
    )


def stations_of(finding: Finding) -> list[str]:
    """Those that it lies at or along, in order."""
    line = [name for name in (finding.back_id, finding.from_id, finding.to_id) if name]
    return line or [finding.station] * bool(finding.station)


def merged(reviews: Iterable[Review]) -> Review:
    """The steps of a model as one, with their causes numbered through."""
    whole = Review()
    for step in reviews:
        before = max((each.cause for each in whole.findings), default=0)
        findings = [replace(f, cause=f.cause and f.cause + before) for f in step.findings]
        whole = Review(
            max(whole.verdict, step.verdict, key=VERDICTS.index),
            [*whole.findings, *findings],
            {**whole.origins, **step.origins},
            {**(whole.places if whole.crs == step.crs else {}), **step.places},
            step.crs,
            step.values or whole.values,
        )
    return whole


def _places(stations: Layer, findings: Sequence[Finding]) -> dict[str, list[float]]:
    named = {name for finding in findings for name in stations_of(finding)}
    return {
        name: xy[0].tolist()
        for name, xy in zip(stations["id"].tolist(), stations.vertices)
        if name in named and len(xy) and np.isfinite(xy).all()
    }
