"""NGS G-files: sessions of vectors in fixed columns, as the program ADJUST reads them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats
from ...i18n import tr, translatable
from . import vector_files as files
from .clusters import add_baselines, baseline_row, check_cluster_size
from .registry import Format
from .source import Fault, Source, bad_value, whole
from .survey import Row, Survey, line_name

COMPONENT_WIDTHS = {"C": 11, "F": 13}
SD_WIDTH, VECTOR_DECIMALS = 5, 4
ENTRIES = {"D": (9, 7), "E": (12, 8)}  # width and decimals: correlations; covariances in m²
UNUSED = "AGHI"  # the project; positions and antennas used in processing; models

_FIRST_VECTOR = re.compile(r"(^|[\r\n])[CF][ 0-9]{8}[- +0-9.]{48}")
_FIELD = re.compile(r" *[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)")


def recognises(source: Source) -> bool:
    starts = re.match(r"\s*(A..[ 0-9]{12}|B[ 0-9]{12})", source.head)
    return bool(starts and _FIRST_VECTOR.search(source.head))


@dataclass
class _Session:
    line: int
    stated: int  # vectors; 0 if not stated
    frame: str
    rows: list[Row] = field(default_factory=list)
    vectors_m: list[Floats] = field(default_factory=list)
    sd_m: list[float] = field(default_factory=list)
    covariances_m2: dict[tuple[int, int], float] = field(default_factory=dict)


def read(source: Source, survey: Survey) -> None:
    sessions: list[_Session] = []
    for line, text in source.lines():
        kind = text[0]
        with survey.record(source, line):
            if kind == "B":
                sessions.append(_Session(line, 0, text[51:53].strip()))
                sessions[-1].stated = whole(text[25:27].strip() or "0", tr("The number of members"))
            elif kind in UNUSED:
                survey.pass_over(kind)
            elif kind not in "CDEF":
                survey.leave_out(kind, line)
            elif not sessions:
                raise Fault(tr("The record comes before any session (B)."))
            elif kind in ENTRIES:
                _read_entries(text, sessions[-1])
            else:
                row = _read_vector(text, sessions[-1], survey)
                row.update(source.origin(line), session=str(len(sessions)))
    source.refuse_if_faulty()
    for session in sessions:
        with source.at(session.line):
            _add_session(session, survey)
    source.refuse_if_faulty()
    files.tell_of_marks(survey)
    files.tell_of_frames(survey, (f"NGS {session.frame}" for session in sessions if session.frame))


def _fixed(text: str, start: int, width: int, decimals: int) -> float:
    """As Fortran reads it: the decimal point is implied, unless there is one."""
    cell = text[start : start + width]
    if len(cell) < width or not _FIELD.fullmatch(cell):
        columns = tr("The field in columns {first} to {last}", first=start + 1, last=start + width)
        raise bad_value(columns, cell, tr("Write a number that ends in the last of them."))
    return float(cell) if "." in cell else int(cell) / 10.0**decimals


def _read_vector(text: str, session: _Session, survey: Survey) -> Row:
    names = [f"{whole(text[at : at + 4], tr('The station')):04d}" for at in (1, 5)]
    row, width = baseline_row(*names), COMPONENT_WIDTHS[text[0]]
    *starts, end = range(9, 10 + 3 * (width + SD_WIDTH), width + SD_WIDTH)
    vector_m = np.array([_fixed(text, at, width, VECTOR_DECIMALS) for at in starts])
    sd_m = [_fixed(text, at + width, SD_WIDTH, VECTOR_DECIMALS) for at in starts]
    if text[end : end + 1] == "R":
        row["use"] = "no"
        survey.mention(tr("Rejected baselines came in switched off."), line_name(row))
    elif min(sd_m) <= 0:
        raise Fault(tr("A standard deviation must be greater than zero."))
    for name, at in zip(names, (64, 74)):
        if text[0] == "C" and len(code := text[at : at + 4]) == 4:
            survey.station(name).setdefault("code", code.strip())
    session.rows.append(row)
    session.vectors_m.append(vector_m)
    session.sd_m += sd_m
    return row


def _read_entries(text: str, session: _Session) -> None:
    (width, decimals), sd_m = ENTRIES[text[0]], session.sd_m
    for at in range(1, 1 + 79 // (6 + width) * (6 + width), 6 + width):
        if not text[at : at + 6 + width].strip(" 0"):
            continue
        first, second = sorted(int(_fixed(text, start, 3, 0)) - 1 for start in (at, at + 3))
        if first < 0 or second >= len(sd_m):
            expected = tr("The session has {count} components.", count=len(sd_m))
            raise bad_value(tr("The row and column"), text[at : at + 6], expected)
        value = _fixed(text, at + 6, width, decimals)
        if first != second:
            scale_m2 = sd_m[first] * sd_m[second] if text[0] == "D" else 1.0
            session.covariances_m2[first, second] = value * scale_m2


def _add_session(session: _Session, survey: Survey) -> None:
    if session.stated not in (0, len(session.rows)):
        raise Fault(
            tr(
                "The set or cluster should have {stated} members, but has {found}.",
                stated=session.stated,
                found=len(session.rows),
            )
        )
    if not session.rows:
        survey.pass_over("B")
        return
    check_cluster_size(len(session.sd_m))
    covariance_m2 = np.diag(np.square(session.sd_m))
    for (first, second), value_m2 in session.covariances_m2.items():
        covariance_m2[first, second] = covariance_m2[second, first] = value_m2
    for row, x in zip(session.rows, range(0, len(session.sd_m), 3)):
        if not {(x, x + 1), (x, x + 2), (x + 1, x + 2)} <= session.covariances_m2.keys():
            survey.tally(
                tr("Correlations within a baseline that the file lacks were taken as zero."),
                line_name(row),
            )
    add_baselines(survey, session.rows, session.vectors_m, covariance_m2)


FORMAT = Format(translatable("NGS G-file"), recognises, read)
