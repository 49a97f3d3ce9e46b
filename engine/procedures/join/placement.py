"""Where the second network lies in the first's frame, and whether its own frame is another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...adjustment.preparation import leave_out
from ...arrays import Bools, Floats
from ...geodesy.scale import ground_stretch
from ...geodesy.system import CoordinateSystem
from ...log import Log
from ...maths.groups import NOWHERE, Points, as_east_north, as_points, median_by
from ...network import Kind, Network, Role, Use
from ...network.stations import is_control
from ...settings import Outliers, Settings
from ...settings.join import SecondFrame
from .figure import GRID_SCALE, Figure, figure_of, median_of_known
from .pairing import Pairing
from .separate import Estimate, adjust_as_chosen, adjust_freely

OTHER_FRAME_M = 1.0  # control that is off by less is a matter for the tests of the adjustment
ROUGH_SHARE = 0.2  # of the extent: how far off coordinates that are not control may be
FAR_EXTENTS = 10.0
OTHER_NORTH_RAD = np.radians(0.1)


@dataclass(frozen=True, eq=False)
class Placement:
    network: Network  # the second, fit to be merged with the first
    is_local: bool  # its own coordinates and roles have been given up
    offset_m: float  # from those coordinates to the first's frame
    azimuth_turn_rad: float  # of azimuths that were left out; else 0
    alone: Estimate | None  # its free adjustment, laid on the first


def place_second(
    second: Network,
    first: Estimate,
    first_height_m: Floats,
    pairing: Pairing,
    frame: SecondFrame,
    settings: Settings,
    log: Log,
) -> Placement:
    stations = second.stations
    given = as_points(stations.plane_m)
    control = np.where(is_control(stations.role), given, NOWHERE)
    junctions = np.where(pairing.is_junction, as_points(first.plane_m)[pairing.twin], NOWHERE)
    both = np.where(np.isfinite(junctions), junctions, control)
    # Without reductions, since coordinates in a local frame would give absurd ones.
    flat = replace(second, system=CoordinateSystem())
    flagging = replace(settings, outliers=Outliers.FLAG)
    shape = adjust_freely(flat, flagging, log.part(0, 0.5), adjust_as_chosen)
    with np.errstate(all="ignore"):
        figure = figure_of(second, None if shape is None else Estimate.of(shape), junctions)
        if ground_stretch(second.system, first.plane_m) is not None:
            figure = replace(figure, has_scale=False)  # its scale is the ground's, not the grid's
        placed = figure.laid_on(junctions, control, both)
        is_local = frame == SecondFrame.LOCAL
        if frame == SecondFrame.DETECT:
            is_local = _is_another_frame(figure, placed, junctions, given, control, first)
        targets = [junctions] if is_local else [both if not first.is_floating else junctions, both]
        placed, turn_rad = figure.laid_on(*targets), np.angle(figure.factors(*targets))

    alone = None
    if shape is not None:
        adjusted = partial(_adjusted_at, second, shape.network, placed, settings=settings)
        alone = adjusted(turn_rad, log=log.part(0.5, 0.8))
        if alone is not None and _azimuths(second).any():
            # The flat shape took its azimuths for grid bearings, so its turn holds the convergence.
            with np.errstate(all="ignore"):
                turn_rad += np.angle(
                    replace(figure, points=as_points(alone.plane_m)).factors(placed)
                )
            alone = adjusted(turn_rad, log=log.part(0.8, 1))
    offset_m, azimuth_turn_rad = median_of_known(np.abs(placed - given)), 0.0
    if is_local:
        second = _relocated(second, placed, first_height_m[pairing.twin], pairing.is_junction)
    if shape is not None and not is_control(second.stations.role).any():
        second, azimuth_turn_rad = _without_assumed_azimuths(second, turn_rad, frame, first)
    return Placement(second, is_local, offset_m, azimuth_turn_rad, alone)


def _is_another_frame(
    figure: Figure,
    placed: Points,
    junctions: Points,
    given: Points,
    control: Points,
    first: Estimate,
) -> bool:
    """Whether the coordinates fit the network's shape, yet lie elsewhere than the junctions say.

    One wrong control station, or one wrong junction, spoils a shape and so is not another frame.
    """
    has_control = bool(np.isfinite(control + placed).any())
    claimed = control if has_control else given
    known = placed[np.isfinite(placed)]
    if not np.isfinite(claimed + placed).any():
        return False
    extent_m = float(np.hypot(np.ptp(known.real), np.ptp(known.imag)))
    offsets_m = np.abs(claimed - placed)
    if median_of_known(offsets_m) > FAR_EXTENTS * extent_m:
        return True
    limit_m = OTHER_FRAME_M + GRID_SCALE / 2 * extent_m
    is_doubtful = first.is_unoriented or (first.is_unchecked and has_control)
    if is_doubtful or figure.misfit_m(junctions) > limit_m:
        return False
    if first.is_floating or not has_control:
        offset_m, limit_m = median_of_known(offsets_m), limit_m + ROUGH_SHARE * extent_m
    else:  # a local frame is often pinned at one true position, and turned about it
        offset_m = float(np.nanquantile(offsets_m, 0.75))
    worst_misfit_m = np.nanmax(np.abs(figure.laid_on(claimed) - claimed))
    return bool(offset_m > limit_m and worst_misfit_m < offset_m / 4)


def _azimuths(network: Network) -> Bools:
    return network.observations.are(Kind.AZIMUTH) & network.observations.in_use


def _adjusted_at(
    second: Network, pruned: Network, placed: Points, turn_rad: Floats, settings: Settings, log: Log
) -> Estimate | None:
    """The network adjusted freely at these positions, with its azimuths turned along."""
    rows = second.observations
    value = rows.value + np.where(rows.are(Kind.AZIMUTH), np.nan_to_num(turn_rad)[rows.origin], 0)
    laid = second.with_stations(second.stations.replace(plane_m=as_east_north(placed)))
    laid = laid.with_observations(rows.replace(value=value))
    laid = leave_out(laid, rows.touch(~np.isfinite(placed)) | (pruned.observations.use == Use.NO))
    solution = adjust_freely(laid, settings, log)
    return None if solution is None else Estimate.of(solution)


def _relocated(
    second: Network, placed: Points, twin_height_m: Floats, is_junction: Bools
) -> Network:
    """Its heights may be assumed too, and would then spoil the reduction of its distances."""
    stations = second.stations
    rise_m = np.where(is_junction, twin_height_m - stations.height_m, np.nan)
    shift_m = np.nan_to_num(median_by(np.zeros(len(rise_m), np.intp), rise_m, 1))
    return second.with_stations(
        stations.replace(
            role=np.full(len(stations), Role.NEW, np.int8),
            plane_m=as_east_north(placed),
            height_m=stations.height_m + shift_m,
            geoid_m=np.full(len(stations), np.nan),
        )
    )


def _without_assumed_azimuths(
    second: Network, turn_rad: Floats, frame: SecondFrame, first: Estimate
) -> tuple[Network, float]:
    turns_rad = turn_rad[second.observations.origin]
    assumed = _azimuths(second) & (np.abs(turns_rad) > OTHER_NORTH_RAD)
    if frame == SecondFrame.SAME or first.is_floating or not assumed.any():
        return second, 0.0
    return leave_out(second, assumed), float(turns_rad[assumed][0])
