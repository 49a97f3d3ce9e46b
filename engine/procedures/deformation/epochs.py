"""Each epoch on its own: adjusted free, diagnosed, and cleared of its faults."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...adjustment import Solution
from ...adjustment.frames import Space
from ...errors import InputError, NetAdjustError, listed
from ...findings import Finding
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Role, Stations
from ...results.result import Result
from ...results.screened import adjust_and_screen, screened_result
from ...settings import Datum, Settings


@dataclass(frozen=True)
class Epoch:
    result: Result  # as of an adjustment of its own
    solution: Solution  # what is compared

    @property
    def stations(self) -> Stations:
        return self.solution.network.stations


def epoch_title(number: int) -> str:
    return tr("Epoch {number}", number=number)


@contextmanager
def errors_of(number: int) -> Iterator[None]:
    """Say which epoch a refusal is about."""
    try:
        yield
    except NetAdjustError as error:
        error.args = (f"{epoch_title(number)}: {error}",)
        raise


def observed_only(network: Network) -> Network:
    """One stations layer serves both epochs, so an epoch may well lack some of its stations."""
    rows, is_named = network.observations, np.zeros(len(network.stations) + 1, bool)
    is_named[np.concatenate([rows.origin, rows.target, rows.back])] = True
    stations, places = network.stations.take(is_named[:-1]), np.cumsum(is_named[:-1]) - 1
    return network.with_stations(stations).with_observations(rows.renumbered(places))


def refuse_nothing_shared(first: Stations, second: Stations) -> None:
    if not first.among(second.name).any():
        raise InputError(
            tr(
                "The epochs have no station in common. The first has {first}; the second has "
                "{second}. Names must be written alike.",
                first=listed(first.name, 5),
                second=listed(second.name, 5),
            )
        )


def adjust_epoch(
    network: Network, settings: Settings, space: Space, log: Log, earlier: Epoch | None = None
) -> Epoch:
    """Roles are ignored. A later epoch starts from the earlier one, and so lies close to it."""
    new = np.full(len(network.stations), Role.NEW, np.int8)
    network = network.with_stations(network.stations.replace(role=new, h_role=new))
    if earlier is not None:
        network = network.with_stations(_started_from(network, earlier.solution))
    screened = adjust_and_screen(network, replace(settings, datum=Datum.FREE), space, log)
    return Epoch(screened_result("deformation", "", screened, log), screened.solution)


def _started_from(network: Network, earlier: Solution) -> Stations:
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


def labelled_findings(logs: Sequence[Log], log: Log) -> Iterator[Finding]:
    """What each epoch's own log has to say. Its notes go straight to `log`."""
    for number, (own, other) in enumerate(zip(logs, logs[::-1]), 1):
        title, said = epoch_title(number), {finding.full_text for finding in own.findings}
        for note in own.notes:
            if note not in said:
                log.note(note if note in other.notes else f"{title}: {note}")
        for finding in own.findings:
            if finding.needs_attention:
                yield replace(finding, text=f"{title}: {finding.text}")
