"""DNA files: records in fixed columns, which depend on the version in the first line."""

from __future__ import annotations

import re
from collections import deque
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....i18n import tr
from ..clusters import symmetric
from ..source import (
    Fault,
    Source,
    is_number,
    not_one_of,
    number,
    positive,
    sexagesimal,
    station_name,
    whole,
)
from . import records
from .dna_columns import VERSIONS, Columns
from .records import File, Frame, Measurement

SIGNATURE = "!#=DNA"
OVERRUN = 4  # columns

_STATION = re.compile(r"\S.{9}(.{10})?[CF]{3} (LLH|LLh|UTM|XYZ)\s")
_MEASUREMENT = re.compile(r"[A-EG-MP-SVXYZ][ *]\S[^,;\t]{8,}  [^,;\t]* -?\d+\.\d+\s")

Line = tuple[int, str]


def is_dna(source: Source) -> bool:
    first = _first_line(source)
    return _is_header(first) or bool(_STATION.match(first) or _MEASUREMENT.match(first + " "))


def read_dna(source: Source) -> File:
    """Without its header, in the newest version whose columns fit every line."""
    if _is_header(_first_line(source)):
        return _read(source, "")
    for version in reversed(VERSIONS):
        with suppress(InputError):
            file = _read(Source(source.path, source.encoding, source.log), version)
            source.log.warn(
                tr(
                    "{name} has no !#=DNA line. It was read as version {version}, whose columns "
                    "it fits.",
                    name=source.name,
                    version=version,
                )
            )
            return file
    return _read(source, max(VERSIONS))


def _first_line(source: Source) -> str:
    lines = source.head.splitlines()
    return next((line for line in lines if line.strip() and not line.startswith("*")), "")


def _is_header(line: str) -> bool:
    return line.lstrip().upper().startswith(SIGNATURE)


def _read(source: Source, assumed_version: str) -> File:
    file = File(source)
    lines = deque(line for line in source.lines() if not line[1].startswith("*"))
    has_header = lines and not assumed_version
    first, header = lines.popleft() if has_header else (1, f"{SIGNATURE} {assumed_version}")
    with source.at(first):
        columns, is_station_file = _layout(header.strip(), lines)
        file.frame = Frame(header[29:43].strip(), header[43:57].strip())
        count = 0
        while lines:
            count += 1
            line, text = lines.popleft()
            with source.at(line):
                if is_station_file:
                    name, flags, kind, *texts = _cut(text, columns.station)
                    name = station_name(name, tr("The station"))
                    file.stations.append(records.station(line, name, flags, kind, texts))
                else:
                    file.add(_read_record((line, text), lines, columns, source))
        _check_count(header[57:].strip(), count, source)
    source.refuse_if_faulty()
    return file


def _layout(header: str, lines: deque[Line]) -> tuple[Columns, bool]:
    version, kind = header[6:12].strip(), header[12:15].upper()
    if version not in VERSIONS:
        raise not_one_of(VERSIONS, version, tr("The version"))
    kind = kind or ("STN" if lines and _STATION.match(lines[0][1]) else "MSR")
    if kind not in ("STN", "MSR"):
        raise not_one_of(("STN", "MSR"), kind, tr("The file type"))
    return VERSIONS[version], kind == "STN"


def _check_count(stated: str, found: int, source: Source) -> None:
    """Programs count records in different ways, so a shortfall alone says nothing."""
    if source.ends_mid_line and re.fullmatch("[0-9]{1,9}", stated) and found < int(stated):
        source.log.warn(
            tr(
                "{name} has {found} records, but its first line says {stated}. It may have been "
                "cut short.",
                name=source.name,
                found=found,
                stated=stated,
            )
        )


def _cut(text: str, edges: tuple[int, ...]) -> list[str]:
    if "\t" in text[: edges[-1]].rstrip():
        raise Fault(tr("The line has a tab, but DNA fields lie in fixed columns. Use spaces."))
    return [text[start:end] for start, end in zip(edges, edges[1:])]


def _read_record(
    first: Line, lines: deque[Line], columns: Columns, source: Source
) -> list[Measurement]:
    """Takes the record's further lines out of `lines`, even if it is faulty."""
    kind = first[1][0].upper()
    body = []
    while lines and _continues(kind, lines[0][1], columns):
        body.append(lines.popleft())
    kind = records.measurement_kind(kind)
    if kind in records.GNSS:
        return _cluster(kind, first, body, lines, columns, source)
    if kind == "D":
        return _direction_set(first, body, columns, source)
    return [_scalar(kind, first, _names(kind, first[1], columns), columns)]


