"""RTKLIB's .pos files. A static solution is one baseline: its last epoch less the base."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...geodesy.ellipsoid import local_axes
from ...i18n import tr, translatable
from . import vector_files as files
from .clusters import add_baselines, baseline_row, symmetric
from .registry import Format
from .source import Fault, Source, bad_value, number, sexagesimal, whole
from .survey import Row, Survey, is_positive_definite, line_name

FIXED = 1
ROUNDING_M = 0.00005
AFTER_POSITION = 10  # Q, satellites, six of precision, age and ratio
AT_REST_WITHIN_M, EPOCHS_COMPARED = 0.1, 50

_COLUMNS = re.compile(r"%\W*(?:GPST|UTC|JST)\W+(x-ecef|e-baseline|latitude\(deg|latitude\(d)")
_POSITION_CELLS = {"x-ecef": 3, "e-baseline": 3, "latitude(deg": 3, "latitude(d": 7}
_SEPARATORS = re.compile(r"[\s,;|]+")
_NOT_OBSERVATIONS = re.compile(
    r"(\.([ghlq]?nav|sp3|eph|clk|sbs|ems|[0-9]{2}[cfghijlnpq])|_[A-Z]N\.rnx)(\.gz|\.z)?$", re.I
)
_RINEX_NAME = re.compile(
    r"(\w{4})([0-9]{3}[0a-x]([0-9]{2})?\.[0-9]{2}[od]|[0-9]{2}[A-Z]{3}_[RSU]_)", re.I
)


def recognises(source: Source) -> bool:
    return source.head.lstrip().startswith("%") and _COLUMNS.search(source.head) is not None


class _Epoch(NamedTuple):
    vector_m: Floats
    quality: int
    axes: Floats  # of the covariance
    covariance_m2: Floats


@dataclass
class _Solution:
    header: list[str] = field(default_factory=list)
    epochs: list[tuple[int, str]] = field(default_factory=list)

    def values(self, key: str) -> list[str]:
        pairs = (text[1:].partition(":") for text in self.header)
        return [value.strip() for name, _, value in pairs if name.strip() == key]


def read(source: Source, survey: Survey) -> None:
    solutions = [_Solution()]  # several, where files were joined
    line = 1
    for line, text in source.lines():
        if not text.lstrip().startswith("%"):
            solutions[-1].epochs.append((line, text))
            continue
        if solutions[-1].epochs:
            solutions.append(_Solution())
        solutions[-1].header.append(text.strip())
    for solution in solutions:
        with survey.record(source, solution.epochs[-1][0] if solution.epochs else line):
            _add_baseline(solution, source, survey)
    source.refuse_if_faulty()
    survey.log.note(
        tr("No antenna height was applied. The baseline runs between the points set in RTKLIB.")
    )


def _add_baseline(solution: _Solution, source: Source, survey: Survey) -> None:
    form = _form(solution)
    row = baseline_row(*_names(solution, source, survey))
    cells = _SEPARATORS.split(solution.values("ref pos")[0])
    base_m = _position_m(cells, len(cells) == 3 and form == "x-ecef", row["from_id"])
    vector_m, quality, axes, local_m2 = _epoch(solution.epochs[-1][1], form, base_m)
    if not is_positive_definite(local_m2):
        local_m2 = np.diag(local_m2.diagonal())
        survey.tally(
            tr("Correlations that rounding had made impossible were taken as zero."), line_name(row)
        )
    if quality != FIXED:
        row["use"] = "no"
        survey.tally(
            tr(
                "Baselines whose last epoch is not a fixed solution (Q = 1) came in switched off. "
                "Their standard deviations may be far too small."
            ),
            f"{line_name(row)} Q = {quality}",
        )
    else:
        _check_at_rest(solution, form, base_m, row, survey)
    add_baselines(survey, [row], [vector_m], axes.T @ local_m2 @ axes)
    files.place_stations(survey, {row["from_id"]: base_m, row["to_id"]: base_m + vector_m})
    for _ in solution.epochs[:-1]:
        survey.mention(tr("Epochs before the last were passed over."), line_name(row))


def _form(solution: _Solution) -> str:
    """Which columns the epochs have, if they are of a baseline between two marks."""
    header = "\n".join(solution.header)
    columns = _COLUMNS.search(header)
    if columns is None or not solution.epochs:
        raise Fault(tr("A solution needs its line of column names, and at least one epoch."))
    for mode in solution.values("pos mode"):
        if mode.lower() != "static":
            raise bad_value("pos mode", mode, tr("Only a static solution is a baseline."))
    if not solution.values("ref pos"):
        raise Fault(tr("There is no “ref pos” line, so the solution is not a baseline."))
    if (datum := re.search(r"height=(\w+/\w+)", header)) and datum[1] != "WGS84/ellipsoidal":
        raise bad_value("lat/lon/height", datum[1], tr("Write the solution in WGS84/ellipsoidal."))
    return columns[1]


def _names(solution: _Solution, source: Source, survey: Survey) -> tuple[str, str]:
    """Of the base and the rover. A RINEX file's name begins with that of its marker."""
    inputs = [PureWindowsPath(path).name for path in solution.values("inp file")]
    names = [
        parts[1] if (parts := _RINEX_NAME.match(name)) else _stem(name)
        for name in inputs
        if not _NOT_OBSERVATIONS.search(name)
    ][:2]
    if len(set(filter(None, names))) < 2 or {"rover", "base"} & {name.lower() for name in names}:
        names = [f"{source.path.stem} rover", f"{source.path.stem} base"]
        survey.tally(
            tr("Stations that the file does not name were named after it. Rename them."),
            ", ".join(names),
        )
    return names[1], names[0]


