"""Stations, as columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ..arrays import Bools, Columns, Floats, Ints, Texts, texts
from .correlations import Tables


class Role(IntEnum):
    NEW = 0
    FIXED = 1
    WEIGHTED = 2
    DATUM = 3


def is_control(roles: Ints) -> Bools:
    return (roles == Role.FIXED) | (roles == Role.WEIGHTED)


@dataclass(frozen=True, eq=False)
class Stations(Columns):
    """Every station that is listed or observed. NaN marks what was not given."""

    name: Texts
    role: Ints
    h_role: Ints
    plane_m: Floats  # (n, 2) east and north in the coordinate system's working plane
    height_m: Floats
    height_is_ellipsoidal: Bools  # from geocentric coordinates, so no geoid applies to it
    sd_m: Floats  # (n, 3) east, north and height of weighted control
    cov_en_m2: Floats
    geoid_m: Floats
    deflection_rad: Floats  # (n, 2) η (east) and ξ (north)
    row: Ints  # in the stations layer; -1 if only observed
    held_axis: Ints  # of a new station: 0 east, 1 north; else -1
    correlations: Tables  # with other stations, and of plan with height
    member: Ints  # the place of its east in those, before north and height; or -1

    @classmethod
    def named(cls, names: Sequence[str] | Texts, **columns: Any) -> Stations:
        """New stations about which nothing is known but the columns given."""
        count = len(names)
        blank = cls(
            name=texts(names),
            role=np.zeros(count, np.int8),
            h_role=np.zeros(count, np.int8),
            plane_m=np.full((count, 2), np.nan),
            height_m=np.full(count, np.nan),
            height_is_ellipsoidal=np.zeros(count, bool),
            sd_m=np.full((count, 3), np.nan),
            cov_en_m2=np.full(count, np.nan),
            geoid_m=np.full(count, np.nan),
            deflection_rad=np.full((count, 2), np.nan),
            row=np.full(count, -1),
            held_axis=np.full(count, -1, np.int8),
            correlations=np.full(count, None),
            member=np.full(count, -1, np.int32),
        )
        return blank.replace(**{name: np.asarray(column) for name, column in columns.items()})

    @property
    def given_m(self) -> Floats:
        """(n, 3) east, north and height."""
        return np.column_stack([self.plane_m, self.height_m])

    @property
    def roles(self) -> Ints:
        """(n, 3) the role of each coordinate."""
        return np.column_stack([self.role, self.role, self.h_role])

    def among(self, names: Sequence[str] | Texts) -> Bools:
        return np.isin(np.arange(len(self)), self.find(names))

    def find(self, names: Sequence[str] | Texts) -> Ints:
        """The index of each name, or -1."""
        index = {name: place for place, name in enumerate(self.name.tolist())}
        return np.array([index.get(name, -1) for name in names], dtype=np.intp)
