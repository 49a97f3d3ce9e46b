"""The three ways to join: what each hands to the estimator, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

import numpy as np

from ...adjustment import Solution
from ...arrays import Bools, Floats, Ints
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...network import Network, Role, Stations
from ...network.correlations import Correlations
from ...network.stations import is_control
from ...settings import Datum, Settings
from ...settings.join import Method
from .pairing import Pairing, merged
from .separate import Estimate

THINNEST = 1e-3  # minor over major σ of a junction: a held azimuth leaves an ellipse with none
MAX_CORRELATED = 1000  # junctions


@dataclass(frozen=True, eq=False)
class Attached(Solution):
    """The adjustment of the second network, beside the first network as it was."""

    first: Estimate = field(default_factory=lambda: Estimate(np.empty((0, 2)), np.empty((0, 2, 2))))
    is_kept: Bools = field(default_factory=lambda: np.empty(0, bool))  # of the first's stations

    @property
    def covariance_m2(self) -> Floats:
        covariance_m2, kept = super().covariance_m2, np.flatnonzero(self.is_kept)
        covariance_m2[kept, :2, :2] = self.first.covariance_m2[kept]
        return covariance_m2

    def borrowed(self, *stations: Ints) -> tuple[Bools, int | None]:
        earlier = self.first.solution
        is_kept = np.isin(stations, np.flatnonzero(self.is_kept)).all(axis=0)
        return is_kept, earlier.factor_dof if earlier else None

    def relative_covariance_m2(self, first: Ints, second: Ints, log: Log | None = None) -> Floats:
        """NaN for a pair that neither adjustment holds."""
        covariance_m2 = super().relative_covariance_m2(first, second, log)
        covariance_m2[~(self.observed[first, 0] & self.observed[second, 0])] = np.nan
        kept = np.flatnonzero(self.is_kept)
        within = np.isin(first, kept) & np.isin(second, kept)
        if self.first.solution is not None and within.any():
            earlier = self.first.solution
            covariance_m2[within] = earlier.relative_covariance_m2(first[within], second[within])
        return covariance_m2


@dataclass(frozen=True, eq=False)
class Join:
    first: Network
    reference: Estimate  # of the first on its own
    second: Network
    pairing: Pairing
    settings: Settings

    def problem(self, method: Method, log: Log) -> tuple[Network, Settings]:
        """Every method has the same stations, in the same order."""
        if method == Method.RIGOROUS:
            return merged(self.first, self.second, self.pairing, log), self.settings
        held = self.first.with_stations(self._first_as_control(method, log))
        held = held.with_observations(self.first.observations.take(np.empty(0, np.intp)))
        network = merged(held, self._second_under_first(log), self.pairing, log)
        return network, replace(self.settings, datum=Datum.ROLES)

    def shown(self, method: Method, solution: Solution) -> Solution:
        """The solution with the first network's stations put back as they were."""
        if method == Method.RIGOROUS:
            return solution
        earlier, kept = self.reference.solution, np.flatnonzero(self.is_kept)
        coordinates_m, cofactor_m2 = (
            solution.coordinates_m.copy(),
            solution.station_cofactor_m2.copy(),
        )
        coordinates_m[kept, :2] = self.reference.plane_m[kept]
        cofactor_m2[kept, :2, :2] = self.reference.covariance_m2[kept]
        if earlier is not None:
            cofactor_m2[kept] = earlier.station_cofactor_m2[kept]
        adjusted = solution.network.stations
        as_was = (self.first if earlier is None else earlier.network).stations
        rows = np.arange(len(adjusted))
        rows[kept] = len(adjusted) + kept
        stations = Stations.concatenate([adjusted, as_was]).take(rows)
        values = {each.name: getattr(solution, each.name) for each in fields(Solution)}
        values.update(
            network=solution.network.with_stations(stations),
            settings=self.settings,
            coordinates_m=coordinates_m,
            station_cofactor_m2=cofactor_m2,
        )
        return Attached(**values, first=self.reference, is_kept=self.is_kept)

    @property
    def is_kept(self) -> Bools:
        return np.isfinite(self.reference.plane_m[:, 0])

    def _first_as_control(self, method: Method, log: Log) -> Stations:
        stations, covariance_m2 = self.first.stations, self.reference.covariance_m2
        role = np.where(self.is_kept, Role.FIXED, Role.NEW).astype(np.int8)
        if method == Method.WEIGHTED:
            junctions = self.pairing.twin[self.pairing.is_junction]
            junctions = junctions[self.is_kept[junctions]]
            sd_m = self.reference.position_sd_m[junctions]
            if np.isnan(sd_m).any():
                raise InputError(
                    tr(
                        "{layer}: the junctions {names} cannot be weighted, because sd_east or "
                        "sd_north is empty. Give the first network's ADJUSTED layer or its "
                        "OBSERVATIONS, or set CONTROL_SD, or hold the junctions fixed.",
                        layer=self.first.sources[0],
                        names=listed(stations.name[junctions[np.isnan(sd_m)]]),
                    )
                )
            role[junctions[sd_m > 0]] = Role.WEIGHTED
        variance_m2 = np.einsum("kii->ki", covariance_m2)
        variance_m2 = variance_m2 + THINNEST**2 * variance_m2.sum(axis=1, keepdims=True)
        stations = stations.replace(
            role=role,
            plane_m=self.reference.plane_m,
            sd_m=np.column_stack([np.sqrt(variance_m2), stations.sd_m[:, 2]]),
            cov_en_m2=covariance_m2[:, 0, 1],
            member=np.full(len(stations), -1, np.int32),
        )
        return self._correlated(stations, log)

    def _correlated(self, stations: Stations, log: Log) -> Stations:
        """With the first network's correlations between the weighted junctions."""
        weighted = np.flatnonzero(stations.role == Role.WEIGHTED)
        count = len(weighted)
        if count > MAX_CORRELATED:
            log.warn(
                tr(
                    "With more than {limit} junctions, their correlations are left out. The "
                    "precision may be too optimistic.",
                    limit=MAX_CORRELATED,
                )
            )
        if not 1 < count <= MAX_CORRELATED:
            return stations
        matrix_m2 = self.reference.matrix_m2(weighted, log.part(0, 0))
        np.fill_diagonal(matrix_m2, stations.sd_m[weighted, :2].ravel() ** 2)
        covariance_m2 = np.zeros((count, 3, count, 3))
        covariance_m2[:, :2, :, :2] = matrix_m2.reshape(count, 2, count, 2)
        table, member = (
            Correlations.of_stations(self.first.sources[0], covariance_m2),
            stations.member.copy(),
        )
        member[weighted] = 3 * np.arange(count)
        return stations.replace(
            correlations=np.where(member >= 0, np.array([table]), np.array([None])), member=member
        )

    def _second_under_first(self, log: Log) -> Network:
        """DATUM applies to the second's own control; at a shared station the first has the say."""
        stations, datum = self.second.stations, self.settings.datum
        role, control = stations.role.copy(), is_control(stations.role)
        if datum != Datum.ROLES:
            role[control] = {Datum.FIXED: Role.FIXED, Datum.WEIGHTED: Role.WEIGHTED}.get(datum, 0)
        is_shared = np.append(self.is_kept, False)[self.pairing.twin]
        overruled = is_shared & control & ~is_control(self.first.stations.role[self.pairing.twin])
        if overruled.any():
            log.warn(
                tr(
                    "{names} are control in {layer}, but keep the coordinates of the first "
                    "network. Only the rigorous method can use them as control.",
                    names=listed(stations.name[overruled]),
                    layer=self.second.sources[0],
                )
            )
        role[is_shared] = Role.NEW
        return self.second.with_stations(stations.replace(role=role))
