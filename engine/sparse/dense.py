"""Cholesky factorisation of one dense block, pinning the pivots that vanish."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Floats

VANISHING_RATIO = 1e-13


def pinned_cholesky(block: Floats, diagonal: Floats, ratio: Floats) -> Floats:
    """R with RᵀR = block + pins, from the upper triangle. Fills `ratio` with pivot / diagonal."""
    upper, failed = lapack.dpotrf(block)
    if not failed:
        np.divide(upper.diagonal() ** 2, diagonal, out=ratio)
        if ratio.min() > VANISHING_RATIO:
            return upper
    if len(block) == 1:
        pivot = max(block[0, 0], 0.0)
        ratio[0] = min(pivot / diagonal[0], VANISHING_RATIO)
        return np.sqrt([[pivot + diagonal[0]]])
    head, tail = slice(len(block) // 2), slice(len(block) // 2, None)
    upper[head, head] = pinned_cholesky(block[head, head], diagonal[head], ratio[head])
    upper[head, tail] = blas.dtrsm(1.0, upper[head, head], block[head, tail], trans_a=1)
    rest = blas.dsyrk(-1.0, upper[head, tail], 1.0, block[tail, tail], trans=1)
    upper[tail, tail] = pinned_cholesky(rest, diagonal[tail], ratio[tail])
    return upper
