"""Correlated errors for a simulated GNSS network, with the CORRELATIONS that state them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .shapes import Ints

Floats = NDArray[np.float64]
Columns = dict[str, NDArray[Any]]

SHARED = 0.5  # of each variance; in a session it is the error of the common station
CONTROL_SD_M = 0.01


def session_pairs(cells: Ints) -> tuple[Ints, Ints]:
    """The baselines of three tilings by blocks of six stations, and the session of each."""
    pairs, sessions = [], []
    for tiling, offset in enumerate(((0, 0), (1, 1), (1, 2))):
        block = ((cells + offset) // (2, 3)) @ (len(cells), 1)
        _, hubs, session = np.unique(block, return_index=True, return_inverse=True)
        others = np.setdiff1d(np.arange(len(cells)), hubs)
        pairs.append(np.column_stack([hubs[session[others]], others]))
        sessions.append(tiling * len(cells) + session[others])
    order = np.argsort(np.concatenate(sessions), kind="stable")
    return np.vstack(pairs)[order], np.concatenate(sessions)[order]


def shared_errors(cluster: Ints, covariance_m2: Floats, rng: np.random.Generator) -> Floats:
    """(k, 3), of which the members of a cluster have a part in common."""
    own, common = (
        rng.multivariate_normal(np.zeros(3), covariance_m2, count)
        for count in (len(cluster), cluster.max() + 1)
    )
    return np.asarray((1 - SHARED) ** 0.5 * own + SHARED**0.5 * common[cluster])


def correlations(names: NDArray[Any], kind: str, cluster: Ints, covariance_m2: Floats) -> Columns:
    """Of `shared_errors`. The members of a cluster follow one another."""
    steps = range(1, np.bincount(cluster).max())
    firsts = [np.flatnonzero(cluster[step:] == cluster[:-step]) for step in steps]
    first, second = np.concatenate(firsts), np.concatenate([f + s for f, s in zip(firsts, steps)])
    sd_m, types = np.sqrt(covariance_m2.diagonal()), np.full(len(first), kind)
    block = (SHARED * covariance_m2 / np.outer(sd_m, sd_m)).round(6)
    return {"id_a": names[first], "type_a": types, "id_b": names[second], "type_b": types} | {
        f"r{i + 1}{j + 1}": np.full(len(first), block[i, j]) for i, j in np.ndindex(3, 3)
    }
