"""The DATUM parameter, applied to the stations' roles; weighted control, as observations."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, best_by
from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from ..network import Kind, Network, Observations, Role, Stations, Use
from ..network.stations import is_control
from ..settings import Datum, Settings
from .clusters import check_clusters
from .frames import Space
from .parts import parts_of, tie_counts

PLAN, HEIGHT = 0, 2  # the axes that stand for `role` and `h_role`


def with_control(network: Network, settings: Settings, space: Space, log: Log) -> Network:
    """Roles as the adjustment applies them, and a row for each weighted coordinate."""
    stations, part = network.stations, parts_of(network, space)
    roles = stations.roles
    for axis in {PLAN, HEIGHT} & set(space.axes):
        _refuse_control_without_coordinates(network, part[:, axis] >= 0, axis)
        roles[:, axis] = _applied(network, settings, part[:, axis], axis, log)
        # Control that nothing reaches needs no standard deviation: it is only passed through.
        idle = (part[:, axis] < 0) & ~(stations.sd_m[:, axis] > 0) & (not settings.control_sd)
        roles[idle & (roles[:, axis] == Role.WEIGHTED), axis] = Role.NEW
    stations = stations.replace(role=roles[:, PLAN], h_role=roles[:, HEIGHT])
    network = network.with_stations(stations)
    rows = [_control_rows(network, settings, axis) for axis in (PLAN, HEIGHT) if axis in space.axes]
    if PLAN in space.axes and settings.datum not in (Datum.MINIMAL, Datum.FREE):
        rows.append(_held_axis_rows(network, part[:, PLAN] >= 0))
    if any(map(len, rows)):
        network = network.with_observations(Observations.concatenate([network.observations, *rows]))
    check_clusters(network, log)
    return network


def _refuse_control_without_coordinates(network: Network, observed: Bools, axis: int) -> None:
    stations = network.stations
    lacking = observed & is_control(stations.roles[:, axis]) & np.isnan(stations.given_m[:, axis])
    if not lacking.any():
        return
    facts = {"layer": network.sources[0], "stations": _with_rows(stations, lacking)}
    if axis == PLAN:
        raise InputError(
            tr(
                "{layer}: the role of {stations} is fixed or weighted, but there is no position. "
                "Give east and north, or set role to new (and h_role for a benchmark).",
                **facts,
            )
        )
    raise InputError(
        tr(
            "{layer}: the h_role of {stations} is fixed or weighted, but there is no height. "
            "Give the height, or set h_role to new.",
            **facts,
        )
    )


def _with_rows(stations: Stations, chosen: Bools) -> str:
    return listed(
        tr("{name} (row {row})", name=name, row=row)
        for name, row in zip(stations.name[chosen], stations.row[chosen])
    )


def _applied(network: Network, settings: Settings, part: Ints, axis: int, log: Log) -> Ints:
    stations, observed = network.stations, part >= 0
    role = stations.roles[:, axis]
    control = is_control(role) & np.isfinite(stations.given_m[:, axis])
    marked = (role == Role.DATUM) & observed
    if not observed.any():
        return role
    # In a part that observed coordinates tie to the frame.
    is_placed = np.isin(part, part[network.positioned[:, axis]]) & observed
    if not (control.any() or marked.any()):
        if is_placed.any() and settings.datum not in (Datum.MINIMAL, Datum.FREE):
            return role  # a part without positions is refused, like one without control
        if settings.datum != Datum.FREE and not is_placed.any():
            log.warn(_no_control_message(axis))
        role[observed] = Role.DATUM
    elif settings.datum == Datum.FIXED:
        role[control] = Role.FIXED
    elif settings.datum == Datum.WEIGHTED:
        exact = (stations.sd_m[:, axis] == 0) & (settings.control_sd is None)
        role[control & ~exact] = Role.WEIGHTED
    elif settings.datum == Datum.MINIMAL:
        given = np.isfinite(stations.given_m[:, axis])
        held = _held_stations(network, settings, part, (control | marked) & given, axis)
        held = held[~is_placed[held] | (stations.name[held] == settings.hold_station)]
        role[control & observed] = Role.DATUM
        alone = np.bincount(part[observed], role[observed] == Role.DATUM)[part] < 2
        role[observed & alone & np.isin(part, part[held])] = Role.DATUM
        role[held] = Role.FIXED
    elif settings.datum == Datum.FREE:
        role[control & observed] = Role.NEW
        role[marked if marked.any() else observed] = Role.DATUM
    return role


def _no_control_message(axis: int) -> str:
    if axis == PLAN:
        return tr(
            "No station is fixed or weighted in position, so this is a free network: its "
            "coordinates are tied to no control."
        )
    return tr(
        "No station is fixed or weighted in height, so this is a free network: its heights are "
        "tied to no control."
    )


def _held_stations(
    network: Network, settings: Settings, part: Ints, eligible: Bools, axis: int
) -> Ints:
    """One for each part: the user's choice, else the control that is observed most."""
    stations = network.stations
    candidates = np.flatnonzero(eligible & (part >= 0))
    # Ties go by the coordinates, not the row order, and alike for position and height.
    candidates = candidates[np.lexsort(stations.given_m[candidates].T[::-1])]
    score = tie_counts(network).astype(float)
    score[is_control(stations.roles).all(axis=1)] += 0.5
    score[is_control(stations.roles[:, axis])] += len(network.observations)
    if settings.hold_station:
        chosen = stations.find([settings.hold_station])[0]
        if chosen < 0 or np.isnan(stations.given_m[chosen]).all():
            raise InputError(
                tr(
                    "HOLD_STATION is {name}, which is not a station with given coordinates.",
                    name=settings.hold_station,
                )
            )
        if part[chosen] >= 0 and np.isfinite(stations.given_m[chosen, axis]):
            candidates, score[chosen] = np.append(candidates, chosen), np.inf
    return candidates[best_by(part[candidates], score[candidates])]


