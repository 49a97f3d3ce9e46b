"""From planned lines as they are read to a network that the estimator can predict."""

from __future__ import annotations

import numpy as np

from ...adjustment.frames import Space
from ...arrays import Bools, Floats, Ints
from ...errors import listed
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Observations, Use
from ...network.observations import CONTROL
from ...settings.design import Sightings

PLANNED_KINDS = {
    Sightings.DIRECTIONS_AND_DISTANCES: (Kind.DIRECTION, Kind.DISTANCE),
    Sightings.DISTANCES: (Kind.DISTANCE,),
    Sightings.DIRECTIONS: (Kind.DIRECTION,),
    Sightings.ANGLES_AND_DISTANCES: (Kind.ANGLE, Kind.DISTANCE),
    Sightings.IN_SPACE: (Kind.DIRECTION, Kind.ZENITH, Kind.SLOPE_DIST),
}
_REVERSIBLE = (Kind.DIRECTION, Kind.ZENITH, Kind.DISTANCE, Kind.SLOPE_DIST)
SHORTEST_SECTION_M = 1.0


def space_of(rows: Observations) -> Space:
    used = rows.take(rows.in_use)
    if len(used) and used.are(Kind.DH).all():
        return Space.HEIGHT
    return Space.SPATIAL if used.are(Kind.DH, Kind.DX, Kind.ZENITH).any() else Space.PLAN


def line_keys(kind: Ints, origin: Ints, target: Ints) -> Ints:
    return (origin.astype(np.int64) << 34) + (target.astype(np.int64) << 4) + kind


def lengths_m(network: Network, first: Ints, second: Ints) -> Floats:
    plane_m = network.stations.plane_m
    return np.hypot(*(plane_m[second] - plane_m[first]).T)


def in_sets_of(plan: Observations, added: Observations) -> Observations:
    """Added directions join the first set planned at their station, or start one there."""
    planned = np.flatnonzero(plan.are(Kind.DIRECTION) & plan.in_use)[::-1]
    count = int(max(plan.origin.max(initial=0), added.origin.max(initial=0))) + 1
    set_index = plan.set_index.max(initial=-1) + 1 + np.arange(count)
    label = np.full(count, "", object)
    set_index[plan.origin[planned]] = plan.set_index[planned]
    label[plan.origin[planned]] = plan.label[planned]
    is_direction = added.are(Kind.DIRECTION)
    return added.replace(
        set_index=np.where(is_direction, set_index[added.origin], -1).astype(np.int32),
        label=np.where(is_direction, label[added.origin], added.label),
    )


def with_return_sights(network: Network) -> Network:
    rows = network.observations
    planned = line_keys(rows.kind, rows.origin, rows.target)[rows.in_use]
    lacking = ~np.isin(line_keys(rows.kind, rows.target, rows.origin), planned)
    out = rows.take(rows.are(*_REVERSIBLE) & (rows.use == Use.YES) & lacking)
    back = in_sets_of(rows, out.replace(origin=out.target, target=out.origin))
    return network.with_observations(Observations.concatenate([rows, back]))


def with_section_lengths(network: Network, log: Log) -> Network:
    """Level lines that cannot be weighted otherwise take the distance between their ends."""
    rows = network.observations
    lacking = rows.are(Kind.DH) & np.isnan([rows.length_m, rows.setups, rows.sd]).all(axis=0)
    straight_m = np.maximum(lengths_m(network, rows.origin, rows.target), SHORTEST_SECTION_M)
    if (lacking & np.isfinite(straight_m)).any():
        log.note(
            tr(
                "Level lines without length_km are taken as straight. A route along roads is "
                "longer, and less precise."
            )
        )
    if (unplaced := np.flatnonzero(lacking & rows.in_use & np.isnan(straight_m))).size:
        log.warn(
            tr(
                "These level lines have neither length_km nor positions, and are taken as 1 km "
                "long: {lines}.",
                lines=listed([network.describe(row) for row in unplaced], 5),
            )
        )
    length_m = np.where(lacking, np.nan_to_num(straight_m, nan=1000.0), rows.length_m)
    return network.with_observations(rows.replace(length_m=length_m))


def with_nominal_heights(network: Network, log: Log) -> Network:
    """Precision hardly depends on the heights, but control needs one to be held."""
    height_m = network.stations.height_m
    missing = np.isnan(height_m)
    if not missing.any():
        return network
    fill_m = 0.0 if missing.all() else float(height_m[~missing].mean())
    log.note(
        tr(
            "Stations without a height are planned at {height} m: {names}.",
            height=f"{fill_m:.1f}",
            names=listed(network.stations.name[missing], 8),
        )
    )
    height_m = np.where(missing, fill_m, height_m)
    return network.with_stations(network.stations.replace(height_m=height_m))


def lone_directions(rows: Observations) -> Bools:
    """The only direction of a set: the unknown orientation takes it up whole."""
    directions = rows.are(Kind.DIRECTION) & rows.in_use
    sizes = np.bincount(rows.set_index[directions], minlength=rows.set_index.max(initial=0) + 1)
    return directions & (sizes[rows.set_index] == 1)


def distinct_pairs(pairs: Ints) -> Ints:
    return np.unique(np.sort(pairs.reshape(-1, 2), axis=1), axis=0)


def planned_pairs(rows: Observations) -> Ints:
    used = rows.take(rows.in_use & ~rows.are(*CONTROL))
    pairs = np.column_stack([used.origin, used.target, used.origin, used.back]).reshape(-1, 2)
    return distinct_pairs(pairs[pairs[:, 1] >= 0])
