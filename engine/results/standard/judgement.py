"""Each figure that a standard limits, beside its limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints, Texts, texts
from ...diagnosis.misclosures.closures import ANGULAR_MEASURES, MEASURES, Check, Checks
from ...network import Kind
from ...network.observations import NONLINEAR
from ...network.stations import is_control
from ...settings.criteria import Criterion, Measure, Specification
from ..misclosures.findings import path_names
from ..misclosures.layers import stations_of
from ..precision import Precision
from ..view import SolutionView
from .pairs import pairs_for

ROUNDING = 1e-9  # of the limit: a value that is equal to it passes
_OF_PATHS = {*MEASURES.values(), *ANGULAR_MEASURES.values()}
_KINDS = {  # a job that has none of these is no concern of the measure
    Measure.DISTANCE_RESIDUAL: (Kind.DISTANCE, Kind.SLOPE_DIST),
    Measure.UNIT_WEIGHT: (Kind.DIRECTION, Kind.ANGLE),
    **dict.fromkeys((Measure.ROUTE, Measure.ROUTE_ANGLES), NONLINEAR),
    **dict.fromkeys((Measure.POLYGON, Measure.POLYGON_ANGLES), NONLINEAR),
    **dict.fromkeys((Measure.BASELINE_REPEAT, Measure.BASELINE_LOOP), (Kind.DX,)),
    **dict.fromkeys((Measure.FORE_BACK, Measure.LEVEL_LOOP, Measure.LEVEL_LINE), (Kind.DH,)),
}


@dataclass(frozen=True, eq=False)
class Tested:
    """One criterion, with a row for each station, pair, observation or path. Metres or radians."""

    criterion: Criterion
    ends: Ints  # (rows, 2) the same station twice for one alone; -1 for the whole job
    value: Floats
    limit: Floats  # NaN where it needs a length that is not known
    length_m: Floats
    places: Sequence[str] = ()  # of paths, which their ends do not identify
    is_whole: bool = True  # no pair that should be tested is missing
    left_out: int = 0  # paths that lack the observations to be tested

    def __len__(self) -> int:
        return len(self.value)

    @cached_property
    def ratio(self) -> Floats:
        return self.value / np.maximum(self.limit, 1e-12)

    @property
    def failed(self) -> Bools:
        return self.ratio > 1 + ROUNDING

    @property
    def is_complete(self) -> bool:
        return self.is_whole and not np.isnan(self.limit).any()

    @cached_property
    def worst_first(self) -> Ints:
        return np.argsort(-self.ratio, kind="stable")


@dataclass(frozen=True, eq=False)
class Judgement:
    standard: Specification
    view: SolutionView
    tests: list[Tested]
    # The criteria that bear on this job but lack observations: with the number of paths that are
    # left out, or 0 where there is nothing at all to test.
    lacking: list[tuple[Criterion, int]]

    @classmethod
    def of(
        cls, standard: Specification, view: SolutionView, every: Sequence[Checks], among: Bools
    ) -> Judgement:
        tests, lacking = [], []
        for criterion in (each for each in standard.criteria if _bears_on(each, view)):
            own = list(_tests(criterion, standard, view, every, among))
            made = [each for each in own if len(each) or not each.is_whole]
            if (left_out := sum(each.left_out for each in own)) or not made:
                lacking.append((criterion, left_out))
            tests += made
        return cls(standard, view, tests, lacking)

    @property
    def partial(self) -> list[Criterion]:
        """Those without which the standard cannot be called met.

        That includes its misclosures if a survey has none at all, as an open traverse has not.
        """
        incomplete = [each.criterion for each in self.tests if not each.is_complete]
        if self.view.solution.is_plan or any(t.criterion.measure in _OF_PATHS for t in self.tests):
            return incomplete
        return incomplete + [each for each, _ in self.lacking if each.measure in _OF_PATHS]

    def places(self, tested: Tested, rows: Ints) -> list[str]:
        """ "A", "A – B" or the stations of a path; "" for the whole job."""
        if tested.places:
            return [tested.places[row] for row in rows]
        names = self.names[tested.ends[rows]].tolist()
        return [first if first == second else f"{first} – {second}" for first, second in names]

    @cached_property
    def names(self) -> Texts:
        return texts([*self.view.stations.name, ""])


def _tests(
    criterion: Criterion,
    standard: Specification,
    view: SolutionView,
    every: Sequence[Checks],
    among: Bools,
) -> Iterator[Tested]:
    measure = criterion.measure
    if measure.is_of_stations or measure.is_of_pairs:
        yield _precision(criterion, standard.confidence, view, among)
    elif measure == Measure.DISTANCE_RESIDUAL:
        yield _distance_residuals(criterion, view)
    elif measure == Measure.UNIT_WEIGHT:
        yield from _unit_weight(criterion, view)
    else:
        yield from _misclosures(criterion, view, every)


def _bears_on(criterion: Criterion, view: SolutionView) -> bool:
    def has(*kinds: Kind) -> bool:
        return bool((view.observations.are(*kinds) & view.observations.in_use).any())

    if criterion.measure in _KINDS:
        return has(*_KINDS[criterion.measure])
    if not criterion.measure.is_of_heights:
        return view.has_plan
    kinds = {
        "any": True,
        "ellipsoidal": view.has_plan and has(Kind.DX, Kind.POS_HEIGHT),
        "orthometric": not has(Kind.DX) or bool(np.isfinite(view.solution.geoid_m).any()),
    }
    return view.has_height and kinds[criterion.heights]


def _precision(criterion: Criterion, confidence: float, view: SolutionView, among: Bools) -> Tested:
    solution, measure = view.solution, criterion.measure
    axis = 2 if measure.is_of_heights else 0
    is_given = is_control(view.stations.roles[:, axis])
    # A plan's stations are all wanted, even one that no line reaches yet.
    is_whole = not (solution.is_plan and (among & ~is_given & ~solution.observed.any(axis=1)).any())
    among = among & solution.observed[:, axis]
    if measure.is_of_stations:
        ends = np.flatnonzero(among & ~is_given).repeat(2).reshape(-1, 2)
        covariance_m2, length_m = solution.covariance_m2[ends[:, 0]], np.full(len(ends), np.nan)
    else:
        ends, is_every = pairs_for(criterion, view, among, is_given)
        (first, second), is_whole = ends.T, is_whole and is_every
        covariance_m2 = solution.relative_covariance_m2(first, second, view.stage)
        lines_m = solution.frame.on_ground_m(first, view.drawn_m[second] - view.drawn_m[first])
        length_m = np.hypot(*lines_m.T)
    borrowed = solution.borrowed(*ends.T)
    precision = Precision(
        covariance_m2, np.zeros(len(ends)), confidence, view.factor_dof, [0, 1, 2], borrowed
    )
    size_m = {
        "ellipse": precision.regions.major_m,
        "circle": precision.regions.radius_m,
        "height": precision.regions.bar_m,
        "sd": np.hypot(*precision.sd_m[:, :2].T),
        "height_sd": precision.sd_m[:, 2],
    }[measure.value.partition("_")[2]]
    kept = np.isfinite(size_m)
    limit_m = criterion.limit(length_m[kept])
    return Tested(criterion, ends[kept], size_m[kept], limit_m, length_m[kept], (), is_whole)


def _distance_residuals(criterion: Criterion, view: SolutionView) -> Tested:
    read, residual_m = view.observations, np.abs(view.solution.residual)
    rows = read.are(Kind.DISTANCE, Kind.SLOPE_DIST) & read.in_use & np.isfinite(residual_m)
    ends, length_m = np.column_stack([read.origin, read.target])[rows], read.value[rows]
    return Tested(criterion, ends, residual_m[rows], criterion.limit(length_m), length_m)


def _unit_weight(criterion: Criterion, view: SolutionView) -> Iterator[Tested]:
    """The a-posteriori σ of a usual direction. An angle is two of them."""
    read, factor = view.observations, view.solution.variance_factor
    rows = read.are(Kind.DIRECTION, Kind.ANGLE) & read.in_use & (read.sd > 0)
    if rows.any() and np.isfinite(factor):
        sd_rad = np.median((read.sd / np.where(read.are(Kind.ANGLE), np.sqrt(2), 1))[rows])
        value, limit, length_m = np.array([[sd_rad * factor**0.5], [criterion.limit()], [np.nan]])
        yield Tested(criterion, np.full((1, 2), -1), value, limit, length_m)


def _misclosures(
    criterion: Criterion, view: SolutionView, every: Sequence[Checks]
) -> Iterator[Tested]:
    for checks in every:
        for check, closures in checks.closures.items():
            if criterion.measure == MEASURES[check]:
                size, count = closures.misclosure_m, closures.sides.astype(float)
            elif closures.angular and criterion.measure == ANGULAR_MEASURES[check]:
                size, count = closures.angular.misclosure_rad, closures.angular.count
            else:
                continue
            rows = np.flatnonzero(np.isfinite(size))
            run_once = len(checks.links) - len(closures) if check == Check.SECTION else 0
            # A path is shown on its middle link.
            middles = [w[len(w) // 2 - 1 :][:2] for w in stations_of(checks, closures, rows)]
            length_m = closures.known_length_m[rows]
            yield Tested(
                criterion,
                np.array(middles, np.intp).reshape(-1, 2),
                np.abs(size[rows]),
                criterion.limit(length_m, count[rows]),
                length_m,
                path_names(view.solution.network, checks, closures, rows),
                left_out=closures.left_out + len(closures) - len(rows) + run_once,
            )
