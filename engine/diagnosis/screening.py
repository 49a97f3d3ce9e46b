"""An adjustment with its outliers dealt with as OUTLIERS says, and what explains them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..adjustment import Solution, adjust
from ..adjustment.determinacy import warn_of_weak_stations
from ..adjustment.frames import Space
from ..adjustment.variance_components import Components, estimate_components
from ..errors import DivergenceError, NetAdjustError, TwofoldError, UndeterminedError, listed
from ..i18n import tr
from ..log import Log
from ..network import Kind, Network, Role, Use
from ..settings import Outliers, Settings, VarianceComponents
from .control import ControlTest, control_tests
from .given import unlike_given
from .gross import (
    GOOD_FIT,
    MAX_BLIND_REMOVALS,
    WELL_BRACED_DOF,
    Job,
    remove_gross_errors,
    restore_all_but_gross,
)
from .influence import affordable_solves
from .masking import snoop_all
from .mixups import mixups_that_mend
from .namesakes import find_namesake
from .robust import down_weight
from .slips import TELLING, slip_in
from .snooping import Removal, snoop

MAX_TRIED_OUT = 6  # when outliers are only flagged
MAX_EXPLAINED = 50
MAX_REWEIGHTINGS = 4
Search = Callable[..., tuple[Solution, list[Removal]]]


@dataclass(frozen=True)
class Culprits:
    """The outliers that were taken out, whether for good or only to see what they are."""

    removals: list[Removal] = field(default_factory=list)
    misfit: dict[int, float] = field(default_factory=dict)  # by row; to all the others
    slips: dict[int, str] = field(default_factory=dict)
    variance_factor: float = np.nan  # without them


@dataclass(frozen=True)
class Screened:
    solution: Solution
    culprits: Culprits = field(default_factory=Culprits)
    control: list[ControlTest] = field(default_factory=list)
    mixups: list[str] = field(default_factory=list)
    components: Components | None = None  # if they were applied


def adjust_and_screen(network: Network, settings: Settings, space: Space, log: Log) -> Screened:
    job = Job(network, settings, space)
    only_flags = settings.outliers == Outliers.FLAG
    adjusted_at = 0.9 if only_flags else 0.3
    first, rest = log.part(0, adjusted_at), log.part(adjusted_at, 1)
    try:
        solution = adjust(network, settings, space, first)
    except (DivergenceError, UndeterminedError) as error:
        return _cleaned(*_rescued(job, error, rest.part(0, 0.3)), rest.part(0.3, 1))
    mixups = _mixups(job, solution, rest.part(0, 0.1))
    mixups += _lone_blunder(job, solution, log) if mixups else unlike_given(solution)
    namesake = None if mixups else find_namesake(job, solution, rest.part(0.1, 0.1))
    mixups += [namesake.advice] if namesake else []
    rest.progress(0.1)
    control = [] if mixups else control_tests(solution, log)
    rest.progress(0.3 if only_flags else 0.1)
    is_explained = bool(mixups) or any(test.is_suspect for test in control)
    search = snoop if is_explained else snoop_all
    if only_flags:
        culprits = Culprits() if mixups else _tried_out(job, solution, rest.part(0.3, 0.5), search)
        solution, components = _with_components(solution, rest.part(0.5, 1))
        return Screened(solution, culprits, control, mixups, components)
    stage = rest.part(0.1, 0.3)
    parted = namesake.removed(job, stage) if namesake else None
    cleared, removals = parted or remove_gross_errors(job, solution, stage)
    screened = _cleaned(cleared or solution, removals, rest.part(0.3, 1), search)
    # Removal would hide a bad control station, by taking away the observations to it.
    return replace(screened, mixups=mixups, control=control if is_explained else screened.control)


def _mixups(job: Job, solution: Solution | None, log: Log) -> list[str]:
    return [
        advice
        + " "
        + tr(
            "Read that way, the variance factor is {factor}. Nothing has been changed.",
            factor=f"{factor:.3g}",
        )
        for advice, factor in mixups_that_mend(job, solution, log)
    ]


def _lone_blunder(job: Job, solution: Solution, log: Log) -> list[str]:
    """On a straight traverse, one wrong distance looks just like a wrong scale."""
    if not 1 < solution.dof <= WELL_BRACED_DOF:
        return []
    row = int(np.argmax(np.abs(np.nan_to_num(solution.w[: len(job.network.observations)]))))
    without = job.without(row).attempt(log.part(1, 1))
    if without is None or not without.variance_factor < GOOD_FIT:
        return []
    return [
        tr(
            "A single blunder would explain the misfit as well: without {observation}, the "
            "variance factor is {factor}. Other observations may be as likely.",
            observation=job.network.describe(row),
            factor=f"{without.variance_factor:.3g}",
        )
    ]


def _rescued(job: Job, error: NetAdjustError, log: Log) -> tuple[Solution, list[Removal]]:
    """A job that failed, without its gross errors; or the failure, with its likely cause."""
    is_twofold = isinstance(error, TwofoldError)  # nothing misfits, so no mix-up is to be found
    if is_twofold and job.settings.outliers == Outliers.FLAG:
        raise error
    hints = [] if is_twofold else _mixups(job, None, log.part(0, 0.5))
    if not hints and (namesake := find_namesake(job, None, log.part(0.5, 0.5))):
        hints = [namesake.advice]
        if job.settings.outliers != Outliers.FLAG and (rest := namesake.removed(job, log)):
            log.warn(namesake.advice)
            return rest
    if not hints:
        most = MAX_BLIND_REMOVALS if job.settings.outliers == Outliers.FLAG else np.inf
        unplaced = error.stations if isinstance(error, UndeterminedError) else ()
        solution, removals = remove_gross_errors(job, None, log.part(0.5, 1), most, unplaced)
        if solution is not None and job.settings.outliers != Outliers.FLAG:
            return solution, removals
        if solution is not None and removals:
            hints = [
                tr(
                    "It converges without {observations}. Correct that, or set OUTLIERS to remove.",
                    observations=listed([job.network.describe(each.row) for each in removals], 5),
                ),
                *_culprits(solution, removals, log).slips.values(),
            ]
    error.args = ("\n".join([str(error), *hints]),)
    raise error


def _cleaned(
    solution: Solution, removals: list[Removal], log: Log, search: Search = snoop_all
) -> Screened:
    solution, found = search(solution, log.part(0, 0.6))
    removals = removals + found
    solution, components = _with_components(solution, log.part(0.6, 0.7))
    for _ in range(MAX_REWEIGHTINGS):  # the old weights may have condemned the wrong rows
        if components is None:
            break
        stage, before = log.part(0.75, 0.75), solution.network.observations.use
        solution, removals = restore_all_but_gross(solution, removals, stage)
        solution, found = snoop(solution, stage)
        removals = removals + found
        if np.array_equal(before, solution.network.observations.use):
            break
        solution, components = _with_components(solution, stage, components)
    culprits, control = (
        _culprits(solution, removals, log.part(0.8, 0.8)),
        control_tests(solution, log),
    )
    if solution.settings.outliers == Outliers.DOWN_WEIGHT:
        solution = down_weight(solution, log.part(0.8, 1))
    warn_of_weak_stations(solution, log)
    return Screened(_with_removed_control_new(solution), culprits, control, [], components)


def _with_components(
    solution: Solution, log: Log, earlier: Components | None = None
) -> tuple[Solution, Components | None]:
    if solution.settings.variance_components != VarianceComponents.APPLY or not solution.dof:
        return solution, None
    components, solution = estimate_components(solution, log)
    factor = components.factor * (1 if earlier is None else earlier.factor)
    return solution, replace(components, factor=factor, is_applied=True)


def _tried_out(job: Job, solution: Solution, log: Log, search: Search) -> Culprits:
    """A large blunder shows its true size, and so its kind, only once it is left out."""
    if not (np.abs(solution.w) > TELLING).any():
        return Culprits()
    try:
        cleared, removals = remove_gross_errors(job, solution, log.part(0, 0.5), MAX_TRIED_OUT)
        left = MAX_TRIED_OUT - len(removals)
        cleared, found = search(cleared or solution, log.part(0.5, 0.9), left, TELLING)
    except NetAdjustError:
        return Culprits()
    return _culprits(cleared, removals + found, log.part(0.9, 1))


def _culprits(without: Solution, removals: list[Removal], log: Log) -> Culprits:
    rows = np.array([removal.row for removal in removals], np.intp)
    misfit = dict(zip(rows.tolist(), without.residual[rows].tolist()))
    sd = without.network.observations.sd
    large = rows[np.abs(without.residual[rows]) > TELLING * sd[rows]]
    large = large[: min(MAX_EXPLAINED, affordable_solves(without))]
    slips = {}
    if len(large):
        design = without.equations.design_matrix()[large].toarray()
        predicted = np.einsum("ku,uk->k", design, without.cofactors.times(design.T))
        scale = max(1.0, without.variance_factor) if without.dof else 1.0
        for row, misfit_sd in zip(large.tolist(), np.sqrt(scale * (sd[large] ** 2 + predicted))):
            log.check_cancelled()
            slips[row] = slip_in(without, row, misfit_sd)
    slips = {row: sentence for row, sentence in slips.items() if sentence}
    return Culprits(removals, misfit, slips, without.variance_factor)


def _with_removed_control_new(solution: Solution) -> Solution:
    """A station whose given coordinates were thrown out must not pass for control."""
    stations, observations = solution.network.stations, solution.network.observations
    role, h_role = stations.role.copy(), stations.h_role.copy()
    removed = observations.use == Use.REMOVED
    role[observations.origin[removed & (observations.kind == Kind.EAST)]] = Role.NEW
    h_role[observations.origin[removed & (observations.kind == Kind.HEIGHT)]] = Role.NEW
    network = solution.network.with_stations(stations.replace(role=role, h_role=h_role))
    return replace(solution, network=network)
