"""What is left to place, split into independent parts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...maths.groups import NOWHERE, Members, Points, distinct_pairs, linked_parts
from .evidence import SIGMAS, favours
from .lines import Lines, renumbered


@dataclass(frozen=True, eq=False)
class Parts:
    """Stations are numbered afresh, and each part has its own copy of the placed ones it meets."""

    lines: Lines
    part: Ints  # of each station, ascending
    station: Ints  # its number in the network
    points: Points
    hints: Points

    @classmethod
    def of(cls, lines: Lines, points: Points, hints: Points) -> Parts:
        lines = lines.oriented(points).take(np.isnan(lines.chords(points)))
        label = linked_parts(lines.a, lines.b, lines.group, np.isnan(points))
        part, station, copy = distinct_pairs(np.tile(label, 2), np.append(lines.a, lines.b))
        a, b = copy.reshape(2, -1)
        lines = lines.replace(a=a, b=b, group=renumbered(lines.group))
        return cls(lines, part, station, points[station], hints[station])

    @property
    def count(self) -> int:
        return int(self.part.max(initial=-1)) + 1

    def total(self, values: Floats | Bools) -> Floats:
        """The sum over the stations of each part."""
        return np.bincount(self.part, values, self.count).astype(float)

    def total_of_lines(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.part[self.lines.a], values, self.count).astype(float)

    def each(self, chosen: Bools) -> Iterator[tuple[slice, Parts]]:
        """The chosen parts one by one, each with the place of its stations."""
        members = Members.of(self.part[self.lines.a], self.count)
        bounds = np.searchsorted(self.part, np.arange(self.count + 1))
        for part in np.flatnonzero(chosen):
            lines = self.lines.take(members.gather(np.array([part]))[0])
            first, own = bounds[part], slice(bounds[part], bounds[part + 1])
            lines = lines.replace(
                a=lines.a - first, b=lines.b - first, group=renumbered(lines.group)
            )
            columns = self.part[own] - part, self.station[own], self.points[own], self.hints[own]
            yield own, Parts(lines, *columns)

    def merged_into(self, points: Points, found: Points) -> Points:
        """The network's points with those added that were `found` for these stations."""
        new = np.isfinite(found) & np.isnan(self.points)
        points = points.copy()
        points[self.station[new]] = found[new]
        return points

    def misfits_m(self, points: Points) -> Floats:
        return self.total_of_lines(self.lines.misfits_m(points, self.lines.turns(points)))

    def noise_m(self, points: Points) -> Floats:
        """For each part, the misfit that its observations' own errors can explain."""
        each_m = np.nan_to_num(self.lines.noise * np.abs(self.lines.chords(points)))
        return SIGMAS * np.sqrt(self.total_of_lines(each_m**2))

    def agreed(self, solutions: Sequence[Points]) -> Points:
        """The points that all these solutions share; NaN for the rest."""
        spread_m = np.abs(np.array(solutions) - solutions[0]).max(axis=0)
        return np.where(spread_m <= self.noise_m(solutions[0])[self.part], solutions[0], NOWHERE)

    def hinted(self, one: Points, other: Points) -> Floats:
        """For each part: 1 where the rough positions favour `one`, -1 for `other`, else 0."""
        votes = favours(np.abs(one - self.hints), np.abs(other - self.hints))
        return np.sign(self.total(votes * np.isnan(self.points)))
