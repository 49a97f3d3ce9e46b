"""From a job's tables to its network."""

from __future__ import annotations

from collections.abc import Sequence

from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Kind, Network, Observations
from ..settings import LengthUnit, Settings
from ..tables.fields import LABELS, LAYERS
from ..tables.table import Table, table_of
from .area_of_use import warn_outside_area
from .baselines import read_baselines
from .faults import Faults
from .levels import read_levels
from .matching import check_field_map
from .register import Register
from .sheet import Sheet
from .sightings import read_sightings
from .stations import read_stations


def read_network(
    stations: Table | None,
    *,
    observations: Table | None = None,
    baselines: Table | None = None,
    levels: Table | None = None,
    settings: Settings,
    log: Log,
    planned: Sequence[Kind] | None = None,
    system: CoordinateSystem | None = None,
) -> Network:
    """The network in metres and radians, or one InputError with all that is wrong in the tables.

    Roles are as given, and a standard deviation that is not given is NaN. Stations alone make a
    network without observations. With `planned`, values are NaN and not read, and a sighting
    without any standard deviation plans those kinds. `system` replaces that of the settings.
    """
    given = {"OBSERVATIONS": observations, "BASELINES": baselines, "LEVELS": levels}
    tables = {"STATIONS": table_of("STATIONS", {"id": []}) if stations is None else stations}
    tables.update({layer: table for layer, table in given.items() if table is not None})
    faults, is_plan = Faults(), planned is not None
    check_field_map(settings.field_map, tables, faults)
    stages = log.shares(map(len, tables.values()))
    sheets = {
        layer: Sheet(table, LAYERS[layer], source, settings, faults, stages[source])
        for source, (layer, table) in enumerate(tables.items())
    }
    labels = _labels(sheets["STATIONS"])
    listed, system = read_stations(sheets.pop("STATIONS"), system, is_plan, tables)
    register = Register(listed, system)
    parts = [Observations.of(Kind.DISTANCE, [], [], [])]
    for layer, sheet in sheets.items():
        if layer == "OBSERVATIONS":
            part = read_sightings(sheet, register, planned)
        else:
            read = read_baselines if layer == "BASELINES" else read_levels
            part = read(sheet, register, is_plan)
        if part is not None:
            parts.append(part)
    log.check_cancelled()
    observed = parts[1] if len(parts) == 2 else Observations.concatenate(parts)
    if sheets and not len(observed) and not faults.count and not is_plan:
        names = ", ".join(sheet.table.name for sheet in sheets.values())
        faults.add(tr("There are no observations in {layer}.", layer=names))
    faults.raise_any()
    warn_outside_area(listed, system, log)
    if len(observed) and system.unit_m != 1 and settings.length_unit == LengthUnit.METRE:
        log.warn(
            tr(
                "The coordinates of {crs} are not in metres, but lengths and heights are read as "
                "metres. If they are in feet, set LENGTH_UNIT.",
                crs=system.name,
            )
        )
    log.check_cancelled()
    register.warn_of_doubtful_names(observed, log)
    log.progress(1.0)
    sources = tuple(table.name for table in tables.values())
    return Network(register.stations(), observed, system, sources, labels)


def _labels(sheet: Sheet) -> dict[str, dict[str, str]]:
    """The code and description of each station that has one, which ADJUSTED repeats."""
    labels: dict[str, dict[str, str]] = {}
    for field in (each.name for each in LABELS if each.name in sheet):
        for name, text in zip(sheet.texts("id").tolist(), sheet.texts(field).tolist()):
            if text:
                labels.setdefault(name, {}).setdefault(field, text)
    return labels
