"""RW5's base (BP), positions (GPS) and vectors (G1 to G3), which are in metres in any job."""

from __future__ import annotations

import re

import numpy as np

from ....arrays import Floats
from ....i18n import tr
from ..books.field_book import FieldBook
from ..books.vectors import Vector, add_vector, switch_off_unfixed
from ..source import Fault, Source, number, packed_deg
from ..survey import Survey, in_line
from ..vector_files import geocentric_m
from .records import Record

KINDS = ("BP", "GPS", "G1", "G2", "G3")
COVARIANCE = ("VX", "XY", "XZ", "VY", "YZ", "VZ")

_UNFIXED = re.compile(r"STATUS: *(FLOAT|AUTO|DGPS|SBAS|WAAS)")


class Gnss:
    def __init__(self, book: FieldBook, source: Source, survey: Survey) -> None:
        self._book, self._source, self._survey = book, source, survey
        self._base_heights_m: dict[str, float] = {}
        self._position: tuple[str, int, Floats] | None = None  # the latest, until its vector comes
        self._vector: Vector | None = None
        self._terms: dict[str, float] = {}

    def add(self, record: Record) -> None:
        if record.kind in ("G2", "G3"):
            if self._vector is None or record.fields.keys() & self._terms.keys():
                raise Fault(tr("{kind} does not follow its vector (G1).", kind=record.kind))
            self._terms.update(
                {label: number(text, label) for label, text in record.fields.items()}
            )
        elif record.kind == "G1":
            self._end_vector()
            self._begin_vector(record)
        else:
            self.finish()
            (self._add_base if record.kind == "BP" else self._add_position)(record)

    def take_note(self, text: str) -> None:
        if self._vector and self._vector.is_used and _UNFIXED.search(text):
            switch_off_unfixed(self._vector, self._survey)

    def finish(self) -> None:
        self._end_vector()
        if self._position:
            name, line, mark_m = self._position
            self._book.points.geocentric_m.setdefault(name, mark_m)
            self._survey.no_vector(name, line)
        self._position = None

    def _add_base(self, record: Record) -> None:
        """EL is the height of the point that the vectors start from, which AT names."""
        name, point = record.name("PN"), record.fields.get("AT", "")
        height_m, offset_m = (number(record.fields.get(f, ""), f, 0.0) for f in ("AG", "PA"))
        height_m += 0.0 if point == "ARP" else offset_m
        if height_m and (point != "APC" or record.units.unit_m != 1):
            self._survey.tally(
                tr(
                    "The file does not make the antenna height of these bases certain. Check the "
                    "height that was taken off."
                ),
                in_line(f"{name}: {height_m:.4f} m", record.line),
            )
        self._base_heights_m[name] = height_m
        self._book.points.geocentric_m[name] = _mark_m(record, height_m)
        self._book.points.name(name, record.line, *record.labels)

    def _add_position(self, record: Record) -> None:
        mark_m = _mark_m(record, self._book.target_h_m or 0.0)
        self._position = record.name("PN"), record.line, mark_m
        self._book.points.name(record.name("PN"), record.line, *record.labels)

    def _begin_vector(self, record: Record) -> None:
        base, rover = record.name("BP"), record.name("PN")
        vector_m = np.array([number(record.fields.get(f, ""), f) for f in ("DX", "DY", "DZ")])
        if base not in self._base_heights_m:
            raise Fault(tr("No BP record gives the antenna height of the base {name}.", name=base))
        if self._book.target_h_m is None:
            self._survey.tally(
                tr("No LS record gives the rover's antenna height, so it was taken as 0."),
                in_line(rover, record.line),
            )
        heights_m = self._base_heights_m[base], self._book.target_h_m or 0.0
        self._vector = Vector(base, rover, record.line, vector_m, (), *heights_m)
        if self._position and self._position[0] == rover:
            self._vector.stored_m, self._position = self._position[2], None

    def _end_vector(self) -> None:
        vector, terms, self._vector, self._terms = self._vector, self._terms, None, {}
        if vector is None:
            return
        with self._source.at(vector.line):
            has_had = bool(self._survey.baselines) and "cxx" in self._survey.baselines[-1]
            if (terms or has_had) and terms.keys() != set(COVARIANCE):
                raise Fault(tr("The vector lacks its variances (G2) or its covariances (G3)."))
            vector.covariance_m2 = [terms[label] for label in COVARIANCE if terms]
            add_vector(vector, self._book.points, self._source, self._survey)


def _mark_m(record: Record, antenna_h_m: float) -> Floats:
    lat_deg, lon_deg = (packed_deg(record.fields.get(f, ""), f) for f in ("LA", "LN"))
    height_m = number(record.fields.get("EL", ""), "EL") - antenna_h_m
    return geocentric_m(lat_deg, lon_deg, height_m, record.name("PN"))
