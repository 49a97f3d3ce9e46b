"""The circle readings of OBSERVATIONS as they were written, before faces are averaged."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..log import Log
from ..network import Kind, Network, Observations
from ..settings import Settings
from ..tables.table import Table
from .register import Register
from .standard import StandardSheet


def raw_readings(
    table: Table | None, network: Network, settings: Settings, log: Log
) -> list[dict[str, Any]]:
    """Rows in degrees, each with its `row`; none unless the network shows that some repeat."""
    if table is None or not _has_repeats(network.observations):
        return []
    sheet = StandardSheet(table, "OBSERVATIONS", settings, log)
    columns = sheet.columns(Register(network.stations, network.system))
    columns["row"] = sheet.row_numbers
    return [dict(zip(columns, cells)) for cells in zip(*(c.tolist() for c in columns.values()))]


def _has_repeats(observed: Observations) -> bool:
    for kind in (Kind.DIRECTION, Kind.ZENITH):
        own = observed.are(kind)
        lines = observed.origin[own].astype(np.int64) << 32 | observed.target[own]
        if np.isfinite(observed.spread[own]).any() or len(np.unique(lines)) < len(lines):
            return True
    return False
