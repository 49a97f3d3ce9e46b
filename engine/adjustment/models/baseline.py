"""GNSS baselines, with a scale and three rotations that all of them share."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...network import Kind, Observations
from ..frames import Frame, Space
from .model import Linear, Model
from .parameters import OF_BASELINES


def _baseline(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    origin, target = observations.origin[rows], observations.target[rows]
    vector_m = frame.baseline_m(origin, target)
    at_origin, at_target = frame.horizon_axes(origin), frame.horizon_axes(target)
    left, _, right = np.linalg.svd((at_origin + at_target).sum(axis=0))
    turned_m = [np.cross(axis, vector_m) for axis in left @ right]
    by_ends = (-at_origin.transpose(0, 2, 1), at_target.transpose(0, 2, 1))
    return Linear(vector_m, by_ends, np.stack([vector_m, *turned_m], axis=2))


BASELINE = Model(Kind.DX, Space.SPATIAL, _baseline, size=3, parameters=OF_BASELINES)
