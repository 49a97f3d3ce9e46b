"""Columns that many reports have."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats
from ..i18n import tr
from ..settings.units import Units
from .blocks import Column


def small_column(heading: str, lengths_m: Any, units: Units, extra_decimals: int = 0) -> Column:
    """In millimetres, or in the user's feet, for a table whose caption gives the unit."""
    cells = units.small_length(np.asarray(lengths_m))
    return Column(heading, cells, units.small_length_decimals + extra_decimals)


def small_lengths(heading: str, lengths_m: Any, units: Units) -> Column:
    """The same, with the unit after the heading."""
    return small_column(f"{heading} ({units.small_length_symbol})", lengths_m, units)


def per_root_km(misclosure_m: Floats, length_m: Floats) -> Column:
    """As limits of levelling are stated."""
    root_km = np.sqrt(np.where(length_m > 0, length_m, np.nan) / 1000)
    return Column("mm/√km", 1000 * misclosure_m / root_km, 2)


def height_label(has_plan: bool) -> str:
    """Some languages have a word of their own for the heights of a level network."""
    return tr("Height") if has_plan else tr("Levelled height")
