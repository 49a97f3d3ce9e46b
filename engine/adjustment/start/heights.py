"""Heights from levelling, zenith angles and baselines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Columns, Floats, Ints
from ...log import Log
from ...maths.groups import median_by
from .differences import Graph

LEVEL_TOLERANCE_M = 0.5
GIVEN = -1
CONTRADICTED = 10  # tolerances


@dataclass(frozen=True, eq=False)
class Rises(Columns):
    """Height differences from mark to mark."""

    origin: Ints
    target: Ints
    value_m: Floats
    tolerance_m: Floats  # what an error in the heights may be without harm to the iteration


@dataclass(frozen=True, eq=False)
class Heights:
    value_m: Floats
    datum: Ints  # GIVEN, or the number of a part whose heights start from a zero of its own

    @property
    def absolute_m(self) -> Floats:
        return np.where(self.datum == GIVEN, self.value_m, np.nan)

    def rises_m(self, origin: Ints, target: Ints) -> Floats:
        comparable = self.datum[origin] == self.datum[target]
        return np.where(comparable, self.value_m[target] - self.value_m[origin], np.nan)


def carried_heights(
    rises: Rises, trusted_m: Floats, given_m: Floats, distrust: bool, log: Log
) -> Heights:
    """NaN for a station with neither a given height nor a rise.

    Given heights are kept unless the observations plainly contradict them; then they only place
    the parts that have no trusted height.
    """
    tolerance_m = np.where(np.isinf(rises.tolerance_m), LEVEL_TOLERANCE_M, rises.tolerance_m)
    misfit_m = np.abs(given_m[rises.target] - given_m[rises.origin] - rises.value_m)
    open_to_doubt = np.isnan(trusted_m[rises.origin] + trusted_m[rises.target])
    contradicted = (open_to_doubt & (misfit_m > CONTRADICTED * tolerance_m)).any()
    known_m = trusted_m if distrust or contradicted else given_m
    missing = np.isnan(known_m)
    if not (missing[rises.origin] | missing[rises.target]).any():
        return Heights(given_m, np.full(len(given_m), GIVEN))
    graph = Graph(rises.origin, rises.target, ~missing)
    if np.isinf(rises.tolerance_m).all():  # a linear problem, which converges from anywhere
        height_m = graph.tree_sums(rises.value_m, known_m)
    else:
        height_m = graph.sums(rises.value_m, known_m, tolerance_m, log)
    loose = ~graph.anchored
    shift_m = median_by(graph.part[loose], (given_m - height_m)[loose], len(given_m))[graph.part]
    datum = np.where(graph.anchored | np.isfinite(shift_m), GIVEN, graph.part)
    alone = np.bincount(graph.part)[graph.part] == 1
    return Heights(np.where(alone, given_m, height_m + np.nan_to_num(shift_m)), datum)
