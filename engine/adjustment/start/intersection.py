"""The point that most of a station's loci agree on, and whether a second one fits as well."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...arrays import Bools, Columns, Floats, Ints
from ...maths.groups import NOWHERE, Points, ranks
from .evidence import CLEARLY, SIGMAS
from .loci import CIRCLE, Loci

MAX_LOCI = 8
CHUNK = 2000  # stations at a time, to bound the memory
RIDGE = 0.04  # of the noise: how much worse the fit must be between two distinct solutions
FIRM_MISS = 0.02  # as a share of the length of the sights
FIRM_CROSSING = 0.05  # the squared sine of the angle at which the loci cross


class Grade(IntEnum):
    NONE = 0
    TWOFOLD = 1  # the alternative fits as well
    DOUBTFUL = 2  # the alternative fits worse, but not by much
    WEAK = 3  # no alternative, but the loci cross flatly or disagree
    FIRM = 4


@dataclass(frozen=True, eq=False)
class Fixes(Columns):
    grade: Ints
    best: Points
    alternative: Points

    @classmethod
    def none(cls, count: int) -> Fixes:
        return cls(np.zeros(count, np.int8), np.full(count, NOWHERE), np.full(count, NOWHERE))

    def put(self, rows: Ints, fixes: Fixes) -> None:
        self.grade[rows], self.best[rows], self.alternative[rows] = (
            fixes.grade,
            fixes.best,
            fixes.alternative,
        )


def intersect(loci: Loci, count: int) -> Fixes:
    """A fix for each owner in range(count)."""
    fixes = Fixes.none(count)
    order = np.lexsort((ranks(loci.kind * count + loci.owner), loci.owner))  # kinds in turn
    sizes = np.bincount(loci.owner, minlength=count)
    firsts, ready = np.cumsum(sizes) - sizes, np.flatnonzero(sizes > 1)
    for start in range(0, len(ready), CHUNK):
        owners = ready[start : start + CHUNK]
        place = np.arange(min(sizes[owners].max(), MAX_LOCI))[:, None, None]
        table = loci.take(order[firsts[owners] + place % sizes[owners]])
        origin = table.first[0, 0]
        table = table.replace(first=table.first - origin, second=table.second - origin)
        grade, best, alternative = _choose(table, place < sizes[owners])
        fixes.put(owners, Fixes(grade, best + origin, alternative + origin))
    return fixes


def _choose(loci: Loci, real: Bools) -> tuple[Ints, Points, Points]:
    """Arrays are (locus, candidate, station); `real` is false for the loci that only pad."""
    candidates = loci.crossings()[:, 0]
    column = np.arange(candidates.shape[1])
    reach_m, misses_m = loci.reach_m(candidates), loci.misses_m(candidates) * real
    # Arcs and rays also meet at the stations that they share.
    spurious = ((loci.kind != CIRCLE) & (reach_m < 1e-6 * reach_m.max(axis=0))).any(axis=0)
    cost_m = np.sqrt(misses_m).sum(axis=0) ** 2  # many small misses outweigh a single large one
    cost_m[spurious | np.isnan(cost_m)] = np.inf
    first = cost_m.argmin(axis=0)
    best, least_m, reach_m = (
        candidates[first, column],
        cost_m[first, column],
        reach_m[:, first, column],
    )
    noise_m = SIGMAS * (loci.noise[:, 0] * reach_m).max(axis=0)

    # An alternative is another solution, not the same one blurred: the fit is worse half way to it.
    total_m = misses_m.sum(axis=0)
    between_m = (loci.misses_m((candidates + best) / 2) * real).sum(axis=0)
    apart = between_m > 0.5 * total_m + 0.75 * total_m[first, column] + RIDGE * noise_m
    cost_m[~apart] = np.inf
    second = cost_m.argmin(axis=0)
    next_m = cost_m[second, column]

    polished, crossing = _polished(loci, real, best, reach_m.mean(axis=0))
    agreed = (misses_m[:, first, column] < FIRM_MISS * reach_m) & real[:, 0]
    firm = (crossing > FIRM_CROSSING) & (3 * agreed.sum(axis=0) > 2 * real[:, 0].sum(axis=0))
    grade = np.where(firm, Grade.FIRM, Grade.WEAK)
    grade[next_m < CLEARLY * least_m + noise_m] = Grade.DOUBTFUL
    grade[next_m < least_m + noise_m] = Grade.TWOFOLD
    grade[np.isinf(least_m)] = Grade.NONE
    return grade, np.where(firm, polished, best), candidates[second, column]


def _polished(loci: Loci, real: Bools, point: Points, reach_m: Floats) -> tuple[Points, Floats]:
    """One least-squares step on the loci that agree, and how squarely they cross."""
    normals, offsets_m = loci.normals(point)[:, 0], loci.offsets_m(point)[:, 0]
    weight = real[:, 0] / (1 + (offsets_m / (FIRM_MISS * reach_m / 4)) ** 4)
    total, skew = weight.sum(axis=0), (weight * normals**2).sum(axis=0)
    right_side = -2 * (weight * offsets_m * normals).sum(axis=0)
    determinant = total**2 - np.abs(skew) ** 2
    return point + (
        total * right_side - skew * right_side.conj()
    ) / determinant, determinant / total**2
