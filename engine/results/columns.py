"""Columns that many reports have."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..settings.units import Units
from .blocks import Column


def small_lengths(heading: str, lengths_m: Any, units: Units) -> Column:
    """In millimetres, or in the user's feet, with the unit after the heading."""
    cells = units.small_length(np.asarray(lengths_m))
    return Column(f"{heading} ({units.small_length_symbol})", cells, units.small_length_decimals)
