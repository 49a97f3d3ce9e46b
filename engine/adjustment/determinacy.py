"""From a singular or nearly singular normal matrix to the names of the stations at fault."""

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
from .estimability import refusal
from .solution import Solution

NEGLIGIBLE = 1e-4  # of the largest element of a null vector, below which one counts as zero
WEAK = 0.02  # a standard deviation over the length of a sight


def refuse_undetermined(network: Network, cofactors: Cofactors) -> None:
    null_vector = _null_vector(cofactors)
    if null_vector is None:
        return
    unknowns = cofactors.equations.unknowns
    scaled = np.abs(null_vector) * np.sqrt(cofactors.diagonal)
    is_free = unknowns.split(scaled)[1] >= NEGLIGIBLE * scaled.max()
    if (is_free := is_free & unknowns.auxiliaries.is_parameter).any():
        raise refusal(unknowns.auxiliaries.take(is_free))
    shift_m = np.abs(unknowns.split(null_vector)[0]).max(axis=1)
    loose = shift_m > NEGLIGIBLE * shift_m.max()
    if cofactors.datum.defect:  # if a pinned station is the loose one, all the others seem loose
        alone = _loose_by_themselves(cofactors.equations)
        loose = alone if alone.any() else loose
    raise undetermined(network, loose)


def undetermined(network: Network, loose: Bools) -> UndeterminedError:
    stations = np.flatnonzero(loose)
    names = network.stations.name[stations]
    summary = tr("The observations do not determine {stations}.", stations=listed(names))
    return UndeterminedError(f"{summary}\n{describe_ties(network, stations)}", names)


def _null_vector(cofactors: Cofactors) -> Floats | None:
    """Corrections to the unknowns that change no observation, if there are any."""
    pinned = cofactors.factor.pinned
    if not len(pinned):
        return None
    diagonal = np.where(cofactors.diagonal > 0, cofactors.diagonal, 1.0)
    right_side = np.zeros(len(diagonal))
    right_side[pinned] = diagonal[pinned] * np.random.default_rng(0).uniform(1, 2, len(pinned))
    return cofactors.factor.solve(right_side)


def _loose_by_themselves(equations: Equations) -> Bools:
    """The stations that would be undetermined even if every other one were held."""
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
    eigenvalues = np.linalg.eigvalsh(blocks * estimated[:, :, None] * estimated[:, None, :])
    return (eigenvalues > 1e-12 * eigenvalues[:, -1:]).sum(axis=1) < estimated.sum(axis=1)


def warn_of_weak_stations(solution: Solution, log: Log) -> None:
    """Where the error is no longer small beside the sights, the linear theory fails too."""
    observations, frame = solution.network.observations, solution.frame
    used = np.flatnonzero(observations.in_use & (observations.origin != observations.target))
    origin, target = observations.origin[used], observations.target[used]
    length_m = np.nan_to_num(np.linalg.norm(frame.flattened().baseline_m(origin, target), axis=1))
    variance_m2 = np.nansum(np.einsum("nii->ni", solution.station_cofactor_m2), axis=1)
    sd_m = np.sqrt(np.maximum(variance_m2, 0))
    # Its neighbour's error is subtracted, since the middle of a long traverse is not weak.
    excess = np.abs(sd_m[target] - sd_m[origin]) > WEAK * np.maximum(length_m, 10.0)
    worse = np.where(sd_m[target] > sd_m[origin], target, origin)
    weak = np.unique(worse[excess & (length_m > 0)])
    if len(weak):
        log.warn(
            tr(
                "The geometry barely determines {stations}: standard errors reach {size} m. Do "
                "not use these coordinates; add observations from another direction.",
                stations=listed(solution.network.stations.name[weak]),
                size=f"{sd_m[weak].max():.1f}",
            )
        )
