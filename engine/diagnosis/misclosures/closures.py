"""Misclosures with their limits, and the observations that the failed ones have in common."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...maths.graphs.links import Links, Paths, stacked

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


LOOPS = (Check.BASELINE_LOOP, Check.LEVEL_LOOP)
CIRCUITS = (*LOOPS, Check.LINE)  # in the LOOPS layer
REPEATS = (Check.DUPLICATE, Check.SECTION, Check.ROUTE)  # in the CHECKS layer


@dataclass(frozen=True)
class Closures:
    """One kind of check, with a row for each time that it is made."""

    check: Check
    paths: Paths
    length_m: Floats  # NaN where a section has none
    misclosure_m: Floats  # signed for levels, the length of the vector for baselines
    limit_m: Floats
    details_m: dict[str, Floats] = field(default_factory=dict)  # further fields, by name
    vector_m: Floats | None = None  # (rows, 3) the geocentric misclosure of baselines

    def __len__(self) -> int:
        return len(self.limit_m)

    @cached_property
    def failed(self) -> Bools:
        return np.abs(self.misclosure_m) > self.limit_m + ROUNDING_M

    @property
    def ratio(self) -> Floats:
        """Of each misclosure to its limit."""
        return np.abs(self.misclosure_m) / np.maximum(self.limit_m, ROUNDING_M)

    @property
    def signed_m(self) -> Floats:
        """(rows, 1 or 3) what an error in one of its links adds to."""
        return self.misclosure_m[:, None] if self.vector_m is None else self.vector_m

    def worst_first(self) -> Ints:
        return np.argsort(-self.ratio, kind="stable")


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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
        pull = signs @ (weight[:, None] * np.vstack([kind.signed_m for kind in kinds]))
        link = np.flatnonzero(failed)
        explained = (pull[link] ** 2).sum(axis=1) / (members @ weight)[link]
        order = np.lexsort((-self.doubt[link], -explained))
        link = link[order]
        return Suspects(link, failed[link], passed[link], explained[order])

    def likeliest(self, closures: Closures) -> Ints:
        """The leading suspect in each failed row, and -1 in the others."""
        rank = np.full(len(self.links), len(self.links))
        rank[self.suspects.link] = np.arange(len(self.suspects.link))
        paths, link = closures.paths[closures.failed], np.full(len(closures), -1)
        best = np.minimum.reduceat(rank[paths.indices], paths.indptr[:-1])
        link[closures.failed] = self.suspects.link[best]
        return link
