"""Gama's <obs> and <height-differences>."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, replace

import numpy as np

from ....i18n import tr
from ....tables.safe_xml import Element
from ..source import bad_value, number, positive
from ..survey import Row, Survey, line_name
from .covariance import BandMatrix
from .points import HEIGHT, PLAN, Points, check_attributes, point_name

# For each tag: its field, that of its standard deviation, and the coordinates that it needs.
KINDS = {
    "direction": ("direction", "dir_sd", (PLAN,)),
    "angle": ("angle", "angle_sd", (PLAN,)),
    "azimuth": ("azimuth", "azimuth_sd", (PLAN,)),
    "distance": ("distance", "dist_sd", (PLAN,)),
    "s-distance": ("slope_dist", "slope_sd", (PLAN, HEIGHT)),
    "z-angle": ("zenith", "zenith_sd", (PLAN, HEIGHT)),
    "dh": ("dh", "dh_sd", (HEIGHT,)),
}
MM_M = 0.001


@dataclass(frozen=True)
class Reading:
    tag: str
    row: Row  # all but the value and its standard deviation
    value: float
    sd: float  # in the file's unit
    unit: float  # that unit in metres or arc-seconds
    origin: Row = dataclasses.field(default_factory=dict)  # its file and line


def read_observations(cluster: Element, set_id: str, points: Points) -> None:
    if cluster.tag == "obs":
        check_attributes(cluster)
    members = [child for child in cluster.children if child.tag in KINDS]
    matrix = cluster.find("cov-mat")
    readings = []
    for child in cluster.children:
        if child.tag in KINDS:
            with points.source.at(child.line):
                readings.append(_reading(child, cluster, set_id, points))
                readings[-1].origin.update(points.source.origin(child.line))
        elif child.tag != "cov-mat":
            points.leave_out(child)
    if matrix is not None and len(readings) == len(members):
        with points.source.at(matrix.line):
            covariance = BandMatrix(matrix, len(readings))
            readings = _with_covariance(readings, covariance, set_id, points.survey)
    _add_rows(readings, points.survey)


def _reading(element: Element, cluster: Element, set_id: str, points: Points) -> Reading:
    check_attributes(element)
    tag, conventions = element.tag, points.conventions
    row = {"from_id": point_name(element.get("from", cluster.get("from")), "from")}
    if tag == "angle":  # "to" and "rs" are its old attributes
        row["back_id"] = point_name(element.get("bs", element.get("to")), "bs")
        row["to_id"] = point_name(element.get("fs", element.get("rs")), "fs")
    else:
        row["to_id"] = point_name(element.get("to"), "to")
    extras: Row = {}
    if tag == "dh":
        value, unit = number(element.get("val"), "val"), MM_M
        length_km = number(element.get("dist"), "dist", 0.0)
        if length_km < 0:
            raise bad_value("dist", element.get("dist"), tr("It must be greater than zero."))
        extras["length_km"] = length_km or math.nan
    elif tag.endswith("distance"):
        value, unit = positive(element.get("val"), "val"), MM_M
    else:
        value, unit = conventions.angle(element)
    if tag == "direction":
        extras["set_id"] = set_id
    elif tag in ("s-distance", "z-angle"):
        extras["inst_h"] = number(element.get("from_dh", cluster.get("from_dh")), "from_dh", 0.0)
        extras["target_h"] = number(element.get("to_dh"), "to_dh", 0.0)
    default_sd = conventions.default_sd(tag, value, extras.get("length_km", 0.0))
    sd = positive(element.get("stdev"), "stdev", default_sd)
    points.mark_use(row, KINDS[tag][2])
    return Reading(tag, {**row, **extras}, value, sd, unit)


def _with_covariance(
    readings: list[Reading], covariance: BandMatrix, set_id: str, survey: Survey
) -> list[Reading]:
    sds = np.sqrt(covariance.variances).tolist()
    readings = [replace(reading, sd=sd) for reading, sd in zip(readings, sds)]
    directions = _as_directions(readings, covariance, set_id)
    if directions:
        sentence = tr(
            "Correlated angles were imported as the set of directions that they were taken "
            "from, which keeps their correlations exactly."
        )
    else:
        sentence = tr("Correlations between observations were left out; their variances are kept.")
    for index in np.flatnonzero(covariance.correlated_beyond(np.arange(len(readings)))):
        survey.tally(sentence, f"{readings[index].tag} {line_name(readings[index].row)}")
    return directions or readings


def _as_directions(angles: list[Reading], covariance: BandMatrix, set_id: str) -> list[Reading]:
    """The equivalent directions, if these are adjacent angles with just the covariance of such.

    Neighbouring angles share a direction, so their covariance is minus that direction's variance.
    """
    band, first = covariance.band, angles[0]
    is_chain = all(
        before.tag == after.tag == "angle"
        and before.unit == after.unit
        and before.row["from_id"] == after.row["from_id"]
        and before.row["to_id"] == after.row["back_id"]
        and before.row["use"] == after.row["use"]
        for before, after in zip(angles, angles[1:])
    )
    if not is_chain or band.shape[1] < 2 or band[:, 2:].any():
        return []
    shared = -band[:-1, 1]
    variances = np.array([band[0, 0] - shared[0], *shared, band[-1, 0] - shared[-1]])
    if variances.min() <= 0 or not np.allclose(variances[:-1] + variances[1:], band[:, 0]):
        return []
    targets = [first.row["back_id"], *(angle.row["to_id"] for angle in angles)]
    values = np.cumsum([0.0, *(angle.value for angle in angles)]) % 360
    row = {"from_id": first.row["from_id"], "use": first.row["use"], "set_id": set_id}
    return [
        Reading("direction", {**row, "to_id": target}, value, math.sqrt(variance), first.unit)
        for target, value, variance in zip(targets, values, variances)
    ]


def _add_rows(readings: list[Reading], survey: Survey) -> None:
    """Readings of one target share a row, so that a slope distance finds its zenith angle."""
    latest: dict[tuple[str, ...], Row] = {}
    for reading in readings:
        field, sd_field, _ = KINDS[reading.tag]
        cells = {**reading.row, field: reading.value, sd_field: reading.sd * reading.unit}
        if math.isnan(reading.sd):
            survey.tally(
                tr("Observations that state no standard deviation will take the instrument's."),
                line_name(cells),
            )
        if reading.tag == "dh":
            survey.levels.append({**cells, **reading.origin})
            continue
        key = (cells["from_id"], cells["to_id"], cells.get("back_id", ""), cells["use"])
        row = latest.get(key)
        if row is None or field in row or any(row.get(k, v) != v for k, v in reading.row.items()):
            row = latest[key] = dict(reading.origin)
            survey.observations.append(row)
        row.update(cells)
