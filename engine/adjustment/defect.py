"""The datum defect, found from the data: the motions of each part that no observation sees.

The candidates are the seven motions of a similarity transformation. They are tried on a flat
Earth, since curvature would turn a defect into a weakness too slight to be of any use.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, sum_by
from ..log import Log
from ..network import Kind, Network
from ..settings import Settings
from .equations import Equations, linearise
from .frames import Frame, Space
from .unknowns import Unknowns

VANISHING = 1e-12
SHIFTS, TURN, SCALE, TILTS = [0, 1, 2], [3], [4], [5, 6]
_MOTIONS_IN = {Space.PLAN: [0, 1, 3, 4], Space.HEIGHT: [2], Space.SPATIAL: list(range(7))}


@dataclass(frozen=True)
class Defect:
    part: Ints  # (n, 3) as from `parts_of`
    size: Ints  # for each part
    motions: Floats  # (n, 3, d) a part's unseen motions fill the first `size` columns
    mixture: Floats  # (parts, 7, d) the same, in shifts, turn, scale and tilts

    def is_held_by(self, chosen: Bools) -> Bools:
        """For each part, whether every unseen motion moves some of the (n, 3) coordinates."""
        chosen = chosen & (self.part >= 0)
        gram = _gram(self.part[chosen], self.motions[chosen], len(self.size))
        return (np.linalg.eigvalsh(gram) > VANISHING).sum(axis=1) >= self.size


def find_defect(network: Network, frame: Frame, part: Ints, fixed: Bools, log: Log) -> Defect:
    observed, count = part >= 0, int(part.max()) + 1
    motions, radius_m = _similarity_motions(frame, part, count)
    tried = _MOTIONS_IN[frame.space]
    motions = motions[:, :, tried]

    # A basis of the motions that move anything: a part in plan has no tilts, for one.
    spread, basis = np.linalg.eigh(_gram(part[observed], motions[observed], count))
    is_real = spread > VANISHING
    basis = basis * (is_real / np.sqrt(np.where(is_real, spread, 1.0)))[:, None, :]

    def unseen_by(seen: Floats) -> tuple[Bools, Floats]:
        seen = basis.transpose(0, 2, 1) @ seen @ basis + np.eye(len(tried)) * ~is_real[:, None, :]
        strength, directions = np.linalg.eigh(seen)
        return strength < VANISHING * np.maximum(strength[:, -1:], 1.0), directions

    by_control = _gram(part[fixed & observed], motions[fixed & observed], count)
    unseen, directions = unseen_by(by_control)
    if unseen.any():
        responses = _responses(network, frame, part, motions, radius_m, log)
        unseen, directions = unseen_by(by_control + _gram(*responses, count))
    size = unseen.sum(axis=1)
    mixture = np.zeros((count, 7, size.max()))
    mixture[:, tried] = ((basis @ directions) * unseen[:, None, :])[:, :, : size.max()]
    own = np.einsum("nam,namd->nad", motions, mixture[:, tried][part])
    return Defect(part, size, own * (observed & ~fixed)[:, :, None], mixture)


def _gram(label: Ints, rows: Floats, count: int) -> Floats:
    """For each label, the mean of the outer products of its rows."""
    if count == 1:
        return (rows.T @ rows)[None] / max(len(rows), 1)
    sums = sum_by(label, rows[:, :, None] * rows[:, None, :], count)
    return sums / np.maximum(np.bincount(label, minlength=count), 1)[:, None, None]


def _similarity_motions(frame: Frame, part: Ints, count: int) -> tuple[Floats, Floats]:
    """(n, 3, 7) about the middle of each part and scaled by its radius, and those radii."""
    observed = part >= 0
    label = np.where(observed, part, count)  # one more label, for what is not observed
    offset_m = np.where(observed, frame.coordinates_m, 0.0)
    for axis in range(3):
        members = np.maximum(np.bincount(label[:, axis], minlength=count + 1), 1)
        middle_m = np.bincount(label[:, axis], offset_m[:, axis], count + 1) / members
        offset_m[:, axis] -= middle_m[label[:, axis]]
    radius_m = np.sqrt(_gram(label.ravel(), offset_m.reshape(-1, 1), count + 1)[:, 0, 0]) + 1e-3
    east, north, up = (offset_m / radius_m[label]).T
    joined = label[:, 0] == label[:, 2]  # only then can a part tilt, or stretch in height
    up = up * joined
    motions = np.zeros((len(part), 3, 7))
    motions[:, SHIFTS, SHIFTS] = 1
    motions[:, 0, 3], motions[:, 1, 3] = north, -east
    motions[:, 0, 4], motions[:, 1, 4], motions[:, 2, 4] = east, north, up
    motions[:, 0, 5], motions[:, 2, 5] = up, -east * joined
    motions[:, 1, 6], motions[:, 2, 6] = up, -north * joined
    return motions, radius_m[:count]


def _responses(
    network: Network, frame: Frame, part: Ints, motions: Floats, radius_m: Floats, log: Log
) -> tuple[Ints, Floats]:
    """For each row in use, its part and what each motion does to it: about 1 if it is seen."""
    observations = network.observations
    zeros = np.zeros(len(observations))
    observations = observations.replace(inst_h_m=zeros, target_h_m=zeros)
    equations = _flat_equations(network.with_observations(observations), frame, part >= 0, log)
    labels, responses = [], []
    for block in equations.blocks:
        batch, axes = block.batch, block.batch.model.bears_on.axes
        used = observations.in_use[batch.rows[:, 0]]
        stations, label = batch.stations[used], part[batch.stations[used, 0], axes[0]]
        jacobian = np.nan_to_num(block.jacobian[used, :, : stations.shape[1] * len(axes)])
        moves = motions[:, axes][stations].reshape(
            len(stations), jacobian.shape[2], motions.shape[2]
        )
        response = jacobian @ moves
        if batch.model.kind == Kind.DIRECTION:  # the orientation takes what a set has in common
            sets = batch.auxiliary[used, 0]
            sizes = np.bincount(sets)
            response -= sum_by(sets, response, len(sizes))[sets] / sizes[sets, None, None]
        scale = 1 / np.maximum(np.linalg.norm(jacobian, axis=2), 1e-30)
        if stations.shape[1] > 1:  # a short sight shows a turn as surely as a long one
            length_m = np.linalg.norm(frame.flattened().baseline_m(*stations.T[:2]), axis=1)
            scale *= np.fmin(radius_m[label] / (length_m + 1e-3), 1e5)[:, None]
        labels.append(np.repeat(label, batch.model.size))
        responses.append((response * scale[:, :, None]).reshape(-1, motions.shape[2]))
    return np.concatenate(labels), np.concatenate(responses)


def _flat_equations(network: Network, frame: Frame, observed: Bools, log: Log) -> Equations:
    unknowns = Unknowns.of(network, Settings(), frame.space, observed, observed)
    auxiliary = np.zeros(len(unknowns.of_auxiliary))
    unweighted = [np.empty(0)] * len(unknowns.batches)
    return linearise(unknowns, network.observations, frame.flattened(), auxiliary, log, unweighted)
