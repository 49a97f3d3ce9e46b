"""The sightings, checked against the coordinates that the instrument computed from them.

Points in plan are complex: north + i·east.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from ....geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ....i18n import tr
from ..survey import Survey, in_line
from .points import Points
from .records import Position, Setup, Sighting, within

ROUNDING_M = 0.012
SCALE_SHARE = 0.0012  # the instrument may have reduced its distances to a grid
ANGLE_RAD = 0.0005  # and may have taken a mean of faces
SAME_AZIMUTH_DEG = 0.1
LOOK_AHEAD = 50
WINDOW = 6  # the sightings from which the instrument's place is found


class Shot(NamedTuple):
    place: int  # among the set-up's sightings
    target: str
    polar_m: complex  # from the instrument, in the frame of its circle
    stored_m: complex


class Pose(NamedTuple):
    """Where the instrument stood, and how its circle was turned."""

    station_m: complex
    turn: complex  # of length 1

    def fits(self, shot: Shot) -> bool:
        length_m = abs(shot.polar_m)
        miss_m = (shot.stored_m - self.station_m) / (self.turn * _unit(shot.polar_m)) - length_m
        along, across = (ROUNDING_M + share * length_m for share in (SCALE_SHARE, ANGLE_RAD))
        return abs(miss_m.real) <= along and abs(miss_m.imag) <= across

    def support(self, shots: Sequence[Shot]) -> int:
        return len({shot.target for shot in shots if self.fits(shot)})


def axes_are_swapped(setups: Sequence[Setup], points: Points) -> bool:
    """Whether the file's azimuths fit its coordinates only with east and north exchanged."""
    straight = swapped = count = 0
    for line_m, azimuth_deg in _azimuths(setups, points):
        computed_deg = math.degrees(cmath.phase(line_m))
        slack_deg = SAME_AZIMUTH_DEG + math.degrees(ROUNDING_M / abs(line_m))
        fits = [abs(within(a - azimuth_deg)) < slack_deg for a in (computed_deg, 90 - computed_deg)]
        if not all(fits):
            count, straight, swapped = count + 1, straight + fits[0], swapped + fits[1]
    return not straight and swapped > count / 2


def _azimuths(setups: Sequence[Setup], points: Points) -> Iterator[tuple[complex, float]]:
    for setup in setups:
        station_m, back = setup.position.plan_m, setup.backsight
        station_m = points.position(setup.station).plan_m if station_m is None else station_m
        ends, turn_deg = [], 0.0
        if back and back.azimuth_deg is not None:
            ends.append((points.position(back.target).plan_m, back.azimuth_deg))
            turn_deg = 0.0 if back.circle_deg is None else back.azimuth_deg - back.circle_deg
        for sighting in setup.sightings:
            if sighting.face_one_deg is not None:
                ends.append((sighting.stored.plan_m, sighting.face_one_deg + turn_deg))
        for end_m, azimuth_deg in ends:
            if station_m is not None and end_m is not None and end_m != station_m:
                yield end_m - station_m, azimuth_deg


def split_at_moves(setup: Setup, survey: Survey) -> list[Setup]:
    """A new set-up where the stored coordinates show one, and a warning where they just differ."""
    shots, station_m = list(_shots(setup)), setup.position.plan_m
    pose = _best(_poses(shots[:WINDOW], station_m), shots[:WINDOW])
    parts, starts, farthest = [setup], [0], None
    for at, shot in enumerate(shots if pose else []):
        if pose and not pose.fits(shot):
            changed = _changed(pose, shots[at : at + WINDOW])
            ahead = shots[at : at + LOOK_AHEAD]
            if changed and any(pose.fits(each) and not changed.fits(each) for each in ahead):
                changed = None  # an instrument does not move back: these points are offsets
            if changed and farthest and not changed.fits(farthest):
                parts.append(_moved(parts[-1], pose, changed, setup.sightings[shot.place], survey))
                starts.append(shot.place)
                pose, farthest = changed, None
            elif changed and farthest:  # the same pose, known better from longer sights
                pose = changed
            else:
                _tally(survey, setup.sightings[shot.place])
                continue
        farthest = max(shot, farthest or shot, key=lambda each: abs(each.polar_m))
    survey.checked += len(shots) if pose else 0
    ends = [*starts[1:], len(setup.sightings)]
    parts = [replace(p, sightings=setup.sightings[a:b]) for p, a, b in zip(parts, starts, ends)]
    for part in parts:
        _check_heights(part, survey)
    return parts


