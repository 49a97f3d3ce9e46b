"""Gama's <obs> and <height-differences>."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, replace

import numpy as np

from ....i18n import tr
from ....tables.safe_xml import Element
from ..clusters import correlate
from ..source import bad_value, number, positive
from ..survey import Member, Row, Survey, line_name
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
    covariance = None
    if matrix is not None and len(readings) == len(members):
        with points.source.at(matrix.line):
            covariance = BandMatrix(matrix, len(readings))
            sds = np.sqrt(covariance.variances).tolist()
            readings = [replace(reading, sd=sd) for reading, sd in zip(readings, sds)]
    added = _add_rows(readings, points.survey)
    if covariance is not None:
        maps = [points.conventions.sign(member) * np.eye(3, 1) for member in members]
        correlate(points.survey, added, covariance.mapped(maps))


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


def _add_rows(readings: list[Reading], survey: Survey) -> list[Member]:
    """Readings of one target share a row, so that a slope distance finds its zenith angle."""
    latest: dict[tuple[str, ...], Row] = {}
    members = []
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
            members.append(Member(field, survey.levels[-1]))
            continue
        key = (cells["from_id"], cells["to_id"], cells.get("back_id", ""), cells["use"])
        row = latest.get(key)
        if row is None or field in row or any(row.get(k, v) != v for k, v in reading.row.items()):
            row = latest[key] = dict(reading.origin)
            survey.observations.append(row)
        row.update(cells)
        members.append(Member(field, row))
    return members
