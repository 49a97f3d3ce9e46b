"""Which given positions are fit to start from."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Floats, Ints, wrap_pi
from ...maths.groups import Points, heading_by, unit
from .ties import NORTH, Lengths, Readings

PLAINLY_WRONG = 0.15  # radians, or the share of a length
NOTICEABLE = 0.005
SHARE_OF_CHECKS = 0.3  # a station that fails fewer may be right, beside a blunder or a bad station


def coincident(points: Points) -> Bools:
    """The stations that share their position with another."""
    order = np.flatnonzero(np.isfinite(points))
    order = order[np.argsort(points[order])]
    same = points[order[1:]] == points[order[:-1]]
    shared = np.zeros(len(points), bool)
    shared[order[1:][same]] = shared[order[:-1][same]] = True
    return shared


def contradicted(readings: Readings, lengths: Lengths, points: Points) -> Bools:
    """The stations that plainly fail a good share of the checks on them."""
    made, failed = np.zeros((2, len(points)))
    for misfit, ends in _checks(readings, lengths, points):
        for end in ends:
            made += np.bincount(end, np.isfinite(misfit), len(points))
            failed += np.bincount(end, np.abs(misfit) > PLAINLY_WRONG, len(points))
    return failed > SHARE_OF_CHECKS * made


def total_misfit(readings: Readings, lengths: Lengths, points: Points) -> float:
    """How badly the positions fit. A blunder counts no more than a station that is not placed."""
    zeros = unit(points[readings.target] - points[readings.origin]) / np.exp(
        1j * readings.value_rad
    )
    seen = np.isfinite(zeros)
    agreed = heading_by(readings.circle[seen], zeros[seen], readings.circle.max(initial=NORTH) + 1)
    agreed[NORTH] = 1
    misfits = np.append(np.abs(zeros - agreed[readings.circle]), _stretches(lengths, points))
    return float(np.fmin(misfits**2 / (misfits**2 + NOTICEABLE**2), 1).sum())


def _stretches(lengths: Lengths, points: Points) -> Floats:
    return np.abs(points[lengths.target] - points[lengths.origin]) / lengths.value_m - 1


def _checks(
    readings: Readings, lengths: Lengths, points: Points
) -> Iterator[tuple[Floats, list[Ints]]]:
    """Misfits of lengths, azimuths and angles, each with the stations that it rests on."""
    yield _stretches(lengths, points), [lengths.origin, lengths.target]

    chords = points[readings.target] - points[readings.origin]
    zero_rad = np.angle(chords) - readings.value_rad
    rows = np.flatnonzero(readings.circle == NORTH)
    yield wrap_pi(zero_rad[rows]), [readings.origin[rows], readings.target[rows]]

    rows = np.flatnonzero((readings.circle != NORTH) & np.isfinite(chords))
    rows = rows[np.argsort(readings.circle[rows], kind="stable")]
    together = np.diff(readings.circle[rows]) == 0
    back, fore = rows[:-1][together], rows[1:][together]
    corner = [readings.origin[fore], readings.target[back], readings.target[fore]]
    yield wrap_pi(zero_rad[fore] - zero_rad[back]), corner