def _shots(setup: Setup) -> Iterator[Shot]:
    for place, sighting in enumerate(setup.sightings):
        length_m, direction_deg = sighting.horizontal_m, sighting.face_one_deg
        stored_m = sighting.stored.plan_m
        if sighting.is_used and length_m and direction_deg is not None and stored_m is not None:
            polar_m = cmath.rect(length_m, math.radians(direction_deg))
            yield Shot(place, sighting.target, polar_m, stored_m)


def _poses(shots: Sequence[Shot], station_m: complex | None) -> Iterator[Pose]:
    """From each shot if the station is known, else from each pair; the longest lines first."""
    shots = sorted(shots, key=lambda shot: -abs(shot.polar_m))
    if station_m is not None:
        yield from (Pose(station_m, _unit((s.stored_m - station_m) / s.polar_m)) for s in shots)
        return
    for a, b in sorted(combinations(shots, 2), key=lambda ab: -abs(ab[0].polar_m - ab[1].polar_m)):
        if a.target != b.target and a.polar_m != b.polar_m:
            turn = _unit((a.stored_m - b.stored_m) / (a.polar_m - b.polar_m))
            yield Pose((a.stored_m + b.stored_m - turn * (a.polar_m + b.polar_m)) / 2, turn)


def _best(poses: Iterator[Pose], shots: Sequence[Shot]) -> Pose | None:
    """The pose that fits most; rather one that fits from the first, as a move may follow."""

    def merit(pose: Pose) -> tuple[bool, int]:
        return pose.fits(shots[0]) and pose.support(shots) > 1, pose.support(shots)

    return max(poses, key=merit, default=None)


def _changed(pose: Pose, shots: Sequence[Shot]) -> Pose | None:
    """A pose that fits the first shot and the next target: turned, shifted, or both."""
    first = shots[0]
    second = next((shot for shot in shots if shot.target != first.target), None)
    if second is None:
        return None
    shifted = Pose(first.stored_m - pose.turn * first.polar_m, pose.turn)
    simple = [*_poses([first, second], pose.station_m), shifted]
    free = [each for each in _poses(shots, None) if each.support(shots) > 2]
    return next((each for each in simple + free if each.support([first, second]) == 2), None)


def _moved(setup: Setup, old: Pose, new: Pose, first: Sighting, survey: Survey) -> Setup:
    where = in_line(first.target, first.line)
    if abs(new.station_m - old.station_m) <= ROUNDING_M:
        survey.tally(
            tr(
                "The instrument's own coordinates show that its circle was turned before these "
                "points, so each begins a new set."
            ),
            where,
        )
        return replace(setup, backsight=None)
    survey.tally(
        tr(
            "The instrument's own coordinates show that it moved before these points, with no "
            "station record. Each begins a set-up of its own: give that its name and its backsight."
        ),
        where,
    )
    return Setup("", first.line, Position(new.station_m.imag, new.station_m.real))


def _check_heights(setup: Setup, survey: Survey) -> None:
    if setup.position.height_m is None:
        return
    for each in setup.sightings:
        if each.stored.height_m is None or each.zenith_deg is None or each.slope_m is None:
            continue
        rise_m = each.slope_m * math.cos(math.radians(each.zenith_deg))
        dh_m = rise_m + (each.inst_h_m or 0.0) - (each.target_h_m or 0.0)
        slack_m = ROUNDING_M + each.slope_m * (ANGLE_RAD + each.slope_m / MEAN_EARTH_RADIUS_M)
        miss_m = each.stored.height_m - setup.position.height_m - dh_m
        if each.is_used and each.has_heights and abs(miss_m) > slack_m:
            survey.tally(
                tr(
                    "Sightings disagree with the heights that the instrument stored for them. "
                    "Check the instrument and target heights."
                ),
                in_line(each.target, each.line),
            )


def _tally(survey: Survey, sighting: Sighting) -> None:
    survey.tally(
        tr(
            "Sightings disagree with the coordinates that the instrument stored for them. Check "
            "the station, the units and any offsets."
        ),
        in_line(sighting.target, sighting.line),
    )


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1.0
