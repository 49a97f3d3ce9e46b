"""Fore-and-back discrepancies, level loops, and lines between control benchmarks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ...adjustment.models.instrument import level_sd
from ...arrays import Floats
from ...i18n import tr
from ...log import Log
from ...maths.distributions import local_limit
from ...maths.graphs.cycles import find_loops
from ...maths.graphs.lines import find_lines
from ...maths.graphs.links import Links, Paths
from ...network import Kind, Network, Observations, Use
from ...network.stations import is_control
from ...settings import Settings
from ...settings.limits import LevelLimits
from .closures import ROUNDING_M, Check, Checks, Closures, with_standard
from .routes import Routes, find_routes

SHORTEST_M = 1e-3  # keeps the weight of a section positive
LONG_SECTION_M, IMPLAUSIBLE_SECTION_M = 15e3, 300e3
IMPLAUSIBLE_MM_PER_ROOT_KM = 0.15  # half of what the best levelling reaches
IMPLAUSIBLE_DETOUR = 100  # the length of a section over the distance between its ends


@dataclass(frozen=True)
class Signs:
    """Of the fore-and-back discrepancies that are not zero."""

    positive: int
    count: int

    @property
    def share(self) -> float:
        return self.positive / self.count if self.count else math.nan

    @property
    def chance(self) -> float:
        """Of a share at least this far from a half, if there is no systematic error."""
        fewer = min(self.positive, self.count - self.positive)
        return min(1.0, 2 * float(special.bdtr(fewer, self.count, 0.5)))


@dataclass(frozen=True)
class LevelChecks(Checks):
    routes: Routes

    @property
    def eta_1_mm(self) -> float:
        """Per √km of the mean of both runs, from the sections' discrepancies."""
        sections = self.closures[Check.SECTION]
        return _rms_mm_per_root_km(sections.misclosure_m, sections.length_m) / 2

    @property
    def eta_2_mm(self) -> float:
        """Per √km, from the loops' misclosures."""
        loops = self.closures[Check.LEVEL_LOOP]
        return _rms_mm_per_root_km(loops.misclosure_m, loops.length_m)

    @property
    def eta_2_before_mm(self) -> float:
        """The same without the correction that was applied."""
        loops = self.closures[Check.LEVEL_LOOP]
        return _rms_mm_per_root_km(loops.details_m["mis_before"], loops.length_m)

    def signs(self, check: Check) -> Signs:
        spread_m = self.closures[check].misclosure_m
        return Signs(int((spread_m > ROUNDING_M).sum()), int((abs(spread_m) > ROUNDING_M).sum()))


@dataclass(frozen=True, eq=False)
class _Sections:
    length_m: Floats
    variance_m2: Floats  # a priori
    factor: float  # from a standard deviation to the limit of a test

    def closures(
        self, check: Check, paths: Paths, misclosure_m: Floats, mm_per_root_km: float, name: str
    ) -> Closures:
        """Where a length is missing, the limit follows from the standard deviations.

        `name` is that of the parameter that sets the limit.
        """
        length_m = abs(paths) @ self.length_m
        by_sd_m = self.factor * np.sqrt(abs(paths) @ self.variance_m2)
        by_length_m = mm_per_root_km / 1000 * np.sqrt(length_m / 1000)
        limit_m = np.where(length_m > 0, by_length_m, by_sd_m)
        rule = f"{mm_per_root_km:g} mm·√km, {name}" if (length_m > 0).any() else ""
        return Closures(check, paths, length_m, misclosure_m, limit_m, rule=rule)


