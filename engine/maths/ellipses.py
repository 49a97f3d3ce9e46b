"""Error ellipses, circles and height bars."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ..arrays import Floats
from .distributions import chi_squared

MAX_STEPS = 30
_KP_95 = (0.371625, 0.114276, 0.004071, 1.960790)  # Leenhouts' cubic in minor / major


@dataclass(frozen=True, eq=False)
class Regions:
    """At the confidence asked for; NaN where the coordinate was not adjusted."""

    major_m: Floats
    minor_m: Floats
    azimuth_rad: Floats  # of the major axis, clockwise from north, under π
    radius_m: Floats
    bar_m: Floats


def ellipse_factor(confidence: float, dof: int | None = None) -> float:
    """From 1σ to the confidence in per cent: by χ² or, given the degrees of freedom, by F."""
    if dof:
        return math.sqrt(2 * special.fdtri(2, dof, confidence / 100))
    return math.sqrt(chi_squared(confidence / 100, 2))


def bar_factor(confidence: float, dof: int | None = None) -> float:
    probability = (1 + confidence / 100) / 2
    return float(special.stdtrit(dof, probability) if dof else special.ndtri(probability))


def circle_factor(axis_ratio: Floats, confidence: float, dof: int | None = None) -> Floats:
    """The radius of the error circle over the 1σ major axis, for minor / major."""
    if confidence == 95 and not dof:
        return np.polyval(_KP_95, axis_ratio)
    return np.interp(axis_ratio, *_circle_table(confidence, dof))


@lru_cache(maxsize=16)
def _circle_table(confidence: float, dof: int | None) -> tuple[Floats, Floats]:
    ratios = np.linspace(0, 1, 201)
    return ratios, integrated_circle_factor(ratios, confidence, dof)


def integrated_circle_factor(
    axis_ratio: Floats, confidence: float, dof: int | None = None
) -> Floats:
    """The same by integrating the bivariate normal (or t) round the circle.

    The logarithm of the share beyond it is convex in the squared radius, so Newton's method
    converges from the radius of a flat ellipse.
    """
    turn = (np.arange(256) + 0.5) * (np.pi / 512)
    weight = 1 / (np.cos(turn) ** 2 + np.outer(axis_ratio**2, np.sin(turn) ** 2))
    square = np.full(len(axis_ratio), bar_factor(confidence, dof) ** 2)
    for _ in range(MAX_STEPS):
        reach = square[:, None] * weight
        beyond = np.exp(-dof / 2 * np.log1p(reach / dof) if dof else -reach / 2)
        slope = (beyond * weight / (1 + reach / dof if dof else 1)).mean(axis=1) / 2
        share = beyond.mean(axis=1)
        step = np.log(share / (1 - confidence / 100)) * share / slope
        square += step
        if (np.abs(step) < 1e-7 * square).all():
            break
    return np.sqrt(square)


def confidence_regions(covariance_m2: Floats, confidence: float, dof: int | None = None) -> Regions:
    """From (n, 3, 3) covariances of east, north and height. `dof` asks for the F-based factors."""
    east, north, cross = covariance_m2[:, 0, 0], covariance_m2[:, 1, 1], covariance_m2[:, 0, 1]
    mean, half_gap = (north + east) / 2, np.hypot((north - east) / 2, cross)
    major = np.sqrt(np.maximum(mean + half_gap, 0))
    minor = np.sqrt(np.maximum(mean - half_gap, 0))
    ratio = np.divide(minor, major, out=np.zeros_like(major), where=major > 0)
    factor = ellipse_factor(confidence, dof)
    return Regions(
        major_m=factor * major,
        minor_m=factor * minor,
        azimuth_rad=np.arctan2(2 * cross, north - east) / 2 % np.pi,
        radius_m=circle_factor(ratio, confidence, dof) * major,
        bar_m=bar_factor(confidence, dof) * np.sqrt(np.maximum(covariance_m2[:, 2, 2], 0)),
    )
