"""Rigid bodies that are only hinged to the rest, each reduced to lines between its joints.

Traverses that meet without an angle at the junction become distances to that junction.
"""

from __future__ import annotations

import numpy as np

from ...log import Log
from ...maths.groups import Points, neighbours
from .lines import Lines
from .polar import PLACED, bodies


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
    one, other = neighbours(joints.body)
    a, b = joints.take(one), joints.take(other)
    drift = np.median(lines.noise[is_vector]) * np.sqrt(sizes[a.body])
    shortcuts = Lines.along(a.station, b.station, b.point_m - a.point_m, a.group, drift)
    return Lines.concatenate([rest, shortcuts])
