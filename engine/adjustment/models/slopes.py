"""Slope distances in a horizontal adjustment: what share of each is level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError, listed
from ...geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Observations
from ...settings import Settings, Surface
from ...settings.assumptions import Assumption

STEEPEST_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Slopes:
    rows: Ints
    share: Floats  # horizontal over slope distance; NaN for an unused row that lacks the means
    zenith_rows: Ints  # -1 where heights served instead

    def shares(self, count: int) -> Floats:
        """For each of `count` observations."""
        shares = np.ones(count)
        shares[self.rows] = self.share
        return shares

    def with_zenith_error(self, observations: Observations) -> Observations:
        """Add to each distance's variance what the error of its zenith angle does to it."""
        paired = (self.zenith_rows >= 0) & (observations.sd[self.rows] > 0)
        rows, zeniths = self.rows[paired], self.zenith_rows[paired]
        rise_m = observations.value[rows] * np.cos(observations.value[zeniths])
        sd = observations.sd.copy()
        sd[rows] = np.hypot(sd[rows], rise_m * sd[zeniths] / self.share[paired])
        return observations.replace(sd=sd)


def level_slopes(network: Network, settings: Settings, log: Log) -> Slopes:
    """By the zenith angle on the same row; else one of the same sight; else by heights."""
    observations = network.observations
    rows = np.flatnonzero(observations.are(Kind.SLOPE_DIST) & np.isfinite(observations.value))
    if not len(rows):
        return Slopes(rows, np.empty(0), rows)
    slope_m, zenith_rows = observations.value[rows], _zenith_rows(observations, rows)
    zenith_rad = observations.value[zenith_rows]
    if settings.curvature or not network.system.is_local:  # to the horizon halfway along the line
        arc_rad = slope_m * np.sin(zenith_rad) / MEAN_EARTH_RADIUS_M
        zenith_rad = zenith_rad - (1 - settings.refraction) * arc_rad / 2
    rise_m = _rises_m(
        network, rows, np.where(zenith_rows >= 0, slope_m * np.cos(zenith_rad), np.nan)
    )
    with np.errstate(invalid="ignore"):
        share = np.where(zenith_rows >= 0, np.sin(zenith_rad), np.sqrt(1 - (rise_m / slope_m) ** 2))
    if not network.system.is_local:  # from the height of the sight down to that of the marks
        above_m = (observations.inst_h_m[rows] + observations.target_h_m[rows]) / 2
        share *= 1 - above_m / MEAN_EARTH_RADIUS_M
        share *= 1 + (share * slope_m / MEAN_EARTH_RADIUS_M) ** 2 / 24  # from chord to arc
    share[share < STEEPEST_SHARE] = np.nan
    slopes = Slopes(rows, share, zenith_rows)
    _tell(network, slopes, settings, log)
    return slopes


def _rises_m(network: Network, rows: Ints, measured_m: Floats) -> Floats:
    """From instrument to target: by another sight of the same line, else by the given heights."""
    own, height_m = network.observations.take(rows), network.stations.height_m
    above_m, way = own.target_h_m - own.inst_h_m, np.sign(own.target - own.origin)
    low, high = np.sort([own.origin, own.target], axis=0).astype(np.int64)
    line = np.unique(low * len(height_m) + high, return_inverse=True)[1]
    known = np.isfinite(measured_m) & own.in_use
    of_line_m = np.full(len(rows), np.nan)
    of_line_m[line[known]] = (way * (measured_m - above_m))[known]
    marks_m, given_m = way * of_line_m[line], height_m[own.target] - height_m[own.origin]
    return np.where(np.isnan(marks_m), given_m, marks_m) + above_m


def _zenith_rows(observations: Observations, rows: Ints) -> Ints:
    zeniths = np.flatnonzero(observations.are(Kind.ZENITH) & observations.in_use)
    both = observations.take(np.concatenate([zeniths, rows]))
    sight = [both.origin, both.target, both.inst_h_m, both.target_h_m]
    found = np.full(len(rows), -1)
    for columns in (sight, [*sight, both.source, both.row]):
        key = np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()
        zenith_of_key = np.full(len(both), -1)
        zenith_of_key[key[: len(zeniths)]] = zeniths
        match = zenith_of_key[key[len(zeniths) :]]
        found = np.where(match >= 0, match, found)
    return found


def _tell(network: Network, slopes: Slopes, settings: Settings, log: Log) -> None:
    in_use = network.observations.in_use[slopes.rows]
    lacking = slopes.rows[in_use & np.isnan(slopes.share)]
    if len(lacking):
        raise InputError(
            tr(
                "These slope distances cannot be reduced to the horizontal: {observations}. Each "
                "needs a zenith angle that is not vertical, or the heights of both its ends.",
                observations=listed([network.describe(row) for row in lacking]),
            )
        )
    by_heights = slopes.rows[in_use & (slopes.zenith_rows < 0)]
    if len(by_heights):
        text = tr(
            "These slope distances have no zenith angle, and are reduced with another sight "
            "of the same line or with the given heights: {observations}.",
            observations=listed([network.describe(row) for row in by_heights], 5),
        )
        Assumption("reduced_by_heights", text).report(settings, log)
    if in_use.any() and not network.system.is_local and settings.surface != Surface.GROUND:
        log.warn(
            tr(
                "Slope distances are measured on the ground, but SURFACE says otherwise. They are "
                "reduced to the horizontal and then treated as SURFACE says."
            )
        )
