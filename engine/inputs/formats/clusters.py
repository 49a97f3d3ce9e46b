"""Rows that share one covariance matrix, which has three rows for each member."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from ...arrays import Floats
from ...i18n import tr
from ...network.correlations import MAX_CLUSTER_ROWS
from .source import Fault
from .survey import Cluster, Member, Row, Survey, is_positive_definite, line_name


def correlate(survey: Survey, members: Sequence[Member], covariance: Any) -> None:
    """Every reader's correlations between rows, and of plan with height, end here.

    The matrix may be sparse, and is zero for the values that a member lacks.
    """
    matrix = sparse.coo_matrix(covariance)
    sd, first, second = np.sqrt(np.abs(matrix.diagonal())), matrix.row, matrix.col
    has_height = np.array([member.type in ("position", "control") for member in members])
    is_own = first // 3 == second // 3
    kept = (first < second) & (matrix.data * sd[first] * sd[second] != 0)
    kept &= ~is_own | (has_height[first // 3] & (second % 3 == 2))
    if kept.any():
        first, second = first[kept], second[kept]
        coefficient = matrix.data[kept] / sd[first] / sd[second]
        survey.clusters.append(Cluster(list(members), first, second, coefficient))


def own_covariances(rows: Sequence[Row], covariance_m2: Floats) -> Floats:
    """(k, 3, 3) of baselines or stations, from the whole matrix."""
    count = len(rows)
    own_m2 = covariance_m2.reshape(count, 3, count, 3)[np.arange(count), :, np.arange(count)]
    for row, block_m2 in zip(rows, own_m2):
        if row.get("use") != "no" and not is_positive_definite(block_m2):
            name = row.get("id") or line_name(row)
            raise Fault(tr("The covariance matrix of {name} is not positive definite.", name=name))
    return own_m2


def add_baselines(
    survey: Survey, rows: Sequence[Row], vectors_m: Sequence[Floats], covariance_m2: Floats
) -> None:
    """One session, or a baseline by itself."""
    for row, vector_m, block_m2 in zip(rows, vectors_m, own_covariances(rows, covariance_m2)):
        survey.add_baseline(row, vector_m, block_m2)
    if len(rows) > 1:
        correlate(survey, [Member("baseline", row) for row in rows], covariance_m2)


def precision_cells(own_m2: Floats) -> Row:
    """The fields of a position, from the covariance of its east, north and height."""
    sd_east, sd_north, sd_height = np.sqrt(own_m2.diagonal())
    cells = {"sd_east": sd_east, "sd_north": sd_north, "cov_en": own_m2[0, 1]} if sd_east else {}
    return {**cells, "sd_height": sd_height} if sd_height else cells


def baseline_row(origin: str, target: str) -> Row:
    if origin == target:
        raise Fault(tr("Both ends of the baseline are station {name}.", name=origin))
    return {"from_id": origin, "to_id": target, "use": "yes"}


def check_cluster_size(rows: int) -> None:
    if rows > MAX_CLUSTER_ROWS:
        raise Fault(
            tr(
                "The covariance matrix has {rows:,} rows. The limit is {limit:,}.",
                rows=rows,
                limit=MAX_CLUSTER_ROWS,
            )
        )


def joined(blocks: Sequence[Floats]) -> Floats:
    """The matrix with these on its diagonal."""
    check_cluster_size(3 * len(blocks))
    return blocks[0].copy() if len(blocks) == 1 else np.asarray(block_diag(*blocks))


def set_block(matrix: Floats, row: int, column: int, block: Floats) -> None:
    """That between two members, and its mirror image."""
    rows, columns = slice(3 * row, 3 * row + 3), slice(3 * column, 3 * column + 3)
    matrix[rows, columns], matrix[columns, rows] = block, block.T


def propagated(maps: Floats, covariance: Floats) -> Floats:
    """The covariance once each member is multiplied by its own of the (k, 3, 3) maps."""
    blocks = covariance.reshape(len(maps), 3, len(maps), 3)
    by_rows = np.einsum("iab,ibjc->iajc", maps, blocks)
    return np.asarray(np.einsum("iajc,jdc->iajd", by_rows, maps).reshape(covariance.shape))


def symmetric(xx: float, xy: float, xz: float, yy: float, yz: float, zz: float) -> Floats:
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
