"""The verdict on a traverse, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr
from ...network import Kind, Use
from ...network.observations import ANGULAR
from ...results.verdict import diagnosis_findings, unchecked_control
from .limits import Closure, worst
from .outcome import Outcome
from .rules import Computation, Orientation

MAX_TOLD = 10  # closures; the report's tables have the rest
REPEATS_AGREE = 5.0  # in σ


def findings(outcome: Outcome) -> Iterator[Finding]:
    diagnosed = list(_least_squares(outcome))
    yield from diagnosed
    is_explained = any(each.cause for each in diagnosed)
    for finding in _closures(outcome):
        is_symptom = is_explained and finding.severity == Severity.FAILED
        yield replace(finding, action="", symptom_of=1) if is_symptom else finding
    if outcome.closures.any_over and not is_explained:
        yield from _without_blunder(outcome)
    yield from _too_long(outcome)
    for finding in _repeats(outcome):
        yield replace(finding, action="", symptom_of=1) if is_explained else finding
    yield from _held(outcome)
    yield from (replace(each, code="unchecked") for each in _weaknesses(outcome))
    yield from (replace(each, code="left_out") for each in _left_out(outcome))


def precision_text(closure: Closure) -> str:
    return f"1 : {closure.precision:.0f}" if math.isfinite(closure.precision) else "1 : ∞"


def _closures(outcome: Outcome) -> Iterator[Finding]:
    closures = outcome.closures
    for is_angle, group in ((True, closures.angular), (False, closures.linear)):
        over = [each for each in group if each.is_over]
        for closure in over[:MAX_TOLD] or filter(None, [worst(group)]):
            yield replace(_closure(outcome, closure, is_angle), code="misclosure")


def _too_long(outcome: Outcome) -> Iterator[Finding]:
    closures, names = outcome.closures, outcome.survey.names
    for closure in closures.too_long[:MAX_TOLD]:
        text = tr(
            "The traverse from {first} to {last} has more than the {limit} stations allowed.",
            first=names[closure.ends[0]],
            last=names[closure.ends[1]],
            limit=int(closures.max_stations),
        )
        advice = tr("Tie it to control on the way, or raise STATION_LIMIT if your rule allows.")
        yield Finding(Severity.FAILED, text, advice, "station_limit")


def _closure(outcome: Outcome, closure: Closure, is_angle: bool) -> Finding:
    units, names = outcome.units, outcome.survey.names
    facts = {
        "first": names[closure.ends[0]],
        "last": names[closure.ends[1]],
        "size": units.error_text(closure.size, is_angle),
    }
    if is_angle:
        text = tr("The angular misclosure from {first} to {last} is {size}.", **facts)
    else:
        text = tr(
            "The linear misclosure from {first} to {last} is {size}, or {precision}.",
            precision=precision_text(closure),
            **facts,
        )
    limit = units.error_text(closure.limit, is_angle)
    if closure.is_over:
        verdict = tr("That is over the tolerance of {limit}.", limit=limit)
        advice = tr("The coordinates are computed all the same. Find the fault before using them.")
        return Finding(Severity.FAILED, f"{text} {verdict}", advice)
    if not limit:
        return Finding(Severity.CAUTION, f"{text} {tr('No limit is set for it.')}")
    verdict = tr("That is within the tolerance of {limit}.", limit=limit)
    return Finding(Severity.PASSED, f"{text} {verdict}")


def _repeats(outcome: Outcome) -> Iterator[Finding]:
    measured, network = outcome.survey.measured, outcome.survey.network
    ratio = np.abs(measured.departure) / np.sqrt(measured.variance)
    rows = np.argsort(-ratio, kind="stable")[: (ratio > REPEATS_AGREE).sum()]
    if len(rows):
        is_angle = Kind(network.observations.kind[rows[0]]) in ANGULAR
        text = tr(
            "Repeated readings disagree, and lie up to {size} from the mean that was used: "
            "{observations}.",
            size=outcome.units.error_text(abs(measured.departure[rows[0]]), is_angle),
            observations=listed(map(network.describe, rows), 4),
        )
        advice = tr("Check them against the field record, and set the wrong one's use to “no”.")
        yield Finding(Severity.CAUTION, text, advice)


def _held(outcome: Outcome) -> Iterator[Finding]:
    network = outcome.survey.network
    read = network.observations
    is_held = (read.use == Use.HOLD) & ~read.are(Kind.AZIMUTH)
    if is_held.any() and outcome.closures.linear:
        text = tr(
            "The classical rules correct held angles and distances like any other. Only least "
            "squares holds them: {observations}.",
            observations=listed(map(network.describe, np.flatnonzero(is_held)), 4),
        )
        yield Finding(Severity.CAUTION, text)
    stations = network.stations
    if len(names := stations.name[(stations.held_axis >= 0) & (outcome.status != "control")]):
        text = tr(
            "The classical rules cannot hold one coordinate of a station, so they ignore "
            "held_axis. Only least squares holds it: {names}.",
            names=listed(names, 8),
        )
        action = tr("Use fix_east and fix_north, or the horizontal adjustment.")
        yield Finding(Severity.CAUTION, text, action, "held_axis", station=names[0])


def _weaknesses(outcome: Outcome) -> Iterator[Finding]:
    survey = outcome.survey
    for computation in survey.computations:
        yield from _unchecked(outcome, computation)
    if shots := [to for _, to in survey.positions.shots]:
        text = tr(
            "Side shots are computed from the adjusted traverse, and are unchecked ({count}): "
            "{names}.",
            count=len(shots),
            names=listed(survey.names[shots], 8),
        )
        yield Finding(Severity.CAUTION, text)


def _unchecked(outcome: Outcome, computation: Computation) -> Iterator[Finding]:
    survey, names = outcome.survey, outcome.survey.route_names(computation)
    if survey.junctions and not computation.linear:
        text = tr(
            "Nothing checks the route from {first} to {last}, so a blunder in it passes into "
            "every station beyond.",
            first=names[0],
            last=names[-1],
        )
        yield Finding(Severity.CAUTION, text, tr("Close the traverse on a control station."))
    elif len(loose := names[computation.checked_count :]):
        text = tr(
            "The traverse is open beyond {station}, so these stations are unchecked, and any "
            "blunder passes straight into them: {names}.",
            station=names[computation.checked_count - 1],
            names=listed(loose, 8),
        )
        yield Finding(Severity.CAUTION, text, tr("Close the traverse on a control station."))
    yield from _orientation(outcome, computation)
    sides = computation.sides
    is_missing = np.isnan(sides.angle_rad) & np.isnan(sides.known_rad)
    if len(gaps := sides.at[1:][is_missing[1:]]):
        text = tr(
            "There is no angle at {stations}, so bearings are carried there from either side.",
            stations=listed(survey.names[gaps]),
        )
        yield Finding(Severity.CAUTION, text)


def _orientation(outcome: Outcome, computation: Computation) -> Iterator[Finding]:
    sides, names = computation.sides, outcome.survey.route_names(computation)
    if computation.orientation == Orientation.ASSUMED:
        text = tr(
            "Nothing orients the loop, so the bearing of {leg} is assumed to be {bearing}. The "
            "loop has its true shape, but may be turned about {station} by any amount.",
            leg=f"{names[0]} → {names[1]}",
            bearing=outcome.units.angle_text(computation.bearing_rad[computation.leg_rows[0]]),
            station=names[0],
        )
        yield Finding(Severity.CAUTION, text, tr("Add an azimuth, or a sight to other control."))
    elif computation.orientation == Orientation.FITTED and not computation.angular:
        text = tr(
            "The traverse is unoriented, and is turned to fit its control. Only the distance "
            "between the control stations checks it, so a wrong angle may not show."
        )
        yield Finding(Severity.CAUTION, text, tr("Add an azimuth, or a sight to other control."))
    elif computation.linear and not computation.angular and np.isfinite(sides.angle_rad).any():
        text = tr("The angles close on no known bearing, so they are not corrected.")
        text = f"{names[0]} → {names[-1]}: {text}" if outcome.survey.computations[1:] else text
        yield Finding(Severity.CAUTION, text)
    elif sides.is_ring and len(computation.linear) == 1:
        text = tr(
            "The misclosures check the loop's shape, but not the angle or azimuth that orients it."
        )
        yield Finding(Severity.PASSED, text)


def _left_out(outcome: Outcome) -> Iterator[Finding]:
    survey, is_left = outcome.survey, outcome.status == "unused"
    is_left[[mark for _, mark in survey.positions.marks]] = False
    if is_left.any():
        text = tr(
            "These stations are neither on the route nor side shots from it, and get no "
            "coordinates: {names}.",
            names=listed(survey.names[is_left], 8),
        )
        yield Finding(Severity.CAUTION, text)
    if len(rows := survey.unused_rows()):
        text = tr(
            "Observations that the classical computation has no use for ({count}): {observations}.",
            count=len(rows),
            observations=listed(map(survey.network.describe, rows), 4),
        )
        read = survey.network.observations.take(rows)
        ends = {*read.origin.tolist(), *read.target.tolist(), *read.back.tolist()} - {-1}
        is_routine = ends <= survey.control  # such as a backsight's distance
        yield Finding(Severity.PASSED if is_routine else Severity.CAUTION, text)


def _least_squares(outcome: Outcome) -> Iterator[Finding]:
    comparison, screened = outcome.comparison, outcome.comparison.screened
    if comparison.failure:
        text = tr(
            "Least squares gives no solution to compare with. The classical one does not depend "
            "on it. The reason: {reason}",
            reason=comparison.failure,
        )
        if screened is not None:
            text = f"{tr('Weighted control')}: {text}"
        yield Finding(Severity.CAUTION, text)
    if screened is None or not screened.solution.dof:
        return
    # Within its legal limits, a traverse does not fail for being less precise than stated.
    is_tolerated = outcome.is_within_tolerance and all(c.may_be_noise for c in screened.causes)
    for finding in diagnosis_findings(screened):
        is_lessened = is_tolerated and finding.severity == Severity.FAILED
        yield replace(finding, severity=Severity.CAUTION) if is_lessened else finding
    yield from unchecked_control(screened.reliability)


def _without_blunder(outcome: Outcome) -> Iterator[Finding]:
    fixed = outcome.comparison.fixed
    if fixed is not None and fixed.dof and not fixed.global_test.too_large:
        text = tr(
            "The misclosure is no larger than the standard deviations allow, so it points to no "
            "blunder."
        )
        action = tr("This limit needs more precise observations.")
        yield Finding(Severity.CAUTION, text, action, "misclosure")
