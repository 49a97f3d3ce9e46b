"""The junctions, compared between the two networks adjusted on their own, and ranked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from ...adjustment.frames import Space
from ...adjustment.parts import parts_of
from ...arrays import Bools, Columns, Floats, Ints, Texts
from ...diagnosis.congruence import Differences, GroupTest, agreeing_group, other_groups
from ...diagnosis.congruence.differences import diagonal_blocks, similarity_basis
from ...geodesy.scale import ground_stretch
from ...log import Log
from ...network import Network
from ...network.stations import is_control
from ...settings import Settings
from .pairing import Pairing
from .placement import Placement
from .separate import Estimate

MAX_CORRELATED = 300  # points; more are tested in groups of this size, as uncorrelated
FLOOR_M = 1e-5  # keeps the covariance regular where both networks hold a point
GROSS_MEDIANS, GROSS_SDS = 10.0, 20.0
LIKELIHOOD_GAP = 6.0  # of χ²: another explanation is at least a twentieth as likely


@dataclass(frozen=True, eq=False)
class Junctions(Columns):
    """Best first: the sound ones by `rms_m`, then the unchecked, then the suspect."""

    station: Ints  # in the second network
    twin: Ints  # in the first
    name: Texts
    second_name: Texts
    difference_m: Floats  # (k, 2) second minus first, after a fit on the other sound junctions
    difference_sd_m: Floats
    first_sd_m: Floats  # of the position
    second_sd_m: Floats  # of the position, in the free adjustment
    statistic: Floats  # χ² over its limit
    is_suspect: Bools
    is_doubtful: Bools

    @property
    def distance_m(self) -> Floats:
        return np.hypot(*self.difference_m.T)

    @property
    def rms_m(self) -> Floats:
        """Small where the networks agree and both are precise."""
        sd_m = np.nan_to_num([self.first_sd_m, self.second_sd_m])
        return np.sqrt(self.distance_m**2 + (sd_m**2).sum(axis=0))

    @property
    def status(self) -> Texts:
        checked = np.where(self.is_suspect, "suspect", "ok")
        return np.where(np.isnan(self.statistic), "unchecked", checked).astype(object)


def compare_junctions(
    first: Network,
    reference: Estimate,
    placement: Placement,
    pairing: Pairing,
    settings: Settings,
    log: Log,
) -> Junctions:
    second, count = placement.network.stations, len(pairing.twin)
    every = Junctions(
        station=np.arange(count),
        twin=pairing.twin,
        name=first.stations.name[pairing.twin],
        second_name=second.name,
        difference_m=np.full((count, 2), np.nan),
        difference_sd_m=np.full(count, np.nan),
        first_sd_m=reference.position_sd_m[pairing.twin],
        second_sd_m=placement.alone.position_sd_m if placement.alone else np.full(count, np.nan),
        statistic=np.full(count, np.nan),
        is_suspect=np.zeros(count, bool),
        is_doubtful=np.zeros(count, bool),
    )
    stretch = None
    if placement.alone is not None:
        stretch = ground_stretch(first.system, np.nanmean(placement.alone.plane_m, axis=0)[None])
        placement = replace(placement, alone=placement.alone.stretched(stretch))
    if placement.alone is not None and placement.alone.solution is not None:
        reference = reference.stretched(stretch)
        control = Estimate.stated(second, settings).stretched(stretch)
        anchors = _Anchors(reference, control, placement.alone, pairing)
        shape = placement.alone.solution.network
        first_has_scale = reference.has_distances or not reference.is_floating
        free_scale = not (placement.alone.has_distances and first_has_scale)
        has_control = is_control(second.role) & (not reference.is_floating)
        for group, is_whole in anchors.groups(parts_of(shape, Space.PLAN)[:, 0], has_control):
            target_m = anchors.target_m[group]
            test, is_suspect, is_doubtful = _tested(
                placement.alone.plane_m[group] - target_m,
                similarity_basis(target_m - target_m.mean(axis=0))[:, :, : 3 + free_scale],
                anchors.covariance_m2(group, is_whole, log),
                settings.alpha,
                log,
            )
            every.difference_m[group], covariance_m2 = test.own_shift
            every.difference_sd_m[group] = np.sqrt(np.einsum("kii->k", covariance_m2))
            limit = special.chdtri(np.maximum(test.rank, 1), settings.alpha)
            every.statistic[group] = test.value * test.rank / limit
            every.is_suspect[group], every.is_doubtful[group] = is_suspect, is_doubtful
    junctions = every.take(pairing.is_junction)
    return junctions.take(np.lexsort((junctions.rms_m, junctions.is_suspect)))


def _tested(
    difference_m: Floats, basis: Floats, covariance_m2: Floats, alpha: float, log: Log
) -> tuple[GroupTest, Bools, Bools]:
    """From (k, 2) differences after a rough robust fit: the test, the suspect and the doubtful.

    Points are doubtful if leaving out any one of them would explain the misfit as well.
    """
    every, span = np.ones(len(difference_m), bool), linalg.orth(basis.reshape(-1, basis.shape[2]))
    # A free network's covariance is singular along the datum, to which the test is blind.
    regular_m2 = covariance_m2 + covariance_m2.diagonal().mean() * span @ span.T
    regular_m2 += FLOOR_M**2 * np.eye(len(span))
    blocks_m2 = diagonal_blocks(regular_m2, 2)
    differences = Differences.correlated(difference_m, basis, blocks_m2, every, regular_m2)
    test = agreeing_group(differences, ~_gross(difference_m, covariance_m2), alpha, log)
    is_doubtful = ~every
    for group, shape in other_groups(test, every, alpha, log):
        if shape.square_sum < test.square_sum + LIKELIHOOD_GAP:
            is_doubtful |= group ^ test.group
    is_suspect = test.probability < alpha
    if is_doubtful.any():
        together = GroupTest(differences, test.group | is_doubtful)
        is_doubtful &= together.probability < alpha
        if (is_doubtful & test.group).any():
            return together, is_suspect | is_doubtful, is_doubtful
    return test, is_suspect, ~every


def _gross(difference_m: Floats, covariance_m2: Floats) -> Bools:
    """Several large errors can mask each other in least squares, but not in the robust fit."""
    length_m = np.hypot(*difference_m.T)
    sd_m = np.sqrt(covariance_m2.diagonal().reshape(-1, 2).sum(axis=1))
    gross = (length_m > GROSS_MEDIANS * np.median(length_m)) & (length_m > GROSS_SDS * sd_m)
    return gross & (np.count_nonzero(~gross) >= 3)


class _Anchors:
    """What the second network's shape is held against: the junctions, and its own control."""

    def __init__(
        self, reference: Estimate, control: Estimate, alone: Estimate, pairing: Pairing
    ) -> None:
        self.reference, self.control, self.alone, self.pairing = reference, control, alone, pairing
        at_junctions_m = reference.plane_m[pairing.twin]
        self.target_m = np.where(pairing.is_junction[:, None], at_junctions_m, control.plane_m)

    def groups(self, part: Ints, is_own_control: Bools) -> Iterator[tuple[Ints, bool]]:
        """The stations that are tested together, and whether their correlations are affordable."""
        usable = np.isfinite(self.target_m + self.alone.plane_m).all(axis=1) & (part >= 0)
        stations = np.flatnonzero(usable & (self.pairing.is_junction | is_own_control))
        stations = stations[np.argsort(part[stations], kind="stable")]
        for members in np.split(stations, np.flatnonzero(np.diff(part[stations])) + 1):
            pieces = -(-len(members) // MAX_CORRELATED)
            for piece in range(pieces if len(members) > 1 else 0):
                yield members[piece::pieces], len(stations) <= MAX_CORRELATED

    def covariance_m2(self, group: Ints, is_whole: bool, log: Log) -> Floats:
        is_junction = self.pairing.is_junction[group]
        total_m2 = np.zeros((2 * len(group), 2 * len(group)))
        for estimate, stations, chosen in (
            (self.alone, group, np.ones(len(group), bool)),
            (self.reference, self.pairing.twin[group], is_junction),
            (self.control, group, ~is_junction),
        ):
            if chosen.any():
                own = np.ix_(*2 * [np.repeat(chosen, 2)])
                total_m2[own] += (
                    estimate.matrix_for_tests_m2(stations[chosen], log)
                    if is_whole
                    else linalg.block_diag(*estimate.blocks_for_tests_m2(stations[chosen]))
                )
        return total_m2
