"""Results that pass every test and still cannot be right: a unit or a meaning was mistaken."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..adjustment import Solution
from ..adjustment.frames import Space
from ..arrays import Floats
from ..errors import NAMES_SHOWN, listed
from ..i18n import tr, translatable
from ..log import Log
from ..maths.neighbours import kd_tree
from ..network import Kind, Role
from ..settings.assumptions import MIN_EFFECT_M, Assumption, length_text
from ..settings.units import Units

LAND_M = (-450.0, 8_900.0)  # from the Dead Sea to Everest
MAX_SIGHT_M = 50_000.0
MAX_INSTRUMENT_M, MAX_TARGET_M = 3.0, 10.0
MAX_LEVELLED_SLOPE = 0.5
MAX_LAND_SLOPE, LONG_LINE_M = 1.0, 1_000.0
USUAL_SLOPE = 0.1
FLATTER = 4  # how much, for baselines to look like east, north and up
SAME_MARK_SIGMAS = 4
SAME_PLACE_M, SAME_HEIGHT_M = (1.0, 5.0), (0.005, 0.05)  # the least and the most tolerance
SKETCHED_WITHIN_M = 50.0  # the position of a benchmark is often rough
MAX_CHANCE = 0.2  # of two benchmarks having one height by accident


def check_plausibility(solution: Solution, log: Log) -> None:
    if solution.is_plan:
        return
    checks = (_local_baselines, _heights, _slopes, _observed_sizes, _control_under_another_name)
    for check in checks:
        for assumption in check(solution):
            assumption.report(solution.settings, log)


def _local_baselines(solution: Solution) -> Iterator[Assumption]:
    """East, north and up, taken for geocentric, tilt a site by its co-latitude."""
    network, observations = solution.network, solution.network.observations
    rows = observations.baseline_rows()
    rows = rows[observations.in_use[rows[:, 0]]]
    if network.system.is_local or not len(rows):
        return
    vector_m = observations.value[rows]
    up = solution.frame.horizon_axes(observations.origin[rows[:, 0]])[:, 2]
    rise_m = np.einsum("ki,ki->k", vector_m, up)
    least_m = max(USUAL_SLOPE * np.linalg.norm(vector_m), FLATTER * np.linalg.norm(vector_m[:, 2]))
    if np.linalg.norm(rise_m) > least_m:
        yield Assumption(
            "geocentric",
            tr(
                "The baselines were read as geocentric, which makes the site steep. They look "
                "more like east, north and up."
            ),
            tr("If they are, export them again as geocentric vectors, or adjust without a CRS."),
            float(np.abs(rise_m - vector_m[:, 2]).max()),
            layer=network.sources[observations.source[rows[0, 0]]],
        )


def _heights(solution: Solution) -> Iterator[Assumption]:
    """A site grid may have any false height."""
    network, height_m = solution.network, solution.coordinates_m[:, 2]
    if network.system.is_local or solution.frame.space == Space.PLAN:
        return
    beyond_m = (
        np.nan_to_num(np.abs(height_m - np.clip(height_m, *LAND_M))) * solution.observed[:, 2]
    )
    if beyond_m.any():
        worst, units = int(np.argmax(beyond_m)), Units.of(solution.settings)
        yield Assumption(
            "heights",
            tr(
                "These stations are higher or lower than any land: {stations}. The height of "
                "{name} is {height}.",
                stations=listed(network.stations.name[beyond_m > 0], 5),
                name=network.stations.name[worst],
                height=length_text(height_m[worst], units),
            ),
            tr("Check the units, and what the columns hold."),
            code="implausible",
            station=network.stations.name[worst],
        )


def _slopes(solution: Solution) -> Iterator[Assumption]:
    observations = solution.network.observations
    levelled = np.abs(observations.value) / observations.length_m / MAX_LEVELLED_SLOPE
    is_long = observations.length_m > LONG_LINE_M / 10  # stairs and shafts are short
    steepness = np.where(observations.are(Kind.DH) & is_long, levelled, 0.0)
    if solution.frame.space == Space.SPATIAL:
        rows = np.flatnonzero(observations.are(Kind.ZENITH, Kind.DX))
        line_m = solution.frame.flattened().baseline_m(
            observations.origin[rows], observations.target[rows]
        )
        level_m = np.fmax(np.hypot(line_m[:, 0], line_m[:, 1]), LONG_LINE_M)
        steepness[rows] = np.abs(line_m[:, 2]) / level_m / MAX_LAND_SLOPE
    message = translatable("These lines are steeper than any land: {observations}.")
    yield from _beyond(solution, "slopes", steepness, message)


def _observed_sizes(solution: Solution) -> Iterator[Assumption]:
    observations = solution.network.observations
    length_m = observations.value * observations.are(Kind.DISTANCE, Kind.SLOPE_DIST)
    message = translatable(
        "These distances are longer than a total station measures: {observations}."
    )
    yield from _beyond(solution, "lengths", length_m / MAX_SIGHT_M, message)
    if solution.frame.space == Space.SPATIAL:
        share = np.fmax(
            np.abs(observations.inst_h_m) / MAX_INSTRUMENT_M,
            np.abs(observations.target_h_m) / MAX_TARGET_M,
        )
        message = translatable(
            "The instrument or the target is higher than a tripod or a pole in: {observations}."
        )
        yield from _beyond(solution, "tripods", share * observations.are(Kind.ZENITH), message)


def _beyond(solution: Solution, key: str, share: Floats, message: str) -> Iterator[Assumption]:
    """For the observations whose `share` of a limit is over 1, the worst first."""
    network, observations = solution.network, solution.network.observations
    rows = np.flatnonzero((share > 1) & observations.in_use)
    if len(rows):
        rows = rows[np.argsort(-share[rows], kind="stable")]
        yield Assumption(
            key,
            tr(message, observations=listed(map(network.describe, rows[:3]), 3, len(rows))),
            tr("Check the units, and what the columns hold."),
            code="implausible",
            layer=network.sources[observations.source[rows[0]]],
            source_row=int(observations.row[rows[0]]),
        )


def _control_under_another_name(solution: Solution) -> Iterator[Assumption]:
    """A new station that lands on control which nothing observes is probably that control."""
    stations, in_plan = solution.network.stations, solution.frame.space != Space.HEIGHT
    axes = [0, 1] if in_plan else [2]
    role, given_m = stations.roles[:, axes[0]], stations.given_m[:, axes]
    idle = np.flatnonzero(
        ~solution.observed.any(axis=1) & np.isfinite(given_m[:, 0]) & (role != Role.NEW)
    )
    found_m = solution.coordinates_m[:, axes]
    new = np.flatnonzero(
        solution.observed[:, axes[0]] & (role == Role.NEW) & np.isfinite(found_m[:, 0])
    )
    if not len(idle) or not len(new):
        return
    apart_m, nearest = kd_tree(given_m[idle]).query(found_m[new])
    control = idle[nearest]
    sd_m = np.sqrt(np.abs(solution.station_cofactor_m2[new][:, axes, axes].sum(axis=1)))
    tolerance_m = np.clip(SAME_MARK_SIGMAS * sd_m, *(SAME_PLACE_M if in_plan else SAME_HEIGHT_M))
    is_same = apart_m < tolerance_m
    if in_plan:
        rise_m = solution.coordinates_m[new, 2] - stations.height_m[control]
        is_same &= ~(np.abs(rise_m) > SAME_PLACE_M[1])
    else:
        offset_m = stations.plane_m[new] - stations.plane_m[control]
        is_same &= ~(np.hypot(*offset_m.T) > SKETCHED_WITHIN_M)
        low_m, high_m = found_m[new].min() - 1, found_m[new].max() + 1
        rivals = ((given_m[idle] > low_m) & (given_m[idle] < high_m)).sum()
        is_same &= rivals * 2 * tolerance_m.sum() / (high_m - low_m) < MAX_CHANCE
    for place in np.flatnonzero(is_same)[:NAMES_SHOWN]:
        name, other = stations.name[new[place]], stations.name[control[place]]
        yield Assumption(
            "different_stations",
            tr(
                "The new station {name} comes out {distance} from the control station {control}, "
                "which nothing observes. They are taken as two marks, so {control} holds nothing.",
                name=name,
                control=other,
                distance=length_text(apart_m[place], Units.of(solution.settings)),
            ),
            tr("If they are one mark, give it one name in every layer."),
            max(float(apart_m[place]), float(sd_m[place]), 2 * MIN_EFFECT_M),
            station=name,
        )
