"""A table as the user gave it, before any field has a meaning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..i18n import tr
from .packed import taken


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
    merged: Mapping[int, Ints] = field(default_factory=dict)  # column: rows merged with that above
    is_ordered: bool = True  # False for a database table with nothing to tell the order of entry

    def __len__(self) -> int:
        return len(self.row_numbers)

    def take(self, rows: Ints) -> Table:
        """These rows, of which any may come more than once."""
        return replace(
            self,
            columns=[taken(column, rows) for column in self.columns],
            row_numbers=np.asarray(self.row_numbers)[rows],
            points=None if self.points is None else self.points[rows],
            line_ends=None if self.line_ends is None else self.line_ends[rows],
            merged={c: np.flatnonzero(np.isin(rows, own)) for c, own in self.merged.items()},
        )


def table_of(name: str, columns: Mapping[str, Any], **geometry: Any) -> Table:
    """A table from lists or arrays, its rows numbered from 1.

    table_of("control", {"id": ["A", "B"], "east": [0, 80.1], "north": [0, 0]}, crs="EPSG:5186")

    Args:
        name: What messages call the table.
        columns: The cells under each heading.
        geometry: Any of `crs`, `points` and `line_ends`, as in `Table`.
    """
    lengths = {len(column) for column in columns.values()}
    lengths |= {len(geometry[k]) for k in ("points", "line_ends") if geometry.get(k) is not None}
    if len(lengths) > 1:
        raise InputError(tr("The columns of {name} differ in length.", name=name))
    row_numbers = np.arange(1, max(lengths, default=0) + 1)
    return Table(name, list(columns), list(columns.values()), row_numbers, **geometry)
