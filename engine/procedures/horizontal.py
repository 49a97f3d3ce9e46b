"""Least squares in plan: traverses, triangulation and trilateration."""

from __future__ import annotations

from ..adjustment.frames import Space
from ..diagnosis.rounds import check_rounds, readings_of
from ..i18n import tr
from ..inputs import read_network
from ..inputs.raw_readings import raw_readings
from ..log import Log
from ..results.misclosures.attach import add_checks
from ..results.result import Result
from ..results.rounds import add_round_checks
from ..results.screened import adjust_and_screen, screened_result
from ..results.standard.attach import add_standard
from ..settings import Settings
from ..settings.limits import RoundLimits
from ..tables.table import Table
from .entry import procedure


@procedure
def horizontal(
    stations: Table | None,
    observations: Table | None,
    settings: Settings,
    log: Log,
    limits: RoundLimits = RoundLimits(),  # noqa: B008
    positions: Table | None = None,
    correlations: Table | None = None,
) -> Result:
    """Adjust a network in plan by least squares. Each table may be a path.

    Args:
        stations: Control, and any rough positions; None for a free network.
        observations: Directions, angles, azimuths and distances.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
        limits: The allowed spreads of rounds.
        positions: Observed coordinates, such as RTK fixes.
        correlations: Those between rows, and between control stations.
    """
    network = read_network(
        stations,
        observations=observations,
        positions=positions,
        correlations=correlations,
        settings=settings,
        log=log.part(0, 0.1),
    )
    screened = adjust_and_screen(network, settings, Space.PLAN, log.part(0.1, 1))
    result = screened_result("horizontal", tr("Horizontal adjustment"), screened, log)
    result.options = limits
    add_standard(result, result.view, add_checks(result, screened, [], network.stations))
    raw = raw_readings(observations, network, settings, log)
    add_round_checks(result, check_rounds(readings_of(raw), limits))
    return result
