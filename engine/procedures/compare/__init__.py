"""Compare two sets of coordinates, station by station.

result = compare(adjusted, check_points, Settings(), Log())
result.values["MEAN_PLAN"]
"""

from __future__ import annotations

from functools import partial

from ...i18n import tr
from ...log import Log
from ...results.result import Result
from ...settings import Settings
from ...settings.compare import CompareOptions
from ...tables.table import Table
from ..entry import procedure
from . import figures, layers, sections
from .comparison import Comparison
from .findings import findings
from .pairs import Pairs
from .reading import read_layers


@procedure
def compare(
    stations: Table,
    reference: Table,
    settings: Settings,
    log: Log,
    options: CompareOptions = CompareOptions(),  # noqa: B008
) -> Result:
    """Compare two sets of coordinates by station name. Each table may be a path.

    Args:
        stations: The coordinates to judge.
        reference: The coordinates to judge them by.
        settings: The CRS, units and confidence.
        log: Receives messages and progress, and can cancel.
        options: The fit, the stable stations and the tolerances.
    """
    read, system = read_layers((stations, reference), settings, options, log.part(0, 0.5))
    comparison = Comparison(Pairs(read, system, settings, options, log), settings, options, log)
    log.progress(0.9)
    if comparison.pairs.stretch is not None:
        log.note(
            tr(
                "{crs} is not true to scale here, so shifts are given on the ground.",
                crs=system.name,
            )
        )
    result = Result("compare", tr("Comparison of coordinates"), settings, log, options=options)
    for finding in findings(comparison):
        result.add_finding(finding)
    result.values.update(figures.values(comparison))
    result.layers["SHIFTS"] = partial(layers.shifts_layer, comparison)
    result.layers["COMPARED"] = partial(layers.compared_layer, comparison)
    if len(comparison.parts) > 1:
        result.layers["HEIGHT_SHIFTS"] = partial(layers.height_shifts_layer, comparison)
    result.sections += sections.sections(comparison)
    result.figures["comparison"] = partial(figures.summary, comparison)
    return result
