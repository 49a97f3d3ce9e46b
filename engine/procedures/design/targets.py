"""The precision that is asked of each station and pair, and what a prediction gives them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...adjustment import Solution
from ...adjustment.frames import Space
from ...adjustment.models.instrument import MM, PPM
from ...adjustment.parts import observed_coordinates
from ...arrays import Bools, Columns, Floats, Ints
from ...errors import InputError
from ...i18n import tr
from ...log import Log
from ...maths.ellipses import confidence_regions
from ...maths.neighbours import kd_tree
from ...network import Network
from ...network.stations import is_control
from ...settings import Settings
from ...settings.design import DesignOptions
from .plan import distinct_pairs, lengths_m, planned_pairs

NEIGHBOURS = 2  # that a station is paired with while no line reaches it


@dataclass(frozen=True, eq=False)
class Targets(Columns):
    """One row for each error circle or height bar that has a limit."""

    station: Ints
    other: Ints  # the second of a pair; -1 for a station on its own
    is_bar: Bools
    limit_m: Floats

    def covariance_m2(self, solution: Solution, log: Log) -> Floats:
        """(k, 3, 3) NaN where the prediction does not reach."""
        covariance_m2, paired = solution.covariance_m2[self.station], self.other >= 0
        covariance_m2[paired] = solution.relative_covariance_m2(
            self.station[paired], self.other[paired], Log(is_cancelled=log.is_cancelled)
        )
        return covariance_m2

    def sizes_m(self, solution: Solution | None, log: Log) -> Floats:
        """Infinite for what is not determined."""
        if solution is None:
            return np.full(len(self), np.inf)
        regions = confidence_regions(
            self.covariance_m2(solution, log), solution.settings.confidence
        )
        sizes_m = np.where(self.is_bar, regions.bar_m, regions.radius_m)
        return np.where(np.isnan(sizes_m), np.inf, sizes_m)


def wanted_coordinates(plan: Network, space: Space) -> Bools:
    """(n, 3) those that the plan observes, and all those of a station that it does not reach."""
    observed = observed_coordinates(plan, space)
    unreached = ~observed.any(axis=1, keepdims=True) & np.isin(range(3), space.axes)
    unreached[:, :2] &= np.isfinite(plan.stations.plane_m)
    return observed | unreached


def targets_of(plan: Network, space: Space, settings: Settings, options: DesignOptions) -> Targets:
    _refuse_impossible(space, options)
    wanted = wanted_coordinates(plan, space)
    is_new = wanted & ~is_control(plan.stations.roles)
    parts = [_rows(np.empty((0, 2), np.intp), False, 0.0)]
    for axis, limit_mm in ((0, options.target_radius_mm), (2, options.target_bar_mm)):
        if limit_mm is not None:
            stations = np.flatnonzero(is_new[:, axis])
            alone = np.column_stack([stations, np.full(len(stations), -1)])
            parts.append(_rows(alone, axis == 2, limit_mm * MM))
    if options.has_relative_target:
        axis = space.axes[0]
        pairs = _pairs(plan, settings, is_new[:, axis])
        pairs = pairs[wanted[pairs, axis].all(axis=1) & is_new[pairs, axis].any(axis=1)]
        length_m = np.nan_to_num(lengths_m(plan, *pairs.T))
        constant_m = (options.target_relative_mm or 0) * MM
        limit_m = constant_m + (options.target_relative_ppm or 0) * PPM * length_m
        parts.append(_rows(pairs, axis == 2, limit_m))
    targets = Targets.concatenate(parts)
    if (targets.limit_m <= 0).any():
        raise InputError(
            tr(
                "A target of zero cannot be met. Leave a target empty to set none, and give "
                "TARGET_RELATIVE as well where stations have no distance between them."
            )
        )
    return targets


def _rows(pairs: Ints, is_bar: bool, limit_m: float | Floats) -> Targets:
    count = len(pairs)
    return Targets(pairs[:, 0], pairs[:, 1], np.full(count, is_bar), limit_m + np.zeros(count))


def _refuse_impossible(space: Space, options: DesignOptions) -> None:
    if space == Space.HEIGHT and options.target_radius_mm is not None:
        raise InputError(tr("A plan of levels has no error circles. Set TARGET_BAR instead."))
    if space == Space.PLAN and options.target_bar_mm is not None:
        raise InputError(tr("A horizontal plan has no height bars. Set TARGET_RADIUS instead."))


def _pairs(plan: Network, settings: Settings, is_new: Bools) -> Ints:
    """The planned lines, the pairs asked for, and the neighbours of stations without a line."""
    stations, planned = plan.stations, planned_pairs(plan.observations)
    asked = stations.find([name for pair in settings.relative_pairs for name in pair])
    asked = asked.reshape(-1, 2)
    placed = np.flatnonzero(np.isfinite(stations.plane_m[:, 0]))
    alone = placed[is_new[placed] & ~np.isin(placed, planned)]
    nearby = np.empty((0, 2), np.intp)
    if len(alone) and len(placed) > 1:
        ranks = range(1, min(NEIGHBOURS + 1, len(placed)) + 1)
        nearest = placed[kd_tree(stations.plane_m[placed]).query(stations.plane_m[alone], ranks)[1]]
        nearby = np.column_stack([np.repeat(alone, len(ranks)), nearest.ravel()])
    pairs = np.vstack([planned, asked[(asked >= 0).all(axis=1)], nearby])
    return distinct_pairs(pairs[pairs[:, 0] != pairs[:, 1]])
