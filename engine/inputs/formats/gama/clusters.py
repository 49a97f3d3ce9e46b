"""Gama's <vectors> and <coordinates>, whose precision is always a covariance matrix in mm²."""

from __future__ import annotations

import numpy as np

from ....i18n import tr
from ....tables.safe_xml import Element
from ..observed_control import ObservedControl
from ..source import Fault, number
from ..survey import Row, line_name
from .covariance import BandMatrix
from .points import HEIGHT, PLAN, Points, check_attributes, point_name

MM2_M2 = 1e-6


def read_vectors(cluster: Element, points: Points) -> None:
    vectors, matrix = _members(cluster, "vec", points)
    survey, rotation = points.survey, points.conventions.to_east_north_up
    with points.source.at(matrix.line):
        covariance = BandMatrix(matrix, 3 * len(vectors))
        correlated = covariance.correlated_beyond(np.arange(3 * len(vectors)) // 3)
        for index, vector in enumerate(vectors):
            block_m2 = rotation @ covariance.block(3 * index, 3) @ rotation.T * MM2_M2
            with points.survey.record(points.source, vector.line):
                row = _vector_row(vector, points)
                xyz_m = np.array([number(vector.get(axis), axis) for axis in ("dx", "dy", "dz")])
                survey.add_baseline(row, rotation @ xyz_m, block_m2)
                if correlated[3 * index : 3 * index + 3].any():
                    survey.tally(
                        tr("Correlations between baselines were left out."), line_name(row)
                    )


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
    parts = [
        (point, size)
        for point in members
        for size, attribute in ((2, "x"), (1, "z"))
        if point.get(attribute).strip()
    ]
    sizes = np.array([size for _, size in parts], int)
    rotation = points.conventions.to_east_north_up[:2, :2]
    with points.source.at(matrix.line):
        covariance = BandMatrix(matrix, int(sizes.sum()))
        correlated = covariance.correlated_beyond(np.repeat(np.arange(len(parts)), sizes))
        for (point, size), start in zip(parts, np.cumsum(sizes) - sizes):
            name, block_m2 = point_name(point.get("id"), "id"), covariance.block(start, size)
            block_m2 *= MM2_M2
            if not points.are_active([name], (PLAN if size == 2 else HEIGHT,)):
                points.survey.tally(
                    tr("Observed coordinates of points with neither fix nor adj were left out."),
                    name,
                )
            elif size == 1:
                control.add_height(name, number(point.get("z"), "z"), block_m2[0, 0])
            elif (position := points.position(point)) is not None:
                control.add_position(name, position, rotation @ block_m2 @ rotation.T)
            if correlated[start : start + size].any():
                points.survey.tally(
                    tr(
                        "Correlations of observed coordinates were left out, except that between "
                        "a station's own east and north."
                    ),
                    name,
                )


def _members(cluster: Element, tag: str, points: Points) -> tuple[list[Element], Element]:
    for child in cluster.children:
        if child.tag not in (tag, "cov-mat"):
            points.leave_out(child)
    matrix = cluster.find("cov-mat")
    if matrix is None:
        raise Fault(tr("<{tag}> needs a <cov-mat>.", tag=cluster.tag))
    return cluster.find_all(tag), matrix
