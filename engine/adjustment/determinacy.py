"""From a singular or feeble normal matrix to the names of the stations at fault."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, sum_by
from ..errors import UndeterminedError, listed
from ..i18n import tr
from ..log import Log
from ..network import Network
from ..network.connections import describe_ties
from .cofactors import Cofactors
from .equations import Equations
from .solution import Solution

MOVES = 1e-4  # of the largest move in a motion that no observation sees
FEEBLE = 0.02  # a standard deviation over the longest sight


def refuse_undetermined(network: Network, cofactors: Cofactors) -> None:
    motion = _unseen_motion(cofactors)
    if motion is None:
        return
    unknowns = cofactors.equations.unknowns
    parameters = unknowns.of_parameter[unknowns.of_parameter >= 0]
    strain = np.abs(motion) * np.sqrt(cofactors.diagonal)
    if len(parameters) and strain[parameters].max() >= MOVES * strain.max():
        raise UndeterminedError(
            tr(
                "The scale or rotations of the baselines cannot be estimated. A scale needs two "
                "control stations or a measured distance, and rotations need three control "
                "stations that are not in line."
            )
        )
    move_m = np.abs(unknowns.split(motion)[0]).max(axis=1)
    loose = move_m > MOVES * move_m.max()
    if cofactors.datum.defect:  # then the motion may be that of all the others, seen from a pin
        alone = _loose_by_themselves(cofactors.equations)
        loose = alone if alone.any() else loose
    stations = np.flatnonzero(loose)
    names = network.stations.name[stations]
    summary = tr("The observations do not determine {stations}.", stations=listed(names))
    raise UndeterminedError(f"{summary}\n{describe_ties(network, stations)}", names)


def _unseen_motion(cofactors: Cofactors) -> Floats | None:
    """Corrections to the unknowns that change no observation, if there are any."""
    pulled = cofactors.factor.pinned
    if not len(pulled):
        return None
    diagonal = np.where(cofactors.diagonal > 0, cofactors.diagonal, 1.0)
    pull = np.zeros(len(diagonal))
    pull[pulled] = diagonal[pulled] * np.random.default_rng(0).uniform(1, 2, len(pulled))
    return cofactors.factor.solve(pull)


def _loose_by_themselves(equations: Equations) -> Bools:
    """The stations that could move even if every other one were held."""
    of_coordinate = equations.unknowns.of_coordinate
    blocks = np.zeros((len(of_coordinate), 3, 3))
    for block in equations.blocks:
        batch, axes = block.batch, block.batch.model.bears_on.axes
        whitened = block.whitened(block.jacobian)
        for end, stations in enumerate(batch.stations.T):
            own = np.zeros((*whitened.shape[:2], 3))
            own[:, :, axes] = whitened[:, :, end * len(axes) : (end + 1) * len(axes)]
            blocks += sum_by(stations, own.transpose(0, 2, 1) @ own, len(blocks))
    estimated = of_coordinate >= 0
    strengths = np.linalg.eigvalsh(blocks * estimated[:, :, None] * estimated[:, None, :])
    return (strengths > 1e-12 * strengths[:, -1:]).sum(axis=1) < estimated.sum(axis=1)


def warn_of_feeble_stations(solution: Solution, log: Log) -> None:
    """Where the error is no longer small beside the sights, the linear theory fails too."""
    observations, frame = solution.network.observations, solution.frame
    used = np.flatnonzero(observations.in_use & (observations.origin != observations.target))
    origin, target = observations.origin[used], observations.target[used]
    length_m = np.nan_to_num(np.linalg.norm(frame.flattened().baseline_m(origin, target), axis=1))
    variance_m2 = np.nansum(np.einsum("nii->ni", solution.station_cofactor_m2), axis=1)
    sd_m = np.sqrt(np.maximum(variance_m2, 0))
    # Its neighbour's error is subtracted, since the middle of a long traverse is not feeble.
    excess = np.abs(sd_m[target] - sd_m[origin]) > FEEBLE * np.maximum(length_m, 10.0)
    worse = np.where(sd_m[target] > sd_m[origin], target, origin)
    feeble = np.unique(worse[excess & (length_m > 0)])
    if len(feeble):
        log.warn(
            tr(
                "The geometry barely determines {stations}: standard errors reach {size} m. Do "
                "not use these coordinates; add observations from another direction.",
                stations=listed(solution.network.stations.name[feeble]),
                size=f"{sd_m[feeble].max():.1f}",
            )
        )
