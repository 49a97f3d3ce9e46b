"""Which quantities are estimated, and which observations bear on which of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..network import Network, Observations
from ..settings import Settings
from .auxiliaries import Auxiliaries, tabulate
from .frames import Space
from .models import Linear, Model, models_in
from .models.parameters import Parameter

MAX_SETS = 8


@dataclass(frozen=True, eq=False)
class Batch:
    """The k observations of one model, of b rows each, that can be computed."""

    model: Model
    rows: Ints  # (k, b)
    stations: Ints  # (k, ends)
    auxiliary: Ints  # (k, a) rows of the table of auxiliaries
    columns: Ints  # (k, ends × axes + a) unknowns; -1 where held
    parameters: tuple[Parameter, ...] = ()  # the a kinds of the model's that are in the table

    def with_auxiliaries(self, linear: Linear, auxiliary: Floats) -> Linear:
        """The model's equations with these values of the auxiliaries, and derivatives by them."""
        if not self.parameters:
            return Linear(linear.computed, linear.by_ends)
        model, shape, values = self.model, self.rows.shape, auxiliary[self.auxiliary]
        chosen = [model.parameters.index(kind) for kind in self.parameters]
        if model.transform is not None:
            every = np.zeros(len(model.parameters))
            every[chosen] = values[0]
            linear = model.transform(linear, every)
        by_auxiliary = np.asarray(linear.by_auxiliary).reshape(*shape, -1)[:, :, chosen]
        computed, by_ends = linear.computed.reshape(shape), linear.by_ends
        if model.transform is None:
            computed = computed + np.einsum("kba,ka->kb", by_auxiliary, values)
            if Parameter.DISTANCE_SCALE in self.parameters:
                scale = 1 + values[:, self.parameters.index(Parameter.DISTANCE_SCALE), None]
                by_ends = [scale * each for each in by_ends]
        return Linear(computed, by_ends, by_auxiliary)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Coordinates come first, then the auxiliaries: orientations and parameters."""

    of_coordinate: Ints  # (n, 3) -1 where not estimated
    auxiliaries: Auxiliaries
    of_auxiliary: Ints  # for each row of that table
    station: Ints  # of each unknown; n for the parameters
    batches: list[Batch]

    @classmethod
    def of(
        cls, network: Network, settings: Settings, space: Space, estimated: Bools, held: Bools
    ) -> Unknowns:
        observations, models = network.observations, models_in(space)
        auxiliaries, places = tabulate(observations, models, settings, len(network.stations))
        owner = auxiliaries.station
        in_vector = np.concatenate([estimated.ravel(), owner >= 0])
        number = np.where(in_vector, np.cumsum(in_vector) - 1, -1).astype(np.int32)
        of_coordinate, of_auxiliary = (
            number[: estimated.size].reshape(-1, 3),
            number[estimated.size :],
        )
        station = np.concatenate([np.nonzero(estimated)[0], owner[of_auxiliary >= 0]])
        batches = [
            _batch(model, observations, estimated | held, of_coordinate, of_auxiliary, places)
            for model in models
            if (observations.kind == model.kind).any()
        ]
        batches = [batch for batch in batches if len(batch.rows)]
        return cls(of_coordinate, auxiliaries, of_auxiliary, station, batches)

    def __len__(self) -> int:
        return len(self.station)

    @cached_property
    def coordinate_count(self) -> int:
        return int((self.of_coordinate >= 0).sum())

    def are_those_of(self, other: Unknowns) -> bool:
        return (
            np.array_equal(self.of_coordinate, other.of_coordinate)
            and np.array_equal(self.of_auxiliary, other.of_auxiliary)
            and np.array_equal(self.auxiliaries.kind, other.auxiliaries.kind)
            and np.array_equal(self.auxiliaries.group, other.auxiliaries.group)
        )

    def from_coordinates(self, values: Floats | Ints | Bools) -> Floats:
        """(n, 3, ...) as a vector of unknowns, zero for the auxiliaries."""
        vector = np.zeros((len(self), *values.shape[2:]))
        vector[: self.coordinate_count] = values[self.of_coordinate >= 0]
        return vector

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        """A vector of unknowns as (n, 3) coordinates and the auxiliaries; zero where held."""
        padded = np.append(vector, 0.0)
        return padded[self.of_coordinate], padded[self.of_auxiliary]

    def graph(self, cluster: Ints | None = None) -> tuple[sparse.csr_matrix, Ints]:
        """Which nodes share an observation, and the node of each unknown.

        The stations are the first nodes. Each takes in its orientations, unless they are many.
        The next node has all the parameters.
        The rows of one `cluster` count as one observation.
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
            if batch.parameters and (
                crowded.any() or Parameter.ORIENTATION not in batch.parameters
            ):
                ends = np.column_stack([ends, node[self.of_auxiliary[batch.auxiliary].max(axis=1)]])
            pairs += [ends[:, [i, j]] for i in range(ends.shape[1]) for j in range(i)]
        first, second = np.concatenate(pairs).T
        ties = sparse.csr_matrix((np.ones(len(first), bool), (first, second)), (size, size))
        if cluster is not None and cluster.max(initial=-1) >= 0:
            ties += sparse.triu(self._shared(cluster, node, size), 1, "csr")
        return ties + ties.T, node

    def _shared(self, cluster: Ints, node: Ints, size: int) -> sparse.csr_matrix:
        """Which nodes have unknowns in the same cluster."""
        pairs = []
        for batch in self.batches:
            label = np.broadcast_to(cluster[batch.rows[:, :1]], batch.columns.shape)
            chosen = (label >= 0) & (batch.columns >= 0)
            pairs.append([label[chosen], node[batch.columns[chosen]]])
        places = tuple(np.hstack(pairs))
        members = sparse.csr_matrix(
            (np.ones(len(places[0]), bool), places), (cluster.max() + 1, size)
        )
        return members.T @ members


def _batch(
    model: Model,
    observations: Observations,
    known: Bools,
    of_coordinate: Ints,
    of_auxiliary: Ints,
    places: dict[Parameter, Ints],
) -> Batch:
    rows, axes = model.rows(observations), model.bears_on.axes
    stations = model.stations(observations, rows[:, 0])
    computable = known[:, axes].all(axis=1)[stations].all(axis=1)
    kinds = tuple(kind for kind in model.parameters if kind in places)
    auxiliary = np.empty((len(rows), len(kinds)), np.intp)
    for column, kind in enumerate(kinds):
        auxiliary[:, column] = places[kind][rows[:, 0]]
        if kind == Parameter.ORIENTATION:  # a direction means nothing without one
            computable &= of_auxiliary[auxiliary[:, column]] >= 0
    rows, stations, auxiliary = rows[computable], stations[computable], auxiliary[computable]
    by_end = [of_coordinate[:, axes][end] for end in stations.T]
    columns = np.hstack([*by_end, of_auxiliary[auxiliary]])
    return Batch(model, rows, stations, auxiliary, columns, kinds)
