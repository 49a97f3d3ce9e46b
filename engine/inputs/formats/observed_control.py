"""Observed coordinates, which become weighted control."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...arrays import Floats
from ...i18n import tr
from ...tables.fields import AXES
from .survey import Survey

Estimate = tuple[Floats, Floats]  # values and their covariance
HELD_M2, FREE_M2 = 1e-10, 1e8


class ObservedControl:
    """A station has one position, so repeated observations give way to their weighted mean."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._positions: dict[str, list[Estimate]] = defaultdict(list)
        self._heights: dict[str, list[Estimate]] = defaultdict(list)

    def add_position(self, name: str, east_north: Floats, covariance_m2: Floats) -> None:
        self._positions[name].append((east_north, covariance_m2))

    def add_height(self, name: str, height_m: float, variance_m2: float) -> None:
        self._heights[name].append((np.array([height_m]), np.array([[variance_m2]])))

    def apply(self) -> None:
        for name, estimates in self._positions.items():
            station = self._survey.station(name)
            if axis := station.pop("held_axis", None):  # weighted control cannot have one
                variances_m2 = [HELD_M2 if each == axis else FREE_M2 for each in AXES]
                estimates.append((np.array([station[a] for a in AXES]), np.diag(variances_m2)))
            if self._takes_weight(name, "role", estimates):
                (east, north), covariance = _weighted_mean(estimates)
                sd_east, sd_north = np.sqrt(covariance.diagonal())
                self._survey.station(name).update(
                    east=east, north=north, sd_east=sd_east, sd_north=sd_north
                )
                self._survey.station(name)["cov_en"] = covariance[0, 1]
        for name, estimates in self._heights.items():
            if self._takes_weight(name, "h_role", estimates):
                (height,), covariance = _weighted_mean(estimates)
                self._survey.station(name).update(height=height, sd_height=covariance[0, 0] ** 0.5)

    def _takes_weight(self, name: str, role: str, estimates: list[Estimate]) -> bool:
        station = self._survey.station(name)
        if station[role] == "fixed":
            self._survey.tally(tr("Observed coordinates of fixed stations were left out."), name)
            return False
        if len(estimates) > 1:
            self._survey.tally(
                tr("Coordinates observed more than once were replaced by their weighted mean."),
                name,
            )
        station[role] = "weighted"
        return True


def _weighted_mean(estimates: list[Estimate]) -> Estimate:
    if len(estimates) == 1:
        return estimates[0]
    first = estimates[0][0]
    weights = [np.linalg.pinv(covariance, 0) for _, covariance in estimates]
    covariance = np.linalg.pinv(np.sum(weights, axis=0), 0)
    pulls = [weight @ (values - first) for weight, (values, _) in zip(weights, estimates)]
    return first + covariance @ np.sum(pulls, axis=0), covariance
