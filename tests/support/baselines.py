"""Simulated GNSS networks with known truth, made with PROJ alone."""

from dataclasses import dataclass

import numpy as np
import pyproj
from netadjust.engine.tables.table import Table
from scipy.spatial import Delaunay

CRS = "EPSG:5186"
CORRELATION = np.array([[1, 0.2, -0.3], [0.2, 1, 0.25], [-0.3, 0.25, 1]])  # east, north, up


def table(name, **columns):
    """NaN becomes an empty cell. Rows are numbered from 1."""
    cells = [[None if v != v else v for v in np.asarray(c).tolist()] for c in columns.values()]
    return Table(name, list(columns), cells, np.arange(len(cells[0])) + 1)


def geocentric(coordinates_m):
    """(n, 3) X, Y, Z, and (n, 3, 3) the axes east, north and up."""
    east, north, height = coordinates_m.T
    lon, lat = pyproj.Transformer.from_crs(CRS, 4737, always_xy=True).transform(east, north)
    cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform
    xyz = np.column_stack(cartesian(lon, lat, height))
    moved = [(lon + 1e-5, lat, height), (lon, lat + 1e-5, height), (lon, lat, height + 1)]
    axes = np.stack([np.column_stack(cartesian(*place)) - xyz for place in moved], axis=1)
    return xyz, axes / np.linalg.norm(axes, axis=2, keepdims=True)


@dataclass
class Campaign:
    """The first `control` stations are fixed. The stated σ are `optimism` times too small."""

    names: np.ndarray
    truth_m: np.ndarray
    pairs: np.ndarray
    vector_m: np.ndarray
    covariance_m2: np.ndarray
    control: int

    @classmethod
    def simulate(cls, count, seed=0, model=(3, 0.4, 6, 0.8), optimism=1, control=4, side_m=20e3):
        rng = np.random.default_rng(seed)
        plane_m = side_m * rng.uniform(-0.5, 0.5, (count, 2)) + (200e3, 450e3)
        truth_m = np.column_stack([plane_m, rng.uniform(20, 400, count)]).round(4)
        triangles = Delaunay(plane_m).simplices
        pairs = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
        names = np.array([f"S{index}" for index in range(count)])
        return cls.observe(names, truth_m, pairs, rng, model, optimism, control)

    @classmethod
    def observe(cls, names, truth_m, pairs, rng, model, optimism, control):
        xyz, axes = geocentric(truth_m)
        vector_m, axes = xyz[pairs[:, 1]] - xyz[pairs[:, 0]], axes[pairs[:, 0]]
        km = np.linalg.norm(vector_m, axis=1, keepdims=True) / 1000
        sd_m = (np.take(model, [0, 0, 2]) + km * np.take(model, [1, 1, 3])) / 1000
        covariance_m2 = axes.transpose(0, 2, 1) @ (sd_m[:, :, None] * CORRELATION * sd_m[:, None])
        covariance_m2 = covariance_m2 @ axes
        noise_m = np.linalg.cholesky(covariance_m2) @ rng.normal(size=(len(pairs), 3, 1))
        stated_m2 = covariance_m2 / optimism**2
        return cls(names, truth_m, pairs, vector_m + noise_m[:, :, 0], stated_m2, control)

    def stations(self, errors_m=0.0, **columns):
        east, north, height = (self.truth_m[: self.control] + errors_m).T
        given = {"id": self.names[: self.control], "role": ["fixed"] * self.control}
        return table("stations", **{**given, **columns}, east=east, north=north, height=height)

    def baselines(self, **columns):
        for i, j in zip(*np.triu_indices(3)):
            columns[f"c{'xyz'[i]}{'xyz'[j]}"] = self.covariance_m2[:, i, j]
        origin, target = self.names[self.pairs.T]
        vector = dict(zip(("dx", "dy", "dz"), self.vector_m.T))
        return table("baselines", from_id=origin, to_id=target, **vector, **columns)

    def errors_m(self, adjusted):
        """(n, 3) an ADJUSTED layer minus the truth."""
        order = [list(adjusted["id"]).index(name) for name in self.names]
        return (
            np.column_stack([adjusted[c][order] for c in ("east", "north", "height")])
            - self.truth_m
        )
