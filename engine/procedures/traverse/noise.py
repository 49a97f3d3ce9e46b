"""How large a misclosure the ordinary errors of the observations would leave."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .rules import Computation, Rounding, Span

MIN_SD_M = 1e-4  # keeps a covariance invertible where everything is held


@dataclass(frozen=True)
class Stretch:
    """From one control station to the next."""

    along_m: Floats  # (stations, 2) from the start, with the angles corrected but not the legs
    turn_variance: Floats  # of each station's angle; at the ends, of the bearing that is carried
    leg_covariance_m2: Floats  # (2, 2) from the distances, the azimuths and the control

    @property
    def is_oriented(self) -> tuple[bool, bool]:
        """At the start, and at the end."""
        return bool(np.isfinite(self.turn_variance[0])), bool(np.isfinite(self.turn_variance[-1]))

    def covariance_m2(self, pivot_m: Floats) -> Floats:
        """(k, 2, 2) of the misclosure, if the angles are closed by a turn about each pivot."""
        variance = np.where(np.isfinite(self.turn_variance), self.turn_variance, 0)
        lever_m, pivot_m = across(self.along_m), across(pivot_m)
        mixed = pivot_m[:, :, None] * (variance @ lever_m)
        turning_m2 = (variance * lever_m.T) @ lever_m - mixed - mixed.transpose(0, 2, 1)
        turning_m2 += variance.sum() * pivot_m[:, :, None] * pivot_m[:, None, :]
        return self.leg_covariance_m2 + turning_m2

    def closing_covariance_m2(self) -> Floats:
        """(2, 2) of the linear misclosure as the sheet has it."""
        at_start, at_end = self.is_oriented
        pivot_m = self.along_m[-1] if at_start else self.along_m[0]
        pivot_m = self.along_m.mean(axis=0) if at_start and at_end else pivot_m
        return self.covariance_m2(pivot_m[None])[0]


class Noise:
    def __init__(self, computation: Computation, control_sd_m: Floats, rounding: Rounding) -> None:
        sides = self._sides = computation.sides
        self._computation, self._legs = computation, computation.leg_rows
        self._control_m2 = control_sd_m[computation.route.stations, :2] ** 2
        self._rounding_m2 = rounding.length_m**2 / 12 + MIN_SD_M**2 / len(sides)
        self._angle_variance = sides.angle_variance + rounding.angle_rad**2 / 12
        total = self._total = np.cumsum(self._angle_variance)
        self._onward, self._homeward = (
            np.where(known >= 0, sides.known_variance[known] + np.abs(total - total[known]), np.inf)
            for known in sides.nearest(np.isfinite(sides.known_rad))
        )

    def angular_variance(self, span: Span) -> float:
        known = self._sides.known_variance[[span.first, span.last]].sum()
        return float(known + self._total[span.last] - self._total[span.first])

    def stretch(self, span: Span) -> Stretch:
        rows, step_m = self._legs[span.first : span.last], self._computation.step_m
        step_m, sides = step_m[span.first : span.last], self._sides
        along = step_m / sides.length_m[rows, None]
        covariance_m2 = ((sides.length_variance[rows] + self._rounding_m2) * along.T) @ along
        sideways_m = across(step_m)
        covariance_m2 += (np.nan_to_num(sides.known_variance[rows]) * sideways_m.T) @ sideways_m
        covariance_m2 += self._rounding_m2 * len(rows) * np.eye(2)
        covariance_m2 += np.diag(self._control_m2[[span.first, span.last]].sum(axis=0))
        turn_variance = np.append(self._angle_variance[rows], self._homeward[rows[-1]])
        turn_variance[0] = self._onward[rows[0]]
        return Stretch(np.vstack([[0, 0], np.cumsum(step_m, 0)]), turn_variance, covariance_m2)


def across(vector_m: Floats) -> Floats:
    """Turned a quarter clockwise."""
    return vector_m[..., ::-1] * (1, -1)


def chi_squares(vector_m: Floats, covariance_m2: Floats) -> Floats:
    return np.sum(vector_m * np.linalg.solve(covariance_m2, vector_m[..., None])[..., 0], axis=-1)
