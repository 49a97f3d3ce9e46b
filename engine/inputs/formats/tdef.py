"""Trimble Data Exchange: its stations, GNSS vectors and levelled sections."""

from __future__ import annotations

import re

import numpy as np

from ...i18n import tr, translatable
from .books.points import Points
from .books.records import Position
from .books.units import FOOT_M, US_FOOT_M, Units, unstated_foot_m
from .books.vectors import Vector, add_vector
from .registry import Format
from .source import Fault, Source, bad_value, chosen, number, station_name
from .survey import Row, Survey
from .vector_files import geocentric_m, tell_of_marks

FIELD_COUNTS = {"Station": 9, "Vector": 24, "LevelObs": 11}  # up to the last that is read
LENGTHS = {"meters": 1.0, "metres": 1.0, "feet": None, "international feet": FOOT_M, "ift": FOOT_M}
LENGTHS |= dict.fromkeys(
    ("US survey feet", "US feet", "survey feet", "USSurveyFeet", "sft"), US_FOOT_M
)
COORDINATE_RECORDS = ("LLCoord", "GridCoord")  # [Stations] holds their result
AGREES_WITHIN_M = 0.5  # its stations come from several vectors, and from keyed-in control

_START = re.compile(r"\s*\[General\]")
_TELLING = re.compile(r"GPSVectors=|MissingValue=|\[Stations\]")
_DEGREES = re.compile(r"([\d.]+)([NSEW])")


class Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey, self._points = source, survey, Points(source, survey)
        self._general: dict[str, str] = {}

    def read(self) -> None:
        section = ""
        for line, text in self._source.whole_lines(
            lambda text: text.endswith(("]", "E", "D", "?"))
        ):
            key, _, value = (part.strip() for part in text.partition("="))
            with self._source.at(line):
                if key.startswith("["):
                    section = key
                elif section == "[General]":
                    self._general[key] = value
                elif key in FIELD_COUNTS:
                    self._read_record(key, value, line)
                elif key in COORDINATE_RECORDS:
                    self._survey.pass_over(key)
                else:
                    self._survey.leave_out(key, line)
        self._source.refuse_if_faulty()
        self._points.finish()

    def _units(self, key: str) -> Units:
        unit_m = chosen(LENGTHS, self._general.get(key, ""), key)
        return Units(unit_m=unit_m or unstated_foot_m(self._survey))

    def _read_record(self, key: str, value: str, line: int) -> None:
        missing = self._general.get("MissingValue", "?")
        cells = [text.strip() for text in value.split(self._general.get("Separator") or ":")]
        cells = ["" if text == missing else text for text in cells]
        if len(cells) < FIELD_COUNTS[key]:
            raise Fault(tr("{kind} needs {count} values.", kind=key, count=FIELD_COUNTS[key]))
        name = station_name(cells[2], tr("The point"))
        if key == "Station":
            self._read_station(name, cells, line)
            return
        target = station_name(cells[3], tr("The point"))
        is_used = chosen({"E": True, "D": False}, cells[FIELD_COUNTS[key] - 1], tr("The status"))
        if not is_used:
            self._survey.switched_off(target, line)
        (self._read_vector if key == "Vector" else self._read_level)(
            name, target, cells, line, is_used
        )

    def _read_station(self, name: str, cells: list[str], line: int) -> None:
        plan, heights = self._units("CoordinateUnits"), self._units("ElevationHeightUnits")
        north_m, east_m = (plan.length_m(text, tr("A coordinate")) for text in cells[6:8])
        height_m = heights.length_m(cells[8], tr("A coordinate"))
        self._points.compute(name, line, Position(east_m, north_m, height_m))
        self._points.name(name, line, "".join(cells[12:13]))
        ellipsoidal_m = heights.length_m(cells[5], tr("A coordinate"))
        if cells[3] and cells[4] and ellipsoidal_m is not None:
            xyz_m = geocentric_m(_degrees(cells[3]), _degrees(cells[4]), ellipsoidal_m, name)
            self._points.geocentric_m[name] = xyz_m

    def _read_vector(
        self, base: str, rover: str, cells: list[str], line: int, is_used: bool
    ) -> None:
        # Its antenna heights are as measured, and cannot be reduced without the antennas' models.
        chosen({"MarkToMark": True}, self._general.get("GPSVectors", ""), "GPSVectors")
        unit_m = self._units("DistanceUnits").unit_m
        vector_m = np.array([number(text, "Vector") for text in cells[4:7]]) * unit_m
        each = Vector(base, rover, line, vector_m, is_used=is_used)
        if any(cells[7:13]):
            each.covariance_m2 = [number(text, "Vector") * unit_m**2 for text in cells[7:13]]
        each.stored_m = self._points.geocentric_m.get(rover)
        add_vector(each, self._points, self._source, self._survey, AGREES_WITHIN_M)
        tell_of_marks(self._survey)

    def _read_level(self, start: str, end: str, cells: list[str], line: int, is_used: bool) -> None:
        """Its standard deviation is in no unit that the file names, and is not read."""
        if start == end:
            raise Fault(tr("Both ends are the same station."))
        dh_m = number(cells[4], "LevelObs") * self._units("ElevationHeightUnits").unit_m
        row: Row = {"from_id": start, "to_id": end, "dh": dh_m, "use": "yes" if is_used else "no"}
        if length_m := self._units("DistanceUnits").length_m(cells[7], tr("The distance")):
            row["length_km"] = abs(length_m) / 1000
        self._survey.levels.append({**row, **self._source.origin(line)})


def _degrees(text: str) -> float:
    parts = _DEGREES.fullmatch(text)
    if parts is None:
        raise bad_value(tr("A coordinate"), text, tr("Write decimal degrees and N, S, E or W."))
    return number(parts[1], tr("A coordinate")) * (-1 if parts[2] in "SW" else 1)


FORMAT = Format(
    translatable("Trimble Data Exchange"),
    lambda source: bool(_START.match(source.head) and _TELLING.search(source.head)),
    lambda source, survey: Reader(source, survey).read(),
)
