"""The whole procedure: minimal constraints and outliers, the stochastic model, then the control."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...adjustment.frames import Space
from ...adjustment.preparation import leave_out
from ...adjustment.solution import Solution
from ...diagnosis.outliers import at_full_weight
from ...diagnosis.screening import marked
from ...log import Log
from ...network import Network
from ...network.observations import POSITIONS
from ...results.screened import Screened, adjust_and_screen
from ...settings import Datum, Instrument, Outliers, Settings, VarianceComponents
from ...settings.gnss import StochasticModel
from .stochastic import Weighting, empirical, estimate_model, scale_factor, scaled


class Models:
    """The stochastic models of one network, each worked out when it is first asked for."""

    def __init__(self, network: Network, minimal: Solution, log: Log) -> None:
        self.minimal, self._log = minimal, log
        screened = minimal.network.observations
        observations = network.observations.replace(use=screened.use, coupling=screened.coupling)
        self._network = network.with_observations(observations)

    def weighting(self, model: StochasticModel) -> Weighting:
        if model in (StochasticModel.GIVEN, StochasticModel.SCALED):
            factor = scale_factor(self.alone) if model == StochasticModel.SCALED else 1.0
            return scaled(self._network, self.minimal, factor)
        given = self.minimal.settings.instrument
        instrument = self._estimated if model == StochasticModel.ESTIMATED else given
        return empirical(self._network, self.minimal, instrument)

    @cached_property
    def alone(self) -> Solution:
        """Of the baselines: observed positions stay under minimal constraints, but are no part of
        the baselines' model."""
        is_position = self._network.observations.are(*POSITIONS)
        if not is_position.any():
            return self.minimal
        given = scaled(self._network, self.minimal, 1.0)
        stations, new = given.network.stations, np.zeros_like(given.network.stations.role)
        network = given.network.with_stations(stations.replace(role=new, h_role=new))
        free = replace(self.minimal.settings, datum=Datum.FREE)
        weighting = replace(given, network=leave_out(network, is_position))
        return weighting.adjusted(free, self.minimal, self._log.quiet())

    @cached_property
    def _estimated(self) -> Instrument:
        return estimate_model(self._network, self.minimal, self.alone, self._log)


@dataclass(frozen=True, eq=False)
class Stages:
    model: StochasticModel
    models: Models
    weighting: Weighting
    modelled: Solution  # minimally constrained, with the stochastic model
    final: Screened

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
    first = adjust_and_screen(network, loose, Space.SPATIAL, log.part(0, 0.3).quiet())
    minimal = first.solution

    models = Models(network, minimal, log.part(0.3, 0.5))
    weighting, modelled = models.weighting(model), minimal
    if model != StochasticModel.GIVEN:
        modelled = weighting.adjusted(loose, minimal, log.part(0.5, 0.6).quiet())

    last = replace(settings, outliers=Outliers.FLAG, instrument=weighting.instrument)
    final = adjust_and_screen(weighting.network, last, Space.SPATIAL, log.part(0.6, 1))
    return Stages(model, models, weighting, modelled, _as_one(first, final))


def _as_one(first: Screened, final: Screened) -> Screened:
    """The last stage, with what the first did to the outliers."""
    solution, outliers = final.solution, first.solution.settings.outliers
    solution = replace(solution, settings=replace(solution.settings, outliers=outliers))
    if (weight_factor := first.solution.weight_factor) is not None:
        factor = np.ones(len(solution.residual))
        factor[: len(weight_factor)] = weight_factor
        solution = at_full_weight(solution, factor)
    causes = final.causes + [cause for cause in first.causes if cause.is_removed]
    return marked(replace(final, solution=solution, causes=causes))
