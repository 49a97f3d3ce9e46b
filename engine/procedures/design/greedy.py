"""Choosing lines one at a time, each the one that brings the targets nearest.

The search starts from a prediction that holds every candidate with next to no weight. That
gives even an empty plan a covariance Q, and adding whitened rows A is an update of low rank:

    Q ← Q − L Lᵀ,   L = Q Aᵀ (I + A Q Aᵀ)^−½
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...adjustment import Solution
from ...arrays import Floats, Ints, best_by
from ...log import Log
from ...maths.ellipses import circle_factor
from ...network import Kind, Network, Observations
from ...network.stations import is_control
from .candidates import line_numbers
from .plan import lengths_m
from .targets import Targets

SD_INFLATION = 1e3  # a candidate's σ is multiplied by this until it is chosen
SCORES_AT_ONCE = 400_000  # targets × candidates
MIN_WATCHED, MAX_WATCHED = 6, 200
MIN_GAIN = 1e-7
ADDITIONS_AT_ONCE = 10_000
_RATIOS = np.linspace(0, 1, 201)


class Additions:
    """What one step may add: a candidate line, with a backsight if it needs one.

    `rows` is (lines, m) rows of the candidates, padded with -1; the last is the backsight.
    The first direction of a set only fixes its orientation, so it comes with a second.
    """

    def __init__(self, plan: Network, candidates: Observations) -> None:
        line, drawn = line_numbers(candidates), plan.observations
        place = np.arange(len(line)) - np.searchsorted(line, line)
        self.row_count = len(candidates)
        self.rows = np.full((line.max(initial=-1) + 1, place.max(initial=0) + 2), -1)
        self.rows[line, place] = np.arange(len(line))
        self._set_of = np.append(candidates.set_index, -1)
        self._is_taken = np.append(~candidates.in_use, True)
        self._is_started = np.zeros(
            max(self._set_of.max(), drawn.set_index.max(initial=0)) + 2, bool
        )
        self._is_started[drawn.set_index[drawn.in_use]] = self._is_started[-1] = True
        directions = np.flatnonzero(candidates.are(Kind.DIRECTION) & candidates.in_use)
        directions = directions[~self._is_started[self._set_of[directions]]]
        self.rows[line[directions], -1] = _backsights(plan, candidates, directions)

    def open_rows(self) -> Ints:
        """`rows`, with -1 for what is taken, and for directions that would add nothing."""
        rows = np.where(self._is_taken[self.rows], -1, self.rows)
        is_started = self._is_started[self._set_of[rows]]
        rows[is_started[:, -1], -1] = -1
        rows[~is_started & (rows[:, -1:] < 0)] = -1
        return rows

    def choose(self, addition: int) -> Ints:
        rows = self.open_rows()[addition]
        rows = rows[rows >= 0]
        self._is_taken[rows] = self._is_started[self._set_of[rows]] = True
        return rows


def _backsights(plan: Network, candidates: Observations, directions: Ints) -> Ints:
    """For each direction another of its set: to control if there is any, and the longest."""
    origin, target = candidates.origin[directions], candidates.target[directions]
    length_m = lengths_m(plan, origin, target)
    score = length_m + length_m.max(initial=0) * is_control(plan.stations.role[target])
    sets = np.unique(candidates.set_index[directions], return_inverse=True)[1]
    best = best_by(sets, score)[sets]
    is_best = target == target[best]
    second = best_by(sets, np.where(is_best, -np.inf, score))[sets]
    chosen = np.where(is_best, second, best)
    return np.where(target[chosen] != target, directions[chosen], -1)


@dataclass(frozen=True, eq=False)
class Step:
    rows: Ints  # of the candidates
    worst_ratio: float  # of a size to its limit, afterwards
    misses: int


class Search:
    """`inflated` has the candidates, with inflated σ, in its rows from `offset` on."""

    def __init__(
        self, inflated: Solution, offset: int, additions: Additions, targets: Targets, log: Log
    ) -> None:
        self.cofactors, self.additions, self.targets, self.log = (
            inflated.cofactors,
            additions,
            targets,
            log,
        )
        whitened = inflated.equations.whitened_design[offset : offset + additions.row_count]
        padding = sparse.csr_matrix((1, whitened.shape[1]))  # for the row -1
        self.design = sparse.vstack([SD_INFLATION * whitened, padding], format="csr")
        self.functions = _functions(inflated, targets)
        self.covariance_m2 = _in_two_axes(targets.covariance_m2(inflated, log), targets)
        self.of_additions = self._addition_cofactors()  # A Q Aᵀ
        self.root = np.empty((whitened.shape[1], 0))
        self.factors = circle_factor(_RATIOS, inflated.settings.confidence)

    def steps(self, aim_m: Floats) -> Iterator[Step]:
        """Until every size is within its aim, or nothing helps."""
        while (self._sizes_m() > aim_m).any():
            gains = self._gains(aim_m)
            if not gains.max(initial=0) > MIN_GAIN:
                return
            rows = self.additions.choose(int(gains.argmax()))
            self._add(rows)
            ratio = self._sizes_m() / self.targets.limit_m
            yield Step(rows, float(ratio.max()), int((ratio > 1).sum()))

    def _sizes_m(self) -> Floats:
        blocks = self.covariance_m2
        return self._radius_m(blocks[:, 0, 0], blocks[:, 1, 1], blocks[:, 0, 1])

    def _radius_m(self, east_m2: Floats, north_m2: Floats, cross_m2: Floats) -> Floats:
        """A height bar is the circle of an ellipse without width."""
        mean, half_gap = (east_m2 + north_m2) / 2, np.hypot((east_m2 - north_m2) / 2, cross_m2)
        major_m2 = np.maximum(mean + half_gap, 1e-30)
        ratio = np.sqrt(np.maximum(mean - half_gap, 0) / major_m2)
        return np.interp(ratio, _RATIOS, self.factors) * np.sqrt(major_m2)

    def _gains(self, aim_m: Floats) -> Floats:
        """For each addition, by how much it lowers Σ log(size / aim) over the worst misses."""
        sizes_m, rows = self._sizes_m(), self.additions.open_rows()
        most = np.clip(SCORES_AT_ONCE // max(len(rows), 1), MIN_WATCHED, MAX_WATCHED)
        watched = np.argsort(-sizes_m / aim_m, kind="stable")[: min(most, (sizes_m > aim_m).sum())]
        functions = self.functions[(2 * watched[:, None] + np.arange(2)).ravel()]
        cross = self.design @ self._times(functions)
        self.log.check_cancelled()
        is_open = rows >= 0
        inner = self.of_additions * is_open[:, :, None] * is_open[:, None, :] + np.eye(
            rows.shape[1]
        )
        taken = _whitened(inner, cross[rows])
        east, north, before = taken[:, :, ::2], taken[:, :, 1::2], self.covariance_m2[watched]
        after_m = self._radius_m(
            before[:, 0, 0] - np.einsum("kmt,kmt->kt", east, east),
            before[:, 1, 1] - np.einsum("kmt,kmt->kt", north, north),
            before[:, 0, 1] - np.einsum("kmt,kmt->kt", east, north),
        )
        return np.log(sizes_m[watched] / np.maximum(after_m, aim_m[watched])).sum(axis=1)

    def _add(self, rows: Ints) -> None:
        design = self.design[rows]
        image = self._times(design)
        inner = design @ image + np.eye(len(rows))
        root = np.linalg.solve(np.linalg.cholesky(inner), image.T).T
        self.root = np.hstack([self.root, root])
        of_targets = (self.functions @ root).reshape(-1, 2, len(rows))
        self.covariance_m2 -= of_targets @ of_targets.transpose(0, 2, 1)
        of_additions = (self.design @ root)[self.additions.rows]
        self.of_additions -= of_additions @ of_additions.transpose(0, 2, 1)

    def _times(self, rows: sparse.csr_matrix) -> Floats:
        """The current Q times these rows, as columns."""
        return self.cofactors.times_in_datum(rows.T.toarray()) - self.root @ (rows @ self.root).T

    def _addition_cofactors(self) -> Floats:
        count, size = self.additions.rows.shape
        blocks = np.empty((count, size, size))
        for start in range(0, count, ADDITIONS_AT_ONCE):
            self.log.check_cancelled()
            rows = self.additions.rows[start : start + ADDITIONS_AT_ONCE]
            columns, dense = _dense_blocks(self.design, rows)
            of_unknowns = self.cofactors.any_blocks(columns, self.log)
            blocks[start : start + len(rows)] = dense @ of_unknowns @ dense.transpose(0, 2, 1)
        return blocks


def _whitened(matrices: Floats, values: Floats) -> Floats:
    """C⁻¹ values, with C Cᵀ each matrix, overwriting both. LAPACK is slow on many tiny ones."""
    for done in range(matrices.shape[1]):
        root, rest = np.sqrt(matrices[:, done, done, None]), slice(done + 1, None)
        column = matrices[:, rest, done] / root
        values[:, done] /= root
        values[:, rest] -= column[:, :, None] * values[:, done, None]
        matrices[:, rest, rest] -= column[:, :, None] * column[:, None, :]
    return values


def _dense_blocks(matrix: sparse.csr_matrix, rows: Ints) -> tuple[Ints, Floats]:
    """For (k, m) rows, the (k, c) columns that they fill, padded with -1, and (k, m, c) values."""
    entries = matrix[rows.ravel()].tocoo()
    block, within = np.divmod(entries.row.astype(np.int64), rows.shape[1])
    keys, key_of_entry = np.unique(block * matrix.shape[1] + entries.col, return_inverse=True)
    owner, column = np.divmod(keys, matrix.shape[1])
    place = np.arange(len(keys)) - np.searchsorted(owner, owner)
    columns = np.full((len(rows), place.max(initial=0) + 1), -1)
    columns[owner, place] = column
    dense = np.zeros((*rows.shape, columns.shape[1]))
    np.add.at(dense, (block, within, place[key_of_entry]), entries.data)
    return columns, dense


def _functions(solution: Solution, targets: Targets) -> sparse.csr_matrix:
    """Two rows for each target: its east and north by the unknowns, or its height and nothing."""
    of_coordinate = np.vstack([solution.equations.unknowns.of_coordinate, np.full(3, -1)])
    columns = of_coordinate[np.array([targets.station, targets.other])]
    columns = np.where(targets.is_bar[:, None], columns[:, :, [2, 2]], columns[:, :, :2])
    columns[:, targets.is_bar, 1] = -1
    end, target, axis = np.nonzero(columns >= 0)
    entries = (1.0 - 2 * end, (2 * target + axis, columns[end, target, axis]))
    return sparse.csr_matrix(entries, (2 * len(targets), solution.unknown_count))


def _in_two_axes(covariance_m2: Floats, targets: Targets) -> Floats:
    blocks = covariance_m2[:, :2, :2].copy()
    blocks[targets.is_bar] = 0
    blocks[targets.is_bar, 0, 0] = covariance_m2[targets.is_bar, 2, 2]
    return blocks
