"""Make the checks of an adjusted network, and add them to its result."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...arrays import Floats
from ...diagnosis.misclosures.baselines import check_baselines, trivial_baselines
from ...diagnosis.misclosures.closures import LOOPS, REPEATS, Check, Checks
from ...diagnosis.misclosures.levels import LevelChecks, check_levels, lengths_seem_metres
from ...i18n import tr
from ...log import Log
from ...network import Stations
from ...network.stations import is_control
from ...settings.limits import BaselineLimits, LevelLimits
from ..result import Result
from .findings import check_findings, metres_finding, signs_finding, trivial_finding
from .layers import checks_layer, loops_layer
from .sections import check_figures, checks_section

SIGNS_CHANCE = 0.01  # a share of positive signs less likely than this is reported


def add_baseline_checks(result: Result, limits: BaselineLimits, log: Log) -> Checks:
    view = result.view
    checks = check_baselines(view.solution, limits, log)
    _describe(result, checks, "baseline_checks", tr("Duplicate baselines and loops"))
    if trivial := trivial_baselines(checks, view.observations):
        result.add_finding(trivial_finding(trivial))
    result.figures["trivial_baselines"] = lambda: trivial
    return checks


def add_level_checks(
    result: Result,
    given: Stations,
    limits: LevelLimits,
    log: Log,
    correction_m: Floats | None = None,
) -> LevelChecks:
    """Lines run between the control that the user gave, even where the datum sets it free."""
    view = result.view
    held = is_control(given.h_role) | is_control(view.stations.h_role)
    control_m = np.where(held, view.given_height_m, np.nan)
    checks = check_levels(view.solution, control_m, limits, log, correction_m)
    _describe(result, checks, "level_checks", tr("Fore and back runs, loops and lines"))
    result.values["LINES_FAILED"] = int(checks.closures[Check.LINE].failed.sum())
    if lengths_seem_metres(checks, view.solution.network):
        result.add_finding(metres_finding())
    if (signs := checks.signs(Check.SECTION)).count and signs.chance < SIGNS_CHANCE:
        result.add_finding(signs_finding(signs))
    return checks


def add_check_outputs(result: Result, every: Sequence[Checks]) -> None:
    """The layers and values that the baselines and the levels share."""
    made = [closures for checks in every for closures in checks.closures.values()]
    for name, kinds in ("LOOPS_FAILED", LOOPS), ("CHECKS_FAILED", REPEATS):
        result.values[name] = sum(int(c.failed.sum()) for c in made if c.check in kinds)
    if every:
        result.layers["LOOPS"] = partial(loops_layer, result.view, every)
        result.layers["CHECKS"] = partial(checks_layer, result.view, every)


def _describe(result: Result, checks: Checks, key: str, title: str) -> None:
    for finding in check_findings(result.view, checks):
        result.add_finding(finding)
    result.sections.append(partial(checks_section, result.view, checks, title))
    result.figures[key] = partial(check_figures, result.view, checks)
