"""Carlson and TDS RW5, from total stations and GNSS receivers."""

from __future__ import annotations

import re

from ....i18n import tr, translatable
from ..books.field_book import FieldBook
from ..books.records import Backsight, Sighting
from ..books.units import FOOT_M, US_FOOT_M, Circle, Units, zenith_of
from ..registry import Format
from ..source import Fault, Source, bad_value, chosen, number
from ..survey import Survey
from .gnss import KINDS, Gnss
from .records import NOTE, Record, read_record

LENGTHS = {"0": FOOT_M, "1": 1.0, "2": US_FOOT_M}
CIRCLES = {"0": Circle.PACKED, "1": Circle.GON}
FACES = {"SS": None, "TR": None, "BD": 1, "FD": 1, "BR": 2, "FR": 2}
# The circle reads that of the backsight, plus the first of these, plus the second times the angle.
TURNED = {"AL": (0, -1), "DR": (180, 1), "DL": (180, -1)}
SIGHTING_FIELDS = {"OP", "FP", "AR", "AZ", "BR", "ZE", "VA", "CE", "SD", "HD", "FE", *TURNED}
NO_MEASUREMENT = ("JB", "G0", "G4", "GT", "OF", "CS", "ES", "EQ", "AH", "FC", "AT", "DE", "CV")

_START = re.compile(r"^(--)?(JB,NM|MO,AD\d)|^(OC|BK|SS|TR),OP|^GPS,PN", re.MULTILINE)
_BEARING = re.compile(r"([NS])\s*([\d.]+)\s*([EW])")


class Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey, self._book = source, survey, FieldBook(source, survey)
        self._gnss = Gnss(self._book, source, survey)
        self._units, self._has_units = Units(Circle.PACKED), False
        self._zero_deg = 0.0  # the azimuth of the file's zero
        self._noted_target_h_m: float | None = None  # of the sightings that are commented out

    def read(self) -> None:
        lines = self._source.whole_lines(lambda text: NOTE in text)
        has_mode = any(text.startswith("MO,") for _, text in lines)
        for line, text in lines:
            record = read_record(line, text, self._units)
            with self._source.at(line):
                if not text.lstrip().startswith(NOTE) or (record.kind == "MO" and not has_mode):
                    self._read_record(record)
                else:
                    self._read_note(record, text)
        self._gnss.finish()
        if not self._has_units:
            self._survey.assume_units(self._source, tr("metres and DDD.MMSS"))
        self._book.finish()

    def _read_record(self, record: Record) -> None:
        book, kind, line = self._book, record.kind, record.line
        if kind == "MO":
            self._read_mode(record)
        elif kind == "OC":
            book.set_up(record.name("OP"), line, record.position())
            book.points.name(record.name("OP"), line, *record.labels)
        elif kind in ("SP", "AP", "GS"):
            keep = book.points.give if kind == "SP" else book.points.compute
            keep(record.name("PN"), line, record.position())
            book.points.name(record.name("PN"), line, *record.labels)
        elif kind == "LS":
            record.refuse_other_fields({"HI", "HR"})
            book.set_heights(record.length_m("HI"), record.length_m("HR"))
            self._noted_target_h_m = None
        elif kind == "BK":
            book.stand_on(record.name("OP"), line)
            back = record.fields.get("BP", "")
            book.orient(Backsight(back, line, record.angle_deg("BC"), self._azimuth(record, "BS")))
        elif kind in FACES:
            book.stand_on(record.name("OP"), line)
            book.sight(self._sighting(record))
        elif kind in KINDS:
            self._gnss.add(record)
        elif kind in NO_MEASUREMENT:
            self._survey.pass_over(kind)
        else:
            self._survey.leave_out(kind, line)

    def _read_note(self, record: Record, text: str) -> None:
        """A record that was replaced is commented out. So is the grid position of a GNSS point."""
        self._gnss.take_note(text)
        try:
            if record.kind == "GS":
                self._read_record(record)
            elif record.kind == "LS":
                self._noted_target_h_m = record.length_m("HR")
            elif record.kind in FACES and record.name("OP") == self._book.station:
                each = self._sighting(record)
                each.target_h_m, each.is_used = self._noted_target_h_m, False
                self._book.sight(each)
                self._book.switch_off(each)
            else:
                self._survey.pass_over(NOTE)
        except Fault:  # a note need not be a sound record
            self._survey.pass_over(NOTE)

    def _read_mode(self, record: Record) -> None:
        fields = record.fields
        self._has_units = True
        self._units.unit_m = chosen(LENGTHS, fields.get("UN", ""), "UN")
        self._units.circle = chosen(CIRCLES, fields.get("AU", "0"), "AU")
        self._zero_deg = chosen({"0": 0.0, "1": 180.0}, fields.get("AD", "0"), "AD")
        if number(fields.get("EO", ""), "EO", 0.0):
            self._book.not_applied(f"EO{fields['EO']}", record.line)

    def _azimuth(self, record: Record, label: str) -> float | None:
        azimuth_deg = record.angle_deg(label)
        return None if azimuth_deg is None else azimuth_deg + self._zero_deg

    def _sighting(self, record: Record) -> Sighting:
        record.refuse_other_fields(SIGHTING_FIELDS)
        each = Sighting(
            record.name("FP"), record.line, record.angle_deg("AR"), record.angle_deg("ZE")
        )
        each.face, each.is_backsight = FACES[record.kind], record.kind == "BD"
        each.code, each.description = record.labels
        each.slope_m, each.distance_m, each.dh_m = map(record.length_m, ("SD", "HD", "CE"))
        each.azimuth_deg = (
            self._bearing(record) if "BR" in record.fields else self._azimuth(record, "AZ")
        )
        if record.fields.get("VA"):
            each.zenith_deg = zenith_of(record.angle_deg("VA"), each.face)
        back = self._book.setups[-1].backsight
        for label, (start_deg, sense) in TURNED.items():
            if (angle_deg := record.angle_deg(label)) is not None:
                circle_deg = back.circle_deg or 0.0 if back else 0.0
                each.direction_deg = circle_deg + start_deg + sense * angle_deg
        return each

    def _bearing(self, record: Record) -> float:
        parts = _BEARING.fullmatch(record.fields["BR"])
        if parts is None:
            raise bad_value("BR", record.fields["BR"], tr("Write a bearing such as N45.3000E."))
        angle_deg = self._units.angle_deg(parts[2], "BR") or 0.0
        from_north_deg = angle_deg if parts[1] == "N" else 180 - angle_deg
        return from_north_deg if parts[3] == "E" else 360 - from_north_deg


FORMAT = Format(
    translatable("Carlson and TDS RW5"),
    lambda source: _START.search(source.head.replace("\r", "\n")) is not None,
    lambda source, survey: Reader(source, survey).read(),
)
