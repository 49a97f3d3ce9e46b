"""Names for the kinds of array that the engine passes around, and helpers on whole columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]  # NaN stands for "not given"
Ints = NDArray[Any]  # any integer width; -1 stands for "none"
Bools = NDArray[np.bool_]
Texts = NDArray[np.object_]  # Python strings; "" stands for "not given"

NUMBERS_AT_ONCE = 1 << 21  # in a temporary array, where work is done in pieces

ColumnsT = TypeVar("ColumnsT", bound="Columns")


class Columns:
    """Base of the frozen dataclasses whose fields are all arrays of one length."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.__dataclass_fields__))))

    def take(self: ColumnsT, rows: Ints | Bools) -> ColumnsT:
        return type(self)(**{name: column[rows] for name, column in self._columns().items()})

    def replace(self: ColumnsT, **columns: Any) -> ColumnsT:
        return type(self)(**{**self._columns(), **columns})

    @classmethod
    def concatenate(cls: type[ColumnsT], parts: Sequence[ColumnsT]) -> ColumnsT:
        names = parts[0]._columns()
        return cls(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in names})


def texts(values: Any) -> Texts:
    """An object array of strings, which unlike numpy's own keeps every character."""
    column = np.empty(len(values), dtype=object)
    column[:] = values
    return column


def wrap_pi(angle_rad: Any) -> Any:
    """The same angle between -π and π."""
    return angle_rad - 2 * np.pi * np.round(angle_rad / (2 * np.pi))


def sum_by(label: Ints, values: Floats, count: int) -> Floats:
    """Sum the rows of `values`, of any trailing shape, that share a label in range(count)."""
    flat = values.reshape(len(values), int(np.prod(values.shape[1:])))
    sums = np.empty((count, flat.shape[1]))
    for index, column in enumerate(flat.T):
        sums[:, index] = np.bincount(label, column, count)
    return sums.reshape(count, *values.shape[1:])


def best_by(label: Ints, score: Floats) -> Ints:
    """For each label that occurs, in ascending order, the first row with the highest score."""
    order = np.lexsort((-score, label))
    return order[np.flatnonzero(np.diff(label[order], prepend=-1))]
