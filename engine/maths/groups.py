"""Work on many small groups of rows at once. A label says which group each row is in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Bools, Floats, Ints

# North is the real part and east the imaginary one, so that the argument is the bearing.
Points = NDArray[np.complex128]
NOWHERE = complex(np.nan, np.nan)
NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Members:
    """The rows that carry each label."""

    rows: Ints
    first: Ints

    @classmethod
    def of(cls, label: Ints, count: int) -> Members:
        sizes = np.bincount(label, minlength=count)
        return cls(np.argsort(label, kind="stable"), np.concatenate([[0], np.cumsum(sizes)]))

    def gather(self, labels: Ints) -> tuple[Ints, Ints]:
        """The rows of these labels, and for each the place of its label in `labels`."""
        sizes = self.first[labels + 1] - self.first[labels]
        owner = np.repeat(np.arange(len(labels)), sizes)
        shift = self.first[labels] - np.cumsum(sizes) + sizes
        return self.rows[np.arange(len(owner)) + shift[owner]], owner


def components(count: int, a: Ints, b: Ints) -> Ints:
    """For each of `count` nodes, the number of its connected part."""
    graph = sparse.csr_matrix((np.ones(len(a)), (a, b)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def linked_parts(a: Ints, b: Ints, group: Ints, new: Bools) -> Ints:
    """For each link the number of its part. New stations join links, as do groups other than 0."""
    end, inner, grouped = np.where(new[a], a, b), new[a] & new[b], group > 0
    label = components(
        len(new) + int(group.max(initial=0)) + 1,
        np.append(a[inner], end[grouped]),
        np.append(b[inner], len(new) + group[grouped]),
    )
    return np.unique(label[end], return_inverse=True)[1]


def distinct_pairs(a: Ints, b: Ints) -> tuple[Ints, Ints, Ints]:
    """The different (a, b) in ascending order, and which of them each row has."""
    base = int(b.max(initial=0)) + 1
    keys, label = np.unique(a.astype(np.int64) * base + b, return_inverse=True)
    return keys // base, keys % base, label


def pair_keys(one: Ints, other: Ints, node_count: int) -> Ints:
    """One number for each pair of nodes, whichever way round it is given."""
    return np.minimum(one, other).astype(np.int64) * node_count + np.maximum(one, other)


def ranks(sorted_label: Ints) -> Ints:
    """0, 1, 2... within each run of equal labels."""
    return np.arange(len(sorted_label)) - np.searchsorted(sorted_label, sorted_label)


def neighbours(sorted_label: Ints) -> tuple[Ints, Ints]:
    """Pairs of rows with one label: each with the next few, and the first with all the rest."""
    rank = ranks(sorted_label)
    later = [np.flatnonzero(rank >= step) for step in range(1, NEIGHBOURS + 2)]
    earlier = [rows - step for step, rows in enumerate(later[:-1], 1)]
    return np.concatenate([*earlier, later[-1] - rank[later[-1]]]), np.concatenate(later)


def total_by(label: Ints, values: Points, count: int) -> Points:
    return np.bincount(label, values.real, count) + 1j * np.bincount(label, values.imag, count)


def median_by(label: Ints, values: Floats, count: int) -> Floats:
    """The median of the finite values of each label, or NaN."""
    finite = np.isfinite(values)
    label, values = label[finite], values[finite]
    sizes = np.bincount(label, minlength=count)
    medians = np.bincount(label, values, count) / np.where(sizes, sizes, np.nan)
    many, crowded = np.flatnonzero(sizes > 2), sizes[label] > 2
    ordered = values[crowded][np.lexsort((values[crowded], label[crowded]))]
    first = np.cumsum(sizes[many]) - sizes[many]
    medians[many] = (
        ordered[first + (sizes[many] - 1) // 2] + ordered[first + sizes[many] // 2]
    ) / 2
    return medians


def middle_by(label: Ints, points: Points, count: int) -> Points:
    return median_by(label, points.real, count) + 1j * median_by(label, points.imag, count)


def heading_by(label: Ints, vectors: Points, count: int) -> Points:
    """The unit vector that most of each label's vectors agree on, long ones counting more."""
    heading = unit(total_by(label, vectors, count))
    for tolerance in (0.3, 0.03, 0.003):
        off = np.abs(unit(vectors) - heading[label])
        heading = unit(total_by(label, np.nan_to_num(vectors / (tolerance**2 + off**2)), count))
    return heading


def unit(vectors: Any) -> Points:
    """Vectors of length one; NaN for those without a direction."""
    length = np.abs(vectors)
    return vectors * (1 / np.where(length > 0, length, np.nan))


def as_points(east_north: Floats) -> Points:
    return east_north[:, 1] + 1j * east_north[:, 0]


def as_east_north(points: Points) -> Floats:
    return np.column_stack([points.imag, points.real])
