"""Every single fault that a network could have, as columns of its linear model."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from ..adjustment.equations import Equations
from ..adjustment.frames import Space
from ..adjustment.models.parameters import Parameter
from ..arrays import Bools, Columns, Floats, Ints
from ..geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ..network import Kind, Network, Observations, Role, Use
from ..network.observations import BASELINE, CONTROL, POSITIONS

HORIZONTAL = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
LENGTHS = (Kind.DISTANCE, Kind.SLOPE_DIST)
MIN_SETUP_TARGETS = 3  # with fewer, a set-up off its mark would explain almost any misfit
MIN_PARAMETER_ROWS = 3  # fewer are as well named one by one


class FaultKind(IntEnum):
    """In lower case, the name is the finding's code. Of two equal faults, the earlier is freed."""

    OBSERVATION = 0  # one value
    ANTENNA_HEIGHT = 1  # in one baseline, or at one station throughout a session
    TARGET_HEIGHT = 2
    INSTRUMENT_HEIGHT = 3
    SIGHT = 4  # all that was read to one target, once or in every set: a misnamed target
    BASELINE = 5
    POSITION = 6  # one that was observed: in plan, or with its height
    CONTROL = 7  # its given position, its height, or both
    SETUP = 8  # the instrument was not over its mark
    DISTANCE_SCALE = 9
    DISTANCE_CONSTANT = 10
    REFRACTION = 11
    AZIMUTH_OFFSET = 12


# Each is the `Parameter` of its name: for the job or, if it has a row, for that row's group.
WHOLE_JOB = tuple(kind for kind in FaultKind if kind.name in Parameter.__members__)


@dataclass(frozen=True, eq=False)
class Hypotheses(Columns):
    """Each frees up to three columns C. With the fault b, the whitened residuals are r + C b.

    b is by how much a value is too large, or what must be added to a height or to control.
    """

    kind: Ints
    columns: Ints  # (h, 3), -1 where unused; for control and set-ups: east, north and up
    row: Ints  # an observation that it concerns; -1 for control and for the whole job
    station: Ints  # -1 where it concerns an observation or the whole job

    def are(self, *kinds: FaultKind) -> Bools:
        return np.isin(self.kind, kinds)


def hypotheses_of(
    network: Network, equations: Equations, space: Space
) -> tuple[Hypotheses, sparse.csc_matrix]:
    """The hypotheses and their standardised columns, the first being those of the single values.

    Their order depends on the network alone, not on where it is linearised.
    """
    table = _Table(network, equations)
    table.add_values()
    table.add_control(space)
    table.add_baselines()
    table.add_sights(space)
    table.add_positions()
    return Hypotheses.concatenate(table.parts), sparse.hstack(table.matrices, format="csc")


def sight_places(observations: Observations) -> Ints:
    """Which of a sight's three columns each row has: horizontal angle, length or zenith angle."""
    return observations.are(*LENGTHS) + 2 * observations.are(Kind.ZENITH)


