"""The lines that could be added to a plan: those of a layer, or all pairs within a range."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...errors import InputError, listed
from ...i18n import tr
from ...inputs import read_network
from ...log import Log
from ...maths.neighbours import kd_tree
from ...network import Kind, Network, Observations, Use
from ...network.observations import BASELINE, NONLINEAR
from ...settings import Settings
from ...settings.design import CandidateType, DesignOptions
from ...settings.units import Units
from ...tables.table import Table
from .plan import PLANNED_KINDS, distinct_pairs, in_sets_of, lengths_m, line_keys, planned_pairs

MAX_PAIRS = 60_000
DEFAULT_REACH = 1.5  # of the longest planned line
_KINDS = {
    CandidateType.SIGHTINGS: NONLINEAR,
    CandidateType.BASELINES: BASELINE,
    CandidateType.LEVELS: (Kind.DH,),
}
_LAYERS = dict(zip(_KINDS, ("observations", "baselines", "levels")))


def read_candidates(
    plan: Network,
    stations: Table,
    table: Table,
    settings: Settings,
    options: DesignOptions,
    log: Log,
) -> Observations:
    """With the plan's stations, and as the last of its sources."""
    layer = _LAYERS[_types(plan, options)[0]]
    log.note(tr("{layer} is read as {type}.", layer=table.name, type=layer.upper()))
    tables = {name: table if name == layer else None for name in _LAYERS.values()}
    read = read_network(
        stations,
        observations=tables["observations"],
        baselines=tables["baselines"],
        levels=tables["levels"],
        settings=settings,
        log=log,
        planned=PLANNED_KINDS[options.sightings],
        system=plan.system,
    )
    places, rows = plan.stations.find(read.stations.name), read.observations
    if (places < 0).any():
        raise InputError(
            tr(
                "{layer} names stations that are not in the plan: {names}. Add them to STATIONS.",
                layer=table.name,
                names=listed(read.stations.name[places < 0]),
            )
        )
    if (rows.use == Use.HOLD).any():
        raise InputError(tr("{layer}: a candidate cannot be held exactly.", layer=table.name))
    rows = rows.take(rows.in_use).renumbered(places)
    rows = rows.replace(source=np.full(len(rows), len(plan.sources), np.int8))
    return in_sets_of(plan.observations, rows)


def candidates_in_range(
    plan: Network, settings: Settings, options: DesignOptions, log: Log
) -> Observations:
    """Every line within the range that the plan does not have yet, with the instrument's σ."""
    pairs, drawn = _pairs_in_range(plan, settings, options, log), plan.observations
    planned = line_keys(drawn.kind, drawn.origin, drawn.target)[drawn.in_use]
    parts = []
    kinds: list[Kind]
    for chosen in _types(plan, options):
        if chosen == CandidateType.SIGHTINGS:
            # Without a backsight an angle is a pair of directions.
            kinds = [
                k if k != Kind.ANGLE else Kind.DIRECTION for k in PLANNED_KINDS[options.sightings]
            ]
            is_two_way = Kind.DIRECTION in kinds
        else:
            kinds, is_two_way = list(_KINDS[chosen]), False
        ends = np.repeat(np.vstack([pairs, pairs[:, ::-1]][: 1 + is_two_way]), len(kinds), axis=0)
        kind = np.tile(kinds, len(ends) // len(kinds))
        is_new = ~np.isin(line_keys(kind, ends[:, 0], ends[:, 1]), planned)
        if not is_two_way:
            is_new &= ~np.isin(line_keys(kind, ends[:, 1], ends[:, 0]), planned)
        parts.append(Observations.of(kind, ends[:, 0], ends[:, 1], np.nan).take(is_new))
    return in_sets_of(drawn, Observations.concatenate(parts))


def line_numbers(rows: Observations) -> Ints:
    """For each row, its line, counting from 0: what is observed together is proposed together."""
    family = np.searchsorted([Kind.DH, Kind.DX], rows.kind, side="right")
    columns = np.column_stack([rows.origin, rows.target, rows.row, family])
    return np.cumsum(np.diff(columns, axis=0, prepend=np.full((1, 4), -2)).any(axis=1)) - 1


def _types(plan: Network, options: DesignOptions) -> list[CandidateType]:
    if options.candidate_type != CandidateType.AS_PLANNED:
        return [options.candidate_type]
    rows = plan.observations
    planned = [name for name, kinds in _KINDS.items() if (rows.are(*kinds) & rows.in_use).any()]
    return planned or [CandidateType.SIGHTINGS]


def _pairs_in_range(plan: Network, settings: Settings, options: DesignOptions, log: Log) -> Ints:
    unit_m, plane_m = settings.length_unit.metres, plan.stations.plane_m
    if options.candidate_range is None:
        drawn_m = lengths_m(plan, *planned_pairs(plan.observations).T)
        range_m = DEFAULT_REACH * float(np.nanmax(drawn_m, initial=0))
    else:
        range_m = options.candidate_range * unit_m
    placed = np.flatnonzero(np.isfinite(plane_m[:, 0]))
    tree = kd_tree(plane_m[placed])
    while (count := (tree.count_neighbors(tree, range_m) - len(placed)) // 2) > MAX_PAIRS:
        if options.candidate_range is not None or range_m < 1:
            raise InputError(
                tr(
                    "{count} pairs of stations lie within CANDIDATE_RANGE, and at most {most} can "
                    "be searched. Shorten the range, or draw a layer of candidates.",
                    count=count,
                    most=MAX_PAIRS,
                )
            )
        range_m *= 0.8
    log.note(
        tr(
            "The candidates are the pairs of stations within {range} of each other, with the "
            "instrument's precision. Whether they can be observed is not checked.",
            range=f"{range_m / unit_m:.0f} {Units.of(settings).length_symbol}",
        )
    )
    pairs = distinct_pairs(placed[tree.query_pairs(range_m, output_type="ndarray")])
    return pairs[lengths_m(plan, *pairs.T) > 0]
