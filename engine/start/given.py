"""Which given positions are fit to start from."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, wrap_pi
from .groups import Points
from .ties import NORTH, Lengths, Readings

PLAINLY_WRONG = 0.15  # radians, or the share of a length
SHARE_OF_CHECKS = 0.3  # a station that fails fewer may be the victim of a blunder or a neighbour


def coincident(points: Points) -> Bools:
    """The stations that share their position with another."""
    order = np.flatnonzero(np.isfinite(points))
    order = order[np.argsort(points[order])]
    same = points[order[1:]] == points[order[:-1]]
    shared = np.zeros(len(points), bool)
    shared[order[1:][same]] = shared[order[:-1][same]] = True
    return shared


def contradicted(readings: Readings, lengths: Lengths, points: Points) -> Bools:
    return failed_share(readings, lengths, points) > SHARE_OF_CHECKS


def failed_share(readings: Readings, lengths: Lengths, points: Points) -> Floats:
    """For each station, the share of the checks on it that the positions plainly fail."""
    span_m = np.abs(points[lengths.target] - points[lengths.origin])
    checks = [((span_m - lengths.value_m) / lengths.value_m, [lengths.origin, lengths.target])]

    chords = points[readings.target] - points[readings.origin]
    zero_rad = np.angle(chords) - readings.value_rad
    rows = np.flatnonzero(readings.circle == NORTH)
    checks.append((wrap_pi(zero_rad[rows]), [readings.origin[rows], readings.target[rows]]))

    rows = np.flatnonzero((readings.circle != NORTH) & np.isfinite(chords))
    rows = rows[np.argsort(readings.circle[rows], kind="stable")]
    together = np.diff(readings.circle[rows]) == 0
    back, fore = rows[:-1][together], rows[1:][together]
    corner = [readings.origin[fore], readings.target[back], readings.target[fore]]
    checks.append((wrap_pi(zero_rad[fore] - zero_rad[back]), corner))

    made, failed = np.zeros((2, len(points)))
    for misfit, ends in checks:
        for end in ends:
            made += np.bincount(end, np.isfinite(misfit), len(points))
            failed += np.bincount(end, np.abs(misfit) > PLAINLY_WRONG, len(points))
    return failed / np.maximum(made, 1)