def check_levels(
    network: Network,
    settings: Settings,
    limits: LevelLimits,
    log: Log,
    correction_m: Floats | None = None,
) -> LevelChecks:
    """Of every section in use. They need no adjustment.

    Lines run between the control that the user gave, even where the datum sets it free.
    `correction_m` is what has been added to each observation; the loops and lines then also show
    how they closed without it.
    """
    observed, stations = network.observations, network.stations
    geoid_m = np.nan_to_num(stations.geoid_m) * stations.height_is_ellipsoidal
    control_height_m = np.where(is_control(stations.h_role), stations.height_m - geoid_m, np.nan)
    rows = np.flatnonzero((observed.kind == Kind.DH) & (observed.use != Use.NO))
    levels = observed.take(rows)
    links = Links(levels.origin, levels.target, len(control_height_m))
    sd_m = np.where(levels.use == Use.HOLD, 0.0, levels.sd)
    sd_m[np.isnan(sd_m)] = level_sd(network, rows[np.isnan(sd_m)], settings.instrument)
    variance_m2 = sd_m**2
    sections = _Sections(levels.length_m, variance_m2, local_limit(settings.alpha))
    is_benchmark = np.isfinite(control_height_m)
    routes = find_routes(links, levels.label, is_benchmark)

    weight = _length_or_equivalent_m(sections)
    loops = find_loops(links, weight, log)
    lines, ends = find_lines(links, weight, np.flatnonzero(is_benchmark))
    off_m = lines @ levels.value - (control_height_m[ends.target] - control_height_m[ends.origin])
    for_loops = for_lines = (
        limits.loop_mm_per_root_km,
        f"“{tr('Limit for level loops (mm/√km)')}” (LOOP_LIMIT)",
    )
    if limits.line_mm_per_root_km is not None:
        label = tr("Limit for lines between control benchmarks (mm/√km)")
        for_lines = limits.line_mm_per_root_km, f"“{label}” (LINE_LIMIT)"
    circuits = [
        sections.closures(Check.LEVEL_LOOP, loops, loops @ levels.value, *for_loops),
        sections.closures(Check.LINE, lines, off_m, *for_lines),
    ]
    if correction_m is not None:
        for kind in circuits:
            kind.details_m["mis_before"] = kind.misclosure_m - kind.paths @ correction_m[rows]
    runs = _fore_and_back(levels, sections, routes, limits.fore_back_mm_per_root_km)
    doubt = abs(runs[0].paths).T @ runs[0].ratio
    return LevelChecks(links, rows, with_standard(runs + circuits, settings, log), doubt, routes)


def lengths_seem_metres(checks: LevelChecks, network: Network) -> bool:
    """Whether length_km is beyond belief in itself, beside the positions, or by the misclosures."""
    length_m = network.observations.length_m[checks.rows]
    if not (length_m > 0).any():
        return False
    plane_m, links = network.stations.plane_m, checks.links
    apart_m = np.linalg.norm(plane_m[links.target] - plane_m[links.origin], axis=1)
    if (known := apart_m * length_m > 0).any():
        return bool(np.median(length_m[known] / apart_m[known]) > IMPLAUSIBLE_DETOUR)
    is_too_good = np.fmax(checks.eta_1_mm, checks.eta_2_mm) < IMPLAUSIBLE_MM_PER_ROOT_KM
    limit_m = LONG_SECTION_M if is_too_good else IMPLAUSIBLE_SECTION_M
    return bool(np.nanmedian(length_m) > limit_m)


def _fore_and_back(
    levels: Observations, sections: _Sections, routes: Routes, mm_per_root_km: float
) -> list[Closures]:
    """Each section that was run both ways, and each route of several that all were."""
    is_double = np.isfinite(levels.spread)
    each = sparse.identity(len(levels), format="csr")[is_double]
    whole = routes.paths[(np.diff(routes.paths.indptr) > 1) & (abs(routes.paths) @ ~is_double == 0)]
    # The difference of two runs has four times the variance of their mean.
    sections = replace(sections, variance_m2=4 * sections.variance_m2)
    name = f"“{tr('Limit for fore and back runs (mm/√km)')}” (FORE_BACK_LIMIT)"
    return [
        sections.closures(check, paths, abs(paths) @ levels.spread, mm_per_root_km, name)
        for check, paths in ((Check.SECTION, each), (Check.ROUTE, whole))
    ]


def _length_or_equivalent_m(sections: _Sections) -> Floats:
    """A section without a length counts as long as others of its variance."""
    is_known = sections.length_m > 0
    known_m2 = sections.variance_m2[is_known].sum()
    per_m2 = sections.length_m[is_known].sum() / known_m2 if known_m2 > 0 else 1e9
    length_m = np.where(is_known, sections.length_m, per_m2 * sections.variance_m2)
    return np.maximum(length_m, SHORTEST_M)


def _rms_mm_per_root_km(misclosure_m: Floats, length_m: Floats) -> float:
    has_length = length_m > 0
    if not has_length.any():
        return math.nan
    squares = (1000 * misclosure_m[has_length]) ** 2
    return math.sqrt(np.mean(squares / (length_m[has_length] / 1000)))
