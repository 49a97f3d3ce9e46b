"""An output layer as plain columns, for the plugin or a script to write out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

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

    def __len__(self) -> int:
        return len(self.fields[0].values)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return {column.name: column.values for column in self.fields}[name]
