"""Find which stations have moved between two epochs of one network."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...i18n import tr
from ...log import Log
from ...results.findings_layer import add_findings_layer
from ...results.layer import Layer
from ...results.result import Result
from ...settings import Settings
from ...settings.deformation import DeformationOptions
from ...tables.table import Table
from ..entry import procedure
from . import summary
from .analysis import Analysis
from .epochs import Epoch, adjust_epochs, epoch_title, report_epochs
from .findings import doubts, headline, movement_findings
from .layers import layers
from .reading import EpochTables
from .sections import sections
from .view import DeformationView


@procedure
def deformation(
    stations: Table | None,
    observations: Table | None,
    baselines: Table | None,
    levels: Table | None,
    observations_2: Table | None,
    baselines_2: Table | None,
    levels_2: Table | None,
    settings: Settings,
    log: Log,
    options: DeformationOptions = DeformationOptions(),  # noqa: B008
    correlations: Table | None = None,
    correlations_2: Table | None = None,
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
        settings: The CRS, units, precision and confidence. The datum is always free, and faults
            are always removed.
        log: Receives messages and progress, and can cancel.
        options: The reference stations, and what is compared.
        correlations: Those between the first epoch's rows.
        correlations_2: Those between the second's.
    """
    tables = (
        EpochTables(observations, baselines, levels, correlations),
        EpochTables(observations_2, baselines_2, levels_2, correlations_2),
    )
    logs = log.part(0, 0.8).quiet(), log.part(0, 0.8).quiet()
    try:
        epochs, space = adjust_epochs(stations, tables, settings, options.dimensions, logs)
    finally:  # the messages may explain a refusal
        report_epochs(logs, log)
    analysis = Analysis(epochs, space, options.stable, settings, log.part(0.8, 1))
    view = DeformationView(analysis, epochs, settings, log)

    result = Result("deformation", tr("Deformation analysis"), settings, log, options=options)
    for finding in (*movement_findings(view), *doubts(view)):
        result.add_finding(finding)
    result.headline = headline(view)
    add_findings_layer(result, view.canvas, *view.every_station)
    result.values.update(summary.values(view))
    result.layers.update(layers(view))
    result.layers["RESIDUALS"] = partial(_residuals, epochs[0], 1, 0)
    earlier = max((finding.cause for finding in logs[0].findings), default=0)
    result.layers["RESIDUALS_2"] = partial(_residuals, epochs[1], 2, earlier)
    result.sections += sections(view)
    result.figures["deformation"] = partial(summary.summary, view)
    return result


def _residuals(epoch: Epoch, number: int, earlier_causes: int) -> Layer:
    """With its causes numbered as in FINDINGS, after those of the earlier epoch."""
    layer = epoch.result.layer("RESIDUALS")
    cause = next(field for field in layer.fields if field.name == "cause")
    numbers = cause.values + earlier_causes * (cause.values > 0)
    layer = layer.with_fields([replace(cause, values=numbers)])
    return replace(layer, title=f"{epoch_title(number)}: {layer.title}")
