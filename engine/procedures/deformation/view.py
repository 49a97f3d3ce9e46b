"""An analysis as the layers, the report and the summary all show it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...adjustment.frames import Space
from ...arrays import Floats, Ints, Texts
from ...geodesy.scale import ground_stretch
from ...log import Log
from ...maths.ellipses import Regions, confidence_regions
from ...results.axes import propagated, stating_matrices
from ...results.canvas import Canvas, convergence_rad
from ...results.precision import Precision
from ...results.symbols import even_spacing_m, extent_m, sizes_to_show_m, visible_exaggeration
from ...settings import Settings
from ...settings.units import Units
from .analysis import Analysis
from .epochs import Epoch


class DeformationView:
    """Arrays follow the common stations, as east, north and height; NaN where not compared."""

    def __init__(
        self, analysis: Analysis, epochs: Sequence[Epoch], settings: Settings, log: Log
    ) -> None:
        self.analysis, self.epochs, self.settings = analysis, epochs, settings
        self.names: Texts = analysis.names
        self.units, self.system = Units.of(settings), epochs[0].solution.network.system
        space = analysis.common.space
        self.has_plan, self.has_height = space != Space.HEIGHT, space != Space.PLAN
        self.plane_m: Floats = epochs[0].result.view.drawn_m[analysis.common.stations[0]]
        self.canvas = Canvas(self.system, settings.output_crs, self.plane_m, log)
        self._is_known = np.zeros((len(self.names), 3), bool)
        self._is_known[:, space.axes] = analysis.common.is_known
        self._embedding = np.tile(np.eye(3)[:, space.axes], (len(self.names), 1, 1))
        self._stating = np.tile(np.eye(3), (len(self.names), 1, 1))
        if self.has_plan:
            stretch = ground_stretch(self.system, self.plane_m)
            self._stating[:, :2, :2] = stating_matrices(self.canvas, self.plane_m, stretch)

    @cached_property
    def drawn_shift_m(self) -> Floats:
        """Along the axes of the working plane."""
        return self._shift_m(self._embedding)

    @cached_property
    def shift_m(self) -> Floats:
        """Along the axes of the fields east, north and height."""
        return self._shift_m(self._stating @ self._embedding)[:, self.canvas.axes]

    @cached_property
    def plan_m(self) -> Floats:
        return np.hypot(*self.shift_m[:, :2].T)

    @cached_property
    def length_m(self) -> Floats:
        return np.linalg.norm(np.nan_to_num(self.shift_m), axis=1)

    @cached_property
    def bearing_rad(self) -> Floats:
        """On the grid of the output."""
        return np.arctan2(*self.shift_m[:, self.canvas.axes[:2]].T) % (2 * np.pi)

    @cached_property
    def azimuth_rad(self) -> Floats:
        """From true north, where that is known."""
        bearing_rad = np.arctan2(*self.drawn_shift_m[:, :2].T)
        if self.system.is_local:
            return bearing_rad
        return bearing_rad + convergence_rad(self.system, self.plane_m)

    @cached_property
    def precision(self) -> Precision:
        covariance_m2 = self._covariance_m2(self._stating @ self._embedding)
        to_plane_rad = -self.canvas.turn_rad(self.plane_m)
        confidence = self.settings.confidence
        return Precision(covariance_m2, to_plane_rad, confidence, self._dof, self.canvas.axes)

    @cached_property
    def drawn_regions(self) -> Regions:
        covariance_m2 = self._covariance_m2(self._embedding)
        return confidence_regions(covariance_m2, self.settings.confidence, self._dof)

    @cached_property
    def detectable_m(self) -> dict[Space, Floats]:
        """In plan, in height, or in each."""
        shown = {Space.PLAN: self.has_plan, Space.HEIGHT: self.has_height}
        axes = self.analysis.common.space.axes
        to_ground = self._stating[:, axes][:, :, axes]
        return {s: self.analysis.detectable_m(s, to_ground) for s in shown if shown[s]}

    @cached_property
    def order(self) -> Ints:
        """The stations that have moved, then the others that fail; each by size."""
        return np.lexsort((-self.length_m, ~self.analysis.fails, ~self.analysis.has_moved))

    @property
    def moved(self) -> Ints:
        return self.order[: self.analysis.has_moved.sum()]

    @cached_property
    def single_epoch_names(self) -> list[Texts]:
        """For each epoch, the stations that it determines and that are not compared."""
        names = []
        for epoch, compared in zip(self.epochs, self.analysis.common.stations):
            is_alone = np.isfinite(epoch.solution.coordinates_m).any(axis=1)
            is_alone[compared] = False
            names.append(epoch.stations.name[is_alone])
        return names

    @cached_property
    def every_station(self) -> tuple[Texts, Floats]:
        """The names and positions of the common stations, and then of each epoch's own."""
        plane_m = [
            epoch.result.view.drawn_m[epoch.stations.find(names)]
            for epoch, names in zip(self.epochs, self.single_epoch_names)
        ]
        names = np.concatenate([self.names, *self.single_epoch_names])
        return names, np.vstack([self.plane_m, *plane_m])

    def drawn_sizes_m(self, space: Space) -> Floats:
        """What has to be seen on a map: the arrows, and the regions, which may overlap."""
        regions = self.drawn_regions
        region_m = regions.major_m if space == Space.PLAN else regions.bar_m
        return np.concatenate([sizes_to_show_m(self.arrows_m(space)) / 2, region_m / 2])

    def arrows_m(self, space: Space) -> Floats:
        """(n, 2) in the working plane. A rise points to the plane's north."""
        shift_m = self.drawn_shift_m
        return shift_m[:, :2] if space == Space.PLAN else shift_m[:, 2:] * (0, 1)

    @cached_property
    def exaggeration(self) -> float:
        """One for every layer, so that arrows and regions can be set against each other."""
        sizes_m = np.concatenate([self.drawn_sizes_m(space) for space in self.detectable_m])
        return self.settings.ellipse_scale or visible_exaggeration(
            sizes_m, even_spacing_m(self.plane_m), extent_m(self.plane_m)
        )

    @property
    def _dof(self) -> int | None:
        """Regions use the distribution that the tests use."""
        dof = self.analysis.variances.dof
        return None if math.isinf(dof) else int(dof)

    def _shift_m(self, matrices: Floats) -> Floats:
        shift_m = np.einsum("nij,nj->ni", matrices, np.nan_to_num(self.analysis.shift_m))
        return np.where(self._is_known, shift_m, np.nan)

    def _covariance_m2(self, matrices: Floats) -> Floats:
        is_known = self._is_known[:, :, None] & self._is_known[:, None, :]
        return np.where(is_known, propagated(matrices, self.analysis.covariance_m2), np.nan)
