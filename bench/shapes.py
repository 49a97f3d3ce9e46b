"""Where simulated stations stand, which pairs are observed, and which stations are control."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.intp]

STATIONS_PER_CONTROL = 200
HUB_COUNT = 10
PART_SIZE = 4


@dataclass(frozen=True)
class Shape:
    cells: Ints  # (n, 2) each station's column and row on a square grid
    pairs: Ints  # (m, 2)
    control: Ints
    is_reciprocal: bool = True  # whether a total station sights each pair from both ends


def mesh(count: int, rng: np.random.Generator) -> Shape:
    """Every station tied to its six neighbours."""
    cells, side = _grid(count)
    here = np.arange(count)
    inner = here[cells[:, 0] < side - 1]
    pairs = np.vstack(
        [np.c_[inner, inner + 1], np.c_[here, here + side], np.c_[inner, inner + side + 1]]
    )
    control = rng.choice(count, max(3, count // STATIONS_PER_CONTROL), replace=False)
    return Shape(cells, pairs[pairs[:, 1] < count], control)


def traverse(count: int, rng: np.random.Generator) -> Shape:
    """One line that winds to and fro, with control at its two ends only."""
    cells, side = _grid(count)
    returning = cells[:, 1] % 2 == 1
    cells[returning, 0] = side - 1 - cells[returning, 0]
    here = np.arange(count)
    return Shape(cells, np.c_[here[:-1], here[1:]], here[[0, 1, -2, -1]])


def side_shots(count: int, rng: np.random.Generator) -> Shape:
    """One set-up that sights every other station once."""
    targets = np.arange(1, count)
    pairs = np.c_[np.zeros_like(targets), targets]
    return Shape(_grid(count)[0], pairs, np.array([0, count // 2, count - 1]), is_reciprocal=False)


def hubs(count: int, rng: np.random.Generator) -> Shape:
    """A few reference stations, and every other station tied to two of them."""
    order = rng.permutation(count)
    references, rovers = order[:HUB_COUNT], order[HUB_COUNT:]
    first = rng.integers(0, HUB_COUNT, len(rovers))
    second = (first + rng.integers(1, HUB_COUNT, len(rovers))) % HUB_COUNT
    between = references[np.column_stack(np.triu_indices(HUB_COUNT, 1))]
    pairs = np.vstack(
        [between, np.c_[references[first], rovers], np.c_[references[second], rovers]]
    )
    return Shape(_grid(count)[0], pairs, references[:3])


def parts(count: int, rng: np.random.Generator) -> Shape:
    """Separate braced quadrilaterals, each with two control stations."""
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    origins = 2 * _grid(count // PART_SIZE)[0]
    first = PART_SIZE * np.arange(len(origins))
    pairs = first[:, None, None] + np.column_stack(np.triu_indices(PART_SIZE, 1))
    cells = origins[:, None] + corners
    return Shape(cells.reshape(-1, 2), pairs.reshape(-1, 2), np.r_[first, first + 1])


def _grid(count: int) -> tuple[Ints, int]:
    side = math.ceil(math.sqrt(count))
    rows, columns = np.divmod(np.arange(count), side)
    return np.c_[columns, rows], side


SHAPES: dict[str, Callable[[int, np.random.Generator], Shape]] = {
    "mesh": mesh,
    "traverse": traverse,
    "side shots": side_shots,
    "hubs": hubs,
    "parts": parts,
}
