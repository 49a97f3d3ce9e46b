"""The checks in the report and in the summary."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...diagnosis.misclosures.closures import CIRCUITS, Checks, Closures
from ...diagnosis.misclosures.levels import LevelChecks
from ...diagnosis.misclosures.traverses import TraverseChecks
from ...i18n import tr
from ..blocks import Block, Column, Grid, Paragraph, Section
from ..columns import per_root_km, small_lengths
from ..view import SolutionView
from .findings import WORDING, path_names
from .layers import describe_link

ALL_LISTED, WORST_LISTED = 100, 25
SUSPECTS_LISTED = 15


def checks_section(view: SolutionView, checks: Checks, title: str) -> Section:
    made = [closures for closures in checks.closures.values() if len(closures)]
    if not made:
        return Section(title, [Paragraph(tr("There is no loop and no repeat to check."))])
    blocks: list[Block] = [_overview(view, made)]
    if any(not (closures.length_m > 0).all() for closures in made):
        text = tr(
            "Where a section has no length, the limit is that of a test of the misclosure against "
            "the a-priori standard deviations, at the significance {alpha}.",
            alpha=f"{view.settings.alpha:g}",
        )
        blocks.append(Paragraph(text))
    if isinstance(checks, TraverseChecks):
        text = tr(
            "The linear misclosure is what remains once the angles have shared theirs equally. "
            "Where no standard sets a limit, it is that of a test against the standard deviations."
        )
        blocks.append(Paragraph(text))
    if len(checks.suspects.link):
        blocks.append(_suspects(view, checks))
    return Section(title, blocks + [_worst(view, checks, closures) for closures in made])


def check_figures(view: SolutionView, checks: Checks) -> dict[str, Any]:
    figures: dict[str, Any] = {
        closures.check.name.lower(): {
            "count": len(closures),
            "failed": closures.failed.sum(),
            "largest": view.units.length(abs(closures.misclosure_m).max()),
        }
        for closures in checks.closures.values()
        if len(closures)
    }
    suspects, names = checks.suspects, view.stations.name
    figures["suspects"] = [
        {
            "from_id": names[checks.links.origin[link]],
            "to_id": names[checks.links.target[link]],
            "source_row": view.observations.row[checks.rows[link]],
            "failed": failed,
            "passed": passed,
        }
        for link, failed, passed in zip(
            suspects.link[:SUSPECTS_LISTED], suspects.failed, suspects.passed
        )
    ]
    return figures


def _overview(view: SolutionView, made: list[Closures]) -> Grid:
    failed = np.array([closures.failed.sum() for closures in made])
    sizes_m = [abs(closures.misclosure_m) for closures in made]
    columns = [
        Column(tr("Check"), [tr(WORDING[closures.check].title) for closures in made]),
        Column(tr("Count"), [len(closures) for closures in made], 0),
        Column(tr("Over the limit"), failed, 0),
        small_lengths(tr("Mean size"), np.array([m.mean() for m in sizes_m]), view.units),
        small_lengths(tr("Largest"), np.array([m.max() for m in sizes_m]), view.units),
    ]
    return Grid(columns, flagged=failed > 0)


def _suspects(view: SolutionView, checks: Checks) -> Grid:
    suspects, network = checks.suspects, view.solution.network
    links = suspects.link[:SUSPECTS_LISTED]
    columns = [
        Column(tr("Observation"), [describe_link(network, checks, link) for link in links]),
        Column(tr("Session or route"), view.observations.label[checks.rows[links]]),
        Column(tr("Failed checks"), suspects.failed[: len(links)], 0),
        Column(tr("Passed checks"), suspects.passed[: len(links)], 0),
    ]
    return Grid(
        columns, tr("What the failed misclosures have in common, the likeliest fault first")
    )


def _worst(view: SolutionView, checks: Checks, closures: Closures) -> Grid:
    is_whole = view.settings.handover.full_listing or len(closures) <= ALL_LISTED
    most = None if is_whole else WORST_LISTED
    rows, units = closures.worst_first()[:most], view.units
    headings = {
        "mis_east": tr("East"),
        "mis_north": tr("North"),
        "mis_up": tr("Up"),
        "mis_before": tr("Before correction"),
    }
    is_repeat = closures.check not in CIRCUITS
    size = tr("Discrepancy") if is_repeat else tr("Misclosure")
    columns = [
        Column(tr("Number"), rows + 1, 0),
        Column(tr("Stations"), path_names(view.solution.network, checks, closures, rows)),
        Column(tr("Length (km)"), closures.length_m[rows] / 1000, 2),
        *(small_lengths(headings[name], m[rows], units) for name, m in closures.details_m.items()),
        small_lengths(size, closures.misclosure_m[rows], units),
        small_lengths(tr("Limit"), closures.limit_m[rows], units),
    ]
    if angular := closures.angular:
        columns += [
            Column(heading, [units.error_text(each, True) for each in rad[rows]], numeric=True)
            for heading, rad in (
                (tr("Angular misclosure"), angular.misclosure_rad),
                (tr("Limit"), angular.limit_rad),
            )
        ]
    caption = tr(WORDING[closures.check].title)
    if len(closures) > len(rows):
        caption = tr(
            "{check}: the worst {shown} of {count}. All are in the {layer} layer.",
            check=caption,
            shown=len(rows),
            count=len(closures),
            layer="CHECKS" if is_repeat else "LOOPS",
        )
    if isinstance(checks, LevelChecks):
        columns.insert(-1, per_root_km(closures.misclosure_m[rows], closures.length_m[rows]))
    verdicts = np.where(closures.failed[rows], tr("Failed"), tr("Passed"))
    return Grid([*columns, Column(tr("Verdict"), verdicts)], caption, closures.failed[rows])
