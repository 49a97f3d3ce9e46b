"""One value for each distance, azimuth and angle, however often and whichever way it was read."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...arrays import Floats, Ints, wrap_pi
from ...maths.graphs.paths import Pair
from ...network import Kind, Observations

HELD_SD = 1e-4  # of the usual one, so that what is held outweighs its repeats
USUAL_SD_RAD, USUAL_SD_M = 1e-5, 0.003


class Mean(NamedTuple):
    value: float
    variance: float


NOT_MEASURED = Mean(np.nan, np.nan)


class Measured:
    """Weighted means of the observations in use. Slope distances must be levelled already."""

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        is_length = observations.are(Kind.DISTANCE, Kind.SLOPE_DIST)
        usual = np.where(is_length, USUAL_SD_M, USUAL_SD_RAD)
        sd = np.where(np.isnan(observations.sd), usual, observations.sd)
        self.variance = np.maximum(sd, HELD_SD * usual) ** 2
        self.departure = np.zeros(len(observations))  # of each reading, from its mean
        self.distances = self._line_means(self.rows(Kind.DISTANCE, Kind.SLOPE_DIST), False)
        self.azimuths = self._line_means(self.rows(Kind.AZIMUTH), True)
        self.rays: dict[Pair, int] = {}  # from an instrument to a target: its node
        self._adjust_stations()

    def rows(self, *kinds: Kind) -> Ints:
        return np.flatnonzero(self.observations.are(*kinds) & self.observations.in_use)

    def angle_rad(self, at: int, back: int, fore: int) -> float:
        """Clockwise; NaN unless angles or direction sets tie the two sights together."""
        first, second = self.rays.get((at, back)), self.rays.get((at, fore))
        if first is None or second is None or self.bundle[first] != self.bundle[second]:
            return np.nan
        return float((self._reading_rad[second] - self._reading_rad[first]) % (2 * np.pi))

    def is_direct(self, at: int, back: int, fore: int) -> bool:
        """Whether one angle or one set holds both sights."""
        first, second = self.rays[at, back], self.rays[at, fore]
        shared = self._links[first].keys() & self._links[second].keys()
        return second in self._links[first] or any(node >= len(self.rays) for node in shared)

    def angle_variances(self, at: Ints, back: Ints, fore: Ints) -> Floats:
        first, second = (
            np.array([self.rays[ray] for ray in zip(at.tolist(), end.tolist())], np.intp)
            for end in (back, fore)
        )
        # Bundles are independent, so one solve serves an angle of each.
        seen: Counter[int] = Counter()
        turn, variances = np.zeros(len(at), int), np.zeros(len(at))
        for index, node in enumerate(first.tolist()):
            turn[index] = seen[self.bundle[node]]
            seen[self.bundle[node]] += 1
        for chosen in (turn == number for number in np.unique(turn)):
            unit = np.zeros(len(self.bundle))
            unit[second[chosen]], unit[first[chosen]] = 1, -1
            solved = self._normals.solve(unit)
            variances[chosen] = solved[second[chosen]] - solved[first[chosen]]
        return variances

    @cached_property
    def targets(self) -> dict[int, list[int]]:
        """What each occupied station sights, by angle, direction or azimuth."""
        found = defaultdict(list)
        for at, target in {**self.rays, **self.azimuths}:
            found[at].append(target)
        return dict(found)

    def _line_means(self, rows: Ints, is_bearing: bool) -> dict[Pair, Mean]:
        """Under both orders of the line's ends."""
        read = self.observations.take(rows)
        ends = np.sort(np.column_stack([read.origin, read.target]), axis=1)
        lines, first, line = np.unique(ends, axis=0, return_index=True, return_inverse=True)
        line, weight, half_turn = line.ravel(), 1 / self.variance[rows], np.pi * is_bearing
        value = read.value + half_turn * (read.origin > read.target)
        offset = value - value[first][line]
        offset = wrap_pi(offset) if is_bearing else offset
        total = np.bincount(line, weight, len(lines))
        shift = np.bincount(line, weight * offset, len(lines)) / total
        self.departure[rows] = offset - shift[line]
        means = {}
        for (a, b), mean, variance in zip(lines.tolist(), value[first] + shift, 1 / total):
            means[a, b], means[b, a] = Mean(mean, variance), Mean(mean + half_turn, variance)
        return means

    def _adjust_stations(self) -> None:
        """A circle reading for every ray. The nodes are the rays, then the zeros of the sets."""
        rows = self.rows(Kind.ANGLE, Kind.DIRECTION)
        read = self.observations.take(rows)
        is_angle = read.kind == Kind.ANGLE
        fore, rear = self._nodes(read.origin, read.target), np.zeros(len(rows), np.intp)
        rear[is_angle] = self._nodes(read.origin[is_angle], read.back[is_angle])
        sets, set_of = np.unique(read.set_index[~is_angle], return_inverse=True)
        rear[~is_angle] = len(self.rays) + set_of
        count = len(self.rays) + len(sets)
        self._links: list[dict[int, float]] = [{} for _ in range(count)]
        for start, end, value in zip(rear.tolist(), fore.tolist(), read.value.tolist()):
            self._links[start][end], self._links[end][start] = value, -value
        self.bundle, self._reading_rad = walked(self._links)
        if not count:
            return
        weight, index = 1 / self.variance[rows], np.tile(np.arange(len(rows)), 2)
        signs = np.repeat([1.0, -1.0], len(rows))
        design = sparse.csr_matrix((signs, (index, np.append(fore, rear))), (len(rows), count))
        normals = design.T @ sparse.diags(weight) @ design
        pins = normals.diagonal() * (np.array(self.bundle) == np.arange(count))
        self._normals = splu((normals + sparse.diags(pins)).tocsc())
        misfit = wrap_pi(read.value - design @ self._reading_rad)
        step = self._normals.solve(design.T @ (weight * misfit))
        self._reading_rad += step
        self.departure[rows] = misfit - design @ step

    def _nodes(self, origin: Ints, target: Ints) -> Ints:
        rays = zip(origin.tolist(), target.tolist())
        return np.array([self.rays.setdefault(ray, len(self.rays)) for ray in rays], np.intp)


def walked(links: list[dict[int, float]]) -> tuple[list[int], Floats]:
    """For each node, the first of its bundle and the angle from that one."""
    bundle, reading_rad = [-1] * len(links), [0.0] * len(links)
    for root in range(len(links)):
        if bundle[root] >= 0:
            continue
        bundle[root], waiting = root, [root]
        while waiting:
            node = waiting.pop()
            for other, angle_rad in links[node].items():
                if bundle[other] < 0:
                    bundle[other], reading_rad[other] = root, reading_rad[node] + angle_rad
                    waiting.append(other)
    return bundle, np.array(reading_rad)
