"""What a frame takes for granted about the CRS and the heights, and what that may cost."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...errors import InputError, listed
from ...findings import assumed
from ...geodesy.datum import old_datum
from ...geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ...geodesy.scale import TRUE_TO_SCALE, principal_scales
from ...geodesy.system import CoordinateSystem
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network
from ...network.stations import is_control
from ...settings import Settings, Surface


def tell_of_blank_crs(network: Network, settings: Settings, height_m: Floats, log: Log) -> None:
    """Where the coordinates could well be those of the project's grid, and not a local plane's."""
    observations, stations = network.observations, network.stations
    lengths = observations.are(Kind.DISTANCE, Kind.SLOPE_DIST) & observations.in_use
    placed = np.isfinite(stations.plane_m).all(axis=1)
    if network.system.crs is not None or settings.project.crs is None:
        return
    if settings.surface == Surface.GRID or not lengths.any() or not placed.any():
        return
    try:
        grid = CoordinateSystem(settings.project.crs)
    except InputError:  # the job does not need the project's CRS
        return
    if grid.is_local or grid.is_geographic:
        return
    plane_m = grid.to_plane(network.system.from_plane(stations.plane_m[placed]))
    middle_m = np.median(plane_m, axis=0, keepdims=True)
    scale = principal_scales(grid, middle_m)[0].mean()
    if abs(scale - 1) > TRUE_TO_SCALE or not grid.covers(middle_m).all():
        return
    if settings.surface == Surface.GROUND:
        scale *= 1 + height_m.mean() / MEAN_EARTH_RADIUS_M
    longest_m = np.nan_to_num(observations.value[lengths]).max()
    size_m = float(abs(scale - 1) * longest_m)
    text = tr(
        "There is no CRS, so distances are not reduced, but the coordinates fit the project's "
        "{crs}. On that grid they would change by {ppm:+.0f} ppm, or {size:.3f} m in the longest.",
        crs=grid.name,
        ppm=1e6 * (1 / scale - 1),
        size=size_m,
    )
    action = tr(
        "Set “CRS” (CRS). For a local plane, set “Distances and directions are on the” (SURFACE) "
        "to the grid."
    )
    log.report(assumed("no_crs", text, action, size_m))


def tell_of_old_datum(network: Network, settings: Settings, plane_m: Floats, log: Log) -> None:
    observations = network.observations
    rows = observations.baseline_rows()
    rows = rows[observations.in_use[rows[:, 0]]]
    longest_m = np.nan_to_num(np.linalg.norm(observations.value[rows], axis=1)).max(initial=0)
    if not longest_m or (settings.baseline_rotation and settings.baseline_scale):
        return
    if not settings.baseline_crs and (datum := old_datum(network.system, plane_m)):
        size_m = float(datum.distortion * longest_m)
        text = tr(
            "The baselines are taken to run along the axes of {datum}, an old datum that may be "
            "turned and scaled against GNSS by some {ppm:.0f} ppm: {size:.2f} m in the longest.",
            datum=datum.name,
            ppm=1e6 * datum.distortion,
            size=size_m,
        )
        action = tr(
            "With three control stations or more, tick “Estimate rotations for the baselines” "
            "(BASELINE_ROTATION) and “Estimate a scale for the baselines” (BASELINE_SCALE). With "
            "fewer, adjust in a modern CRS and set “CRS of the results” (OUTPUT_CRS)."
        )
        log.report(assumed("datum", text, action, size_m))


def check_kinds_of_height(network: Network, geoid_m: Floats, log: Log) -> None:
    """By now, a height is still ellipsoidal only if its geoid height was not known."""
    stations = network.stations
    held = is_control(stations.h_role) & np.isfinite(stations.height_m)
    ellipsoidal = held & stations.height_is_ellipsoidal
    if (unconverted := ellipsoidal & np.isfinite(geoid_m)).any():
        raise InputError(
            tr(
                "The ellipsoidal heights of {stations} cannot be related to the geoid, since they "
                "have no position. Give each a rough one, or geoid_n.",
                stations=listed(stations.name[unconverted]),
            )
        )
    if ellipsoidal.any() and (held & ~ellipsoidal).any() and np.isnan(geoid_m).all():
        text = tr(
            "The heights of {ellipsoidal} are ellipsoidal, and with no geoid those of {others} "
            "are taken to be so too. If they are above sea level, they are tens of metres out.",
            ellipsoidal=listed(stations.name[ellipsoidal], 8),
            others=listed(stations.name[held & ~ellipsoidal], 8),
        )
        log.report(
            assumed("kind_of_height", text, tr("Set “Geoid model” (GEOID), or give geoid_n."))
        )
