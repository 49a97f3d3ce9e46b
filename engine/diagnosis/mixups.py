"""Mix-ups that spoil a whole job. Each is undone on trial and costed; none is ever applied."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment import Solution
from ..arrays import Floats
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Kind
from ..network.observations import ANGULAR, BASELINE
from ..settings import AngleUnit, Azimuths, LengthUnit, Surface
from .causes import Fault
from .duplicate_names import duplicate_names
from .explanation import GOOD_VARIANCE, Explanation, Job, explain_solution
from .hypotheses import HORIZONTAL, LENGTHS, FaultKind
from .selection import CANDIDATE_GAP, misfit_cost

MIXUP_COST = 6.0  # less than a fault's, since a mix-up has no size to be fitted
DUPLICATE_NAME_COST = 25.0
VERY_BAD_FIT = 50.0
WIDESPREAD_W = 2.0  # the median |w|; a few blunders in a large network leave it smaller
SMALL_DOF, SMALL_ROWS = 10, 500
_MIRRORING = ("axes_swapped", "counter_clockwise")
Trial = tuple[Fault, Job]  # the mix-up, and the job without it


@dataclass(frozen=True)
class Mixup:
    cost: float
    fits: bool  # with it undone, nothing else is wrong
    faults: list[Fault]  # the likeliest first


def best_mixup(
    job: Job, solution: Solution | None, faults: Explanation | None, log: Log
) -> Mixup | None:
    """`solution` is None if the job failed; `faults` is the best explanation so far."""
    factor = np.inf if solution is None else solution.variance_factor
    trials: list[Trial] = []
    if solution is None or faults is None or _leaves_room(solution, faults):
        trials += [*_other_axes(job), *(_other_reductions(job) if solution else ())]
        if factor > VERY_BAD_FIT:
            trials += [*_other_angles(job), *_other_lengths(job), *_other_signs(job)]
    found = [each for fault, trial in trials if (each := _tried(fault, trial, factor, log))]
    if faults and factor > VERY_BAD_FIT and not any(each.fits for each in found):
        for fault, split in duplicate_names(job, faults, log):
            cost = misfit_cost(split.weighted_square_sum, split.dof) + DUPLICATE_NAME_COST
            found.append(Mixup(cost, split.variance_factor < GOOD_VARIANCE, [fault]))
    if not found:
        return None
    found.sort(key=lambda each: each.cost)
    close = [each.faults[0] for each in found if each.cost < found[0].cost + CANDIDATE_GAP]
    # On two control stations a mirror image fits too, so any other advice could lead to one.
    mirroring = [each for each in close if each.code in _MIRRORING]
    is_swapped = any(each.code == _MIRRORING[0] for each in close)
    named = sorted(mirroring, key=lambda each: each.code) if is_swapped else close
    return replace(found[0], faults=named)


def _leaves_room(solution: Solution, explanation: Explanation) -> bool:
    """Whether a mix-up could explain the misfit better than these faults do."""
    selection = explanation.selection
    kinds = selection.model.hypotheses.kind[selection.hypotheses]
    w = np.abs(solution.w[np.isfinite(solution.w)])
    if (not len(kinds) and selection.variance == 1) or not solution.variance_factor > 2:
        return False
    is_plain = explanation.is_convincing and selection.variance == 1
    is_plain &= selection.dof >= max(SMALL_DOF, 5 * len(kinds))
    mimics = (FaultKind.CONTROL, FaultKind.DISTANCE_SCALE, FaultKind.AZIMUTH_OFFSET)
    if not np.isin(kinds, mimics).any() and is_plain:
        return False
    return len(w) < SMALL_ROWS or bool(np.median(w) > WIDESPREAD_W)


def _tried(fault: Fault, job: Job, factor: float, log: Log) -> Mixup | None:
    trial = job.attempt(log)
    # Shorter lengths have smaller residuals too, which proves nothing.
    gain = 100 if fault.code == "length_unit" else 4
    if trial is None or not trial.variance_factor < factor / gain:
        return None
    cost, variance = misfit_cost(trial.weighted_square_sum, trial.dof), trial.variance_factor
    if variance > 2 and (rest := explain_solution(trial, log)).is_convincing:  # and a blunder
        cost, variance = rest.cost, rest.selection.variance
    if variance > 2 * VERY_BAD_FIT:
        return None
    text = tr(
        "Read that way, the variance factor is {factor}. Nothing has been changed.",
        factor=f"{trial.variance_factor:.3g}",
    )
    told = replace(fault, text=f"{fault.text} {text}")
    return Mixup(cost + MIXUP_COST, trial.variance_factor < GOOD_VARIANCE, [told])


def _mixup(code: str, text: str, action: str) -> Fault:
    return Fault(None, code=code, text=text, action=action)


def _has(job: Job, *kinds: Kind) -> bool:
    observations = job.network.observations
    return bool((observations.are(*kinds) & observations.in_use).any())


def _with_values(job: Job, kinds: tuple[Kind, ...], values: Floats) -> Job:
    read = job.network.observations
    return job.with_observations(value=np.where(read.are(*kinds), values, read.value))


def _other_axes(job: Job) -> Iterator[Trial]:
    network = job.network
    if _has(job, *ANGULAR, *BASELINE) and np.isfinite(network.stations.plane_m).any():
        system = network.system
        swapped_m = system.to_plane(system.from_plane(network.stations.plane_m)[:, ::-1])
        swapped = network.with_stations(network.stations.replace(plane_m=swapped_m))
        text = tr("East and north seem to be swapped in the stations.")
        action = tr("Exchange the two columns, or change “Columns named X and Y” (XY_ORDER).")
        yield _mixup("axes_swapped", text, action), replace(job, network=swapped)
    if network.system.is_geographic:
        flat = CoordinateSystem(None, job.settings.length_unit.metres)
        plane_m = flat.to_plane(network.system.from_plane(network.stations.plane_m))
        local = replace(network, system=flat, stations=network.stations.replace(plane_m=plane_m))
        text = tr("The coordinates seem to be in a plane, although their CRS is in degrees.")
        action = tr("Give the stations layer its true CRS, or none.")
        yield _mixup("crs", text, action), replace(job, network=local)
    if _has(job, *HORIZONTAL):
        text = tr(
            "The angles seem to run counter-clockwise, or back and fore sights are exchanged "
            "throughout."
        )
        fault = _mixup("counter_clockwise", text, tr("Give the angles clockwise."))
        yield fault, _with_values(job, HORIZONTAL, -network.observations.value)


def _other_angles(job: Job) -> Iterator[Trial]:
    declared = job.settings.angle_unit
    written = job.network.observations.value / declared.rad
    if declared == AngleUnit.PACKED_DMS:
        written = _regrouped(written, 60, 100)
    readings = (  # in the order of AngleUnit
        (tr("The angles seem to be in decimal degrees."), np.radians(written)),
        (tr("The angles seem to be packed as DDD.MMSS."), np.radians(_regrouped(written, 100, 60))),
        (tr("The angles seem to be in gon."), written * AngleUnit.GON.rad),
    )
    action = tr("Set “Angle unit” (ANGLE_UNIT) to match.")
    for unit, (text, values) in zip(AngleUnit, readings):
        if unit != declared and _has(job, *ANGULAR):
            yield _mixup("angle_unit", text, action), _with_values(job, ANGULAR, values)


def _regrouped(number: Floats, base: int, new_base: int) -> Floats:
    """Take the fraction as minutes and seconds in one base, and write them in another."""
    whole, rest = np.divmod(np.round(np.abs(number) * base**2, 6), base**2)
    minutes, seconds = np.divmod(rest, base)
    return np.sign(number) * (whole + minutes / new_base + seconds / new_base**2)


def _other_lengths(job: Job) -> Iterator[Trial]:
    lengths, read = (*LENGTHS, Kind.DH, *BASELINE), job.network.observations
    if not _has(job, *lengths):
        return

    def scaled(factor: float) -> Job:
        heights = {"inst_h_m": read.inst_h_m * factor, "target_h_m": read.target_h_m * factor}
        return _with_values(job.with_observations(**heights), lengths, read.value * factor)

    unit, action = job.settings.length_unit, tr("Check “Length unit” (LENGTH_UNIT) and the CRS.")
    feet_m = (unit.metres, job.network.system.unit_m, LengthUnit.FOOT.metres)
    foot_m = next(each for each in feet_m if each != 1)
    if unit == LengthUnit.METRE:
        text = tr("The observed lengths seem to be in feet.")
        yield _mixup("length_unit", text, action), (in_feet := scaled(foot_m))
        stations = job.network.stations
        if np.isfinite(stations.height_m).any() and not job.network.system.is_local:
            text = tr("The lengths and the heights seem to be in feet.")
            lower = in_feet.network.with_stations(
                stations.replace(height_m=stations.height_m * foot_m)
            )
            yield _mixup("length_unit", text, action), replace(job, network=lower)
    text = tr("The observed lengths seem to be in metres, in a job or a CRS that is in feet.")
    yield _mixup("length_unit", text, action), scaled(1 / foot_m)


def _other_signs(job: Job) -> Iterator[Trial]:
    for kinds, text in (
        ((Kind.DH,), tr("The height differences seem to have the wrong sign.")),
        (BASELINE, tr("The baselines seem to be reversed.")),
    ):
        if _has(job, *kinds):
            fault = _mixup("reversed", text, tr("Give each as to_id minus from_id."))
            yield fault, _with_values(job, kinds, -job.network.observations.value)


def _other_reductions(job: Job) -> Iterator[Trial]:
    settings, system = job.settings, job.network.system
    if system.is_local or system.is_geographic:
        return
    action = tr("Set “Distances and directions are on the” (SURFACE) to match.")
    if _has(job, *LENGTHS) and settings.surface != Surface.GROUND:
        fault = _mixup("surface", tr("The distances seem to be ground distances."), action)
        yield fault, replace(job, settings=replace(settings, surface=Surface.GROUND))
    if _has(job, Kind.DISTANCE) and settings.surface != Surface.GRID:
        text = tr("The distances seem to be reduced to the grid already.")
        grid = replace(settings, surface=Surface.GRID)
        yield _mixup("surface", text, action), replace(job, settings=grid)
    if _has(job, Kind.AZIMUTH):
        text = tr("Grid bearings and geodetic azimuths seem to be confused.")
        other = replace(settings, azimuths=Azimuths(1 - settings.azimuths))
        fault = _mixup("azimuths", text, tr("Change “Azimuths” (AZIMUTHS)."))
        yield fault, replace(job, settings=other)
