"""Plan and heights together: each helps to find the other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..errors import UndeterminedError, listed
from ..i18n import tr
from ..log import Log
from ..network import Kind, Network, Role
from ..network.observations import CONTROL
from ..settings import Settings, Surface
from .baselines import home_m, vectors_of
from .given import coincident
from .groups import NOWHERE, Points, as_east_north, as_points, components, middle_by
from .heights import carried_heights
from .lacks import describe_ties
from .plan import Plan, Priors, find_plan
from .sights import Sights
from .ties import Vectors, grid_scale, lengths_of, readings_of


def starting_coordinates(
    network: Network, wanted: Bools, settings: Settings, log: Log, distrust_given: bool = False
) -> Floats:
    """(n, 3) east, north and height, complete wherever `wanted`, which is (n, 3) too.

    Given values are kept unless they coincide or plainly contradict the observations. With
    `distrust_given` only control is kept, and the rest settle what the observations leave open.
    """
    with np.errstate(all="ignore"):  # NaN is how every step says "not known"
        job = _Job.of(network, wanted, settings, log, distrust_given)
        found_m, plan = job.solve()
    given_m = network.stations.given_m
    found_m = np.where(wanted | np.isnan(given_m), found_m, given_m)
    missing = (wanted & np.isnan(found_m)).any(axis=1)
    if missing.any():
        raise _refusal(network, missing, plan)
    if plan.either_hand:
        log.warn(
            tr(
                "Distances alone cannot tell a network from its mirror image, so the result may "
                "be mirrored. Give rough positions for three stations to settle it."
            )
        )
    return found_m


@dataclass(frozen=True)
class _Job:
    network: Network
    wanted: Bools
    settings: Settings
    log: Log
    distrust: bool
    trusted_m: Floats
    given_m: Floats
    sights: Sights
    vectors: Vectors

    @classmethod
    def of(
        cls, network: Network, wanted: Bools, settings: Settings, log: Log, distrust: bool
    ) -> _Job:
        stations, observed = network.stations, network.observations
        usable = observed.in_use & np.isfinite(observed.value) & ~observed.are(*CONTROL)
        observed = observed if usable.all() else observed.take(usable)
        given_m = stations.given_m
        trusted = (stations.roles == Role.FIXED) | (stations.roles == Role.WEIGHTED)
        trusted_m = np.where(trusted, given_m, np.nan)
        if wanted[:, :2].any():
            given_m[coincident(as_points(given_m)) & ~trusted[:, 0], :2] = np.nan
        sights = Sights.of(observed, network.system.is_local, settings.refraction)
        vectors = vectors_of(observed, network.system, trusted_m, given_m)
        return cls(network, wanted, settings, log, distrust, trusted_m, given_m, sights, vectors)

    def solve(self) -> tuple[Floats, Plan]:
        observed = self.sights.observed
        height_m, absolute = self._heights(None)
        plan = Plan.of(as_points(self.given_m))
        if self.wanted[:, :2].any():
            plan = self._plan(self.sights.level_lengths_m(height_m))
        if observed.are(Kind.ZENITH).any():
            height_m, absolute = self._heights(plan.points)
        height_m[~absolute & ~self.wanted[:, 2]] = np.nan
        return np.column_stack([as_east_north(plan.points), height_m]), plan

    def _heights(self, points: Points | None) -> tuple[Floats, Bools]:
        observed = self.sights.observed
        span_m = None
        if points is not None:
            span_m = np.abs(points[observed.target] - points[observed.origin]) / self._scale()
        rises = self.sights.rises(self.vectors, span_m)
        known_m = self.trusted_m[:, 2], self.given_m[:, 2]
        return carried_heights(rises, *known_m, self.distrust, self.log)

    def _plan(self, level_m: Floats) -> Plan:
        observed = self.sights.observed
        readings = readings_of(observed, self.vectors)
        lengths = lengths_of(observed, level_m * self._scale(), self.vectors)
        priors = Priors(
            as_points(self.trusted_m),
            as_points(self.given_m),
            self.wanted[:, :2].any(axis=1),
            lambda: complex(*home_m(self.network.system)[::-1]),
        )
        return find_plan(readings, lengths, priors, self.distrust, self.log)

    def _scale(self) -> Floats:
        """For each observation, the scale of the grid in the middle of its part of the network."""
        observed, system, count = self.sights.observed, self.network.system, len(self.given_m)
        on_grid = system.is_local or self.settings.surface == Surface.GRID
        if on_grid or not observed.are(Kind.DISTANCE, Kind.SLOPE_DIST, Kind.ZENITH).any():
            return np.ones(len(observed))
        part = components(count, observed.origin, observed.target)
        middle = np.full(int(part.max()) + 1, NOWHERE)
        for known_m in (self.trusted_m, self.given_m):
            known = np.where(np.isnan(middle[part]), as_points(known_m), NOWHERE)
            middle = np.where(np.isnan(middle), middle_by(part, known, len(middle)), middle)
        return grid_scale(system, middle)[part[observed.origin]]


def _refusal(network: Network, missing: Bools, plan: Plan) -> UndeterminedError:
    names = network.stations.name
    twofold = missing & plan.twofold
    lines = [tr("These stations cannot be placed: {names}.", names=listed(names[missing]))]
    if twofold.any():
        lines.append(
            tr(
                "Two mirror solutions fit the observations equally well at: {names}. Give a "
                "rough position for {first}, or add an observation that tells them apart.",
                names=listed(names[twofold]),
                first=names[twofold][0],
            )
        )
    if (missing & ~twofold).any():
        lines.append(describe_ties(network, np.flatnonzero(missing & ~twofold)))
    return UndeterminedError("\n".join(lines), names[missing].tolist())
