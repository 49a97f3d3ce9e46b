"""The Earth's curvature and refraction on a site grid that has no CRS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network
from ...settings import Settings
from ...settings.assumptions import Assumption
from .frame import Frame, Sight, Space

RECIPROCAL_SIGMAS = 3  # from both ends it cancels in the height, and only spoils the fit


@dataclass(frozen=True)
class CurvedPlane(Frame):
    """Heights stand on a level surface, and each line has its true length at its mean height."""

    refraction: float

    @property
    def description(self) -> str:
        return tr("In three dimensions on a site grid, with curvature and refraction.")

    def sight(
        self, origin: Ints, target: Ints, inst_h_m: Any = 0.0, target_h_m: Any = 0.0
    ) -> Sight:
        flat = super().sight(origin, target, inst_h_m, target_h_m)
        vector_m = flat.vector_m.copy()
        vector_m[:, :2] *= 1 + vector_m[:, 2:] / (2 * MEAN_EARTH_RADIUS_M)
        vector_m[:, 2] -= flat.level_m**2 / (2 * MEAN_EARTH_RADIUS_M)
        return Sight(vector_m)

    def distance_m(self, origin: Ints, target: Ints, sight: Sight, reference: Ints) -> Floats:
        return super().sight(origin, target).level_m

    def refraction_rad(self, slope_m: Floats) -> Floats:
        return self.refraction * slope_m / (2 * MEAN_EARTH_RADIUS_M)


def report_flat_earth(network: Network, frame: Frame, settings: Settings, log: Log) -> None:
    """For a network whose standard deviations are filled in."""
    if settings.curvature or not network.system.is_local:
        return
    observations = network.observations
    kind = Kind.ZENITH if frame.space == Space.SPATIAL else Kind.SLOPE_DIST
    rows = np.flatnonzero(observations.are(kind) & observations.in_use & (observations.value > 0))
    sights = observations.take(rows)
    level_m = frame.sight(sights.origin, sights.target).level_m
    tilt_rad = abs(1 - settings.refraction) * level_m / (2 * MEAN_EARTH_RADIUS_M)
    if kind == Kind.ZENITH:
        effect_m, precision_m = tilt_rad * level_m, sights.sd * level_m
    else:  # the zenith angle that levels it is out by the tilt
        effect_m = tilt_rad * sights.value * np.sqrt(1 - np.fmin(frame.level_share[rows], 1) ** 2)
        precision_m = sights.sd
    origin, target, count = (
        sights.origin.astype(np.int64),
        sights.target.astype(np.int64),
        len(network.stations),
    )
    is_reciprocal = np.isin(origin * count + target, target * count + origin)
    matters = effect_m > precision_m * np.where(is_reciprocal, RECIPROCAL_SIGMAS, 1)
    if matters.any():
        worst = np.flatnonzero(matters)[np.argmax(effect_m[matters])]
        Assumption(
            "flat_earth",
            tr(
                "There is no CRS, so the Earth's curvature and refraction are left out. They "
                "matter most in the {observation}.",
                observation=network.describe(rows[worst]),
            ),
            tr(
                "To allow for them, tick “Curvature and refraction without a CRS” (CURVATURE), "
                "or set a CRS."
            ),
            float(effect_m[worst]),
        ).report(settings, log)
