"""The steps of the congruence analysis (Pelzer's, or the Hannover method)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ...adjustment import Solution
from ...adjustment.frames import Space
from ...arrays import Bools, Floats, Texts, texts
from ...diagnosis.congruence import GroupTest, ShapeTest, congruent_group, other_groups
from ...errors import InputError, listed
from ...i18n import tr
from ...log import Log
from ...maths.f_distribution import f_limit, non_centrality
from ...settings import Settings, Variance
from .common import CommonStations
from .epochs import Epoch

MAX_OTHER_GROUPS = 20


@dataclass(frozen=True)
class Variances:
    """The epochs' variance factors, compared by a two-sided F test, and pooled."""

    ratio: float  # the larger over the smaller; NaN if an epoch has no redundancy
    limit: float
    pooled: float  # 1 where the a-priori standard deviations are trusted
    dof: float  # then infinite

    @classmethod
    def of(cls, solutions: Sequence[Solution], settings: Settings, alpha: float) -> Variances:
        least = max(solution.least_variance for solution in solutions)
        ratio = limit = math.nan
        if all(solution.dof for solution in solutions):
            low, high = sorted(solutions, key=lambda solution: solution.variance_factor)
            ratio = max(high.variance_factor, least) / max(low.variance_factor, least)
            limit = f_limit(alpha / 2, high.dof, low.dof)
        dof = sum(solution.dof for solution in solutions)
        if not dof or settings.variance == Variance.A_PRIORI:
            return cls(ratio, limit, 1.0, math.inf)
        pooled = sum(solution.weighted_square_sum for solution in solutions) / dof
        return cls(ratio, limit, max(pooled, least), dof)


@dataclass(frozen=True)
class Step:
    """Of the search: the reference stations that are left, after dropping one more."""

    dropped: str  # "" for the first
    count: int
    shape: ShapeTest


