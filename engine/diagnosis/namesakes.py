"""One name used for two places. It is tried by splitting the station in two, and reported."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph

from ..adjustment import Solution
from ..adjustment.estimator import fits_grossly
from ..arrays import Bools, Floats, Ints
from ..errors import listed
from ..i18n import tr
from ..log import Log
from ..maths.graphs.links import Links
from ..network import Network, Observations, Stations
from ..network.stations import is_control
from .gross import Job, is_wrecked
from .mixups import VERY_BAD_FIT
from .snooping import Removal

MAX_STATIONS = 3
MIN_NEIGHBOURS = 2  # of each place; with one, a wrong target explains it as well
MAX_ROWS = 50_000
MAX_SOURCES = 100
NEAR_HOPS = 4
LONE = 0.9  # the share of vᵀPv beyond which one row explains the misfit


@dataclass(frozen=True)
class Namesake:
    rows: Ints  # the observations that belong to the other place
    advice: str

    def removed(self, job: Job, log: Log) -> tuple[Solution, list[Removal]] | None:
        """The job without those observations; None if it then fails."""
        rest = job.without(*self.rows.tolist()).attempt(log)
        removals = [Removal(row, np.inf, np.empty(0, np.intp)) for row in self.rows.tolist()]
        return None if rest is None else (rest, removals)


def find_namesake(job: Job, solution: Solution | None, log: Log) -> Namesake | None:
    """`solution` is None if the job failed."""
    network = job.network
    if not is_wrecked(solution) or len(network.observations) > MAX_ROWS:
        return None
    if solution is not None and np.nanmax(solution.w**2) > LONE * solution.weighted_square_sum:
        return None
    w = job.w_at_start(log)
    if w is None:
        return None
    w = w[: len(network.observations)]
    for station in _worst_stations(network, w):
        checked = np.flatnonzero(_touching(network, station) & np.isfinite(w))
        for rows in _halves(network, station):
            split = replace(job, network=_split(network, station, rows)).attempt(log)
            # A single blunder would fit as well if the split left it unchecked.
            if split is not None and _fits(split) and np.isfinite(split.w[checked]).all():
                apart_m = np.nansum((split.coordinates_m[station] - split.coordinates_m[-1]) ** 2)
                advice = tr(
                    "The name {name} seems to be used for two places, {distance} m apart. The "
                    "network fits if it is another station in {observations}.",
                    name=network.stations.name[station],
                    distance=f"{apart_m**0.5:.1f}",
                    observations=listed(map(network.describe, rows), 8),
                )
                return Namesake(rows, advice)
    return None


def _fits(solution: Solution) -> bool:
    return solution.variance_factor < VERY_BAD_FIT and not fits_grossly(solution)


def _touching(network: Network, station: int) -> Bools:
    return network.observations.touch(np.arange(len(network.stations)) == station)


def _worst_stations(network: Network, w: Floats) -> Ints:
    observations = network.observations
    ends = np.concatenate([observations.origin, observations.target, observations.back])
    blame = np.bincount(ends[ends >= 0], np.tile(np.nan_to_num(w) ** 2, 3)[ends >= 0])
    return np.argsort(-blame)[:MAX_STATIONS]


def _halves(network: Network, station: int) -> Iterator[Ints]:
    """The likely ways to part the station's observations, each as the rows that leave it."""
    observations, touching = network.observations, _touching(network, station)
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
