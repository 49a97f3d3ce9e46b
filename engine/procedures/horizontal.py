"""Least squares in plan: traverses, triangulation and trilateration."""

from __future__ import annotations

from ..adjustment.frames import Space
from ..i18n import tr
from ..inputs import read_network
from ..log import Log
from ..results.result import Result
from ..results.screened import adjust_and_screen, screened_result
from ..settings import Settings
from ..tables.table import Table
from .entry import procedure


@procedure
def horizontal(stations: Table | None, observations: Table, settings: Settings, log: Log) -> Result:
    """Adjust a network in plan by least squares. Each table may be a path.

    Args:
        stations: Control, and any rough positions; None for a free network.
        observations: Directions, angles, azimuths and distances.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
    """
    network = read_network(
        stations, observations=observations, settings=settings, log=log.part(0, 0.1)
    )
    screened = adjust_and_screen(network, settings, Space.PLAN, log.part(0.1, 1))
    return screened_result("horizontal", tr("Horizontal adjustment"), screened, log)
