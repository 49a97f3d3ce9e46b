"""Leica SKI-ASCII baselines, as SKI-Pro, Geo Office and Infinity export them."""

from __future__ import annotations

import re
from collections import deque

from ...arrays import Floats
from ...i18n import tr, translatable
from . import vector_files as files
from .books.units import FOOT_M, US_FOOT_M, unstated_foot_m
from .clusters import add_baselines, baseline_row, symmetric
from .registry import Format
from .source import Fault, Source, bad_value, chosen, positive
from .survey import Row, Survey

UNITS_M = {"m": 1.0, "fts": US_FOOT_M, "ftus": US_FOOT_M, "fti": FOOT_M, "ft": None}
LABELS = {"@1": "code", "@2": "description"}
# A position's covariance and ellipse; antenna heights; times; notes and attributes.
UNUSED = ("@&", "@E", "@:", "@;", "@*", "@3", "@4", "@A")

_NUMBER = r"\s+([-+]?[0-9]*\.[0-9]+)"
_POINT = re.compile(rf"(\S.{{0,79}}?){_NUMBER * 3}(?:\s+[A-Za-z].*)?")  # names may hold spaces


def recognises(source: Source) -> bool:
    return (
        re.match(r"\s*@(%(Unit|Coordinate|Reference)|[#+].*[0-9]\.[0-9])", source.head) is not None
    )


class _Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey = source, survey
        lines = source.whole_lines(lambda text: text.lstrip().startswith(UNUSED))
        self._lines = deque((line, text.lstrip()) for line, text in lines)
        self._unit_m = 1.0
        self._positions_m: dict[str, Floats] = {}
        self._point: Row = {}  # the latest, to which codes belong

    def read(self) -> None:
        while self._lines:
            line, text = self._lines.popleft()
            with self._survey.record(self._source, line):
                self._record(line, text[:2], text[2:].strip())
            if text.startswith("@%"):  # nothing can be read in the wrong unit or coordinates
                self._source.refuse_if_faulty()
        self._source.refuse_if_faulty()
        files.place_stations(self._survey, self._positions_m)
        files.tell_of_marks(self._survey)

    def _record(self, line: int, kind: str, text: str) -> None:
        if kind == "@%":
            key, _, value = text.partition(":")
            self._heading(key.lower(), value.strip())
        elif kind == "@#":
            self._point = self._survey.station(self._position(text))
        elif kind == "@+":
            self._baseline(text)
        elif kind in ("@-", "@="):
            raise Fault(tr("A baseline needs the records @+, @- and @=, in that order."))
        elif kind in LABELS:
            self._point[LABELS[kind]] = text
        elif kind in UNUSED:
            self._survey.pass_over(kind)
        else:
            self._survey.leave_out(kind, line)

    def _heading(self, key: str, value: str) -> None:
        if key == "unit":
            self._unit_m = chosen(UNITS_M, value, "@%Unit") or unstated_foot_m(self._survey)
            if self._unit_m != 1:
                self._survey.log.warn(tr("The covariances were taken to be in square feet."))
        elif key == "coordinate type" and value.lower() != "cartesian":
            expected = tr("Export the baselines with Cartesian coordinates.")
            raise bad_value("@%Coordinate type", value, expected)

    def _named_vector(self, text: str) -> tuple[str, Floats]:
        parts = _POINT.fullmatch(" ".join(text.split()))
        if parts is None:
            raise bad_value(tr("The line"), text, tr("Write a name and three coordinates."))
        return parts[1], files.numbers(parts.groups()[1:], 3, parts[1]) * self._unit_m

    def _position(self, text: str) -> str:
        name, xyz_m = self._named_vector(text)
        self._positions_m.setdefault(name, files.on_earth(xyz_m, name))
        return name

    def _take(self, kind: str) -> tuple[int, str] | None:
        if not (self._lines and self._lines[0][1].startswith(kind)):
            return None
        line, text = self._lines.popleft()
        return line, text[2:]

    def _baseline(self, reference: str) -> None:
        rover, cofactors = self._take("@-"), self._take("@=")
        origin = self._position(reference)
        if rover is None:
            raise Fault(tr("A baseline needs the records @+, @- and @=, in that order."))
        with self._source.at(rover[0]):
            target, vector_m = self._named_vector(rover[1])
            row = {**baseline_row(origin, target), **self._source.origin(rover[0])}
            self._positions_m.setdefault(target, self._positions_m[origin] + vector_m)
            if cofactors is None:
                files.add_without_covariance(self._survey, row, vector_m)
                return
            with self._source.at(cofactors[0]):
                cells = cofactors[1].split()
                upper = files.numbers(cells, 7, "@=")[1:]
                m0_m = positive(cells[0], "m0") * self._unit_m
                add_baselines(self._survey, [row], [vector_m], m0_m**2 * symmetric(*upper))


def read(source: Source, survey: Survey) -> None:
    _Reader(source, survey).read()


FORMAT = Format(translatable("Leica SKI-ASCII"), recognises, read)
