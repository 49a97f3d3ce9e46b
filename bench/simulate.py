"""Networks with known truth, whose noise follows the stated standard deviations."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from . import clusters
from .job import Job, write_rows
from .shapes import SHAPES, Ints

Floats = NDArray[np.float64]
Columns = dict[str, NDArray[Any]]

EPSG = "EPSG:5186"
CENTRE_M = (200_000, 400_000)  # on the central meridian
SPACING_M = {"plane": 100, "gnss": 300, "level": 300}
AXES = {"plane": ("east", "north"), "gnss": ("east", "north", "height"), "level": ("height",)}
GRID_SURFACE, FREE_DATUM = 2, 4

STARTING_SD_M = 0.1
DIRECTION_SD_ARCSEC = 3.0
DISTANCE_SD_M = 0.002
LEVEL_SD_M_PER_ROOT_KM = 0.001
BASELINE_COVARIANCE_M2 = np.array([[16, -8, -7], [-8, 25, 11], [-7, 11, 20]]) / 1e6
BLUNDER_SDS = {
    "plane": {"direction": DIRECTION_SD_ARCSEC / 3600, "distance": DISTANCE_SD_M},
    "gnss": dict.fromkeys(("dx", "dy", "dz"), 0.005),
    "level": {"dh": 0.0005},
}


@dataclass(frozen=True)
class Case:
    kind: str
    count: int
    shape: str = "mesh"
    has_starting_values: bool = True
    is_free: bool = False
    epoch: int = 1  # another has the same stations and new errors
    blunder_share: float = 0.0  # of the rows, each with one value out by 10 to 5,000 σ
    blunder_count: int = 0  # in place of a share
    outliers: int = 0
    in_sessions: bool = False  # of six GNSS stations
    is_correlated: bool = False  # the sessions, or else the control
    weighted: int = 0  # control stations


def simulate(case: Case, folder: Path) -> Job:
    """Write the layers and truth.csv. The datum and starting values change no observation."""
    rng = np.random.default_rng(1)
    shape = SHAPES[case.shape](case.count, rng)
    truth = _positions(shape.cells, SPACING_M[case.kind], rng)
    count = len(truth)
    number = rng.permutation(count)  # so that neither names nor row order betray the geometry
    names = np.char.add("P", number.astype(str))
    pairs = shape.pairs
    if case.kind == "plane":
        pairs = np.vstack([pairs, pairs[:, ::-1]]) if shape.is_reciprocal else pairs
        pairs = pairs[np.argsort(number[pairs[:, 0]], kind="stable")]
    if case.in_sessions:
        pairs, session = clusters.session_pairs(shape.cells)
    if case.epoch > 1:
        rng = np.random.default_rng(case.epoch)
    observe = {"plane": _sightings, "gnss": _baselines, "level": _levels}[case.kind]
    ends = {"from_id": names[pairs[:, 0]], "to_id": names[pairs[:, 1]]}

    job = Job(case.kind, str(folder), _options(case))
    folder.mkdir(parents=True)
    if case.in_sessions and case.is_correlated:
        ends["corr_id"] = np.char.add("b", np.arange(len(pairs)).astype(str))
        errors_m = clusters.shared_errors(session, BASELINE_COVARIANCE_M2, rng)
        _write(job.measurements, ends | _baselines(truth, pairs, rng, errors_m))
        own = clusters.correlations(ends["corr_id"], "baseline", session, BASELINE_COVARIANCE_M2)
        _write(job.correlations, own)
    else:
        _write(job.measurements, ends | _with_blunders(observe(truth, pairs, rng), case))
    _write(folder / "truth.csv", {"id": names} | _coordinates(truth, "gnss"))

    is_fixed = np.isin(np.arange(count), shape.control)
    given = np.where(is_fixed[:, None], truth, rng.normal(truth, STARTING_SD_M).round(4))
    stations = {"id": names, "role": np.where(is_fixed, "fixed", "new")}
    if case.weighted:
        control, one = np.flatnonzero(number < case.weighted), np.zeros(case.weighted, np.intp)
        covariance_m2 = clusters.CONTROL_SD_M**2 * np.eye(3)
        cluster = one if case.is_correlated else np.arange(case.weighted)
        given[control] = truth[control] + clusters.shared_errors(cluster, covariance_m2, rng)
        stations["role"] = np.where(number < case.weighted, "weighted", "new")
        stations |= {f"sd_{axis}": np.full(count, clusters.CONTROL_SD_M) for axis in AXES["gnss"]}
        if case.is_correlated:
            _write(
                job.correlations,
                clusters.correlations(names[control], "control", one, covariance_m2),
            )
    order = np.argsort(number)
    listed = order if case.has_starting_values else order[is_fixed[order]]
    stations |= _coordinates(given, case.kind)
    _write(job.stations, {field: values[listed] for field, values in stations.items()})
    return job


def to_geocentric() -> Transformer:
    """From east, north and ellipsoidal height."""
    geocentric = CRS("+proj=geocent +ellps=GRS80")
    return Transformer.from_crs(CRS(EPSG).to_3d(), geocentric, always_xy=True)


def _options(case: Case) -> dict[str, int | str]:
    options: dict[str, int | str] = {} if case.kind == "level" else {"CRS": EPSG}
    if case.kind == "plane":
        options["SURFACE"] = GRID_SURFACE
    if case.outliers:
        options["OUTLIERS"] = case.outliers
    if case.is_free:
        options["DATUM"] = FREE_DATUM
    return options


def _with_blunders(columns: Columns, case: Case) -> Columns:
    rng, sds = np.random.default_rng(2), BLUNDER_SDS[case.kind]
    count = len(columns[next(iter(sds))])
    blunders = case.blunder_count or round(case.blunder_share * count)
    for row in rng.choice(count, blunders, replace=False):
        field = rng.choice(list(sds))
        columns[field][row] += rng.choice([-1, 1]) * sds[field] * 10 ** rng.uniform(1, 3.7)
    if "direction" in columns:
        columns["direction"] %= 360
    return columns


def _positions(cells: Ints, spacing_m: float, rng: np.random.Generator) -> Floats:
    jittered = cells - cells.max(axis=0) / 2 + rng.uniform(-0.3, 0.3, cells.shape)
    east, north = (CENTRE_M + spacing_m * jittered).T
    hills = 40 * np.sin(east / 3000) * np.cos(north / 2000)
    return np.c_[east, north, 100 + hills + rng.uniform(0, 5, len(cells))].round(4)


def _coordinates(positions: Floats, kind: str) -> Columns:
    columns = dict(zip(AXES["gnss"], positions.T))
    return {axis: columns[axis] for axis in AXES[kind]}


def _differences(positions: Floats, pairs: Ints) -> Floats:
    return positions[pairs[:, 1]] - positions[pairs[:, 0]]


def _sightings(truth: Floats, pairs: Ints, rng: np.random.Generator) -> Columns:
    """One set of directions at each set-up, and a grid distance with every direction."""
    east, north, _ = _differences(truth, pairs).T
    circle_deg = np.degrees(np.arctan2(east, north)) - rng.uniform(0, 360, len(truth))[pairs[:, 0]]
    return {
        "direction": rng.normal(circle_deg, DIRECTION_SD_ARCSEC / 3600).round(7) % 360,
        "dir_sd": np.full(len(pairs), DIRECTION_SD_ARCSEC),
        "distance": rng.normal(np.hypot(east, north), DISTANCE_SD_M).round(5),
        "dist_sd": np.full(len(pairs), DISTANCE_SD_M),
    }


def _baselines(
    truth: Floats, pairs: Ints, rng: np.random.Generator, noise: Floats | None = None
) -> Columns:
    geocentric = np.column_stack(to_geocentric().transform(*truth.T))
    if noise is None:
        noise = rng.multivariate_normal(np.zeros(3), BASELINE_COVARIANCE_M2, len(pairs))
    vectors = (_differences(geocentric, pairs) + noise).round(5)
    return dict(zip(("dx", "dy", "dz"), vectors.T)) | {
        f"c{'xyz'[i]}{'xyz'[j]}": np.full(len(pairs), BASELINE_COVARIANCE_M2[i, j])
        for i, j in zip(*np.triu_indices(3))
    }


def _levels(truth: Floats, pairs: Ints, rng: np.random.Generator) -> Columns:
    east, north, rise = _differences(truth, pairs).T
    length_km = np.hypot(east, north) / 1000
    sd_m = (LEVEL_SD_M_PER_ROOT_KM * np.sqrt(length_km)).round(6)
    return {"dh": rng.normal(rise, sd_m).round(6), "dh_sd": sd_m, "length_km": length_km.round(3)}


def _write(path: Path, columns: Columns) -> None:
    write_rows(path, columns, zip(*(values.tolist() for values in columns.values())))
