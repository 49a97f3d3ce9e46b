"""Mix-ups that spoil a whole job. Each is tried and reported; none is ever applied."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..adjustment import Solution, readjust
from ..arrays import Floats
from ..errors import NetAdjustError
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Kind
from ..network.observations import ANGULAR, BASELINE
from ..network.stations import is_control
from ..settings import AngleUnit, Azimuths, LengthUnit, Surface
from .gross import GOOD_FIT, Job

VERY_BAD_FIT = 50.0
WIDESPREAD_W = 2.0  # the median |w|; one blunder in a large network leaves it under 1
TRIAL_SCALE = 1e-5
LARGEST_SCALE = 2e-3  # of any map grid in use for surveying
Trial = tuple[str, Job]  # what to tell the user, and the job with that mended


def mixups_that_mend(job: Job, solution: Solution | None, log: Log) -> list[tuple[str, float]]:
    """Each with the variance factor that it gives. `solution` is None if the job failed."""
    factor = np.inf if solution is None else solution.variance_factor
    if solution is not None and not (factor > GOOD_FIT and _is_widespread(solution)):
        return []
    trials = list(_other_reductions(job)) if solution is not None else []
    if factor > VERY_BAD_FIT:
        trials += [*_other_axes(job), *_other_angles(job), *_other_lengths(job), *_other_signs(job)]
    enough = min(factor / GOOD_FIT, max(GOOD_FIT, min(factor / 1000, 2 * VERY_BAD_FIT)))
    mended = []
    for index, (advice, trial) in enumerate(trials):
        found = trial.attempt(log.part(index / len(trials), (index + 1) / len(trials)))
        if found is not None and found.variance_factor < enough:
            mended.append((advice, found.variance_factor))
    if not mended and solution is not None:
        mended = [each for each in _other_scale(job, solution, log.part(1, 1)) if each[1] < enough]
    best = min((factor for _, factor in mended), default=0.0)
    return [each for each in mended if each[1] <= max(2 * best, 1.0)]


def _is_widespread(solution: Solution) -> bool:
    w = np.abs(solution.w[np.isfinite(solution.w)])
    return len(w) < 500 or bool(np.median(w) > WIDESPREAD_W)


def _has(job: Job, *kinds: Kind) -> bool:
    observations = job.network.observations
    return bool((observations.are(*kinds) & observations.in_use).any())


def _with_values(job: Job, kinds: tuple[Kind, ...], values: Floats) -> Job:
    observations = job.network.observations
    value = np.where(observations.are(*kinds), values, observations.value)
    return replace(job, network=job.network.with_observations(observations.replace(value=value)))


def _other_axes(job: Job) -> Iterator[Trial]:
    network = job.network
    if _has(job, *ANGULAR, *BASELINE) and np.isfinite(network.stations.plane_m).any():
        system = network.system
        swapped_m = system.to_plane(system.from_plane(network.stations.plane_m)[:, ::-1])
        swapped = network.with_stations(network.stations.replace(plane_m=swapped_m))
        advice = tr(
            "East and north seem to be swapped in the stations. Exchange the two columns, or "
            "change XY_ORDER if they are named x and y."
        )
        yield advice, replace(job, network=swapped)
    if network.system.is_geographic:
        flat = CoordinateSystem(None, job.settings.length_unit.metres)
        plane_m = flat.to_plane(network.system.from_plane(network.stations.plane_m))
        local = replace(network, system=flat, stations=network.stations.replace(plane_m=plane_m))
        advice = tr(
            "The coordinates seem to be in a plane, although their CRS is in degrees. Give the "
            "stations layer its true CRS, or none."
        )
        yield advice, replace(job, network=local)
    if _has(job, *(horizontal := (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH))):
        advice = tr(
            "The angles seem to run counter-clockwise, or back and fore sights are exchanged "
            "throughout. They must run clockwise."
        )
        yield advice, _with_values(job, horizontal, -network.observations.value)


def _other_angles(job: Job) -> Iterator[Trial]:
    if not _has(job, *ANGULAR):
        return
    declared, observations = job.settings.angle_unit, job.network.observations
    written = _numbers_as_written(observations.value, declared)
    readings = {
        AngleUnit.DEGREES: (
            tr("The angles seem to be in decimal degrees. Set ANGLE_UNIT to degrees."),
            np.radians(written),
        ),
        AngleUnit.PACKED_DMS: (
            tr("The angles seem to be packed as DDD.MMSS. Set ANGLE_UNIT to packed."),
            np.radians(_regrouped(written, 100, 60)),
        ),
        AngleUnit.GON: (
            tr("The angles seem to be in gon. Set ANGLE_UNIT to gon."),
            written * AngleUnit.GON.rad,
        ),
    }
    for unit, (advice, values) in readings.items():
        if unit != declared:
            yield advice, _with_values(job, ANGULAR, values)


def _numbers_as_written(angle_rad: Floats, unit: AngleUnit) -> Floats:
    number = angle_rad / unit.rad
    return _regrouped(number, 60, 100) if unit == AngleUnit.PACKED_DMS else number


def _regrouped(number: Floats, base: int, new_base: int) -> Floats:
    """Take the fraction as minutes and seconds in one base, and write them in another."""
    whole, rest = np.divmod(np.round(np.abs(number) * base**2, 6), base**2)
    minutes, seconds = np.divmod(rest, base)
    return np.sign(number) * (whole + minutes / new_base + seconds / new_base**2)


def _other_lengths(job: Job) -> Iterator[Trial]:
    lengths = (Kind.DISTANCE, Kind.SLOPE_DIST, Kind.DH, *BASELINE)
    if not _has(job, *lengths):
        return
    unit = job.settings.length_unit
    feet_m = (unit.metres, job.network.system.unit_m, LengthUnit.FOOT.metres)
    foot_m = next(each for each in feet_m if each != 1)
    if unit == LengthUnit.METRE:
        advice = tr("The observed lengths seem to be in feet. Set LENGTH_UNIT, or convert them.")
        yield advice, (in_feet := _scaled(job, lengths, foot_m))
        stations = job.network.stations
        if np.isfinite(stations.height_m).any() and not job.network.system.is_local:
            advice = tr("The lengths and the heights seem to be in feet. Set LENGTH_UNIT.")
            lower = stations.replace(height_m=stations.height_m * foot_m)
            yield advice, replace(job, network=in_feet.network.with_stations(lower))
    advice = tr(
        "The observed lengths seem to be in metres, and either the coordinates are in feet or "
        "LENGTH_UNIT says feet. Check LENGTH_UNIT and the CRS."
    )
    yield advice, _scaled(job, lengths, 1 / foot_m)


def _scaled(job: Job, kinds: tuple[Kind, ...], factor: float) -> Job:
    old = job.network.observations
    new = old.replace(inst_h_m=old.inst_h_m * factor, target_h_m=old.target_h_m * factor)
    scaled = replace(job, network=job.network.with_observations(new))
    return _with_values(scaled, kinds, old.value * factor)


def _other_signs(job: Job) -> Iterator[Trial]:
    values = job.network.observations.value
    if _has(job, Kind.DH):
        advice = tr("The height differences seem to have the wrong sign: dh is to minus from.")
        yield advice, _with_values(job, (Kind.DH,), -values)
    if _has(job, *BASELINE):
        advice = tr("The baselines seem to be reversed: dx, dy and dz are to minus from.")
        yield advice, _with_values(job, BASELINE, -values)


def _other_scale(job: Job, solution: Solution, log: Log) -> Iterator[tuple[str, float]]:
    """With under three control stations, a scale cannot be told from an error in one of them."""
    lengths = (Kind.DISTANCE, Kind.SLOPE_DIST)
    control = is_control(solution.network.stations.role) & solution.observed[:, 0]
    if control.sum() < 3 or not _has(job, *lengths):
        return
    observations = solution.network.observations
    step = TRIAL_SCALE * observations.value * observations.are(*lengths)
    try:
        trial = readjust(
            solution, observations.replace(value=observations.value + step), log.quiet()
        )
    except NetAdjustError:
        return
    before = solution.equations.whitened_residual
    change = trial.equations.whitened_residual - before
    steps = -(before @ change) / max(change @ change, 1e-30)
    left = before + steps * change
    # In a straight traverse one wrong distance looks just like a scale, and is likelier.
    without_worst = solution.weighted_square_sum - np.nan_to_num(solution.w**2).max()
    if abs(steps * TRIAL_SCALE) < LARGEST_SCALE and GOOD_FIT * (left @ left) < without_worst:
        advice = tr(
            "The distances fit the control once they are scaled by {ppm} ppm, as ground distances "
            "on a map grid would. Check CRS, SURFACE and the heights, then the distance meter.",
            ppm=f"{1e6 * steps * TRIAL_SCALE:+.0f}",
        )
        yield advice, float(left @ left) / solution.dof


def _other_reductions(job: Job) -> Iterator[Trial]:
    settings, system = job.settings, job.network.system
    if system.is_local or system.is_geographic:
        return
    if _has(job, Kind.DISTANCE, Kind.SLOPE_DIST):
        if settings.surface != Surface.GROUND:
            advice = tr("The distances seem to be ground distances. Set SURFACE to ground.")
            yield advice, replace(job, settings=replace(settings, surface=Surface.GROUND))
        if settings.surface != Surface.GRID:
            advice = tr(
                "The distances seem to be reduced to the grid already, rather than ground "
                "distances. Set SURFACE to grid."
            )
            yield advice, replace(job, settings=replace(settings, surface=Surface.GRID))
    if _has(job, Kind.AZIMUTH):
        advice = tr("Grid bearings and geodetic azimuths seem to be confused. Change AZIMUTHS.")
        other = Azimuths(1 - settings.azimuths)
        yield advice, replace(job, settings=replace(settings, azimuths=other))
