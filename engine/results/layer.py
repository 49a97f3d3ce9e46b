"""An output layer as plain columns, for the plugin or a script to write out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats


class Shape(Enum):
    NONE = "none"
    POINT = "point"
    LINE = "line"
    POLYGON = "polygon"


@dataclass(frozen=True)
class Field:
    """The array's type is the field's: float (NaN is NULL), integer, bool or text ("" is NULL)."""

    name: str
    alias: str  # translated, with the unit: "Semi-major axis, 95 % (m)"
    values: NDArray[Any]
    choices: Mapping[str, str] = field(default_factory=dict)  # for editing; value: its label
    blank: int | None = None  # an integer that is NULL

    def take(self, rows: Any) -> Field:
        return replace(self, values=self.values[rows])


@dataclass(frozen=True)
class Layer:
    """`vertices` is (features, vertices, 2), or a sequence of (vertices, 2) of unequal length.

    A point has one vertex, and a polygon's ring is closed. A feature with NaN among its
    vertices, or with none, has no geometry.
    """

    title: str  # translated; the name in the layer tree
    fields: Sequence[Field]
    shape: Shape = Shape.NONE
    vertices: Floats | Sequence[Floats] = ()
    crs: str | None = None  # WKT
    legend: Mapping[str, float] = field(default_factory=dict)  # "exaggeration", "confidence"
    spacing_m: float = 0.0  # between neighbouring features, where it is known
    epoch: float | None = None  # of the coordinates, as a decimal year

    def __len__(self) -> int:
        return len(self.fields[0].values)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return {column.name: column.values for column in self.fields}[name]

    def records(self) -> list[dict[str, Any]]:
        names = [column.name for column in self.fields]
        return [dict(zip(names, row)) for row in zip(*(column.values for column in self.fields))]

    def with_fields(self, fields: Sequence[Field]) -> Layer:
        """With these fields added, each in place of any that has its name."""
        if any(len(column.values) != len(self) for column in fields):
            raise ValueError(f"Every field of {self.title} needs {len(self)} values")
        merged = {column.name: column for column in (*self.fields, *fields)}
        return replace(self, fields=list(merged.values()))

    def geometries(self) -> list[Any]:
        """A shapely geometry, or None, for each feature."""
        from shapely.geometry import LineString, Point, Polygon

        if self.shape == Shape.NONE:
            return [None] * len(self)
        kinds = {Shape.POINT: lambda xy: Point(*xy[0]), Shape.LINE: LineString}
        make = kinds.get(self.shape, Polygon)
        return [make(xy) if len(xy) and np.isfinite(xy).all() else None for xy in self.vertices]
