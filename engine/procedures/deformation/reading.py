"""The two epochs as they are read, in one coordinate system, and what they can be compared in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.flat_baselines import refuse_geocentric_without_crs
from ...adjustment.frames import Space
from ...adjustment.preparation import leave_out
from ...errors import InputError, listed
from ...geodesy.system import CoordinateSystem
from ...i18n import tr
from ...inputs import read_network
from ...inputs.matching import field_map_for
from ...log import Log
from ...network import Kind, Network, Stations, Use
from ...settings import Settings
from ...settings.compare import Dimensions
from ...tables.table import Table

_ASKED = {Dimensions.PLAN: Space.PLAN, Dimensions.HEIGHT: Space.HEIGHT}
_IN_PLAN = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.DISTANCE, Kind.SLOPE_DIST, Kind.DX)
_IN_HEIGHT = (Kind.ZENITH, Kind.DH, Kind.DX)


@dataclass(frozen=True)
class EpochTables:
    observations: Table | None
    baselines: Table | None
    levels: Table | None
    correlations: Table | None = None

    @property
    def given(self) -> list[Table]:
        return [t for t in (self.observations, self.baselines, self.levels) if t is not None]


def refuse_missing_epoch(tables: Sequence[EpochTables]) -> None:
    for number, (own, suffix) in enumerate(zip(tables, ("", "_2")), 1):
        if not own.given:
            names = ", ".join(name + suffix for name in ("OBSERVATIONS", "BASELINES", "LEVELS"))
            raise InputError(
                tr("Epoch {number} is missing. Give any of: {names}.", number=number, names=names)
            )


def read_epoch(
    stations: Table | None,
    own: EpochTables,
    other: EpochTables,
    settings: Settings,
    log: Log,
    system: CoordinateSystem | None = None,
) -> Network:
    field_map = field_map_for(settings.field_map, [stations, *own.given], other.given)
    network = read_network(
        stations,
        observations=own.observations,
        baselines=own.baselines,
        levels=own.levels,
        correlations=own.correlations,
        settings=replace(settings, field_map=field_map),
        log=log,
        system=system,
    )
    refuse_geocentric_without_crs(network, settings)
    if (is_held := network.observations.use == Use.HOLD).any():
        log.warn(
            tr(
                "Held observations would assume that their stations have not moved, so they are "
                "left out: {count}. If they were measured, set use to yes.",
                count=int(is_held.sum()),
            )
        )
        network = leave_out(network, is_held)
    return _observed_only(network)


def _observed_only(network: Network) -> Network:
    """One stations layer serves both epochs, so an epoch may well lack some of its stations."""
    rows, is_named = network.observations, np.zeros(len(network.stations) + 1, bool)
    is_named[np.concatenate([rows.origin, rows.target, rows.back])] = True
    stations, places = network.stations.take(is_named[:-1]), np.cumsum(is_named[:-1]) - 1
    return network.with_stations(stations).with_observations(rows.renumbered(places))


def refuse_nothing_shared(first: Stations, second: Stations) -> None:
    if not first.among(second.name).any():
        raise InputError(
            tr(
                "The epochs have no station in common. The first has {first}; the second has "
                "{second}. Names must be written alike.",
                first=listed(first.name, 5),
                second=listed(second.name, 5),
            )
        )


def space_of(network: Network, dimensions: Dimensions) -> Space:
    """What an epoch is adjusted in."""
    rows = network.observations.take(network.observations.in_use)
    if not rows.are(*_IN_PLAN, Kind.ZENITH).any():
        return Space.HEIGHT
    needs_height = _IN_HEIGHT if dimensions != Dimensions.PLAN else (Kind.DX,)
    return Space.SPATIAL if rows.are(*needs_height).any() else Space.PLAN


def compared_space(spaces: Sequence[Space], dimensions: Dimensions) -> Space:
    shared = set(spaces[0].axes) & set(spaces[1].axes)
    if dimensions == Dimensions.SHARED:
        if shared:
            return Space(tuple(sorted(shared)))
        raise InputError(
            tr(
                "One epoch gives only positions and the other only heights, so there is nothing "
                "to compare. Check the layers of both epochs."
            )
        )
    asked = _ASKED.get(dimensions, Space.SPATIAL)
    if not np.isin(asked.axes, list(shared)).all():
        raise InputError(
            tr(
                "The observations of both epochs do not give what “Compare in” (DIMENSIONS) asks "
                "for. Heights need levels, baselines or zenith angles, and positions need a total "
                "station or baselines."
            )
        )
    return asked
