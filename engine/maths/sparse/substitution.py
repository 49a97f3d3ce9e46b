"""Forward and back substitution through the fronts of a factor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm, dgemv, dtrsm, dtrsv

from ...arrays import Floats, Ints
from ...log import Log
from .layout import Layout


class Step(NamedTuple):
    """One front's rows of Lᵀ, in LAPACK's column order."""

    pivots: slice
    border: Ints
    upper: Floats  # (pivots, pivots), triangular
    side: Floats  # (pivots, border)


def substitute(layout: Layout, steps: list[Step], x: Floats, log: Log) -> None:
    """Overwrite x with (L Lᵀ)⁻¹ x. It is C-contiguous, with rows in the order of elimination."""
    reached = _fronts_reached(layout, x)
    forward, back = forward_columns, _back_columns
    if x.shape[1] == 1:
        forward, back, x = _forward_vector, _back_vector, x[:, 0]
    for batch in layout.batches(log.part(0, 0.5)):
        forward([steps[number] for number in batch if reached[number]], x)
    for batch in layout.batches(log.part(0.5, 1), downwards=True):
        back(steps[batch.start : batch.stop], x)


def _fronts_reached(layout: Layout, x: Floats) -> list[bool]:
    """Whether each front, or one below it, has something on the right-hand side."""
    starts = layout.starts[:-1] * x.shape[1]
    reached: list[bool] = np.logical_or.reduceat(x.ravel() != 0, starts).tolist()
    for number, parent in enumerate(layout.parent.tolist()):
        if reached[number] and parent >= 0:
            reached[parent] = True
    return reached


def _forward_vector(steps: list[Step], x: Floats) -> None:
    for pivots, border, upper, side in steps:
        own = dtrsv(upper, x[pivots], trans=1, overwrite_x=1)
        if len(border):
            x[border] = dgemv(-1.0, side, own, 1.0, x[border], trans=1)


def _back_vector(steps: list[Step], x: Floats) -> None:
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
