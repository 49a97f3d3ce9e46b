"""Which single angle or distance would explain a misclosure that is over its limit."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ...arrays import Floats, Ints
from ...maths.distributions import chi_squared
from .limits import Closure, Closures
from .noise import Noise, Stretch, chi_squares
from .rules import Computation, Orientation
from .runs import Run

# Stated precision is often optimistic, so a suspect also fits if it leaves this share of the fault.
SMALL_SHARE = 0.03
MEETING_SHARE = 0.25  # of the gap that the fault opens at the next station


class Cause(Enum):
    ANGLE = "angle"
    DISTANCE = "distance"
    EITHER = "either"  # one end is not oriented, and both an angle and a distance would do
    NOISE = "noise"  # over the limit, but no more than the standard deviations allow
    UNORIENTED = "unoriented"  # too little is checked to tell
    SEVERAL = "several"  # no one observation explains it


@dataclass(frozen=True)
class Suspects:
    """Stations or legs by their place along the route, the likeliest first."""

    places: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    size: Floats = field(default_factory=lambda: np.zeros(0))  # observed minus true
    left_m: Floats = field(default_factory=lambda: np.zeros(0))  # the misclosure once mended
    count: int = 0  # how many of them fit, and cannot be told apart
    is_exact: bool = False  # whether the first leaves no more than noise

    @property
    def fitting(self) -> Ints:
        return self.places[: self.count]


@dataclass(frozen=True)
class Diagnosis:
    closure: Closure
    cause: Cause
    angles: Suspects = Suspects()
    legs: Suspects = Suspects()


def diagnose(
    computation: Computation, closures: Closures, runs: list[Run], noise: Noise, alpha: float
) -> list[Diagnosis]:
    """Nothing for a traverse within its limits."""
    search = _Search(computation, closures, runs, noise, alpha)
    found: list[Diagnosis] = []
    explained: set[int] = set()
    for closure in closures.angular if closures.any_over else ():
        stretches = search.stretches_under(closure)
        if not (closure.is_over or any(closures.linear[each].is_over for each in stretches)):
            continue
        is_telling = closure.size**2 > search.limit_1 * noise.angular_variance(closure.span)
        angles = search.meeting_stations(closure, stretches) if is_telling else Suspects()
        if angles.count or (is_telling and closure.is_over):
            cause = Cause.ANGLE if angles.count else Cause.SEVERAL
            found.append(Diagnosis(closure, cause if stretches else Cause.UNORIENTED, angles))
            explained.update(stretches)
        elif closure.is_over:
            found.append(Diagnosis(closure, Cause.NOISE))
    for index, closure in enumerate(closures.linear):
        if closure.is_over and index not in explained:
            found.append(search.from_linear_misclosure(closure))
    return found


class _Search:
    def __init__(
        self,
        computation: Computation,
        closures: Closures,
        runs: list[Run],
        noise: Noise,
        alpha: float,
    ) -> None:
        self.computation, self.closures, self.runs, self.noise = computation, closures, runs, noise
        self.limit_1, self.limit_2 = chi_squared(1 - alpha, 1), chi_squared(1 - alpha, 2)
        is_leg = computation.sides.is_leg
        self.place: Ints = np.cumsum(is_leg) - is_leg  # of each side's station, along the route
        self.length_m = computation.sides.length_m[is_leg]
        self.ends = np.array([span.last for span in computation.linear], np.intp)

    def stretches_under(self, closure: Closure) -> range:
        """The linear spans with a leg whose bearing depends on the closure's angles."""
        first, last = self.place[[closure.span.first + 1, closure.span.last]]
        start, stop = np.searchsorted(self.ends, [first + 1, last])
        return range(start, min(stop + 1, len(self.ends)))

    def meeting_stations(self, closure: Closure, stretches: range) -> Suspects:
        """Up to the faulty angle the forward run is right, and beyond it the backward run."""
        if not stretches:
            return Suspects()
        runs = [self.runs[each] for each in stretches]
        scores = []
        for each, run in zip(stretches, runs):
            stretch = self.noise.stretch(self.computation.linear[each])
            scores.append(chi_squares(run.gap_m, stretch.covariance_m2(stretch.along_m)))
        # The other stretches must close too: those before it forward, those after it backward.
        closing = np.array([(score[-1], score[0]) for score in scores])
        gaps_m = [np.hypot(*run.gap_m.T) for run in runs]
        closing_m = np.array([(gap_m[-1], gap_m[0]) for gap_m in gaps_m])
        sizes = [len(score) for score in scores]
        score = np.concatenate(scores) + np.repeat(_of_the_others(closing), sizes)
        left_m = np.concatenate(gaps_m) + np.repeat(_of_the_others(closing_m), sizes)
        places = np.concatenate([run.places for run in runs])
        first, last = self.place[[closure.span.first + 1, closure.span.last]]
        score[(places < first) | (places > last)] = np.inf
        best = int(np.argmin(score))
        neighbours_m = self.length_m[max(places[best] - 1, 0) : places[best] + 1].min()
        is_exact = score[best] < self.limit_2 * len(runs)
        is_near = left_m[best] < MEETING_SHARE * min(abs(closure.size), 1) * neighbours_m
        stations = np.array(self.computation.route.stations)[places]
        order = np.argsort(score, kind="stable")
        once = order[np.sort(np.unique(stations[order], return_index=True)[1])]
        size = np.full(len(once), closure.size)
        return self._ranked(places[once], score[once], size, left_m[once], is_exact, is_near)

    def from_linear_misclosure(self, closure: Closure) -> Diagnosis:
        stretch = self.noise.stretch(closure.span)
        weight = np.linalg.inv(stretch.closing_covariance_m2())
        misclosure_m = closure.span.misclosure
        if misclosure_m @ weight @ misclosure_m < self.limit_2:
            return Diagnosis(closure, Cause.NOISE)
        if self.computation.orientation == Orientation.FITTED:
            return Diagnosis(closure, Cause.UNORIENTED)
        legs = self._legs_along(closure, stretch, weight)
        angles = Suspects() if all(stretch.is_oriented) else self._pivots(closure, stretch)
        causes = ((Cause.SEVERAL, Cause.DISTANCE), (Cause.ANGLE, Cause.EITHER))
        return Diagnosis(closure, causes[angles.count > 0][legs.count > 0], angles, legs)

    def _legs_along(self, closure: Closure, stretch: Stretch, weight: Floats) -> Suspects:
        """A wrong distance puts the misclosure along its leg."""
        places, misclosure_m = np.arange(*closure.span[:2]), closure.span.misclosure
        along = np.diff(stretch.along_m, axis=0) / self.length_m[places, None]
        size_m = along @ weight @ misclosure_m / np.sum(along @ weight * along, axis=1)
        rest_m = misclosure_m - size_m[:, None] * along
        score, left_m = np.sum(rest_m @ weight * rest_m, axis=1), np.hypot(*rest_m.T)
        score[size_m >= self.length_m[places]] = np.inf  # the leg would have no length
        best = int(np.argmin(score))
        is_near = left_m[best] < SMALL_SHARE * closure.size
        return self._ranked(places, score, size_m, left_m, score[best] < self.limit_1, is_near)

    def _pivots(self, closure: Closure, stretch: Stretch) -> Suspects:
        """A wrong angle swings the loose end about its station, keeping its distance from it."""
        along_m, misclosure_m = stretch.along_m, closure.span.misclosure
        places, sense = np.arange(len(along_m)), 1 if stretch.is_oriented[0] else -1
        places, loose = (places[:-1], -1) if sense > 0 else (places[1:], 0)
        computed_m = along_m[loose] - along_m[places]
        known_m = computed_m - sense * misclosure_m
        radius_m = np.hypot(*known_m.T)
        left_m = np.abs(np.hypot(*computed_m.T) - radius_m)
        turn = (computed_m @ (1j, 1)) * np.conj(known_m @ (1j, 1))
        radial = computed_m / np.maximum(np.hypot(*computed_m.T), 1e-9)[:, None]
        variance_m2 = np.sum(radial @ stretch.closing_covariance_m2() * radial, axis=1)
        score = left_m**2 / np.maximum(variance_m2, 1e-12)
        size_rad, is_exact = sense * np.angle(turn), score.min() < self.limit_1
        return self._ranked(closure.span.first + places, score, size_rad, left_m, is_exact, False)

    def _ranked(
        self,
        places: Ints,
        score: Floats,
        size: Floats,
        left_m: Floats,
        is_exact: bool,
        is_near: bool,
    ) -> Suspects:
        order = np.argsort(score, kind="stable")[: np.isfinite(score).sum()]
        best = score.min()
        # Where even the best fits badly, the observations are that much worse than they claim.
        alike = score <= best + self.limit_1 * max(1.0, best / self.limit_1)
        count = int(alike[order].sum()) if is_exact or is_near else 0
        return Suspects(places[order], size[order], left_m[order], count, bool(is_exact))


def _of_the_others(closing: Floats) -> Floats:
    """For each row: the first column summed over those before it, the second over those after."""
    before = np.append(0, np.cumsum(closing[:-1, 0]))
    return before + np.append(np.cumsum(closing[:0:-1, 1])[::-1], 0)
