"""Where the second network lies in the first's frame, and whether its own frame is another.

Positions are complex numbers, north + i east, so that a similarity is a factor and a shift.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..estimator.control import is_control
from ..estimator.parts import parts_of
from ..estimator.preparation import leave_out
from ..frames import Space
from ..geodesy.system import CoordinateSystem
from ..log import Log
from ..network import Kind, Network, Role, Use
from ..settings import Outliers, Settings
from ..start.fitting import fit
from ..start.groups import NOWHERE, Points, as_east_north, as_points, median_by, middle_by
from .options import SecondFrame
from .pairing import Pairing
from .separate import Estimate, adjust_freely

OTHER_FRAME_M = 1.0  # control that is off by less is a matter for the tests of the adjustment
GRID_SCALE = 2e-3  # what reductions can change a length by
ROUGH_SHARE = 0.2  # of the extent: how far off coordinates that are not control may be
FAR_EXTENTS = 10.0
OTHER_NORTH_RAD = np.radians(0.1)


@dataclass(frozen=True)
class Placement:
    network: Network  # the second, fit to be merged with the first
    is_local: bool  # its own coordinates and roles have been given up
    offset_m: float  # from those coordinates to the first's frame
    azimuth_turn_rad: float  # of azimuths that were left out; else 0
    alone: Estimate | None  # its free adjustment, laid on the first


@dataclass(frozen=True)
class Figure:
    """The shape of the second network, each connected part on its own."""

    points: Points
    part: Ints
    has_scale: bool

    def factors(self, *targets: Points) -> Points:
        """For each station, the turn and scale to the first of the targets that gives one."""
        factors = np.full(self.part.max() + 1, NOWHERE)
        for target in targets:
            known = np.isfinite(target + self.points)
            found = fit(
                self.part[known], self.points[known], target[known], len(factors), self.has_scale
            )
            factors = np.where(np.isfinite(factors), factors, found)
        factors[~np.isfinite(factors)] = 1
        is_absurd = self.has_scale & (np.abs(np.abs(factors) - 1) > GRID_SCALE)
        return np.where(is_absurd, factors / np.abs(factors), factors)[self.part]

    def laid_on(self, target: Points, *for_turn: Points) -> Points:
        turned = self.factors(target, *for_turn) * self.points
        return turned + middle_by(self.part, target - turned, self.part.max() + 1)[self.part]

    def misfit_m(self, target: Points) -> float:
        return _median(np.abs(self.laid_on(target) - target))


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
    shape = adjust_freely(flat, replace(settings, outliers=Outliers.FLAG), log.part(0, 0.5))
    with np.errstate(all="ignore"):
        figure = _figure(second, None if shape is None else Estimate.of(shape), junctions)
        placed = figure.laid_on(junctions, control, both)
        is_local = frame == SecondFrame.LOCAL
        if frame == SecondFrame.DETECT:
            is_local = _is_another_frame(figure, placed, junctions, given, control, first)
        targets = [junctions] if is_local else [both if not first.is_floating else junctions, both]
        placed, turn_rad = figure.laid_on(*targets), np.angle(figure.factors(*targets))

    alone = None
    if shape is not None:
        turned = _laid(second, shape.network, placed, turn_rad)
        solution = adjust_freely(turned, settings, log.part(0.5, 1))
        alone = None if solution is None else Estimate.of(solution)
    offset_m, azimuth_turn_rad = _median(np.abs(placed - given)), 0.0
    if is_local:
        second = _relocated(second, placed, first_height_m[pairing.twin], pairing.is_junction)
    if shape is not None and not is_control(second.stations.role).any():
        second, azimuth_turn_rad = _without_assumed_azimuths(second, turn_rad, frame, first)
    return Placement(second, is_local, offset_m, azimuth_turn_rad, alone)


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0


def _figure(second: Network, shape: Estimate | None, junctions: Points) -> Figure:
    """From the given coordinates where the network has no shape of its own."""
    if shape is None or shape.solution is None:
        one_part = np.zeros(len(second.stations), np.intp)
        return Figure(as_points(second.stations.plane_m), one_part, has_scale=True)
    network = shape.solution.network
    used = network.observations.take(network.observations.in_use)
    part = np.maximum(parts_of(network, Space.PLAN)[:, 0], 0)
    figure = Figure(as_points(shape.plane_m), part, shape.has_distances)
    if used.are(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH).any():
        return figure
    mirrored = replace(figure, points=figure.points.conj())  # distances alone cannot tell
    return (
        mirrored
        if 10 * mirrored.misfit_m(junctions) + 0.01 < figure.misfit_m(junctions)
        else figure
    )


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
    if _median(offsets_m) > FAR_EXTENTS * extent_m:
        return True
    limit_m = OTHER_FRAME_M + GRID_SCALE / 2 * extent_m
    is_doubtful = first.is_unoriented or (first.is_unchecked and has_control)
    if is_doubtful or figure.misfit_m(junctions) > limit_m:
        return False
    if first.is_floating or not has_control:
        offset_m, limit_m = _median(offsets_m), limit_m + ROUGH_SHARE * extent_m
    else:  # a local frame is often pinned at one true position, and turned about it
        offset_m = float(np.nanquantile(offsets_m, 0.75))
    worst_misfit_m = np.nanmax(np.abs(figure.laid_on(claimed) - claimed))
    return bool(offset_m > limit_m and worst_misfit_m < offset_m / 4)


def _laid(second: Network, pruned: Network, placed: Points, turn_rad: Floats) -> Network:
    """The network at these positions, with its azimuths turned along."""
    rows = second.observations
    value = rows.value + np.where(rows.are(Kind.AZIMUTH), turn_rad[rows.origin], 0)
    laid = second.with_stations(second.stations.replace(plane_m=as_east_north(placed)))
    laid = laid.with_observations(rows.replace(value=value))
    return leave_out(laid, rows.touch(~np.isfinite(placed)) | (pruned.observations.use == Use.NO))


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
    rows = second.observations
    turns_rad = turn_rad[rows.origin]
    assumed = rows.are(Kind.AZIMUTH) & rows.in_use & (np.abs(turns_rad) > OTHER_NORTH_RAD)
    if frame == SecondFrame.SAME or first.is_floating or not assumed.any():
        return second, 0.0
    return leave_out(second, assumed), float(turns_rad[assumed][0])
