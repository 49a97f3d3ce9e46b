"""Baselines as differences of grid coordinates and height."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...geodesy.system import CoordinateSystem
from ...maths.groups import as_points, median_by
from ...network import Observations
from .differences import Graph
from .grid import home_m
from .ties import Vectors


def vectors_of(
    observed: Observations, system: CoordinateSystem, trusted_m: Floats, given_m: Floats
) -> Vectors:
    """The (n, 3) coordinates say where on the Earth the baselines lie; the trusted ones first."""
    rows = observed.baseline_rows()
    origin, target, xyz_m = (
        observed.origin[rows[:, 0]],
        observed.target[rows[:, 0]],
        observed.value[rows],
    )
    if not system.is_local and len(rows):
        graph = Graph(origin, target, np.zeros(len(given_m), bool))
        figure_m = graph.tree_sums(xyz_m, np.zeros_like(given_m))
        figure_m += _shifts(system, graph.part, figure_m, trusted_m, given_m)[graph.part]
        lon_lat_rad, height_m = system.ellipsoid.from_geocentric(figure_m)
        grid_m = np.column_stack([system.from_geodetic(lon_lat_rad), height_m])
        xyz_m = grid_m[target] - grid_m[origin]
    return Vectors(origin, target, as_points(xyz_m), xyz_m[:, 2]).take(np.isfinite(xyz_m[:, 0]))


def _shifts(
    system: CoordinateSystem, part: Ints, figure_m: Floats, trusted_m: Floats, given_m: Floats
) -> Floats:
    """The shift of each part of the geocentric figure to its place on the Earth."""
    count = int(part.max()) + 1
    shifts_m = np.full((count, 3), np.nan)
    for known_m in (trusted_m, given_m):
        rows = np.flatnonzero(np.isfinite(known_m[:, 0]) & np.isnan(shifts_m[part, 0]))
        offsets_m = _geocentric(system, known_m[rows]) - figure_m[rows]
        found_m = np.column_stack([median_by(part[rows], axis, count) for axis in offsets_m.T])
        shifts_m = np.where(np.isnan(shifts_m), found_m, shifts_m)
    unplaced = np.isnan(shifts_m[:, 0])
    if unplaced.any():
        known_m = trusted_m if np.isfinite(trusted_m[:, 0]).any() else given_m
        shifts_m[unplaced] = _geocentric(system, home_m(system, known_m)[None])
    return shifts_m


def _geocentric(system: CoordinateSystem, grid_m: Floats) -> Floats:
    lon_lat_rad = system.to_geodetic(grid_m[:, :2])
    return system.ellipsoid.to_geocentric(lon_lat_rad, np.nan_to_num(grid_m[:, 2]))
