"""What the checks say, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...diagnosis.misclosures.closures import Check, Checks, Closures
from ...diagnosis.misclosures.levels import Signs
from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr, translatable
from ..view import SolutionView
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
            "Where the loops close but a line does not, suspect the height of its control."
        ),
    ),
}


def check_findings(view: SolutionView, checks: Checks) -> Iterator[Finding]:
    made = [closures for closures in checks.closures.values() if len(closures)]
    for closures in made:
        yield _failed(view, checks, closures) if closures.failed.any() else _passed(closures)
    # A lone failure, with no check passed, says nothing about which of its members is at fault.
    if (checks.suspects.failed > 1).any() or checks.suspects.passed.any():
        yield _suspects(view, checks)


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
    )


def metres_finding() -> Finding:
    return Finding(
        Severity.CAUTION,
        tr(
            "The lengths of the levelled sections seem to be metres, not kilometres. If so, the "
            "limits are 32 times too wide, and every figure in mm/√km is 32 times too small."
        ),
        tr("Divide length_km by 1000, or head the column “length (m)”."),
        is_cause=True,
    )


def path_names(view: SolutionView, checks: Checks, closures: Closures, rows: Ints) -> list[str]:
    """The stations of each row. A long path is named by its ends and its first junctions."""
    is_junction, named = checks.links.degrees() > 2, []
    for nodes in stations_of(checks, closures, rows):
        names = view.stations.name[nodes].tolist()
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
    return Finding(Severity.PASSED, text)


def _failed(view: SolutionView, checks: Checks, closures: Closures) -> Finding:
    worst, wording = int(np.argmax(closures.ratio)), WORDING[closures.check]
    text = tr(
        "{check}: {failed} of {count} over the limit. The worst is {stations}, with {misclosure} "
        "against a limit of {limit}.",
        check=tr(wording.title),
        failed=int(closures.failed.sum()),
        count=len(closures),
        stations=path_names(view, checks, closures, np.array([worst]))[0],
        misclosure=view.units.small_text(closures.misclosure_m[worst], False),
        limit=view.units.small_text(closures.limit_m[worst], False),
    )
    return Finding(Severity.FAILED, text, tr(wording.advice))


def _suspects(view: SolutionView, checks: Checks) -> Finding:
    suspects, network = checks.suspects, view.solution.network
    leaders = suspects.leaders
    names = [describe_link(network, checks, link) for link in leaders[:SUSPECTS_NAMED]]
    text = tr(
        "The failed misclosures point most to {names}. Checks that each takes part in: {failed} "
        "failed, {passed} passed.",
        names=listed(names, SUSPECTS_NAMED, len(leaders)),
        failed=suspects.failed[0],
        passed=suspects.passed[0],
    )
    failed = sum(int(c.failed.sum()) for c in checks.evidence)
    return Finding(Severity.CAUTION, text, is_cause=bool(suspects.failed[0] == failed))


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
    )
