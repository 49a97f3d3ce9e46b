"""Adjust a network of levelled height differences."""

from __future__ import annotations

from functools import partial

from ...adjustment.frames import Space
from ...diagnosis.misclosures.levels import check_levels
from ...i18n import tr
from ...inputs import read_network
from ...log import Log
from ...results.layer import Field
from ...results.misclosures.attach import add_checks, told_on_refusal
from ...results.result import Result
from ...results.screened import adjust_and_screen, screened_result
from ...results.standard.attach import add_standard
from ...settings import Settings
from ...settings.levelling import LevellingOptions
from ...tables.table import Table
from ..entry import procedure
from . import sections
from .orthometric import corrections_m
from .routes import AdjustedRoutes
from .weights import weighted


@procedure
def levelling(
    stations: Table | None,
    levels: Table | None,
    settings: Settings,
    log: Log,
    options: LevellingOptions = LevellingOptions(),  # noqa: B008
    positions: Table | None = None,
    correlations: Table | None = None,
) -> Result:
    """Adjust a level network, and check its sections and loops. Each table may be a path.

    Args:
        stations: Benchmarks of known height; None for a free network.
        levels: Levelled height differences.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
        options: Weights, the orthometric correction and the allowed misclosures.
        positions: Observed coordinates, such as RTK fixes.
        correlations: Those between rows, and between control stations.
    """
    reading, correcting, checking, adjusting = log.shares([1, 3 * options.orthometric, 3, 4])
    network = read_network(
        stations,
        levels=levels,
        positions=positions,
        correlations=correlations,
        settings=settings,
        log=reading,
    )
    network = weighted(network, options.level_weights, settings.instrument, log)
    correction_m = None
    if options.orthometric:
        correction_m, raw = corrections_m(network, settings, correcting), network.observations
        network = network.with_observations(raw.replace(value=raw.value + correction_m))
        log.note(tr("The normal orthometric correction is added to every height difference."))

    checks = check_levels(network, settings, options.limits, checking, correction_m)
    with told_on_refusal([checks], network, settings):
        screened = adjust_and_screen(network, settings, Space.HEIGHT, adjusting)
    result = screened_result("levelling", tr("Level network"), screened, log)
    result.options = options
    add_standard(result, result.view, add_checks(result, screened, [checks]))

    solution, routes = screened.solution, AdjustedRoutes(result.view, checks)
    result.values.update(
        ETA_1=checks.eta_1_mm, ETA_2=checks.eta_2_mm, SIGMA_0=sections.sigma_0_mm(solution)
    )
    place = Field("place", tr("Place in the network"), checks.routes.places)
    result.add_fields("ADJUSTED", lambda: [place])
    result.layers["ROUTES"] = routes.layer
    result.sections.append(partial(sections.levelling_section, routes, checks, correction_m))
    result.figures["levelling"] = partial(sections.levelling_figures, routes, checks)
    return result
