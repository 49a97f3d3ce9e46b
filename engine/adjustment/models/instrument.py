"""Standard deviations for the observations that state none."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Observations, Use
from ...settings import ARCSEC_RAD, Instrument, Settings
from ...settings.assumptions import Assumption
from ..frames import Frame

MM = 1e-3
PPM = 1e-6
SHORTEST_SIGHT_M = 1e-3  # keeps centring finite while starting coordinates coincide
MIN_PLUMB_SD_M = 1e-3  # however short the sight, or if its length is unknown


def with_precision(
    network: Network, frame: Frame, instrument: Instrument, log: Log
) -> Observations:
    """Every sd filled in; zero for what is held. Sight lengths come from the frame."""
    observations = network.observations
    sd = observations.sd.copy()
    missing = np.isnan(sd) & (observations.use != Use.HOLD)
    for kind, model in _MODELS.items():
        rows = np.flatnonzero(missing & (observations.kind == kind))
        if len(rows):
            sd[rows] = model(observations, rows, frame, instrument)
    levels = np.flatnonzero(missing & (observations.kind == Kind.DH))
    if len(levels):
        sd[levels] = level_sd(network, levels, instrument)
    observations = _with_baseline_precision(observations.replace(sd=sd), frame, instrument)
    if (missing & observations.in_use).any():
        log.note(
            tr(
                "Observations whose standard deviation comes from the instrument parameters: "
                "{count}.",
                count=int((missing & observations.in_use).sum()),
            )
        )
    useless = np.flatnonzero((observations.use == Use.YES) & (observations.sd <= 0))
    if len(useless):
        raise InputError(
            tr(
                "The instrument parameters give a standard deviation of zero to {observations}. "
                "Set the instrument's precision, or use = hold for an exact observation.",
                observations=listed(map(network.describe, useless[:5])),
            )
        )
    return observations.replace(sd=np.where(observations.use == Use.HOLD, 0.0, observations.sd))


def report_equal_weights(network: Network, settings: Settings, log: Log) -> None:
    observations = network.observations
    levels = observations.are(Kind.DH) & (observations.use == Use.YES)
    stated = (observations.sd, observations.length_m, observations.setups)
    if levels.any() and all(np.isnan(column[levels]).all() for column in stated):
        text = tr(
            "The levels have no length_km, setups or dh_sd, so each is weighted as 1 km long."
        )
        Assumption("equal_weights", text).report(settings, log)


def _centring_m2(instrument: Instrument) -> tuple[float, float]:
    return (instrument.instrument_centring_mm * MM) ** 2, (instrument.target_centring_mm * MM) ** 2


def _squared_m2(frame: Frame, origin: Ints, target: Ints) -> Floats:
    return np.maximum(frame.sight(origin, target).level_m, SHORTEST_SIGHT_M) ** 2


def _pointing_sd(
    arcsec: float, observations: Observations, rows: Ints, frame: Frame, instrument: Instrument
) -> Floats:
    squared_m2 = _squared_m2(frame, observations.origin[rows], observations.target[rows])
    return np.sqrt((arcsec * ARCSEC_RAD) ** 2 + sum(_centring_m2(instrument)) / squared_m2)


def _direction_sd(
    observations: Observations, rows: Ints, frame: Frame, instrument: Instrument
) -> Floats:
    return _pointing_sd(instrument.direction_arcsec, observations, rows, frame, instrument)


def _azimuth_sd(
    observations: Observations, rows: Ints, frame: Frame, instrument: Instrument
) -> Floats:
    return _pointing_sd(instrument.azimuth_arcsec, observations, rows, frame, instrument)


def _angle_sd(
    observations: Observations, rows: Ints, frame: Frame, instrument: Instrument
) -> Floats:
    origin, target, back = (
        end[rows] for end in (observations.origin, observations.target, observations.back)
    )
    fore_m2, rear_m2 = _squared_m2(frame, origin, target), _squared_m2(frame, origin, back)
    instrument_m2, target_m2 = _centring_m2(instrument)
    return np.sqrt(
        2 * (instrument.direction_arcsec * ARCSEC_RAD) ** 2
        + target_m2 * (1 / fore_m2 + 1 / rear_m2)
        + instrument_m2 * _squared_m2(frame, back, target) / (fore_m2 * rear_m2)
    )


def _zenith_sd(
    observations: Observations, rows: Ints, frame: Frame, instrument: Instrument
) -> Floats:
    return np.full(len(rows), instrument.zenith_arcsec * ARCSEC_RAD)


def _distance_sd(
    observations: Observations, rows: Ints, frame: Frame, instrument: Instrument
) -> Floats:
    length_m = observations.value[rows]
    if np.isnan(length_m).any():  # a plan
        length_m = frame.sight(observations.origin[rows], observations.target[rows]).level_m
    measuring_m = instrument.distance_mm * MM + instrument.distance_ppm * PPM * length_m
    return np.sqrt(measuring_m**2 + sum(_centring_m2(instrument)))


def _plumb_sd(
    observations: Observations, rows: Ints, frame: Frame, instrument: Instrument
) -> Floats:
    tilt_m = instrument.zenith_arcsec * ARCSEC_RAD * np.abs(observations.length_m[rows])
    return np.sqrt(np.fmax(tilt_m, MIN_PLUMB_SD_M) ** 2 + sum(_centring_m2(instrument)))


_MODELS = {
    Kind.DIRECTION: _direction_sd,
    Kind.ANGLE: _angle_sd,
    Kind.AZIMUTH: _azimuth_sd,
    Kind.ZENITH: _zenith_sd,
    Kind.DISTANCE: _distance_sd,
    Kind.SLOPE_DIST: _distance_sd,
    Kind.PLUMB_EAST: _plumb_sd,
    Kind.PLUMB_NORTH: _plumb_sd,
}


def level_sd(network: Network, rows: Ints, instrument: Instrument) -> Floats:
    observations = network.observations
    by_length = instrument.level_mm_per_root_km * np.sqrt(observations.length_m[rows] / 1000)
    by_setups = instrument.level_mm_per_setup * np.sqrt(observations.setups[rows])
    sd_mm = np.where(np.isnan(by_length), by_setups, by_length)
    lacking = rows[np.isnan(sd_mm) & observations.in_use[rows]]
    if len(lacking) and len(lacking) < (observations.are(Kind.DH) & observations.in_use).sum():
        raise InputError(
            tr(
                "These levels cannot be weighted like the others: {observations}. Give each a "
                "length_km, setups or dh_sd.",
                observations=listed([network.describe(row) for row in lacking]),
            )
        )
    return np.where(np.isnan(sd_mm), instrument.level_mm_per_root_km, sd_mm) * MM


def _with_baseline_precision(
    observations: Observations, frame: Frame, instrument: Instrument
) -> Observations:
    """The empirical model where there is no covariance, and centring for all."""
    centring_m2 = sum(_centring_m2(instrument))
    rows = observations.baseline_rows()
    rows = rows[np.isnan(observations.sd[rows[:, 0]]) | (centring_m2 > 0)]
    if not len(rows):
        return observations
    origin, target = observations.origin[rows[:, 0]], observations.target[rows[:, 0]]
    length_m = np.linalg.norm(frame.baseline_m(origin, target), axis=1)
    plan_m = instrument.baseline_plan_mm * MM + instrument.baseline_plan_ppm * PPM * length_m
    up_m = instrument.baseline_up_mm * MM + instrument.baseline_up_ppm * PPM * length_m
    added_m2 = np.column_stack([plan_m, plan_m, up_m]) ** 2
    added_m2[np.isfinite(observations.sd[rows[:, 0]])] = 0
    added_m2[:, :2] += centring_m2
    axes = frame.horizon_axes(origin)
    covariance_m2 = np.nan_to_num(observations.covariance(rows))
    covariance_m2 += axes.transpose(0, 2, 1) @ (added_m2[:, :, None] * axes)
    with np.errstate(invalid="ignore"):
        return observations.with_covariance(rows, covariance_m2)
