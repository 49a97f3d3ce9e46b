"""Without a CRS, baselines are taken as east, north and height. Geocentric ones must not be."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..i18n import tr
from ..network import Network
from ..settings import Settings
from .start.differences import Graph

SAME_LENGTH, OTHER_DIRECTION = 0.02, 0.1  # shares of the distance between two given stations
STEEPER_THAN_LAND, GREAT_RISE_M = 0.25, 500.0
MAP_COORDINATE_M, HIGHEST_LAND_M = 50_000.0, 9_000.0


def refuse_geocentric_without_crs(network: Network, settings: Settings) -> None:
    observations = network.observations
    if not network.system.is_local or settings.baseline_rotation:
        return
    rows = observations.baseline_rows()
    rows = rows[observations.in_use[rows[:, 0]]]
    if not len(rows):
        return
    given_m, vector_m = network.stations.given_m, observations.value[rows]
    ends = observations.origin[rows[:, 0]], observations.target[rows[:, 0]]
    graph = Graph(*ends, np.zeros(len(given_m), bool))
    placed = np.flatnonzero(np.isfinite(given_m[:, 0]))
    placed = placed[np.argsort(graph.part[placed], kind="stable")]
    is_joined = np.diff(graph.part[placed]) == 0
    if is_joined.any():
        carried_m = graph.tree_sums(vector_m, given_m)
        spans_m = (np.diff(m[placed], axis=0)[is_joined] for m in (given_m, carried_m))
        is_geocentric = _are_turned(*spans_m)
    else:
        is_geocentric = _climb_off_the_map(given_m[placed], vector_m)
    if is_geocentric:
        raise InputError(
            tr(
                "The baselines do not run along the east, north and height of {layer}, so they "
                "seem to be geocentric. Set CRS to that of the stations, or give the stations "
                "as ecef_x, ecef_y and ecef_z. If they are local, check whether east and north "
                "are swapped.",
                layer=network.sources[0],
            )
        )


def _are_turned(given_m: Floats, carried_m: Floats) -> bool:
    """Whether most spans have the given length but another direction. A blunder changes both."""
    length_m = np.linalg.norm(np.nan_to_num(given_m), axis=1)
    stretch_m = np.abs(np.linalg.norm(carried_m, axis=1) - length_m)
    apart_m = np.linalg.norm(np.nan_to_num(given_m - carried_m), axis=1)
    is_turned = (stretch_m < SAME_LENGTH * length_m) & (apart_m > OTHER_DIRECTION * length_m)
    return bool(is_turned.mean() > 0.5)


def _climb_off_the_map(given_m: Floats, vector_m: Floats) -> bool:
    """Whether, from a station in map coordinates, the baselines rise as no land does."""
    is_on_map = np.abs(given_m[:, :2]).max(axis=1) > MAP_COORDINATE_M
    is_on_map &= ~(np.abs(given_m[:, 2]) > HIGHEST_LAND_M)
    rise_m = np.abs(vector_m[:, 2])
    is_steep = np.linalg.norm(rise_m) > STEEPER_THAN_LAND * np.linalg.norm(vector_m)
    return bool(is_on_map.any() and is_steep and rise_m.max() > GREAT_RISE_M)
