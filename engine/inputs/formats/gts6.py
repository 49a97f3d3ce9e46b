"""Topcon GTS-6: one stream of fields, each an underscore, a mark and its value.

_'station_(code_)1.500_+target_ ?+00041951m0860312+1035120d+00041852t60+00+00103_*code_,1.500_
"""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Iterator

from ...i18n import tr, translatable
from .books.field_book import FieldBook
from .books.records import Position, Sighting
from .books.units import Circle, Units, unstated_foot_m
from .registry import Format
from .source import Fault, Source, bad_value, cut_short, station_name
from .survey import Survey, in_line

STX, CHECK_DIGITS = "\x02", 4
CIRCLES = {"d": (Circle.PACKED, 3), "g": (Circle.GON, 3), "m": (Circle.MIL, 4)}  # and whole digits
AGREES_WITHIN_M, AGREES_WITHIN_SHARE = 0.003, 0.0012  # its horizontal distance may be on a grid

_START = re.compile(r"[\s\x02]*_('[^_\n]*_\(|\+[^_\n]*_ [?R<Wx])")
_FIELD = re.compile(r"_(?=['()+*, ])")
_ANGLES = r"(?P<v>\d{7,8})(?P<h>[+-]\d{7,8})"
_DISTANCES = re.compile(
    rf"(?P<mode>[?R])\+(?P<first>\d{{8}})(?P<length>[mf]){_ANGLES}(?P<unit>[dgm])(?P<second>[+-]\d{{8}}).*"
)
_ANGLES_ONLY = re.compile(rf"<{_ANGLES}(?:[+-][\d*]{{4,5}}|\*+)?(?P<unit>[dgm]).*")
_COORDINATE = re.compile(r"([xyz])([+-]\d{8,10})")
_HAS_UNIT = re.compile(r"_ [?R]\+\d{8}[mf]")
_IN_FEET = re.compile(r"_ [?R]\+\d{8}f")


def read(source: Source, survey: Survey) -> None:
    stream, starts, lines = _stream(source)
    units = Units(unit_m=unstated_foot_m(survey) if _IN_FEET.search(stream) else 1.0)
    book, records = FieldBook(source, survey), list(_records(stream))
    for place, (offset, fields) in enumerate(records):
        line = lines[bisect_right(starts, offset) - 1]
        with source.at(line):
            if place == len(records) - 1 and not _is_whole(stream, fields):
                raise cut_short()
            _read_record(fields, line, units, book, survey)
    if not _HAS_UNIT.search(stream):
        survey.assume_units(source, "m")
    book.finish()


def _stream(source: Source) -> tuple[str, list[int], list[int]]:
    """The text without its serial blocks, and the offset and number of each line in it."""
    pieces, starts, lines, offset = [], [], [], 0
    for line, text in source.lines():
        text = text.strip("\x04")
        if STX in text:
            blocks = text.split(STX)[1:]
            text = "".join(block.partition("\x03")[0][:-CHECK_DIGITS] for block in blocks)
        pieces.append(text)
        starts.append(offset)
        lines.append(line)
        offset += len(text)
    return "".join(pieces), starts, lines


def _records(stream: str) -> Iterator[tuple[int, list[str]]]:
    """Each station or target with the fields that follow it, and where it begins."""
    start = offset = 0
    fields: list[str] = []
    for text in _FIELD.split(stream):
        if text.startswith(("'", "+")) and fields:
            yield start, fields
            start, fields = offset, []
        if text.strip("_ "):
            fields.append(text.rstrip("_ "))
        offset += len(text) + 1
    if fields:
        yield start, fields


def _is_whole(stream: str, fields: list[str]) -> bool:
    last = fields[-1]
    if last.startswith((",", ")")):
        return stream.rstrip().endswith("_") or re.search(r"\.\d{3}$", last) is not None
    return last.startswith(" z") and len(last) >= len(fields[-2])


def _read_record(
    fields: list[str], line: int, units: Units, book: FieldBook, survey: Survey
) -> None:
    values = {text[0]: text[1:].strip() for text in fields}
    if len([text for text in fields if text[0] in ",)"]) > 1:
        raise Fault(tr("{kind} does not follow a record that names its target.", kind="_,"))
    if "'" in values:
        book.set_up(values["'"], line, code=values.get("(", ""))
        book.inst_h_m = units.length_m(values.get(")", ""), tr("The instrument height"))
        return
    name, code = station_name(values.get("+", ""), tr("The point")), values.get("*", "")
    book.set_heights(None, units.length_m(values.get(",", ""), tr("The target height")))
    axes = {}
    for data in (text[1:] for text in fields if text[0] == " "):
        if coordinate := _COORDINATE.fullmatch(data):
            axes[coordinate[1]] = int(coordinate[2]) / 1000 * units.unit_m
        elif data.startswith(("?", "R", "<")):
            book.sight(_sighting(Sighting(name, line, code=code), data, units, survey))
        else:
            survey.leave_out(data[:1], line)
    if axes:
        book.points.give(name, line, Position(axes.get("y"), axes.get("x"), axes.get("z")))
        book.points.name(name, line, code)
    elif " " not in values:
        survey.leave_out(name, line)


def _sighting(each: Sighting, data: str, units: Units, survey: Survey) -> Sighting:
    found = _DISTANCES.fullmatch(data) or _ANGLES_ONLY.fullmatch(data)
    if found is None:
        raise bad_value(tr("The measurement"), data, tr("Its digits are not as GTS-6 writes them."))
    circle, digits = CIRCLES[found["unit"]]
    vertical, horizontal = found["v"], found["h"]
    angles = Units(circle)
    each.zenith_deg = angles.angle_deg(f"{vertical[:digits]}.{vertical[digits:]}", "V")
    each.direction_deg = angles.angle_deg(
        f"{horizontal[: digits + 1]}.{horizontal[digits + 1 :]}", "H"
    )
    if data[0] != "<":
        if (found["length"] == "f") == (units.unit_m == 1):
            raise Fault(
                tr("The file mixes metres and feet, so its heights could be in either. Split it.")
            )
        first_m, second_m = (int(found[key]) / 1000 * units.unit_m for key in ("first", "second"))
        if found["mode"] == "R":
            each.distance_m = first_m
        elif first_m:
            each.slope_m = first_m
            _check(each, second_m, survey)
    return each


def _check(each: Sighting, stored_m: float, survey: Survey) -> None:
    slack_m = AGREES_WITHIN_M + AGREES_WITHIN_SHARE * abs(stored_m)
    survey.checked += 1
    if not math.isclose(each.horizontal_m or 0.0, abs(stored_m), abs_tol=slack_m):
        survey.tally(
            tr(
                "Sightings disagree with the horizontal distances that the instrument stored. "
                "Check that its vertical angles were zenith angles."
            ),
            in_line(each.target, each.line),
        )


FORMAT = Format(translatable("Topcon GTS-6"), lambda source: bool(_START.match(source.head)), read)
