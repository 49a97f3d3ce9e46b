"""Realistic covariances for baselines: scaled, or by the empirical model a + b·L."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment import adjust
from ...adjustment.frames import Space
from ...adjustment.solution import Solution
from ...arrays import Floats
from ...errors import InputError
from ...i18n import tr
from ...log import Log
from ...maths.distributions import EXACT_FIT
from ...network import Network, Use
from ...network.observations import BASELINE
from ...settings import Instrument, Settings

MODEL_FIELDS = ("baseline_plan_mm", "baseline_plan_ppm", "baseline_up_mm", "baseline_up_ppm")
MIN_DOF = 12  # to estimate four parameters from
MAX_ROUNDS = 30
SETTLED = 0.003  # the largest relative change of a standard deviation in the last round
SMALLEST_MM = 0.01  # keeps a short baseline's weight finite


@dataclass(frozen=True, eq=False)
class Weighting:
    """Baselines with their covariances, and the instrument model that completes them."""

    network: Network
    instrument: Instrument

    def adjusted(self, settings: Settings, start: Solution, log: Log) -> Solution:
        settings = replace(settings, instrument=self.instrument)
        return adjust(self.network, settings, Space.SPATIAL, log, start.coordinates_m)


def scaled(network: Network, minimal: Solution, factor: float) -> Weighting:
    """The covariances of the minimal solution, centring included; the baselines' times `factor`."""
    used = minimal.network.observations
    weight_factor = 1.0 if minimal.weight_factor is None else minimal.weight_factor
    factors = np.where(used.are(*BASELINE), factor, 1.0)
    observations = used.replace(sd=used.sd * np.sqrt(factors / weight_factor))
    instrument = replace(
        minimal.settings.instrument, instrument_centring_mm=0.0, target_centring_mm=0.0
    )
    return Weighting(network.with_observations(observations), instrument)


def scale_factor(alone: Solution) -> float:
    if not alone.variance_factor > EXACT_FIT:
        raise InputError(
            tr(
                "The covariances cannot be scaled, because the baselines have no misclosure to "
                "scale them by. Choose another stochastic model, or add baselines that close loops."
            )
        )
    return alone.variance_factor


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


def estimate_model(network: Network, minimal: Solution, alone: Solution, log: Log) -> Instrument:
    """a and b in plan and in height, by restricted maximum likelihood.

    `alone` is the solution of the baselines without any observed positions.
    """
    if alone.dof < MIN_DOF or not alone.variance_factor > EXACT_FIT:
        raise InputError(
            tr(
                "Estimating a and b needs measured baselines with at least {fewest} degrees of "
                "freedom under minimal constraints; these have {dof}. Give a and b, or scale the "
                "covariances.",
                fewest=MIN_DOF,
                dof=alone.dof,
            )
        )
    observed = network.observations
    length_km = np.linalg.norm(observed.value[observed.baseline_rows()], axis=1) / 1000
    instrument = minimal.settings.instrument
    for done in range(MAX_ROUNDS):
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
    adjusted_m2 = solution.relative_covariance_m2(origin, target) / solution.precision_factor
    sd_m = np.sqrt(np.einsum("kii->ki", covariance_m2))
    to_mm = 1000 * (1 if weight_factor is None else np.sqrt(weight_factor[rows[:, :1]]))
    length_km = np.linalg.norm(observed.value[rows], axis=1) / 1000
    residuals = _Residuals(
        length_km=length_km,
        residual_mm=to_mm * np.einsum("kij,kj->ki", axes, solution.residual[rows]),
        redundancy=1 - np.einsum("kij,kji->ki", adjusted_m2, weight),
        inverse_correlation=weight * sd_m[:, :, None] * sd_m[:, None, :],
        centring_mm2=np.maximum((to_mm * sd_m) ** 2 - model_sd_mm(instrument, length_km) ** 2, 0),
    )
    return replace(instrument, **dict(zip(MODEL_FIELDS, residuals.likeliest_model())))


@dataclass(frozen=True, eq=False)
class _Residuals:
    """Of k baselines, along east, north and up."""

    length_km: Floats
    residual_mm: Floats
    redundancy: Floats
    inverse_correlation: Floats
    centring_mm2: Floats

    def likeliest_model(self) -> list[float]:
        """In the order of MODEL_FIELDS, and none negative."""
        from scipy.optimize import minimize  # slow to load, and seldom needed

        typical_mm = math.sqrt((self.residual_mm**2).sum() / self.redundancy.sum())
        units = np.tile([typical_mm, typical_mm / self.length_km.mean()], 2)

        def cost(scaled: Floats) -> tuple[float, Floats]:
            value, slopes = self._cost(scaled * units)
            return value, slopes * units

        bounds = [(SMALLEST_MM / typical_mm, None), (0, None)] * 2
        best = minimize(cost, [0.5] * 4, jac=True, bounds=bounds, method="L-BFGS-B", tol=1e-10)
        return (best.x * units).tolist()

    def _cost(self, model: Floats) -> tuple[float, Floats]:
        """Twice the negative log-likelihood per baseline, and its derivatives."""
        sd_mm = model[[0, 0, 2]] + np.outer(self.length_km, model[[1, 1, 3]])
        variance_mm2 = sd_mm**2 + self.centring_mm2
        standard = self.residual_mm / np.sqrt(variance_mm2)
        squares = standard * np.einsum("kij,kj->ki", self.inverse_correlation, standard)
        by_sd = 2 * sd_mm * (self.redundancy - squares) / variance_mm2
        by_a, by_b = by_sd.sum(axis=0), self.length_km @ by_sd
        slopes = np.array([by_a[:2].sum(), by_b[:2].sum(), by_a[2], by_b[2]])
        value = (self.redundancy * np.log(variance_mm2) + squares).sum()
        return value / len(sd_mm), slopes / len(sd_mm)
