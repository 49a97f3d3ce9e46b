"""GNSS baselines, with a scale and three rotations that all of them share."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...network import Kind, Observations
from ..frames import Frame, Space
from .model import Linear, Model
from .parameters import OF_BASELINES


def _baseline(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    origin, target = observations.origin[rows], observations.target[rows]
    vector_m = frame.baseline_m(origin, target)
    at_origin, at_target = frame.horizon_axes(origin), frame.horizon_axes(target)
    return Linear(vector_m, (-at_origin.transpose(0, 2, 1), at_target.transpose(0, 2, 1)))


def _transformed(plain: Linear, values: Floats) -> Linear:
    """(1 + m) R(ω) ΔX, exact for any angle: a site grid may be turned by degrees."""
    by_origin, by_target = plain.by_ends
    left, _, right = np.linalg.svd((by_target - by_origin).sum(axis=0))
    horizon = left @ right  # its columns are the mean east, north and up
    rotation, by_turn = _rotation(horizon @ values[1:])
    scale = 1 + values[0] if values[0] > -1 else np.nan  # a negative one would mirror the network
    turned_m = plain.computed @ rotation.T
    by_rotations = [scale * np.cross(axis, turned_m) for axis in (by_turn @ horizon).T]
    by_ends = [scale * rotation @ by_end for by_end in plain.by_ends]
    return Linear(scale * turned_m, by_ends, np.stack([turned_m, *by_rotations], axis=2))


def _rotation(vector_rad: Floats) -> tuple[Floats, Floats]:
    """R by Rodrigues' formula, and J: a change δ in the vector turns further by J δ."""
    angle_rad = float(np.linalg.norm(vector_rad))
    cross = np.cross(np.eye(3), vector_rad)
    first, second = np.sinc(angle_rad / np.pi), np.sinc(angle_rad / (2 * np.pi)) ** 2 / 2
    third = (1 - first) / angle_rad**2 if angle_rad > 1e-4 else 1 / 6
    square = cross @ cross
    return np.eye(3) + first * cross + second * square, np.eye(3) + second * cross + third * square


BASELINE = Model(
    Kind.DX, Space.SPATIAL, _baseline, size=3, parameters=OF_BASELINES, transform=_transformed
)
