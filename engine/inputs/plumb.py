"""Plumb sights, which put one station straight above or below another."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..i18n import translatable
from ..network import Kind, Observations, Use
from ..network.observations import PLUMB
from ..settings import ARCSEC_RAD
from .sheet import Sheet

PLUMB_WITHIN_RAD = 5.001 * ARCSEC_RAD
_HORIZONTAL = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)


def are_plumb(values: Floats) -> Bools:
    """For (rows, kinds). Some programs write 0 where a zenith angle was not read."""
    is_vertical = np.abs(np.sin(values[:, Kind.ZENITH])) < PLUMB_WITHIN_RAD
    is_pointed = np.isfinite(values[:, _HORIZONTAL]).any(axis=1)
    is_measured = np.isfinite(values[:, Kind.SLOPE_DIST])
    return is_vertical & np.isnan(values[:, Kind.DISTANCE]) & (is_measured | ~is_pointed)


def with_plumb_sights(
    sheet: Sheet, observations: Observations, rows: Ints, values: Floats
) -> Observations:
    """A vertical zenith angle becomes two offsets of zero. `rows` are each observation's."""
    is_plumb = are_plumb(values)
    if not is_plumb.any():
        return observations
    slope_m = values[:, Kind.SLOPE_DIST]
    sheet.assume(
        "plumb",
        is_plumb & np.isfinite(values[:, _HORIZONTAL]).any(axis=1),
        translatable(
            "{layer}: rows {rows} are taken as plumb sights, so their horizontal readings are not "
            "used."
        ),
        translatable("If the sight was not vertical, correct or empty the zenith angle."),
        slope_m,
    )
    is_zenith = is_plumb[rows] & observations.are(Kind.ZENITH)
    is_idle = is_plumb[rows] & observations.are(*_HORIZONTAL)
    observations = observations.replace(use=np.where(is_idle, Use.NO, observations.use))
    twice = np.repeat(np.arange(len(rows)), 1 + is_zenith)
    result, offsets = observations.take(twice), is_zenith[twice]
    length_m = (slope_m * np.sign(np.cos(values[:, Kind.ZENITH])))[rows[twice]][offsets]
    result.kind[offsets] = np.tile(PLUMB, is_zenith.sum())
    result.value[offsets], result.spread[offsets] = 0.0, np.nan
    result.length_m[offsets] = length_m
    result.sd[offsets] *= np.abs(length_m)
    return result
