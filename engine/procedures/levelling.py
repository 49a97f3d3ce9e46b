"""Adjust a network of levelled height differences."""

from __future__ import annotations

from functools import partial

from ..checks.results import add_check_outputs, add_level_checks
from ..frames import Space
from ..i18n import tr
from ..levelling import report
from ..levelling.options import LevellingOptions
from ..levelling.orthometric import corrections_m
from ..levelling.routes import AdjustedRoutes
from ..levelling.weights import weighted
from ..log import Log
from ..outputs.layer import Field
from ..outputs.result import Result
from ..reading import read_network
from ..settings import Settings
from ..tables.table import Table
from .common import adjust_and_screen, screened_result


def levelling(
    stations: Table | None,
    levels: Table,
    settings: Settings,
    log: Log,
    options: LevellingOptions = LevellingOptions(),  # noqa: B008
) -> Result:
    reading, correcting, adjusting, checking = log.shares([1, 3 * options.orthometric, 4, 3])
    network = read_network(stations, levels=levels, settings=settings, log=reading)
    network = weighted(network, options.level_weights, settings.instrument, log)
    correction_m = None
    if options.orthometric:
        correction_m, raw = corrections_m(network, settings, correcting), network.observations
        network = network.with_observations(raw.replace(value=raw.value + correction_m))
        log.note(tr("The normal orthometric correction is added to every height difference."))

    screened = adjust_and_screen(network, settings, Space.HEIGHT, adjusting)
    result = screened_result("levelling", tr("Level network"), screened, log)
    result.options = options
    checks = add_level_checks(result, network.stations, options.limits, checking, correction_m)
    add_check_outputs(result, [checks])

    solution, routes = screened.solution, AdjustedRoutes(result.view, checks)
    result.values.update(
        ETA_1=checks.eta_1_mm, ETA_2=checks.eta_2_mm, SIGMA_0=report.sigma_0_mm(solution)
    )
    place = Field("place", tr("Place in the network"), checks.routes.places)
    result.add_fields("ADJUSTED", lambda: [place])
    result.layers["ROUTES"] = routes.layer
    result.sections.append(partial(report.levelling_section, routes, checks, correction_m))
    result.figures["levelling"] = partial(report.levelling_figures, solution, checks)
    return result
