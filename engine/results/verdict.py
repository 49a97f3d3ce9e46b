"""What the diagnosis of an adjustment says, in plain words, and what to do next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..adjustment.solution import Solution, Status
from ..adjustment.variance_components import variance_groups
from ..arrays import Floats
from ..diagnosis.reliability import Reliability
from ..diagnosis.screening import Screened
from ..diagnosis.wording import cause_findings
from ..errors import listed
from ..findings import Finding, Severity
from ..i18n import tr
from ..log import Log
from ..maths.distributions import EXACT_FIT
from ..network.observations import BASELINE, CONTROL, Use
from ..settings import Datum
from .residuals import ranked
from .type_names import type_label

NAMED = 4  # observations or stations in one finding
MAX_TOLD = 10  # causes in the log, and control stations that nothing checks
NEGLIGIBLE_MISFIT = 0.03  # no standard deviation is known better than to this share
TOLERABLE_RATIO = 2.0  # of residuals to their σ, where precision is scaled to match
BELIEVABLE_RATIO = 10.0  # but for baselines, whose covariances are often smaller still
SQUARE = 0.1  # the cosine, or sine, within which a direction is across a line, or along it


def report_findings(findings: list[Finding], log: Log) -> None:
    """All go to the verdict, but the log tells of each cause once, and of the first ones only."""
    told = sum(each.is_cause for each in log.findings)
    for finding in findings:
        told += finding.cause > 0 and finding.is_cause
        if finding.is_alternative or (finding.cause and told > MAX_TOLD):
            log.findings.append(finding)
        else:
            log.report(finding)
    if told > MAX_TOLD:
        text = tr("Further causes: {count}. FINDINGS has them all.", count=told - MAX_TOLD)
        log.report(Finding(Severity.NOTE, text, code="more"))


def diagnosis_findings(screened: Screened, first_number: int = 1) -> list[Finding]:
    """The causes, numbered from `first_number`, and the fit."""
    solution, findings = screened.solution, []
    for number, cause in enumerate(screened.causes, first_number):
        findings += cause_findings(cause, number, solution.network, solution.settings)
    if not solution.dof:
        return [*findings, no_redundancy()]
    present = [each.cause for each in findings if each.severity == Severity.FAILED]
    return [*findings, *_fit(screened, present[0] if present else 0), *_components(screened)]


def unchecked_observations(solution: Solution) -> Iterator[Finding]:
    observations = solution.network.observations
    is_weighted = (observations.use != Use.HOLD) & ~observations.are(*CONTROL)
    rows = ranked(solution, (solution.status == Status.UNCHECKED) & is_weighted)
    if solution.dof and len(rows):
        text = tr(
            "Observations that no other checks, so that a blunder in them cannot show "
            "({count}): {names}.",
            count=len(rows),
            names=listed(map(solution.network.describe, rows[:NAMED]), NAMED, len(rows)),
        )
        action = tr("Tie in the stations that depend on unchecked observations a second time.")
        yield Finding(Severity.CAUTION, text, action, "unchecked")


def unchecked_control(reliability: Reliability) -> Iterator[Finding]:
    solution, blind = reliability.solution, reliability.blind_control
    stations = solution.network.stations
    is_chosen = solution.settings.datum in (Datum.MINIMAL, Datum.FREE)
    for place in np.flatnonzero(blind.any(axis=(1, 2)))[: MAX_TOLD if solution.dof else 0]:
        station = reliability.control_stations[place]
        moved = reliability.moved_by(reliability.control[[place]], blind[[place]])
        moved[station] = False
        if moved.any():
            where = _blind_direction(solution, station, blind[place])
            effect = tr(
                "An error there would move or turn {names} unseen.",
                names=listed(stations.name[moved][:NAMED], NAMED, int(moved.sum())),
            )
            yield Finding(
                Severity.NOTE if is_chosen else Severity.CAUTION,
                f"{where} {effect}",
                "" if is_chosen else tr("Tie the network to further control."),
                "unchecked",
                station=stations.name[station],
                layer=solution.network.sources[0],
                source_row=int(stations.row[station]),
            )


def _blind_direction(solution: Solution, station: int, faults: Floats) -> str:
    names = solution.network.stations.name
    axes, sizes, _ = np.linalg.svd(faults / np.maximum(np.linalg.norm(faults, axis=0), 1e-300))
    axes = axes[:, sizes > 1e-3]
    plan, in_height = np.linalg.svd(axes[:2])[:2], np.linalg.norm(axes[2]) > 0.5
    plan_count, name = int((plan[1] > 0.5).sum()), names[station]
    if not plan_count:
        return tr("Nothing checks the height of {name}.", name=name)
    if plan_count == 2:
        return tr("Nothing checks the control station {name}.", name=name)
    height = " " + tr("Nor does anything check its height.") if in_height else ""
    roles, plane_m = solution.network.stations.role, solution.coordinates_m[:, :2]
    read = solution.network.observations
    near = read.take(read.touch(np.arange(len(names)) == station) & read.in_use)
    others = np.concatenate([np.flatnonzero(roles > 0), near.origin, near.target])
    others = others[(others != station) & solution.observed[others, 0]]
    others = others[(plane_m[others] != plane_m[station]).any(axis=1)]  # not on its plumb line
    lines = plane_m[others] - plane_m[station]
    cosine = np.nan_to_num(np.abs(lines @ plan[0][:, 0]) / np.hypot(*lines.T), nan=0.5)
    if len(others) and cosine.min() < SQUARE:
        other = names[others[np.argmin(cosine)]]
        text = tr("Nothing checks {name} across the line from {other}.", name=name, other=other)
    elif len(others) and cosine.max() > 1 - SQUARE**2 / 2:
        other = names[others[np.argmax(cosine)]]
        text = tr("Nothing checks {name} along the line from {other}.", name=name, other=other)
    else:
        text = tr("The control station {name} is checked in one direction only.", name=name)
    return text + height


def no_redundancy() -> Finding:
    return Finding(
        Severity.CAUTION,
        tr(
            "The network has no redundancy (0 degrees of freedom), so nothing is checked: any "
            "blunder passes straight into the coordinates. Precision is a priori."
        ),
        tr("Add observations that close a figure or tie to further control."),
        "unchecked",
    )


def _fit(screened: Screened, cause: int) -> Iterator[Finding]:
    """`cause` is the first whose fault is still in the result, or 0."""
    solution = screened.solution
    test, factor = solution.global_test, solution.variance_factor
    figures = {
        "factor": significant(factor),
        "low": significant(test.accepted[0]),
        "high": significant(test.accepted[1]),
        "ratio": significant(factor**0.5, 2),
    }
    severity, action = Severity.NOTE, ""
    if test.passed:
        severity, text = (
            Severity.PASSED,
            tr(
                "The global test is passed: the observations agree with their standard deviations "
                "(variance factor {factor}, accepted from {low} to {high}).",
                **figures,
            ),
        )
    elif abs(factor**0.5 - 1) < NEGLIGIBLE_MISFIT:
        text = tr(
            "The global test failed narrowly (variance factor {factor}, accepted from {low} to "
            "{high}). With so much redundancy it finds misfits too small to matter.",
            **figures,
        )
    elif test.too_large:
        text = tr(
            "The global test failed: the residuals are {ratio} times as large as the standard "
            "deviations lead one to expect (variance factor {factor}, accepted up to {high}).",
            **figures,
        )
        if not cause:
            yield _spread_misfit(screened, factor**0.5, text)
            return
        severity = Severity.FAILED
    else:
        text = tr(
            "The observations fit more closely than their standard deviations lead one to expect "
            "(variance factor {factor}, accepted from {low}). That is no fault.",
            **figures,
        )
        if factor < solution.least_variance:
            text += " " + tr("So close a fit says nothing of precision, which is stated a priori.")
        if factor < EXACT_FIT:
            severity, action = (
                Severity.CAUTION,
                tr(
                    "The observations fit exactly. Check that they were measured, and not computed "
                    "from coordinates or entered twice."
                ),
            )
    is_symptom = severity == Severity.FAILED
    yield Finding(severity, text, action, "global_test", symptom_of=cause if is_symptom else 0)
    explanation = screened.explanation
    if cause and explanation and not explanation.selection.is_complete:
        text = tr("There are more faults than can be named in one run.")
        yield Finding(Severity.CAUTION, text, code="more")
    elif cause and screened.variance > 1:
        text = tr(
            "Without the faults that are named, the residuals would still be {ratio} times as "
            "large as the standard deviations lead one to expect.",
            ratio=significant(screened.variance**0.5, 2),
        )
        spread = _spread_misfit(screened, screened.variance**0.5, text)
        yield replace(spread, severity=Severity.CAUTION)
    if not screened.causes:
        text = tr("No observation and no control station is suspect.")
        yield Finding(Severity.PASSED, text, code="no_fault")


def _spread_misfit(screened: Screened, ratio: float, opening: str) -> Finding:
    solution = screened.solution
    is_gnss = solution.network.observations.are(*BASELINE, *CONTROL).all()
    if screened.explanation is None or (ratio > BELIEVABLE_RATIO and not is_gnss):
        text = tr("No fault or mix-up that was tried explains it, so several things may be wrong.")
        action = tr("Check the names, the units and the control.")
        return Finding(Severity.FAILED, f"{opening} {text}", action, "unexplained", size=ratio)
    text = tr(
        "The misfit is spread over the network, and points to no blunder: the standard "
        "deviations are too optimistic."
    )
    names, group = variance_groups(solution.network.observations)
    share = np.bincount(group, np.nan_to_num(solution.redundancy))
    factors = np.bincount(group, screened.explanation.selection.residual**2) / np.maximum(share, 3)
    if len(names) > 1 and factors.max() > 1.5 * ratio**2:
        worst = type_label(names[np.argmax(factors)])
        text += " " + tr("It is largest in this group: {group}.", group=worst)
    action = tr("Give the instrument's real precision and centring errors, and adjust again.")
    if is_gnss:
        action = tr(
            "Covariances from GNSS processing are usually too small. Scale them with “Covariances "
            "of the baselines” (STOCHASTIC_MODEL) in the GNSS adjustment."
        )
    is_allowed_for = ratio < TOLERABLE_RATIO and solution.is_a_posteriori
    severity = Severity.CAUTION if is_allowed_for or screened.variance == 1 else Severity.FAILED
    return Finding(severity, f"{opening} {text}", action, "optimistic", size=ratio)


def _components(screened: Screened) -> Iterator[Finding]:
    if screened.components is None:
        return
    if not screened.components.is_settled:
        text = tr("The variance components did not settle.")
        action = tr("Merge the small groups, or adjust without applying them.")
        yield Finding(Severity.CAUTION, text, action, "variance_components")
    text = tr(
        "The standard deviations were rescaled by their variance components, so the global test "
        "no longer checks them."
    )
    yield Finding(Severity.CAUTION, text, code="variance_components")


def statistic_symbol(solution: Solution) -> str:
    return "τ" if solution.is_a_posteriori else "w"


def significant(value: float, digits: int = 4) -> str:
    """A figure of any size, without an exponent unless it is tiny."""
    return f"{value:.0f}" if value >= 10 ** (digits - 1) else f"{value:#.{digits}g}".rstrip(".")
