"""How the ground maps to the grid where the network lies, closely enough to start from."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...geodesy.system import CoordinateSystem
from ...maths.groups import NOWHERE, Points, as_east_north, as_points, components, middle_by
from ...network import Kind, Observations
from ...network.observations import BASELINE

STEP_M = 70 + 70j  # diagonal, to average the scales of a projection that is not conformal


def grid_factors(
    observed: Observations, system: CoordinateSystem, trusted_m: Floats, given_m: Floats
) -> Points:
    """For each observation, what takes a vector on the ground to the grid; 1 if not known.

    It holds scale and convergence, as they are in the middle of that part of the network.
    """
    if system.is_local or observed.are(*BASELINE, Kind.DH).all():
        return np.ones(len(observed), complex)
    part = components(len(given_m), observed.origin, observed.target)
    middle = np.full(int(part.max()) + 1, NOWHERE)
    for known_m in (trusted_m, given_m):
        known = np.where(np.isnan(middle[part]), as_points(known_m), NOWHERE)
        middle = np.where(np.isnan(middle), middle_by(part, known, len(middle)), middle)
    factors, placed = np.ones(len(middle), complex), np.isfinite(middle)
    if placed.any():
        ends = middle[placed], middle[placed] + STEP_M
        start_rad, end_rad = (system.to_geodetic(as_east_north(end)) for end in ends)
        azimuth_rad, _, length_m = system.ellipsoid.geodesics(start_rad, end_rad)
        factors[placed] = STEP_M / (length_m * np.exp(1j * azimuth_rad))
    return np.where(np.isfinite(factors), factors, 1.0)[part[observed.origin]]


def home_m(system: CoordinateSystem, given_m: Floats) -> Floats:
    """Where a part without a position goes: among the others, or where the CRS is valid."""
    placed = np.isfinite(given_m[:, 0])
    if placed.any():
        return np.median(np.nan_to_num(given_m[placed]), axis=0)
    area = None if system.crs is None or system.is_local else system.crs.area_of_use
    if area is None or system.is_geographic:
        return np.zeros(3)
    middle_deg = area.west + (area.east - area.west) % 360 / 2, (area.south + area.north) / 2
    return np.append(np.nan_to_num(system.from_geodetic(np.radians([middle_deg]))[0]), 0.0)
