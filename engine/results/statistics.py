"""Figures that sum up a whole network, for the report and the summary."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..adjustment.solution import Solution, Status
from ..arrays import Floats
from ..network.observations import ANGULAR, Kind
from .view import SolutionView


@dataclass(frozen=True)
class TypeStatistics:
    """Of the observations of one kind that are in use, in metres or radians."""

    kind: Kind
    count: int
    mean_sd: float
    mean_redundancy: float
    rms_residual: float
    largest_residual: float
    suspects: int

    @property
    def is_angle(self) -> bool:
        return self.kind in ANGULAR


def observation_statistics(solution: Solution) -> list[TypeStatistics]:
    observed, statistics = solution.network.observations, []
    for kind in np.unique(observed.kind[observed.in_use]):
        rows = observed.in_use & (observed.kind == kind)
        residual = solution.residual[rows]
        statistics.append(
            TypeStatistics(
                Kind(kind),
                int(rows.sum()),
                _mean(observed.sd[rows]),
                _mean(solution.redundancy[rows]),
                _mean(residual**2) ** 0.5,
                float(residual[np.argmax(np.nan_to_num(np.abs(residual)))]),
                int((solution.status[rows] == Status.SUSPECT).sum()),
            )
        )
    return statistics


def mean_standard_errors_m(view: SolutionView) -> dict[str, tuple[float, float]]:
    """A priori and a posteriori, over the stations that are not held in that component.

    The keys are east, north, position (the root of their squares' sum) and height.
    """
    solution = view.solution
    east, north, height = view.prior_sd_m.T
    position = np.hypot(east, north)
    placed = position > 0
    components = {"east": east[placed], "north": north[placed], "position": position[placed]}
    components["height"] = height[height > 0]
    means = {name: _mean(sd_m) for name, sd_m in components.items() if len(sd_m)}
    return {name: (mean, mean * solution.variance_factor**0.5) for name, mean in means.items()}


def baseline_parameters(view: SolutionView) -> dict[str, tuple[float, float]]:
    """The value and σ of the scale in ppm, and of the rotations in arc-seconds or milligon."""
    found, factor = {}, view.solution.precision_factor**0.5
    for name, (value, sd) in view.solution.parameters.items():
        unit = 1e6 if name == "scale" else view.units.small_angle(1.0)
        found[name] = (unit * value, unit * factor * sd)
    return found


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else float("nan")