def _continues(kind: str, text: str, columns: Columns) -> bool:
    """Only the first line of a record names a first station."""
    return kind in "DGXY" and not text[columns.names[0] : columns.names[1]].strip()


def _names(kind: str, text: str, columns: Columns) -> list[str]:
    names = _cut(text, columns.names)[: records.station_count(kind)]
    return [station_name(name, tr("The station")) for name in names]


def _scalar(kind: str, line: Line, names: list[str], columns: Columns) -> Measurement:
    text = line[1]
    length, angle, sd, *heights = _cut(text, columns.scalar)
    # Real files have these three a column or so out of place.
    loose = text[columns.scalar[2] : columns.scalar[-1] + OVERRUN].split()
    if len(loose) == 3 and all(map(is_number, loose)) and sd.strip():
        sd, *heights = loose
    measurement = Measurement(line[0], kind, names, is_ignored=text[1:2] == "*")
    if kind in records.GEOGRAPHIC:
        return measurement
    # The two values are read together, so that one which overruns its columns is not cut short.
    if kind in records.LINEAR:
        measurement.value = number(length + angle, tr("The value"))
    else:
        parts = (length + angle).split()
        if len(parts) != 3:
            parts = ["", "", ""] if length.strip() else _cut(text, columns.angle)
        measurement.value = sexagesimal(
            parts[0], parts[1], parts[2], tr("The value"), length + angle
        )
    read_sd = number if measurement.is_ignored else positive
    measurement.sd = read_sd(sd, tr("The standard deviation"))
    if kind in "SVZ":
        instrument_m, target_m = (number(height, tr("Height"), 0.0) for height in heights)
        measurement.heights_m = (instrument_m, target_m)
    return measurement


def _direction_set(
    first: Line, body: list[Line], columns: Columns, source: Source
) -> list[Measurement]:
    total = whole(_cut(first[1], columns.names)[2], tr("The number of members"))
    if total != len(body):
        raise records.wrong_total(total, len(body))
    directions = [_scalar("D", first, _names("D", first[1], columns), columns)]
    for line in body:
        with source.at(line[0]):
            target = station_name(_cut(line[1], columns.names)[2], tr("The station"))
            directions.append(_scalar("D", line, [directions[0].names[0], target], columns))
    for direction in directions:
        direction.is_ignored |= directions[0].is_ignored
    return directions


def _cluster(
    kind: str, first: Line, body: list[Line], lines: deque[Line], columns: Columns, source: Source
) -> list[Measurement]:
    _, coordinate_type, count = _cut(first[1], columns.names)
    total = 1 if kind == "G" else whole(count, tr("The number of members"))
    members = [(first, body)]
    # Only a cluster's first member states the total.
    while lines and kind != "G" and lines[0][1][0].upper() == kind:
        if _cut(lines[0][1], columns.names)[2].strip():
            break
        members.append((lines.popleft(), []))
        while lines and _continues(kind, lines[0][1], columns):
            members[-1][1].append(lines.popleft())
    if total != len(members):
        raise records.wrong_total(total, len(members))
    *scales, frame, epoch = _cut(first[1], columns.gnss_header)
    shared = Measurement(first[0], kind, [], is_ignored=first[1][1:2] == "*")
    shared.scales = records.variance_scales(scales)
    shared.frame = Frame(frame.strip(), epoch.strip())
    if kind == "Y":
        shared.coordinate_type = records.coordinate_type(coordinate_type)
    measurements = []
    for place, (header, rows) in enumerate(members):
        with source.at(header[0]):
            if len(rows) not in (3, 3 * (total - place)):
                raise Fault(
                    tr(
                        "{needed} lines of values should follow, but {found} do.",
                        needed=3 * (total - place),
                        found=len(rows),
                    )
                )
            measurements.append(_member(shared, header, rows, columns))
    return measurements


def _member(shared: Measurement, header: Line, rows: list[Line], columns: Columns) -> Measurement:
    cells = [_cut(text, columns.gnss_row) for _, text in rows[:3]]
    upper = [cells[j][i + 1] for i in range(3) for j in range(i, 3)]
    cross = [
        number(cell, tr("A covariance"), 0.0)
        for _, text in rows[3:]
        for cell in _cut(text, columns.gnss_row)[1:]
    ]
    return replace(
        shared,
        line=header[0],
        names=_names(shared.kind, header[1], columns),
        vector=np.array(records.coordinates(shared.coordinate_type, [row[0] for row in cells])),
        covariance=symmetric(*(number(text, tr("A covariance")) for text in upper)),
        cross_covariances=list(np.reshape(cross, (-1, 3, 3))),
    )
