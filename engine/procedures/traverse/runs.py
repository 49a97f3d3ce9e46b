"""The traverse run forward and backward from control, with no correction at all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .rules import Computation, carried_rad, steps_m


@dataclass(frozen=True, eq=False)
class Run:
    """One stretch of the route. Where it ends on no control, there is no backward run."""

    stations: list[int]
    forward_m: Floats  # (stations, 2)
    backward_m: Floats

    @property
    def gap_m(self) -> Floats:
        return self.forward_m - self.backward_m


def runs_of(computation: Computation) -> list[Run]:
    """One for each linear span, then one for an open end."""
    legs, plane_m = computation.leg_rows, computation.plane_m
    onward, homeward = (bearing_rad[legs] for bearing_rad in carried_rad(computation.sides))
    forward_m, backward_m = (
        np.vstack([[0, 0], np.cumsum(steps_m(bearing_rad, computation.sides.length_m[legs]), 0)])
        for bearing_rad in (
            np.where(np.isnan(onward), homeward, onward),
            np.where(np.isnan(homeward), onward, homeward),
        )
    )
    runs = [
        Run(
            computation.route.stations[first : last + 1],
            plane_m[first] + forward_m[first : last + 1] - forward_m[first],
            plane_m[last] + backward_m[first : last + 1] - backward_m[last],
        )
        for first, last, _ in computation.linear
    ]
    if (first := computation.checked_count - 1) < len(legs):
        open_m = plane_m[first] + forward_m[first:] - forward_m[first]
        runs.append(Run(computation.route.stations[first:], open_m, np.full_like(open_m, np.nan)))
    return runs
