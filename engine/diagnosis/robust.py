"""Robust re-weighting by the Danish method, started from the result of data snooping.

Each observation is judged by its misfit to all the others, which its own weight does not affect.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from ..adjustment import Solution, readjust
from ..arrays import Floats
from ..i18n import tr
from ..log import Log
from ..maths.distributions import local_limit
from ..network import Observations, Use
from .influence import Influence, remaining_variance

MIN_FACTOR = 1e-11
SETTLED = 0.005  # the change in every weight factor
MAX_ROUNDS = 40


def down_weight(snooped: Solution, log: Log) -> Solution:
    """Every removed observation comes back, with the weight that its misfit earns it."""
    removed = snooped.network.observations.use == Use.REMOVED
    observations = snooped.network.observations
    observations = observations.replace(use=np.where(removed, Use.YES, observations.use))
    limit, solution = _limit(snooped), snooped
    factor = wanted = np.where(removed, MIN_FACTOR, 1.0)
    if not removed.any():
        return replace(snooped, weight_factor=factor)
    for number in range(MAX_ROUNDS):
        # Half steps, once it is plain that two observations take turns to be blamed.
        factor = wanted if number < 4 else np.sqrt(wanted * factor)
        stage = log.part(1 - 0.7**number, 1 - 0.7 ** (number + 1)).quiet()
        solution = readjust(solution, observations.replace(sd=observations.sd / factor**0.5), stage)
        w, bias_sd = _tests_at_full_weight(solution, factor)
        wanted = _weight_factors(observations, w / limit, factor)
        if np.abs(wanted - factor).max() < SETTLED:
            break
    else:
        log.warn(tr("The robust weights did not settle. Those of the last round are used."))
    network = solution.network.with_observations(observations)
    return replace(solution, network=network, w=w, bias_sd=bias_sd, weight_factor=factor)


def at_full_weight(solution: Solution, factor: Floats) -> Solution:
    """A solution whose variances were divided by `factor`, shown as `down_weight` shows its own."""
    w, bias_sd = _tests_at_full_weight(solution, factor)
    observations = solution.network.observations
    network = solution.network.with_observations(
        observations.replace(sd=observations.sd * factor**0.5)
    )
    return replace(solution, network=network, w=w, bias_sd=bias_sd, weight_factor=factor)


def _limit(snooped: Solution) -> float:
    """The |w| up to which an observation keeps its whole weight: that of the outlier test."""
    alpha = snooped.settings.alpha
    if not snooped.is_a_posteriori:
        return local_limit(alpha)
    variance = remaining_variance(snooped, snooped.weighted_square_sum, snooped.dof)
    return float(-special.stdtrit(snooped.dof, alpha / 2) * variance**0.5)


def _tests_at_full_weight(solution: Solution, factor: Floats) -> tuple[Floats, Floats]:
    """w and the σ of the estimated blunder, as if that one observation were not down-weighted."""
    weight = Influence.of(solution).weight.diagonal()
    added = np.divide(1 - factor, weight, out=np.zeros_like(weight), where=weight > 0)
    bias_sd = np.sqrt(np.maximum(solution.bias_sd**2 - added, factor * added))
    return solution.w * solution.bias_sd / bias_sd, bias_sd


def _weight_factors(observations: Observations, excess: Floats, factor: Floats) -> Floats:
    """A baseline is weighted as a whole, by its worst component."""
    wanted = np.clip(np.exp(1 - excess**2), MIN_FACTOR, 1.0)
    wanted = np.where(np.isnan(excess), factor, wanted)
    np.minimum.at(wanted, observations.first_rows, wanted.copy())
    return wanted[observations.first_rows]
