"""Columns of angles in every usual spelling, as decimal degrees or gon.

182-19-04   182 19 04   182:19:04   182°19′04″   182d19m04s   182도 19분 04초   182.19.04
182°19.07′   -0-30-00   S 2°19′04″ W   37°30′N   182.1904 (packed)   202.5753 gon
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..i18n import translatable
from ..log import Log
from ..settings import AngleUnit
from .numbers import ROWS_PER_STEP, Parsed, Unreadable, parse_each, simple_numbers, ungrouped_number

NOT_AN_ANGLE = translatable("This is not an angle. Write it as 182-19-04, 182°19′04″ or a number.")
OVER_SIXTY = translatable("Minutes and seconds must be less than 60.")
NOT_PACKED = translatable(
    "Minutes and seconds must be less than 60 in a packed angle (DDD.MMSS). If the angles are "
    "decimal, change ANGLE_UNIT."
)
TOO_LARGE = translatable(
    "This is more than two full circles. If it is an angle written without its separators, put "
    "them in, as in 182-19-04."
)
OVER_QUADRANT = translatable("A quadrant bearing must lie between zero and a right angle.")
IN_DEGREES = translatable("This angle is in degrees, but ANGLE_UNIT is gon.")
IN_GON = translatable("This angle is in gon, but ANGLE_UNIT is not.")
PACKED_OR_DECIMAL = translatable(
    "The degree sign says that this angle is decimal, but ANGLE_UNIT says that it is packed."
)
A_DATE = translatable(
    "A spreadsheet has turned this angle into a date. Format the column as text and type it again."
)

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = [
    re.compile(pattern, re.ASCII | re.IGNORECASE)
    for pattern in (
        *(
            rf"{_PART}{gap}{_PART}'?(?:{gap}{_PART}(?:\"|'')?)?"
            for gap in (" *- *", " +", " *: *", "_")
        ),
        rf"{_PART} *(?:°|degrees?|deg|d|도|度|\*|\^)[ -]*"
        rf"(?:{_PART} *(?:(?:'|minutes?|min|m|분|分)[ -]*"
        rf"(?:{_PART} *(?:\"|''|seconds?|sec|s|초|秒)?)?)?)?",
        r"(\d+)\.(\d\d)\.(\d\d(?:[.,]\d+)?)",
    )
]
_MARK_BEFORE_DECIMALS = re.compile(r"(\"|'')[.,](\d+)$")  # 04″.5
_GON = re.compile(rf"{_PART} *(?:gon|grad|g|ᵍ)", re.ASCII | re.IGNORECASE)
_QUADRANT = re.compile(r"([NS북남])(?:\. |-)? *(\d.*?)[- ]*([EW동서])\.?", re.IGNORECASE)
_HEMISPHERE = re.compile(r"([NSEWnsew]|북위|남위|동경|서경)? *(\d.*?) *([NSEWnew]|(?<!\d)s)?")
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?(?:[T ].*)?|\d\d?/\d\d?/\d{2,4}|\d+-[A-Za-z]{3}.*")
_PLAIN_DMS = re.compile(r"(?:\d{1,3}-[0-5]?\d-[0-5]?\d(?:\.\d+)?\n)*", re.ASCII)
TELLING_ANGLES = 12  # each has about one chance in three of looking packed
_SOUTH_AND_WEST = ("S", "W", "남위", "서경")


def parse_angles(cells: Sequence[Any], unit: AngleUnit, log: Log) -> Parsed:
    """The angles in a column from `cells_of`: in gon if that is the unit, else in degrees."""
    values, _ = simple_numbers(cells)
    if values is not None:
        parsed = Parsed(values)
        if unit == AngleUnit.PACKED_DMS:
            parsed.values, invalid = _unpacked(values)
            parsed.refuse(np.flatnonzero(invalid).tolist(), NOT_PACKED)
    else:
        hyphenated = None if unit == AngleUnit.GON else _hyphenated(list(cells))
        parsed = hyphenated or parse_each(_as_text(cells), lambda text: _angle(text, unit), log)
    too_large = np.abs(parsed.values) > (800 if unit == AngleUnit.GON else 720)
    parsed.refuse(np.flatnonzero(too_large).tolist(), TOO_LARGE)
    return parsed


def parse_geographic(cells: Sequence[Any], hemispheres: str, log: Log) -> Parsed:
    """Longitudes ("EW") or latitudes ("NS") in degrees, decimal or sexagesimal."""
    values, _ = simple_numbers(cells)
    if values is not None:
        return Parsed(values)
    return parse_each(cells, lambda text: _geographic(text, hemispheres), log)


def is_quadrant_bearing(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_QUADRANT.fullmatch(cell.removeprefix("'")))


def look_packed(degrees: Floats) -> bool:
    """Whether decimal degrees all have digits that could be MMSS, too many to be chance."""
    degrees = degrees[np.isfinite(degrees)]
    if _unpacked(degrees[:100])[1].any():  # settles it at once for most files
        return False
    telling = np.unique(degrees[np.round(np.abs(degrees) * 1e4) % 25 > 0])
    return len(telling) >= TELLING_ANGLES and not _unpacked(degrees)[1].any()


def _as_text(cells: Sequence[Any]) -> list[str | None]:
    return [cell if cell is None else str(cell) for cell in cells]


def _hyphenated(cells: Sequence[Any]) -> Parsed | None:
    """The quick way for the commonest spelling; None if any cell has another."""
    rows = [row for row, cell in enumerate(cells) if cell]
    values = np.full(len(cells), np.nan)
    if not all(cell is None or isinstance(cell, str) for cell in cells):
        return None
    for start in range(0, len(rows), ROWS_PER_STEP):
        step = rows[start : start + ROWS_PER_STEP]
        text = "".join([cells[row] + "\n" for row in step])
        if text.count("\n") != len(step) or not _PLAIN_DMS.fullmatch(text):
            return None
        parts = np.array(list(map(float, text.replace("-", " ").split()))).reshape(-1, 3)
        values[step] = (parts[:, 0] * 3600 + parts[:, 1] * 60 + parts[:, 2]) / 3600
    return Parsed(values)


def _unpacked(packed: Any) -> tuple[Any, Any]:
    """Degrees, and which are invalid. Rounding to whole digits first keeps 0.29 from 28′100″."""
    digits = np.round(np.minimum(np.abs(packed), 1e4) * 1e11)
    degrees, rest = np.divmod(digits, 1e11)
    minutes, rest = np.divmod(rest, 1e9)
    seconds = rest / 1e7
    angle = np.copysign((degrees * 3600 + minutes * 60 + seconds) / 3600, packed)
    return angle, (minutes >= 60) | (seconds > 60)


def _angle(text: str, unit: AngleUnit) -> float:
    text = text.removeprefix("'") or text  # typed to keep a spreadsheet from making a date of it
    quadrant = _QUADRANT.fullmatch(text)
    if quadrant:
        return _bearing(quadrant, unit)
    if text[0] in "+-":
        return (-1 if text[0] == "-" else 1) * _unsigned(text[1:].lstrip(), unit)
    return _unsigned(text, unit)


def _bearing(quadrant: re.Match[str], unit: AngleUnit) -> float:
    angle, half = _unsigned(quadrant[2], unit), 200 if unit == AngleUnit.GON else 180
    if angle > half / 2:
        raise Unreadable(OVER_QUADRANT)
    if quadrant[1] in "Ss남":
        angle = half - angle
    return (2 * half - angle) % (2 * half) if quadrant[3] in "Ww서" else angle


def _unsigned(text: str, unit: AngleUnit) -> float:
    number = None if text.startswith(("+", "-")) else ungrouped_number(text)
    if number is not None:
        if unit != AngleUnit.PACKED_DMS:
            return number
        degrees, invalid = _unpacked(number)
        if invalid:
            raise Unreadable(NOT_PACKED)
        return float(degrees)
    if gon := _GON.fullmatch(text):
        if unit != AngleUnit.GON:
            raise Unreadable(IN_GON)
        return float(gon[1].replace(",", "."))
    if _DATE.fullmatch(text):
        raise Unreadable(A_DATE)
    return _sexagesimal(text, unit)


def _sexagesimal(text: str, unit: AngleUnit) -> float:
    text = _MARK_BEFORE_DECIMALS.sub(r".\2\1", text)
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _SEXAGESIMAL)), None)
    parts = [part.replace(",", ".") for part in match.groups() if part] if match else []
    if not parts or any("." in part for part in parts[:-1]):
        raise Unreadable(NOT_AN_ANGLE)
    if any(len(part.partition(".")[0]) > 2 for part in parts[1:]):  # 182-1904, or 1 000
        raise Unreadable(NOT_AN_ANGLE)
    if unit == AngleUnit.GON:
        raise Unreadable(IN_DEGREES)
    if unit == AngleUnit.PACKED_DMS and "." in parts[0]:
        raise Unreadable(PACKED_OR_DECIMAL)
    degrees, minutes, seconds = [*map(float, parts), 0.0, 0.0][:3]
    if minutes >= 60 or seconds > 60:  # programs do round 59.996″ up to 60.00″
        raise Unreadable(OVER_SIXTY)
    return (degrees * 3600 + minutes * 60 + seconds) / 3600


def _geographic(text: str, hemispheres: str) -> float:
    marked = _HEMISPHERE.fullmatch(text)
    if not marked or not (marked[1] or marked[3]):
        return _angle(text, AngleUnit.DEGREES)
    side = (marked[1] or marked[3]).upper()
    allowed = ("N", "S", "북위", "남위") if hemispheres == "NS" else ("E", "W", "동경", "서경")
    if (marked[1] and marked[3]) or side not in allowed:
        raise Unreadable(NOT_AN_ANGLE)
    return (-1 if side in _SOUTH_AND_WEST else 1) * _unsigned(marked[2], AngleUnit.DEGREES)
