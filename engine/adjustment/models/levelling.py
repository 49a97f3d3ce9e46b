"""Levelled height differences."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...network import Kind, Observations
from ..frames import Frame, Space
from .model import Linear, Model


def _dh(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    height_m = frame.coordinates_m[:, 2]
    dh_m = height_m[observations.target[rows]] - height_m[observations.origin[rows]]
    up = np.tile([0.0, 0.0, 1.0], (len(rows), 1))
    return Linear(dh_m, (-up, up))


DH = Model(Kind.DH, Space.HEIGHT, _dh)
