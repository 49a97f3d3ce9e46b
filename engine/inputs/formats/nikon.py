"""Nikon RAW, as Nikon, Spectra, Trimble M3 and Ruide instruments write it."""

from __future__ import annotations

import re
from statistics import fmean

from ...i18n import tr, translatable
from .books.field_book import FieldBook
from .books.records import Backsight, Position, Sighting, within
from .books.units import FOOT_M, US_FOOT_M, Circle, Units, unstated_foot_m, zenith_of
from .registry import Format
from .source import Fault, Source, chosen, station_name
from .survey import Survey, in_line

CIRCLES = {
    "DDDMMSS": Circle.PACKED,
    **dict.fromkeys(("Gons", "Gon", "Grads"), Circle.GON),
    **dict.fromkeys(("Mils", "Mil", "Mil6400"), Circle.MIL),
    **dict.fromkeys(("Dec.Degrees", "Degrees"), Circle.DEGREES),
}
FROM_HORIZON = {"Zenith": False, "Horizon": True, "Horizontal": True, "Compass": True}
GIVEN, COMPUTED = ("UP", "MP", "MC"), ("CC", "RE")
SIGHTINGS = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}  # and where the target height is
SAME_WITHIN_DEG = 0.05

_START = re.compile(r"^CO,\s*(\w+ RAW data|Dist Units:)", re.IGNORECASE | re.MULTILINE)
_INSTRUMENT_HEIGHT = re.compile(r"^TI .*\bih +(-?[\d.]+)")
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


class Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey, self._book = source, survey, FieldBook(source, survey)
        self._units, self._stated = Units(Circle.PACKED), set[str]()
        self._is_east_first = self._is_from_horizon = self._has_four_decimals = False
        self._zero_deg = 0.0  # the azimuth of the file's zero
        self._holds_azimuths: bool | None = None
        self._faces: list[Sighting] = []  # the F1 and F2 records of the set-up

    def read(self) -> None:
        for line, text in self._source.whole_lines(_is_whole):
            with self._source.at(line):
                self._read_record([cell.strip() for cell in text.split(",")], line)
        self._orient_faces()
        if not {"dist units", "angle units"} <= self._stated:
            self._survey.assume_units(self._source, tr("metres and DDD.MMSS"))
        self._book.finish()

    def _read_record(self, cells: list[str], line: int) -> None:
        kind, is_deleted = cells[0].lstrip("*"), cells[0].startswith("*")
        needed = 8 if kind == "ST" else SIGHTINGS.get(kind, 2) + 4
        if kind in ("ST", *SIGHTINGS, *GIVEN, *COMPUTED) and len(cells) < needed:
            raise Fault(tr("{kind} needs {count} values.", kind=kind, count=needed - 1))
        if kind == "CO":
            self._read_comment(",".join(cells[1:]))
        elif kind == "ST":
            self._set_up(cells, line)
        elif kind in SIGHTINGS:
            self._sight(kind, cells, line, is_deleted)
        elif kind not in (*GIVEN, *COMPUTED):
            self._survey.leave_out(cells[0], line)
        elif is_deleted:
            self._survey.switched_off(cells[1], line)
        else:
            self._place(cells[1] or cells[2], cells[3:6], ",".join(cells[6:]), line, kind in GIVEN)

    def _read_comment(self, text: str) -> None:
        label, _, value = (part.strip() for part in text.partition(":"))
        key = label.lower()
        self._stated.add(key)
        if key == "dist units":
            self._units.unit_m = self._unit_m(value)
        elif key == "angle units":
            self._units.circle = chosen(CIRCLES, value, label)
        elif key in ("zero va", "va"):
            self._is_from_horizon = chosen(FROM_HORIZON, value, label)
        elif key == "coord order":
            self._is_east_first = chosen({"NEZ": False, "ENZ": True}, value, label)
        elif key == "zero azimuth":
            self._zero_deg = chosen({"North": 0.0, "South": 180.0}, value, label)
        elif key == "ha raw data":
            self._holds_azimuths = value.lower().startswith("az")
        elif height := _INSTRUMENT_HEIGHT.match(text):
            self._book.set_heights(self._units.length_m(height[1], "ih"), None)
        else:
            self._survey.pass_over("CO")

    def _unit_m(self, value: str) -> float:
        words = set(re.findall(r"[a-z]+", value.lower()))
        if not words & {"feet", "foot", "ft"}:
            return chosen(
                dict.fromkeys(("Metres", "Meters", "Metre", "Meter", "Feet"), 1.0),
                value,
                "Dist Units",
            )
        if "us" in words:
            return US_FOOT_M
        return (
            FOOT_M
            if words & {"i", "int", "intl", "international"}
            else unstated_foot_m(self._survey)
        )

    def _place(self, name: str, texts: list[str], code: str, line: int, is_given: bool) -> None:
        name, points = station_name(name, tr("The point")), self._book.points
        position = Position(*(self._units.length_m(text, tr("A coordinate")) for text in texts))
        position = position if self._is_east_first else position.swapped()
        (points.give if is_given else points.compute)(name, line, position)
        points.name(name, line, code)

    def _set_up(self, cells: list[str], line: int) -> None:
        self._orient_faces()
        book, units = self._book, self._units
        book.set_up(cells[1] or cells[2], line)
        book.inst_h_m = units.length_m(cells[5], tr("The instrument height"))
        azimuth_deg, circle_deg = (
            units.angle_deg(text, tr("The backsight")) for text in cells[6:8]
        )
        if self._holds_azimuths and azimuth_deg is not None:
            circle_deg = azimuth_deg
        elif self._holds_azimuths is False and circle_deg == azimuth_deg:  # zero on the backsight
            circle_deg = 0.0
        azimuth_deg = None if azimuth_deg is None else azimuth_deg + self._zero_deg
        book.orient(Backsight(cells[3] or cells[4], line, circle_deg, azimuth_deg))
        self._has_four_decimals = len(cells[7].partition(".")[2]) > 3

    def _sight(self, kind: str, cells: list[str], line: int, is_deleted: bool) -> None:
        at, units = SIGHTINGS[kind], self._units
        name = cells[1] or (cells[2] if at == 3 else "")
        (height, *values), code = cells[at : at + 4], ",".join(cells[at + 5 :])
        if self._has_four_decimals and all(map(_THREE_DECIMALS.fullmatch, values)):
            self._survey.tally(
                tr(
                    "Records hold coordinates in place of angles and distances. Export the job "
                    "again as raw data."
                ),
                in_line(name, line),
            )
            if not is_deleted:
                self._place(name, values, code, line, is_given=False)
            return
        each = Sighting(name, line, code=code, face={"F1": 1, "F2": 2}.get(kind))
        each.slope_m = units.length_m(values[0], tr("The distance"))
        each.direction_deg = units.angle_deg(values[1], tr("The horizontal angle"))
        each.zenith_deg = units.angle_deg(values[2], tr("The vertical angle"))
        if self._is_from_horizon:
            each.zenith_deg = zenith_of(each.zenith_deg, each.face)
        each.target_h_m = units.length_m(height, tr("The target height"))
        each.has_heights = each.target_h_m is not None
        if is_deleted:
            self._book.switch_off(each)
        self._book.sight(each)
        if each.face:
            self._faces.append(each)

    def _orient_faces(self) -> None:
        """F1 and F2 may hold the circle as it was, where the other records hold azimuths."""
        faces, self._faces = self._faces, []
        back = self._book.setups[-1].backsight if faces else None
        if back is None or back.circle_deg is None or self._holds_azimuths is None:
            return
        read_deg = [e.face_one_deg for e in faces if e.is_used and e.target == back.target]
        turns_deg = [back.circle_deg - each for each in read_deg if each is not None]
        if not turns_deg or abs(within(turns_deg[0])) < SAME_WITHIN_DEG:
            return
        offsets_deg = [within(each - turns_deg[0]) for each in turns_deg]
        turn_deg = turns_deg[0] + fmean(d for d in offsets_deg if abs(d) < SAME_WITHIN_DEG)
        for each in faces:
            if each.direction_deg is not None:
                each.direction_deg += turn_deg
            if each.target != back.target:
                self._survey.tally(
                    tr(
                        "F1 and F2 records were turned to azimuths by the same angle as those of "
                        "their backsight. Check one against a side shot."
                    ),
                    in_line(each.target, each.line),
                )


def _is_whole(text: str) -> bool:
    """A comment, or a record with a field after its last number."""
    kind = text.lstrip("*")[:2]
    return kind == "CO" or (kind != "ST" and text.count(",") >= SIGHTINGS.get(kind, 2) + 4)


FORMAT = Format(
    translatable("Nikon RAW and Ruide"),
    lambda source: _START.search(source.head.replace("\r", "\n")) is not None,
    lambda source, survey: Reader(source, survey).read(),
)
