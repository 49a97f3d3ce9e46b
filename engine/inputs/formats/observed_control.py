"""Observed coordinates: weighted control where a station has no others, else POSITIONS."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from .clusters import correlate, precision_cells
from .survey import Member, Row, Survey

COORDINATES = ("east", "north", "height")
ROLE_OF = {"east": "role", "height": "h_role"}


class ObservedControl:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._members: list[Member] = []

    def add(self, names: Sequence[str], values: Floats, covariance_m2: Any) -> None:
        """(k, 3) east, north and height, NaN where not observed, and their whole matrix."""
        members = []
        variance_m2, cov_en_m2 = covariance_m2.diagonal().reshape(-1, 3), covariance_m2.diagonal(1)
        for place, (name, own) in enumerate(zip(names, values)):
            own_m2 = np.diag(variance_m2[place])
            own_m2[0, 1] = cov_en_m2[3 * place]
            cells: Row = {
                field: value for field, value in zip(COORDINATES, own) if np.isfinite(value)
            }
            cells.update(precision_cells(own_m2), **self._survey.origin)
            members.append(Member("position", {"id": name, **cells}))
        self._members += members
        correlate(self._survey, members, covariance_m2)

    def add_height(self, name: str, height_m: float, variance_m2: float) -> None:
        self.add([name], np.array([[np.nan, np.nan, height_m]]), np.diag([0, 0, variance_m2]))

    def apply(self) -> None:
        count = Counter((m.row["id"], role) for m in self._members for role in _roles(m.row))
        for member in (each for each in self._members if _roles(each.row)):
            station, roles = self._survey.station(member.row["id"]), _roles(member.row)
            is_taken = any(station[r] == "fixed" or count[station["id"], r] > 1 for r in roles)
            if is_taken or ("role" in roles and "held_axis" in station):
                member.row["use"] = "yes"
                self._survey.positions.append(member.row)
            else:
                station.update(member.row, **dict.fromkeys(roles, "weighted"))
                member.type, member.row = "control", station


def _roles(row: Row) -> list[str]:
    return [role for field, role in ROLE_OF.items() if field in row]
