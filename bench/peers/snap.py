"""SNAP, from Land Information New Zealand, for plane and level networks."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from ..answers import Answer
from ..job import Job, read_rows, write_lines
from ..process import Failure, Usage, run_timed
from ..simulate import CENTRE_M

EARTH_RADIUS_M = 6_371_000
COORDINATE_SYSTEM = (  # EPSG:5186
    "[ellipsoids]",
    'GRS80 "GRS80" 6378137.0 298.257222101',
    "[reference_frames]",
    'KOREA "Korea" ELLIPSOID GRS80 NONE',
    "[coordinate_systems]",
    'BELT "Central belt" REF_FRAME KOREA PROJECTION TM 127 38 1.0 200000 600000 1.0',
)


def adjust(program: Path, job: Job, folder: Path) -> tuple[Usage, Answer]:
    write_lines(folder / "coordsys.def", COORDINATE_SYSTEM)
    write_lines(folder / "job.crd", _stations(job))
    write_lines(folder / "job.dat", _sightings(job) if job.kind == "plane" else _levels(job))
    write_lines(folder / "job.snp", _commands(job))
    environment = {**os.environ, "COORDSYSDEF": str(folder / "coordsys.def")}
    # Its status is 1 after a good run as well, so only the output tells.
    usage = run_timed([program, "job.snp"], folder, environment, success=(0, 1))
    if not (folder / "job-stn.csv").exists():
        raise Failure(f"SNAP wrote no stations:\n{usage.output[-400:]}")
    listing = (folder / "job.lst").read_text(errors="replace")
    unit_sd = float(re.findall(r"Standard error of unit weight: +([\d.]+)", listing)[-1])
    a_priori = Answer.of(map(_adjusted, read_rows(folder / "job-stn.csv")))
    return usage, replace(a_priori, sd_m=unit_sd * a_priori.sd_m)


def _commands(job: Job) -> Iterator[str]:
    yield from ("title Benchmark", "coordinate_file job.crd", "data_file job.dat")
    yield f"mode {'2d' if job.kind == 'plane' else '1d'} adjustment"
    yield from ("reorder_stations on", "max_iterations 10", "convergence_tolerance 0.0001")
    yield from (f"fix {row['id']}" for row in read_rows(job.stations) if row["role"] == "fixed")
    yield "output_csv stations observations"


def _stations(job: Job) -> Iterator[str]:
    """SNAP needs positions for benchmarks too, and gets the true ones."""
    truth = {row["id"]: row for row in read_rows(Path(job.folder, "truth.csv"))}
    yield from ("Benchmark", "BELT", "options ellipsoidal_heights no_geoid")
    for row in read_rows(job.stations):
        yield "{id} {east} {north} {height}".format_map({**truth[row["id"]], "height": 0, **row})


def _sightings(job: Job) -> Iterator[str]:
    """SNAP works on the ellipsoid. Over such short lines only the distances need taking there."""
    east_m = {row["id"]: float(row["east"]) for row in read_rows(job.stations)}
    rows = read_rows(job.measurements)
    yield from ("Benchmark", "#date unknown", "#data HA error no_heights")
    for station, targets in groupby(rows, lambda row: row["from_id"]):
        yield f"\n{station}"
        yield from (f"{r['to_id']} {_dms(float(r['direction']))} {r['dir_sd']}" for r in targets)
    yield "#data ED error no_heights"
    for row in rows:
        off_meridian_m = (east_m[row["from_id"]] + east_m[row["to_id"]]) / 2 - CENTRE_M[0]
        distance_m = float(row["distance"]) / math.cosh(off_meridian_m / EARTH_RADIUS_M)
        yield f"{row['from_id']} {row['to_id']} {distance_m:.6f} {row['dist_sd']}"


def _levels(job: Job) -> Iterator[str]:
    yield from ("Benchmark", "#date unknown", "#data LV error no_heights")
    yield from map("{from_id} {to_id} {dh} {dh_sd}".format_map, read_rows(job.measurements))


def _dms(angle_deg: float) -> str:
    minutes, milliarcsec = divmod(round(angle_deg * 3_600_000), 60_000)
    return f"{minutes // 60 % 360} {minutes % 60:02} {milliarcsec / 1000:06.3f}"


def _adjusted(row: dict[str, str]) -> dict[str, object]:
    major, minor, bearing_deg, sd_height = (
        float(row.get(field) or 0)
        for field in ("errell_max", "errell_min", "errell_bmax", "errhgt")
    )
    sin, cos = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
    return {
        "id": row["code"],
        "east": row["easting"],
        "north": row["northing"],
        "height": row["ellheight"],
        "sd_east": math.hypot(major * sin, minor * cos),
        "sd_north": math.hypot(major * cos, minor * sin),
        "sd_height": sd_height,
    }
