"""A solution as the layers, the report and the summary all show it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..adjustment.frames import Space
from ..arrays import Bools, Floats, Ints
from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from ..maths.groups import pair_keys
from ..network.observations import COORDINATES
from ..settings.units import Units
from .canvas import Canvas, convergence_rad, turned
from .precision import Precision, turned_covariance
from .symbols import even_spacing_m, extent_m, visible_exaggeration

if TYPE_CHECKING:
    from ..adjustment.solution import Solution


class SolutionView:
    """Each figure is worked out once, when first needed. Station arrays follow the network's."""

    def __init__(self, solution: Solution, log: Log) -> None:
        self.solution, self.settings = solution, solution.settings
        self.stations = solution.network.stations
        self.observations = solution.network.observations
        self.units = Units.of(self.settings)
        self.has_plan: bool = solution.frame.space != Space.HEIGHT
        self.has_height: bool = solution.frame.space != Space.PLAN
        self.canvas = Canvas(solution.network.system, self.settings.output_crs, self.plane_m, log)
        self.requested_pairs = self._requested_pairs()
        self.stage = Log(is_cancelled=log.is_cancelled)  # of the output that is being built

    @cached_property
    def bias_effect_m(self) -> Floats:
        return self.solution.bias_effects_m(self.stage)

    @property
    def plane_m(self) -> Floats:
        """Adjusted positions; in a level network, the given ones."""
        return self.solution.coordinates_m[:, :2] if self.has_plan else self.stations.plane_m

    @cached_property
    def drawn_m(self) -> Floats:
        """Where to draw each station: as adjusted, else as given."""
        return np.where(np.isnan(self.plane_m), self.stations.plane_m, self.plane_m)

    @cached_property
    def given_height_m(self) -> Floats:
        """Orthometric where there is a geoid, as the adjusted heights are."""
        geoid_m = np.where(self.stations.height_is_ellipsoidal, self.solution.geoid_m, 0)
        return self.stations.height_m - np.nan_to_num(geoid_m)

    @property
    def height_m(self) -> Floats:
        """Adjusted heights; in a horizontal network, the given ones."""
        return self.solution.coordinates_m[:, 2] if self.has_height else self.given_height_m

    @cached_property
    def shift_m(self) -> Floats:
        """(n, 3) adjusted minus given, along the output's grid."""
        adjusted_m = self.solution.coordinates_m
        plan_m = adjusted_m[:, :2] - self.stations.plane_m
        plan_m = self.solution.frame.on_ground_m(np.arange(len(plan_m)), plan_m)
        plan_m = turned(plan_m, self._output_turn_rad)
        return np.column_stack([plan_m, adjusted_m[:, 2] - self.given_height_m])[
            :, self.canvas.axes
        ]

    @cached_property
    def precision(self) -> Precision:
        return self._stated(self.solution.covariance_m2, np.arange(len(self.stations)))

    @property
    def prior_sd_m(self) -> Floats:
        """(n, 3) as `precision.sd_m`, never scaled by the variance factor."""
        return self._stated(self.solution.station_cofactor_m2, np.arange(len(self.stations))).sd_m

    @cached_property
    def observed_pairs(self) -> Ints:
        return self.pairs_of(self.observations.in_use)

    def pairs_of(self, rows: Bools) -> Ints:
        """(k, 2) the stations that these observations join, each pair once."""
        observed = self.observations
        sights = rows & ~observed.are(*COORDINATES)
        ends = np.column_stack([observed.origin, observed.back, observed.origin, observed.target])
        pairs = ends[sights].reshape(-1, 2)
        return self._distinct(pairs[pairs[:, 1] >= 0])

    @cached_property
    def pairs(self) -> Ints:
        """(k, 2) the rows of RELATIVE: the pairs asked for, then the observed ones."""
        if not len(self.requested_pairs):
            return self.observed_pairs
        return self._distinct(np.vstack([self.requested_pairs, self.observed_pairs]))

    @cached_property
    def pair_distance_m(self) -> Floats:
        first, second = self.pairs.T
        lines_m = self.solution.frame.on_ground_m(first, self.plane_m[second] - self.plane_m[first])
        return np.hypot(*lines_m.T)

    @cached_property
    def relative(self) -> Precision:
        return self._stated(self.relative_covariance_m2, *self.pairs.T)

    @cached_property
    def relative_covariance_m2(self) -> Floats:
        """(k, 3, 3) of `pairs`, along the axes of the solution."""
        first, second = self.pairs.T
        return self.solution.relative_covariance_m2(first, second, self.stage)

    @property
    def is_observed_pair(self) -> Bools:
        """For each of `pairs`."""
        return np.isin(self._keys(self.pairs), self._keys(self.observed_pairs))

    @cached_property
    def relative_ppm(self) -> Floats:
        """The radius of each pair's error circle over its distance."""
        distance_m = np.where(self.pair_distance_m > 0, self.pair_distance_m, np.nan)
        return 1e6 * self.relative.regions.radius_m / distance_m

    @cached_property
    def spacing_m(self) -> float:
        """The median length of the observed lines; 0 if none can be drawn."""
        lengths_m = self._distance_m(self.observed_pairs)
        lengths_m = lengths_m[lengths_m > 0]
        return float(np.median(lengths_m)) if len(lengths_m) else self.mean_spacing_m

    @cached_property
    def mean_spacing_m(self) -> float:
        return even_spacing_m(self.drawn_m)

    def exaggeration(self, sizes_m: Floats) -> float:
        """ELLIPSE_SCALE, or a factor that makes figures of these sizes visible on the map."""
        return self.settings.ellipse_scale or visible_exaggeration(
            sizes_m, self.spacing_m, extent_m(self.drawn_m)
        )

    @property
    def factor_dof(self) -> int | None:
        """The degrees of freedom of F-based confidence factors; None for those of χ²."""
        return self.solution.factor_dof

    def stated_axes(self, stations: Ints) -> Floats:
        """(k, 3, 3) from the axes of the solution to those of the fields of `precision`."""
        axes = np.tile(np.eye(3), (len(stations), 1, 1))
        if not (self.solution.frame.is_geodetic and self.has_plan):
            for axis in (0, 1):
                axes[:, :2, axis] = turned(axes[:, :2, axis], self._output_turn_rad[stations])
        return axes[:, self.canvas.axes]

    def _stated(self, covariance_m2: Floats, stations: Ints, *others: Ints) -> Precision:
        if self.solution.frame.is_geodetic and self.has_plan:
            to_plane_rad = -self._convergence_rad[stations]
        else:
            to_plane_rad = -self._output_turn_rad[stations]
            covariance_m2 = turned_covariance(covariance_m2, -to_plane_rad)
        confidence, borrowed = self.settings.confidence, self.solution.borrowed(stations, *others)
        return Precision(
            covariance_m2, to_plane_rad, confidence, self.factor_dof, self.canvas.axes, borrowed
        )

    @cached_property
    def _output_turn_rad(self) -> Floats:
        return self.canvas.turn_rad(self.plane_m)

    @cached_property
    def _convergence_rad(self) -> Floats:
        return convergence_rad(self.canvas.system, self.plane_m)

    def _distance_m(self, pairs: Ints) -> Floats:
        return np.hypot(*(self.plane_m[pairs[:, 1]] - self.plane_m[pairs[:, 0]]).T)

    def _distinct(self, pairs: Ints) -> Ints:
        return pairs[np.sort(np.unique(self._keys(pairs), return_index=True)[1])]

    def _keys(self, pairs: Ints) -> Ints:
        """One number for each pair, whichever way round it is."""
        return pair_keys(pairs[:, 0], pairs[:, 1], len(self.stations))

    def _requested_pairs(self) -> Ints:
        names = [name for pair in self.settings.relative_pairs for name in pair]
        found = self.stations.find(names) if names else np.zeros(0, np.intp)
        if unknown := dict.fromkeys(name for name, index in zip(names, found) if index < 0):
            raise InputError(
                tr(
                    "Relative precision is asked for stations that are not in the network: "
                    "{names}. Check their spelling in RELATIVE_PAIRS.",
                    names=listed(unknown),
                )
            )
        return self._distinct(found.reshape(-1, 2))
