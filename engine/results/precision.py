"""The precision of stations or of pairs, as it is stated in the outputs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..i18n import tr
from ..maths.ellipses import Regions, confidence_regions
from ..settings.units import Units
from .layer import Field


@dataclass(frozen=True, eq=False)
class Precision:
    covariance_m2: Floats  # (n, 3, 3) along the axes in which precision is stated
    to_plane_rad: Floats  # add to a bearing from those axes to draw it in the working plane
    confidence: float
    dof: int | None  # asks for the F-based factors
    axes: list[int]  # see Canvas.axes
    borrowed: tuple[Bools, int | None] | None = None  # rows of another adjustment, and its `dof`

    @cached_property
    def regions(self) -> Regions:
        regions = confidence_regions(self.covariance_m2, self.confidence, self.dof)
        if self.borrowed is None:
            return regions
        rows, dof = self.borrowed
        other = vars(confidence_regions(self.covariance_m2, self.confidence, dof))
        return Regions(**{k: np.where(rows, other[k], own) for k, own in vars(regions).items()})

    @cached_property
    def sd_m(self) -> Floats:
        """(n, 3) of the fields east, north and height."""
        return np.sqrt(np.maximum(np.einsum("kii->ki", self.covariance_m2), 0))[:, self.axes]

    @property
    def drawn_azimuth_rad(self) -> Floats:
        return self.regions.azimuth_rad + self.to_plane_rad

    def fields(self, units: Units) -> list[Field]:
        """From `sd_east` to `bar`."""
        sd, regions = units.length(self.sd_m), self.regions
        at = {"confidence": f"{self.confidence:g}", "unit": units.length_symbol}
        return [
            Field("sd_east", tr("σ east ({unit})", **at), sd[:, 0]),
            Field("sd_north", tr("σ north ({unit})", **at), sd[:, 1]),
            Field("sd_height", tr("σ height ({unit})", **at), sd[:, 2]),
            Field(
                "cov_en",
                tr("Covariance of east and north ({unit}²)", **at),
                units.length(units.length(self.covariance_m2[:, 0, 1])),
            ),
            Field(
                "ell_major",
                tr("Semi-major axis, {confidence} % ({unit})", **at),
                units.length(regions.major_m),
            ),
            Field(
                "ell_minor",
                tr("Semi-minor axis, {confidence} % ({unit})", **at),
                units.length(regions.minor_m),
            ),
            Field(
                "ell_az",
                tr("Azimuth of the major axis ({unit})", unit=units.angle_symbol),
                units.angle(regions.azimuth_rad),
            ),
            Field(
                "radius",
                tr("Error circle radius, {confidence} % ({unit})", **at),
                units.length(regions.radius_m),
            ),
            Field(
                "bar",
                tr("Height bar, ± {confidence} % ({unit})", **at),
                units.length(regions.bar_m),
            ),
        ]


def turned_covariance(covariance_m2: Floats, turn_rad: Floats) -> Floats:
    """(n, 3, 3) with `turn_rad` added to every bearing. A missing height stays on its own."""
    if not turn_rad.any():
        return covariance_m2
    sin, cos = np.sin(turn_rad), np.cos(turn_rad)
    rotation = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)
    turned = covariance_m2.copy()
    turned[:, :2, :] = rotation @ turned[:, :2, :]
    turned[:, :, :2] = turned[:, :, :2] @ rotation.transpose(0, 2, 1)
    return turned
