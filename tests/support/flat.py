"""Networks on a flat Earth with known truth, and their dense solution by separate formulas."""

from dataclasses import dataclass

import numpy as np
from netadjust.engine.network import Kind, Network, Observations, Role, Stations, Use
from scipy import linalg
from scipy.spatial import cKDTree

SD = {
    Kind.DIRECTION: 1e-5,
    Kind.ANGLE: 1.5e-5,
    Kind.AZIMUTH: 2e-5,
    Kind.ZENITH: 2e-5,
    Kind.DISTANCE: 0.003,
    Kind.SLOPE_DIST: 0.003,
    Kind.DH: 0.001,
    Kind.DX: 0.005,
}
IN_PLAN = (Kind.DIRECTION, Kind.DISTANCE)


def computed(observations, xyz, orientation):
    """What each row would read."""
    o = observations
    line = xyz[o.target] - xyz[o.origin]
    back = xyz[o.back] - xyz[o.origin]
    bearing, level = np.arctan2(line[:, 0], line[:, 1]), np.hypot(line[:, 0], line[:, 1])
    rise = line[:, 2] + o.target_h_m - o.inst_h_m
    by_kind = [
        bearing - orientation[o.set_index],
        bearing - np.arctan2(back[:, 0], back[:, 1]),
        bearing,
        np.arctan2(level, rise),
        level,
        np.hypot(level, rise),
        line[:, 2],
        *line.T,
        *xyz[o.origin].T,
    ]
    return np.choose(
        np.where(o.kind >= Kind.POS_EAST, o.kind - Kind.POS_EAST + Kind.EAST, o.kind), by_kind
    )


def misfit(observations, xyz, orientation):
    difference = computed(observations, xyz, orientation) - observations.value
    return np.where(observations.kind <= Kind.ZENITH, np.angle(np.exp(1j * difference)), difference)


def covariance(observations):
    matrix = np.diag(observations.sd**2)
    for kind, size in ((Kind.DX, 3), (Kind.EAST, 2), (Kind.POS_EAST, 2)):
        rows = np.flatnonzero(observations.kind == kind)[:, None] + np.arange(size)
        matrix[rows[:, :, None], rows[:, None, :]] = observations.covariance(rows)
    rows = np.flatnonzero(observations.member >= 0)
    if len(rows):
        member, sd = observations.member[rows], observations.sd[rows]
        given = observations.correlations[rows[0]].coefficients[member][:, member].toarray()
        matrix[np.ix_(rows, rows)] += given * np.outer(sd, sd)
    return matrix


def sighted(kind, origin, target, rng):
    """Rows of one kind, without values."""
    if kind == Kind.DX:
        count = len(origin)
        return Observations.of(
            np.tile([Kind.DX, Kind.DY, Kind.DZ], count),
            *np.repeat([origin, target], 3, axis=1),
            np.nan,
            sd=SD[kind] * rng.uniform(0.6, 1.6, 3 * count),
            correlation=rng.uniform(-0.4, 0.4, 3 * count),
        )
    extra = {}
    if kind == Kind.DIRECTION:
        extra = {"set_index": origin}
    elif kind == Kind.ANGLE:
        same = origin[1:] == origin[:-1]
        origin, target, extra = origin[1:][same], target[1:][same], {"back": target[:-1][same]}
    return Observations.of(kind, origin, target, np.nan, sd=SD[kind], **extra)


def measured(planned, truth, rng, noise=1.0):
    """The same rows with values: the truth plus noise of their own covariance."""
    errors = planned.sd * rng.normal(size=len(planned))
    rows = planned.baseline_rows()
    roots = np.linalg.cholesky(planned.covariance(rows))
    errors[rows] = (roots @ rng.normal(size=(len(rows), 3, 1)))[:, :, 0]
    errors[planned.use == Use.HOLD] = 0
    exact = computed(planned, truth, rng.uniform(0, 6, len(truth)))
    return planned.replace(value=exact + noise * errors)


def simulate(seed, count=16, kinds=IN_PLAN, fixed=3, neighbours=5, rough_m=0.05, noise=1.0):
    """A network over a jittered grid, and the (n, 3) truth. The first stations are fixed."""
    rng = np.random.default_rng(seed)
    side = int(np.ceil(count**0.5))
    plane = np.column_stack(np.divmod(rng.permutation(count), side)) * 200.0
    truth = np.column_stack([plane + rng.uniform(-60, 60, (count, 2)), rng.uniform(0, 60, count)])
    near = cKDTree(truth[:, :2]).query(truth[:, :2], neighbours + 1)[1][:, 1:]
    origin, target = np.repeat(np.arange(count), neighbours), near.ravel()
    planned = Observations.concatenate([sighted(kind, origin, target, rng) for kind in kinds])
    role = np.where(np.arange(count) < fixed, Role.FIXED, Role.NEW).astype(np.int8)
    given = truth + rough_m * rng.normal(size=truth.shape) * (role == Role.NEW)[:, None]
    stations = Stations.named(
        [f"P{index}" for index in range(count)],
        role=role,
        h_role=role,
        plane_m=given[:, :2],
        height_m=given[:, 2],
    )
    return Network(stations, measured(planned, truth, rng, noise)), truth


