"""Misclosures with their limits, and the observations that the failed ones have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...i18n import tr
from ...log import Log
from ...maths.graphs.links import Links, Paths, stacked
from ...settings import Settings
from ...settings.criteria import Measure
from ...settings.standard_file import specification_of

ROUNDING_M = 1e-9  # a misclosure that is equal to its limit passes
AS_LIKELY = 0.5  # of what the first suspect explains


class Check(Enum):
    """The values are what the `type` field shows."""

    DUPLICATE = "duplicate"
    BASELINE_LOOP = "baseline loop"
    SECTION = "section"
    ROUTE = "route"
    LEVEL_LOOP = "level loop"
    LINE = "line"
    TRAVERSE_ROUTE = "traverse route"
    POLYGON = "polygon"


LOOPS = (Check.BASELINE_LOOP, Check.LEVEL_LOOP, Check.POLYGON)
LINES = (Check.LINE, Check.TRAVERSE_ROUTE)
CIRCUITS = (*LOOPS, *LINES)  # in the LOOPS layer
REPEATS = (Check.DUPLICATE, Check.SECTION, Check.ROUTE)  # in the CHECKS layer
MEASURES = {  # by which a standard limits each check
    Check.DUPLICATE: Measure.BASELINE_REPEAT,
    Check.BASELINE_LOOP: Measure.BASELINE_LOOP,
    Check.SECTION: Measure.FORE_BACK,
    Check.ROUTE: Measure.FORE_BACK,
    Check.LEVEL_LOOP: Measure.LEVEL_LOOP,
    Check.LINE: Measure.LEVEL_LINE,
    Check.TRAVERSE_ROUTE: Measure.ROUTE,
    Check.POLYGON: Measure.POLYGON,
}
ANGULAR_MEASURES = {
    Check.TRAVERSE_ROUTE: Measure.ROUTE_ANGLES,
    Check.POLYGON: Measure.POLYGON_ANGLES,
}


@dataclass(frozen=True, eq=False)
class Angular:
    """Computed minus known; NaN where a traverse's angles close on nothing."""

    misclosure_rad: Floats
    limit_rad: Floats
    count: Floats  # of angles

    @property
    def ratio(self) -> Floats:
        return np.abs(self.misclosure_rad) / self.limit_rad


@dataclass(frozen=True, eq=False)
class Closures:
    """One kind of check, with a row for each time that it is made."""

    check: Check
    paths: Paths
    length_m: Floats  # NaN where a section has none
    misclosure_m: Floats  # signed for levels, the length of the vector for baselines
    limit_m: Floats
    details_m: dict[str, Floats] = field(default_factory=dict)  # further fields, by name
    vector_m: Floats | None = None  # (rows, 3) the geocentric misclosure of baselines
    angular: Angular | None = None  # of traverses
    rule: str = ""  # the limit's formula and who set it; "" for a test of the standard deviations
    left_out: int = 0  # paths that were found, but lack the observations to be computed

    def __len__(self) -> int:
        return len(self.limit_m)

    @property
    def sides(self) -> Ints:
        return np.diff(self.paths.indptr)

    @property
    def known_length_m(self) -> Floats:
        return np.where(self.length_m > 0, self.length_m, np.nan)

    @cached_property
    def failed(self) -> Bools:
        is_over = np.abs(self.misclosure_m) > self.limit_m + ROUNDING_M
        return is_over if self.angular is None else is_over | (self.angular.ratio > 1)

    @property
    def ratio(self) -> Floats:
        """Of each misclosure to its limit; for a traverse, the larger of its two."""
        ratio = np.abs(self.misclosure_m) / np.maximum(self.limit_m, ROUNDING_M)
        return ratio if self.angular is None else np.fmax(ratio, self.angular.ratio)

    @property
    def signed_m(self) -> Floats:
        """(rows, 1 or 3) what an error in one of its links adds to."""
        return self.misclosure_m[:, None] if self.vector_m is None else self.vector_m

    def worst_first(self) -> Ints:
        return np.argsort(-self.ratio, kind="stable")


