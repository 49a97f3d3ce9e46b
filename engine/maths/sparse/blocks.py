"""Moves a front's border block into and out of its parent. Only lower triangles count."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints

# A large border is mostly a few runs of consecutive rows, which slices copy fastest.
MIN_ROWS_FOR_RUNS = 140
SHORTEST_MEAN_RUN = 25


def add_block(whole: Floats, rows: Ints, block: Floats) -> None:
    """whole[rows, rows] += block."""
    if tiles := _tiles(rows):
        for in_block, in_whole in tiles:
            tile = whole[in_whole]
            tile += block[in_block]
    else:
        spread = np.zeros((len(rows), len(whole)))
        spread[:, rows] = block
        whole[rows] += spread


def take_block(whole: Floats, rows: Ints) -> Floats:
    """whole[rows, rows]."""
    tiles = _tiles(rows)
    if not tiles:
        return whole.take(rows, 0).take(rows, 1)
    block = np.empty((len(rows), len(rows)))
    for in_block, in_whole in tiles:
        block[in_block] = whole[in_whole]
    return block


def _tiles(rows: Ints) -> list[tuple[tuple[slice, slice], tuple[slice, slice]]]:
    """Rectangles that cover the lower triangle, in block and whole; none if they would be small."""
    if len(rows) < MIN_ROWS_FOR_RUNS:
        return []
    breaks = (np.flatnonzero(rows[1:] - rows[:-1] != 1) + 1).tolist()
    if len(breaks) * SHORTEST_MEAN_RUN > len(rows):
        return []
    starts, stops = [0, *breaks], [*breaks, len(rows)]
    runs = [
        (slice(start, stop), slice(row, row + stop - start))
        for start, stop, row in zip(starts, stops, rows[starts].tolist())
    ]
    return [
        ((down, across), (whole_down, whole_across))
        for number, (down, whole_down) in enumerate(runs)
        for across, whole_across in runs[: number + 1]
    ]
