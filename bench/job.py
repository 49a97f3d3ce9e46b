"""A network on disk, and how to adjust it. Probes load this, so it imports no numpy."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ALGORITHMS = {"plane": "horizontal", "gnss": "gnss", "level": "levelling"}
LAYERS = {"plane": "OBSERVATIONS", "gnss": "BASELINES", "level": "LEVELS"}
ANSWER_FIELDS = ("id", "east", "north", "height", "sd_east", "sd_north", "sd_height")


@dataclass(frozen=True)
class Job:
    kind: str  # plane, gnss or level
    folder: str
    options: dict[str, int | str]  # Processing parameters

    @property
    def algorithm(self) -> str:
        return ALGORITHMS[self.kind]

    @property
    def layer(self) -> str:
        return LAYERS[self.kind]

    @property
    def stations(self) -> Path:
        return Path(self.folder, "stations.csv")

    @property
    def measurements(self) -> Path:
        return Path(self.folder, f"{self.layer.lower()}.csv")

    @property
    def correlations(self) -> Path:
        return Path(self.folder, "correlations.csv")

    @property
    def parameters(self) -> dict[str, object]:
        layers = {"STATIONS": str(self.stations), self.layer: str(self.measurements)}
        if self.correlations.exists():
            layers["CORRELATIONS"] = str(self.correlations)
        return {**layers, **self.options}


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path: Path, fields: Iterable[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(fields)
        writer.writerows(rows)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
