"""Each epoch on its own: adjusted free, diagnosed, and cleared of its faults."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment import Solution, readjust
from ...adjustment.frames import Space
from ...errors import NetAdjustError
from ...findings import Finding, Severity
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Role, Stations
from ...results.result import Result
from ...results.screened import Screened, adjust_and_screen, screened_result
from ...results.verdict import report_findings
from ...settings import Datum, Outliers, Settings
from ...settings.compare import Dimensions
from ...tables.table import Table
from .reading import (
    EpochTables,
    compared_space,
    read_epoch,
    refuse_missing_epoch,
    refuse_nothing_shared,
    space_of,
)

AS_LIKELY = 0.5  # of the likeliest candidate's fall in vᵀPv
COVER = 10.0  # an error is w / √r times its σ, so this covers redundancy numbers down to 0.01
MAX_FACTOR = 1e4  # on a σ: beyond it the normal matrix would be singular


@dataclass(frozen=True, eq=False)
class Epoch:
    result: Result  # as of an adjustment of its own
    solution: Solution  # what is compared
    is_sound: bool  # no fault is known to be left in it

    @property
    def stations(self) -> Stations:
        return self.solution.network.stations


def epoch_title(number: int) -> str:
    return tr("Epoch {number}", number=number)


def adjust_epochs(
    stations: Table | None,
    tables: Sequence[EpochTables],
    settings: Settings,
    dimensions: Dimensions,
    logs: Sequence[Log],
) -> tuple[list[Epoch], Space]:
    """With what they can be compared in. Each epoch has a log of its own."""
    refuse_missing_epoch(tables)
    with _errors_of(1):
        first = read_epoch(stations, tables[0], tables[1], settings, logs[0].part(0, 0.1))
    with _errors_of(2):
        stage = logs[1].part(0.1, 0.2)
        second = read_epoch(stations, tables[1], tables[0], settings, stage, first.system)
    refuse_nothing_shared(first.stations, second.stations)
    spaces = [space_of(network, dimensions) for network in (first, second)]
    space = compared_space(spaces, dimensions)
    with _errors_of(1):
        earlier = _adjusted(first, settings, spaces[0], logs[0].part(0.2, 0.6))
    with _errors_of(2):
        second = second.with_stations(_started_from(second, earlier.solution))
        later = _adjusted(second, settings, spaces[1], logs[1].part(0.6, 1))
    return [earlier, later], space


@contextmanager
def _errors_of(number: int) -> Iterator[None]:
    """Say which epoch a refusal is about."""
    try:
        yield
    except NetAdjustError as error:
        error.args = (f"{epoch_title(number)}: {error}",)
        raise


def _adjusted(network: Network, settings: Settings, space: Space, log: Log) -> Epoch:
    new = np.full(len(network.stations), Role.NEW, np.int8)
    network = network.with_stations(network.stations.replace(role=new, h_role=new))
    settings = replace(settings, datum=Datum.FREE, outliers=Outliers.REMOVE)
    screened = adjust_and_screen(network, settings, space, log)
    result = screened_result("deformation", "", screened, log)
    cleared = _without_alternatives(screened, log.part(1, 1))
    is_unexplained = any(finding.code == "unexplained" for finding in log.findings)
    return Epoch(result, cleared or screened.solution, cleared is not None and not is_unexplained)


def _without_alternatives(screened: Screened, log: Log) -> Solution | None:
    """The solution that holds whichever candidate of a cause is at fault; None if there is none.

    The likeliest is removed already. Each other gets a σ that covers its own possible error, so a
    shift that depends on the choice between them gets a precision to match.
    """
    solution = screened.solution
    observations, factor = solution.network.observations, np.ones(len(solution.residual))
    for cause in screened.causes:
        if not cause.is_removed:
            return None
        for fault in cause.candidates[1:]:
            if fault.drop > AS_LIKELY * cause.head.drop:
                own = min(COVER * fault.drop**0.5, MAX_FACTOR)
                factor[fault.rows] = np.maximum(factor[fault.rows], own)
    factor[~observations.in_use] = 1
    if not (factor > 1).any():
        return solution
    sd, coupling = observations.sd * factor, observations.coupling / factor
    try:
        weakened = readjust(solution, observations.replace(sd=sd, coupling=coupling), log.quiet())
    except NetAdjustError:
        return None
    text = tr(
        "Observations that could be at fault in place of those removed are given almost no weight "
        "in the comparison: {count}. Movement that only they would show cannot be found.",
        count=int((factor > 1).sum()),
    )
    log.report(Finding(Severity.CAUTION, text, code="inseparable"))
    return replace(weakened, weighted_square_sum=solution.weighted_square_sum)


def _started_from(network: Network, earlier: Solution) -> Stations:
    """The earlier coordinates as the given ones, so that the two free networks lie close."""
    stations, rows = network.stations, network.observations
    twin = earlier.network.stations.find(stations.name)
    earlier_m = np.where((twin >= 0)[:, None], earlier.coordinates_m[twin], np.nan)
    is_known = np.isfinite(earlier_m)
    # Distances reduced from other nominal heights would show as a change of scale. But a nominal
    # height must not stand in for a zenith angle.
    levels_by_height = rows.are(Kind.SLOPE_DIST).sum() > rows.are(Kind.ZENITH).sum()
    if earlier.frame.space == Space.PLAN and not (network.system.is_local or levels_by_height):
        lacking = (twin >= 0) & np.isnan(stations.height_m)
        earlier_m[lacking, 2] = earlier.frame.coordinates_m[twin[lacking], 2]
    start_m = np.where(np.isnan(earlier_m), stations.given_m, earlier_m)
    return stations.replace(
        plane_m=start_m[:, :2],
        height_m=start_m[:, 2],
        height_is_ellipsoidal=stations.height_is_ellipsoidal & ~is_known[:, 2],
    )


def report_epochs(logs: Sequence[Log], log: Log) -> None:
    """Pass on what each epoch's own log holds, under its title. Causes are numbered through."""
    findings: list[Finding] = []
    for number, (own, other) in enumerate(zip(logs, logs[::-1]), 1):
        title, said = epoch_title(number), {finding.full_text for finding in own.findings}
        for note in own.notes:
            if note not in said:
                log.note(note if note in other.notes else f"{title}: {note}")
        earlier = max((finding.cause for finding in findings), default=0)
        findings += [
            replace(
                finding,
                text=f"{title}: {finding.text}",
                cause=finding.cause and finding.cause + earlier,
                symptom_of=finding.symptom_of and finding.symptom_of + earlier,
            )
            for finding in own.findings
            if finding.code != "more"  # counted afresh for both
        ]
    report_findings(findings, log)
