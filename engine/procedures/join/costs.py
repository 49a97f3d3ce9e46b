"""What each method of joining costs, against the rigorous one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...adjustment import Solution
from ...errors import NetAdjustError
from ...log import Log
from ...settings.join import Method
from .methods import Join
from .separate import adjust_as_chosen


@dataclass(frozen=True)
class Cost:
    """Of the stations that only the second network has, unless the name says otherwise."""

    method: Method
    dof: int
    variance_factor: float
    largest_m: float
    rms_m: float
    largest_in_first_m: float
    mean_sd_m: float  # of position, a posteriori or a priori as VARIANCE says
    mean_prior_sd_m: float


@dataclass(frozen=True, eq=False)
class Costs:
    """The other methods are run only when a report or summary asks."""

    join: Join
    method: Method
    solution: Solution
    log: Log

    @cached_property
    def solutions(self) -> dict[Method, Solution]:
        """Of the methods that can be computed."""
        found = {}
        for method in Method:
            if method == self.method:
                found[method] = self.solution
            elif (solution := self.attempt(method)) is not None:
                found[method] = solution
        return found

    @property
    def standard(self) -> Method:
        """The best method at hand, from which the differences are taken."""
        return min(self.solutions)

    @cached_property
    def rows(self) -> list[Cost]:
        return [self._cost(method, solution) for method, solution in self.solutions.items()]

    def attempt(self, method: Method) -> Solution | None:
        join, quiet = self.join, Log(is_cancelled=self.log.is_cancelled)
        if method == Method.RIGOROUS and not len(join.first.observations):
            return None
        try:
            return join.shown(method, adjust_as_chosen(*join.problem(method, quiet), quiet))
        except NetAdjustError:
            return None

    def _cost(self, method: Method, solution: Solution) -> Cost:
        gap_m = solution.coordinates_m - self.solutions[self.standard].coordinates_m
        gap_m = np.hypot(*gap_m[:, :2].T)
        sd_m, prior_m = (
            np.sqrt(blocks[:, 0, 0] + blocks[:, 1, 1])
            for blocks in (solution.covariance_m2, solution.station_cofactor_m2)
        )
        in_first = np.arange(len(gap_m)) < len(self.join.first.stations)
        own = ~in_first & (prior_m > 0) & np.isfinite(gap_m)
        count = own.sum() or np.nan
        return Cost(
            method,
            solution.dof,
            solution.variance_factor,
            largest_m=float(gap_m[own].max(initial=0)),
            rms_m=float(np.sqrt((gap_m[own] ** 2).sum() / count)),
            largest_in_first_m=float(np.nanmax(gap_m[in_first], initial=0)),
            mean_sd_m=float(sd_m[own].sum() / count),
            mean_prior_sd_m=float(prior_m[own].sum() / count),
        )
