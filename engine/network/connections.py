"""Plain words on what ties a station to the network, and what it needs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Ints
from ..errors import NAMES_SHOWN, listed
from ..i18n import tr, translatable
from . import Kind, Network, Observations
from .stations import is_control

OTHERS_SHOWN = 4
_TIES = (
    ((Kind.DIRECTION, Kind.ANGLE), "out", translatable("directions or angles to {names}")),
    ((Kind.DIRECTION, Kind.ANGLE), "in", translatable("directions or angles from {names}")),
    ((Kind.AZIMUTH,), "both", translatable("azimuths with {names}")),
    ((Kind.DISTANCE,), "both", translatable("distances with {names}")),
    ((Kind.SLOPE_DIST,), "both", translatable("slope distances with {names}")),
    ((Kind.ZENITH,), "both", translatable("zenith angles with {names}")),
    ((Kind.PLUMB_EAST,), "both", translatable("plumb sights with {names}")),
    ((Kind.DH,), "both", translatable("height differences with {names}")),
    ((Kind.DX,), "both", translatable("baselines with {names}")),
    ((Kind.POS_EAST, Kind.POS_HEIGHT), "out", translatable("observed coordinates")),
)


def describe_ties(network: Network, station_indices: Sequence[int] | Ints) -> str:
    """One line for each of the first stations: the observations it has, and what it needs."""
    observed = network.observations
    described = []
    for station in station_indices[:NAMES_SHOWN]:
        own = (observed.origin == station) | (observed.target == station)
        own |= observed.back == station
        described.append(_describe(network, observed.take(own & observed.in_use), int(station)))
    if len(station_indices) > NAMES_SHOWN:
        count = len(station_indices) - NAMES_SHOWN
        described.append(tr("There are {count} more such stations.", count=count))
    return "\n".join(described)


def _describe(network: Network, own: Observations, station: int) -> str:
    names = network.stations.name
    ties = []
    for kinds, way, text in _TIES:
        others = _others(own, station, kinds, way)
        if len(others):
            ties.append(tr(text, names=listed(names[others], OTHERS_SHOWN)))
    if not ties:
        return tr("Station {name} has no observations in use.", name=names[station])
    has = tr("Station {name} has {ties}.", name=names[station], ties="; ".join(ties))
    return has + " " + _lack(network, own, station)


def _others(own: Observations, station: int, kinds: tuple[Kind, ...], way: str = "both") -> Ints:
    """The stations at the far end of these kinds of observation: "out", "in" or "both" ways."""
    chosen = own.are(*kinds)
    out = chosen & (own.origin == station) & (way != "in")
    incoming = chosen & (own.origin != station) & (way != "out")
    others = np.concatenate([own.target[out], own.back[out], own.origin[incoming]])
    return np.unique(others[others >= 0])


def _lack(network: Network, own: Observations, station: int) -> str:
    angular = (Kind.DIRECTION, Kind.ANGLE)
    lengths = len(_others(own, station, (Kind.DISTANCE, Kind.SLOPE_DIST)))
    sighted = _others(own, station, angular, "in"), _others(own, station, (Kind.AZIMUTH,))
    bearings = len(np.union1d(*sighted))
    targets = len(_others(own, station, angular, "out"))
    conditions = lengths + bearings + max(targets - 1, 0)
    if own.are(Kind.DX).any() or not (conditions or targets or own.are(Kind.ZENITH).any()):
        return tr("It needs a chain of such observations to a control station.")
    if conditions < 2 and not is_control(network.stations.role[station]):
        if lengths:
            return tr("It needs a direction or angle to it, or distances to more stations.")
        if bearings:
            return tr("It needs a distance, or a direction from a second station.")
        return tr("It needs directions to three known stations, or to two with their distances.")
    if own.are(Kind.SLOPE_DIST).any() and not own.are(Kind.ZENITH, Kind.DH).any():
        return tr("It needs a zenith angle or a height difference.")
    if targets >= 3 and not (lengths or bearings):
        return tr(
            "A resection fails on or near the danger circle, which passes through its targets, "
            "and where the targets are not fixed themselves. It needs a distance or another target."
        )
    if lengths >= 2 and not (bearings or targets):
        return tr(
            "Distances fail where the stations are in line, and where the others are not fixed "
            "themselves. It needs a direction, or a distance from one side."
        )
    return tr(
        "These do not fix it: the other stations are not fixed themselves, a set of directions "
        "has no known backsight, or the sights do not cross. It needs a further tie to a "
        "well-determined station."
    )
