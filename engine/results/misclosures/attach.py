"""The misclosures in a result, or in the refusal of a job that has none."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from ...diagnosis.misclosures.baselines import trivial_baselines, with_solution
from ...diagnosis.misclosures.closures import LINES, LOOPS, REPEATS, Check, Checks
from ...diagnosis.misclosures.levels import LevelChecks, lengths_seem_metres
from ...diagnosis.misclosures.traverses import TraverseChecks, check_traverses, leg_rows
from ...diagnosis.screening import Screened
from ...errors import NetAdjustError
from ...i18n import tr
from ...network import Network, Stations
from ...settings import Settings
from ...settings.standards import Standard
from ...settings.units import Units
from ..result import Result
from .findings import check_findings, metres_finding, signs_finding, trivial_finding
from .layers import checks_layer, loops_layer
from .sections import check_figures, checks_section

SIGNS_CHANCE = 0.01  # a share of positive signs less likely than this is reported
MAX_LEGS = 1000  # beyond which traverses are checked only for LOOPS, or for a standard


@contextmanager
def told_on_refusal(
    every: Sequence[Checks], network: Network, settings: Settings
) -> Iterator[None]:
    try:
        yield
    except NetAdjustError as error:
        found = [f for own in every for f in check_findings(network, Units.of(settings), own, [])]
        error.args = ("\n".join([str(error), *(finding.text for finding in found)]),)
        raise


def add_checks(
    result: Result, screened: Screened, every: Sequence[Checks], given: Stations | None = None
) -> list[Checks]:
    """With the stations as `given`, traverses are checked too. Returns all that was checked."""
    view, network = result.view, screened.solution.network
    every = [c if isinstance(c, LevelChecks) else with_solution(c, view.solution) for c in every]
    deferred: list[Callable[[], Checks]] = []
    if given is not None:
        check = partial(check_traverses, view.solution, given, screened.variance, view.stage)
        leg_count = len(leg_rows(view.solution, given))
        if leg_count > MAX_LEGS and result.settings.standard == Standard.NONE:
            deferred.append(check)
            result.log.note(
                tr("In so large a network, routes and polygons are computed only for LOOPS.")
            )
        elif leg_count or not every:
            every.append(check())
    for checks in every:
        for finding in check_findings(network, view.units, checks, screened.causes):
            result.add_finding(finding)
        if isinstance(checks, LevelChecks):
            key, title = "level_checks", tr("Fore and back runs, loops and lines")
            _add_level_findings(result, checks, network)
        elif isinstance(checks, TraverseChecks):
            key, title = "traverse_checks", tr("Routes and polygons")
            if not any(map(len, checks.closures.values())):
                continue
        else:
            key, title = "baseline_checks", tr("Duplicate baselines and loops")
            if trivial := trivial_baselines(checks, view.observations):
                result.add_finding(trivial_finding(trivial))
            result.figures["trivial_baselines"] = trivial.copy
        result.sections.append(partial(checks_section, view, checks, title))
        result.figures[key] = partial(check_figures, view, checks)
    made = [closures for checks in every for closures in checks.closures.values()]
    for name, kinds in ("LOOPS_FAILED", LOOPS), ("LINES_FAILED", LINES), ("CHECKS_FAILED", REPEATS):
        if own := [closures for closures in made if closures.check in kinds]:
            result.values[name] = sum(int(closures.failed.sum()) for closures in own)
    result.layers["LOOPS"] = lambda: loops_layer(view, [*every, *(make() for make in deferred)])
    if any(closures.check in REPEATS for closures in made):
        result.layers["CHECKS"] = partial(checks_layer, view, every)
    return every


def _add_level_findings(result: Result, checks: LevelChecks, network: Network) -> None:
    if lengths_seem_metres(checks, network):
        result.add_finding(metres_finding())
    if (signs := checks.signs(Check.SECTION)).count and signs.chance < SIGNS_CHANCE:
        result.add_finding(signs_finding(signs))
