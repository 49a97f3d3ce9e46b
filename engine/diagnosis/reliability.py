"""How far one fault could move each station and escape the tests (Baarda's external reliability).

The faults are those of one observation, one baseline or one control station, each in its worst
direction and of the size that the tests find four times in five.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from ..adjustment import Solution
from ..adjustment.precision import Influence
from ..arrays import NUMBERS_AT_ONCE, Bools, Floats, Ints, best_by
from ..log import Log
from ..maths.distributions import detectable_shift
from ..network import Role, Use
from .hypotheses import FaultKind
from .linear_model import UNTESTABLE, LinearModel, principal_faults

EXACT_STATIONS = 2000
WEAKEST_CONTROL = 12  # in a larger network, only these are followed to every station
WEAK = 3.0  # the σ of a bias, in the row's own, beyond which its baseline may be untestable
UNBOUNDED = 30.0  # in a station's own σ; a fault that is tested cannot move it so far
ROUNDING = 1e-12  # of the share of a fault that shows
Tested = list[tuple[Influence, Floats]]  # each with the faults of one σ of their own estimate


class Reliability:
    def __init__(self, solution: Solution, variance: float, model: LinearModel | None) -> None:
        """`variance` is the factor that the tests use. `model` is that of the solution, if made."""
        self.solution, self.variance = solution, variance
        self.model = model or LinearModel.of(solution)
        hypotheses = self.model.hypotheses
        control = np.flatnonzero(hypotheses.are(FaultKind.CONTROL))
        dimensions = (hypotheses.columns[control] >= 0).sum(axis=1)
        self.control: Ints = control[best_by(hypotheses.station[control], dimensions)]  # as wholes
        self.control_stations: Ints = hypotheses.station[self.control]

    @cached_property
    def blind_control(self) -> Floats:
        """(control, 3, 3) as columns, the shifts of each that nothing checks; else zero."""
        return self._untestable(self.control)

    @cached_property
    def checked(self) -> Bools:
        table = self.model.hypotheses
        first = self.solution.network.observations.first_rows
        weak = np.flatnonzero(
            ~(self.solution.bias_sd < WEAK * self.solution.network.observations.sd)
        )
        is_single = table.are(FaultKind.OBSERVATION, FaultKind.BASELINE, FaultKind.POSITION)
        single = np.flatnonzero(is_single & np.isin(first[table.row], first[weak]))
        faults = np.concatenate([self.blind_control, self._untestable(single)])
        checked = ~self.moved_by(np.append(self.control, single), faults)
        checked[self.control_stations[self.blind_control.any(axis=(1, 2))]] = False
        return checked & self.solution.observed.any(axis=1)

    def moved_by(self, hypotheses: Ints, faults: Floats) -> Bools:
        """The stations that a random mix of these untestable faults moves."""
        mix = np.zeros(self.model.raw.shape[1])
        weights = np.random.default_rng(0).uniform(1, 2, (len(faults), 1, 3))
        np.add.at(mix, self.model.hypotheses.columns[hypotheses], (faults * weights).sum(axis=2))
        if not mix[:-1].any():
            return np.zeros(len(self.solution.observed), bool)
        shifts = self.model.shifts(sparse.csc_matrix(mix[:, None]))[:, 0]
        shift_m = self.solution.equations.unknowns.split(shifts)[0]
        sd_m = np.nansum(np.einsum("kii->ki", self.solution.station_cofactor_m2), axis=1) ** 0.5
        is_known = np.isfinite(self.solution.coordinates_m)
        return np.linalg.norm(shift_m * is_known, axis=1) > UNBOUNDED * sd_m + 1e-4

    def undetected_m(self, log: Log) -> Floats:
        """(n, 2) in plan and in height; NaN where there is no bound, or no such coordinate."""
        solution = self.solution
        squares_m2 = np.zeros((len(solution.observed), 2))
        is_exact = len(squares_m2) <= EXACT_STATIONS
        tested = [
            (each, _whitened_roots(each.shares)) for each in solution.influences(log.part(0, 0.7))
        ]
        for stations, shifts_m in chain(
            self._by_control(is_exact, log.part(0.7, 0.7)),
            self._by_own_observations(tested),
            self._by_any_observation(tested, squares_m2, log) if is_exact else (),
        ):
            for axis in range(2):  # ufunc.at is slow on rows
                np.maximum.at(squares_m2[:, axis], stations, shifts_m[:, axis])
        is_known = np.isfinite(solution.coordinates_m[:, 1:]) & self.checked[:, None]
        size = detectable_shift(solution.settings.alpha) * self.variance**0.5
        return np.where(is_known, size * np.sqrt(squares_m2), np.nan)

    def _untestable(self, hypotheses: Ints) -> Floats:
        """Each is made so large that it only just shows, which leaves tested stations in place."""
        shares, faults = principal_faults(self.model.sketch(hypotheses), self.model.own[hypotheses])
        return faults * ((shares < UNTESTABLE) / np.maximum(shares, ROUNDING) ** 0.5)[:, None, :]

    def _by_control(self, is_exact: bool, log: Log) -> Iterator[tuple[Ints, Floats]]:
        """Held observations count as control here."""
        model, network = self.model, self.solution.network
        table, every = model.hypotheses, np.arange(len(network.stations))
        is_held = network.observations.use[table.row] == Use.HOLD
        chosen = np.append(self.control, np.flatnonzero(table.are(FaultKind.OBSERVATION) & is_held))
        is_fixed = network.stations.roles[self.control_stations] == Role.FIXED
        roots = _roots(model.sketch(self.control), model.own[self.control])
        if not is_exact:
            yield self.control_stations, _squares(roots.transpose(0, 2, 1) * is_fixed[:, None])
            chosen = self.control[np.argsort(-np.abs(roots).max(axis=(1, 2)))[:WEAKEST_CONTROL]]
        width = max(1, min(100, NUMBERS_AT_ONCE // (9 * len(every))))
        for some in np.split(chosen, range(width, len(chosen), width)) if len(chosen) else ():
            columns, count = table.columns[some].ravel(), np.arange(len(some))
            blocks = model.gram(columns, columns, log).reshape(-1, 3, len(some), 3)[count, :, count]
            roots = _roots(blocks, model.own[some])
            faults = sparse.csr_matrix(
                (np.ones(len(columns)), (columns % model.raw.shape[1], np.arange(len(columns)))),
                (model.raw.shape[1], len(columns)),
            ) @ sparse.bsr_matrix((roots, count, np.arange(len(some) + 1)))
            shifts = np.vstack([model.shifts(faults.tocsc()), np.zeros(len(columns))])
            shifts_m = shifts[self.solution.equations.unknowns.of_coordinate]
            shifts_m = shifts_m.reshape(len(every), 3, len(some), 3).transpose(2, 0, 3, 1)
            own = np.flatnonzero(table.station[some] >= 0)
            stations = table.station[some[own]]
            moves = network.stations.roles[stations] == Role.FIXED
            shifts_m[own, stations] += roots[own].transpose(0, 2, 1) * moves[:, None]
            yield every, _squares(shifts_m).max(axis=0)

    def _by_own_observations(self, tested: Tested) -> Iterator[tuple[Ints, Floats]]:
        for each, roots in tested:
            shifts_m = np.einsum("kba,kbex->keax", roots, each.moves_m)
            yield each.stations.ravel(), _squares(shifts_m).reshape(-1, 2)

    def _by_any_observation(
        self, tested: Tested, found_m2: Floats, log: Log
    ) -> Iterator[tuple[Ints, Floats]]:
        """Through the columns of the inverse, for the faults that could exceed `found_m2`.

        One with the redundancy r moves no station by more than its σ times √((1 − r) / r).
        """
        solution, equations = self.solution, self.model.equations
        design = equations.weighted(equations.standardised_design)
        clusters = equations.observations.clusters
        inflation = clusters.weight.diagonal() - 1 if clusters else np.zeros(design.shape[0])
        loads = []  # Bᵀ times each fault, and (1 − r) / r; the largest first
        for each, roots in tested:
            weight = 1 + inflation[each.rows].sum(axis=1)  # at most, given the rest of its cluster
            reach = weight * (roots**2).sum(axis=1).max(axis=1) - 1
            order, starts = np.argsort(-reach), np.arange(len(reach) + 1)
            mixing = sparse.bsr_matrix((roots[order].transpose(0, 2, 1), starts[:-1], starts))
            load = mixing.tocsr() @ design[each.rows[order].ravel()]
            loads.append((roots.shape[1], load.astype(np.float32), reach[order]))
        axes, unknowns = solution.frame.space.axes, solution.equations.unknowns
        (east, cross, _), (_, north, _), (*_, up) = np.nan_to_num(solution.station_cofactor_m2).T
        variance_m2 = np.column_stack([(east + north + np.hypot(east - north, 2 * cross)) / 2, up])
        needed = np.divide(
            found_m2, variance_m2, out=np.full_like(found_m2, np.inf), where=variance_m2 > 0
        ).min(axis=1)
        largest = max((reach[0] for *_, reach in loads), default=0)
        stations = np.argsort(needed)
        stations = stations[self.checked[stations] & (needed[stations] < largest)]
        width = max(8, NUMBERS_AT_ONCE // (len(axes) * max(design.shape)))
        for some in np.split(stations, range(width, len(stations), width)) if len(stations) else ():
            log.check_cancelled()
            columns = unknowns.of_coordinate[some][:, axes].T.ravel()
            units = np.zeros((len(unknowns) + 1, len(columns)))
            units[columns, np.arange(len(columns))] = 1
            inverse = solution.cofactors.times_in_datum(units[:-1]).astype(np.float32)
            for size, load, reach in loads:
                if count := size * int((reach > needed[some[0]]).sum()):
                    shifts_m = (load[:count] @ inverse).reshape(-1, size, len(axes), len(some))
                    yield some, _squares(shifts_m.transpose(0, 3, 1, 2)).max(axis=0)


def _roots(blocks: Floats, own: Floats) -> Floats:
    """Faults, as columns, of one standard deviation of their own estimate."""
    shares, faults = principal_faults(blocks, own)
    return faults / np.sqrt(np.maximum(shares, UNTESTABLE))[:, None, :]


def _whitened_roots(shares: Floats) -> Floats:
    if shares.shape[1] == 1:
        return np.maximum(shares, UNTESTABLE) ** -0.5
    return _roots(shares, np.ones(shares.shape[:2]))


def _squares(shifts_m: Floats) -> Floats:
    """The worst squared shift in plan and in height, from (..., directions of a fault, axes)."""

    def product(first: int, second: int) -> Floats:
        return np.einsum("...d,...d->...", shifts_m[..., first], shifts_m[..., second])

    directions, axes = shifts_m.shape[-2:]
    squares = np.zeros((2, *shifts_m.shape[:-2]), shifts_m.dtype)
    if axes != 2:
        squares[1] = product(-1, -1)
    if axes > 1:
        east, north = product(0, 0), product(1, 1)
        squares[0] = east + north
        if directions > 1:
            squares[0] = (squares[0] + np.hypot(east - north, 2 * product(0, 1))) / 2
    return np.moveaxis(squares, 0, -1)
