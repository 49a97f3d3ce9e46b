"""Find which stations have moved between two epochs of one network."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...i18n import tr
from ...log import Log
from ...results.layer import Layer
from ...results.result import Result
from ...settings import Settings
from ...settings.deformation import DeformationOptions
from ...tables.table import Table
from . import summary
from .analysis import Analysis
from .epochs import (
    Epoch,
    adjust_epoch,
    epoch_title,
    errors_of,
    labelled_findings,
    observed_only,
    refuse_nothing_shared,
)
from .findings import doubts, movement_findings
from .layers import layers
from .reading import EpochTables, compared_space, read_epoch, refuse_missing_epoch, space_of
from .sections import sections
from .view import DeformationView


def deformation(
    stations: Table | None = None,
    observations: Table | None = None,
    baselines: Table | None = None,
    levels: Table | None = None,
    observations_2: Table | None = None,
    baselines_2: Table | None = None,
    levels_2: Table | None = None,
    settings: Settings = Settings(),  # noqa: B008
    log: Log = Log(),  # noqa: B008
    options: DeformationOptions = DeformationOptions(),  # noqa: B008
) -> Result:
    """Test two epochs for congruence, and give each station's shift. Each table may be a path.

    Args:
        stations: Rough or published positions, for both epochs. Roles are not used.
        observations: The first epoch's total-station observations.
        baselines: Its GNSS baselines.
        levels: Its height differences.
        observations_2: The second epoch's total-station observations.
        baselines_2: Its GNSS baselines.
        levels_2: Its height differences.
        settings: The CRS, units, precision and confidence.
        log: Receives messages and progress, and can cancel.
        options: The reference stations, and what is compared.
    """
    tables = (
        EpochTables(observations, baselines, levels),
        EpochTables(observations_2, baselines_2, levels_2),
    )
    refuse_missing_epoch(tables)
    logs = [log.quiet(), log.quiet()]
    *stages, analysing = (stage.span for stage in log.shares([1, 1, 4, 4, 3]))
    reading_1, reading_2, adjusting_1, adjusting_2 = (
        replace(own, span=span) for own, span in zip(2 * logs, stages)
    )
    with errors_of(1):
        first = observed_only(read_epoch(stations, *tables, settings, reading_1))
    with errors_of(2):
        second = read_epoch(stations, tables[1], tables[0], settings, reading_2, first.system)
        second = observed_only(second)
    refuse_nothing_shared(first.stations, second.stations)
    spaces = [space_of(network, options.dimensions) for network in (first, second)]
    space = compared_space(spaces, options.dimensions)
    with errors_of(1):
        epochs = [adjust_epoch(first, settings, spaces[0], adjusting_1)]
    with errors_of(2):
        epochs.append(adjust_epoch(second, settings, spaces[1], adjusting_2, epochs[0]))
    solutions = [epoch.solution for epoch in epochs]
    analysis = Analysis(solutions, space, options.stable, settings, replace(log, span=analysing))
    view = DeformationView(analysis, epochs, settings, log)

    result = Result("deformation", tr("Deformation analysis"), settings, log, options=options)
    for finding in (*movement_findings(view), *labelled_findings(logs, log), *doubts(view)):
        result.add_finding(finding)
    result.values.update(summary.values(view))
    result.layers.update(layers(view))
    result.layers["RESIDUALS"] = partial(_residuals, epochs[0], 1)
    result.layers["RESIDUALS_2"] = partial(_residuals, epochs[1], 2)
    result.sections += sections(view)
    result.figures["deformation"] = partial(summary.summary, view)
    return result


def _residuals(epoch: Epoch, number: int) -> Layer:
    layer = epoch.result.layer("RESIDUALS")
    return replace(layer, title=f"{epoch_title(number)}: {layer.title}")
