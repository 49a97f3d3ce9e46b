"""`python3 -m bench --help`. Exits with 1 if a run fails or is wrong, not if it is slow."""

from __future__ import annotations

import argparse
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import numpy
import scipy

from tools.profile import QgisError, qgis_process

from .measurements import Measurements
from .process import Failure
from .rows import GROUPS, Rows
from .table import FAILED, HEADING, Line

MIN_STATIONS = 100


def existing(text: str) -> Path:
    if not Path(text).expanduser().exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text).expanduser().resolve()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python3 -m bench", description="Measure speed and memory.")
    add = parser.add_argument
    add("--snap", type=existing, help="the program snap")
    add("--dynadjust", type=existing, help="the folder of dnaimport, dnasegment and dnaadjust")
    add("--gama", type=existing, help="the program gama-local")
    add("--rows", nargs="+", choices=GROUPS, help="default: all, but huge only with --huge")
    add("--stations", type=int, default=10_000, help="the size that the targets are set for")
    add("--huge", type=int, nargs="+", help="sizes for the group huge; default: 300000 1000000")
    add("--repeats", type=int, default=3, help="runs of which the fastest counts")
    arguments = parser.parse_args()
    if arguments.repeats < 1 or min([arguments.stations, *(arguments.huge or [])]) < MIN_STATIONS:
        parser.error(f"at least 1 repeat and {MIN_STATIONS} stations are needed")
    return arguments


def describe_machine(measurements: Measurements) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    memory_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    qgis = re.search(r"QGIS [\d.]+", measurements.profile.call(qgis_process(), "--version"))
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory_gb:.0f} GB, "
        f"load {os.getloadavg()[0]:.1f} at the start\n{qgis[0] if qgis else 'QGIS'}, "
        f"Python {platform.python_version()}, numpy {numpy.__version__}, scipy {scipy.__version__}"
    )


def main() -> int:
    arguments = parse_arguments()
    given = {"SNAP": arguments.snap, "DynAdjust": arguments.dynadjust, "Gama": arguments.gama}
    programs = {name: path for name, path in given.items() if path}
    groups = arguments.rows or [name for name in GROUPS if name != "huge" or arguments.huge]
    has_failed = False
    with tempfile.TemporaryDirectory(prefix="netadjust-bench-") as folder:
        measurements = Measurements(Path(folder), programs, arguments.repeats)
        rows = Rows(measurements, arguments.stations, arguments.huge or (300_000, 1_000_000))
        print(f"{describe_machine(measurements)}\n\n{HEADING}", flush=True)
        for group in groups:
            for work, measure in GROUPS[group](rows):
                try:
                    line = measure()
                except Failure as failure:
                    line, has_failed = Line(verdict=FAILED, note=str(failure)), True
                print(line.text(work), flush=True)
    return int(has_failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except QgisError as error:
        sys.exit(str(error))
