"""Tie a second horizontal network to a first."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...adjustment.estimator import try_adjusting
from ...adjustment.frames import Space
from ...errors import NetAdjustError
from ...i18n import tr
from ...log import Log
from ...network import Network
from ...results.result import Result
from ...results.screened import Screened, adjust_and_screen, screened_result
from ...results.standard.attach import add_standard, routes_to_judge
from ...results.verdict import report_findings
from ...settings import Settings
from ...settings.join import JoinOptions, Method, SecondFrame
from ...settings.units import Units
from ...tables.table import Table
from ..entry import procedure
from . import findings, outputs
from .costs import Costs
from .inherited import inherit_diagnosis
from .inputs import Inputs, Layers, read_inputs
from .junctions import Junctions, compare_junctions
from .methods import Join
from .pairing import Pairing, pair_stations, picked_pairs
from .placement import place_second
from .separate import Estimate, first_alone


@procedure
def join(
    stations: Table | None,
    observations: Table | None,
    stations_2: Table | None,
    observations_2: Table,
    settings: Settings,
    log: Log,
    options: JoinOptions = JoinOptions(),  # noqa: B008
    correlations: Table | None = None,
    correlations_2: Table | None = None,
) -> Result:
    """Tie a second horizontal network to a first. Each table may be a path.

    Args:
        stations: The first network's stations.
        observations: Its observations; None if `stations` holds its adjusted coordinates.
        stations_2: The second network's stations, if it has coordinates.
        observations_2: Its observations.
        settings: The CRS, units, datum, precision and tests.
        log: Receives messages and progress, and can cancel.
        options: The method, the junctions, and the frame of the second network.
        correlations: Of the first network's observations, or of its stations.
        correlations_2: Of the second's.
    """
    reading, referring, placing, joining = log.shares([1, 2, 3, 4])
    layers = (
        Layers(stations, observations, settings, correlations),
        Layers(stations_2, observations_2, settings, correlations_2),
    )
    inputs = read_inputs(*layers, options, reading)
    first, pairing, units = inputs.first, _pairing(inputs, options), Units.of(settings)
    reference, alone = _reference(first, settings, options.method, referring)
    frame, height_m = options.second_frame, first.stations.height_m
    placement = place_second(inputs.second, reference, height_m, pairing, frame, settings, placing)
    inputs.release_messages(placement.is_local, placing.part(1, 1))
    junctions = compare_junctions(first, reference, placement, pairing, settings, log)
    told = list(findings.frame_findings(placement, frame == SecondFrame.LOCAL, units))

    tied = Join(first, reference, placement.network, pairing, settings)
    try:
        joined, given, screened = _joined(tied, junctions, options, joining)
    except NetAdjustError as error:
        told += findings.junction_findings(junctions, False, units)
        causes = [each.full_text for each in findings.hinge_findings(junctions, error)]
        error.args = ("\n".join([*causes, str(error), *(f.full_text for f in told if f.action)]),)
        raise
    shown = joined.shown(options.method, screened.solution)
    told += findings.junction_findings(junctions, joined is not tied, units)
    screened, told = findings.with_junctions_as_cause(screened, junctions, told)
    result = screened_result("join", tr("Joined networks"), screened, log, shown)
    costs, result.options = Costs(joined, options.method, shown, log), options
    told += findings.strain_findings(costs, junctions)
    if alone is not None:
        told += findings.first_network_findings(alone, len(screened.causes) + 1)
        inherit_diagnosis(result, joined, alone)
    report_findings(told, log)

    result.values.update(
        JUNCTION_COUNT=int(joined.pairing.is_junction.sum()),
        SUSPECT_JUNCTIONS=", ".join(junctions.name[junctions.is_suspect][::-1]),
        LOCAL_FRAME=placement.is_local,
    )
    result.add_fields("ADJUSTED", lambda: [outputs.network_field(joined, inputs.is_swapped)])
    result.layers["JUNCTIONS"] = partial(outputs.junctions_layer, junctions, result.view)
    result.sections.insert(0, partial(outputs.join_section, junctions, costs, units))
    result.figures["join"] = partial(outputs.join_figures, junctions, costs, result.view)
    scope = "" if options.method == Method.RIGOROUS else tr("Only the second network is tested.")
    routes = routes_to_judge(screened.solution, given.stations, result.view.stage)
    add_standard(result, result.view, routes, scope=scope)
    return result


def _pairing(inputs: Inputs, options: JoinOptions) -> Pairing:
    picked = picked_pairs(options.junction_ids, inputs.first)
    if inputs.is_swapped:
        picked = [(theirs, ours) for ours, theirs in picked]
    return pair_stations(inputs.first, inputs.second, picked)


def _reference(
    first: Network, settings: Settings, method: Method, log: Log
) -> tuple[Estimate, Screened | None]:
    """And its diagnosis, where the first network is not adjusted again with the second."""
    if not len(first.observations):
        return Estimate.stated(first.stations, settings), None
    if method == Method.RIGOROUS:
        return first_alone(first, settings, log), None
    screened = adjust_and_screen(first, settings, Space.PLAN, log)
    return Estimate.of(screened.solution), screened


def _joined(
    tied: Join, junctions: Junctions, options: JoinOptions, log: Log
) -> tuple[Join, Network, Screened]:
    """With the network that was adjusted.

    Suspect junctions are untied if the user asks, or if nothing converges with them.
    """
    suspects, chosen = junctions.station[junctions.is_suspect], tied
    if len(suspects) and not junctions.is_doubtful.any():
        untied = replace(tied, pairing=tied.pairing.untied(suspects))
        if options.untie_suspects:
            chosen = untied
        elif (
            try_adjusting(*tied.problem(options.method, log.quiet()), Space.PLAN, log.part(0, 0))
            is None
        ):
            log.warn(tr("The adjustment does not converge with the suspect junctions tied."))
            chosen = untied
    network, settings = chosen.problem(options.method, log)
    return chosen, network, adjust_and_screen(network, settings, Space.PLAN, log)
