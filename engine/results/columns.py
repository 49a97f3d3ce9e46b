"""Columns that many reports have."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..settings.units import Units
from .blocks import Column


def small_column(heading: str, lengths_m: Any, units: Units, extra_decimals: int = 0) -> Column:
    """In millimetres, or in the user's feet, for a table whose caption gives the unit."""
    cells = units.small_length(np.asarray(lengths_m))
    return Column(heading, cells, units.small_length_decimals + extra_decimals)


def small_lengths(heading: str, lengths_m: Any, units: Units) -> Column:
    """The same, with the unit after the heading."""
    return small_column(f"{heading} ({units.small_length_symbol})", lengths_m, units)
