"""Small simulated surveys with known truth, written as the sights that were taken."""

import numpy as np
from netadjust.engine.adjustment.start import starting_coordinates
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Network, Observations, Role, Stations
from netadjust.engine.settings import Settings

ANGLE_SD_RAD = 1.5e-5
LENGTH_SD_M = 0.002


class Figure:
    """Figure(truth, fixed=[0, 1]).directions([(0, 1), (0, 2)]).distances([(0, 2)]).errors_m()"""

    def __init__(self, truth_m, fixed=(), seed=0):
        truth_m = np.asarray(truth_m, float)
        self.truth_m = np.pad(truth_m, ((0, 0), (0, 3 - truth_m.shape[1])))
        self.rng = np.random.default_rng(seed)
        self.role = np.zeros(len(truth_m), np.int8)
        self.role[list(fixed)] = Role.FIXED
        self.given_m = np.where(self.role[:, None] == Role.FIXED, self.truth_m, np.nan)
        self.system, self.log, self.parts = CoordinateSystem(), Log(), []

    def add(self, kind, pairs, value, sd, **columns):
        origin, target = np.asarray(pairs).T
        value = value + self.rng.normal(0, sd, len(origin))
        self.parts.append(Observations.of(kind, origin, target, value, sd=sd, **columns))
        return self

    def chords_m(self, pairs, lift_m=0.0):
        origin, target = np.asarray(pairs).T
        return self.truth_m[target] - self.truth_m[origin] + [0, 0, lift_m]

    def bearings_rad(self, pairs):
        return np.arctan2(*self.chords_m(pairs)[:, :2].T)

    def directions(self, pairs):
        origin = np.asarray(pairs)[:, 0]
        zero_rad = self.rng.uniform(0, 2 * np.pi, len(self.truth_m))[origin]
        value = (self.bearings_rad(pairs) - zero_rad) % (2 * np.pi)
        sets = origin + len(self.parts) * len(self.truth_m)
        return self.add(Kind.DIRECTION, pairs, value, ANGLE_SD_RAD, set_index=sets)

    def angles(self, corners):
        """Each as (back, at, fore)."""
        corners = np.asarray(corners)
        value = self.bearings_rad(corners[:, 1:]) - self.bearings_rad(corners[:, 1::-1])
        return self.add(Kind.ANGLE, corners[:, 1:], value, ANGLE_SD_RAD, back=corners[:, 0])

    def azimuths(self, pairs):
        return self.add(Kind.AZIMUTH, pairs, self.bearings_rad(pairs), ANGLE_SD_RAD)

    def distances(self, pairs, scale=1.0):
        value = scale * np.hypot(*self.chords_m(pairs)[:, :2].T)
        return self.add(Kind.DISTANCE, pairs, value, LENGTH_SD_M)

    def slopes(self, pairs, inst_h_m=1.6, target_h_m=0.3):
        value = np.linalg.norm(self.chords_m(pairs, target_h_m - inst_h_m), axis=1)
        heights = {"inst_h_m": inst_h_m, "target_h_m": target_h_m}
        return self.add(Kind.SLOPE_DIST, pairs, value, LENGTH_SD_M, **heights)

    def zeniths(self, pairs, inst_h_m=1.6, target_h_m=0.3):
        east, north, up = self.chords_m(pairs, target_h_m - inst_h_m).T
        heights = {"inst_h_m": inst_h_m, "target_h_m": target_h_m}
        value = np.arctan2(np.hypot(east, north), up)
        return self.add(Kind.ZENITH, pairs, value, ANGLE_SD_RAD, **heights)

    def levels(self, pairs):
        return self.add(Kind.DH, pairs, self.chords_m(pairs)[:, 2], LENGTH_SD_M)

    def baselines(self, pairs, vectors_m=None):
        vectors_m = self.chords_m(pairs) if vectors_m is None else vectors_m
        kinds = np.tile([Kind.DX, Kind.DY, Kind.DZ], len(pairs))
        return self.add(kinds, np.repeat(pairs, 3, axis=0), vectors_m.ravel(), LENGTH_SD_M)

    def network(self):
        stations = Stations.named(
            [f"P{index}" for index in range(len(self.role))],
            role=self.role,
            h_role=self.role,
            plane_m=self.given_m[:, :2],
            height_m=self.given_m[:, 2],
        )
        return Network(stations, Observations.concatenate(self.parts), self.system)

    def start_m(self, axes=(0, 1), **options):
        wanted = np.zeros(self.truth_m.shape, bool)
        wanted[:, axes] = True
        return starting_coordinates(self.network(), wanted, Settings(), self.log, **options)

    def errors_m(self, axes=(0, 1), **options):
        return np.linalg.norm((self.start_m(axes, **options) - self.truth_m)[:, axes], axis=1)


def both_ways(pairs):
    return np.vstack([pairs, np.asarray(pairs)[:, ::-1]])


def mesh(side, seed=0):
    """A jittered grid of 100 m, and the sides of its triangles."""
    here = np.arange(side * side)
    row, column = np.divmod(here, side)
    jitter = np.random.default_rng(seed).uniform(-30, 30, (len(here), 3))
    truth_m = np.column_stack([100.0 * column, 100.0 * row, 0 * row]) + jitter
    right, up = column < side - 1, row < side - 1
    steps = [(1, right), (side, up), (side + 1, right & up)]
    return truth_m, np.vstack([np.column_stack([here, here + step])[ok] for step, ok in steps])


def traverse(count, seed=0):
    """A winding line of stations, its legs and its corners."""
    rng = np.random.default_rng(seed)
    bearing_rad = rng.uniform(-1, 1, count)
    legs_m = rng.uniform(60, 140, (count, 1)) * np.c_[np.sin(bearing_rad), np.cos(bearing_rad)]
    here = np.arange(count)[:, None]
    return legs_m.cumsum(axis=0), here[:-1] + np.arange(2), here[:-2] + np.arange(3)
