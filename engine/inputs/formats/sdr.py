"""Sokkia SDR33 and SDR2x: fixed columns, after two digits of type and two letters of origin."""

from __future__ import annotations

import re
from itertools import takewhile

from ...i18n import tr, translatable
from .books.columns import cell, in_bytes
from .books.field_book import FieldBook
from .books.records import Backsight, Position, Sighting
from .books.units import FOOT_M, US_FOOT_M, Circle, Units, unstated_foot_m, zenith_of
from .registry import Format
from .source import Fault, Source, chosen, station_name, whole
from .survey import Survey

CIRCLES = {"1": Circle.DEGREES, "2": Circle.GON, "3": Circle.MIL}
NOTED_UNITS = {"1": 1.0, "2": FOOT_M, "3": US_FOOT_M}
NOTE_WITHIN_LINES = 12  # of its header
YES = {"1": False, "2": True}
FACES = {"F1": 1, "F2": 2, "MD": None}
# For each type, how many names and numbers it begins with.
LAYOUTS = {"02": (1, 4), "03": (0, 1), "07": (2, 2), "08": (1, 3), "09": (2, 3), "11": (2, 3)}
NO_MEASUREMENT = {"04", "05", "06", "10", "13", *map(str, range(28, 50))}  # from 28 on, road design

_HEADER = re.compile(r"^[\s\x02]*00[A-Z]{2}SDR ?[23]", re.MULTILINE)
# After the serial number, the mounting and the vertical angle. Long names push them to the right.
_INSTRUMENT = re.compile(r".{43,49}?[\d ]{6}[123 ](?P<vertical>[12 ])")


class Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey, self._book = source, survey, FieldBook(source, survey)
        self._units: Units | None = None
        self._name_width, self._number_width = 16, 16
        self._is_east_first = self._is_from_horizon = self._corrects_atmosphere = False
        self._bad_count = 0  # of the observations still to come in a set that is marked bad
        self._raw_targets: set[str] = set()

    def read(self) -> None:
        lines = self._source.whole_lines(_is_whole)
        for place, (line, text) in enumerate(lines):
            text = text.lstrip("\x02")
            with self._source.at(line):
                if text.startswith("00"):
                    self._read_header(
                        text, [text for _, text in lines[place + 1 : place + NOTE_WITHIN_LINES]]
                    )
                elif text.strip() and not text.startswith("\x03"):
                    self._read_record(text, line)
            if self._units is None and text.startswith("00"):
                self._source.refuse_if_faulty()
        self._book.finish()

    def _read_header(self, text: str, following: list[str]) -> None:
        self._name_width, self._number_width = (16, 16) if "SDR33" in text[:12] else (4, 10)
        flags = text.rstrip()[-6:]
        if not (len(text.rstrip()) > 40 and flags.isdigit()):
            raise Fault(tr("The header does not end in the six digits that give the units."))
        is_in_feet = chosen(YES, flags[1], tr("The unit of length"))
        own = takewhile(lambda each: not each.lstrip("\x02").startswith("00"), following)
        noted = [each[4:5] for each in own if each.startswith("13DU")]
        unit_m = chosen(NOTED_UNITS, noted[0], "13DU") if noted else 1.0
        if noted and is_in_feet == (unit_m == 1):
            raise Fault(tr("The header and the note 13DU give different units of length."))
        if is_in_feet and not noted:
            unit_m = unstated_foot_m(self._survey)
        self._is_east_first = chosen(YES, flags[4], tr("The order of the coordinates"))
        chosen({"1": True}, flags[5], tr("The sense of the angles"))
        self._units = Units(chosen(CIRCLES, flags[0], tr("The unit of angle")), unit_m)

    def _read_record(self, text: str, line: int) -> None:
        kind, book = text[:2], self._book
        if self._units is None:
            self._survey.leave_out(text[:4], line)
        elif kind in LAYOUTS:
            self._read_values(self._units, kind, text, line)
        elif kind == "01":
            self._read_instrument(text, line)
        elif kind == "12" and self._name_width == 16:
            book.stand_on(cell(text, 4, 20), line)
            book.begin_set(line)
            self._bad_count = whole(text[20:23], tr("The count")) if text[26:27] == "2" else 0
        elif kind in NO_MEASUREMENT or kind == "12":
            if kind == "10":
                self._corrects_atmosphere = text[22:23] == "2"
            elif kind == "05" and self._corrects_atmosphere:
                book.not_applied(tr("pressure and temperature"), line)
            self._survey.pass_over(text[:4])
        else:
            self._survey.leave_out(text[:4], line)

    def _read_instrument(self, text: str, line: int) -> None:
        found = _INSTRUMENT.match(text.ljust(51))
        if found is None:
            raise Fault(tr("The instrument record does not say how vertical angles are measured."))
        self._is_from_horizon = found["vertical"] == "2"
        if re.search("[1-9]", text[found.end() :]):
            self._book.not_applied(tr("prism constant or EDM offset"), line)

    def _cells(self, kind: str, text: str) -> tuple[list[str], list[str], str]:
        """The names, the numbers and the code."""
        (names, numbers), end, cells = LAYOUTS[kind], 4, []
        wide = in_bytes(text)
        if len(text) % 16 != 4 or len(wide) % 16 == 4:  # else it was padded by characters
            text = wide
        for width in [self._name_width] * names + [self._number_width] * numbers:
            cells.append(cell(text, end, end + width))
            end += width
        return cells[:names], cells[names:], cell(text, end)

    def _read_values(self, units: Units, kind: str, text: str, line: int) -> None:
        book, origin = self._book, text[2:4]
        names, numbers, code = self._cells(kind, text)
        if kind == "03":
            book.set_heights(None, units.length_m(numbers[0], tr("The target height")))
            return
        name = station_name(names[0], tr("The point"))
        if kind == "02":
            book.set_up(name, line, self._position(units, numbers), code)
            book.inst_h_m = units.length_m(numbers[3], tr("The instrument height"))
            self._raw_targets, self._bad_count = set(), 0
        elif kind == "08":
            self._add_position(name, line, origin, self._position(units, numbers))
            book.points.name(name, line, code)
        elif kind == "07":
            azimuth_deg, circle_deg = (units.angle_deg(n, tr("The backsight")) for n in numbers)
            book.stand_on(name, line)
            book.orient(Backsight(names[1], line, circle_deg, azimuth_deg))
        elif kind == "09" and origin in FACES:
            book.stand_on(name, line)
            self._add_raw(self._polar(units, names[1], numbers, line, code), FACES[origin])
        elif kind == "11" and origin == "KI" and numbers[0] and not numbers[1]:
            azimuth_deg = units.angle_deg(numbers[0], tr("The azimuth"))
            book.key_in_azimuth(name, names[1], azimuth_deg or 0.0, line)
        elif origin in ("KI", "IN") or (name == book.station and names[1] in self._raw_targets):
            self._survey.computed(text[:4])
        elif kind == "11" or origin == "MC":
            book.stand_on(name, line)
            book.sight(self._reduced(units, kind, names[1], numbers, line, code))
        else:
            self._survey.leave_out(text[:4], line)

    def _position(self, units: Units, numbers: list[str]) -> Position:
        position = Position(*(units.length_m(text, tr("A coordinate")) for text in numbers[:3]))
        return position if self._is_east_first else position.swapped()

    def _add_position(self, name: str, line: int, origin: str, position: Position) -> None:
        last = self._book.last
        if origin != "TP":
            self._book.points.give(name, line, position)
        elif last and last.target == name and last.line == line - 1:
            self._book.store(last, position)
        else:
            self._book.points.compute(name, line, position)

    def _polar(self, units: Units, name: str, texts: list[str], line: int, code: str) -> Sighting:
        slope_m = units.length_m(texts[0], tr("The distance"))
        zenith_deg = units.angle_deg(texts[1], tr("The vertical angle"))
        direction_deg = units.angle_deg(texts[2], tr("The horizontal angle"))
        return Sighting(name, line, direction_deg, zenith_deg, slope_m, code=code)

    def _add_raw(self, sighting: Sighting, face: int | None) -> None:
        sighting.face = face
        if self._is_from_horizon:
            sighting.zenith_deg = zenith_of(sighting.zenith_deg, face)
        if self._bad_count:
            self._bad_count -= 1
            self._book.switch_off(sighting)
        self._raw_targets.add(sighting.target)
        self._book.sight(sighting)

    def _reduced(
        self, units: Units, kind: str, name: str, texts: list[str], line: int, code: str
    ) -> Sighting:
        """Both kinds hold an azimuth, and run from mark to mark."""
        if kind == "09":
            each = self._polar(units, name, texts, line, code)
            each.direction_deg, each.azimuth_deg = None, each.direction_deg
        else:
            each = Sighting(name, line, code=code)
            each.azimuth_deg = units.angle_deg(texts[0], tr("The azimuth"))
            each.distance_m, each.rise_m = (
                units.length_m(t, tr("The distance")) for t in texts[1:]
            )
        each.inst_h_m = each.target_h_m = 0.0
        return each


def _is_whole(text: str) -> bool:
    """The end mark, a note, or a line as long as its numbers are in SDR33."""
    names, numbers = LAYOUTS.get(text[:2], (0, 0))
    return len(text) >= 4 + 16 * (names + numbers) or text.startswith("\x03")


FORMAT = Format(
    translatable("Sokkia SDR33 and SDR2x"),
    lambda source: _HEADER.search(source.head[:2000]) is not None,
    lambda source, survey: Reader(source, survey).read(),
)
