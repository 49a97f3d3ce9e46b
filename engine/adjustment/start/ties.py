"""What the observations say about the plan, whatever their kind: readings and lengths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Columns, Floats, Ints
from ...maths.groups import Points
from ...network import Kind, Observations

NORTH = 0  # the circle, or the group of lines, whose zero is grid north


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """The bearing from origin to target is the reading plus the orientation of its circle."""

    origin: Ints
    target: Ints
    circle: Ints
    value_rad: Floats
    sd_rad: Floats


@dataclass(frozen=True, eq=False)
class Lengths(Columns):
    """Horizontal, and roughly at the scale of the grid."""

    origin: Ints
    target: Ints
    value_m: Floats
    sd_m: Floats


@dataclass(frozen=True, eq=False)
class Vectors(Columns):
    """Baselines, as differences of grid coordinates and of height."""

    origin: Ints
    target: Ints
    plan_m: Points
    rise_m: Floats


def readings_of(observed: Observations, to_grid_rad: Floats, vectors: Vectors) -> Readings:
    """A set of directions is a circle, and so is each angle. Azimuths are read from north.

    `to_grid_rad` is what each observation needs added if it is an azimuth.
    """
    directions, angles, azimuths = (
        np.flatnonzero(observed.kind == kind) for kind in (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
    )
    sets = observed.set_index[directions] + 2
    own = sets.max(initial=NORTH) + 1 + np.arange(len(angles))
    rows = np.concatenate([directions, angles, azimuths])
    circle = np.concatenate([sets, own, np.full(len(azimuths), NORTH)])
    origin, sd = observed.origin, observed.sd
    value = observed.value + to_grid_rad * (observed.kind == Kind.AZIMUTH)
    vectors = vectors.take(vectors.plan_m != 0)
    none = np.zeros(len(vectors))
    parts = [
        Readings(origin[rows], observed.target[rows], circle, value[rows], sd[rows]),
        Readings(origin[angles], observed.back[angles], own, np.zeros(len(own)), sd[angles]),
        Readings(vectors.origin, vectors.target, none.astype(int), np.angle(vectors.plan_m), none),
    ]
    readings = Readings.concatenate(parts)
    return readings.take(readings.origin != readings.target)


def lengths_of(observed: Observations, level_m: Floats, vectors: Vectors) -> Lengths:
    """`level_m` has the horizontal length of each observation that gives one, else NaN."""
    none = np.zeros(len(vectors))
    parts = [
        Lengths(observed.origin, observed.target, level_m, observed.sd),
        Lengths(vectors.origin, vectors.target, np.abs(vectors.plan_m), none),
    ]
    lengths = Lengths.concatenate(parts)
    return lengths.take((lengths.value_m >= 0) & (lengths.origin != lengths.target))
