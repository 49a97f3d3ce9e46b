"""A simulated survey cut into two networks that overlap in one column of stations, as tables."""

from dataclasses import dataclass, replace

import numpy as np
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Network, Observations, Role, Stations
from netadjust.engine.procedures.join import join
from netadjust.engine.settings import ARCSEC_RAD, Settings
from netadjust.engine.settings.join import JoinOptions
from netadjust.engine.tables.table import table_of
from scipy.spatial import cKDTree
from support import flat

ORIGIN_M = np.array([200_000.0, 500_000.0])


@dataclass
class Halves:
    truth_m: np.ndarray
    names: np.ndarray
    junctions: np.ndarray
    rows: list  # the observations of each network
    fixed: list  # its fixed stations

    def stations(self, side, transform=lambda plane_m: plane_m, crs=None):
        seen = np.unique([self.rows[side].origin, self.rows[side].target])
        is_fixed = np.isin(seen, self.fixed[side])
        rough_m = np.where(
            is_fixed[:, None], self.truth_m[seen, :2], self.truth_m[seen, :2].round()
        )
        east, north = transform(rough_m).T
        role = np.where(is_fixed, "fixed", "new").tolist()
        columns = {"id": list(self.names[seen]), "role": role, "east": east, "north": north}
        return table_of(f"stations-{side + 1}", columns, crs=crs)

    def observations(self, side, rename=None):
        rows, columns = self.rows[side], {}
        for field, ends in (("from_id", rows.origin), ("to_id", rows.target)):
            columns[field] = [(rename or {}).get(name, name) for name in self.names[ends]]
        for kind, sd_field, unit, sd_unit in (
            (Kind.DIRECTION, "dir_sd", np.pi / 180, ARCSEC_RAD),
            (Kind.AZIMUTH, "azimuth_sd", np.pi / 180, ARCSEC_RAD),
            (Kind.DISTANCE, "dist_sd", 1, 1),
        ):
            value = rows.value if kind == Kind.DISTANCE else rows.value % (2 * np.pi)
            for field, values in ((kind.name.lower(), value / unit), (sd_field, rows.sd / sd_unit)):
                columns[field] = [
                    v if k == kind else None for v, k in zip(values.tolist(), rows.kind)
                ]
        return table_of(f"observations-{side + 1}", columns)

    def join(self, settings=Settings(), **given):  # noqa: B008
        """Tables replace the simulated ones; the other arguments are options."""
        tables = {
            "stations": self.stations(0),
            "observations": self.observations(0),
            "stations_2": self.stations(1),
            "observations_2": self.observations(1),
        }
        tables.update({name: given.pop(name) for name in tables if name in given})
        pairs = given.pop("correlations", None)
        return join(*tables.values(), settings, Log(), JoinOptions(**given), pairs)

    def dense(self):
        """The simultaneous adjustment, by other formulas."""
        count = len(self.names)
        role = np.isin(np.arange(count), np.concatenate(self.fixed)).astype(np.int8) * Role.FIXED
        second = self.rows[1].replace(set_index=self.rows[1].set_index + count)
        spare = Stations.named(["-"] * count, role=np.full(count, Role.FIXED))  # index the sets
        stations = Stations.named(self.names, role=role, plane_m=self.truth_m[:, :2])
        network = Network(
            Stations.concatenate([stations, spare]),
            Observations.concatenate([self.rows[0], second]),
        )
        return flat.solve_densely(network, [0, 1], np.vstack([self.truth_m, self.truth_m]))

    def errors_m(self, result):
        adjusted = result.layer("ADJUSTED")
        found_m = positions(adjusted, self.names)
        return np.hypot(*(found_m - self.truth_m[:, :2]).T)


def positions(layer, names, fields=("east", "north")):
    row = {name: index for index, name in enumerate(layer["id"])}
    return np.column_stack([layer[field] for field in fields])[[row[name] for name in names]]


def as_table(layer):
    cells = {f.name: [None if v != v else v for v in f.values.tolist()] for f in layer.fields}
    return table_of("adjusted", cells)


def halves(seed, across=5, columns=7, second_kinds=flat.IN_PLAN, moved_m=None, own_control=0):
    """`moved_m` shifts junctions, by their number, between the two surveys."""
    rng = np.random.default_rng(seed)
    column, row = np.divmod(np.arange(across * columns), across)
    plane_m = 200.0 * np.column_stack([column, row]) + rng.uniform(-40, 40, (len(row), 2))
    truth_m = np.column_stack([plane_m + ORIGIN_M, np.zeros(len(row))])
    junctions, later_m = np.flatnonzero(column == columns // 2), truth_m.copy()
    for number, shift_m in (moved_m or {}).items():
        later_m[junctions[number], :2] += shift_m
    rows = []
    for members, kinds, state_m in (
        (np.flatnonzero(column <= columns // 2), flat.IN_PLAN, truth_m),
        (np.flatnonzero(column >= columns // 2), second_kinds, later_m),
    ):
        near = members[cKDTree(plane_m[members]).query(plane_m[members], 7)[1][:, 1:]]
        sights = np.repeat(members, 6), near.ravel()
        planned = Observations.concatenate([flat.sighted(kind, *sights, rng) for kind in kinds])
        rows.append(flat.measured(planned, state_m, rng))
    names = np.array([f"P{index}" for index in range(len(row))], object)
    fixed = [np.array([0, across - 1]), len(row) - 1 - (across - 1) * np.arange(own_control)]
    return Halves(truth_m, names, junctions, rows, fixed)


def with_turned_azimuths(survey, turn_rad):
    second = survey.rows[1]
    value = second.value + turn_rad * second.are(Kind.AZIMUTH)
    return replace(survey, rows=[survey.rows[0], second.replace(value=value)])


def turned(angle_rad, about_m=ORIGIN_M, to_m=(1000, 5000)):
    sin, cos = np.sin(angle_rad), np.cos(angle_rad)
    return lambda plane_m: (plane_m - about_m) @ np.array([[cos, -sin], [sin, cos]]) + to_m


def assert_same(survey, result, other, within_m=1e-5):
    found, expected = (positions(r.layer("ADJUSTED"), survey.names) for r in (result, other))
    assert np.abs(found - expected).max() < within_m
    assert result.values["DOF"] == other.values["DOF"]


def suspects(result):
    layer = result.layer("JUNCTIONS")
    return set(layer["id"][layer["status"] == "suspect"])
