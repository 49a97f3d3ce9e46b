"""Which quantities are estimated, and which observations bear on which of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..network import Kind, Network, Observations
from ..settings import Settings
from .frames import Space
from .models import Model, models_in
from .models.baseline import PARAMETERS

MAX_SETS = 8


def observed_coordinates(network: Network, space: Space) -> Bools:
    """(n, 3) the coordinates that observations in use bear on."""
    observations, in_use = network.observations, network.observations.in_use
    observed = np.zeros((len(network.stations), 3), bool)
    for model in models_in(space):
        first = np.flatnonzero(in_use & (observations.kind == model.kind))
        observed[model.stations(observations, first).reshape(-1, 1), model.bears_on.axes] = True
    return observed


@dataclass(frozen=True)
class Batch:
    """The k observations of one model, of b rows each, that can be computed."""

    model: Model
    rows: Ints  # (k, b)
    stations: Ints  # (k, ends)
    auxiliary: Ints  # (k, a) places in the vector of auxiliary values
    columns: Ints  # (k, ends × axes + a) unknowns; -1 where held


@dataclass(frozen=True)
class Unknowns:
    """Coordinates come first, then the auxiliaries: orientations and baseline parameters."""

    of_coordinate: Ints  # (n, 3) -1 where not estimated
    of_auxiliary: Ints  # one for each set of directions, then one for each of PARAMETERS
    station: Ints  # of each unknown; n for the baseline parameters
    batches: list[Batch]

    @classmethod
    def of(
        cls, network: Network, settings: Settings, space: Space, estimated: Bools, held: Bools
    ) -> Unknowns:
        observations, station_count = network.observations, len(network.stations)
        directions = observations.are(Kind.DIRECTION) & observations.in_use
        set_count = int(observations.set_index.max(initial=-1)) + 1
        owner = np.full(set_count + len(PARAMETERS), -1)
        owner[observations.set_index[directions]] = observations.origin[directions]
        if (observations.are(Kind.DX) & observations.in_use).any():
            wanted = [settings.baseline_scale] + 3 * [settings.baseline_rotation]
            owner[set_count:][wanted] = station_count
        in_vector = np.concatenate([estimated.ravel(), owner >= 0])
        number = np.where(in_vector, np.cumsum(in_vector) - 1, -1).astype(np.int32)
        of_coordinate, of_auxiliary = (
            number[: estimated.size].reshape(-1, 3),
            number[estimated.size :],
        )
        station = np.concatenate([np.nonzero(estimated)[0], owner[of_auxiliary >= 0]])
        batches = [
            _batch(model, observations, estimated | held, of_coordinate, of_auxiliary)
            for model in models_in(space)
        ]
        return cls(of_coordinate, of_auxiliary, station, [b for b in batches if len(b.rows)])

    def __len__(self) -> int:
        return len(self.station)

    @cached_property
    def coordinate_count(self) -> int:
        return int((self.of_coordinate >= 0).sum())

    @property
    def of_parameter(self) -> Ints:
        return self.of_auxiliary[-len(PARAMETERS) :]

    def are_those_of(self, other: Unknowns) -> bool:
        same_coordinates = np.array_equal(self.of_coordinate, other.of_coordinate)
        return same_coordinates and np.array_equal(self.of_auxiliary, other.of_auxiliary)

    def from_coordinates(self, values: Floats | Ints | Bools) -> Floats:
        """(n, 3, ...) as a vector of unknowns, zero for the auxiliaries."""
        vector = np.zeros((len(self), *values.shape[2:]))
        vector[: self.coordinate_count] = values[self.of_coordinate >= 0]
        return vector

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        """A vector of unknowns as (n, 3) coordinates and the auxiliaries; zero where held."""
        padded = np.append(vector, 0.0)
        return padded[self.of_coordinate], padded[self.of_auxiliary]

    def graph(self) -> tuple[sparse.csr_matrix, Ints]:
        """Which nodes share an observation, and the node of each unknown.

        The stations are the first nodes. Each takes in its orientations, unless they are many.
        """
        count = len(self.of_coordinate)
        node = self.station.copy()
        auxiliaries = node[self.coordinate_count :]
        crowded = (np.bincount(auxiliaries)[auxiliaries] > MAX_SETS) & (auxiliaries < count)
        size = count + 1 + int(crowded.sum())
        auxiliaries[crowded] = np.arange(count + 1, size)
        pairs = [np.empty((0, 2), np.int32)]
        for batch in self.batches:
            ends = batch.stations
            if batch.auxiliary.size and (crowded.any() or batch.model.kind == Kind.DX):
                ends = np.column_stack([ends, node[self.of_auxiliary[batch.auxiliary].max(axis=1)]])
            pairs += [ends[:, [i, j]] for i in range(ends.shape[1]) for j in range(i)]
        first, second = np.concatenate(pairs).T
        ties = sparse.csr_matrix((np.ones(len(first), bool), (first, second)), (size, size))
        return ties + ties.T, node


def _batch(
    model: Model, observations: Observations, known: Bools, of_coordinate: Ints, of_auxiliary: Ints
) -> Batch:
    rows, axes = model.rows(observations), model.bears_on.axes
    stations = model.stations(observations, rows[:, 0])
    computable = known[:, axes].all(axis=1)[stations].all(axis=1)
    auxiliary = np.empty((len(rows), 0), np.intp)
    if model.kind == Kind.DIRECTION:
        auxiliary = observations.set_index[rows]
        computable &= of_auxiliary[auxiliary[:, 0]] >= 0
    elif model.kind == Kind.DX and (of_auxiliary[-len(PARAMETERS) :] >= 0).any():
        auxiliary = np.tile(np.arange(-len(PARAMETERS), 0), (len(rows), 1))
    rows, stations, auxiliary = rows[computable], stations[computable], auxiliary[computable]
    by_end = [of_coordinate[:, axes][end] for end in stations.T]
    return Batch(model, rows, stations, auxiliary, np.hstack([*by_end, of_auxiliary[auxiliary]]))
