"""What is wrong, as records: each cause with the candidates that cannot be told apart."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Ints
from ..network import Use
from ..network.observations import CONTROL
from ..settings.units import Units
from .explanation import Explanation
from .hypotheses import WHOLE_JOB, FaultKind, sight_places
from .selection import CANDIDATE_GAP, Candidate, Selection, misfit_cost
from .slips import EXACT_SLIPS, Slip

MAX_CANDIDATES = 100
MAX_EXPLAINED = 30  # causes for which a familiar slip is sought
MAX_OPTIMISM = 5.0  # by which standard deviations may plausibly be too small
DECISIVE_DROP = 1e6  # in a smaller fault, one value may fit a slip by chance
GROSS_DROP = 1e4
TIE = 0.1  # in vᵀPv
PLAUSIBLE_CONTROL_M = 20.0
RANKED_BY_SLIPS = 6  # candidates


@dataclass(frozen=True, eq=False)
class Fault:
    """One candidate. A mix-up has no kind, and is told by its code, text and action."""

    kind: FaultKind | None
    rows: Ints = field(default_factory=lambda: np.empty(0, np.intp))  # whole observations
    row: int = -1  # the one to name it by
    station: int = -1
    size: Floats = field(default_factory=lambda: np.full(3, np.nan))  # see Hypotheses
    drop: float = np.nan  # in vᵀPv, with the other faults freed
    rank: int = 0
    is_determined: bool = True  # the network stands without its rows
    code: str = ""
    text: str = ""  # of a mix-up; otherwise a familiar slip of just this size, if there is one
    action: str = ""


@dataclass(frozen=True)
class Cause:
    candidates: list[Fault]  # the likeliest first
    excess: float = np.inf  # its drop over the least that is accepted
    may_be_noise: bool = False  # standard deviations that are too small would explain it too
    is_uncertain: bool = False  # so little checks these faults that others would fit as well
    is_removed: bool = False  # or down-weighted

    @property
    def head(self) -> Fault:
        return self.candidates[0]

    @property
    def may_be_control(self) -> bool:
        return any(each.kind == FaultKind.CONTROL for each in self.candidates)


def causes_of(explanation: Explanation, units: Units) -> list[Cause]:
    """The gravest first."""
    selection = explanation.selection
    listed = sorted(map(selection.candidates, selection.pool.chosen), key=lambda own: -own[0].drop)
    causes = []
    for place, candidates in enumerate(listed):
        candidates = _distinct(selection, candidates)
        faults = [_fault(selection, each) for each in candidates]
        for rank in range(min(len(faults), RANKED_BY_SLIPS) if place < MAX_EXPLAINED else 0):
            faults[rank] = _with_slip(explanation, faults[rank], candidates[rank], units)
        faults = _ranked(faults, selection.model.network.observations.spread)
        head, limit = candidates[0], selection.limits[candidates[0].rank]
        unexplained = misfit_cost(selection.square_sum + head.drop, selection.dof + head.rank)
        explained = misfit_cost(selection.square_sum, selection.dof) + limit
        is_noise = unexplained < min(explained + CANDIDATE_GAP, head.drop) and len(listed) == 1
        is_noise &= head.drop < MAX_OPTIMISM**2 * (selection.dof + head.rank)
        has_peer = len(listed) > 1 and listed[0 if place else 1][0].drop > 0.01 * head.drop
        is_uncertain = has_peer and selection.dof < 2
        causes.append(Cause(faults, head.drop / limit / selection.variance, is_noise, is_uncertain))
    return causes


def with_rivals(causes: list[Cause], rivals: list[Explanation], units: Units) -> list[Cause]:
    """Gross faults that fit equally put the stations in other places, so each hides the rest."""
    if len(causes) != 1 or causes[0].head.code in EXACT_SLIPS:
        return causes
    lone = {tuple(r.selection.hypotheses): r for r in rivals if len(r.selection.hypotheses) == 1}
    faults = [*causes[0].candidates, *(causes_of(each, units)[0].head for each in lone.values())]
    distinct: dict[object, Fault] = {}
    for fault in faults:
        distinct.setdefault((fault.kind, fault.row, fault.station), fault)
    return [replace(causes[0], candidates=list(distinct.values()))]


def _ranked(faults: list[Fault], spread: Floats) -> list[Fault]:
    """An exact slip leads, and rules out the rest unless it could fit by chance.

    Among ties, a value whose own repeats disagree by as much leads. Then control, since nothing
    in the field record will show its fault.
    """
    exact, first = [each for each in faults if each.code in EXACT_SLIPS], faults[0]
    if exact:
        is_decisive = first.drop > DECISIVE_DROP or exact[0].rank > 1
        return exact + [each for each in faults if not is_decisive and each.code not in EXACT_SLIPS]

    if first.drop > GROSS_DROP:  # two gross values that merely add up to one are too unlikely
        faults = [
            each for each in faults if each.kind != FaultKind.SIGHT or each.rank <= first.rank
        ]

    def lead(fault: Fault) -> int:
        size = np.nanmax(np.abs(fault.size))
        if fault.rank != first.rank or fault.drop < first.drop - TIE:
            return 0
        if fault.kind == FaultKind.OBSERVATION:
            return 2 * int(abs(spread[fault.row]) > size)
        return int(fault.kind == FaultKind.CONTROL and size < PLAUSIBLE_CONTROL_M)

    return sorted(faults, key=lead, reverse=True)


def _distinct(selection: Selection, candidates: list[Candidate]) -> list[Candidate]:
    """A fault of a whole sight adds nothing to a likelier one of one of its values."""
    table, observations = selection.model.hypotheses, selection.model.network.observations
    seen: set[tuple[int, ...]] = set()
    subject: tuple[int, ...]
    whole: tuple[int, ...]
    kept = []
    for each in candidates[: 3 * MAX_CANDIDATES]:
        kind, row, station = (c[each.hypothesis] for c in (table.kind, table.row, table.station))
        if station >= 0:
            subject = whole = (kind, station)
        else:
            whole = observations.origin[row], observations.target[row], observations.row[row]
            is_own = kind in (FaultKind.OBSERVATION, FaultKind.ANTENNA_HEIGHT, FaultKind.BASELINE)
            subject = (observations.first_rows[row],) if is_own else (kind, *whole)
        if subject not in seen and not (
            kind in (FaultKind.SIGHT, FaultKind.POSITION) and whole in seen
        ):
            kept.append(each)
        seen.update((subject, whole))
    return kept[:MAX_CANDIDATES]


def _fault(selection: Selection, candidate: Candidate) -> Fault:
    model, index = selection.model, candidate.hypothesis
    table, observations, raw = model.hypotheses, model.network.observations, model.standardised
    kind, columns = FaultKind(table.kind[index]), table.columns[index]
    spans = (slice(*raw.indptr[column : column + 2]) for column in columns[columns >= 0])
    rows = np.concatenate([raw.indices[span][raw.data[span] != 0] for span in spans])
    if kind == FaultKind.CONTROL:
        rows = rows[np.isin(observations.kind[rows], CONTROL)]
    first = observations.first_rows[rows[: 0 if kind in WHOLE_JOB else None], None]
    rows = np.minimum(first + np.arange(3), len(observations) - 1)
    rows = np.unique(rows[observations.first_rows[rows] == first])
    return Fault(
        kind,
        rows,
        int(table.row[index]),
        int(table.station[index]),
        np.where(columns >= 0, candidate.size, np.nan),
        candidate.drop,
        candidate.rank,
        candidate.rank == (columns >= 0).sum() and bool((observations.use[rows] == Use.YES).all()),
        kind.name.lower(),
    )


def _with_slip(explanation: Explanation, fault: Fault, candidate: Candidate, units: Units) -> Fault:
    network, rows = explanation.selection.model.network, fault.rows
    if fault.kind == FaultKind.OBSERVATION:
        rows, place = np.array([fault.row]), np.zeros(1, np.intp)
    elif fault.kind == FaultKind.SIGHT:
        place = sight_places(network.observations.take(rows))
    elif fault.kind == FaultKind.BASELINE:
        place = np.arange(3)
    else:
        return fault
    sd = candidate.sd[place] * explanation.selection.variance**0.5
    slip = Slip(network, explanation.frame, rows, candidate.size[place], sd)
    # Another target would have changed the other values of the same row too.
    read = network.observations
    columns = (read.origin, read.target, read.source, read.row)
    in_row = np.logical_and.reduce([each == each[fault.row] for each in columns]) & read.in_use
    code, text = slip.found(units, is_whole_row=in_row.sum() <= len(rows))
    return replace(fault, code=code or fault.code, text=text)
