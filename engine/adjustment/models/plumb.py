"""Plumb sights: the target's offsets east and north of the instrument's vertical."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Bools, Ints
from ...maths.groups import components
from ...network import Kind, Network, Observations
from ..frames import Frame, Space
from .model import Linear, Model

STARTING_OFFSET_M = 0.001  # starting values take stations at one place for a mistake


def _offset(axis: int, frame: Frame, observations: Observations, rows: Ints) -> Linear:
    sight = frame.sight(observations.origin[rows], observations.target[rows])
    return Linear(sight.vector_m[:, axis], sight.by_ends(np.tile(np.eye(3)[axis], (len(rows), 1))))


def plumbed_lengths(observations: Observations) -> Bools:
    """The slope distances that were measured along plumb sights."""
    plumb = observations.are(Kind.PLUMB_EAST)
    if not plumb.any():
        return plumb
    line = (observations.origin.astype(np.int64) << 32) + observations.target
    return observations.are(Kind.SLOPE_DIST) & np.isin(line, line[plumb])


def for_starting_values(network: Network) -> Network:
    """With each plumb sight as a tiny polar step and a height difference."""
    observations = network.observations
    plumb = observations.take(observations.are(Kind.PLUMB_EAST))
    if not len(plumb):
        return network
    steps = {
        Kind.AZIMUTH: 0.0,
        Kind.DISTANCE: STARTING_OFFSET_M,
        Kind.DH: plumb.length_m + plumb.inst_h_m - plumb.target_h_m,
    }
    parts = [
        Observations.of(kind, plumb.origin, plumb.target, value, use=plumb.use)
        for kind, value in steps.items()
    ]
    others = observations.take(~plumbed_lengths(observations))
    return network.with_observations(Observations.concatenate([others, *parts]))


def with_vertical_plumb_lines(frame: Frame, observations: Observations) -> Frame:
    """A plumb sight's small misfit turns with the network, and must not seem to orient it."""
    plumb = observations.take(observations.are(Kind.PLUMB_EAST) & observations.in_use)
    if not len(plumb):
        return frame
    line = components(len(frame.coordinates_m), plumb.origin, plumb.target)
    _, first, place = np.unique(line, return_index=True, return_inverse=True)
    coordinates_m = frame.coordinates_m.copy()
    coordinates_m[:, :2] = coordinates_m[first[place], :2]
    return replace(frame, coordinates_m=coordinates_m)


PLUMB_EAST = Model(Kind.PLUMB_EAST, Space.PLAN, partial(_offset, 0))
PLUMB_NORTH = Model(Kind.PLUMB_NORTH, Space.PLAN, partial(_offset, 1))
