"""Which faults explain a linear model's misfit best. All compete on one scale, that of vᵀPv.

A fault costs the χ² that it must exceed to be accepted. That the standard deviations are too small
is one more explanation, so a misfit that is spread evenly is not taken for a crowd of blunders.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..adjustment.variance_components import variance_groups
from ..arrays import Floats, Ints
from ..log import Log
from .hypotheses import WHOLE_JOB, FaultKind
from .linear_model import UNTESTABLE, LinearModel, drops
from .pool import Pool

PER_DIMENSION = 4.0  # added to vᵀPv for each dimension that a hypothesis frees
UNUSUAL = 7.0  # and for a rare kind; so a sound value never goes with the faulty one of its row
CANDIDATE_GAP = 14.0  # hypotheses this close to the best cannot be told from it
CANDIDATE_DROP = 6.6  # χ² at 1 %: with less, a hypothesis explains nothing by itself
HYPOTHESES_AT_ALPHA = 30  # more share that many false alarms between them
OPTIMISM = 4.0  # the cost of supposing that the standard deviations are too small
CROWD = 4.0  # the further cost of a second fault, and of a third
MIN_GROUP_DOF = 6
FEW_FAULTS = 6  # up to here, all are chosen afresh after each new one
MAX_COLUMNS, ALL_COLUMNS = 5000, 700
MAX_ROUNDS = 16
ROBUST_DOF = 100  # from here the median residual tells the true precision
NEARLY = 0.7  # of the drop that is needed
RIVAL = 0.45  # of the largest drop nearby


@dataclass(frozen=True, eq=False)
class Candidate:
    hypothesis: int
    size: Floats  # (3,) by the hypothesis's columns, with the other faults freed
    sd: Floats  # of that, a priori
    drop: float
    rank: int


def misfit_cost(square_sum: float, dof: float, optimism: float = OPTIMISM) -> float:
    """−2 ln likelihood, with the stated precision or, if that costs less, with a scaled one."""
    if dof < 2 or square_sum <= dof:
        return square_sum
    return min(square_sum, (dof + 2) * math.log(square_sum / dof) + dof + optimism)


class Selection:
    """The faults of a model, in `pool.chosen`, and the fit that is left without them."""

    def __init__(
        self, model: LinearModel, applied: Floats, alpha: float, log: Log, kept: list[int] | None
    ) -> None:
        """`applied` has, by column, the faults that the model is already corrected for.

        `kept` names the hypotheses to take, whatever the search would choose.
        """
        self.model, self.applied, self.log = model, applied, log
        log.progress(0.15)
        self.alpha = alpha * min(1.0, HYPOTHESES_AT_ALPHA / max(len(model.hypotheses), 1))
        self.limits = np.append(np.inf, special.chdtri([1, 2, 3], self.alpha))  # by rank
        self.pool = Pool(model, model.fitted(-applied)[1])
        self.is_complete = True
        self._noise = 1.0  # the variance factor, once weaker faults have been tried in vain
        self._misfits = self.pool.square_sum > special.chdtri(model.dof, 0.025)
        self._search()
        if kept is not None:
            self.pool.extend(np.array(kept, np.intp), log)
            self.pool.become(np.flatnonzero(np.isin(self.pool.members, kept)).tolist())
        self.step, self.residual = model.fitted(self.pool.faults() - applied)

    @property
    def hypotheses(self) -> list[int]:
        return sorted(self.pool.members[self.pool.chosen].tolist())

    @property
    def dof(self) -> int:
        return self.model.dof - self.pool.rank

    @property
    def square_sum(self) -> float:
        return max(self.pool.square_sum, 0.0)

    @property
    def variance(self) -> float:
        """The variance factor of what is left if that is clearly over 1, and otherwise 1."""
        is_scaled = misfit_cost(self.square_sum, self.dof) < self.square_sum
        return self.square_sum / self.dof if is_scaled else 1.0

    @property
    def cost(self) -> float:
        faults = self.limits[self.pool.ranks()].sum()
        return misfit_cost(self.square_sum, self.dof) + float(faults)

    def candidates(self, head: int) -> list[Candidate]:
        """The chosen hypothesis and those that cannot be told from it, given the other faults."""
        members, drop, rank = self._rivals(head)
        score = self._scores(members, drop, rank, self.variance)
        close = score > score[members == head] - CANDIDATE_GAP
        close &= (drop > CANDIDATE_DROP * self.variance) & (members != head)
        close &= self._kinds(members) < min(WHOLE_JOB)
        others = members[close][np.argsort(-score[close], kind="stable")]
        return self.tested(np.append(head, others), head)

    def tested(self, members: Ints, instead_of: int | None) -> list[Candidate]:
        """Given the chosen ones, or all of those but one."""
        pool = self.pool
        blocks, gradient = pool.tests(members, instead_of)
        drop, rank = drops(blocks, gradient, pool.own[members])
        columns = pool.members[members].tolist(), *pool.estimates(members, blocks, gradient)
        return list(map(Candidate, *columns, drop.tolist(), rank.tolist()))

    def _rivals(self, member: int) -> tuple[Ints, Floats, Ints]:
        """The members that could take its place, with the drop and rank of each if it did."""
        members = self.pool.related(member)
        return members, *drops(*self.pool.tests(members, member), self.pool.own[members])

    def _kinds(self, members: Ints) -> Ints:
        return self.model.hypotheses.kind[self.pool.members[members]]

    def worst_rows(self) -> list[int]:
        """By their tests with no fault freed, roughly."""
        share = self.model.redundancy
        size = self.pool.residual**2 / np.where(share > UNTESTABLE, share, np.inf)
        return np.argsort(-size, kind="stable")[:ALL_COLUMNS].tolist()

    def _search(self) -> None:
        pool, residual = self.pool, self.pool.residual
        is_small = self.model.raw.shape[1] <= ALL_COLUMNS
        if is_small:
            pool.extend(np.arange(len(self.model.hypotheses)), self.log.part(1, 1))
        earlier, is_reviewed = np.inf, True
        for _ in range(MAX_ROUNDS if self.model.dof else 0):
            variance, before = self._least_variance(residual), pool.chosen
            has_grown = not is_small and self._extend(residual, variance)
            if has_grown or variance < 0.9 * earlier:
                earlier = min(earlier, variance)
                self._add_faults(variance)
            if set(pool.chosen) != set(before):
                is_reviewed = False
            elif not is_reviewed:
                is_reviewed = True
                self._choose_afresh(self.variance, may_drop=True)
            if set(pool.chosen) == set(before):
                break
            residual = self.model.fitted(pool.faults() - self.applied)[1]
        self._spare_imprecise_groups(residual)

    def _least_variance(self, residual: Floats) -> float:
        """No fault is looked for among residuals that are no larger than most."""
        rounding = 1e-11 * float(self.pool.residual @ self.pool.residual)
        if self.model.dof < ROBUST_DOF:
            return max(1.0, rounding)
        squares, share = residual**2, self.model.redundancy
        typical = np.median(squares[share > 0.01] / share[share > 0.01]) / 0.455  # median of χ²
        return max(self._noise, rounding, NEARLY * float(typical))

    def _extend(self, residual: Floats, variance: float) -> bool:
        """Pool the hypotheses that look as good as any near them. False if there is none."""
        model, hypotheses = self.model, self.model.hypotheses
        screening, pooling = self.log.part(0.2, 0.8), self.log.part(0.8, 1)
        self.log = self.log.part(1, 1)  # the first round is the long one
        drop, rank = model.rough_drops(residual, NEARLY * variance * self.limits[1], screening)
        drop[drop < NEARLY * variance * self.limits[rank]] = 0
        observations, some = model.network.observations, np.flatnonzero(drop)
        own = hypotheses.take(some)
        ends = np.array([observations.origin[own.row], observations.target[own.row]])
        ends = np.where((own.station >= 0) | (own.row < 0), own.station, ends)
        largest = np.zeros(len(model.network.stations) + 1)
        np.maximum.at(largest, ends.ravel(), np.tile(drop[some], 2))
        largest[-1] = drop.max(initial=0)
        wanted = np.setdiff1d(
            some[drop[some] > RIVAL * largest[ends].max(axis=0)], self.pool.members
        )
        room = MAX_COLUMNS - self.pool.width
        if len(np.unique(hypotheses.columns[wanted])) > room:
            self.is_complete = False
            wanted = wanted[np.argsort(-drop[wanted], kind="stable")[: room // 3 * (room > 100)]]
        if len(wanted):  # with the single values of a sight or baseline, which cost no more solves
            is_part = np.isin(hypotheses.columns[:, 0], hypotheses.columns[wanted])
            parts = np.flatnonzero(is_part & hypotheses.are(FaultKind.OBSERVATION))
            self.pool.extend(np.union1d(wanted, parts), pooling)
        return bool(len(wanted))

    def _scores(self, members: Ints, drop: Floats, rank: Ints, variance: float) -> Floats:
        kind = self._kinds(members)
        unusual = UNUSUAL * ((kind >= FaultKind.SETUP) | (kind == FaultKind.SIGHT)) + 1e-3 * kind
        # Where the whole job fits its stated precision, no scale or constant is a fault.
        is_eligible = (rank > 0) & ((kind < min(WHOLE_JOB)) | self._misfits)
        return np.where(is_eligible, drop / variance - PER_DIMENSION * rank - unusual, -np.inf)

    def _add_faults(self, variance: float) -> None:
        """Take the best for as long as it is significant; then keep as many as cost least."""
        pool, every = self.pool, np.arange(len(self.pool.members))
        best, sizes = pool.chosen, 0.0
        least = self.cost + CROWD * np.clip(len(best) - 1, 0, 2)
        for _ in range(self.dof):
            self.log.check_cancelled()
            drop, rank = drops(*pool.tests(every), pool.own)
            score = self._scores(every, drop, rank, variance)
            score[drop <= variance * self.limits[rank]] = -np.inf
            if self.dof < 1 or not np.isfinite(score.max(initial=-np.inf)):
                break
            pool.free(member := int(np.argmax(score)))
            # A size costs as a scale does, or enough faults would explain any scale for less.
            sizes += rank[member] * math.log(drop[member] / self.limits[rank[member]])
            if 1 < len(pool.chosen) <= FEW_FAULTS:
                self._choose_afresh(variance, may_drop=False)
            if (cost := self.cost + sizes + CROWD * min(len(pool.chosen) - 1, 2)) < least:
                least, best = cost, pool.chosen
        # If the weaker half of these explains no more than noise does, nor would the unpooled.
        is_noise = len(best) < len(pool.chosen) / 2
        self.is_complete |= is_noise
        pool.become(best)
        if is_noise and self.model.dof >= ROBUST_DOF:
            self._noise = self.variance

    def _choose_afresh(self, variance: float, may_drop: bool) -> None:
        """Each fault in turn gives way to a better one given the others, or to none."""
        pool, waiting = self.pool, dict.fromkeys(self.pool.chosen)
        for _ in range(FEW_FAULTS * len(waiting)):
            if not waiting:
                return
            self.log.check_cancelled()
            member = waiting.popitem()[0]
            members, drop, rank = self._rivals(member)
            score = self._scores(members, drop, rank, variance) + 1e-4 * (members == member)
            best = int(np.argmax(score))
            is_kept = not may_drop or self._stands_out(drop[best], rank[best])
            if members[best] != member or not is_kept:
                pool.bind(member)
                waiting = {**dict.fromkeys(pool.near(member)), **waiting}
                if is_kept:
                    pool.free(int(members[best]))

    def _stands_out(self, drop: float, rank: int) -> bool:
        if self.variance == 1 or not rank:
            return bool(drop > self.limits[rank])
        return bool(special.fdtrc(rank, self.dof, drop / rank / self.variance) < self.alpha)

    def _spare_imprecise_groups(self, residual: Floats) -> None:
        """One type of observation may be less precise than stated while the others are not."""
        pool, hypotheses = self.pool, self.model.hypotheses
        if not pool.chosen or self.dof < MIN_GROUP_DOF:
            return
        names, group = variance_groups(self.model.network.observations)
        chosen, rank = np.array(pool.chosen), np.array(pool.ranks())
        drop = np.array([pool.drop_of(member) for member in pool.chosen])
        is_value = hypotheses.are(FaultKind.OBSERVATION)[pool.members[chosen]]
        of_fault = np.where(is_value, group[hypotheses.row[pool.members[chosen]]], -1)
        dofs = np.bincount(group, self.model.redundancy)
        dofs = dofs * self.model.dof / max(dofs.sum(), UNTESTABLE)
        spared = []
        for index in range(len(names) if len(names) > 1 else 0):
            own = np.flatnonzero(of_fault == index)
            own = own[np.argsort(drop[own])]
            squares = (residual[group == index] ** 2).sum() + np.append(0, np.cumsum(drop[own]))
            saved = np.append(0, np.cumsum(self.limits[rank[own]]))
            costs = [
                misfit_cost(each, dofs[index] - len(own) + count, 2 * OPTIMISM) - saved[count]
                for count, each in enumerate(squares.tolist())
            ]
            if dofs[index] >= MIN_GROUP_DOF:
                spared += chosen[own[: np.argmin(costs)]].tolist()
        pool.become([member for member in pool.chosen if member not in spared])