def _stem(name: str) -> str:
    return PureWindowsPath(re.sub(r"(?i)\.(gz|z|zip)$", "", name)).stem.strip()


def _position_m(cells: list[str], is_geocentric: bool, name: str) -> Floats:
    if len(cells) == 7:
        lat, lon = (
            sexagesimal(cells[at], cells[at + 1], cells[at + 2], name, " ".join(cells))
            for at in (0, 3)
        )
        return files.geocentric_m(lat, lon, number(cells[6], tr("Height")), name)
    values = files.numbers(cells, 3, name)
    if is_geocentric:
        return files.on_earth(values, name)
    return files.geocentric_m(values[0], values[1], values[2], name)


def _epoch(text: str, form: str, base_m: Floats) -> _Epoch:
    count = _POSITION_CELLS[form]
    cells = _SEPARATORS.split(text.strip())[2:]  # after the date and time, or week and seconds
    place, rest = cells[:count], cells[count : count + AFTER_POSITION]
    roots_m = files.numbers(rest, AFTER_POSITION, tr("The line, after its position,"))[2:8]
    a, b, c = np.maximum(roots_m[:3], ROUNDING_M) ** 2
    ab, bc, ca = roots_m[3:] * abs(roots_m[3:])  # written as signed square roots
    if form == "e-baseline":
        axes = _horizon(base_m)
        vector_m = files.numbers(place, 3, tr("The position")) @ axes
    else:
        rover_m = _position_m(place, form == "x-ecef", tr("The position"))
        axes = np.eye(3) if form == "x-ecef" else _horizon(rover_m)[[1, 0, 2]]
        vector_m = rover_m - base_m
    return _Epoch(vector_m, whole(rest[0], "Q"), axes, symmetric(a, ab, ca, b, bc, c))


def _horizon(xyz_m: Floats) -> Floats:
    return np.asarray(local_axes(files.GRS80.from_geocentric(xyz_m[None])[0])[0])


def _check_at_rest(
    solution: _Solution, form: str, base_m: Floats, row: Row, survey: Survey
) -> None:
    """The header need not say that the solution is kinematic, but the epochs show it."""
    sample = solution.epochs[:: -max(len(solution.epochs) // EPOCHS_COMPARED, 1)]
    epochs = [_epoch(text, form, base_m) for _, text in sample]
    fixed_m = np.array([epoch.vector_m for epoch in epochs if epoch.quality == FIXED])
    if np.median(np.linalg.norm(fixed_m - fixed_m[0], axis=1)) > AT_REST_WITHIN_M:
        row["use"] = "no"
        survey.tally(
            tr("Baselines came in switched off where the rover moved, or the fix changed."),
            line_name(row),
        )


FORMAT = Format(translatable("RTKLIB solution (.pos)"), recognises, read)
