"""Plan and heights in turn, since each helps to find the other."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from ...arrays import Bools, Floats
from ...log import Log
from ...maths.groups import Points, as_east_north, as_points
from ...network import Kind, Network, Role
from ...network.observations import COORDINATES
from ...settings import Azimuths, Settings, Surface
from .baselines import vectors_of
from .given import PLAINLY_WRONG, coincident
from .grid import grid_factors, home_m
from .heights import Heights, carried_heights
from .lines import lines_of
from .measures import Measures
from .plan import Priors, find_plan
from .sights import Sights
from .spheres import Spheres, own_frame, place_by_spheres
from .ties import Lengths, Readings, lengths_of, readings_of
from .trials import place_by_trials

FEW_MISSING = 300  # coordinates; with more, guessed level lengths are tried before iterating
Placer = Callable[[Floats, Floats, Log], tuple[Floats, Bools]]


class Search:
    """One search for starting coordinates. Coordinates once found are held in later rounds."""

    def __init__(
        self, network: Network, wanted: Bools, settings: Settings, log: Log, distrust: bool
    ) -> None:
        stations, observed = network.stations, network.observations
        usable = observed.in_use & np.isfinite(observed.value) & ~observed.are(*COORDINATES)
        self._observed = observed if usable.all() else observed.take(usable)
        self._system, self._wanted, self._log = network.system, wanted, log
        self._distrust, self._settings = distrust, settings
        self._given_m = stations.given_m
        trusted = (stations.roles == Role.FIXED) | (stations.roles == Role.WEIGHTED)
        self._trusted_m = np.where(trusted, self._given_m, np.nan)
        if wanted[:, :2].any():
            self._given_m[coincident(as_points(self._given_m)) & ~trusted[:, 0], :2] = np.nan
        self._sights = Sights.of(self._observed, self._system.is_local, settings.refraction)
        self._vectors = vectors_of(self._observed, self._system, self._trusted_m, self._given_m)
        self.twofold = np.zeros(len(stations), bool)  # two solutions fitted, at some stage
        self._two_in_space = self.twofold.copy()  # and in this round, despite the heights
        self._has_tilts = bool(self._observed.are(Kind.SLOPE_DIST, Kind.ZENITH).any())
        self.either_hand = False

    def solve(self) -> Floats:
        """(n, 3), with NaN for what could not be found."""
        if self._wanted[:, 2].any() and self._sights.bare_slopes.any():
            self._begin_in_space()
        guess = False
        while True:
            found_m, heights = self._plan_and_heights(guess)
            missing, self._two_in_space[:] = self._missing_count(found_m), False
            if missing == 0:
                return found_m
            attempts = self._in_space(found_m, heights, guess or missing <= FEW_MISSING)
            more_m = next((each for each in attempts if self._missing_count(each) < missing), None)
            if more_m is not None:
                if self._missing_count(more_m) == 0:
                    return more_m
                self._trust(more_m)
            elif guess or self._two_in_space.any() or not self._has_tilts:
                return found_m
            else:
                guess = True

    def _in_space(self, found_m: Floats, heights: Heights, thorough: bool) -> Iterator[Floats]:
        """What may add to `found_m` once plan and heights have each gone as far as they can."""
        if not self._wanted[:, 2].any():
            return
        if self._sights.bare_slopes.any():
            yield self._by_spheres(found_m)
        if thorough and self._has_tilts and np.isfinite(found_m[:, 2]).any():
            yield self._by_trials(found_m)
        floating = self._wanted[:, 2] & ~self._two_in_space
        height_m = np.where(floating, heights.value_m, found_m[:, 2])
        yield np.column_stack([found_m[:, :2], height_m])

    def _missing_count(self, found_m: Floats) -> int:
        return int((self._wanted & np.isnan(found_m)).sum())

    def _trust(self, found_m: Floats) -> None:
        self._trusted_m = np.where(np.isnan(self._trusted_m), found_m, self._trusted_m)
        self._given_m = np.where(np.isnan(self._trusted_m), self._given_m, self._trusted_m)

    def _plan_and_heights(self, guess: bool) -> tuple[Floats, Heights]:
        points, heights = as_points(self._given_m), self._heights(None)
        if self._wanted[:, :2].any():
            points = self._plan(self._sights.level_lengths_m(heights, guess), guess)
        if self._observed.are(Kind.ZENITH).any():
            heights = self._heights(self._spans_m(points))
        return np.column_stack([as_east_north(points), heights.absolute_m]), heights

    def _spans_m(self, points: Points) -> Floats:
        return np.abs(points[self._observed.target] - points[self._observed.origin]) / self._scale

    def _heights(self, span_m: Floats | None) -> Heights:
        rises = self._sights.rises(self._vectors, span_m)
        known_m = self._trusted_m[:, 2], self._given_m[:, 2]
        return carried_heights(rises, *known_m, self._distrust, self._log)

    def _plan(self, level_m: Floats, guess: bool) -> Points:
        readings, lengths = self._ties(level_m)
        known = as_points(self._trusted_m), as_points(self._given_m)
        # Slope distances may supply the scale on the next pass, so fix no arbitrary one yet.
        unused = np.isnan(level_m) & self._observed.are(Kind.SLOPE_DIST, Kind.ZENITH)
        home = self._home if guess or len(lengths) or not unused.any() else None
        priors = Priors(*known, self._wanted[:, :2].any(axis=1), home)
        plan = find_plan(readings, lengths, priors, self._distrust, self._log)
        self.twofold |= plan.twofold
        self.either_hand |= plan.either_hand
        return plan.points

    def _ties(self, level_m: Floats) -> tuple[Readings, Lengths]:
        geodetic = (self._settings.azimuths == Azimuths.GEODETIC) | (self._observed.reference >= 0)
        readings = readings_of(self._observed, geodetic * np.angle(self._grid), self._vectors)
        return readings, lengths_of(self._observed, level_m * self._scale, self._vectors)

    def _begin_in_space(self) -> None:
        """Slope distances are used first, so that rough coordinates do not replace their result."""
        if np.isnan(self._given_m).all() and self._sights.bare_slopes.all():
            frame_m = own_frame(self._spheres, len(self._given_m), self._log)
            self._trust(frame_m * self._stretch + [self._home.imag, self._home.real, 0])
            self.either_hand = True
        given_m = self._given_m / self._stretch
        wrong = self._spheres.misses_m(given_m, given_m) > PLAINLY_WRONG * self._spheres.radius_m
        known_m = self._trusted_m if self._distrust or wrong.any() else self._given_m
        self._trust(np.where(np.isnan(known_m), self._by_spheres(known_m), np.nan))

    def _by_spheres(self, known_m: Floats) -> Floats:
        return self._added(partial(place_by_spheres, self._spheres), known_m, 1 / self._stretch)

    def _by_trials(self, known_m: Floats) -> Floats:
        points, scale = as_points(known_m), self._stretch[0]
        lines, _ = lines_of(*self._ties(self._sights.level_m), points, self._log)
        tilts = self._sights.measures(self._vectors, self._spans_m(points), scale)
        measures = Measures.concatenate([Measures.of_lines(lines.oriented(points)), tilts])
        return self._added(partial(place_by_trials, measures), known_m, scale / self._stretch)

    def _added(self, place: Placer, known_m: Floats, factors: Floats) -> Floats:
        """`place` needs one scale for plan and heights, which the `factors` give them."""
        found_m, twofold = place(known_m * factors, self._given_m * factors, self._log)
        self.twofold |= twofold
        self._two_in_space |= twofold
        return np.where(np.isnan(known_m), found_m / factors, known_m)

    @cached_property
    def _spheres(self) -> Spheres:
        return Spheres.of(self._observed.take(self._sights.bare_slopes))

    @cached_property
    def _stretch(self) -> Floats:
        scale = np.median(self._scale)
        return np.array([scale, scale, 1.0])

    @cached_property
    def _home(self) -> complex:
        east_m, north_m, _ = home_m(self._system, self._given_m)
        return complex(north_m, east_m)

    @cached_property
    def _scale(self) -> Floats:
        on_grid = self._settings.surface == Surface.GRID
        return np.where(on_grid & (self._observed.kind == Kind.DISTANCE), 1.0, np.abs(self._grid))

    @cached_property
    def _grid(self) -> Points:
        return grid_factors(self._observed, self._system, self._trusted_m, self._given_m)
