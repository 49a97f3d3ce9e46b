"""The tests of some hypotheses, kept exact while others are freed or bound again.

Each change is an update of low rank: the sweep operator of stepwise regression (Goodnight 1979).
With G = Cᵀ R C and F the freed directions, it keeps H = G[F, F]⁻¹ and Z = H G[F, :].
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas

from ..arrays import Floats, Ints
from ..log import Log
from .linear_model import UNTESTABLE, LinearModel, principal_faults

RELATED = 1e-3  # the squared correlation of two tests


class Pool:
    """A member is a place in `members`, which lists hypotheses of the model."""

    def __init__(self, model: LinearModel, residual: Floats) -> None:
        self.model, self.residual = model, residual
        self.members = np.empty(0, np.intp)
        self.own = np.empty((0, 3))
        self.square_sum = float(residual @ residual)
        self.rank = 0  # of all the chosen ones
        self._freed: dict[int, tuple[Ints, Floats]] = {}  # its slots, and its directions
        self._columns, self._gram = np.array([-1]), np.zeros((1, 1))
        self._index = np.empty((0, 3), np.intp)  # of each member's columns among those
        self._first_gradient = model.columns.T @ residual
        self._blocks, self._gradient = np.empty((0, 3, 3)), np.zeros(1)
        self._z, self._freed_gram = np.zeros((2, 0, 1))
        self._h, self._sizes = np.zeros((0, 0)), np.zeros(0)
        self._used: int = 0

    @property
    def width(self) -> int:
        return len(self._columns)

    @property
    def chosen(self) -> list[int]:
        return list(self._freed)

    def ranks(self) -> list[int]:
        return [len(slots) for slots, _ in self._freed.values()]

    def extend(self, hypotheses: Ints, log: Log) -> None:
        hypotheses = hypotheses[~np.isin(hypotheses, self.members)]
        wanted = self.model.hypotheses.columns[hypotheses]
        new = np.setdiff1d(wanted, self._columns)
        self._columns = np.append(self._columns, new)
        side = self.model.gram(self._columns, new, log)
        self._gram = np.block([[self._gram, side[: len(self._gram)]], [side.T]])
        with_freed = np.zeros((len(self._h), len(new)))
        for member, (slots, root) in self._freed.items():
            with_freed[slots] = root.T @ side[self._index[member]]
        self._freed_gram = np.hstack([self._freed_gram, with_freed])
        self._z = np.hstack([self._z, self._h @ with_freed])
        gradient = self._first_gradient[new] - self._sizes @ with_freed
        self._gradient = np.append(self._gradient, gradient)

        order = np.argsort(self._columns)
        index = order[np.searchsorted(self._columns, wanted, sorter=order)]
        blocks = self._gram[index[:, :, None], index[:, None, :]]
        blocks -= self._freed_gram.T[index] @ self._z.T[index].transpose(0, 2, 1)
        self._index, self._blocks = (
            np.vstack([self._index, index]),
            np.vstack([self._blocks, blocks]),
        )
        self.members = np.append(self.members, hypotheses)
        self.own = self.model.own[self.members]

    def become(self, chosen: list[int]) -> None:
        wanted = set(chosen)
        for member in reversed(self.chosen):
            if member not in wanted:
                self.bind(member)
        for member in chosen:
            if member not in self._freed:
                self.free(member)

    def tests(self, members: Ints, without: int | None = None) -> tuple[Floats, Floats]:
        """Their N and g, given the chosen ones, or all of those but one."""
        index = self._index[members]
        if without is None:
            return self._blocks[members], self._gradient[index]
        change, _, size = self._released(without)
        own = change.T[index]
        return self._blocks[members] + _outer(own), self._gradient[index] + own @ size

    def related(self, member: int) -> Ints:
        """The members whose tests depend on this chosen one, itself among them."""
        change = self._released(member)[0]
        is_changed = (change**2).sum(axis=0) > RELATED * self._gram.diagonal()
        return np.flatnonzero(
            is_changed[self._index].any(axis=1) | (self.members == self.members[member])
        )

    def near(self, member: int) -> list[int]:
        """The chosen ones whose estimates depend on this member, which is not chosen."""
        index = self._index[member]
        share = (
            self._z[:, index] ** 2
            > RELATED * np.outer(self._h.diagonal(), self._gram[index, index])
        ).any(axis=1)
        return [
            each for each, (slots, _) in self._freed.items() if share[slots[0]] or share[slots[-1]]
        ]

    def drop_of(self, member: int) -> float:
        """Of a chosen one, given the others."""
        return float((self._released(member)[2] ** 2).sum())

    def estimates(self, members: Ints, blocks: Floats, gradient: Floats) -> tuple[Floats, Floats]:
        """(k, 3) the smallest faults that fit, and their standard deviations."""
        roots = self._roots(members, blocks)
        sizes = -np.einsum("kij,klj,kl->ki", roots, roots, gradient)
        return sizes, np.linalg.norm(roots, axis=2)

    def faults(self) -> Floats:
        """The chosen faults together, by the model's columns."""
        faults = np.zeros(self.model.raw.shape[1])
        for member, (slots, root) in self._freed.items():
            faults[self._columns[self._index[member]]] -= root @ self._sizes[slots]
        faults[-1] = 0
        return faults

    def free(self, member: int) -> None:
        root = self._roots(np.array([member]), self._blocks[[member]])[0]
        root, index, used = root[:, root.any(axis=0)], self._index[member], self._used
        if not root.size:
            return
        slots = used + np.arange(root.shape[1])
        self._reserve(slots[-1] + 1)
        own = self._freed_gram[slots] = root.T @ self._gram[index]
        change = own - (self._freed_gram[:used, index] @ root).T @ self._z[:used]
        among, size = (self._z[:used, index] @ root).T, root.T @ self._gradient[index]
        self._update(-1.0, change, among, size)
        self._z[slots], self._sizes[slots], self._h[slots, slots] = change, size, 1.0
        self._h[slots, :used], self._h[:used, slots] = -among, -among.T
        self._freed[member], self._used = (slots, root), used + len(slots)
        self.rank += len(slots)

    def bind(self, member: int) -> None:
        self._update(1.0, *self._released(member))
        slots = self._freed.pop(member)[0]
        self.rank -= len(slots)
        self._z[slots] = self._sizes[slots] = self._h[slots] = self._h[:, slots] = 0
        if slots[-1] + 1 == self._used:
            self._used = int(slots[0])

    def _reserve(self, slots: int) -> None:
        if slots > len(self._sizes):
            more = slots // 4 + 16
            self._z, self._freed_gram = (
                np.vstack([each, np.zeros((more, self.width))])
                for each in (self._z, self._freed_gram)
            )
            self._h, self._sizes = np.pad(self._h, (0, more)), np.pad(self._sizes, (0, more))

    def _roots(self, members: Ints, blocks: Floats) -> Floats:
        """T with Tᵀ N T = I, but for zero columns in place of the untestable directions."""
        shares, faults = principal_faults(blocks, self.own[members])
        return faults / np.sqrt(np.where(shares > UNTESTABLE, shares, np.inf))[:, None, :]

    def _released(self, member: int) -> tuple[Floats, Floats, Floats]:
        slots = self._freed[member][0]
        own = self._h[slots[:, None], slots]
        values, vectors = np.linalg.eigh(own) if len(own) > 1 else (own[0], np.ones((1, 1)))
        root = (vectors / np.sqrt(np.maximum(values, UNTESTABLE))).T
        among = -root @ self._h[slots, : self._used]
        return root @ self._z[slots], among, root @ self._sizes[slots]

    def _update(self, sign: float, change: Floats, among: Floats, size: Floats) -> None:
        used = self._used
        self._blocks += sign * _outer(change.T[self._index])
        self._gradient += sign * size @ change
        self.square_sum += sign * float(size @ size)
        if used:
            self._sizes[:used] += sign * size @ among
            wide = np.zeros((len(size), len(self._h)))
            wide[:, :used] = among
            blas.dgemm(sign, change.T, among, 1.0, self._z[:used].T, overwrite_c=True)
            blas.dgemm(-sign, wide.T, among, 1.0, self._h[:used].T, overwrite_c=True)


def _outer(vectors: Floats) -> Floats:
    return np.einsum("kir,kjr->kij", vectors, vectors)