@dataclass
class Dense:
    coordinates: np.ndarray
    cofactor: np.ndarray  # (n, 3, n, 3)
    residual: np.ndarray
    redundancy: np.ndarray
    w: np.ndarray
    dof: int
    square_sum: float
    parameters: np.ndarray  # (p, 2) value and a-priori sd


def solve_densely(network, axes, start, effects=()):
    """Numerical derivatives; holds and the minimum trace as constraints, by their null space.

    Each of `effects` is a further unknown: a function from the true readings to what one unit of
    it adds to them. A unit should move a station by about a metre.
    """
    stations, observations = network.stations, network.observations
    estimated = (stations.roles != Role.FIXED) & np.isin(range(3), axes)
    sets = np.unique(observations.set_index[observations.kind == Kind.DIRECTION])
    count, held = estimated.sum(), observations.use == Use.HOLD
    weight = np.linalg.inv(covariance(observations)[~held][:, ~held])

    further = count + len(sets)

    def unpack(vector):
        xyz, orientation = np.nan_to_num(start), np.zeros(sets.max(initial=0) + 1)
        xyz[estimated], orientation[sets] = vector[:count], vector[count:further] / 200
        return xyz, orientation

    def residual(vector):
        true = computed(observations, *unpack(vector))
        added = sum(size * effect(true) for size, effect in zip(vector[further:], effects))
        return misfit(observations, *unpack(vector)) + added

    x = np.concatenate([start[estimated], np.zeros(len(sets) + len(effects))])
    first_rows = [np.flatnonzero(observations.set_index == each)[0] for each in sets]
    x[count:further] = residual(x)[first_rows] * 200
    in_datum = np.append((stations.roles == Role.DATUM)[estimated], np.zeros(len(x) - count))
    given = np.append(stations.given_m[estimated], np.zeros(len(x) - count))
    for _ in range(5):
        design = np.column_stack([residual(x + h) - residual(x - h) for h in np.eye(len(x)) / 200])
        design *= 100
        scaled = design / np.maximum(np.linalg.norm(design, axis=1, keepdims=True), 1e-9)
        inner = linalg.null_space(scaled, 1e-7).T * in_datum
        constraints = np.vstack([design[held], inner])
        wanted = -np.append(residual(x)[held], inner @ np.nan_to_num(x - given))
        basis = linalg.null_space(constraints) if len(constraints) else np.eye(len(x))
        step = np.linalg.pinv(constraints) @ wanted if len(constraints) else 0 * x
        design = design[~held]
        cofactor = basis @ np.linalg.inv(basis.T @ design.T @ weight @ design @ basis) @ basis.T
        x += step - cofactor @ design.T @ weight @ (residual(x)[~held] + design @ step)
    v = residual(x)[~held]
    of_residuals = np.linalg.inv(weight) - design @ cofactor @ design.T
    whole = np.zeros((estimated.size, estimated.size))
    whole[np.ix_(estimated.ravel(), estimated.ravel())] = cofactor[:count, :count]
    return Dense(
        coordinates=unpack(x)[0],
        cofactor=whole.reshape(*estimated.shape, *estimated.shape),
        residual=v,
        redundancy=np.diag(of_residuals @ weight),
        w=weight @ v / np.sqrt(np.abs(np.diag(weight @ of_residuals @ weight))),
        dof=len(v) - basis.shape[1],
        square_sum=v @ weight @ v,
        parameters=np.column_stack([x, np.sqrt(np.abs(np.diag(cofactor)))])[further:],
    )


def traverse(seed, legs=12, noise=1.0):
    """A winding traverse between two pairs of fixed stations, its angles first, and the truth."""
    rng = np.random.default_rng(seed)
    heading = np.cumsum(rng.uniform(-0.7, 0.7, legs + 3))
    steps = rng.uniform(120, 300, (legs + 3, 1)) * np.column_stack(
        [np.sin(heading), np.cos(heading)]
    )
    truth = np.column_stack([np.cumsum(steps, axis=0), np.zeros(legs + 3)])
    at = np.arange(1, legs + 2)
    planned = Observations.concatenate(
        [
            Observations.of(Kind.ANGLE, at, at + 1, np.nan, back=at - 1, sd=SD[Kind.ANGLE]),
            Observations.of(Kind.DISTANCE, at[:-1], at[1:], np.nan, sd=SD[Kind.DISTANCE]),
        ]
    )
    role = np.isin(np.arange(legs + 3), [0, 1, legs + 1, legs + 2]).astype(np.int8)
    stations = Stations.named([f"T{n}" for n in range(legs + 3)], role=role, plane_m=truth[:, :2])
    return Network(stations, measured(planned, truth, rng, noise)), truth
