"""Each route as adjusted: its correction and its precision."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...arrays import Floats, Texts
from ...diagnosis.misclosures.levels import LevelChecks
from ...i18n import tr
from ...maths.graphs.links import walk
from ...network import Use
from ...results.layer import Field, Layer
from ...results.misclosures.layers import paths_layer
from ...results.view import SolutionView

HELD_M = 1e-7  # a smaller σ is rounding


class AdjustedRoutes:
    def __init__(self, view: SolutionView, checks: LevelChecks) -> None:
        self.view, self._checks, self._routes = view, checks, checks.routes
        self._levels = view.observations.take(checks.rows)
        self._members = abs(self._routes.paths)

    @property
    def names(self) -> Texts:
        paths = self._routes.paths
        return self._levels.label[paths.indices[paths.indptr[:-1]]]

    @property
    def end_names(self) -> tuple[Texts, Texts]:
        names, ends = self.view.stations.name, self._routes.ends
        return names[ends.origin], names[ends.target]

    @property
    def length_km(self) -> Floats:
        return self._members @ self._levels.length_m / 1000

    @property
    def observed_m(self) -> Floats:
        return self._routes.paths @ self._levels.value

    @property
    def residual_m(self) -> Floats:
        return self._routes.paths @ self.view.solution.residual[self._checks.rows]

    @property
    def discrepancy_m(self) -> Floats:
        """Between the runs, where every section has both."""
        return self._members @ self._levels.spread

    @property
    def eta_1_mm(self) -> Floats:
        """Per √km, from those of its sections that have both runs and a length."""
        spread_m, length_m = self._levels.spread, self._levels.length_m
        is_counted = np.isfinite(spread_m) & (length_m > 0)
        squares = np.zeros(len(length_m))
        squares[is_counted] = (1000 * spread_m[is_counted]) ** 2 / (length_m[is_counted] / 1000)
        count = self._members @ is_counted.astype(float)
        return np.sqrt(self._members @ squares / (4 * np.where(count > 0, count, np.nan)))

    @cached_property
    def sd_m(self) -> Floats:
        """Of the adjusted height difference from end to end."""
        solution, levels, ends = self.view.solution, self._levels, self._routes.ends
        # Sections in series act as one observation, whose redundancy is the sum of theirs. That
        # spares a solve for each route.
        redundancy = self._members @ np.nan_to_num(solution.redundancy[self._checks.rows])
        variance_m2 = solution.precision_factor * (self._members @ levels.sd**2) * (1 - redundancy)
        is_altered = levels.use != Use.YES
        if solution.weight_factor is not None:
            is_altered |= solution.weight_factor[self._checks.rows] < 1
        other = ~self._routes.is_plain | (self._members @ is_altered > 0)
        if other.any():
            relative_m2 = solution.relative_covariance_m2(ends.origin[other], ends.target[other])
            variance_m2[other] = relative_m2[:, 2, 2]
        return np.sqrt(np.maximum(variance_m2, 0))

    @property
    def mean_sd_m(self) -> float:
        """Over the routes that are not held at both ends."""
        is_free = self.sd_m > HELD_M
        return float(self.sd_m[is_free].mean()) if is_free.any() else math.nan

    def layer(self) -> Layer:
        length, at = self.view.units.length, {"unit": self.view.units.length_symbol}
        adjusted_m = self.observed_m + self.residual_m
        fields = [
            Field("route", tr("Route"), self.names),
            Field("from_id", tr("From"), self.end_names[0]),
            Field("to_id", tr("To"), self.end_names[1]),
            Field("sections", tr("Number of sections"), np.diff(self._routes.paths.indptr)),
            Field("spur", tr("Is a spur"), self._routes.is_spur),
            Field("length_km", tr("Length (km)"), self.length_km),
            Field("observed", tr("Observed ({unit})", **at), length(self.observed_m)),
            Field("adjusted", tr("Adjusted ({unit})", **at), length(adjusted_m)),
            Field("residual", tr("Residual ({unit})", **at), length(self.residual_m)),
            Field("sd", tr("σ of the adjusted difference ({unit})", **at), length(self.sd_m)),
            Field("eta_1", "η₁ (mm/√km)", self.eta_1_mm),
        ]
        walks = walk(self._routes.paths, self._checks.links)
        return paths_layer(self.view, tr("Routes"), fields, walks)
