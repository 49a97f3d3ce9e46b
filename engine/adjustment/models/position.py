"""Weighted control and observed positions, along the frame's own axes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ...network import Kind, Observations
from ..frames import Frame, Space
from .model import Linear, Model


def _position(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    given_m = np.zeros((len(rows), 3))
    given_m[:, :2] = observations.value[rows[:, None] + [0, 1]]
    computed_m = given_m + frame.offsets_m(observations.origin[rows], given_m)
    return Linear(computed_m[:, :2], [np.tile(np.eye(2, 3), (len(rows), 1, 1))])


def _held_axis(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    along = np.eye(3)[observations.kind[rows] - Kind.HELD_EAST]
    value_m = observations.value[rows]
    given_m = np.where(along, value_m[:, None], observations.across_m[rows, None])
    offsets_m = frame.offsets_m(observations.origin[rows], given_m)
    return Linear(value_m + offsets_m[along > 0], [along])


def _height(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    height_m = frame.coordinates_m[observations.origin[rows], 2]
    return Linear(height_m, [np.tile([0.0, 0.0, 1.0], (len(rows), 1))])


POSITION = Model(Kind.EAST, Space.PLAN, _position, ends=("origin",), size=2)
HELD_AXES = tuple(
    Model(kind, Space.PLAN, _held_axis, ends=("origin",))
    for kind in (Kind.HELD_EAST, Kind.HELD_NORTH)
)
HEIGHT = Model(Kind.HEIGHT, Space.HEIGHT, _height, ends=("origin",))
OBSERVED_POSITION = replace(POSITION, kind=Kind.POS_EAST)
OBSERVED_HEIGHT = replace(HEIGHT, kind=Kind.POS_HEIGHT)
