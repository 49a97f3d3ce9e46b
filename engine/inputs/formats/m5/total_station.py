"""The M5 records of a Zeiss Elta, a Trimble 3300 or a Trimble M3."""

from __future__ import annotations

import re

from ....i18n import tr
from ..books.columns import cell
from ..books.field_book import FieldBook
from ..books.records import Position, Sighting
from ..books.units import zenith_of
from ..source import station_name, whole
from ..survey import Survey
from .records import Record

CODE_WIDTH, NAME_WIDTH = 5, 12
M3_COLUMNS, ELTA_COLUMNS = (10, 15), (19, 7)  # where the code and the name begin
STATION = "S"
MEASURES = ("Hz", "V1", "V2", "V3", "V4", "SD", "D", "HD")
COORDINATES = ("X", "Y", "Z", "x", "y", "z", "n", "e", "N")
OFFSETS = ("Tv", "Th", "Tl", "Tr", "Ts")  # the sighting that follows is of the prism
RESIDUALS = ("vy", "vx", "vz", "dy", "dx", "dz", "dl", "dq", "dr", "sy", "sx", "sz")
SETTINGS = ("", "INPUT", "PR", "DR")  # texts that do not begin another program

# In any language; EL STAT only finds the height of a station.
_STATIONING = re.compile(r"^(?!EL\b).*STAT|OR\.COOR|RESECT", re.IGNORECASE)


class TotalStation:
    def __init__(self, book: FieldBook, survey: Survey, records: list[Record]) -> None:
        self._book, self._survey = book, survey
        is_full = any(each.information[-1] != " " for each in records if not each.is_text)
        self._code_at, self._name_at = M3_COLUMNS if is_full else ELTA_COLUMNS
        # While a station is being set up: its sightings come before its name and orientation.
        self._stationing: list[Sighting] | None = None
        self._station: tuple[str, int, Position] | None = None
        self._turn_deg: float | None = None
        self._has_inst_h = False
        self._offset = ""  # the point whose next sighting is beside it

    def add(self, record: Record) -> None:
        if record.has("Om") and self._stationing is None:
            self._survey.leave_out("Om", record.line)
        elif record.has("Om"):
            self._turn_deg = record.angle_deg("Om")
        if record.is_text:
            self._add_text(record)
        else:
            self._add_point(record)

    def end_stationing(self) -> None:
        sightings, self._stationing = self._stationing, None
        if sightings is None or not (sightings or self._station):
            return
        book = self._book
        if self._station:
            book.set_up(*self._station)
        else:
            book.set_up("", sightings[0].line)
        for each in sightings:
            if each.direction_deg is not None:
                each.direction_deg += self._turn_deg or 0.0
            each.has_heights = self._has_inst_h and each.slope_m is not None
            book.sight(each)
        if self._turn_deg is None:
            book.begin_set(book.setups[-1].line)

    def _add_text(self, record: Record) -> None:
        text = cell(record.information, 0)
        if text not in SETTINGS:
            self.end_stationing()
        if _STATIONING.search(text):
            self._stationing, self._station, self._turn_deg = [], None, None
            self._has_inst_h = False
        elif record.has("21") and record.has("22"):
            self._code_at, self._name_at = (whole(record.values[n][0], n) - 1 for n in ("21", "22"))
        elif not record.has("th", "ih", "Om"):
            self._survey.pass_over(record.kind)
        self._set_heights(record)

    def _set_heights(self, record: Record) -> None:
        self._book.set_heights(record.length_m("ih"), record.length_m("th"))
        self._has_inst_h |= record.has("ih")

    def _add_point(self, record: Record) -> None:
        book, text = self._book, record.information
        code = cell(text, self._code_at, self._code_at + CODE_WIDTH)
        name = cell(text, self._name_at, self._name_at + NAME_WIDTH)
        if self._station and self._turn_deg is not None and code != STATION:
            self.end_stationing()  # it is complete, though no other program has begun
        self._set_heights(record)
        if record.has(*MEASURES):
            self._sight(record, station_name(name, tr("The point")), code)
        elif record.has(*COORDINATES):
            self._place(station_name(name, tr("The point")), code, _position(record), record.line)
        elif record.has(*OFFSETS):
            self._offset = name
        elif record.has(*RESIDUALS):
            self._survey.computed(next(iter(record.values)))
        elif record.has("ih") and code == STATION:
            book.points.name(station_name(name, tr("The point")), record.line)
        elif not record.has("th", "ih", "Om"):
            self._survey.leave_out(" ".join([record.kind, *record.values]), record.line)

    def _sight(self, record: Record, name: str, code: str) -> None:
        each = Sighting(name, record.line, record.angle_deg("Hz"), record.angle_deg("V1"))
        for label in filter(record.has, ("V2", "V3", "V4")):
            each.zenith_deg = zenith_of(record.angle_deg(label))
        each.slope_m, each.distance_m = record.length_m("SD", "D"), record.length_m("HD", "E")
        each.dh_m = record.length_m("h")
        if name == self._offset:
            self._book.switch_off_offset(each)
        self._offset = ""
        if self._stationing is not None:
            each.target_h_m = self._book.target_h_m
            self._stationing.append(each)
        else:
            each.code = code
            self._book.sight(each)

    def _place(self, name: str, code: str, position: Position, line: int) -> None:
        book = self._book
        if self._stationing is not None and code == STATION:
            self._station = name, line, position
        elif self._stationing is not None:
            book.points.give(name, line, position)
        elif book.last and (book.last.target, book.last.line) == (name, line - 1):
            book.store(book.last, position)
            book.points.compute(name, line, position)  # of an offset point too
        elif code == STATION and position.plan_m is None and book.setups:  # the station's height
            book.place_station(book.setups[-1].position._replace(height_m=position.height_m))
        elif code == STATION:
            book.set_up(name, line, position)
        else:
            book.points.compute(name, line, position)
            book.points.name(name, line, code)


def _position(record: Record) -> Position:
    east_m, north_m = record.length_m("Y", "y", "e", "E"), record.length_m("X", "x", "n", "N")
    return Position(east_m, north_m, record.length_m("Z", "z"))
