"""The parts of a network that no observation ties to each other."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..maths.groups import components
from ..network import Network
from .frames import Space
from .models import models_in


def parts_of(network: Network, space: Space) -> Ints:
    """(n, 3) a label for each coordinate, counting from 0; -1 where nothing observes it.

    A station's plan and height are in one part only if observations join them.
    """
    observations, count = network.observations, len(network.stations)
    first, second = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    for model in models_in(space):
        rows = np.flatnonzero(observations.in_use & (observations.kind == model.kind))
        stations = model.stations(observations, rows)
        offsets = sorted({count * (axis == 2) for axis in model.bears_on.axes})
        nodes = np.hstack([stations + offset for offset in offsets])
        first.append(np.repeat(nodes[:, 0], nodes.shape[1]))
        second.append(nodes.ravel())
    ends = np.concatenate(first), np.concatenate(second)
    component = components(2 * count, *ends)
    seen = np.bincount(ends[1], minlength=2 * count) > 0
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
