"""Topcon GTS-7, and South's dialect of it: a keyword, then values separated by commas."""

from __future__ import annotations

import re
from dataclasses import replace

from ...i18n import tr, translatable
from .books.field_book import FieldBook
from .books.records import Backsight, Position, Sighting
from .books.units import Circle, Units, unstated_foot_m
from .registry import Format
from .source import Fault, Source, chosen, station_name
from .survey import Survey

CIRCLES = {"D": Circle.PACKED, "G": Circle.GON, "M": Circle.MIL}
TARGETS = ("BS", "FS", "SS", "RES_OBS")
MEASURES = {"HV": 2, "SD": 3, "HD": 3}  # and how many values each has
NO_MEASUREMENT = {"JOB", "DATE", "NAME", "INST", "SCALE", "ATMOS", "TEMP", "NOTE", "CTL", "MLM"}
NO_MEASUREMENT |= {"PTL_OFF", "GTS-700"}

_TELLING = re.compile(r"^(UNITS[ \t]+[A-Z]+ *,|STN[ \t]+[^,\n]+,)", re.MULTILINE)
_KNOWN = re.compile(r"^(JOB|INST|XYZ|BKB|BS|FS|SS|HV|SD|HD)[ \t]+\S", re.MULTILINE)


class Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey, self._book = source, survey, FieldBook(source, survey)
        self._units, self._has_units = Units(Circle.PACKED), False
        self._named = ("", "", 0)  # the keyword, point and line of the last record to name one
        self._target: Sighting | None = None  # as its header gives it
        self._measured: Sighting | None = None
        self._resection: list[Sighting] = []  # it comes before its station
        self._backsight = ""

    def read(self) -> None:
        lines = self._source.whole_lines(lambda text: text.split()[0] in NO_MEASUREMENT)
        for line, text in lines:
            keyword, *rest = text.split(None, 1)
            with self._source.at(line):
                self._read_record(keyword.upper(), "".join(rest).split(","), line)
        self._end_target()
        for sighting in self._resection:
            self._survey.leave_out("RES_OBS", sighting.line)
        if not self._has_units:
            self._survey.assume_units(self._source, tr("metres and DDD.MMSS"))
        self._book.finish()

    def _read_record(self, keyword: str, cells: list[str], line: int) -> None:
        book, units = self._book, self._units
        if keyword in MEASURES and len(cells) < MEASURES[keyword]:
            raise Fault(tr("{kind} needs {count} values.", kind=keyword, count=MEASURES[keyword]))
        first, second, third = (text.strip() for text in [*cells, "", ""][:3])
        if keyword in ("STN", "BKB", *TARGETS):
            self._end_target()
            self._named = keyword, first, line
        if keyword == "UNITS":
            is_in_feet = chosen({"M": False, "F": True}, first[:1], tr("The unit of length"))
            circle = chosen(CIRCLES, second[:1], tr("The unit of angle"))
            self._units = Units(circle, unstated_foot_m(self._survey) if is_in_feet else 1.0)
            self._has_units = True
        elif keyword == "STN":
            self._set_up(station_name(first, "STN"), second, third, line)
        elif keyword == "BKB":
            azimuth_deg, circle_deg = (units.angle_deg(text, "BKB") for text in (second, third))
            book.orient(Backsight(first, line, circle_deg, azimuth_deg))
            self._backsight = first
        elif keyword in TARGETS:
            book.set_heights(None, units.length_m(second, tr("The target height")))
            self._target = Sighting(first, line, target_h_m=book.target_h_m, code=third)
        elif keyword in MEASURES:
            self._measure(keyword, first, second, third, line)
        elif keyword == "XYZ":
            self._place(Position(*(units.length_m(t, "XYZ") for t in (first, second, third))), line)
        elif keyword == "OFFSET" and self._measured:
            if any(units.length_m(text, "OFFSET") for text in (first, second, third)):
                book.switch_off_offset(self._measured)
        elif keyword in NO_MEASUREMENT or line == 1:
            self._survey.pass_over(keyword)
        else:
            self._survey.leave_out(keyword, line)

    def _set_up(self, name: str, height: str, code: str, line: int) -> None:
        self._book.set_up(name, line, code=code)
        self._book.inst_h_m = self._units.length_m(height, tr("The instrument height"))
        resection, self._resection, self._backsight = self._resection, [], ""
        for sighting in resection:
            self._book.sight(sighting)
        self._book.begin_set(line)  # the circle was oriented after them

    def _end_target(self) -> None:
        if self._target and not self._measured and self._named[0] != "BS":
            self._survey.leave_out(self._named[0], self._target.line)
        self._target = self._measured = None

    def _measure(self, keyword: str, first: str, second: str, third: str, line: int) -> None:
        if self._target is None or (self._measured and self._named[0] in ("FS", "SS")):
            raise Fault(tr("{kind} does not follow a record that names its target.", kind=keyword))
        units, kind = self._units, self._named[0]
        each = self._measured = replace(self._target, line=line)
        each.direction_deg = units.angle_deg(first, tr("The horizontal angle"))
        if keyword == "HD":
            each.distance_m, each.rise_m = (units.length_m(text, "HD") for text in (second, third))
        else:
            each.zenith_deg = units.angle_deg(second, tr("The vertical angle"))
            each.slope_m = units.length_m(third, tr("The distance")) if keyword == "SD" else None
        if kind == "RES_OBS":
            self._resection.append(each)
            return
        if kind == "BS":
            last = self._book.last
            if each.target != self._backsight and last and not last.is_backsight:
                self._book.begin_set(line)
            each.is_backsight, self._backsight = True, each.target
        self._book.sight(each)

    def _place(self, position: Position, line: int) -> None:
        """XYZ belongs to the record before it."""
        (keyword, name, _), book = self._named, self._book
        if not name:
            self._survey.leave_out("XYZ", line)
        elif keyword == "STN":
            book.place_station(position)
        elif self._measured and keyword in ("FS", "SS"):
            book.store(self._measured, position)
        elif keyword in ("FS", "SS"):
            book.points.compute(name, line, position)
            book.points.name(name, line, self._target.code if self._target else "")
            self._target = self._target if self._measured else None
        else:
            book.points.give(name, line, position)


def recognises(source: Source) -> bool:
    head = source.head.replace("\r", "\n")
    return bool(_TELLING.search(head) and _KNOWN.search(head))


FORMAT = Format(
    translatable("Topcon GTS-7 and South"),
    recognises,
    lambda source, survey: Reader(source, survey).read(),
)
