"""The heights that a frame needs although they are not adjusted: nominal ones, and the geoid's."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Bools, Floats
from ...errors import listed
from ...findings import assumed
from ...i18n import tr
from ...log import Log
from ...network import Network
from ...settings import Settings

LEVEL_SITE_M = 13.0  # a range of heights that changes distances by 2 ppm


def nominal_heights_m(
    network: Network, height_m: Floats, needed: Bools, settings: Settings, log: Log
) -> Floats:
    """Heights with every gap filled. A gap at a station that is `needed` gets a message."""
    missing = np.isnan(height_m)
    chosen, on_site_m = settings.mean_height, height_m[needed & ~missing]
    if chosen is not None:
        fill_m = chosen * settings.length_unit.metres
    elif len(on_site_m):  # distant control may lie far higher or lower
        fill_m = float(on_site_m.mean())
    else:
        fill_m = 0.0 if missing.all() else float(height_m[~missing].mean())
    if (missing & needed).any():
        facts = {
            "stations": listed(network.stations.name[missing & needed], 8),
            "height": f"{fill_m:.1f}",
        }
        if chosen is not None or (len(on_site_m) > 2 and np.ptp(on_site_m) <= LEVEL_SITE_M):
            log.note(
                tr("Distances to {stations} are reduced from a height of {height} m.", **facts)
            )
        else:
            text = tr(
                "No height is known for {stations}, so their ground distances are reduced "
                "from a height of {height} m. Each 100 m of error in it is 16 ppm. Give "
                "heights, or set MEAN_HEIGHT.",
                **facts,
            )
            log.report(assumed("mean_height", text))
    return np.where(missing, fill_m, height_m)


def geoid_sampler(network: Network, settings: Settings, log: Log) -> Callable[[Floats], Floats]:
    """Geoid heights for the stations at any positions. Their own column overrides the raster."""
    stations, raster = network.stations, settings.geoid
    if raster is None or network.system.is_local:
        return lambda plane_m: stations.geoid_m
    at_given_m = raster.heights_m(network.system, stations.plane_m, log)
    own = np.isfinite(stations.geoid_m) & ~(np.abs(stations.geoid_m - at_given_m) < 1e-9)
    return lambda plane_m: np.where(
        own, stations.geoid_m, raster.heights_m(network.system, plane_m, log)
    )
