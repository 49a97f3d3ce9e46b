"""What the observations say about the plan, whatever their kind: readings and lengths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Columns, Floats, Ints
from ..geodesy.system import CoordinateSystem
from ..network import Kind, Observations
from .groups import Points, as_east_north

NORTH = 0  # the circle, or the group of lines, whose zero is grid north
STEP_M = 70 + 70j  # diagonal, to average the scales of a projection that is not conformal


@dataclass(frozen=True)
class Readings(Columns):
    """The bearing from origin to target is the reading plus the orientation of its circle."""

    origin: Ints
    target: Ints
    circle: Ints
    value_rad: Floats
    sd_rad: Floats


@dataclass(frozen=True)
class Lengths(Columns):
    """Horizontal, and roughly at the scale of the grid."""

    origin: Ints
    target: Ints
    value_m: Floats
    sd_m: Floats


@dataclass(frozen=True)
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


def grid_factors(system: CoordinateSystem, places_m: Points) -> Points:
    """What takes a vector on the ground to the grid: scale and convergence; 1 if not known."""
    factors = np.ones(len(places_m), complex)
    known = np.isfinite(places_m)
    if known.any() and not system.is_local:
        ends = places_m[known], places_m[known] + STEP_M
        start_rad, end_rad = (system.to_geodetic(as_east_north(end)) for end in ends)
        azimuth_rad, _, length_m = system.ellipsoid.geodesics(start_rad, end_rad)
        factors[known] = STEP_M / (length_m * np.exp(1j * azimuth_rad))
    return np.where(np.isfinite(factors), factors, 1.0)
