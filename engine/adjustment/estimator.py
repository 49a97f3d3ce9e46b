"""The one estimator, from a network as it was read.

solution = adjust(network, Settings(), Space.PLAN, Log())
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import DivergenceError, InputError, NetAdjustError, UndeterminedError, listed
from ..i18n import tr
from ..log import Log
from ..network import Network
from ..network.observations import ANGULAR, NONLINEAR
from ..network.stations import is_control
from ..settings import Datum, Settings
from .determinacy import warn_of_weak_stations
from .frames import Space
from .preparation import Preparation, leave_out
from .solution import Solution
from .solving import readjust, solve, solve_plan

GROSS_MISFIT = 1e-3  # radians, or of a distance: what a false minimum leaves
GROSS_VARIANCE_FACTOR = 9.0
STALE_WEIGHT = 1e-4
TRIAL_ITERATIONS = 15


def adjust(
    network: Network, settings: Settings, space: Space, log: Log, start_m: Floats | None = None
) -> Solution:
    """Weighted least squares. Starting values are computed unless (n, 3) `start_m` gives them."""

    def run(preparation: Preparation) -> Solution:
        if start_m is None or np.isnan(start_m[preparation.observed]).any():
            return _from_computed_start(preparation, log)
        return _from_start(preparation, start_m, log)

    return _without_loose_control(network, settings, space, run, log)


def try_adjusting(network: Network, settings: Settings, space: Space, log: Log) -> Solution | None:
    """A trial, without messages and with little patience. None if it fails."""
    quiet = log.quiet()

    def run(preparation: Preparation) -> Solution:
        start_m = preparation.starting_values(quiet.part(0, 0.1))
        hurried = replace(preparation, max_iterations=TRIAL_ITERATIONS)
        return _from_start(hurried, start_m, quiet.part(0.1, 1))

    with suppress(NetAdjustError):
        return _without_loose_control(network, settings, space, run, quiet)
    return None


def predict(network: Network, settings: Settings, space: Space, log: Log) -> Solution:
    """The precision and reliability that planned observations would give."""

    def run(preparation: Preparation) -> Solution:
        stations = preparation.network.stations
        lacking = preparation.observed[:, 0] & np.isnan(stations.plane_m[:, 0])
        if lacking.any():
            raise InputError(
                tr(
                    "A plan needs a position for every station, and {stations} have none.",
                    stations=listed(stations.name[lacking]),
                )
            )
        return solve_plan(preparation.problem(stations.given_m, log.quiet()), log)

    return _without_loose_control(network, settings, space, run, log)


def _without_loose_control(
    network: Network,
    settings: Settings,
    space: Space,
    run: Callable[[Preparation], Solution],
    log: Log,
) -> Solution:
    """A control station that only orients a traverse is undetermined once it is set free."""
    stations, observations = network.stations, network.observations
    try:
        solution = run(Preparation.of(network, settings, space, log))
    except UndeterminedError as error:
        loose = stations.find(error.stations)
        was_control = is_control(stations.roles[loose][:, space.axes]).any(axis=1)
        is_freed = settings.datum in (Datum.MINIMAL, Datum.FREE)
        if not (is_freed and len(loose) and was_control.all()):
            raise
        rows = observations.touch(stations.among(error.stations)) & observations.in_use
        if not 0 < rows.sum() < observations.in_use.sum():
            raise
        log.warn(
            tr(
                "Once set free, the control stations {stations} are not determined, so the "
                "observations to them are left out: {count}.",
                stations=listed(error.stations),
                count=int(rows.sum()),
            )
        )
        return _without_loose_control(leave_out(network, rows), settings, space, run, log)
    warn_of_weak_stations(solution, log)
    return solution


def _from_computed_start(preparation: Preparation, log: Log) -> Solution:
    """Rough given coordinates can mislead the iteration; then it starts again without them."""
    log.progress(0.01)
    start_m = preparation.starting_values(log.part(0.01, 0.1))
    log.progress(0.1)
    try:
        solution = _from_start(preparation, start_m, log.part(0.1, 1))
    except (DivergenceError, UndeterminedError):
        second = _second_attempt(preparation, start_m, log)
        if second is None:
            raise
        return second
    if fits_grossly(solution):
        second = _second_attempt(preparation, start_m, log)
        if second is not None and second.weighted_square_sum < 0.9 * solution.weighted_square_sum:
            log.note(
                tr("The given approximate coordinates misled the iteration and were not used.")
            )
            return second
    return solution


def _second_attempt(preparation: Preparation, first_m: Floats, log: Log) -> Solution | None:
    stations, observations = preparation.as_read.stations, preparation.network.observations
    rough = np.isfinite(stations.given_m) & ~is_control(stations.roles) & preparation.observed
    if rough.any() and (observations.are(*NONLINEAR) & observations.in_use).any():
        quiet = log.quiet().part(0.9, 1)
        with suppress(NetAdjustError):
            start_m = preparation.starting_values(quiet.part(0, 0.1), distrust_given=True)
            if not np.array_equal(start_m, first_m, equal_nan=True):
                return _from_start(preparation, start_m, quiet.part(0.1, 1))
    return None


def gross_rows(solution: Solution) -> Bools:
    """The rows, in use or not, whose misfit is too large for the equations to be linear."""
    observations = solution.network.observations
    size = np.where(observations.are(*ANGULAR), 1.0, observations.value)
    return observations.are(*NONLINEAR) & (np.abs(solution.residual) > GROSS_MISFIT * size)


def fits_grossly(solution: Solution) -> bool:
    if not solution.variance_factor > GROSS_VARIANCE_FACTOR:
        return False
    return bool((gross_rows(solution) & solution.network.observations.in_use).any())


def _from_start(preparation: Preparation, start_m: Floats, log: Log) -> Solution:
    solution = solve(preparation.problem(start_m, log), log)
    # Weights that depend on the lengths of the sights must not depend on the starting values.
    weighted = preparation.weighted(solution.frame, log.quiet())
    if (np.abs(weighted.sd - solution.network.observations.sd) > STALE_WEIGHT * weighted.sd).any():
        return readjust(solution, weighted, log.part(0.95, 1))
    return solution
