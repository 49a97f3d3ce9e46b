"""Targets that are sighted from one station by angle alone, and so have no position."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Ints
from ..errors import listed
from ..findings import Finding, Severity
from ..i18n import tr
from ..log import Log
from ..network import Kind, Network, Observations, Use
from ..network.observations import ANGULAR
from ..network.stations import is_control
from .frames import Space
from .parts import tie_counts


def sights_to_lone_targets(network: Network, space: Space, log: Log) -> Bools:
    """The rows to leave out. They determine nothing else, so nothing is lost."""
    observations, stations = network.observations, network.stations
    lone = _lone_targets(network, space)
    rows = observations.touch(lone) & observations.are(*ANGULAR) & observations.in_use
    if not rows.any() or rows.sum() == observations.in_use.sum():
        return np.zeros(len(observations), bool)
    names = stations.name[lone]
    action = tr("Check the names. To fix a target, add a distance or a sight from another station.")
    idle = is_control(stations.role) & (tie_counts(network) == 0)
    if idle.any():  # the target may be one of them, under another name
        spare = listed(stations.name[idle], 5)
        action += " " + tr(
            "No observation in use reaches the control stations {stations}.", stations=spare
        )
    log.report(
        Finding(
            Severity.CAUTION,
            tr(
                "These targets are sighted from one station only, without a distance, so they are "
                "left out: {stations}. Their sightings are not used: {observations}.",
                stations=listed(names),
                observations=listed(map(network.describe, np.flatnonzero(rows)[:5]), 5, rows.sum()),
            ),
            action,
            code="left_out",
            station=names[0] if len(names) == 1 else "",
        )
    )
    return rows


def _lone_targets(network: Network, space: Space) -> Bools:
    observations, stations = network.observations, network.stations
    # An outlier that is removed on trial must not take its station with it. A plan has no values.
    given = observations.use != Use.NO
    is_sight = given & observations.are(*ANGULAR) & np.isfinite(observations.value)
    has_zenith = np.zeros(len(stations), bool)
    has_zenith[observations.target[is_sight & observations.are(Kind.ZENITH)]] = True
    is_level = observations.are(Kind.DH) & ~observations.touch(has_zenith)
    lone = ~is_control(stations.role) & ~(has_zenith & is_control(stations.h_role))
    others = given & ~is_sight & ~is_level
    for ends in (
        observations.origin[given & ~is_level],
        observations.target[others],
        observations.back[others],
    ):
        lone[ends[ends >= 0]] = False
    if space == Space.HEIGHT or not lone.any():
        return np.zeros(len(stations), bool)
    return lone & (_ties(observations.take(is_sight & observations.touch(lone)), len(lone)) == 1)


def _ties(sights: Observations, count: int) -> Ints:
    """For each target, in how many ways it is sighted. Two link whatever they are turned from."""
    zeniths, angles = sights.are(Kind.ZENITH), sights.take(sights.are(Kind.ANGLE))
    ways = np.vstack(
        [
            np.column_stack([sights.target, sights.origin, sights.kind, sights.back])[~zeniths],
            np.column_stack([angles.back, angles.origin, angles.kind, angles.target]),
        ]
    )
    ties = np.bincount(np.unique(ways, axis=0)[:, 0], minlength=count)
    origins = np.unique(np.column_stack([sights.target, sights.origin]), axis=0)
    return np.maximum(ties, np.bincount(origins[:, 0], minlength=count))
