"""What the observations reach, and the parts that none of them ties to each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Ints
from ..maths.groups import components
from ..network import Network
from .frames import Space
from .models import models_in


def observed_coordinates(network: Network, space: Space) -> Bools:
    """(n, 3) the coordinates that observations in use bear on."""
    observed = np.zeros((len(network.stations), 3), bool)
    for axes, stations in _observed_ends(network, space):
        is_end = np.zeros(len(observed), bool)
        is_end[stations] = True
        observed[:, axes] |= is_end[:, None]
    return observed


def parts_of(network: Network, space: Space) -> Ints:
    """(n, 3) a label for each coordinate, counting from 0; -1 where nothing observes it.

    A station's plan and height are in one part only if observations join them.
    """
    count = len(network.stations)
    first, second = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    seen = np.zeros(2 * count, bool)
    for axes, stations in _observed_ends(network, space):
        offsets = sorted({count * (axis == 2) for axis in axes})
        nodes = np.hstack([stations + offset for offset in offsets])
        first += [nodes[:, 0]] * (nodes.shape[1] - 1)
        second += list(nodes.T[1:])
        seen[nodes] = True
    component = components(2 * count, np.concatenate(first), np.concatenate(second))
    label = np.full(2 * count, -1)
    label[seen] = np.unique(component[seen], return_inverse=True)[1]
    return np.column_stack([label[:count], label[:count], label[count:]])


def tie_counts(network: Network) -> Ints:
    """How many rows in use name each station."""
    observations, in_use = network.observations, network.observations.in_use
    ends = np.concatenate(
        [end[in_use] for end in (observations.origin, observations.target, observations.back)]
    )
    return np.bincount(ends[ends >= 0], minlength=len(network.stations))


def _observed_ends(network: Network, space: Space) -> Iterator[tuple[list[int], Ints]]:
    """For each model that has observations in use, its axes and their (k, ends) stations."""
    observations = network.observations
    kind = np.where(observations.in_use, observations.kind, np.int8(-1))
    for model in models_in(space):
        if len(rows := np.flatnonzero(kind == model.kind)):
            yield model.bears_on.axes, model.stations(observations, rows)
