"""The datum defect, found from the data: a basis G of the null space of A, for each part.

G is sought among the seven parameters of a similarity transformation. They are tried on a flat
Earth, since curvature would make a free parameter estimable, though far too weakly to be of use.
A scale, rotation or offset that is estimated takes up its share of them, which leaves that free.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, sum_by
from ..log import Log
from ..network import Network
from .equations import linearise
from .frames import Frame, Space
from .models.parameters import OF_SIMILARITY, Parameter
from .models.plumb import with_vertical_plumb_lines
from .unknowns import Unknowns

VANISHING = 1e-12
SHIFTS, TURN, SCALE, TILTS = [0, 1, 2], [3], [4], [5, 6]
_PARAMETERS_IN = {Space.PLAN: [0, 1, 3, 4], Space.HEIGHT: [2], Space.SPATIAL: list(range(7))}


@dataclass(frozen=True, eq=False)
class Defect:
    part: Ints  # (n, 3) as from `parts_of`
    size: Ints  # for each part
    null_basis: Floats  # (n, 3, d) G; a part fills the first `size` columns
    parameters: Floats  # (parts, 7, d) the same columns as shifts, rotation, scale and tilts
    reach: Bools  # (auxiliaries, parts) where each parameter's observations are
    follows: Bools  # for each auxiliary, whether it is a parameter that changes along G

    def is_held_by(self, chosen: Bools) -> Bools:
        """For each part, whether holding the chosen (n, 3) coordinates removes its defect."""
        chosen = chosen & (self.part >= 0)
        gram = _gram(self.part[chosen], self.null_basis[chosen], len(self.size))
        return (np.linalg.eigvalsh(gram) > VANISHING).sum(axis=1) >= self.size


def find_defect(
    network: Network, frame: Frame, unknowns: Unknowns, part: Ints, fixed: Bools, log: Log
) -> Defect:
    observed, count = part >= 0, int(part.max()) + 1
    frame = with_vertical_plumb_lines(frame, network.observations)
    columns, radius_m = _similarity_columns(frame, part, count)
    tried = _PARAMETERS_IN[frame.space]
    columns = columns[:, :, tried]

    # Drop the parameters that change no coordinate, such as the tilts of a part in plan.
    spread, basis = np.linalg.eigh(_gram(part[observed], columns[observed], count))
    is_real = spread > VANISHING
    basis = basis * (is_real / np.sqrt(np.where(is_real, spread, 1.0)))[:, None, :]

    def null_space(normal: Floats) -> tuple[Bools, Floats]:
        normal = (
            basis.transpose(0, 2, 1) @ normal @ basis + np.eye(len(tried)) * ~is_real[:, None, :]
        )
        eigenvalues, directions = np.linalg.eigh(normal)
        return eigenvalues < VANISHING * np.maximum(eigenvalues[:, -1:], 1.0), directions

    by_control = _gram(part[fixed & observed], columns[fixed & observed], count)
    is_free, directions = null_space(by_control)
    reach = _reach(network, unknowns, part, count)
    # One that several parts share is held by the others.
    takers = np.flatnonzero(unknowns.auxiliaries.are(*OF_SIMILARITY) & (reach.sum(axis=1) == 1))
    taken = np.zeros((len(takers), len(tried)))
    if is_free.any():
        label, design, by_auxiliary = _flat_design(
            network, frame, unknowns, part, columns, radius_m, log
        )
        design, taken = _without_share_of(by_auxiliary[:, takers], design)
        is_free, directions = null_space(by_control + _gram(label, design, count))
    size = is_free.sum(axis=1)
    parameters = np.zeros((count, 7, size.max()))
    parameters[:, tried] = ((basis @ directions) * is_free[:, None, :])[:, :, : size.max()]
    own = np.einsum("nam,namd->nad", columns, parameters[:, tried][part])
    follows, home = np.zeros(len(reach), bool), reach[takers].argmax(axis=1)
    change = np.einsum("am,amd->ad", taken, parameters[:, tried][home])
    follows[takers] = (change**2).sum(axis=1) > VANISHING**0.5
    return Defect(part, size, own * (observed & ~fixed)[:, :, None], parameters, reach, follows)


def _reach(network: Network, unknowns: Unknowns, part: Ints, count: int) -> Bools:
    reach = np.zeros((len(unknowns.auxiliaries), count), bool)
    for batch in unknowns.batches:
        used = network.observations.in_use[batch.rows[:, 0]]
        reach[
            batch.auxiliary[used], part[batch.stations[used, :1], batch.model.bears_on.axes[0]]
        ] = True
    return reach & unknowns.auxiliaries.is_parameter[:, None]


def _without_share_of(columns: sparse.csc_matrix, design: Floats) -> tuple[Floats, Floats]:
    """What a fit of the columns, each scaled to about 1, leaves of the design; and that fit."""
    if not columns.shape[1]:
        return design, np.zeros((0, design.shape[1]))
    mean_square = np.ravel(columns.power(2).sum(axis=0)) / np.maximum(columns.getnnz(axis=0), 1)
    columns = columns @ sparse.diags(np.maximum(mean_square, 1e-30) ** -0.5)
    fit = np.linalg.lstsq((columns.T @ columns).toarray(), columns.T @ design, rcond=VANISHING)[0]
    return design - columns @ fit, fit


def _gram(label: Ints, rows: Floats, count: int) -> Floats:
    """For each label, the mean of the outer products of its rows."""
    if count == 1:
        return (rows.T @ rows)[None] / max(len(rows), 1)
    sums = sum_by(label, rows[:, :, None] * rows[:, None, :], count)
    return sums / np.maximum(np.bincount(label, minlength=count), 1)[:, None, None]


def _similarity_columns(frame: Frame, part: Ints, count: int) -> tuple[Floats, Floats]:
    """(n, 3, 7) derivatives of the coordinates by the seven parameters, and each part's radius.

    Rotations and scale act about the middle of the part, in units of its radius.
    """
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
    columns = np.zeros((len(part), 3, 7))
    columns[:, SHIFTS, SHIFTS] = 1
    columns[:, 0, 3], columns[:, 1, 3] = north, -east
    columns[:, 0, 4], columns[:, 1, 4], columns[:, 2, 4] = east, north, up
    columns[:, 0, 5], columns[:, 2, 5] = up, -east * joined
    columns[:, 1, 6], columns[:, 2, 6] = up, -north * joined
    return columns, radius_m[:count]


def _flat_design(
    network: Network,
    frame: Frame,
    unknowns: Unknowns,
    part: Ints,
    columns: Floats,
    radius_m: Floats,
    log: Log,
) -> tuple[Ints, Floats, sparse.csc_matrix]:
    """For each row in use: its part, and its derivatives by the seven and by the auxiliaries.

    The rows are scaled so that the first derivatives are about 1.
    """
    observations = network.observations
    zeros, count = np.zeros(len(observations)), len(unknowns.auxiliaries)
    observations = observations.replace(inst_h_m=zeros, target_h_m=zeros)
    unweighted = [np.empty(0)] * len(unknowns.batches)
    equations = linearise(
        unknowns, observations, frame.flattened(), np.zeros(count), log, unweighted
    )
    labels, designs, further = [], [], []
    for block in equations.blocks:
        batch, axes = block.batch, block.batch.model.bears_on.axes
        label = part[batch.stations[:, 0], axes[0]]
        used = observations.in_use[batch.rows[:, 0]] & (label >= 0)  # floating heights have none
        stations, label = batch.stations[used], label[used]
        jacobian = np.nan_to_num(block.jacobian[used, :, : stations.shape[1] * len(axes)])
        at_ends = columns[:, axes][stations].reshape(
            len(stations), jacobian.shape[2], columns.shape[2]
        )
        design = jacobian @ at_ends
        if Parameter.ORIENTATION in batch.parameters:  # it takes what a set has in common
            sets = batch.auxiliary[used, 0]
            sizes = np.bincount(sets)
            design -= sum_by(sets, design, len(sizes))[sets] / sizes[sets, None, None]
        scale = 1 / np.maximum(np.linalg.norm(jacobian, axis=2), 1e-30)
        if stations.shape[1] > 1:  # a short sight shows a turn as surely as a long one
            length_m = np.linalg.norm(frame.flattened().baseline_m(*stations.T[:2]), axis=1)
            scale *= np.fmin(radius_m[label] / (length_m + 1e-3), 1e5)[:, None]
        labels.append(np.repeat(label, batch.model.size))
        designs.append((design * scale[:, :, None]).reshape(-1, columns.shape[2]))
        own = np.nan_to_num(block.jacobian[used, :, jacobian.shape[2] :]) * scale[:, :, None]
        places = np.broadcast_to(batch.auxiliary[used, None] % count, own.shape)
        starts = np.arange(scale.size + 1) * own.shape[2]
        further.append(
            sparse.csr_matrix((own.ravel(), places.ravel(), starts), (scale.size, count))
        )
    return np.concatenate(labels), np.concatenate(designs), sparse.vstack(further, format="csc")
