"""GNSS baselines and positions that share one covariance matrix, three rows to a member."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from ...arrays import Floats
from ...i18n import tr
from .source import Fault
from .survey import Row, Survey, is_positive_definite, line_name

MAX_CLUSTER_ROWS = 6000  # 288 MB


def own_covariances(survey: Survey, members: Sequence[Row], covariance_m2: Floats) -> Floats:
    """(k, 3, 3) from the whole matrix. Every reader's correlations between rows end here.

    The members are baselines, with geocentric axes, or stations, each with its east, north and up.
    """
    count = len(members)
    blocks = covariance_m2.reshape(count, 3, count, 3)
    own_m2 = blocks[np.arange(count), :, np.arange(count)]
    in_use = np.array([row.get("use") != "no" for row in members])
    is_tied = blocks.any(axis=(1, 3)) & np.outer(in_use, in_use) & ~np.eye(count, dtype=bool)
    for index in np.flatnonzero(in_use):
        row = members[index]
        name = row.get("id") or line_name(row)
        if not is_positive_definite(own_m2[index]):
            raise Fault(tr("The covariance matrix of {name} is not positive definite.", name=name))
        if "id" not in row and is_tied[index].any():
            survey.tally(tr("Correlations between baselines were left out."), name)
        elif "id" in row and (is_tied[index].any() or own_m2[index, 2, :2].any()):
            survey.tally(
                tr(
                    "Correlations of observed coordinates were left out, except that between a "
                    "station's own east and north."
                ),
                name,
            )
    return own_m2


def add_baselines(
    survey: Survey, rows: Sequence[Row], vectors_m: Sequence[Floats], covariance_m2: Floats
) -> None:
    """One session, or a baseline by itself."""
    own_m2 = own_covariances(survey, rows, covariance_m2)
    for row, vector_m, block_m2 in zip(rows, vectors_m, own_m2):
        survey.add_baseline(row, vector_m, block_m2)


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
