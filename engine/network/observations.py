"""Observations of every kind, as one set of columns with a row for each scalar."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Bools, Columns, Floats, Ints, Texts, texts
from .correlations import Clusters, Tables, cluster_labels


class Kind(IntEnum):
    """In lower case, the name is the input field and the `type` of a residual."""

    DIRECTION = 0
    ANGLE = 1
    AZIMUTH = 2
    ZENITH = 3
    DISTANCE = 4
    SLOPE_DIST = 5
    DH = 6
    DX = 7  # a baseline is three rows running: DX, DY, DZ
    DY = 8
    DZ = 9
    EAST = 10  # weighted control in plan is two rows running: EAST, NORTH
    NORTH = 11
    HEIGHT = 12
    HELD_EAST = 13  # of a station that is free along the other axis
    HELD_NORTH = 14
    PLUMB_EAST = 15  # the offsets of a plumb sight's target, which are observed to be 0
    PLUMB_NORTH = 16
    POS_EAST = 17  # an observed position in plan is two rows running
    POS_NORTH = 18
    POS_HEIGHT = 19


class Use(IntEnum):
    YES = 0
    NO = 1
    HOLD = 2
    REMOVED = 3  # by outlier removal, never by the user


class Reference(IntEnum):
    """What one distance or azimuth refers to."""

    AS_SET = -1  # by SURFACE and AZIMUTHS
    ELLIPSOID = 0  # an arc on it; a geodetic azimuth
    GEOID = 1  # an arc at sea level; an astronomic azimuth


ANGULAR = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.ZENITH)
NONLINEAR = (*ANGULAR, Kind.DISTANCE, Kind.SLOPE_DIST)
BASELINE = (Kind.DX, Kind.DY, Kind.DZ)
CONTROL = (Kind.EAST, Kind.NORTH, Kind.HEIGHT, Kind.HELD_EAST, Kind.HELD_NORTH)
POSITIONS = (Kind.POS_EAST, Kind.POS_NORTH, Kind.POS_HEIGHT)
COORDINATES = (*CONTROL, *POSITIONS)  # of one station, which is both origin and target
PLUMB = (Kind.PLUMB_EAST, Kind.PLUMB_NORTH)
_KIND_NAMES = texts([kind.name.lower() for kind in Kind])
_OF_CLUSTERS = {"use", "correlations", "member", "coupling"}
_CORRELATED_PAIRS = ((0, 1), (0, 2), (1, 2))


@dataclass(frozen=True, eq=False)
class Observations(Columns):
    """Lengths are in metres and angles in radians, clockwise. Stations are indices."""

    kind: Ints
    origin: Ints  # from_id
    target: Ints  # to_id; the same as origin for COORDINATES
    back: Ints  # back_id of an angle, else -1
    set_index: Ints  # of a direction: one number for each (from_id, set_id) in the job, else -1
    value: Floats  # NaN only in a plan
    sd: Floats  # NaN: take it from the instrument
    correlation: Floats  # rxy, rxz, ryz on a baseline's rows; r(east, north) on an EAST row
    inst_h_m: Floats
    target_h_m: Floats
    use: Ints
    group: Texts
    label: Texts  # the set of a direction, the session of a baseline, the route of a level
    length_m: Floats  # of a levelled section; of a plumb sight, negative downwards
    setups: Floats
    spread: Floats  # dh_fore + dh_back; or the range of the readings that were averaged
    source: Ints  # index into Network.sources
    row: Ints  # in that layer
    reference: Ints
    across_m: Floats  # of a held axis: the given coordinate along the free one
    correlations: Tables  # with other observations
    member: Ints  # the row's place in those, or -1
    coupling: Floats  # the share of its σ that they apply to: under 1 once it is down-weighted

    @classmethod
    def of(cls, kind: Any, origin: Any, target: Any, value: Any, **columns: Any) -> Observations:
        """Rows with defaults for whatever is not given. Scalars stand for whole columns.

        Observations.of(Kind.DISTANCE, [0, 1], [1, 2], [80.1, 92.4], sd=0.002)
        """
        count = len(origin)
        given = {"kind": kind, "origin": origin, "target": target, "value": value, **columns}
        filled = {}
        for name, (dtype, default) in _DEFAULTS.items():
            filled[name] = np.empty(count, dtype)
            filled[name][:] = given.pop(name, default)
        return cls(**filled, **given)

    def replace(self, **columns: Any) -> Observations:
        """Keeps the clusters, which are costly to factorise, unless they change."""
        replaced = super().replace(**columns)
        if "clusters" in vars(self) and not columns.keys() & _OF_CLUSTERS:
            vars(replaced)["clusters"] = self.clusters
        return replaced

    def are(self, *kinds: Kind) -> Bools:
        wanted = np.zeros(len(Kind), bool)
        wanted[list(kinds)] = True
        return wanted[self.kind]

    @property
    def in_use(self) -> Bools:
        return (self.use == Use.YES) | (self.use == Use.HOLD)

    def renumbered(self, places: Ints) -> Observations:
        """For another list of stations, in which station i has the place `places[i]`."""
        index = np.append(places, -1).astype(np.int32)
        return self.replace(
            origin=index[self.origin], target=index[self.target], back=index[self.back]
        )

    def touch(self, stations: Bools) -> Bools:
        """The rows that name any of these stations."""
        chosen = np.append(stations, False)
        return chosen[self.origin] | chosen[self.target] | chosen[self.back]

    @property
    def type_names(self) -> Texts:
        return _KIND_NAMES[self.kind]

    @cached_property
    def first_rows(self) -> Ints:
        """For each row, the first of its observation: a baseline or a position has several."""
        is_second = self.are(Kind.DY, Kind.NORTH, Kind.POS_NORTH)
        return np.arange(len(self)) - is_second - 2 * self.are(Kind.DZ)

    @cached_property
    def is_correlated(self) -> bool:
        return bool(self.member.max(initial=-1) >= 0)

    @cached_property
    def cluster(self) -> Ints:
        """One number for all rows that are correlated, in use or not; -1 for the others."""
        return cluster_labels(self.correlations, self.member)

    @cached_property
    def clusters(self) -> Clusters | None:
        """None if no row that is weighted is correlated with another observation."""
        if not self.is_correlated:
            return None
        label = np.where(self.use == Use.YES, self.cluster, -1)
        clusters = Clusters.of(self.correlations, self.member, label, self.coupling)
        return clusters if clusters.rows else None

    def baseline_rows(self) -> Ints:
        """(baselines, 3) the rows of dx, dy and dz."""
        return np.flatnonzero(self.kind == Kind.DX)[:, None] + np.arange(3)

    def covariance(self, rows: Ints) -> Floats:
        """(k, b, b) for k blocks of b rows that belong together, such as `baseline_rows()`."""
        sd = self.sd[rows]
        blocks = sd[:, :, None] * sd[:, None, :]
        for place, (i, j) in enumerate(_CORRELATED_PAIRS):
            if j < rows.shape[1]:
                blocks[:, i, j] *= self.correlation[rows[:, place]]
                blocks[:, j, i] = blocks[:, i, j]
        return blocks

    def with_covariance(self, rows: Ints, blocks: Floats) -> Observations:
        """The inverse of `covariance`."""
        sd, correlation = self.sd.copy(), self.correlation.copy()
        sd[rows] = np.sqrt(np.einsum("kii->ki", blocks))
        for place, (i, j) in enumerate(_CORRELATED_PAIRS):
            if j < rows.shape[1]:
                correlation[rows[:, place]] = blocks[:, i, j] / (sd[rows[:, i]] * sd[rows[:, j]])
        return self.replace(sd=sd, correlation=correlation)


_DEFAULTS: dict[str, tuple[Any, Any]] = {
    "kind": (np.int8, 0),
    "origin": (np.int32, -1),
    "target": (np.int32, -1),
    "back": (np.int32, -1),
    "set_index": (np.int32, -1),
    "value": (float, np.nan),
    "sd": (float, np.nan),
    "correlation": (float, 0.0),
    "inst_h_m": (float, 0.0),
    "target_h_m": (float, 0.0),
    "use": (np.int8, Use.YES),
    "group": (object, ""),
    "label": (object, ""),
    "length_m": (float, np.nan),
    "setups": (float, np.nan),
    "spread": (float, np.nan),
    "source": (np.int8, 0),
    "row": (np.int64, -1),
    "reference": (np.int8, Reference.AS_SET),
    "across_m": (float, np.nan),
    "correlations": (object, None),
    "member": (np.int32, -1),
    "coupling": (float, 1.0),
}
