"""The misclosures in a result, or in the refusal of a job that has none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from ...diagnosis.misclosures.baselines import trivial_baselines, with_solution
from ...diagnosis.misclosures.closures import LOOPS, REPEATS, Check, Checks
from ...diagnosis.misclosures.levels import LevelChecks, lengths_seem_metres
from ...diagnosis.screening import Screened
from ...errors import NetAdjustError
from ...i18n import tr
from ...network import Network
from ...settings import Settings
from ...settings.units import Units
from ..result import Result
from .findings import check_findings, metres_finding, signs_finding, trivial_finding
from .layers import checks_layer, loops_layer
from .sections import check_figures, checks_section

SIGNS_CHANCE = 0.01  # a share of positive signs less likely than this is reported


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


def add_checks(result: Result, screened: Screened, every: Sequence[Checks]) -> None:
    view, network = result.view, screened.solution.network
    every = [c if isinstance(c, LevelChecks) else with_solution(c, view.solution) for c in every]
    for checks in every:
        for finding in check_findings(network, view.units, checks, screened.causes):
            result.add_finding(finding)
        if isinstance(checks, LevelChecks):
            key, title = "level_checks", tr("Fore and back runs, loops and lines")
            _add_level_findings(result, checks, network)
        else:
            key, title = "baseline_checks", tr("Duplicate baselines and loops")
            if trivial := trivial_baselines(checks, view.observations):
                result.add_finding(trivial_finding(trivial))
            result.figures["trivial_baselines"] = trivial.copy
        result.sections.append(partial(checks_section, view, checks, title))
        result.figures[key] = partial(check_figures, view, checks)
    made = [closures for checks in every for closures in checks.closures.values()]
    for name, kinds in ("LOOPS_FAILED", LOOPS), ("CHECKS_FAILED", REPEATS):
        result.values[name] = sum(int(c.failed.sum()) for c in made if c.check in kinds)
    if every:
        result.layers["LOOPS"] = partial(loops_layer, view, every)
        result.layers["CHECKS"] = partial(checks_layer, view, every)


def _add_level_findings(result: Result, checks: LevelChecks, network: Network) -> None:
    result.values["LINES_FAILED"] = int(checks.closures[Check.LINE].failed.sum())
    if lengths_seem_metres(checks, network):
        result.add_finding(metres_finding())
    if (signs := checks.signs(Check.SECTION)).count and signs.chance < SIGNS_CHANCE:
        result.add_finding(signs_finding(signs))
