"""The shape of the second network, and how it lies on other positions.

Positions are complex numbers, north + i east, so that a similarity is a factor and a shift.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.frames import Space
from ...adjustment.parts import parts_of
from ...arrays import Floats, Ints
from ...maths.groups import NOWHERE, Points, as_points, middle_by
from ...maths.similarity import fit
from ...network import Kind, Network
from .separate import Estimate

GRID_SCALE = 2e-3  # what reductions can change a length by


@dataclass(frozen=True, eq=False)
class Figure:
    """The shape of the second network, each connected part on its own."""

    points: Points
    part: Ints
    has_scale: bool

    def factors(self, *targets: Points) -> Points:
        """For each station, the turn and scale to the first target that gives one, or NaN."""
        factors = np.full(self.part.max() + 1, NOWHERE)
        for target in targets:
            known = np.isfinite(target + self.points)
            found = fit(
                self.part[known], self.points[known], target[known], len(factors), self.has_scale
            )
            factors = np.where(np.isfinite(factors), factors, found)
        is_absurd = self.has_scale & (np.abs(np.abs(factors) - 1) > GRID_SCALE)
        return np.where(is_absurd, factors / np.abs(factors), factors)[self.part]

    def laid_on(self, target: Points, *for_turn: Points) -> Points:
        factors = self.factors(target, *for_turn)
        turned = np.where(np.isfinite(factors), factors, 1) * self.points
        return turned + middle_by(self.part, target - turned, self.part.max() + 1)[self.part]

    def misfit_m(self, target: Points) -> float:
        return median_of_known(np.abs(self.laid_on(target) - target))


def median_of_known(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0


def figure_of(second: Network, shape: Estimate | None, junctions: Points) -> Figure:
    """From the given coordinates where the network has no shape of its own."""
    if shape is None or shape.solution is None:
        one_part = np.zeros(len(second.stations), np.intp)
        return Figure(as_points(second.stations.plane_m), one_part, has_scale=True)
    network = shape.solution.network
    used = network.observations.take(network.observations.in_use)
    part = np.maximum(parts_of(network, Space.PLAN)[:, 0], 0)
    figure = Figure(as_points(shape.plane_m), part, shape.has_distances)
    if used.are(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH).any():
        return figure
    mirrored = replace(figure, points=figure.points.conj())  # distances alone cannot tell
    return (
        mirrored
        if 10 * mirrored.misfit_m(junctions) + 0.01 < figure.misfit_m(junctions)
        else figure
    )
