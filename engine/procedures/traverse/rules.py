"""The classical computation: first the angles are closed, then the coordinates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints, wrap_pi
from ...errors import InputError, listed
from ...i18n import tr
from ...maths.graphs.paths import Pair
from ...network import Stations
from ...settings import AngleUnit, Settings
from ...settings.traverse import Rule, TraverseOptions
from .route import Route
from .sides import Sides

STRAIGHT_M = 1e-3  # a traverse with less extent along an axis gives the transit rule no shares


class Orientation(Enum):
    KNOWN = "known"  # from a sight to control, or an azimuth
    FITTED = "fitted"  # turned to fit its control stations
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Rounding:
    """The steps to which the sheet is kept; zero for full precision."""

    angle_rad: float = 0.0
    length_m: float = 0.0

    @classmethod
    def of(cls, settings: Settings, options: TraverseOptions) -> Rounding:
        if not options.rounded:
            return cls()
        unit = settings.angle_unit
        step_rad = unit.small_rad / (10 if unit == AngleUnit.GON else 1)
        return cls(step_rad, settings.length_unit.metres / 100)


class Span(NamedTuple):
    """From one known bearing to the next, as sides; or from control to control, along the route."""

    first: int
    last: int
    misclosure: Any  # computed minus known: radians, or metres east and north


@dataclass(frozen=True, eq=False)
class Computation:
    route: Route
    sides: Sides  # rounded if asked, and with the known bearings as they were used
    orientation: Orientation
    orienting_sights: list[Pair]  # whose given bearing went into the result
    angular: list[Span]
    angle_correction_rad: Floats  # for each side
    bearing_rad: Floats
    linear: list[Span]
    step_m: Floats  # (legs, 2) east and north, before their correction
    step_correction_m: Floats
    plane_m: Floats  # (legs + 1, 2) along the route

    @property
    def leg_rows(self) -> Ints:
        return np.flatnonzero(self.sides.is_leg)

    @property
    def checked_count(self) -> int:
        """How many stations, from the start, lie between control stations."""
        return self.linear[-1].last + 1 if self.linear else 1

    def as_one_loop(self) -> Computation:
        """A ring with only its start held. It closes on itself, however it has been turned."""
        whole = Span(0, len(self.step_m), self.step_m.sum(axis=0))
        return replace(self, linear=[whole], orientation=Orientation.ASSUMED)


def compute(
    route: Route, sides: Sides, stations: Stations, rule: Rule, rounding: Rounding
) -> Computation:
    sides = sides.replace(
        angle_rad=rounded(sides.angle_rad, rounding.angle_rad),
        known_rad=rounded(sides.known_rad, rounding.angle_rad),
        length_m=rounded(sides.length_m, rounding.length_m),
    )
    given_rad, orienting = sides.known_rad, np.flatnonzero(np.isfinite(sides.known_rad))
    # A ring or an unoriented traverse is computed as it stands, and turned afterwards.
    if is_provisional := sides.is_ring or not len(orienting):
        sides, orienting = _with_first_leg_north(sides), orienting[:1]
    elif sides.at[0] == sides.to[0]:  # every azimuth was carried from north
        orienting = np.arange(len(sides))
    _refuse_missing_angles(sides, stations)
    angular, correction_rad = close_angles(sides, rule, rounding.angle_rad)
    forward_rad, backward_rad = carried_rad(sides, correction_rad)
    bearing_rad = np.where(np.isnan(forward_rad), backward_rad, forward_rad)

    path, length_m = route.stations, sides.length_m[sides.is_leg]
    held = route.control | route.junctions
    known = [place for place, station in enumerate(path) if station in held]
    orientation = Orientation.KNOWN
    if is_provisional:
        if len(orienting):
            turn_rad = (given_rad - bearing_rad)[orienting[0]]
        else:
            unturned_m = steps_m(bearing_rad[sides.is_leg], length_m)
            orientation, turn_rad = _turn_to_fit(route, stations, known, unturned_m)
        turn_rad = rounded(turn_rad, rounding.angle_rad)
        sides = sides.replace(known_rad=sides.known_rad + turn_rad)
        bearing_rad = bearing_rad + turn_rad

    step_m = rounded(steps_m(bearing_rad[sides.is_leg], length_m), rounding.length_m)
    given_m = rounded(stations.plane_m[path], rounding.length_m)
    linear, correction_m = _close_steps(step_m, length_m, given_m, known, rule, rounding.length_m)
    plane_m = given_m[0] + np.vstack([[0, 0], np.cumsum(step_m + correction_m, axis=0)])
    plane_m[known] = stations.plane_m[path][known]
    return Computation(
        route,
        sides,
        orientation,
        list(zip(sides.at[orienting].tolist(), sides.to[orienting].tolist())),
        angular,
        correction_rad,
        bearing_rad % (2 * np.pi),
        linear,
        step_m,
        correction_m,
        plane_m,
    )


def steps_m(bearing_rad: Floats, length_m: Floats) -> Floats:
    return length_m[:, None] * np.column_stack([np.sin(bearing_rad), np.cos(bearing_rad)])


def carried_rad(sides: Sides, correction_rad: Any = 0.0) -> tuple[Floats, Floats]:
    """Bearings carried forward and backward from the nearest known ones; NaN where none leads."""
    turn_rad = sides.angle_rad + correction_rad - np.pi * np.roll(sides.is_leg, 1)
    total_rad = np.cumsum(np.nan_to_num(wrap_pi(turn_rad)))
    forward, backward = (
        np.where(source >= 0, sides.known_rad[source] + total_rad - total_rad[source], np.nan)
        for source in sides.nearest(np.isfinite(sides.known_rad))
    )
    return forward, backward


def rounded(values: Any, step: float) -> Any:
    """A half goes to the even neighbour, whatever binary fractions have made of it."""
    return np.round(np.round(values / step, 6)) * step if step else values


def shares(total: float, weights: Floats, step: float) -> Floats:
    """In proportion to the weights. In whole steps, those left over go to the largest rests."""
    exact = total * weights / weights.sum()
    if not step:
        return exact
    whole, rest = np.divmod(np.round(np.abs(exact) / step, 9), 1)
    left_over = round(abs(total) / step - whole.sum())
    whole[np.argsort(-rest, kind="stable")[:left_over]] += 1
    return np.sign(total) * whole * step


def _with_first_leg_north(sides: Sides) -> Sides:
    known_rad = np.full(len(sides), np.nan)
    known_rad[np.argmax(sides.is_leg)] = 0
    if sides.is_ring:
        known_rad[-1] = 0
    return sides.replace(known_rad=known_rad)


def _refuse_missing_angles(sides: Sides, stations: Stations) -> None:
    before, after = sides.nearest(np.isfinite(sides.known_rad))
    lost = (before < 0) & (after < 0)
    if not lost.any():
        return
    breaks = np.isnan(sides.angle_rad) & (lost | np.roll(lost, 1)) & (sides.back >= 0)
    corners = stations.name[np.column_stack([sides.back, sides.at, sides.to])[breaks]]
    raise InputError(
        tr(
            "The bearings cannot be carried through, because these angles are missing: {angles}. "
            "Give each as an angle, or as two directions of one set.",
            angles=listed(" → ".join(corner) for corner in corners),
        )
    )


def close_angles(sides: Sides, rule: Rule, step_rad: float) -> tuple[list[Span], Floats]:
    weights = np.ones(len(sides))
    if rule == Rule.KOREAN_REPETITION:  # a mark of unknown distance counts as an average leg
        usual_m = sides.length_m[sides.is_leg].mean()
        weights = 1 / np.where(sides.length_m > 0, sides.length_m, usual_m)
    forward_rad, backward_rad = carried_rad(sides)
    known = np.flatnonzero(np.isfinite(sides.known_rad)).tolist()
    spans, correction_rad = [], np.zeros(len(sides))
    for first, last in zip(known, known[1:]):
        rows = slice(first + 1, last + 1)
        if np.isfinite(sides.angle_rad[rows]).all():
            turn_rad = sides.angle_rad[last] - np.pi * sides.is_leg[last - 1]
            misclosure = float(wrap_pi(forward_rad[last - 1] + turn_rad - backward_rad[last]))
            spans.append(Span(first, last, rounded(misclosure, step_rad)))
            correction_rad[rows] = shares(-spans[-1].misclosure, weights[rows], step_rad)
    return spans, correction_rad


def _turn_to_fit(
    route: Route, stations: Stations, known: list[int], step_m: Floats
) -> tuple[Orientation, float]:
    """Without a known bearing: the turn that points the traverse at its farthest control."""
    from_start_m = stations.plane_m[route.stations] - stations.plane_m[route.stations[0]]
    far = known[int(np.argmax(np.hypot(*from_start_m[known].T)))]
    if far:
        turn_rad = np.arctan2(*from_start_m[far]) - np.arctan2(*step_m[:far].sum(axis=0))
        return Orientation.FITTED, float(turn_rad)
    if route.is_loop:
        return Orientation.ASSUMED, float(np.nan_to_num(np.arctan2(*from_start_m[1])))
    raise InputError(
        tr(
            "Nothing orients the traverse from {station}. It needs an angle from a second control "
            "station, an azimuth, or a control station at its far end.",
            station=stations.name[route.stations[0]],
        )
    )


def _close_steps(
    step_m: Floats, length_m: Floats, given_m: Floats, known: list[int], rule: Rule, unit_m: float
) -> tuple[list[Span], Floats]:
    spans, correction_m = [], np.zeros_like(step_m)
    for first, last in zip(known, known[1:]):
        legs = slice(first, last)
        misclosure_m = rounded(step_m[legs].sum(axis=0) - (given_m[last] - given_m[first]), unit_m)
        spans.append(Span(first, last, misclosure_m))
        for axis in (0, 1):
            extent_m = np.abs(step_m[legs, axis])
            by_extent = rule in (Rule.TRANSIT, Rule.KOREAN_REPETITION)
            weights = extent_m if by_extent and extent_m.sum() > STRAIGHT_M else length_m[legs]
            correction_m[legs, axis] = shares(-misclosure_m[axis], weights, unit_m)
    return spans, correction_m
