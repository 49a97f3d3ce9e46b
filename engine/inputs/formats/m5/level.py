"""A DiNi level's M5 records, in English or German."""

from __future__ import annotations

import math
import re

from ..books.columns import cell
from ..books.level_book import BACKS, FORES, LevelBook, Reading, Staff
from ..survey import Survey
from .records import Record

BACK, FORE, SIDE, LONE = ("Rb", "Lr"), ("Rf", "Lv"), ("Rz", "Lz"), ("R", "L")
READINGS = (*BACK, *FORE, *SIDE, *LONE)
SUMS = ("Sh", "dz", "Db", "Df", "Sr", "Sv")
REPEATED = "##"

_START = re.compile(r"Start-Line|Zugbeginn|Zuganfang", re.IGNORECASE)
_METHOD = re.compile(r"\ba?([BFRV]{4}|[BFRV]{2})\b")


class Level:
    def __init__(self, book: LevelBook, survey: Survey) -> None:
        self._book, self._survey = book, survey
        self._repeated: dict[Reading, Staff] = {}

    def add(self, record: Record) -> None:
        book, name = self._book, cell(record.information, 0, 8)
        is_repeated = REPEATED in record.information
        if not is_repeated:
            self.end_repeats()
        if record.is_text and _START.search(record.information):
            method = _METHOD.search(record.information)
            book.begin_line(reads_twice=len(method[1]) == 4 if method else None)
        elif record.has(*BACK, *FORE):
            self._add_reading(record, name, is_repeated)
        elif is_repeated:
            self._survey.switched_off(name, record.line)
        elif record.has(*READINGS):
            (book.read_side if record.has(*SIDE) else book.leave_out)(_staff(record, name))
        elif record.is_text:
            self._survey.pass_over(record.kind)
        elif record.has(*SUMS) or record.kind == "KD2":
            self._survey.computed(record.kind)
        elif record.has("Z"):
            book.take_height(name, record.length_m("Z"))
        else:
            self._survey.leave_out(" ".join([record.kind, *record.values]), record.line)

    def end_repeats(self) -> None:
        if self._repeated:
            self._book.cancel(self._repeated, min(staff.line for staff in self._repeated.values()))
        self._repeated = {}

    def _add_reading(self, record: Record, name: str, is_repeated: bool) -> None:
        """The two readings of one staff have the same label."""
        first, second = BACKS if record.has(*BACK) else FORES
        earlier = self._repeated if is_repeated else self._book.open_readings
        is_second = first in earlier and earlier[first].name == name and second not in earlier
        kind = second if is_second and self._book.reads_twice is not False else first
        if not is_repeated:
            self._book.read(kind, _staff(record, name))
            if record.has("Z") and self._book.reads_twice is False:
                self._book.take_height(name, record.length_m("Z"))
            return
        if kind in earlier:
            self.end_repeats()
        self._repeated[kind] = _staff(record, name)


def _staff(record: Record, name: str) -> Staff:
    reading_m, distance_m = record.length_m(*READINGS), record.length_m("HD", "E")
    code = cell(record.information, 8, 13).strip("#")
    reading_m = math.nan if reading_m is None else reading_m
    return Staff(name, reading_m, abs(distance_m or math.nan), record.line, code)
