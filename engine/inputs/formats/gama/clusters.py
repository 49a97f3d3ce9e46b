"""Gama's <vectors> and <coordinates>, whose precision is always a covariance matrix in mm²."""

from __future__ import annotations

import numpy as np

from ....arrays import Floats
from ....i18n import tr
from ....tables.safe_xml import Element
from ..clusters import correlate
from ..observed_control import ObservedControl
from ..source import Fault, number
from ..survey import Member, Row, line_name
from .covariance import BandMatrix
from .points import HEIGHT, PLAN, Points, check_attributes, point_name

MM2_M2 = 1e-6


def read_vectors(cluster: Element, points: Points) -> None:
    vectors, matrix = _members(cluster, "vec", points)
    survey, rotation = points.survey, points.conventions.to_east_north_up
    with points.source.at(matrix.line):
        covariance = BandMatrix(matrix, 3 * len(vectors))
        members = []
        for index, vector in enumerate(vectors):
            block_m2 = rotation @ covariance.block(3 * index, 3) @ rotation.T * MM2_M2
            with points.survey.record(points.source, vector.line):
                row = _vector_row(vector, points)
                xyz_m = np.array([number(vector.get(axis), axis) for axis in ("dx", "dy", "dz")])
                survey.add_baseline(row, rotation @ xyz_m, block_m2)
                members.append(Member("baseline", row))
        if len(members) == len(vectors):
            correlate(survey, members, covariance.mapped([rotation] * len(vectors)))


def _vector_row(vector: Element, points: Points) -> Row:
    check_attributes(vector)
    row = {f"{end}_id": point_name(vector.get(end), end) for end in ("from", "to")}
    points.mark_use(row, (PLAN, HEIGHT))
    if any(number(vector.get(height), height, 0.0) for height in ("from_dh", "to_dh")):
        points.survey.tally(
            tr("from_dh and to_dh of vectors were left out; Gama does not apply them either."),
            line_name(row),
        )
    return row


def read_coordinates(cluster: Element, points: Points, control: ObservedControl) -> None:
    members, matrix = _members(cluster, "point", points)
    # Which of x, y and z each point has.
    axes = [np.flatnonzero([bool(point.get(a).strip()) for a in "xxz"]) for point in members]
    with points.source.at(matrix.line):
        covariance = BandMatrix(matrix, sum(map(len, axes)))
        names, values, maps, start = [], [], [], 0
        for point, own in zip(members, axes):
            names.append(point_name(point.get("id"), "id"))
            values.append(_observed(point, names[-1], points))
            covariance.block(start, len(own))
            rotation = points.conventions.to_east_north_up[:, own]
            maps.append(rotation * np.isfinite(values[-1])[:, None])
            start += len(own)
        control.add(names, np.array(values), covariance.mapped(maps) * MM2_M2)


def _observed(point: Element, name: str, points: Points) -> Floats:
    """East, north and height; NaN for what is not given, or not adjusted."""
    values, position = np.full(3, np.nan), points.position(point)
    values[:2] = np.nan if position is None else position
    values[2] = number(point.get("z"), "z", np.nan)
    is_active = [points.are_active([name], (role,)) for role in (PLAN, PLAN, HEIGHT)]
    if (np.isfinite(values) & np.logical_not(is_active)).any():
        points.survey.tally(
            tr("Observed coordinates of points with neither fix nor adj were left out."), name
        )
    return np.where(is_active, values, np.nan)


def _members(cluster: Element, tag: str, points: Points) -> tuple[list[Element], Element]:
    for child in cluster.children:
        if child.tag not in (tag, "cov-mat"):
            points.leave_out(child)
    matrix = cluster.find("cov-mat")
    if matrix is None:
        raise Fault(tr("<{tag}> needs a <cov-mat>.", tag=cluster.tag))
    return cluster.find_all(tag), matrix
