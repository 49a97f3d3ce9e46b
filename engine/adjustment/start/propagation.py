"""Place stations outwards from the placed ones, a whole front at a time."""

from __future__ import annotations

import copy

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints
from ...log import Log
from ...maths.groups import Members, Points, heading_by
from .differences import solve_normal
from .evidence import CLEARLY, SIGMAS, favours
from .intersection import Fixes, Grade, intersect
from .lines import Lines
from .loci import Loci
from .polar import place_by_vectors

RELAX_EVERY = 4  # passes
RELAX_PASSES = 12
DAMPING = 1e-8
TOLERANCE = 0.01  # a line counts for little once its relative misfit is well beyond this


class Growth:
    """A pass places the neighbours of the stations placed last, and costs only that much."""

    def __init__(self, lines: Lines, points: Points, log: Log) -> None:
        self.lines, self.log = lines, log
        reverse = lines.replace(a=lines.b, b=lines.a, heading=-lines.heading)
        self._ties = Lines.concatenate([lines, reverse])
        self._at_station = Members.of(self._ties.a, len(points))
        self._in_group = Members.of(self._ties.group, lines.group_count)
        self.fixes = Fixes.none(len(points))
        self._recent: list[tuple[Ints, Ints]] = []  # the stations and groups of each pass
        self._restart(points)

    def fork(self, station: int, point: complex) -> Growth:
        """A copy in which this station is placed."""
        twin = copy.copy(self)
        twin.points, twin.turns = self.points.copy(), self.turns.copy()
        twin.fixes, twin._recent = self.fixes.take(np.arange(len(self.points))), []
        twin.place(np.array([station]), np.array([point]))
        return twin

    @property
    def undecided(self) -> Bools:
        return (self.fixes.grade == Grade.TWOFOLD) | (self.fixes.grade == Grade.DOUBTFUL)

    def run(self, hints: Points | None = None, lenient: bool = False, passes: int = -1) -> Growth:
        """Go on while any station has one solution, or for so many `passes`.

        Between two solutions `hints` decide, and if `lenient`, so does a slightly better fit.
        """
        done = 0
        while done != passes:
            self.log.check_cancelled()
            stations, points = self._next(hints, lenient)
            if len(stations) == 0:
                break
            self.place(stations, points)
            done += 1
            if done % RELAX_EVERY == 0:
                self._relax()
            if done >= 8 and done.bit_length() != (done - 1).bit_length():
                self._leap()
        return self

    def place(self, stations: Ints, points: Points) -> None:
        self.points[stations], self.fixes.grade[stations] = points, Grade.NONE
        ties = self._ties.take(self._at_station.gather(stations)[0])
        offsets = ties.chords(self.points) * ties.heading.conj()
        orienting = np.isfinite(offsets) & np.isnan(self.turns[ties.group])
        groups, label = np.unique(ties.group[orienting], return_inverse=True)
        front = ties.b
        if len(groups):
            self.turns[groups] = heading_by(label, offsets[orienting], len(groups))
            front = np.append(front, self._ties.a[self._in_group.gather(groups)[0]])
        self._recent = [*self._recent[1 - RELAX_PASSES :], (stations, groups)]
        self._assess(front)

    def _restart(self, points: Points) -> None:
        self.points, self.turns = points.copy(), self.lines.turns(points)
        self._recent = []
        self.fixes.grade[:] = Grade.NONE
        self._assess(self._ties.a[np.isfinite(points[self._ties.b])])

    def _assess(self, stations: Ints) -> None:
        self.front = np.unique(stations[np.isnan(self.points[stations])])
        rows, owner = self._at_station.gather(self.front)
        placed = np.isfinite(self.points[self._ties.b[rows]])
        loci = Loci.of(self._ties.take(rows[placed]), owner[placed], self.points, self.turns)
        self.fixes.put(self.front, intersect(loci, len(self.front)))

    def _next(self, hints: Points | None, lenient: bool) -> tuple[Ints, Points]:
        """The stations that can be placed on the best evidence left, and where."""
        grade, best = self.fixes.grade, self.fixes.best
        stations = self.front[grade[self.front] == Grade.FIRM]
        if len(stations):
            return stations, best[stations]
        undecided = np.flatnonzero(self.undecided)
        stations, points = self._by_neighbours(undecided)
        if len(stations):
            return stations, points
        stations = np.flatnonzero(grade >= Grade.WEAK)
        if len(stations) == 0 and hints is not None:
            options = np.stack([best[undecided], self.fixes.alternative[undecided]])
            vote = favours(*np.abs(options - hints[undecided]))
            if vote.any():
                return undecided[vote != 0], np.where(vote > 0, *options)[vote != 0]
        if len(stations) == 0 and lenient:
            stations = np.flatnonzero(grade == Grade.DOUBTFUL)
        return stations, best[stations]

    def _by_neighbours(self, undecided: Ints) -> tuple[Ints, Points]:
        """Of two stations with two solutions each, often just one pair fits the line between."""
        ties = self._ties.take(self._at_station.gather(undecided)[0])
        ties = ties.take(ties.measured & self.undecided[ties.b])
        near, far = (
            np.stack([self.fixes.best[end], self.fixes.alternative[end]])
            for end in (ties.a, ties.b)
        )
        miss_m: Floats = np.abs(np.abs(near[:, None] - far) - ties.length_m).min(axis=1)
        least_m, noise_m = miss_m.min(axis=0), SIGMAS * ties.noise * ties.length_m
        decided = (least_m < noise_m) & (miss_m.max(axis=0) > CLEARLY * (least_m + noise_m))
        stations, rows = np.unique(ties.a[decided], return_index=True)
        return stations, np.where(miss_m[0] < miss_m[1], *near)[decided][rows]

    def _relax(self) -> None:
        """Adjust the last few passes together, if they have begun to disagree."""
        stations, groups = (np.sort(np.concatenate(column)) for column in zip(*self._recent))
        rows = np.unique(self._at_station.gather(stations)[0] % len(self.lines))
        lines = self.lines.take(rows)
        lines = lines.take(np.isfinite(lines.chords(self.points)))
        misfits_m = lines.misfits_m(self.points, self.turns)
        if (misfits_m > lines.noise * np.abs(lines.chords(self.points))).any():
            shifts, further_rad = _relaxation_step(
                lines, self.points, self.turns, stations, groups, self.log
            )
            self.points[stations] += shifts
            self.turns[groups] *= np.exp(1j * further_rad)
            self._assess(np.append(self.front, self._ties.b[self._at_station.gather(stations)[0]]))

    def _leap(self) -> None:
        """A traverse would take a pass for each leg, so now and then sum its vectors instead."""
        points = place_by_vectors(self.lines, self.points, self.log)
        if np.isfinite(points).sum() > np.isfinite(self.points).sum():
            self._restart(points)


