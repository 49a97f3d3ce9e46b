"""One name used for two places. It is tried by splitting the station in two."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ..adjustment import Solution
from ..adjustment.estimator import fits_grossly
from ..arrays import Bools, Ints
from ..errors import listed
from ..i18n import tr
from ..log import Log
from ..maths.graphs.links import Links
from ..network import Network, Observations, Stations
from ..network.stations import is_control
from ..settings.units import Units
from .causes import Fault
from .explanation import Explanation, Job

MAX_STATIONS = 3
MIN_NEIGHBOURS = 2  # of each place; with one, a wrong target explains it as well
MAX_ROWS = 50_000
MAX_SOURCES = 100
NEAR_HOPS = 4


def duplicate_names(job: Job, faults: Explanation, log: Log) -> Iterator[tuple[Fault, Solution]]:
    """At most one, with the solution in which the two places are two stations."""
    network, read = job.network, job.network.observations
    named = faults.selection.model.hypotheses.row[faults.selection.hypotheses]
    ends = np.concatenate([read.origin, read.target, read.back])
    if faults.is_convincing:  # then only a station that most of the faults have in common
        own = read.take(named[named >= 0])
        counts = np.bincount(np.append(own.origin, own.target), minlength=1)
        stations = np.flatnonzero(counts > max(1, len(named) / 2))
    else:
        squares = np.tile(faults.selection.pool.residual[: len(read)] ** 2, 3)
        stations = np.argsort(-np.bincount(ends[ends >= 0], squares[ends >= 0]))[:MAX_STATIONS]
    for station in stations if len(read) <= MAX_ROWS else ():
        for rows in _halves(network, station):
            split = replace(job, network=_split(network, station, rows)).attempt(log)
            if split is not None and not fits_grossly(split):
                apart_m = np.nansum((split.coordinates_m[station] - split.coordinates_m[-1]) ** 2)
                text = tr(
                    "The name {name} seems to be used for two places, {distance} apart. The "
                    "network fits if it is another station in {observations}.",
                    name=network.stations.name[station],
                    distance=Units.of(job.settings).error_text(apart_m**0.5, False),
                    observations=listed(map(network.describe, rows), 8),
                )
                action = tr("Give one of the two places another name.")
                fault = Fault(None, rows, station=station, code="duplicate_name")
                yield replace(fault, text=text, action=action), split
                return


def _halves(network: Network, station: int) -> Iterator[Ints]:
    """The likely ways to part the station's observations, each as the rows that leave it."""
    observations = network.observations
    touching = observations.touch(np.arange(len(network.stations)) == station)
    rows = np.flatnonzero(touching & observations.in_use)
    own, others = observations.take(rows), observations.take(~touching & observations.in_use)
    is_setup = own.origin == station
    neighbour = np.where(is_setup, own.target, own.origin)
    if len(np.unique(neighbour)) < 2 * MIN_NEIGHBOURS:
        return
    last_set = is_setup & np.isin(neighbour, own.target[own.set_index == own.set_index.max()])
    ways = [_far_side(others, neighbour, len(network.stations)), is_setup, last_set]
    for leaving in {way.tobytes(): way for way in ways}.values():
        smaller, larger = sorted([leaving, ~leaving], key=np.count_nonzero)
        if len(np.unique(neighbour[smaller])) >= MIN_NEIGHBOURS:
            yield rows[smaller]
            if is_control(network.stations.roles[station]).any():
                yield rows[larger]


def _far_side(others: Observations, neighbour: Ints, count: int) -> Bools:
    """The neighbours in two clusters, by the number of sights between them."""
    backs = np.where(others.back < 0, others.target, others.back)
    links = Links(np.tile(others.origin, 2), np.append(others.target, backs), count)
    graph = links.matrix(np.ones(len(links)))
    distinct, place = np.unique(neighbour, return_inverse=True)
    hops = csgraph.dijkstra(graph, directed=False, indices=distinct[:MAX_SOURCES], unweighted=True)
    hops = np.exp(-hops[:, distinct] / NEAR_HOPS)
    pattern = np.linalg.svd(hops - hops.mean(axis=1, keepdims=True), full_matrices=False)[2][0]
    return (pattern > 0)[place]


def _split(network: Network, station: int, rows: Ints) -> Network:
    """With a new station in place of this one in these rows."""
    observations, twin = network.observations, len(network.stations)
    leaving = np.isin(np.arange(len(observations)), rows)
    ends = {end: getattr(observations, end) for end in ("origin", "target", "back")}
    ends = {end: np.where(leaving & (old == station), twin, old) for end, old in ends.items()}
    sets = observations.set_index
    sets = np.where((ends["origin"] == twin) & (sets >= 0), sets + sets.max() + 1, sets)
    stations = Stations.concatenate([network.stations, Stations.named([""])])
    return replace(
        network, stations=stations, observations=observations.replace(set_index=sets, **ends)
    )
