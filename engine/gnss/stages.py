"""The whole procedure: minimal constraints and outliers, the stochastic model, then the control."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..estimator.solution import Solution
from ..frames import Space
from ..log import Log
from ..network import Network, Role
from ..procedures.common import Screened, adjust_and_screen
from ..settings import Datum, Instrument, Outliers, Settings, Variance, VarianceComponents
from .control import ControlTest, check_control
from .options import StochasticModel
from .stochastic import Weighting, empirical, estimate_model, scale_factor, scaled


class Models:
    """The stochastic models of one network, each worked out when it is first asked for."""

    def __init__(self, network: Network, minimal: Solution, log: Log) -> None:
        self.minimal, self._log = minimal, log
        use = minimal.network.observations.use[: len(network.observations)]
        self._network = network.with_observations(network.observations.replace(use=use))

    def weighting(self, model: StochasticModel) -> Weighting:
        if model in (StochasticModel.GIVEN, StochasticModel.SCALED):
            factor = scale_factor(self.minimal) if model == StochasticModel.SCALED else 1.0
            return scaled(self._network, self.minimal, factor)
        given = self.minimal.settings.instrument
        instrument = self._estimated if model == StochasticModel.ESTIMATED else given
        return empirical(self._network, self.minimal, instrument)

    @cached_property
    def _estimated(self) -> Instrument:
        return estimate_model(self._network, self.minimal, self._log)


@dataclass(frozen=True)
class Stages:
    model: StochasticModel
    models: Models
    weighting: Weighting
    modelled: Solution  # minimally constrained, with the stochastic model
    final: Screened
    control: ControlTest | None  # None without redundant control

    @property
    def minimal(self) -> Solution:
        return self.models.minimal


def adjust_in_stages(
    network: Network, settings: Settings, model: StochasticModel, log: Log
) -> Stages:
    """Outliers are dealt with under minimal constraints, so faulty control costs no baseline."""
    loose = replace(
        settings,
        datum=Datum.MINIMAL,
        baseline_scale=False,
        baseline_rotation=False,
        variance_components=VarianceComponents.REPORT,
    )
    if model != StochasticModel.GIVEN:  # the given covariances are not to be trusted: test by τ
        loose = replace(loose, variance=Variance.A_POSTERIORI)
    minimal = adjust_and_screen(network, loose, Space.SPATIAL, log.part(0, 0.3).quiet()).solution

    models = Models(network, minimal, log.part(0.3, 0.5))
    weighting, modelled = models.weighting(model), minimal
    if model != StochasticModel.GIVEN:
        modelled = weighting.adjusted(loose, minimal, log.part(0.5, 0.6).quiet())

    last = replace(settings, outliers=Outliers.FLAG, instrument=weighting.instrument)
    final = adjust_and_screen(weighting.network, last, Space.SPATIAL, log.part(0.6, 0.8))
    control = None
    if _has_redundant_control(final.solution, minimal):
        control = check_control(weighting, final.solution, modelled, last, log.part(0.8, 1))
    return Stages(model, models, weighting, modelled, _with_weights(final, minimal), control)


def _has_redundant_control(final: Solution, minimal: Solution) -> bool:
    is_control = np.isin(final.network.stations.roles, (Role.FIXED, Role.WEIGHTED))
    return final.dof > minimal.dof and bool(is_control.any())


def _with_weights(final: Screened, minimal: Solution) -> Screened:
    """Show the robust weights of the first stage, which the last has kept."""
    if minimal.weight_factor is None:
        return final
    factor = np.ones(len(final.solution.residual))
    factor[: len(minimal.weight_factor)] = minimal.weight_factor
    return replace(final, solution=replace(final.solution, weight_factor=factor))
