"""Adjust total-station, GNSS and levelling observations together, in three dimensions."""

from __future__ import annotations

from ..adjustment.flat_baselines import refuse_geocentric_without_crs
from ..adjustment.frames import Space
from ..diagnosis.misclosures.baselines import check_baselines
from ..diagnosis.misclosures.closures import Checks
from ..diagnosis.misclosures.levels import check_levels
from ..diagnosis.rounds import check_rounds, readings_of
from ..i18n import tr
from ..inputs import read_network
from ..inputs.raw_readings import raw_readings
from ..log import Log
from ..network import Kind
from ..results.misclosures.attach import add_checks, told_on_refusal
from ..results.result import Result
from ..results.rounds import add_round_checks
from ..results.screened import adjust_and_screen, screened_result
from ..results.standard.attach import add_standard
from ..settings import Settings
from ..settings.limits import CombinedLimits
from ..tables.table import Table
from .entry import procedure


@procedure
def combined(
    stations: Table | None,
    observations: Table | None,
    baselines: Table | None,
    levels: Table | None,
    settings: Settings,
    log: Log,
    limits: CombinedLimits = CombinedLimits(),  # noqa: B008
    positions: Table | None = None,
    correlations: Table | None = None,
) -> Result:
    """Adjust observations of any kind together in 3D. Each table may be a path.

    Args:
        stations: Control, and any rough positions; None for a free network.
        observations: Total-station observations, with slope distances and zenith angles.
        baselines: GNSS baselines.
        levels: Levelled height differences.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
        limits: The allowed misclosures of baselines and levels, and spreads of rounds.
        positions: Observed coordinates, such as RTK fixes.
        correlations: Those between rows, and between control stations.
    """
    reading, *checking, adjusting = log.shares([1, 0.5, 0.5, 8])
    network = read_network(
        stations,
        observations=observations,
        baselines=baselines,
        levels=levels,
        positions=positions,
        correlations=correlations,
        settings=settings,
        log=reading,
    )
    refuse_geocentric_without_crs(network, settings)
    every: list[Checks] = []
    if network.observations.are(Kind.DX).any():
        every.append(check_baselines(network, settings, limits.baselines, checking[0]))
    if network.observations.are(Kind.DH).any():
        every.append(check_levels(network, settings, limits.levels, checking[1]))
    with told_on_refusal(every, network, settings):
        screened = adjust_and_screen(network, settings, Space.SPATIAL, adjusting)
    result = screened_result("combined", tr("Combined 3D network"), screened, log)
    result.options = limits
    add_standard(result, result.view, add_checks(result, screened, every, network.stations))
    if raw := raw_readings(observations, network, settings, log):
        add_round_checks(result, check_rounds(readings_of(raw), limits.rounds))
    return result
