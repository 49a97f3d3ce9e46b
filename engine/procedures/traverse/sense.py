"""Which way along its stations a traverse was observed."""

from __future__ import annotations

import numpy as np

from ...arrays import Texts, wrap_pi
from ...diagnosis.misclosures.measured import Measured
from ...network import Kind

ZEROED_RAD = np.radians(0.5)  # a circle that reads less was set to zero on that sight
UNDECIDED = (0, 0, 0)


def runs_forward(path: list[int], measured: Measured, names: Texts) -> bool:
    """As it was observed or, where nothing tells, from the name that sorts first."""
    votes = senses(path, measured, len(names))
    if votes != UNDECIDED:
        return votes > UNDECIDED
    return list(names[path[:2]]) < list(names[path[:-3:-1]])


def senses(path: list[int], measured: Measured, station_count: int) -> tuple[int, int, int]:
    """Votes for this way: of the angles, of distances and azimuths, and of zeroed circles."""
    following, preceding = np.full((2, station_count), -2)
    following[path[:-1]], preceding[path[1:]] = path[1:], path[:-1]
    read = measured.observations
    to_fore, to_back = (
        (following[read.origin] == end).astype(int) - (preceding[read.origin] == end)
        for end in (read.target, read.back)
    )
    angles, directions = measured.rows(Kind.ANGLE), measured.rows(Kind.DIRECTION)
    zeroed = directions[np.abs(wrap_pi(read.value[directions])) < ZEROED_RAD]
    return (
        int(np.sign(to_fore - to_back)[angles].sum()),
        int(to_fore[measured.rows(Kind.DISTANCE, Kind.SLOPE_DIST, Kind.AZIMUTH)].sum()),
        -int(to_fore[zeroed].sum()),
    )
