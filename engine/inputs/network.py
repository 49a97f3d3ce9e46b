"""From a job's tables to its network."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Kind, Network, Observations
from ..network.observations import ANGULAR
from ..settings import LengthUnit, Settings
from ..settings.assumptions import Assumption
from ..tables.fields import LABELS, LAYERS
from ..tables.table import Table, table_of
from .area_of_use import warn_outside_area
from .axis_order import report_axis_order
from .baseline_frame import with_baselines_in_job_frame
from .baselines import read_baselines, report_baseline_unit
from .correlations import read_correlations, warn_of_missing_correlations
from .faults import Faults
from .levels import read_levels
from .matching import check_field_map
from .observed_positions import Fixes
from .point_list import with_headings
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
    positions: Table | None = None,
    correlations: Table | None = None,
    settings: Settings,
    log: Log,
    planned: Sequence[Kind] | None = None,
    system: CoordinateSystem | None = None,
    route: Sequence[str] = (),
) -> Network:
    """The network in metres and radians, or one InputError with all that is wrong in the tables.

    Roles are as given, and a standard deviation that is not given is NaN. Stations alone make a
    network without observations. With `planned`, values are NaN and not read, and a sighting
    without any standard deviation plans those kinds. `system` replaces that of the settings.
    `route` may name the first backsight of a traverse book.
    """
    given = {"OBSERVATIONS": observations, "BASELINES": baselines, "LEVELS": levels}
    given.update(POSITIONS=positions, CORRELATIONS=correlations)
    tables = {"STATIONS": table_of("STATIONS", {"id": []}) if stations is None else stations}
    tables.update({layer: table for layer, table in given.items() if table is not None})
    tables = {layer: with_headings(table, layer, settings) for layer, table in tables.items()}
    faults, is_plan = Faults(), planned is not None
    check_field_map(settings.field_map, tables, faults)
    stages = log.shares(map(len, tables.values()))
    sheets = {
        layer: Sheet(table, LAYERS[layer], source, settings, faults, stages[source])
        for source, (layer, table) in enumerate(tables.items())
    }
    points = sheets.pop("STATIONS")
    paired = sheets.pop("CORRELATIONS", None)
    tables.pop("CORRELATIONS", None)
    listed, own_system = read_stations(points, system, is_plan, tables)
    fixes = None
    if "POSITIONS" in sheets:
        fixes = Fixes(
            sheets["POSITIONS"], own_system if np.isfinite(listed.plane_m).any() else system
        )
    system = fixes.system if fixes else own_system
    register = Register(listed, system)
    parts = [Observations.of(Kind.DISTANCE, [], [], [])]
    for layer, sheet in sheets.items():
        if layer == "OBSERVATIONS":
            part = read_sightings(sheet, register, planned, route)
        elif fixes and layer == "POSITIONS":
            part = fixes.observations(register, "LEVELS" in sheets)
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
    every = fixes.placed(register.stations(), observed) if fixes else register.stations()
    if paired is not None:
        every, observed = read_correlations(paired, sheets, every, observed, system.is_mirrored)
        faults.raise_any()
    if not is_plan and (paired is None or not any(paired.texts("id_a"))):
        warn_of_missing_correlations(sheets)
    warn_outside_area(every, system, log)
    log.check_cancelled()
    register.warn_of_doubtful_names(observed, log)
    network = Network(
        every,
        observed,
        system,
        tuple(table.name for table in tables.values()),
        _labels(points),
        tuple(assumption for sheet in sheets.values() for assumption in sheet.deferred),
    )
    if not is_plan:
        report_axis_order(points if fixes is None or "x" in points else fixes.sheet, network)
    if "BASELINES" in sheets:
        report_baseline_unit(sheets["BASELINES"], network)
    _report_length_unit(network, settings, log)
    log.progress(1.0)
    return network if is_plan else with_baselines_in_job_frame(network, settings, log)


def _report_length_unit(network: Network, settings: Settings, log: Log) -> None:
    observed, system = network.observations, network.system
    if len(observed) and system.unit_m != 1 and settings.length_unit == LengthUnit.METRE:
        text = tr(
            "The coordinates of {crs} are not in metres, but lengths and heights are read as "
            "metres. If they are in feet, set LENGTH_UNIT.",
            crs=system.name,
        )
        lengths_m = np.abs(observed.value[~observed.are(*ANGULAR)])
        longest_m = np.fmax.reduce(lengths_m, initial=np.nan)
        Assumption("metres", text, effect_m=longest_m * abs(1 - system.unit_m)).report(
            settings, log
        )


def _labels(sheet: Sheet) -> dict[str, dict[str, str]]:
    """The code and description of each station that has one, which ADJUSTED repeats."""
    labels: dict[str, dict[str, str]] = {}
    for field in (each.name for each in LABELS if each.name in sheet):
        for name, text in zip(sheet.texts("id").tolist(), sheet.texts(field).tolist()):
            if text:
                labels.setdefault(name, {}).setdefault(field, text)
    return labels
