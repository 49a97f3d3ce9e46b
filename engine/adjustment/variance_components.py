"""Variance components by Förstner's method: each group's vᵀPv over its share of the redundancy.

Förstner (1979), Ein Verfahren zur Schätzung von Varianz- und Kovarianzkomponenten.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Texts, sum_by, texts
from ..log import Log
from ..network import Observations, Use
from ..network.observations import BASELINE, CONTROL, POSITIONS
from . import Solution, readjust

MIN_REDUNDANCY = 3.0  # with less, an estimate is uncertain by more than a factor of two
MIN_FACTOR = 1e-4
SETTLED = 0.002
MAX_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Components:
    names: Texts
    counts: Ints
    redundancy: Floats
    factor: Floats  # estimated over stated variance; NaN where the redundancy is too small
    is_settled: bool
    is_applied: bool = False


def estimate_components(
    solution: Solution, log: Log, max_rounds: int = MAX_ROUNDS
) -> tuple[Components, Solution]:
    """The estimates, and the solution that is weighted by those of the last round but one."""
    stated = solution.equations.observations
    names, group = variance_groups(stated)
    weighted = stated.use == Use.YES

    def sums(values: Floats) -> Floats:
        return sum_by(group[weighted], values[weighted], len(names))

    estimable, factor = sums(solution.redundancy) >= MIN_REDUNDANCY, np.ones(len(names))
    for number in range(1, max_rounds + 1):
        redundancy, squares = (
            sums(solution.redundancy),
            sums(solution.equations.square_shares()),
        )
        # σ̂ᵢ² = vᵢᵀPᵢvᵢ / rᵢ (Förstner 1979), repeated with new weights until it is 1
        ratio = np.divide(squares, redundancy, out=np.ones(len(names)), where=estimable)
        before, factor = factor, np.maximum(factor * ratio, MIN_FACTOR)
        is_settled = bool(np.abs(factor / before - 1).max() < SETTLED)
        if is_settled or number == max_rounds:
            break
        stage = log.part(1 - 0.7 ** (number - 1), 1 - 0.7**number).quiet()
        solution = readjust(solution, stated.replace(sd=stated.sd * factor[group] ** 0.5), stage)
    counts = np.bincount(group[weighted], minlength=len(names))
    factor = np.where(estimable, factor, np.nan)
    return Components(names, counts, redundancy, factor, is_settled), solution


def variance_groups(observations: Observations) -> tuple[Texts, Ints]:
    """The `group` of each row or, without one, its type."""
    label = observations.type_names
    label[observations.are(*BASELINE)] = "baseline"
    label[observations.are(*CONTROL)] = "control"
    label[observations.are(*POSITIONS)] = "position"
    label = np.where(observations.group == "", label, observations.group)
    names = sorted(set(label.tolist()))
    place = {name: index for index, name in enumerate(names)}
    return texts(names), np.array([place[name] for name in label.tolist()])
