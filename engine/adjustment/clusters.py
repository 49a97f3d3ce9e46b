"""What an error in one observation of a cluster does, given all the others.

B is the standardised design, K the correlations of its rows, and G = K⁻¹ B.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import NUMBERS_AT_ONCE, Floats, Ints
from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from ..maths.memory import refuse_if_too_large
from ..network import Network, Use
from ..network.correlations import MAX_CLUSTER_ROWS, ClusterError, Clusters
from .cofactors import Cofactors
from .equations import Equations

NAMED = 5
BYTES_PER_PAIR = 100  # of rows in a cluster: its matrices, dense and sparse


@dataclass(frozen=True, eq=False)
class ClusterTerms:
    """A row for each of the observations', which is zero outside the clusters."""

    moves: Floats  # G Q, at the row's own unknowns
    band: Floats  # (rows, 3) K⁻¹ − G Q Gᵀ, with the row itself and the next two

    @classmethod
    def of(
        cls, equations: Equations, clusters: Clusters, cofactors: Cofactors, log: Log
    ) -> ClusterTerms:
        design, columns = equations.standardised_slots()
        terms = cls(np.zeros(design.shape), np.zeros((len(design), 3)))
        for stack, weights in zip(clusters.rows, clusters.weights):
            size = stack.shape[1]
            step = max(1, NUMBERS_AT_ONCE // (size * design.shape[1]) ** 2)
            for start in range(0, len(stack), step):
                log.check_cancelled()
                rows, weight = stack[start : start + step], weights[start : start + step]
                unknowns, places = _distinct(columns[rows])
                dense = np.zeros((*rows.shape, unknowns.shape[1]))
                np.put_along_axis(dense, places, design[rows], axis=2)
                weighted = weight @ dense
                moves = weighted @ cofactors.blocks(unknowns)
                terms.moves[rows] = np.take_along_axis(moves, places, axis=2)
                for offset in range(min(3, size)):
                    taken = np.einsum(
                        "cmu,cmu->cm", moves[:, : size - offset], weighted[:, offset:]
                    )
                    terms.band[rows[:, : size - offset], offset] = (
                        weight.diagonal(offset, 1, 2) - taken
                    )
        return terms

    def strength(self, rows: Ints) -> Floats:
        """(k, b, b) the blocks of K⁻¹ − G Q Gᵀ, for k observations of b rows."""
        first, second = np.indices((rows.shape[1],) * 2)
        return self.band[rows[:, np.minimum(first, second)], np.abs(first - second)]


def _distinct(columns: Ints) -> tuple[Ints, Ints]:
    """The unknowns of each of c clusters, padded with -1, and the places of (c, m, slots)."""
    flat = columns.reshape(len(columns), -1)
    order = np.argsort(flat, axis=1)
    ordered = np.take_along_axis(flat, order, axis=1)
    rank = np.cumsum(np.sign(np.diff(ordered, prepend=ordered[:, :1])), axis=1)
    unknowns, places = np.full((len(flat), rank.max() + 1), -1), np.empty_like(order)
    np.put_along_axis(unknowns, rank, ordered, axis=1)
    np.put_along_axis(places, order, rank, axis=1)
    return unknowns, places.reshape(columns.shape)


def check_clusters(network: Network, log: Log) -> None:
    """Refuses a matrix that cannot be used, and tells how many are."""
    observations = network.observations
    if not observations.is_correlated:
        return
    label = observations.cluster
    sizes = np.bincount(label[(label >= 0) & (observations.use == Use.YES)], minlength=1)
    if sizes.max() > MAX_CLUSTER_ROWS:
        row = int(np.argmax(label == sizes.argmax()))
        raise InputError(
            tr(
                "{layer}: {count} values are correlated with {observation}, directly or through "
                "others. The limit is {limit}.",
                layer=observations.correlations[row].layer,
                count=int(sizes.max()),
                observation=network.describe(row),
                limit=MAX_CLUSTER_ROWS,
            )
        )
    refuse_if_too_large(BYTES_PER_PAIR * float(sizes @ sizes))
    try:
        clusters = observations.clusters
    except ClusterError as error:
        first_rows = np.unique(observations.first_rows[error.rows])
        others = first_rows[-2::-1]
        raise InputError(
            tr(
                "{layer}: the correlation matrix is not positive definite. The correlations of "
                "{observation} with {others} cannot all be true. Check their signs and digits. If "
                "it was computed from the others, switch it off (use = no).",
                layer=observations.correlations[error.rows[-1]].layer,
                observation=network.describe(error.rows[-1]),
                others=listed(map(network.describe, others[:NAMED]), NAMED, len(others)),
            )
        ) from None
    if clusters is not None:
        log.note(
            tr(
                "Values that are weighted with their correlations: {count}. Clusters: {clusters}.",
                count=int(sizes.sum()),
                clusters=int(np.count_nonzero(sizes)),
            )
        )