def _relaxation_step(
    lines: Lines, points: Points, turns: Points, stations: Ints, groups: Ints, log: Log
) -> tuple[Points, Floats]:
    """A rough least-squares step, which keeps errors from growing from pass to pass.

    It gives shifts of `stations` and turns of `groups`, both ascending; the rest is held.
    """
    chords = lines.chords(points)
    measured, sighted = np.flatnonzero(lines.measured), np.flatnonzero(lines.sighted)
    rows = np.concatenate([measured, sighted])
    # The logarithm of a chord has the length in its real part and the bearing in the other.
    slope = np.concatenate([1 / chords[measured], -1j / chords[sighted]])
    misfit = np.concatenate(
        [
            np.log(lines.length_m / np.abs(chords))[measured],
            np.angle(lines.heading * turns[lines.group] / chords)[sighted],
        ]
    )
    root = np.nan_to_num(1 / np.sqrt(1 + (misfit / TOLERANCE) ** 2))
    a, b = _places(stations, lines.a[rows]), _places(stations, lines.b[rows])
    turn = np.append(np.full(len(measured), -1), _places(groups, lines.group[sighted]))
    count = 2 * len(stations)
    columns = np.stack([2 * b, 2 * b + 1, 2 * a, 2 * a + 1, np.where(turn < 0, -1, count + turn)])
    entries = root * np.stack([slope.real, -slope.imag, -slope.real, slope.imag, -np.ones(len(a))])
    kept = (columns >= 0) & np.isfinite(entries)
    design = sparse.csr_matrix(
        (entries[kept], (np.nonzero(kept)[1], columns[kept])), (len(rows), count + len(groups))
    )
    normal = design.T @ design
    normal += sparse.diags(DAMPING * normal.diagonal() + 1e-18)
    step = solve_normal(normal, design.T @ np.nan_to_num(root * misfit), log)
    return step[:count:2] + 1j * step[1:count:2], step[count:]


def _places(ascending: Ints, values: Ints) -> Ints:
    """Where each value is in `ascending`, or -1."""
    place = np.searchsorted(ascending, values)
    return np.where(np.append(ascending, -1)[place] == values, place, -1)
