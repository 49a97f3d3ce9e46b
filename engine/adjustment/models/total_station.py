"""Directions, angles, azimuths, distances and zenith angles."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Ints
from ...geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ...network import Kind, Observations
from ..frames import Frame, Sight, Space
from .model import Linear, Model
from .parameters import OF_DISTANCES, Parameter


def _sight(frame: Frame, observations: Observations, rows: Ints) -> tuple[Ints, Ints, Sight]:
    origin, target = observations.origin[rows], observations.target[rows]
    heights_m = observations.inst_h_m[rows], observations.target_h_m[rows]
    return origin, target, frame.sight(origin, target, *heights_m)


def _bearing_by_ends(sight: Sight) -> tuple[Floats, Floats]:
    east_m, north_m, _ = sight.vector_m.T
    squared_m2 = east_m**2 + north_m**2
    return sight.by_ends(
        np.column_stack([north_m / squared_m2, -east_m / squared_m2, np.zeros(len(east_m))])
    )


def _length(length_m: Floats, by_ends: Sequence[Floats]) -> Linear:
    return Linear(length_m, by_ends, np.column_stack([length_m, np.ones(len(length_m))]))


def _direction(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    origin, target, sight = _sight(frame, observations, rows)
    by_orientation = np.full(len(rows), -1.0)
    reading_rad = frame.direction_rad(origin, target, sight)
    return Linear(reading_rad, _bearing_by_ends(sight), by_orientation)


def _angle(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    origin, target, fore = _sight(frame, observations, rows)
    back = observations.back[rows]
    rear = frame.sight(origin, back, observations.inst_h_m[rows])
    fore_by_origin, by_target = _bearing_by_ends(fore)
    rear_by_origin, by_back = _bearing_by_ends(rear)
    angle_rad = frame.direction_rad(origin, target, fore) - frame.direction_rad(origin, back, rear)
    return Linear(angle_rad, (fore_by_origin - rear_by_origin, by_target, -by_back))


def _azimuth(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    origin, target, sight = _sight(frame, observations, rows)
    azimuth_rad = frame.azimuth_rad(origin, target, sight, observations.reference[rows])
    return Linear(azimuth_rad, _bearing_by_ends(sight), np.ones(len(rows)))


def _distance(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    origin, target, sight = _sight(frame, observations, rows)
    distance_m = frame.distance_m(origin, target, sight, observations.reference[rows])
    by_vector = sight.vector_m * (distance_m / sight.level_m**2)[:, None]
    by_vector[:, 2] = 0
    return _length(distance_m, sight.by_ends(by_vector))


def _levelled_slope(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    """A slope distance in plan, where its inclination is taken as known."""
    level, share = _distance(frame, observations, rows), frame.level_share[rows]
    return _length(level.computed / share, [by_end / share[:, None] for by_end in level.by_ends])


def _slope(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    sight = _sight(frame, observations, rows)[2]
    slope_m = np.linalg.norm(sight.vector_m, axis=1)
    return _length(slope_m, sight.by_ends(sight.vector_m / slope_m[:, None]))


def _zenith(frame: Frame, observations: Observations, rows: Ints) -> Linear:
    sight = _sight(frame, observations, rows)[2]
    (east_m, north_m, up_m), level_m = sight.vector_m.T, sight.level_m
    slope_m = np.hypot(level_m, up_m)
    by_vector = np.column_stack([east_m * up_m / level_m, north_m * up_m / level_m, -level_m])
    zenith_rad = np.arctan2(level_m, up_m) - frame.refraction_rad(level_m)
    by_refraction = -level_m / (2 * MEAN_EARTH_RADIUS_M)
    return Linear(zenith_rad, sight.by_ends(by_vector / slope_m[:, None] ** 2), by_refraction)


DIRECTION = Model(Kind.DIRECTION, Space.PLAN, _direction, parameters=(Parameter.ORIENTATION,))
ANGLE = Model(Kind.ANGLE, Space.PLAN, _angle, ends=("origin", "target", "back"))
AZIMUTH = Model(Kind.AZIMUTH, Space.PLAN, _azimuth, parameters=(Parameter.AZIMUTH_OFFSET,))
DISTANCE = Model(Kind.DISTANCE, Space.PLAN, _distance, parameters=OF_DISTANCES)
LEVELLED_SLOPE = Model(Kind.SLOPE_DIST, Space.PLAN, _levelled_slope, parameters=OF_DISTANCES)
SLOPE = Model(Kind.SLOPE_DIST, Space.SPATIAL, _slope, parameters=OF_DISTANCES)
ZENITH = Model(Kind.ZENITH, Space.SPATIAL, _zenith, parameters=(Parameter.REFRACTION,))