class Analysis:
    """Arrays follow the common stations, along the axes of the working plane."""

    def __init__(
        self,
        epochs: Sequence[Epoch],
        space: Space,
        reference: Sequence[str],
        settings: Settings,
        log: Log,
    ) -> None:
        solutions = [epoch.solution for epoch in epochs]
        self.is_sound = all(epoch.is_sound for epoch in epochs)
        self.common = common = CommonStations(solutions, space)
        self.names: Texts = common.names
        self.alpha = 1 - settings.confidence / 100
        self.variances = Variances.of(solutions, settings, self.alpha)
        self.is_reference = _reference(common, reference, solutions)
        self.absent_reference = sorted(set(reference) - set(self.names))
        columns_m2 = common.columns_m2(self.is_reference, log.part(0, 0.5))
        differences = common.differences(self.is_reference, columns_m2)
        differences = differences.with_variance(self.variances.pooled, self.variances.dof)
        self.steps: list[Step] = []
        first = self.test = GroupTest(differences, self.is_reference)
        if not first.holds_datum:
            raise InputError(_no_datum_message(self.names[self.is_reference]))
        for test in congruent_group(first, self.alpha, log):
            dropped = "".join(self.names[self.test.group & ~test.group])
            self.steps.append(Step(dropped, int(test.group.sum()), test.shape))
            self.test = test
        log.progress(0.7)
        self.has_stable_group = not self.test.shape.fails(self.alpha)
        self.other_groups: list[Bools] = []
        if self.has_stable_group:
            others = other_groups(self.test, self.is_reference, self.alpha, log)
            self.other_groups = [group for group, _ in islice(others, MAX_OTHER_GROUPS)]
        else:
            self.test = first
        self.scale_change_ppm = self._scale_change_ppm(solutions[0], log)
        self.whole = first.shape if self.is_reference.all() else self._whole()
        self.shift_m, self.covariance_m2 = self._in_datum(columns_m2)

    @property
    def is_congruent(self) -> bool:
        return not self.whole.fails(self.alpha)

    @property
    def is_stable(self) -> Bools:
        return self.test.group & self.has_stable_group

    @cached_property
    def limit(self) -> Floats:
        """Of each station's test."""
        dof = self.variances.dof
        return np.array([np.nan, *(f_limit(self.alpha, m, dof) for m in (1, 2, 3))])[self.test.rank]

    @property
    def fails(self) -> Bools:
        return self.test.value > self.limit

    @property
    def has_moved(self) -> Bools:
        return self.fails & ~self.is_stable & self.is_sound

    @cached_property
    def status(self) -> Texts:
        conditions = {
            "moved": self.has_moved,
            "undecided": self.fails & ~self.is_stable,
            "doubtful": self.fails,
            "untested": self.test.rank == 0,
            "stable": self.is_stable,
        }
        return texts(np.select(list(conditions.values()), list(conditions), "unmoved").tolist())

    def detectable_m(self, space: Space, to_ground: Floats) -> Floats:
        """The smallest movement of one station, whichever way within `space`, that is found four
        times in five. NaN where some movement would not be found at all.

        `to_ground` is (n, m, m), from the working plane. A reference station has to fail the
        test of its group too.
        """
        own = [self.common.space.axes.index(axis) for axis in space.axes]
        to_plane = np.linalg.inv(to_ground)
        weight = to_plane.transpose(0, 2, 1) @ self.test.shift_weight @ to_plane
        weights = np.linalg.eigvalsh(weight[:, own][:, :, own])
        largest = np.einsum("nii->n", weight)
        least = np.where(weights[:, 0] > 1e-9 * largest, weights[:, 0], np.nan)
        ranks = np.where(self.is_reference, self.test.dof, 0) + ~self.test.group * self.test.rank
        kinds, kind = np.unique(np.maximum(ranks, 1), return_inverse=True)
        needed = np.array([non_centrality(self.alpha, h, self.variances.dof) for h in kinds])
        return np.sqrt(needed[kind] * self.variances.pooled / least)

    def _scale_change_ppm(self, first: Solution, log: Log) -> float:
        """NaN unless, with the scale free, a clearly larger group would be congruent."""
        common, enough = self.common, max(self.is_stable.sum() + 2, 4)
        if common.space == Space.HEIGHT or self.is_reference.sum() < enough:
            return math.nan
        places_m = first.coordinates_m[common.stations[0]][:, common.space.axes]
        arms_m = np.nan_to_num(places_m) - np.nan_to_num(places_m).mean(axis=0)
        basis = np.concatenate([common.datum_basis, arms_m[:, :, None]], axis=2)
        start = GroupTest(replace(self.test.differences, datum_basis=basis), self.is_reference)
        if not start.holds_datum:  # the scale is free already
            return math.nan
        for test in congruent_group(start, self.alpha, log):
            if test.group.sum() < enough:
                break
            if not test.shape.fails(self.alpha):
                return 1e6 * float(test.datum_change[-1])
        return math.nan

    def _whole(self) -> ShapeTest:
        dof = int(self.common.is_known.sum()) - self.common.datum_basis.shape[2]
        variances = self.variances
        return ShapeTest(self.common.whole_square_sum(), dof, variances.pooled, variances.dof)

    def _in_datum(self, columns_m2: Floats) -> tuple[Floats, Floats]:
        """The S-transformation to minimum trace on the stable stations: S = I − G B."""
        common, group = self.common, self.test.group
        basis, size = common.datum_basis, common.is_known.shape[1]
        on_group = (basis * group[:, None, None])[self.is_reference].reshape(-1, basis.shape[2])
        fit = np.linalg.pinv(on_group)  # B, on the reference stations
        change = fit @ np.nan_to_num(common.difference_m[self.is_reference]).ravel()
        with_fit_m2 = (columns_m2 @ fit.T).reshape(len(group), size, -1)
        of_fit_m2 = fit @ with_fit_m2[self.is_reference].reshape(len(on_group), -1)
        cross_m2 = basis @ (with_fit_m2 - basis @ of_fit_m2 / 2).transpose(0, 2, 1)
        cofactor_m2 = common.cofactor_m2 - cross_m2 - cross_m2.transpose(0, 2, 1)
        return common.difference_m - basis @ change, self.variances.pooled * cofactor_m2


def _reference(
    common: CommonStations, names: Sequence[str], solutions: Sequence[Solution]
) -> Bools:
    if not len(common.names):
        raise InputError(
            tr("No station has a position, or a height, in both epochs. Check their layers.")
        )
    observed = {name for solution in solutions for name in solution.network.stations.name}
    chosen = set(names)
    if unknown := [name for name in names if name not in observed]:
        raise InputError(
            tr(
                "“Reference stations” (STABLE) names stations that neither epoch observes: "
                "{names}. Check their spelling.",
                names=listed(unknown),
            )
        )
    return np.array([name in chosen or not chosen for name in common.names])


def _no_datum_message(names: Texts) -> str:
    return tr(
        "These stations are too few to hold the datum: {names}. Name more in “Reference stations” "
        "(STABLE). Each separate part of the network needs one in height, and two in plan.",
        names=listed(names) or "—",
    )
