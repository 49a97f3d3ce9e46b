"""DynAdjust, from Australia's ICSM, for GNSS networks: import, segment, then adjust in phases."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import reduce
from pathlib import Path

import numpy as np

from ..answers import Answer
from ..job import ANSWER_FIELDS, Job, read_rows, write_lines
from ..process import Failure, Usage, run_timed
from ..simulate import AXES, to_geocentric

BLOCK_STATIONS = 50
FRAME, EPOCH = "GDA2020", "01.01.2020"  # only a label: stations and baselines are in the same one
LOWER_TRIANGLE = {"dx": ["cxx"], "dy": ["cxy", "cyy"], "dz": ["cxz", "cyz", "czz"]}


def adjust(programs: Path, job: Job, folder: Path) -> tuple[Usage, Answer]:
    write_lines(folder / "job.stn", _stations(job))
    write_lines(folder / "job.msr", _baselines(job))
    steps = {
        "dnaimport": "-n job job.stn job.msr",
        "dnasegment": f"job --min-inner-stns {BLOCK_STATIONS} --max-block-stns {BLOCK_STATIONS}",
        "dnaadjust": "job --phased --output-adj-msr --stn-coord-types XYZ",
    }
    usages = [run_timed([programs / name, *words.split()], folder) for name, words in steps.items()]
    return reduce(Usage.then, usages), _answer(folder)


def _header(kind: str, count: int) -> str:
    return f"!#=DNA 3.01 {kind}{EPOCH:>14}{FRAME:>14}{EPOCH:>14}{count:10}"


def _stations(job: Job) -> Iterator[str]:
    rows = read_rows(job.stations)
    given = ([float(row[axis]) for row in rows] for axis in AXES["gnss"])
    yield _header("STN", len(rows))
    for row, x, y, z in zip(rows, *to_geocentric().transform(*given)):
        held = "CCC" if row["role"] == "fixed" else "FFF"
        yield f"{row['id']:20}{held} XYZ{x:20.5f}{y:20.5f}{z:20.5f}    "


def _baselines(job: Job) -> Iterator[str]:
    rows = read_rows(job.measurements)
    variance_scales = f"{1:10.2f}" * 4
    yield _header("MSR", len(rows))
    for row in rows:
        yield f"G {row['from_id']:20}{row['to_id']:40}{variance_scales}{FRAME:>20}{EPOCH:>20}"
        for axis, terms in LOWER_TRIANGLE.items():
            yield f"{float(row[axis]):82.5f}" + "".join(f"{float(row[t]):20.13e}" for t in terms)


def _answer(folder: Path) -> Answer:
    """It lists a-priori standard deviations, and calls the variance factor sigma zero."""
    path = folder / "job.phased.adj"
    listing = path.read_text(errors="replace") if path.exists() else ""
    factors = re.findall(r"Rigorous Sigma Zero +([\d.]+)", listing)
    coordinates = listing.partition("Adjusted Coordinates")[2]
    stations = re.findall(r"^(\S+) +[CF]{3}((?: +-?\d+\.\d+){6})", coordinates, re.MULTILINE)
    if not factors or not stations:
        raise Failure(f"DynAdjust wrote no stations:\n{listing[-400:]}")
    names = [name for name, _ in stations]
    figures = np.array([text.split() for _, text in stations], float).T
    grid = to_geocentric().transform(*figures[:3], direction="INVERSE")
    sd_m = figures[3:] * math.sqrt(float(factors[-1]))
    return Answer.of(dict(zip(ANSWER_FIELDS, row)) for row in zip(names, *grid, *sd_m))