class _Table:
    def __init__(self, network: Network, equations: Equations) -> None:
        self.network, self.observations = network, equations.observations
        self.root, self.residual = equations.root_matrix(), equations.residual
        self.by_origin, self.by_target = _by_ends(equations)
        self.by_coordinates = equations.whitened_by_coordinates()
        self.estimated = equations.unknowns.auxiliaries
        self.parts: list[Hypotheses] = []
        self.matrices, self.width = [self.root.tocsc()], len(self.observations)

    def add_values(self) -> None:
        rows = np.flatnonzero(self.observations.in_use & ~self.observations.are(*CONTROL))
        self._add(FaultKind.OBSERVATION, rows[:, None], rows)

    def add_control(self, space: Space) -> None:
        roles, observations = self.network.stations.roles, self.observations
        given = observations.are(*CONTROL) & observations.in_use
        sights = sparse.diags((observations.in_use & ~given).astype(float))
        by_stations = (sights @ self.by_coordinates).tocsc()
        # A station that is sighted along one axis alone is still control in both.
        reached = np.reshape(abs(by_stations).T @ np.ones(len(given)) > 0, roles.shape)
        reached[:, :2] = reached[:, :2].any(axis=1, keepdims=True)
        reached &= np.isin(range(3), space.axes)
        fixed = reached & (roles == Role.FIXED)
        columns = np.full(roles.shape, -1)
        columns[fixed] = self._append(by_stations[:, np.flatnonzero(fixed)])
        rows = np.flatnonzero(given)
        place = observations.origin[rows], (observations.kind[rows] - Kind.EAST) % 3
        columns[place] = np.where(reached[place], self._append(-self.matrices[0][:, rows]), -1)
        in_plan, in_height = (columns[:, :2] >= 0).any(axis=1), columns[:, 2] >= 0
        for chosen, axes in ((in_plan, [0, 1]), (in_height, [2]), (in_plan & in_height, [0, 1, 2])):
            own = np.where(np.isin(range(3), axes), columns[chosen], -1)
            self._add(FaultKind.CONTROL, own, station=np.flatnonzero(chosen))

    def add_baselines(self) -> None:
        observations = self.observations
        rows = np.flatnonzero(observations.are(*BASELINE) & observations.in_use)
        if not len(rows):
            return
        first = rows[::3]
        self._add(FaultKind.BASELINE, rows.reshape(-1, 3), first)
        upward = self._grouped(rows, np.arange(len(rows)) // 3, self.by_target[rows, 2])
        self._add(FaultKind.ANTENNA_HEIGHT, upward[:, None], first)
        rows = rows[observations.label[rows] != ""]
        ends = np.append(observations.origin[rows], observations.target[rows])
        by_up = np.append(self.by_origin[rows, 2], self.by_target[rows, 2])
        rows = np.tile(rows, 2)
        session = np.unique(observations.label[rows].astype(str), return_inverse=True)[1]
        group, first = _groups(ends, session)
        shared = np.bincount(group) > 3
        upward = self._grouped(rows, group, by_up)[shared, None]
        self._add(FaultKind.ANTENNA_HEIGHT, upward, rows[first[shared]], ends[first[shared]])

    def add_positions(self) -> None:
        observations = self.observations
        rows = np.flatnonzero(observations.are(*POSITIONS) & observations.in_use)
        fix, first = _groups(
            observations.source[rows], observations.row[rows], observations.origin[rows]
        )
        columns = np.full((len(first), 3), -1)
        columns[fix, observations.kind[rows] - Kind.POS_EAST] = rows
        in_plan, whole = columns[columns[:, 0] >= 0, :2], columns[(columns >= 0).all(axis=1)]
        for own in (in_plan, whole):
            self._add(FaultKind.POSITION, own, own[:, 0])

    def add_sights(self, space: Space) -> None:
        observations = self.observations
        rows = np.flatnonzero(
            observations.are(*HORIZONTAL, *LENGTHS, Kind.ZENITH) & observations.in_use
        )
        if not len(rows):
            return
        own, weight = observations.take(rows), self.root.diagonal()[rows]
        place = sight_places(own)
        pair, first_of_pair = _groups(own.origin, own.target)
        reading, first = _groups(pair, own.source, own.row)
        columns = np.full((len(first), 3), -1)
        columns[reading, place] = rows
        several = (columns >= 0).sum(axis=1) > 1
        self._add(FaultKind.SIGHT, columns[several], rows[first[several]])
        self._add_repeated_sights(rows, pair, place, weight, first_of_pair)
        self._add_setups(rows, own, own.origin[first_of_pair], space)
        if space == Space.SPATIAL:
            self._add_heights(rows[own.are(Kind.SLOPE_DIST, Kind.ZENITH)])
        # As computed: scaling the observed lengths to nothing would explain any blunder.
        computed, lengths = own.value + self.residual[rows], own.are(*LENGTHS)
        self._add_parameter(FaultKind.DISTANCE_SCALE, rows[lengths], (weight * computed)[lengths])
        self._add_parameter(FaultKind.DISTANCE_CONSTANT, rows[lengths], weight[lengths])
        zeniths = own.are(Kind.ZENITH) & (not self.network.system.is_local)
        slope_m = weight[zeniths] / np.linalg.norm(self.by_target[rows[zeniths]], axis=1)
        by_refraction = -slope_m * np.sin(computed[zeniths]) / (2 * MEAN_EARTH_RADIUS_M)
        self._add_parameter(FaultKind.REFRACTION, rows[zeniths], weight[zeniths] * by_refraction)
        azimuths = own.are(Kind.AZIMUTH)
        self._add_parameter(FaultKind.AZIMUTH_OFFSET, rows[azimuths], weight[azimuths])

    def _add_parameter(self, kind: FaultKind, rows: Ints, values: Floats) -> None:
        """For the job and for each of several groups, unless it is estimated so already."""
        measured = self.observations.use[rows] == Use.YES
        rows, values = rows[measured], values[measured]
        estimated = self.estimated.are(Parameter[kind.name]).sum()
        if len(rows) < MIN_PARAMETER_ROWS or estimated > 1:
            return
        if not estimated:
            self._add(kind, self._grouped(rows, np.zeros(len(rows), np.intp), values)[:, None])
        labels = self.observations.group[rows]
        if (labels != labels[0]).any():
            group, first = _groups(np.unique(labels.astype(str), return_inverse=True)[1])
            several = np.bincount(group) >= MIN_PARAMETER_ROWS
            self._add(kind, self._grouped(rows, group, values)[several, None], rows[first[several]])

    def _add_repeated_sights(
        self, rows: Ints, pair: Ints, place: Ints, weight: Floats, first_of_pair: Ints
    ) -> None:
        is_repeated = np.bincount(3 * pair + place, minlength=3 * len(first_of_pair)) > 1
        is_repeated = is_repeated.reshape(-1, 3).any(axis=1)
        if is_repeated.any():
            own = is_repeated[pair]
            group, first = _groups(pair[own], place[own])
            columns = np.full((len(is_repeated), 3), -1)
            columns[pair[own][first], place[own][first]] = self._grouped(
                rows[own], group, weight[own]
            )
            self._add(FaultKind.SIGHT, columns[is_repeated], rows[first_of_pair[is_repeated]])

    def _add_setups(self, rows: Ints, own: Observations, sighting: Ints, space: Space) -> None:
        """Only where others sight the station too: else the set-up is the station."""
        count = len(self.network.stations)
        is_testable = np.bincount(sighting, minlength=count) >= MIN_SETUP_TARGETS
        rows = rows[(is_testable & np.isin(range(count), own.target))[own.origin]]
        if len(rows) and space != Space.HEIGHT:
            origin = self.observations.origin[rows]
            group, first = _groups(origin)
            columns = [self._grouped(rows, group, self.by_origin[rows, axis]) for axis in (0, 1)]
            self._add(FaultKind.SETUP, np.column_stack(columns), rows[first], origin[first])

    def _add_heights(self, rows: Ints) -> None:
        own = self.observations.take(rows)
        group, first = _groups(own.origin, own.target, own.target_h_m)
        column = self._grouped(rows, group, self.by_target[rows, 2])
        self._add(FaultKind.TARGET_HEIGHT, column[:, None], rows[first])
        setup, first_of_setup = _groups(own.origin, own.inst_h_m)
        several = np.bincount(setup[first], minlength=len(first_of_setup)) > 1
        column = self._grouped(rows, setup, self.by_origin[rows, 2])[several, None]
        first = first_of_setup[several]
        self._add(FaultKind.INSTRUMENT_HEIGHT, column, rows[first], own.origin[first])

    def _grouped(self, rows: Ints, group: Ints, values: Floats) -> Ints:
        """Append a column for each group, with these values in its rows."""
        shape = len(self.observations), int(group.max(initial=-1)) + 1
        return self._append(sparse.csc_matrix((values, (rows, group)), shape))

    def _append(self, matrix: sparse.csc_matrix) -> Ints:
        self.matrices.append(matrix)
        self.width += matrix.shape[1]
        return np.arange(self.width - matrix.shape[1], self.width)

    def _add(
        self, kind: FaultKind, columns: Ints, row: Ints | int = -1, station: Ints | int = -1
    ) -> None:
        count = len(columns)
        padded = np.full((count, 3), -1)
        padded[:, : columns.shape[1]] = columns
        filled = (np.broadcast_to(each, count) for each in (row, station))
        self.parts.append(Hypotheses(np.full(count, kind), padded, *filled))


def _by_ends(equations: Equations) -> Floats:
    """(2, rows, 3) the whitened derivatives by the origin's and the target's east, north and up."""
    by_ends = np.zeros((2, len(equations.observations), 3))
    for block in equations.blocks:
        axes, whitened = block.batch.model.bears_on.axes, block.whitened(block.jacobian)
        for end in range(min(2, block.batch.stations.shape[1])):
            own = whitened[:, :, end * len(axes) : (end + 1) * len(axes)]
            by_ends[end, block.batch.rows[:, :, None], axes] = own
    return by_ends


def _groups(*keys: Ints | Floats) -> tuple[Ints, Ints]:
    """The group of each row, by equal keys, and the first row of each group."""
    order = np.lexsort(keys[::-1])
    is_new = np.arange(len(order)) == 0
    for key in keys:
        is_new[1:] |= np.diff(key[order]) != 0
    group = np.empty(len(order), np.intp)
    group[order] = np.cumsum(is_new) - 1
    return group, order[is_new]
