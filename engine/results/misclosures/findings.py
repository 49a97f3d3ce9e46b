"""What the checks say, in plain words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Ints
from ...diagnosis.causes import Cause
from ...diagnosis.hypotheses import WHOLE_JOB, FaultKind
from ...diagnosis.misclosures.closures import Check, Checks, Closures
from ...diagnosis.misclosures.levels import Signs
from ...errors import listed
from ...findings import Finding, Severity, assumed
from ...i18n import tr, translatable
from ...network import Network
from ...settings.units import Units
from .layers import describe_link, stations_of

STATIONS_NAMED = 7
SUSPECTS_NAMED = 4


@dataclass(frozen=True)
class Wording:
    title: str
    advice: str


_REPEAT_RUNS = translatable(
    "Check the runs that disagree against the field book, or level them again."
)
WORDING = {
    Check.DUPLICATE: Wording(
        translatable("Duplicate baselines"),
        translatable("Check the antenna heights and station names of the baselines that disagree."),
    ),
    Check.BASELINE_LOOP: Wording(
        translatable("Loops of baselines"),
        translatable(
            "Process or observe again the baselines that the failed loops have in common."
        ),
    ),
    Check.SECTION: Wording(translatable("Fore and back runs of sections"), _REPEAT_RUNS),
    Check.ROUTE: Wording(translatable("Fore and back runs of routes"), _REPEAT_RUNS),
    Check.LEVEL_LOOP: Wording(
        translatable("Level loops"),
        translatable("Check or level again the sections that the failed loops have in common."),
    ),
    Check.LINE: Wording(
        translatable("Lines between control benchmarks"),
        translatable(
            "Where the loops close but a line does not, suspect the height of its control. Rules "
            "usually allow a line more than a loop (15 mm·√km in Korean public surveys): choose "
            "yours in “Standard” (STANDARD), or set “Limit for lines between control benchmarks "
            "(mm/√km)” (LINE_LIMIT)."
        ),
    ),
    Check.TRAVERSE_ROUTE: Wording(translatable("Traverse routes between control"), ""),
    Check.POLYGON: Wording(translatable("Closed polygons"), ""),
}


def check_findings(
    network: Network, units: Units, checks: Checks, causes: Sequence[Cause]
) -> Iterator[Finding]:
    """A failure that the named causes account for is their symptom, and gives no advice."""
    for closures in (each for each in checks.closures.values() if len(each)):
        if not closures.failed.any():
            yield _passed(closures)
            continue
        failed, numbers = np.flatnonzero(closures.failed), _causes(checks, closures, causes)
        if len(explained := numbers[numbers > 0]):
            named = [causes[number - 1] for number in explained]
            is_mild = all(c.is_removed or (closures.angular and c.may_be_noise) for c in named)
            yield replace(
                _failed(network, units, checks, closures, failed[numbers > 0]),
                severity=Severity.CAUTION if is_mild else Severity.FAILED,
                action="",
                symptom_of=int(explained.min()),
            )
        if not numbers.all():
            yield _failed(network, units, checks, closures, failed[numbers == 0])
    # A lone failure, with no check passed, says nothing about which of its members is at fault.
    if not causes and ((checks.suspects.failed > 1).any() or checks.suspects.passed.any()):
        yield _suspects(network, checks)


def _causes(checks: Checks, closures: Closures, causes: Sequence[Cause]) -> Ints:
    """For each failed row, the number of the first cause that bears on it; or 0."""
    none = len(causes) + 1
    of_link = np.full(len(checks.links), none)
    for number, cause in reversed(list(enumerate(causes, 1))):
        for fault in cause.candidates:
            if fault.kind is None or (closures.angular and fault.kind in WHOLE_JOB):
                of_link[:] = number
            else:
                is_at_station = closures.angular or fault.kind == FaultKind.CONTROL
                station = fault.station if is_at_station else -1
                of_link[checks.links_of(fault.rows, station, closures.check)] = number
    paths = closures.paths[closures.failed]
    return np.minimum.reduceat(of_link[paths.indices], paths.indptr[:-1]) % none


def signs_finding(signs: Signs) -> Finding:
    return Finding(
        Severity.CAUTION,
        tr(
            "Of {count} fore-and-back discrepancies, {share} % are positive. That is too far from "
            "a half for chance, and points to a systematic error.",
            count=signs.count,
            share=f"{100 * signs.share:.0f}",
        ),
        tr("Look for staffs or a tripod that sink or rise during the runs."),
        "systematic",
    )


def metres_finding() -> Finding:
    text = tr(
        "The lengths of the levelled sections seem to be metres, not kilometres. If so, the "
        "limits are 32 times too wide, and every figure in mm/√km is 32 times too small."
    )
    action = tr("Divide length_km by 1000, or head the column “length (m)”.")
    return replace(assumed("kilometres", text, action), is_cause=True)


def path_names(network: Network, checks: Checks, closures: Closures, rows: Ints) -> list[str]:
    """The stations of each row. A long path is named by its ends and its first junctions."""
    is_junction, named = checks.links.degrees() > 2, []
    for nodes in stations_of(checks, closures, rows):
        names = network.stations.name[nodes].tolist()
        if len(names) > STATIONS_NAMED:
            junctions = np.flatnonzero(is_junction[nodes[1:-1]])[: STATIONS_NAMED - 2] + 1
            shown = [0, *(junctions if len(junctions) else [len(names) // 2]), len(names) - 1]
            steps = [
                (" → " if place == before + 1 else " … ") + names[place]
                for before, place in zip(shown, shown[1:])
            ]
            names = [names[0] + "".join(steps)]
        named.append(" → ".join(names))
    return named


def _passed(closures: Closures) -> Finding:
    text = tr(
        "{check}: {count} checked, none over its limit.",
        check=tr(WORDING[closures.check].title),
        count=len(closures),
    )
    return Finding(Severity.PASSED, _with_rule(text, closures), code="misclosure")


def _with_rule(text: str, closures: Closures) -> str:
    return f"{text} {tr('The limit used: {rule}.', rule=closures.rule)}" if closures.rule else text


def _failed(
    network: Network, units: Units, checks: Checks, closures: Closures, rows: Ints
) -> Finding:
    worst, wording = int(rows[np.argmax(closures.ratio[rows])]), WORDING[closures.check]
    size, limit, angular = closures.misclosure_m[worst], closures.limit_m[worst], closures.angular
    is_angle = False
    if angular and angular.ratio[worst] == closures.ratio[worst]:
        size, limit, is_angle = angular.misclosure_rad[worst], angular.limit_rad[worst], True
    text = tr(
        "{check}: {failed} of {count} over the limit. The worst is {stations}, with {misclosure} "
        "against a limit of {limit}.",
        check=tr(wording.title),
        failed=len(rows),
        count=len(closures),
        stations=path_names(network, checks, closures, np.array([worst]))[0],
        misclosure=units.small_text(size, is_angle),
        limit=units.small_text(limit, is_angle),
    )
    # The diagnosis has made a sharper test of a traverse, and a standard has its own finding.
    severity = Severity.NOTE if angular else Severity.FAILED
    text = text if is_angle else _with_rule(text, closures)
    return Finding(severity, text, tr(wording.advice), "misclosure")


def _suspects(network: Network, checks: Checks) -> Finding:
    suspects = checks.suspects
    leaders = suspects.leaders
    names = [describe_link(network, checks, link) for link in leaders[:SUSPECTS_NAMED]]
    text = tr(
        "The failed misclosures point most to {names}. Checks that each takes part in: {failed} "
        "failed, {passed} passed.",
        names=listed(names, SUSPECTS_NAMED, len(leaders)),
        failed=suspects.failed[0],
        passed=suspects.passed[0],
    )
    return Finding(Severity.CAUTION, text, code="misclosure")


def trivial_finding(trivial: dict[str, int]) -> Finding:
    return Finding(
        Severity.CAUTION,
        tr(
            "Trivial baselines, which follow from others of the same session: {count}, in the "
            "sessions {names}. Their loops close whatever the set-up errors, and they make the "
            "precision look better than it is.",
            count=sum(trivial.values()),
            names=listed(trivial),
        ),
        tr("Keep n − 1 baselines of a session with n receivers, and set the others’ use to “no”."),
        "trivial_baselines",
    )
