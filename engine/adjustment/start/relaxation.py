"""A rough least-squares step on lines, which keeps errors from growing from pass to pass."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...log import Log
from ...maths.groups import Points
from .differences import solve_normal
from .lines import Lines

DAMPING = 1e-8
TOLERANCE = 0.01  # a line counts for little once its relative misfit is well beyond this


def relaxation_step(
    lines: Lines, points: Points, turns: Points, stations: Ints, groups: Ints, log: Log
) -> tuple[Points, Floats]:
    """Shifts of `stations`, and further turns of `groups`, both ascending; the rest is held."""
    chords = lines.chords(points)
    measured, sighted = np.flatnonzero(lines.measured), np.flatnonzero(lines.sighted)
    rows = np.concatenate([measured, sighted])
    # The logarithm of a chord has the length in its real part and the bearing in the other.
    slope = np.concatenate([1 / chords[measured], -1j / chords[sighted]])
    misfit = np.concatenate(
        [
            np.log(lines.length_m / np.abs(chords))[measured],
            np.angle(lines.heading * turns[lines.group] / chords)[sighted],
        ]
    )
    root = np.nan_to_num(1 / np.sqrt(1 + (misfit / TOLERANCE) ** 2))
    a, b = _places(stations, lines.a[rows]), _places(stations, lines.b[rows])
    turn = np.append(np.full(len(measured), -1), _places(groups, lines.group[sighted]))
    count = 2 * len(stations)
    columns = np.stack([2 * b, 2 * b + 1, 2 * a, 2 * a + 1, np.where(turn < 0, -1, count + turn)])
    entries = root * np.stack([slope.real, -slope.imag, -slope.real, slope.imag, -np.ones(len(a))])
    kept = (columns >= 0) & np.isfinite(entries)
    design = sparse.csr_matrix(
        (entries[kept], (np.nonzero(kept)[1], columns[kept])), (len(rows), count + len(groups))
    )
    normal = design.T @ design
    normal += sparse.diags(DAMPING * normal.diagonal() + 1e-18)
    step = solve_normal(normal, design.T @ np.nan_to_num(root * misfit), log)
    return step[:count:2] + 1j * step[1:count:2], step[count:]


def _places(ascending: Ints, values: Ints) -> Ints:
    """Where each value is in `ascending`, or -1."""
    place = np.searchsorted(ascending, values)
    return np.where(np.append(ascending, -1)[place] == values, place, -1)
