"""Positions in plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools
from ..log import Log
from .given import contradicted
from .groups import NOWHERE, Points
from .lines import lines_of
from .polar import place_by_vectors
from .ties import Lengths, Readings


@dataclass(frozen=True)
class Priors:
    trusted: Points
    given: Points
    wanted: Bools
    home: Callable[[], complex]


@dataclass(frozen=True)
class Plan:
    points: Points
    twofold: Bools
    either_hand: bool = False

    @classmethod
    def of(cls, points: Points) -> Plan:
        return cls(points, np.zeros(len(points), bool))


def find_plan(
    readings: Readings, lengths: Lengths, priors: Priors, distrust: bool, log: Log
) -> Plan:
    doubtful = distrust | contradicted(readings, lengths, priors.given)
    known = np.where(doubtful & np.isnan(priors.trusted), NOWHERE, priors.given)
    if np.isnan(known[priors.wanted]).any():
        known = place_by_vectors(lines_of(readings, lengths, known, log), known, log)
    return Plan.of(np.where(np.isnan(known), priors.given, known))
