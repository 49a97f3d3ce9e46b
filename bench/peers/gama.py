"""GNU Gama's gama-local, for a plane network of direction sets in gon and distances."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from ..answers import Answer
from ..job import Job, read_rows, write_lines
from ..process import Failure, Usage, run_timed

STATUS = {"fixed": 'fix="xy"', "datum": 'adj="XY"'}
NEW = 'adj="xy"'
CC_PER_MILLIGON, MM_PER_M = 10, 1000


def adjust(program: Path, job: Job, folder: Path) -> tuple[Usage, Answer]:
    write_lines(folder / "job.xml", _network(job))
    options = ["--algorithm", "envelope", "--cov-band", "1", "--xml", "out.xml"]
    usage = run_timed([program, "job.xml", *options], folder)
    return usage, Answer.of(_adjusted((folder / "out.xml").read_text(encoding="utf-8")))


def _network(job: Job) -> Iterator[str]:
    listed = {row["id"]: row for row in read_rows(job.stations)}
    rows = read_rows(job.measurements)
    yield '<?xml version="1.0" ?>'
    yield '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">'
    yield '<network><parameters sigma-apr="1" tol-abs="5000"/><points-observations>'
    for name, row in listed.items():
        status = STATUS.get(row["role"], NEW)
        yield f'<point id="{name}" x="{row["north"]}" y="{row["east"]}" {status}/>'
    observed = dict.fromkeys(row[end] for row in rows for end in ("from_id", "to_id"))
    yield from (f'<point id="{name}" {NEW}/>' for name in observed if name not in listed)
    for (station, _), targets in groupby(rows, lambda row: (row["from_id"], row["set_id"])):
        yield f'<obs from="{station}">'
        for row in targets:
            yield from _sighting(row)
        yield "</obs>"
    yield "</points-observations></network></gama-local>"


def _sighting(row: dict[str, str]) -> Iterator[str]:
    for tag, field, scale in (
        ("direction", "dir_sd", CC_PER_MILLIGON),
        ("distance", "dist_sd", MM_PER_M),
    ):
        if row[tag]:
            sd = scale * float(row[field])
            yield f'<{tag} to="{row["to_id"]}" val="{row[tag]}" stdev="{sd:g}"/>'


def _adjusted(xml: str) -> Iterator[dict[str, object]]:
    """The covariances, in mm², are a band of width one: each variance, then its neighbour."""
    points = re.findall(
        r"<id>\s*(\S+?)\s*</id>\s*<x>(.*?)</x>\s*<y>(.*?)</y>",
        xml.partition("<adjusted>")[2].partition("</adjusted>")[0],
        re.IGNORECASE,
    )
    if not points:
        raise Failure(f"Gama wrote no stations:\n{xml[-400:]}")
    band = re.findall(r"<flt>(.*?)</flt>", xml.partition("<cov-mat>")[2])
    sd_m = [math.sqrt(float(variance)) / MM_PER_M for variance in band[: 4 * len(points) : 2]]
    for (name, north, east), sd_north, sd_east in zip(points, sd_m[::2], sd_m[1::2]):
        yield {"id": name, "east": east, "north": north, "sd_east": sd_east, "sd_north": sd_north}
