"""Factorises the pivot block of each front, and pins the pivots that are only rounding error.

A pivot is zᵀN z, where z moves its unknown by 1 and the earlier ones as they best follow. Its
rounding error can reach ε zᵀD z, with D the diagonal of N. When z turns a large network about a
point, that is many orders above ε times the pivot's own diagonal, so no fixed ratio can tell a
defect from a long traverse. Forward substitution of random probes √D g estimates it: their mean
square at an unknown is zᵀD z / pivot.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from ...arrays import Floats
from .substitution import Step, forward_columns

PROBES = 16
EPSILON = np.finfo(float).eps

# By pivot / diagonal:
SOUND_RATIO = 1e-3  # above this, no probes are needed
TINY_RATIO = 1e-6  # below this, a pivot must clear the worst error and not just the usual one
VANISHING_RATIO = 1e-13  # below this, it is pinned whatever the probes say

# In units of ε zᵀD z. Errors mostly cancel, but add up when all the weights are equal.
USUAL_ERROR = 0.2
WORST_ERROR = 3.0


class Pivots:
    """Serves one factorisation, front by front. Unknowns are in the order of elimination."""

    def __init__(self, diagonal: Floats) -> None:
        self.diagonal = np.where(diagonal > 0, diagonal, 1.0)
        self.ratio = np.empty(len(diagonal))
        self._probes = np.zeros((len(diagonal), PROBES))  # takes no memory until it is written
        self._random = np.random.default_rng(0)
        self._steps_probed = 0
        self._unknowns_probed = 0

    def cholesky(self, block: Floats, own: slice, earlier: list[Step]) -> Floats:
        """R with RᵀR = block + pins, from the upper triangle of the block of these unknowns."""
        upper, failed = lapack.dpotrf(block)
        if failed or self._record(upper, own).min() <= SOUND_RATIO:
            self._bring_probes_to(own, earlier)
            return self._pinned_cholesky(block, own, self._probes[own].T)
        return upper

    def _record(self, upper: Floats, own: slice) -> Floats:
        ratio: Floats = np.divide(upper.diagonal() ** 2, self.diagonal[own], out=self.ratio[own])
        return ratio

    def _bring_probes_to(self, own: slice, earlier: list[Step]) -> None:
        fresh = slice(self._unknowns_probed, own.stop)
        draws = self._random.random((fresh.stop - fresh.start, PROBES)) - 0.5
        self._probes[fresh] += draws * np.sqrt(12 * self.diagonal[fresh, None])
        forward_columns(earlier[self._steps_probed :], self._probes)
        self._steps_probed, self._unknowns_probed = len(earlier), own.stop

    def _pinned_cholesky(self, block: Floats, own: slice, probes: Floats) -> Floats:
        """Keep the rows before the first pivot that vanishes, pin that, and go on."""
        upper = np.zeros(block.shape, order="F")
        done = 0
        while True:
            rest = slice(own.start + done, own.stop)
            head = self._sound_head(block, rest, probes)
            count = len(head)
            if count == 0:
                head, count = np.sqrt([[max(block[0, 0], 0.0) + self.diagonal[rest.start]]]), 1
                self.ratio[rest.start] = 0.0
            upper[done : done + count, done : done + count] = head
            if count == len(block):
                return upper
            side = blas.dtrsm(1.0, head, block[:count, count:], trans_a=1)
            upper[done : done + count, done + count :] = side
            block = blas.dsyrk(-1.0, side, 1.0, block[count:, count:], trans=1)
            probes = probes[:, count:] - blas.dtrsm(1.0, head, probes[:, :count], side=1) @ side
            done += count

    def _sound_head(self, block: Floats, own: slice, probes: Floats) -> Floats:
        """The Cholesky factor of the leading block that ends before any pivot vanishes."""
        upper, failed = lapack.dpotrf(block)
        while failed > 1:
            upper, failed = lapack.dpotrf(block[: failed - 1, : failed - 1])
        if failed:
            return upper[:0, :0]
        ratio = self._record(upper, slice(own.start, own.start + len(upper)))
        probed = blas.dtrsm(1.0, upper, probes[:, : len(upper)], side=1)
        error_share = EPSILON / PROBES * np.einsum("ij,ij->j", probed, probed)
        error_share *= np.where(ratio < TINY_RATIO, WORST_ERROR, USUAL_ERROR)
        sound = (ratio > VANISHING_RATIO) & (error_share < 1)
        count = len(upper) if sound.all() else sound.argmin()
        return upper[:count, :count]
