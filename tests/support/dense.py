"""A solution against the dense one, and `undetected` by planting each fault."""

import numpy as np
from netadjust.engine.adjustment import adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Use
from netadjust.engine.settings import Datum
from numpy.testing import assert_allclose
from support.flat import solve_densely
from support.results import with_error

FIGURES = {  # with the datum defect that each has without control
    "traverse net": (Space.PLAN, (Kind.DIRECTION, Kind.DISTANCE), 3),
    "triangulation": (Space.PLAN, (Kind.DIRECTION,), 4),
    "angles": (Space.PLAN, (Kind.ANGLE,), 4),
    "trilateration": (Space.PLAN, (Kind.DISTANCE,), 3),
    "azimuths": (Space.PLAN, (Kind.AZIMUTH,), 3),
    "oriented": (Space.PLAN, (Kind.ANGLE, Kind.AZIMUTH, Kind.DISTANCE), 2),
    "levels": (Space.HEIGHT, (Kind.DH,), 1),
    "baselines": (Space.SPATIAL, (Kind.DX,), 3),
    "total station": (Space.SPATIAL, (Kind.DIRECTION, Kind.SLOPE_DIST, Kind.ZENITH), 4),
    "theodolite": (Space.SPATIAL, (Kind.DIRECTION, Kind.ZENITH), 5),
    "plan and levels": (Space.SPATIAL, (Kind.DIRECTION, Kind.DISTANCE, Kind.DH), 4),
    "everything": (Space.SPATIAL, (Kind.ANGLE, Kind.SLOPE_DIST, Kind.DH, Kind.DX), 3),
}


def assert_equals_dense(solution, truth):
    axes = solution.frame.space.axes
    dense = solve_densely(solution.network, axes, np.nan_to_num(solution.network.stations.given_m))
    weighted = solution.network.observations.use == Use.YES
    assert solution.dof == dense.dof
    assert_allclose(solution.coordinates_m[:, axes], dense.coordinates[:, axes], rtol=0, atol=1e-6)
    assert_allclose(solution.weighted_square_sum, dense.square_sum, rtol=1e-6)
    assert_allclose(solution.redundancy[weighted], dense.redundancy, atol=1e-5)
    assert_allclose(solution.redundancy.sum(), solution.dof, atol=1e-6)
    checked = dense.redundancy > 1e-3
    assert_allclose(solution.w[weighted][checked], dense.w[checked], atol=1e-3)
    q, every = dense.cofactor[:, axes][..., axes], np.arange(len(truth))
    own = np.ix_(every, axes, axes)
    tolerance = {"rtol": 1e-4, "atol": 1e-5 * q.max()}
    assert_allclose(solution.station_cofactor_m2[own], q[every, :, every], **tolerance)
    other = every[::-1]
    relative = q[every, :, every] + q[other, :, other] - q[every, :, other] - q[other, :, every]
    reported = solution.relative_covariance_m2(every, other)[own] / solution.precision_factor
    assert_allclose(reported, relative, **tolerance)


STEP = 0.3  # of a row's σ, or of a centimetre in control
SHAPES = {
    "plan": (Space.PLAN, (Kind.DIRECTION, Kind.DISTANCE)),
    "levels": (Space.HEIGHT, (Kind.DH,)),
    "baselines": (Space.SPATIAL, (Kind.DX,)),
}


def single_faults(network, space, with_control):
    """For each observation and control station, the networks with a small error along each axis."""
    read, stations = network.observations, network.stations
    for first in np.unique(read.first_rows):
        rows = np.flatnonzero(read.first_rows == first)
        yield [with_error(network, row, STEP * (read.sd[row] or 0.003)) for row in rows]
    for station in np.flatnonzero(stations.role * with_control):
        shifts_m = np.zeros((3, len(stations), 3))
        shifts_m[:, station] = 0.01 * STEP * np.eye(3)
        given = [stations.given_m + shifts_m[axis] for axis in space.axes]
        moved = [stations.replace(plane_m=each[:, :2], height_m=each[:, 2]) for each in given]
        yield [network.with_stations(each) for each in moved]


def by_planting(network, space, settings):
    """(n, 2) in plan and in height."""
    sound, largest_m = adjust(network, settings, space, Log()), 0
    for faulty in single_faults(network, space, settings.datum != Datum.FREE):
        solutions = [adjust(each, settings, space, Log(), sound.coordinates_m) for each in faulty]
        seen = np.array([each.equations.whitened_residual for each in solutions])
        shifts_m = np.nan_to_num([each.coordinates_m - sound.coordinates_m for each in solutions])
        unit_m = np.einsum(
            "ab,bnx->nax", np.linalg.inv(np.linalg.cholesky(seen @ seen.T)), shifts_m
        )
        sizes_m = [np.linalg.norm(part, 2, (1, 2)) for part in (unit_m[..., :2], unit_m[..., 2:])]
        largest_m = np.maximum(largest_m, 4.132 * np.transpose(sizes_m))
    return largest_m
