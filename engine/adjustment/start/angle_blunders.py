"""Gross blunders in angles that the loops of angles show but cannot pin down.

In a traverse every angle lies in the same loop. Leaving out each in turn, only the faulty one lets
the positions close, which matters most when a face-two reading would fold the traverse in half.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...log import Log
from ...maths.groups import Points
from .given import total_misfit
from .lines import Lines, lines_of
from .ties import Lengths, Readings

MAX_BLUNDERS = 4
BUDGET = 200_000  # readings, over all the trials
OVERHEAD = 2000  # what a trial costs, in readings, however small the network


def lines_without_blunders(
    readings: Readings, lengths: Lengths, known: Points, place: Callable[[Lines], Points], log: Log
) -> Lines:
    """`place` gives the positions that follow from some lines."""
    lines, bearings = lines_of(readings, lengths, known, log)
    kept, budget, cost = readings, BUDGET, len(readings) + OVERHEAD
    for _ in range(MAX_BLUNDERS if 10 * cost < BUDGET else 0):
        suspects = bearings.suspects(log)
        budget -= len(suspects) * cost
        if len(suspects) == 0 or budget < 0:
            break
        options = [kept, *(kept.take(np.arange(len(kept)) != row) for row in suspects)]
        trials = [lines_of(option, lengths, known, log) for option in options]
        best = int(
            np.argmin([total_misfit(readings, lengths, place(trial)) for trial, _ in trials])
        )
        if best == 0:
            break
        kept, (lines, bearings) = options[best], trials[best]
    return lines
