"""The normal orthometric correction: level surfaces draw together towards the poles."""

from __future__ import annotations

import numpy as np

from ...adjustment import adjust
from ...adjustment.frames import Space
from ...arrays import Floats
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...maths.graphs.links import Links
from ...network import Network, Use
from ...settings import Settings

GRAVITY_FLATTENING = 0.00528


def normal_correction_m(from_lat_rad: Floats, to_lat_rad: Floats, mean_height_m: Floats) -> Floats:
    """What to add to a levelled height difference."""
    sin_twice_mean = np.sin(from_lat_rad + to_lat_rad)
    return -GRAVITY_FLATTENING * sin_twice_mean * mean_height_m * (to_lat_rad - from_lat_rad)


def corrections_m(network: Network, settings: Settings, log: Log) -> Floats:
    """For each section, with the heights of an adjustment without it."""
    levels = network.observations
    links = Links(levels.origin, levels.target, len(network.stations))
    is_levelled = links.take(levels.use != Use.NO).degrees() > 0
    if network.system.is_local:
        raise InputError(
            tr(
                "The orthometric correction needs the latitude of each benchmark. Give their "
                "positions in STATIONS, and set the CRS."
            )
        )
    lat_rad = network.system.to_geodetic(network.stations.plane_m)[:, 1]
    if (unplaced := is_levelled & np.isnan(lat_rad)).any():
        raise InputError(
            tr(
                "The orthometric correction needs the position of every benchmark, and these have "
                "none: {names}. A position good to 100 m will do.",
                names=listed(network.stations.name[unplaced]),
            )
        )
    part = links.take(levels.use != Use.NO).parts()
    has_height = np.bincount(part, np.isfinite(network.stations.height_m))[part] > 0
    if (floating := is_levelled & ~has_height).any():
        raise InputError(
            tr(
                "The orthometric correction needs heights above sea level. Give the height of at "
                "least one of these benchmarks: {names}.",
                names=listed(network.stations.name[floating]),
            )
        )
    height_m = adjust(network, settings, Space.HEIGHT, log.quiet()).coordinates_m[:, 2]
    mean_m = (height_m[levels.origin] + height_m[levels.target]) / 2
    return np.nan_to_num(
        normal_correction_m(lat_rad[levels.origin], lat_rad[levels.target], mean_m)
    )