def with_standard(made: Sequence[Closures], settings: Settings, log: Log) -> dict[Check, Closures]:
    """By kind, with the limits of the job's standard in place of those that they came with."""
    standard, judged = specification_of(settings), {}
    for closures in made:
        check, angular = closures.check, closures.angular
        if standard and len(closures) and (criterion := standard.criterion(MEASURES[check])):
            limit_m = criterion.limit(closures.known_length_m, closures.sides)
            rule = f"{criterion.formula}, {standard.name}"
            if closures.rule:
                log.note(tr("The limit {rule} replaces {other}.", rule=rule, other=closures.rule))
            limit_m = np.where(np.isnan(limit_m), closures.limit_m, limit_m)
            closures = replace(closures, limit_m=limit_m, rule=rule)
        if standard and angular and (criterion := standard.criterion(ANGULAR_MEASURES[check])):
            limit_rad = criterion.limit(0.0, np.where(angular.count, angular.count, np.nan))
            closures = replace(closures, angular=replace(angular, limit_rad=limit_rad))
        judged[check] = closures
    return judged


@dataclass(frozen=True, eq=False)
class Suspects:
    """The links that lie in a failed loop, the likeliest to be at fault first."""

    link: Ints
    failed: Ints  # how many of the checks that it takes part in
    passed: Ints
    explained: Floats  # the fall in Σ (misclosure / limit)² if that link alone were corrected

    @property
    def leaders(self) -> Ints:
        """Those that the checks can hardly tell from the first."""
        is_alike = (self.failed == self.failed[:1]) & (self.passed == self.passed[:1])
        return self.link[is_alike & (self.explained >= AS_LIKELY * self.explained[:1])]


@dataclass(frozen=True, eq=False)
class Checks:
    """All the checks of the baselines, or of the levels."""

    links: Links
    rows: Ints  # of each link among the observations
    closures: dict[Check, Closures]
    doubt: Floats  # of each link from other evidence; it breaks ties between suspects

    @property
    def evidence(self) -> list[Closures]:
        """What suspects are ranked by. A fore-and-back discrepancy need not be in the mean."""
        return [c for c in self.closures.values() if c.check in (*CIRCUITS, Check.DUPLICATE)]

    @cached_property
    def suspects(self) -> Suspects:
        """Counts alone would blame the link between a blunder's loop and a chance failure."""
        kinds = self.evidence
        signs = stacked([kind.paths for kind in kinds], len(self.links)).T
        members = abs(signs)
        is_failed = np.concatenate([kind.failed for kind in kinds])
        failed, passed = (members @ np.column_stack([is_failed, ~is_failed])).astype(int).T
        weight = np.maximum(np.concatenate([kind.limit_m for kind in kinds]), ROUNDING_M) ** -2
        gradient = signs @ (weight[:, None] * np.vstack([kind.signed_m for kind in kinds]))
        link = np.flatnonzero(failed)
        explained = (gradient[link] ** 2).sum(axis=1) / (members @ weight)[link]
        order = np.lexsort((-self.doubt[link], -explained))
        link = link[order]
        return Suspects(link, failed[link], passed[link], explained[order])

    def links_of(self, rows: Ints, station: int, check: Check) -> Bools:
        """The links through which a fault in these rows, or in this control, enters a check."""
        if station >= 0 and check == Check.LINE:
            return (self.links.origin == station) | (self.links.target == station)
        return np.isin(self.rows, rows)

    def likeliest(self, closures: Closures) -> Ints:
        """The leading suspect in each failed row, and -1 in the others."""
        rank = np.full(len(self.links), len(self.links))
        rank[self.suspects.link] = np.arange(len(self.suspects.link))
        paths, link = closures.paths[closures.failed], np.full(len(closures), -1)
        best = np.minimum.reduceat(rank[paths.indices], paths.indptr[:-1])
        link[closures.failed] = self.suspects.link[best]
        return link
