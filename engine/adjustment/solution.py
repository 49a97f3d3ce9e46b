"""What an adjustment found, in metres and radians."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..log import Log
from ..maths import distributions
from ..network import Network, Use
from ..network.observations import ANGULAR
from ..settings import Settings, Variance
from .models.parameters import OF_BASELINES
from .precision import Influence, influences, relative_cofactors

if TYPE_CHECKING:
    from ..maths.sparse import Analysis
    from .auxiliaries import Estimate
    from .cofactors import Cofactors
    from .datum import DatumDefinition
    from .equations import Equations
    from .frames import Frame


class Status(IntEnum):
    OK = 0
    SUSPECT = 1
    REMOVED = 2
    UNCHECKED = 3
    UNUSED = 4


@dataclass(frozen=True, eq=False)
class Solution:
    """Station arrays are (n, 3) east, north and height, NaN where not adjusted nor held.

    Observation arrays follow `network.observations`, NaN where they do not apply.
    """

    network: Network  # as adjusted: roles as applied, every sd filled, weighted control appended
    settings: Settings
    frame: Frame
    datum: DatumDefinition
    iterations: int
    dof: int
    weighted_square_sum: float  # vᵀPv

    coordinates_m: Floats  # in the working plane; the height is orthometric with a geoid
    geoid_m: Floats  # (n,) NaN without one
    observed: Bools  # (n, 3) the coordinates that observations in use bear on
    station_cofactor_m2: Floats  # (n, 3, 3) a priori; along the grid in 2D, the horizon in 3D
    estimates: tuple[Estimate, ...]  # of the baselines' and the instruments' parameters

    residual: Floats  # adjusted minus observed; for a row not in use, its misfit
    redundancy: Floats
    w: Floats
    bias_sd: Floats  # a priori, of the blunder estimated in a row; that blunder is -w · bias_sd

    auxiliary: Floats  # by row of `equations.unknowns.auxiliaries`
    equations: Equations  # the last linearisation, with the next for tests and updates
    cofactors: Cofactors
    analysis: Analysis

    is_plan: bool = False  # there are no values: residuals, w and vᵀPv are NaN
    weight_factor: Floats | None = None  # of robust re-weighting; under 1 where down-weighted
    suspect: Bools | None = None  # the rows that the diagnosis names

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The baselines' scale and rotations: the value and its a-priori sd."""
        own = (each for each in self.estimates if each.kind in OF_BASELINES)
        return {each.kind.name.lower(): (each.value, each.sd) for each in own}

    @property
    def unknown_count(self) -> int:
        return len(self.equations.unknowns)

    @property
    def variance_factor(self) -> float:
        """vᵀPv / DOF; NaN without redundancy."""
        return self.weighted_square_sum / self.dof if self.dof else float("nan")

    @property
    def is_a_posteriori(self) -> bool:
        """Whether precision is scaled by the variance factor, and τ is shown, not w.

        A fit that is closer than the last digits of any survey says nothing of precision.
        """
        is_telling = self.variance_factor >= self.least_variance
        return self.settings.variance == Variance.A_POSTERIORI and is_telling

    @property
    def precision_factor(self) -> float:
        """What turns a cofactor into the covariance that is reported."""
        return self.variance_factor if self.is_a_posteriori else 1.0

    @property
    def factor_dof(self) -> int | None:
        """The degrees of freedom of F-based confidence factors; None for those of χ²."""
        return self.dof if self.settings.f_factor and self.is_a_posteriori else None

    def borrowed(self, *stations: Ints) -> tuple[Bools, int | None] | None:
        """Which stations, or pairs, have their precision from another adjustment, and its DOF."""
        return None

    @property
    def covariance_m2(self) -> Floats:
        return self.precision_factor * self.station_cofactor_m2

    def relative_covariance_m2(self, first: Ints, second: Ints, log: Log | None = None) -> Floats:
        """(k, 3, 3) of second minus first. Cheap for observed pairs; others cost a solve each."""
        return self.precision_factor * relative_cofactors(
            self.cofactors, self.frame, self.coordinates_m, first, second, log or Log()
        )

    @cached_property
    def global_test(self) -> distributions.GlobalTest:
        return distributions.global_test(
            self.weighted_square_sum, self.dof, self.settings.confidence
        )

    @cached_property
    def least_variance(self) -> float:
        observations = self.network.observations
        rows = observations.use == Use.YES
        return distributions.least_variance(observations.sd[rows], observations.are(*ANGULAR)[rows])

    @cached_property
    def tau(self) -> Floats:
        return distributions.tau_from_w(self.w, self.variance_factor, self.least_variance)

    @property
    def test_statistic(self) -> Floats:
        return self.tau if self.is_a_posteriori else self.w

    @property
    def critical_value(self) -> float:
        return distributions.local_limit(
            self.settings.alpha, self.dof if self.is_a_posteriori else None
        )

    @property
    def mdb(self) -> Floats:
        """The smallest blunder that the test finds four times in five."""
        return distributions.detectable_shift(self.settings.alpha) * self.bias_sd

    def influences(self, log: Log) -> list[Influence]:
        """Kept, since two layers need them."""
        if "_influences" not in vars(self):
            vars(self)["_influences"] = list(influences(self.equations, self.cofactors, log))
        return vars(self)["_influences"]

    def bias_effects_m(self, log: Log) -> Floats:
        """The largest shift of an observation's own stations by a blunder of the size `mdb`."""
        shifts = np.full(len(self.residual), np.nan)
        for each in self.influences(log):
            shifts[each.rows] = each.shift_per_bias
        return self.mdb * shifts

    @cached_property
    def status(self) -> Ints:
        use = self.network.observations.use
        status = np.full(len(use), Status.OK, np.int8)
        status[np.isnan(self.bias_sd)] = Status.UNCHECKED
        if self.suspect is not None:
            status[self.suspect] = Status.SUSPECT
        status[use == Use.NO] = Status.UNUSED
        status[use == Use.REMOVED] = Status.REMOVED
        return status
