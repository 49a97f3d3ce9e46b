"""The curves on which placed stations say that a new one lies.

A distance gives a circle, a bearing a ray, and an angle at the new station an arc through its two
targets. All are a·|p|² + b·p + c = 0, so one formula intersects any two: that is polar point,
intersection, arc section, resection and free station alike.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Columns, Floats, Ints
from ...maths.groups import Points, ranks
from .lines import Lines

CIRCLE, RAY, ARC = range(3)


@dataclass(frozen=True, eq=False)
class Loci(Columns):
    owner: Ints
    kind: Ints
    first: Points  # the centre, the start of the ray, or the first target
    second: Points  # the second target of an arc; otherwise `first` again
    value: Points  # the radius, the unit vector of the ray, or that of the angle
    noise: Floats

    @classmethod
    def of(cls, ties: Lines, owner: Ints, points: Points, turns: Points) -> Loci:
        """From lines that run from a new station `a`, numbered by `owner`, to a placed one."""
        far, towards = points[ties.b], -ties.heading * turns[ties.group]
        circles, rays = np.flatnonzero(ties.measured), np.flatnonzero(np.isfinite(towards))
        back, fore = _angles(owner, ties.group, np.flatnonzero(ties.sighted & np.isnan(towards)))
        rows = np.concatenate([circles, rays, back])
        return cls(
            owner[rows],
            np.repeat([CIRCLE, RAY, ARC], [len(circles), len(rays), len(back)]),
            far[rows],
            far[np.concatenate([circles, rays, fore])],
            np.concatenate(
                [ties.length_m[circles], towards[rays], ties.heading[fore] / ties.heading[back]]
            ),
            ties.noise[rows],
        )

    @cached_property
    def curve(self) -> tuple[Floats, Points, Floats]:
        """a, b and c, scaled so that the equation gives the distance from the curve near it."""
        s, q, w = self.first, self.second, self.value
        is_arc, is_ray = self.kind == ARC, self.kind == RAY
        chord, radius = np.abs(q - s), w.real

        def by_kind(circle: Any, ray: Any, arc: Any) -> Any:
            return np.where(is_arc, arc / chord, np.where(is_ray, ray, circle / (2 * radius)))

        return (
            by_kind(1.0, 0.0, -w.imag),
            by_kind(-2 * s, 1j * w, 1j * (w.conj() * q - w * s)),
            by_kind(np.abs(s) ** 2 - radius**2, (w * s.conj()).imag, (q * (w * s).conj()).imag),
        )

    def offsets_m(self, points: Points) -> Floats:
        """Signed distances from the whole circle or straight line."""
        a, b, c = self.curve
        level = a * np.abs(points) ** 2 + (b.conj() * points).real + c
        return 2 * level / (1 + np.abs(2 * a * points + b))

    def normals(self, points: Points) -> Points:
        a, b, _ = self.curve
        slope = 2 * a * points + b
        return slope / np.abs(slope)

    def reach_m(self, points: Points) -> Floats:
        return np.minimum(np.abs(points - self.first), np.abs(points - self.second))

    def misses_m(self, points: Points) -> Floats:
        """Distances from the locus proper: a ray has a start, and an arc two ends."""
        seen = points - self.first
        seen = np.where(self.kind == ARC, (points - self.second) * seen.conj(), seen)
        behind = (self.kind != CIRCLE) & ((seen * self.value.conj()).real < 0)
        return np.where(behind, self.reach_m(points), np.abs(self.offsets_m(points)))

    def crossings(self) -> Points:
        """Both crossings of every two loci, which lie along the first axis.

        Curves that just miss each other give the point between them.
        """
        one, other = np.triu_indices(len(self), 1)
        a, b, c = self.curve
        swap = np.abs(a[one]) < np.abs(a[other])
        a1, b1, c1 = (np.where(swap, term[other], term[one]) for term in (a, b, c))
        a2, b2, c2 = (np.where(swap, term[one], term[other]) for term in (a, b, c))
        share = np.where(a1 == 0, 0.0, a2 / a1)
        normal, level = b2 - share * b1, c2 - share * c1  # the straight line through both
        foot, along = -level / normal.conj(), 1j * normal / np.abs(normal)
        linear = (b1.conj() * along).real
        constant = a1 * np.abs(foot) ** 2 + (b1.conj() * foot).real + c1
        square = linear**2 - 4 * a1 * constant
        half = -(linear + np.copysign(np.sqrt(np.maximum(square, 0)), linear)) / 2
        steps = np.stack([half / a1, np.where(square > 0, constant / half, np.nan)])
        alike = self.kind[one] == self.kind[other]
        alike &= (self.first[one] == self.first[other]) & (self.second[one] == self.second[other])
        steps[alike | np.isinf(steps)] = np.nan
        return (foot + steps * along).reshape(-1, *foot.shape[1:])


def _angles(owner: Ints, group: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Pairs of rows that make an angle: each with the next, and with three or more, full circle."""
    key = owner[rows].astype(np.int64) * (int(group.max(initial=0)) + 1) + group[rows]
    order = np.argsort(key, kind="stable")
    rows, rank = rows[order], ranks(key[order])
    later = np.flatnonzero(rank > 0)
    last = np.flatnonzero((rank > 1) & (np.roll(rank, -1) == 0))
    return rows[np.append(later - 1, last)], rows[np.append(later, last - rank[last])]
