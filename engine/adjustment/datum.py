"""The datum unknowns, which remove the datum defect that the control leaves.

The normal matrix is made regular by pinning as many unknowns as the defect is large, and the
result is moved to the datum of minimum trace afterwards: see `Cofactors`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, best_by
from ..errors import InputError, UndeterminedError, listed
from ..i18n import tr
from ..log import Log
from ..network import Network, Role
from ..network.connections import describe_ties
from ..network.stations import is_control
from .defect import SCALE, SHIFTS, TILTS, TURN, Defect, find_defect
from .estimability import refusal
from .frames import Frame
from .parts import parts_of, tie_counts
from .unknowns import Unknowns

WELL_TIED = 4  # observations; pinning an undetermined station would hide that it is one


@dataclass(frozen=True, eq=False)
class DatumDefinition:
    description: str
    part: Ints  # of each unknown
    pins: Ints  # (parts, d) unknowns; -1 beyond a part's defect
    datum_unknowns: Bools  # those whose cofactors have minimum trace
    reference_unknowns: Bools  # those whose shifts from `reference_m` are minimal
    reference_m: Floats  # (n, 3)
    decides: Bools  # for each auxiliary, whether it is a parameter whose value the datum decides

    @property
    def defect(self) -> int:
        return int((self.pins >= 0).sum())


def define_datum(
    network: Network, frame: Frame, unknowns: Unknowns, floating: Bools, log: Log
) -> DatumDefinition:
    """The (n, 3) `floating` coordinates depend on a held one, and are no part of the datum."""
    stations, part = network.stations, np.where(floating, -1, parts_of(network, frame.space))
    defect = find_defect(network, frame, unknowns, part, stations.roles == Role.FIXED, log)
    in_datum = (stations.roles == Role.DATUM) & (part >= 0) & (defect.size[part] > 0)
    given = np.isfinite(stations.given_m)
    is_reference = in_datum
    if defect.size.any():
        # Computed starting values are no measure of a parameter.
        unheld = defect.follows & (defect.reach @ ~defect.is_held_by(in_datum & given))
        if unheld.any():
            raise refusal(unknowns.auxiliaries.take(unheld))
        _refuse_loose_parts(network, defect, ~defect.is_held_by(in_datum))
        _check_separate_parts(network, defect, log)
        # Given coordinates position the network if there are enough; else computed ones help.
        is_arbitrary = ~defect.is_held_by(in_datum & given)[part]
        is_reference = in_datum & (given | is_arbitrary)
        if (is_arbitrary & given & (part >= 0))[:, 0].any() and in_datum[:, 0].any():
            log.warn(
                tr(
                    "Too few stations have given coordinates to orient the free network, so its "
                    "orientation is arbitrary. Give a rough position for one more."
                )
            )
    part_of_unknown = unknowns.from_coordinates(np.maximum(part, 0)).astype(np.intp)
    table = unknowns.auxiliaries
    home = np.append(part[:, 0], 0)[table.station]
    home[table.is_parameter] = (defect.reach[table.is_parameter] * (1 + defect.size)).argmax(axis=1)
    part_of_unknown[unknowns.coordinate_count :] = home[table.station >= 0]
    return DatumDefinition(
        description=_describe(network, defect, in_datum),
        part=part_of_unknown,
        pins=_choose_pins(network, unknowns, defect, part_of_unknown),
        datum_unknowns=unknowns.from_coordinates(in_datum) > 0,
        reference_unknowns=unknowns.from_coordinates(is_reference) > 0,
        reference_m=np.where(given, stations.given_m, frame.coordinates_m),
        decides=defect.follows,
    )


def _choose_pins(network: Network, unknowns: Unknowns, defect: Defect, part: Ints) -> Ints:
    """In turn, the unknown with the largest share in what is left of the null space."""
    pins = np.full((len(defect.size), defect.null_basis.shape[2]), -1)
    if not pins.size:
        return pins
    basis = unknowns.from_coordinates(defect.null_basis)
    well_tied = np.append(tie_counts(network) >= WELL_TIED, False)[unknowns.station]
    for column in range(pins.shape[1]):
        rows = np.flatnonzero(defect.size[part] > column)
        norm = (basis[rows] ** 2).sum(axis=1)
        best = rows[best_by(part[rows], norm * np.where(well_tied[rows], 1, 1e-3))]
        pins[part[best], column] = best
        pinned = basis[pins[part[rows], column]]
        pinned /= np.linalg.norm(pinned, axis=1, keepdims=True)
        basis[rows] -= pinned * (basis[rows] * pinned).sum(axis=1, keepdims=True)
    return pins


def _freedoms(parameters: Floats) -> str:
    """The names of the free datum parameters, given the (..., 7, d) `Defect.parameters`."""
    size = np.linalg.norm(parameters, axis=-2, keepdims=True)
    share = parameters / np.where(size > 0, size, 1)
    has = (np.abs(share) > 1e-6).any(axis=-1).reshape(-1, 7).any(axis=0)
    # A turn about a fixed station has a shift in it, so a shift counts only if it is there alone.
    ranks = [np.linalg.matrix_rank(share[..., keep, :], 1e-6) for keep in _without_each_shift()]
    shifts = [np.any(rank < ranks[0]) for rank in ranks[1:]]
    names = [
        (shifts[0], tr("position")),
        (shifts[1], tr("height")),
        (has[TURN].any(), tr("orientation")),
        (has[SCALE].any(), tr("scale")),
        (has[TILTS].any(), tr("tilt")),
    ]
    return ", ".join(name for is_free, name in names if is_free)


def _without_each_shift() -> list[list[int]]:
    others = TURN + SCALE + TILTS
    return [SHIFTS + others, SHIFTS[2:] + others, SHIFTS[:2] + others]


def _refuse_loose_parts(network: Network, defect: Defect, loose: Bools) -> None:
    if not loose.any():
        return
    stations, part = network.stations, defect.part
    inside = (part >= 0) & loose[part]
    is_placed = network.positioned  # these serve as weighted control does
    names = stations.name[(inside & ~is_control(stations.roles) & ~is_placed).any(axis=1)]
    control = stations.name[(inside & ((stations.roles != Role.NEW) | is_placed)).any(axis=1)]
    facts = {"stations": listed(names), "freedoms": _freedoms(defect.parameters[loose])}
    if len(control):
        message = tr(
            "The control ({control}) does not fix the {freedoms} of {stations}. Add a control "
            "station, an azimuth for orientation, a distance for scale or a zenith angle for "
            "tilt; or give some stations the role datum; or choose a minimally constrained or "
            "free DATUM.",
            control=listed(control),
            **facts,
        )
        if len(names) == 1:  # the station needs more observations; the datum is not at fault
            message += "\n" + describe_ties(network, stations.find(names))
    else:
        message = tr(
            "These stations are not connected to any control, so nothing fixes their {freedoms}: "
            "{stations}. Check the spelling of their names, observe a tie to the rest of the "
            "network, or give control among them.",
            **facts,
        )
    raise UndeterminedError(message, names)


def _check_separate_parts(network: Network, defect: Defect, log: Log) -> None:
    joined = defect.reach[defect.reach.sum(axis=1) > 1].any(axis=0)
    if np.count_nonzero(defect.size[joined]) > 1:
        raise InputError(
            tr(
                "A scale, rotation or instrument parameter cannot be estimated across several free "
                "parts. Tie the parts together, or give each of them control."
            )
        )
    for label in (defect.part[:, 0], defect.part[:, 2]):
        members = np.bincount(label[label >= 0], minlength=len(defect.size))
        if np.count_nonzero(members) > 1 and defect.size[members > 0].any():
            apart = (label >= 0) & (label != members.argmax())
            log.warn(
                tr(
                    "The network falls into {count} parts that no observation connects, each "
                    "with a datum of its own. Apart from the largest: {stations}.",
                    count=np.count_nonzero(members),
                    stations=listed(network.stations.name[apart]),
                )
            )


def _describe(network: Network, defect: Defect, in_datum: Bools) -> str:
    stations, observed = network.stations, defect.part >= 0
    fixed, weighted = (
        stations.name[((stations.roles == role) & observed).any(axis=1)]
        for role in (Role.FIXED, Role.WEIGHTED)
    )
    sentences = []
    if len(fixed):
        sentences.append(tr("Held fixed: {stations}.", stations=listed(fixed, 8)))
    if len(weighted):
        sentences.append(tr("Weighted control: {stations}.", stations=listed(weighted, 8)))
    if len(placed := stations.name[network.positioned.any(axis=1)]):
        sentences.append(tr("Observed positions: {stations}.", stations=listed(placed, 8)))
    if defect.size.any():
        sentences.append(
            tr(
                "A datum defect of {size} ({freedoms}) is carried by minimum trace on {stations}.",
                size=int(defect.size.sum()),
                freedoms=_freedoms(defect.parameters),
                stations=listed(stations.name[in_datum.any(axis=1)], 8),
            )
        )
    return " ".join(sentences)
