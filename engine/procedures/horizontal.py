"""Least squares in plan: traverses, triangulation and trilateration."""

from __future__ import annotations

from ..frames import Space
from ..i18n import tr
from ..log import Log
from ..outputs.result import Result
from ..reading import read_network
from ..settings import Settings
from ..tables.table import Table
from .common import adjust_and_screen, screened_result


def horizontal(stations: Table | None, observations: Table, settings: Settings, log: Log) -> Result:
    network = read_network(
        stations, observations=observations, settings=settings, log=log.part(0, 0.1)
    )
    screened = adjust_and_screen(network, settings, Space.PLAN, log.part(0.1, 1))
    return screened_result("horizontal", tr("Horizontal adjustment"), screened, log)
