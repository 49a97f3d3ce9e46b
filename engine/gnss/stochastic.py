"""Realistic covariances for baselines: scaled, or by the empirical model a + b·L."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..estimator import adjust
from ..estimator.solution import Solution
from ..frames import Space
from ..i18n import tr
from ..log import Log
from ..network import Network, Use
from ..quality.critical import EXACT_FIT
from ..settings import Instrument, Settings

FEWEST_DOF = 12  # to estimate four parameters from
MOST_ROUNDS = 30
SETTLED = 0.003  # the largest relative change of a standard deviation in the last round
SMALLEST_MM = 0.01  # keeps a short baseline's weight finite


@dataclass(frozen=True)
class Weighting:
    """Baselines with their covariances, and the instrument model that completes them."""

    network: Network
    instrument: Instrument

    def adjusted(self, settings: Settings, start: Solution, log: Log) -> Solution:
        settings = replace(settings, instrument=self.instrument)
        return adjust(self.network, settings, Space.SPATIAL, log, start.coordinates_m)


def scaled(network: Network, minimal: Solution, factor: float) -> Weighting:
    """The covariances of the minimally constrained solution, centring included, times `factor`."""
    used = minimal.network.observations.take(np.arange(len(network.observations)))
    observations = used.replace(sd=used.sd * math.sqrt(factor))
    instrument = replace(
        minimal.settings.instrument, instrument_centring_mm=0.0, target_centring_mm=0.0
    )
    return Weighting(network.with_observations(observations), instrument)


def scale_factor(minimal: Solution) -> float:
    if not minimal.variance_factor > EXACT_FIT:
        raise InputError(
            tr(
                "The covariances cannot be scaled, because the baselines have no misclosure to "
                "scale them by. Choose another stochastic model, or add baselines that close loops."
            )
        )
    return minimal.variance_factor


def empirical(network: Network, minimal: Solution, instrument: Instrument) -> Weighting:
    """Standard deviations a + b·L along east, north and up, with the given correlations."""
    observed = network.observations
    rows = observed.baseline_rows()
    axes = minimal.frame.horizon_axes(observed.origin[rows[:, 0]])
    given_m2 = axes @ observed.covariance(rows) @ axes.transpose(0, 2, 1)
    given_m2[np.isnan(given_m2).any(axis=(1, 2))] = np.eye(3)
    sd_m = model_sd_mm(instrument, np.linalg.norm(observed.value[rows], axis=1) / 1000) / 1000
    if not (sd_m > 0).all():
        raise InputError(
            tr("The empirical model gives a standard deviation of zero. Set its constant part.")
        )
    if minimal.weight_factor is not None:
        sd_m /= np.sqrt(minimal.weight_factor[rows[:, :1]])
    stretch = sd_m / np.sqrt(np.einsum("kii->ki", given_m2))
    local_m2 = given_m2 * stretch[:, :, None] * stretch[:, None, :]
    modelled = observed.with_covariance(rows, axes.transpose(0, 2, 1) @ local_m2 @ axes)
    return Weighting(network.with_observations(modelled), instrument)


def model_sd_mm(instrument: Instrument, length_km: Floats) -> Floats:
    """(k, 3) east, north and up."""
    plan_mm = instrument.baseline_plan_mm + instrument.baseline_plan_ppm * length_km
    up_mm = instrument.baseline_up_mm + instrument.baseline_up_ppm * length_km
    return np.column_stack([plan_mm, plan_mm, up_mm])


def estimate_model(network: Network, minimal: Solution, log: Log) -> Instrument:
    """a and b in plan and in height, by restricted maximum likelihood."""
    if minimal.dof < FEWEST_DOF or not minimal.variance_factor > EXACT_FIT:
        raise InputError(
            tr(
                "Estimating a and b needs measured baselines with at least {fewest} degrees of "
                "freedom under minimal constraints; these have {dof}. Give a and b, or scale the "
                "covariances.",
                fewest=FEWEST_DOF,
                dof=minimal.dof,
            )
        )
    observed = network.observations
    length_km = np.linalg.norm(observed.value[observed.baseline_rows()], axis=1) / 1000
    instrument = minimal.settings.instrument
    for done in range(MOST_ROUNDS):
        part = log.part(1 - 0.8**done, 1 - 0.8 ** (done + 1)).quiet()
        solution = empirical(network, minimal, instrument).adjusted(minimal.settings, minimal, part)
        before_mm = model_sd_mm(instrument, length_km)
        instrument = _refitted(solution, minimal.weight_factor)
        if np.abs(model_sd_mm(instrument, length_km) / before_mm - 1).max() < SETTLED:
            return instrument
    log.warn(tr("The estimate of a and b has not settled. The last values are used."))
    return instrument


def _refitted(solution: Solution, weight_factor: Floats | None) -> Instrument:
    """One step: the model that best explains these residuals, their redundancy being held."""
    observed, instrument = solution.network.observations, solution.settings.instrument
    rows = observed.baseline_rows()
    rows = rows[observed.use[rows[:, 0]] == Use.YES]
    origin, target = observed.origin[rows[:, 0]], observed.target[rows[:, 0]]
    axes = solution.frame.horizon_axes(origin)
    covariance_m2 = axes @ observed.covariance(rows) @ axes.transpose(0, 2, 1)
    weight = np.linalg.inv(covariance_m2)
    residual_m = np.einsum("kij,kj->ki", axes, solution.residual[rows])
    adjusted_m2 = solution.relative_covariance_m2(origin, target) / solution.precision_factor
    redundancy = 1 - np.einsum("kij,kji->ki", adjusted_m2, weight)
    squares = residual_m * np.einsum("kij,kj->ki", weight, residual_m)

    variance_mm2 = 1e6 * np.einsum("kii->ki", covariance_m2)
    if weight_factor is not None:
        variance_mm2 *= weight_factor[rows[:, :1]]
    length_km = np.linalg.norm(observed.value[rows], axis=1) / 1000
    centring_mm2 = np.maximum(variance_mm2 - model_sd_mm(instrument, length_km) ** 2, 0)
    plan, up = (
        _likeliest_line(
            length_km[:, None], (squares * variance_mm2)[:, c], redundancy[:, c], centring_mm2[:, c]
        )
        for c in (slice(0, 2), slice(2, 3))
    )
    return replace(
        instrument,
        baseline_plan_mm=plan[0],
        baseline_plan_ppm=plan[1],
        baseline_up_mm=up[0],
        baseline_up_ppm=up[1],
    )


def _likeliest_line(
    length_km: Floats, squares_mm2: Floats, redundancy: Floats, centring_mm2: Floats
) -> tuple[float, float]:
    """a in mm and b in ppm, neither negative, where each square averages redundancy · σ²."""
    from scipy.optimize import minimize  # slow to load, and seldom needed

    typical_mm = max(math.sqrt(abs(squares_mm2.sum() / redundancy.sum())), SMALLEST_MM)
    units = np.array([typical_mm, typical_mm / length_km.mean()])

    def cost(scaled: Floats) -> tuple[float, Floats]:
        a_mm, b_ppm = scaled * units
        sd_mm = a_mm + b_ppm * length_km
        variance_mm2 = sd_mm**2 + centring_mm2
        slope = 2 * sd_mm * (redundancy - squares_mm2 / variance_mm2) / variance_mm2
        value = np.mean(redundancy * np.log(variance_mm2) + squares_mm2 / variance_mm2)
        return value, units * (slope.mean(), (slope * length_km).mean())

    bounds = [(SMALLEST_MM / typical_mm, None), (0, None)]
    best = minimize(cost, (0.5, 0.5), jac=True, bounds=bounds, method="L-BFGS-B", tol=1e-10)
    a_mm, b_ppm = best.x * units
    return float(a_mm), float(b_ppm)
