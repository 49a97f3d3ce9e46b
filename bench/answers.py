"""Adjusted stations, and checks that they are right: a fast wrong answer counts for nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .job import ANSWER_FIELDS
from .process import Failure
from .simulate import AXES, Floats

COORDINATE_TOLERANCE_M = 0.001
SD_TOLERANCE = 0.01  # relative
PRINTED_SD_M = 0.0001  # the last digit that the peers print
TRUTH_LIMIT_SD = 6.5  # three million normal errors stay within this


@dataclass(frozen=True)
class Answer:
    """Sorted by name. NaN stands for what the program did not give."""

    names: list[str]
    coordinates_m: Floats  # (n, 3) east, north and height
    sd_m: Floats  # (n, 3) a posteriori

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Any]]) -> Answer:
        """From rows with the fields of ADJUSTED."""
        ordered = sorted(rows, key=lambda row: row["id"])
        cells = [[row.get(field) for field in ANSWER_FIELDS[1:]] for row in ordered]
        table = np.array([[np.nan if c in ("", None) else c for c in row] for row in cells], float)
        return cls([row["id"] for row in ordered], *np.hsplit(table.reshape(-1, 6), 2))

    def only(self, names: list[str]) -> Answer:
        rows = np.flatnonzero(np.isin(self.names, names))
        return Answer([self.names[row] for row in rows], self.coordinates_m[rows], self.sd_m[rows])


def check_agreement(ours: Answer, theirs: Answer, kind: str) -> float:
    """The largest difference of a coordinate, in metres. Standard deviations must agree too."""
    axes = _axes(kind)
    difference_m = _differences(ours, theirs, kind).max()
    if not difference_m <= COORDINATE_TOLERANCE_M:
        raise Failure(f"The coordinates differ by up to {1000 * difference_m:.2f} mm.")
    our_sd, their_sd = (np.nan_to_num(answer.sd_m[:, axes]) for answer in (ours, theirs))
    if not np.allclose(our_sd, their_sd, rtol=SD_TOLERANCE, atol=PRINTED_SD_M):
        worst_mm = 1000 * np.abs(our_sd - their_sd).max()
        raise Failure(f"The standard deviations differ by up to {worst_mm:.2f} mm.")
    return float(difference_m)


def check_truth(ours: Answer, truth: Answer, kind: str) -> None:
    limit_m = TRUTH_LIMIT_SD * np.nan_to_num(ours.sd_m[:, _axes(kind)]) + 1e-6
    is_wrong = ~(_differences(ours, truth, kind) <= limit_m).all(axis=1)
    if is_wrong.any():
        raise Failure(f"{is_wrong.sum()} stations are over {TRUTH_LIMIT_SD} σ from the truth.")


def _axes(kind: str) -> list[int]:
    return [AXES["gnss"].index(axis) for axis in AXES[kind]]


def _differences(first: Answer, second: Answer, kind: str) -> Floats:
    if first.names != second.names:
        unshared = sorted(set(first.names) ^ set(second.names))
        raise Failure(f"The two answers have different stations: {', '.join(unshared[:5])}")
    return np.abs(first.coordinates_m - second.coordinates_m)[:, _axes(kind)]
