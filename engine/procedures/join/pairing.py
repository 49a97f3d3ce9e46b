"""Which stations of the second network are stations of the first, and the two as one network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.parts import tie_counts
from ...arrays import Bools, Ints, Texts, texts
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...network import Network, Observations, Role, Stations
from ...network.stations import is_control

SAME_CONTROL_M = 1e-4
_STRENGTH = np.array([{Role.FIXED: 3, Role.WEIGHTED: 2, Role.DATUM: 1}.get(r, 0) for r in Role])


@dataclass(frozen=True, eq=False)
class Pairing:
    """For each station of the second network."""

    twin: Ints  # the same station in the first, or -1
    is_junction: Bools  # the first network places it, and the second observes it

    @property
    def junctions(self) -> Ints:
        return np.flatnonzero(self.is_junction)

    def untied(self, stations: Ints) -> Pairing:
        twin, is_junction = self.twin.copy(), self.is_junction.copy()
        twin[stations], is_junction[stations] = -1, False
        return Pairing(twin, is_junction)

    def places(self, first_count: int) -> Ints:
        """In the merged network, where the first's stations keep theirs."""
        return np.where(self.twin >= 0, self.twin, first_count + np.cumsum(self.twin < 0) - 1)


def placed_by(network: Network) -> Bools:
    """The stations that a network has a say on. An ADJUSTED layer has it on all that it places."""
    has_position = np.isfinite(network.stations.plane_m[:, 0])
    if not len(network.observations):
        return has_position
    return (tie_counts(network) > 0) | (is_control(network.stations.role) & has_position)


def pair_stations(first: Network, second: Network, picked: Sequence[tuple[str, str]]) -> Pairing:
    """By name, or as `picked` says. A station that one network only lists is never kept apart."""
    twin = first.stations.find(second.stations.name)
    in_first, observed = np.append(placed_by(first), False), tie_counts(second) > 0
    if picked:
        ours, theirs = (
            _picked(network, names, usable)
            for network, names, usable in zip((first, second), zip(*picked), (in_first, observed))
        )
        twin[(in_first[twin] & placed_by(second)) | np.isin(twin, ours)] = -1
        twin[theirs] = ours
    pairing = Pairing(twin, in_first[twin] & observed)
    if not pairing.is_junction.any():
        raise InputError(
            tr(
                "The networks share no station: one has {first}, and the other observes "
                "{second}. If the junctions are named differently, pair them in JUNCTION_IDS "
                "like this: A=101, B=102",
                first=listed(first.stations.name[in_first[:-1]], 5),
                second=listed(second.stations.name[observed], 5),
            )
        )
    return pairing


def picked_pairs(entries: Sequence[str], first: Network) -> list[tuple[str, str]]:
    """Each junction's name in the first network and in the second."""
    known, pairs = set(first.stations.name), []
    for entry in dict.fromkeys(entries):
        ours, sign, theirs = (part.strip() for part in entry.partition("="))
        pairs.append((ours, theirs) if sign and entry not in known else (entry, entry))
    return pairs


def _picked(network: Network, names: Sequence[str], usable: Bools) -> Ints:
    found = network.stations.find(names)
    if len(missing := texts(names)[(found < 0) | ~usable[found]]):
        raise InputError(
            tr(
                "JUNCTION_IDS names {names}, which {layer} does not hold. Check the spelling.",
                names=listed(missing),
                layer=network.sources[-1],
            )
        )
    if len(twice := np.flatnonzero(np.bincount(found) > 1)):
        raise InputError(
            tr(
                "JUNCTION_IDS pairs {names} with more than one station.",
                names=listed(network.stations.name[twice]),
            )
        )
    return found


def merged(first: Network, second: Network, pairing: Pairing, log: Log) -> Network:
    """The first's stations and rows, then the second's. No set of directions spans both."""
    places = pairing.places(len(first.stations))
    own = second.stations.take(pairing.twin < 0)
    own = own.replace(name=_distinct_names(own.name, first, second, log))
    stations = Stations.concatenate([_with_twins(first, second, pairing, log), own])
    rows, set_count = second.observations, first.observations.set_index.max(initial=-1) + 1
    moved = rows.renumbered(places).replace(
        set_index=np.where(rows.set_index >= 0, rows.set_index + set_count, -1),
        source=np.full(len(rows), len(first.sources), np.int8),
    )
    layer = second.sources[-1] + " (2)" * (second.sources[-1] in first.sources[1:])
    both = " + ".join(dict.fromkeys([first.sources[0], second.sources[0]]))
    renamed = zip(second.stations.name.tolist(), stations.name[places].tolist())
    labels = {name: second.labels[own] for own, name in renamed if own in second.labels}
    return replace(
        first,
        stations=stations,
        observations=Observations.concatenate([first.observations, moved]),
        sources=(both, *first.sources[1:], layer),
        labels={**labels, **first.labels},
    )


def _distinct_names(names: Texts, first: Network, second: Network, log: Log) -> Texts:
    taken, distinct = {*first.stations.name, *second.stations.name}, names.copy()
    clashing = np.flatnonzero(first.stations.find(names) >= 0)
    for index in clashing:
        number = 2
        while (name := f"{names[index]} ({number})") in taken:
            number += 1
        distinct[index] = name
    if len(clashing):
        log.warn(
            tr(
                "Some names occur in both networks but are not junctions, so each stands for two "
                "stations. Those of {layer} are called {names}.",
                layer=second.sources[-1],
                names=listed(distinct[clashing]),
            )
        )
    return distinct


def _with_twins(first: Network, second: Network, pairing: Pairing, log: Log) -> Stations:
    """A shared station takes the stronger of its two roles, with that role's coordinates."""
    shared = np.flatnonzero(pairing.twin >= 0)
    twins = pairing.twin[shared]
    ours, theirs = first.stations.take(twins), second.stations.take(shared)
    lead = _STRENGTH[theirs.role] - _STRENGTH[ours.role]
    gives_way = (lead > 0) | ((lead == 0) & np.isnan(ours.plane_m[:, 0]))
    rows = np.arange(len(first.stations))
    rows[twins[gives_way]] = len(rows) + np.flatnonzero(gives_way)
    stations = Stations.concatenate([first.stations, theirs]).take(rows)
    for name in ("plane_m", "height_m", "geoid_m"):
        column = getattr(stations, name)
        for other in (getattr(ours, name), getattr(theirs, name)):
            column[twins] = np.where(np.isnan(column[twins]), other, column[twins])
    gap_m = np.hypot(*(ours.plane_m - theirs.plane_m).T)
    differs = is_control(ours.role) & is_control(theirs.role) & (gap_m > SAME_CONTROL_M)
    for index, used in ((differs & ~gives_way, first), (differs & gives_way, second)):
        if index.any():
            log.warn(
                tr(
                    "The two networks give different coordinates, by up to {size} m, to the "
                    "control stations {names}. Those of {layer} are used.",
                    size=f"{gap_m[index].max():.4f}",
                    names=listed(ours.name[index]),
                    layer=used.sources[0],
                )
            )
    return stations.replace(name=first.stations.name)
