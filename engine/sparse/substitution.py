"""Forward and back substitution through the fronts of a factor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm, dgemv, dtrsm, dtrsv

from ..arrays import Floats, Ints
from .layout import Layout


class Step(NamedTuple):
    """One front's rows of Lᵀ, in LAPACK's column order."""

    pivots: slice
    border: Ints
    upper: Floats  # (pivots, pivots), triangular
    side: Floats  # (pivots, border)


def substitute(layout: Layout, steps: list[Step], x: Floats) -> None:
    """Overwrite x with (L Lᵀ)⁻¹ x. It is C-contiguous, with rows in the order of elimination."""
    forward = [steps[number] for number in _fronts_reached(layout, x)]
    if x.shape[1] == 1:
        _substitute_vector(forward, steps, x[:, 0])
    else:
        forward_columns(forward, x)
        _back_columns(steps, x)


def _fronts_reached(layout: Layout, x: Floats) -> list[int]:
    """The fronts with something on the right-hand side, and those above them."""
    reached = np.logical_or.reduceat(x.ravel() != 0, layout.starts[:-1] * x.shape[1]).tolist()
    for number, parent in enumerate(layout.parent.tolist()):
        if reached[number] and parent >= 0:
            reached[parent] = True
    return np.flatnonzero(reached).tolist()


def _substitute_vector(forward: list[Step], steps: list[Step], x: Floats) -> None:
    for pivots, border, upper, side in forward:
        own = dtrsv(upper, x[pivots], trans=1, overwrite_x=1)
        if len(border):
            x[border] = dgemv(-1.0, side, own, 1.0, x[border], trans=1)
    for pivots, border, upper, side in reversed(steps):
        own = x[pivots]
        if len(border):
            own = dgemv(-1.0, side, x[border], 1.0, own)
        x[pivots] = dtrsv(upper, own)


def forward_columns(steps: list[Step], x: Floats) -> None:
    for pivots, border, upper, side in steps:
        own = dtrsm(1.0, upper, x[pivots].T, side=1, overwrite_b=1)
        if len(border):
            x[border] = dgemm(-1.0, own, side, 1.0, x.take(border, 0).T, overwrite_c=1).T


def _back_columns(steps: list[Step], x: Floats) -> None:
    for pivots, border, upper, side in reversed(steps):
        own = x[pivots].T
        if len(border):
            dgemm(-1.0, x.take(border, 0).T, side, 1.0, own, trans_b=1, overwrite_c=1)
        dtrsm(1.0, upper, own, side=1, trans_a=1, overwrite_b=1)
