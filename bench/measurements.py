"""Takes each measurement once, however many rows of the table need it."""

from __future__ import annotations

import compileall
import json
import math
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Hashable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Union

from tools.package import ROOT, write_zip
from tools.profile import Profile, run_command

from .answers import Answer, check_agreement, check_truth
from .job import ALGORITHMS, Job, read_rows
from .peers import dynadjust, gama, snap
from .process import Failure, run_timed
from .simulate import Case, simulate

PEERS = {"SNAP": snap.adjust, "DynAdjust": dynadjust.adjust, "Gama": gama.adjust}
ENOUGH_S = 20  # a measurement is not repeated once its runs have taken this long
VARIANCE_LIMIT_SD = 6

Network = Union[Case, Path]  # simulated, or the folder of a reference case


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int
    figures: Mapping[str, Any] = field(default_factory=dict)
    answer: Answer | None = None


class Measurements:
    """Measures the plugin as it ships: installed from its ZIP into a private profile."""

    def __init__(self, folder: Path, programs: Mapping[str, Path], repeats: int) -> None:
        self.folder, self.programs, self.repeats = folder, programs, repeats
        self.profile = Profile(folder / "profile")
        self.profile.install(write_zip(folder / "plugin.zip"))
        compileall.compile_dir(self.profile.plugins, quiet=1)
        self._jobs: dict[Network, Job] = {}
        self._measured: dict[Hashable, Measured | Failure] = {}

    def job(self, network: Network) -> Job:
        if network not in self._jobs:
            if isinstance(network, Case):
                self._jobs[network] = simulate(network, self.folder / f"network-{len(self._jobs)}")
            else:
                case = json.loads((network / "case.json").read_bytes())
                options = {k: v for k, v in case["parameters"].items() if ".csv" not in str(v)}
                kind = next(kind for kind in ALGORITHMS if ALGORITHMS[kind] == case["algorithm"])
                self._jobs[network] = Job(kind, str(network), options)
        return self._jobs[network]

    def engine(self, network: Network) -> Measured:
        return self._checked(network, self.probe("engine", "alone", network))

    def processing(self, network: Network) -> Measured:
        """A first run, which has to import the engine and its libraries."""
        return self._checked(network, self.probe("plugin", "cold", network))

    def warm_processing(self, network: Network) -> Measured:
        """Without the imports, whose constant cost would hide how the time grows."""
        return self._checked(network, self.probe("plugin", "warm", network))

    def qgis_process(self, network: Network) -> Measured:
        job = self.job(network)

        def measure(folder: Path) -> Measured:
            files = {name: folder / f"{name}.gpkg" for name in ("ADJUSTED", "RESIDUALS")}
            command = run_command(job.algorithm, job.parameters | files)
            usage = run_timed(command, folder, self.profile.environment)
            return Measured(usage.seconds, usage.peak_bytes, {}, _stations_in(files["ADJUSTED"]))

        return self._checked(network, self._fastest(("qgis_process", network), measure))

    def peer(self, name: str, network: Network) -> Measured:
        def measure(folder: Path) -> Measured:
            usage, answer = PEERS[name](self.programs[name], self.job(network), folder)
            return Measured(usage.seconds, usage.peak_bytes, {}, answer)

        return self._fastest((name, network), measure)

    def probe(
        self, module: str, name: str, network: Network | None = None, *arguments: float | str
    ) -> Measured:
        job = [] if network is None else [json.dumps(asdict(self.job(network)))]
        command = [sys.executable, "-B", "-m", f"bench.probes.{module}", name, *job, *arguments]
        environment = self.profile.environment | {"PYTHONPATH": f"{self.profile.plugins}:{ROOT}"}

        def measure(folder: Path) -> Measured:
            usage = run_timed(command, folder, environment)
            figures = json.loads(usage.output.splitlines()[-1])
            path = folder / "answer.csv"
            answer = Answer.of(read_rows(path)) if path.exists() else None
            return Measured(figures["seconds"], usage.peak_bytes, figures, answer)

        # The best of several would flatter a measure of the longest wait.
        repeats = 1 if name in ("cancel", "silence") else self.repeats
        return self._fastest(tuple(command), measure, repeats)

    def _fastest(
        self, key: Hashable, measure: Callable[[Path], Measured], repeats: int | None = None
    ) -> Measured:
        if key not in self._measured:
            runs: list[Measured] = []
            try:
                while len(runs) < (repeats or self.repeats) and _seconds(runs) < ENOUGH_S:
                    folder = Path(tempfile.mkdtemp(dir=self.folder))
                    runs.append(measure(folder))
                    shutil.rmtree(folder)
                self._measured[key] = min(runs, key=lambda run: run.seconds)
            except Failure as failure:
                self._measured[key] = failure
        outcome = self._measured[key]
        if isinstance(outcome, Failure):
            raise outcome
        return outcome

    def _checked(self, network: Network, measured: Measured) -> Measured:
        if measured.answer is None:
            raise Failure("The run gave no stations.")
        folder = Path(self.job(network).folder)
        if isinstance(network, Path):
            expected = Answer.of(read_rows(folder / "expected.csv"))
            check_agreement(measured.answer.only(expected.names), expected, self.job(network).kind)
            return measured
        dof, factor = measured.figures.get("dof"), measured.figures.get("variance_factor", 1)
        if dof and not abs(factor - 1) <= VARIANCE_LIMIT_SD * math.sqrt(2 / dof):
            raise Failure(f"The variance factor is {factor:.3f}, with {dof} degrees of freedom.")
        if not network.is_free:  # a free network's datum is not the truth's
            check_truth(measured.answer, Answer.of(read_rows(folder / "truth.csv")), network.kind)
        return measured


def _seconds(runs: list[Measured]) -> float:
    return sum(run.seconds for run in runs)


def _stations_in(geopackage: Path) -> Answer:
    with closing(sqlite3.connect(geopackage)) as database:
        database.row_factory = sqlite3.Row
        (table,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone()
        return Answer.of(map(dict, database.execute(f'SELECT * FROM "{table}"')))
