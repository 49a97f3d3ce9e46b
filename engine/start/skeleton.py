"""Rigid bodies that are only hinged to the rest, each reduced to lines between its joints.

Traverses that meet without an angle at the junction become distances to that junction.
"""

from __future__ import annotations

import numpy as np

from ..log import Log
from .groups import Points, ranks, unit
from .lines import Lines
from .polar import NEIGHBOURS, PLACED, bodies


def skeleton(lines: Lines, points: Points, log: Log) -> Lines:
    lines = lines.oriented(points).take(np.isnan(lines.chords(points)))
    is_vector = lines.sighted & lines.measured
    if not is_vector.any():
        return lines
    rest, corners = lines.take(~is_vector), bodies(lines.take(is_vector), points, log)
    uses = np.bincount(np.concatenate([corners.station, rest.a, rest.b]))
    sizes = np.bincount(corners.body)
    joints = corners.take((uses[corners.station] > 1) & (corners.body != PLACED))
    joints = joints.take(np.argsort(joints.body, kind="stable"))
    rank, noise = ranks(joints.body), np.median(lines.noise[is_vector])
    shortcuts = [rest]
    for step in range(1, NEIGHBOURS + 1):
        later = np.flatnonzero(rank >= step)
        a, b = joints.take(later - step), joints.take(later)
        chords = b.point_m - a.point_m
        drift = noise * np.sqrt(sizes[a.body])
        shortcut = Lines(a.station, b.station, np.abs(chords), unit(chords), a.group, drift)
        shortcuts.append(shortcut.take(shortcut.sighted))
    return Lines.concatenate(shortcuts)
