"""A table as the user gave it, before any field has a meaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..arrays import Floats, Ints


@dataclass(frozen=True)
class Table:
    """Columns of cells under the user's own headings.

    A cell is a string, a number, or None where empty; a column is any sequence of them.
    """

    name: str  # the layer or file, for messages
    headings: Sequence[str]
    columns: Sequence[Sequence[Any]]
    row_numbers: Ints  # as the user sees them: the line of a file, the id of a feature
    crs: str | None = None  # of the geometry, and of coordinate columns unless CRS is set
    points: Floats | None = None  # (rows, 3) x, y, z of point geometry, NaN where absent
    line_ends: Floats | None = None  # (rows, 2, 2) first and last x, y of line geometry
    delimiter: str = ""  # of a text file: a hint to what a comma in a number means

    def __len__(self) -> int:
        return len(self.row_numbers)
