"""BASELINES that were processed in another reference frame than the job's."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..findings import assumed
from ..geodesy.datum import old_datum
from ..geodesy.reference_frames import FrameChange, MissingEpochError
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Network
from ..settings import Settings
from ..settings.project import split_epoch

UNCHANGED_M = 1e-6


def with_baselines_in_job_frame(network: Network, settings: Settings, log: Log) -> Network:
    """Their covariances stay: no change of frame turns or scales them by a part in 10,000."""
    observations, system = network.observations, network.system
    rows = observations.baseline_rows()
    if not len(rows) or (settings.baseline_crs is None and settings.baseline_epoch is None):
        return network
    source, origin, vector_m = (
        _source(settings),
        observations.origin[rows[:, 0]],
        observations.value[rows],
    )
    if system.is_local or np.isnan(network.stations.plane_m).all():
        raise InputError(
            tr(
                "To transform the baselines, the job needs a “CRS” (CRS) and a station with a "
                "position. Give both, or clear “Reference frame of the baselines” (BASELINE_CRS)."
            )
        )
    used = observations.in_use[rows[:, 0]]
    target = observations.target[rows[:, 0]]
    origin_m = _rough_places_m(network, origin[used], target[used], vector_m[used])[origin]
    try:
        moved_m = FrameChange(source, system, origin_m, log).vectors(origin_m, vector_m)
    except MissingEpochError as error:
        advice = tr("Set “Epoch of the baselines” (BASELINE_EPOCH).")
        raise InputError(f"{error} {advice}") from None
    largest_m = np.linalg.norm(moved_m - vector_m, axis=1).max()
    log.note(tr("The change of frame alters a baseline by at most {size:.4f} m.", size=largest_m))
    is_fitted = settings.baseline_scale and settings.baseline_rotation
    if (
        largest_m < UNCHANGED_M
        and not is_fitted
        and (datum := old_datum(system, network.stations.plane_m))
    ):
        text = tr(
            "The transformation neither turns nor scales the baselines, although {datum} is an old "
            "datum that may differ from GNSS by some {ppm:.0f} ppm.",
            datum=datum.name,
            ppm=1e6 * datum.distortion,
        )
        action = tr(
            "Tick “Estimate rotations for the baselines” (BASELINE_ROTATION) and “Estimate a scale "
            "for the baselines” (BASELINE_SCALE)."
        )
        log.report(assumed("datum", text, action))
    value = observations.value.copy()
    value[rows] = moved_m
    return network.with_observations(observations.replace(value=value))


def _source(settings: Settings) -> CoordinateSystem:
    definition, epoch = split_epoch(settings.baseline_crs)
    epoch = settings.baseline_epoch or epoch
    source = CoordinateSystem(f"{definition}@{epoch}" if definition and epoch else definition)
    if source.crs is None or source.crs.is_engineering:
        raise InputError(
            tr(
                "Set “Reference frame of the baselines” (BASELINE_CRS) to a CRS that is tied to "
                "the Earth, or clear it and “Epoch of the baselines” (BASELINE_EPOCH)."
            )
        )
    return source


def _rough_places_m(network: Network, origin: Ints, target: Ints, vector_m: Floats) -> Floats:
    """(n, 3) geocentric: given, or carried along the baselines, or else one that is given."""
    stations, system = network.stations, network.system
    lon_lat_rad = system.to_geodetic(stations.plane_m)
    places_m = system.ellipsoid.to_geocentric(lon_lat_rad, np.nan_to_num(stations.height_m))
    start, end = np.append(origin, target), np.append(target, origin)
    step_m, is_placed = np.vstack([vector_m, -vector_m]), np.isfinite(places_m[:, 0])
    while len(ready := np.flatnonzero(is_placed[start] & ~is_placed[end])):
        places_m[end[ready]], is_placed[end[ready]] = places_m[start[ready]] + step_m[ready], True
    return np.where(is_placed[:, None], places_m, places_m[is_placed.argmax()])