def _control_rows(network: Network, settings: Settings, axis: int) -> Observations:
    """For the weighted stations that do not have their rows already."""
    stations, observations = network.stations, network.observations
    axes, kinds = ([0, 1], [Kind.EAST, Kind.NORTH]) if axis == PLAN else ([2], [Kind.HEIGHT])
    weighted = (stations.roles[:, axis] == Role.WEIGHTED) & np.isfinite(stations.given_m[:, axis])
    weighted[observations.origin[observations.kind == kinds[0]]] = False
    index = np.flatnonzero(weighted)
    sd_m = _control_sd_m(network, settings, weighted, axes)
    correlation = np.zeros_like(sd_m)
    if axis == PLAN:
        correlation[:, 0] = np.nan_to_num(stations.cov_en_m2[index]) / sd_m.prod(axis=1)
        if (impossible := np.abs(correlation[:, 0]) >= 1 - 1e-9).any():
            raise InputError(
                tr(
                    "{layer}: cov_en of {stations} is as large as sd_east times sd_north, which "
                    "no covariance can be.",
                    layer=network.sources[0],
                    stations=listed(stations.name[index[impossible]]),
                )
            )
    each, member = np.repeat(index, len(axes)), stations.member[index, None]
    return Observations.of(
        np.tile(kinds, len(index)),
        each,
        each,
        stations.given_m[index][:, axes].ravel(),
        sd=sd_m.ravel(),
        correlation=correlation.ravel(),
        correlations=stations.correlations[each],
        member=np.where(member >= 0, member + axes, -1).ravel(),
        row=stations.row[each],
    )


def _held_axis_rows(network: Network, observed: Bools) -> Observations:
    """Exact, unless the axis has a standard deviation. The free axis is no observation."""
    stations, observations = network.stations, network.observations
    held = observed & (stations.held_axis >= 0) & ~is_control(stations.role)
    held[observations.origin[observations.are(Kind.HELD_EAST, Kind.HELD_NORTH)]] = False
    index = np.flatnonzero(held)
    axis = stations.held_axis[index]
    sd_m = np.nan_to_num(stations.sd_m[index, axis])
    return Observations.of(
        Kind.HELD_EAST + axis,
        index,
        index,
        stations.plane_m[index, axis],
        across_m=stations.plane_m[index, 1 - axis],
        sd=sd_m,
        use=np.where(sd_m > 0, Use.YES, Use.HOLD),
        row=stations.row[index],
    )


def _control_sd_m(network: Network, settings: Settings, weighted: Bools, axes: list[int]) -> Floats:
    sd_m = network.stations.sd_m[:, axes]
    if settings.control_sd:
        sd_m = np.where(sd_m > 0, sd_m, settings.control_sd * settings.length_unit.metres)
    lacking = weighted & ~(sd_m > 0).all(axis=1)
    if lacking.any():
        raise InputError(
            tr(
                "{layer}: {stations} must be weighted, but {fields} is empty. Fill it in, or set "
                "CONTROL_SD.",
                layer=network.sources[0],
                stations=_with_rows(network.stations, lacking),
                fields=" / ".join(("sd_east", "sd_north", "sd_height")[axis] for axis in axes),
            )
        )
    return sd_m[weighted]
