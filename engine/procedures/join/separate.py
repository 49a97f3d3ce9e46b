"""Each network on its own: what it says of its stations before the two are joined."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ...adjustment import Solution, adjust
from ...adjustment.frames import Space
from ...adjustment.parts import tie_counts
from ...adjustment.preparation import leave_out
from ...arrays import Floats, Ints
from ...diagnosis.screening import adjust_and_screen
from ...errors import NetAdjustError, UndeterminedError
from ...log import Log
from ...network import Kind, Network, Role, Stations
from ...network.correlations import Tables, by_table
from ...network.stations import is_control
from ...settings import Datum, Outliers, Settings, VarianceComponents

MAX_PRUNINGS = 4
WELL_ESTIMATED_DOF = 30  # below it, a small variance factor may be luck
Adjuster = Callable[[Network, Settings, Log], Solution]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Positions with their precision, from an adjustment or as a layer states them."""

    plane_m: Floats
    covariance_m2: Floats  # (n, 2, 2) NaN where it is not stated
    solution: Solution | None = None
    correlations: tuple[Tables, Ints] | None = None  # of stated stations, with their members

    @classmethod
    def of(cls, solution: Solution) -> Estimate:
        return cls(solution.coordinates_m[:, :2], solution.covariance_m2[:, :2, :2], solution)

    @classmethod
    def stated(cls, stations: Stations, settings: Settings) -> Estimate:
        sd_m = stations.sd_m[:, :2].copy()
        sd_m[(stations.role == Role.FIXED)[:, None] & np.isnan(sd_m)] = 0
        if settings.control_sd:
            sd_m[np.isnan(sd_m)] = settings.control_sd * settings.length_unit.metres
        cross_m2 = np.nan_to_num(stations.cov_en_m2)
        blocks = np.array([[sd_m[:, 0] ** 2, cross_m2], [cross_m2, sd_m[:, 1] ** 2]])
        return cls(
            stations.plane_m,
            blocks.transpose(2, 0, 1),
            None,
            (stations.correlations, stations.member),
        )

    def stretched(self, stretch: Floats | None) -> Estimate:
        """Where the grid is not true to scale: with positions on the ground, as precision is."""
        return self if stretch is None else replace(self, plane_m=self.plane_m @ stretch[0])

    @property
    def position_sd_m(self) -> Floats:
        return np.sqrt(np.einsum("kii->k", self.covariance_m2))

    @property
    def is_floating(self) -> bool:
        """Whether no control says where the network lies."""
        return self.solution is not None and self.solution.datum.defect > 0

    @property
    def is_unoriented(self) -> bool:
        """Whether it floats about a single given position, so that its north means nothing."""
        if self.solution is None or not self.is_floating:
            return False
        is_given = np.isfinite(self.solution.network.stations.plane_m[:, 0])
        return bool((is_given & self.solution.observed[:, 0]).sum() == 1)

    @property
    def has_distances(self) -> bool:
        if self.solution is None:
            return False
        rows = self.solution.network.observations
        return bool((rows.are(Kind.DISTANCE, Kind.SLOPE_DIST) & rows.in_use).any())

    @property
    def is_unchecked(self) -> bool:
        """Whether a blunder could have put it anywhere, unseen."""
        return self.solution is not None and not self.solution.dof

    def blocks_for_tests_m2(self, stations: Ints) -> Floats:
        if self.solution is None:
            return np.nan_to_num(self.covariance_m2[stations])
        return _test_factor(self.solution) * self.solution.station_cofactor_m2[stations, :2, :2]

    def matrix_m2(self, stations: Ints, log: Log) -> Floats:
        """(2 k, 2 k) with the correlations between the stations, where they are known."""
        if self.solution is not None:
            columns = self.solution.equations.unknowns.of_coordinate[stations, :2].reshape(1, -1)
            return (
                self.solution.precision_factor * self.solution.cofactors.any_blocks(columns, log)[0]
            )
        matrix_m2 = linalg.block_diag(np.empty((0, 0)), *self.blocks_for_tests_m2(stations))
        if self.correlations is not None:
            tables, member = (column[stations] for column in self.correlations)
            sd_m = np.sqrt(matrix_m2.diagonal())
            for table, places in by_table(tables):
                rows, own = (
                    (first[:, None] + [0, 1]).ravel() for first in (2 * places, member[places])
                )
                given = table.coefficients[own][:, own].toarray()
                matrix_m2[np.ix_(rows, rows)] += given * np.outer(sd_m[rows], sd_m[rows])
        return np.asarray(matrix_m2)

    def matrix_for_tests_m2(self, stations: Ints, log: Log) -> Floats:
        solution = self.solution
        factor = _test_factor(solution) / solution.precision_factor if solution else 1.0
        return factor * self.matrix_m2(stations, log)


def _test_factor(solution: Solution) -> float:
    factor = solution.precision_factor
    return max(factor, 0.25 if solution.dof >= WELL_ESTIMATED_DOF else 1.0)


def adjust_as_chosen(network: Network, settings: Settings, log: Log) -> Solution:
    """As OUTLIERS and VARIANCE_COMPONENTS say, without the diagnosis that nobody would read."""
    only_reports = settings.variance_components == VarianceComponents.REPORT
    if settings.outliers == Outliers.FLAG and only_reports:
        return adjust(network, settings, Space.PLAN, log)
    return adjust_and_screen(network, settings, Space.PLAN, log).solution


def _adjust_cleared(network: Network, settings: Settings, log: Log) -> Solution:
    """Without its own blunders, which would pass for a junction that has moved.

    They stay in the joined adjustment, whose diagnosis names them.
    """
    solution = adjust_as_chosen(network, settings, log)
    if settings.outliers != Outliers.FLAG or not solution.global_test.too_large:
        return solution
    removing = replace(settings, outliers=Outliers.REMOVE)
    return adjust_and_screen(network, removing, Space.PLAN, log.part(1, 1)).solution


def first_alone(network: Network, settings: Settings, log: Log) -> Estimate:
    """For the rigorous method, where the first network need not stand without the second."""
    solution = _adjust_determined(network, settings, log, _adjust_cleared)
    if solution is None or not _keeps_most(solution, network):
        solution = adjust_freely(network, settings, log) or solution
    if solution is not None:
        return Estimate.of(solution)
    stations = network.stations
    control_m = np.where(is_control(stations.role)[:, None], stations.plane_m, np.nan)
    return Estimate.stated(stations.replace(plane_m=control_m), settings)


def adjust_freely(
    network: Network, settings: Settings, log: Log, adjusted: Adjuster = _adjust_cleared
) -> Solution | None:
    """The network's shape."""
    stations = network.stations
    network = network.with_stations(stations.replace(role=np.zeros_like(stations.role)))
    return _adjust_determined(network, replace(settings, datum=Datum.FREE), log, adjusted)


def _adjust_determined(
    network: Network, settings: Settings, log: Log, adjusted: Adjuster
) -> Solution | None:
    """Without the stations that only the other network can determine."""
    for _ in range(MAX_PRUNINGS):
        try:
            return adjusted(network, settings, log.quiet())
        except UndeterminedError as error:
            loose = network.stations.among(error.stations)
            network = leave_out(network, network.observations.touch(loose))
        except NetAdjustError:
            break
    return None


def _keeps_most(solution: Solution, network: Network) -> bool:
    """Where control is too scarce to hold a network, next to nothing of it is left."""
    return bool(2 * solution.observed[:, 0].sum() > np.count_nonzero(tie_counts(network)))
