"""The engine without QGIS: `python3 -m bench.probes.engine PROBE JOB`."""

from __future__ import annotations

import importlib
import json
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from netadjust.engine.adjustment import adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.adjustment.solution import Solution
from netadjust.engine.inputs import read_network
from netadjust.engine.log import Log
from netadjust.engine.network import Network
from netadjust.engine.procedures.deformation import deformation
from netadjust.engine.settings import AngleUnit, Datum, Settings, Surface
from netadjust.engine.settings.deformation import DeformationOptions
from netadjust.engine.tables import read_table
from scipy.sparse.linalg import splu

from ..job import ANSWER_FIELDS, Job, write_rows

SPACES = {"plane": Space.PLAN, "gnss": Space.SPATIAL, "level": Space.HEIGHT}
REFERENCE_MARKS = 50


def alone(job: Job) -> dict[str, Any]:
    """From a network that has been read to every covariance and redundancy number."""
    network = _read(job)
    start = time.perf_counter()
    solution = _adjust(job, network)
    seconds = time.perf_counter() - start
    redundancy = np.nansum(solution.redundancy)
    if not abs(redundancy - solution.dof) <= 1e-3 * max(solution.dof, 10):
        sys.exit(f"The redundancy numbers sum to {redundancy}, not to {solution.dof}.")
    sd_m = np.sqrt(np.einsum("nii->ni", solution.covariance_m2))
    columns = (solution.network.stations.name, *solution.coordinates_m.T, *sd_m.T)
    write_rows(Path("answer.csv"), ANSWER_FIELDS, zip(*columns))
    return {"seconds": seconds, "dof": solution.dof, "variance_factor": solution.variance_factor}


def superlu(job: Job) -> dict[str, Any]:
    """One factorisation of the same normal matrix, with the options for a symmetric one."""
    normal = _adjust(job, _read(job)).equations.normal_matrix().tocsc()
    start = time.perf_counter()
    splu(normal, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return {"seconds": time.perf_counter() - start}


def silence(job: Job) -> dict[str, Any]:
    """The longest time that the procedure goes without looking for Cancel, and where."""
    module = importlib.import_module(f"netadjust.engine.procedures.{job.algorithm}")
    tables = read_table(job.stations), read_table(job.measurements)
    calls = [(time.perf_counter(), "the start")]

    def is_cancelled() -> bool:
        calls.append((time.perf_counter(), _caller_of_log()))
        return False

    getattr(module, job.algorithm)(*tables, _settings(job), log=Log(is_cancelled=is_cancelled))
    calls.append((time.perf_counter(), "the end"))
    gaps = [(b[0] - a[0], f"between {a[1]} and {b[1]}") for a, b in zip(calls, calls[1:])]
    seconds, place = max(gaps)
    return {"seconds": seconds, "place": place}


def epochs(job: Job, later: str) -> dict[str, Any]:
    """`deformation` with its shifts, against the two free adjustments. Both read their tables."""
    stations = read_table(job.stations)
    first, second = (read_table(each.measurements) for each in (job, replace(job, folder=later)))
    settings, layer = _settings(job), job.layer.lower()
    names = _read(job).stations.name
    options = DeformationOptions(tuple(names[:REFERENCE_MARKS]))
    times = [time.perf_counter()]
    for table in (first, second):
        given: dict[str, Any] = {layer: table}
        _adjust(job, read_network(stations, **given, settings=settings, log=Log()))
    times.append(time.perf_counter())
    given = {layer: first, f"{layer}_2": second}
    result = deformation(stations, **given, settings=settings, log=Log(), options=options)
    share = result.layer("SHIFTS")["moved"].mean()
    times.append(time.perf_counter())
    if share > 0.15:
        sys.exit(f"Nothing has moved, yet {share:.0%} of the stations are said to have.")
    return {"seconds": times[2] - times[1], "adjustments_s": times[1] - times[0]}


def _caller_of_log() -> str:
    frame = sys._getframe(2)
    while frame.f_globals["__name__"] == Log.__module__ and frame.f_back:
        frame = frame.f_back
    return f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"


def _settings(job: Job) -> Settings:
    options: dict[str, Any] = job.options
    return Settings(
        crs=options.get("CRS"),
        datum=Datum(options.get("DATUM", 0)),
        angle_unit=AngleUnit(options.get("ANGLE_UNIT", 0)),
        surface=Surface(options.get("SURFACE", 0)),
    )


def _read(job: Job) -> Network:
    layer: dict[str, Any] = {job.layer.lower(): read_table(job.measurements)}
    return read_network(read_table(job.stations), **layer, settings=_settings(job), log=Log())


def _adjust(job: Job, network: Network) -> Solution:
    return adjust(network, _settings(job), SPACES[job.kind], Log())


if __name__ == "__main__":
    probe = {each.__name__: each for each in (alone, superlu, silence, epochs)}[sys.argv[1]]
    print(json.dumps(probe(Job(**json.loads(sys.argv[2])), *sys.argv[3:])))
