"""Rows that are really two: both faces side by side, or one value switched off among others.

Each is split, so that every later step sees one face and one use in a row.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..errors import listed
from ..i18n import tr
from ..network import Kind, Use
from ..settings import VerticalAngles
from ..tables.angles import parse_angles
from ..tables.headings import key_of, meaning_of, place_of
from .repeats import KINDS
from .sheet import Sheet

VALUE_FIELDS = tuple(kind.name.lower() for kind in KINDS)

_SEPARATORS = re.compile(r"[,;+&/]|\band\b")
_PLUMB_TYPES = ("plumbeast", "plumbnorth")  # as RESIDUALS calls the zenith angle of a plumb sight


def split_sightings(sheet: Sheet) -> None:
    seconds = [f"{field}_2" for field in VALUE_FIELDS if f"{field}_2" in sheet]
    if seconds:
        is_copy = _split(sheet, {field: sheet.written(field) for field in seconds}, VALUE_FIELDS)
        has_first = np.any([sheet.written(field) for field in VALUE_FIELDS], axis=0)
        faces = np.where(is_copy, "2", np.where(has_first & np.roll(is_copy, -1), "1", ""))
        _overwrite(sheet, "face", faces != "", faces)
    split_unused_values(sheet, VALUE_FIELDS)


def sighted_values(sheet: Sheet) -> Floats:
    """(rows, kinds) of split rows, with vertical angles from the zenith."""
    values = np.column_stack([sheet.observed(field) for field in VALUE_FIELDS])
    for kind, field in enumerate(VALUE_FIELDS):
        if f"{field}_2" in sheet:
            values[:, kind] = np.fmax(values[:, kind], sheet.observed(f"{field}_2"))
    values[:, Kind.ZENITH] = _from_zenith(sheet, values[:, Kind.ZENITH])
    return values


def split_unused_values(sheet: Sheet, fields: Sequence[str]) -> None:
    """A use such as "no angle, distance" moves those values to a row whose use is no."""
    if "use" not in sheet:
        return
    words = sheet.texts("use").tolist()
    lists = {word: names for word in set(words) if (names := _left_out(sheet, word, fields))}
    if not lists:
        return
    is_list = np.array([word in lists for word in words])
    is_unknown = np.array(["" in lists.get(word, ()) for word in words])
    sheet.refuse(
        is_unknown,
        "use",
        tr("After “no”, list the values to leave out, from: {fields}.", fields=listed(fields)),
    )
    if "zenith" in sheet:  # it shows the face of the whole row
        unit = sheet.settings.angle_unit
        angle_rad = parse_angles(sheet.cells("zenith"), unit, sheet.log).values * unit.rad
        is_second = is_list & (_from_zenith(sheet, angle_rad) > np.pi + 1e-9)
        _overwrite(sheet, "face", is_second & ~sheet.written("face"), "2")
    _overwrite(sheet, "use", is_list, "yes")
    own = {name: field for field in fields for name in (field, f"{field}_2") if name in sheet}
    moved = {
        name: np.array([field in lists.get(word, ()) for word in words]) & sheet.written(name)
        for name, field in own.items()
    }
    is_copy = _split(sheet, moved, list(own))
    _overwrite(sheet, "use", is_copy, "no")


def _left_out(sheet: Sheet, use: str, fields: Sequence[str]) -> list[str]:
    """The fields that a use lists, with "" for an unknown one. None for a plain use."""
    first, _, rest = use.replace(":", " ").partition(" ")
    if place_of("use", first) != Use.NO:  # Korean puts the word last
        rest, _, first = use.rpartition(" ")
    if place_of("use", first) != Use.NO or place_of("use", use) >= 0:
        return []

    def field_named(name: str) -> str:
        by_heading = {key_of(sheet.heading(field)): field for field in fields}
        by_heading.update(dict.fromkeys(_PLUMB_TYPES, "zenith"))
        meaning = meaning_of(name, list(sheet.fields.values()))
        field = by_heading.get(key_of(name), meaning.field if meaning else "")
        return field if field in fields else ""

    names = [name.strip() for name in _SEPARATORS.split(rest) if name.strip()]
    words = [word for name in names for word in ([name] if field_named(name) else name.split())]
    return [field_named(word) for word in words if place_of("use", word) != Use.NO]


def _split(sheet: Sheet, moved: Mapping[str, Bools], others: Sequence[str]) -> Bools:
    """Moves these cells to a copy of their row, without its `others`. Returns the copies."""
    fields = [field for field in dict.fromkeys([*others, *moved]) if field in sheet]
    nowhere = np.zeros(len(sheet), bool)
    has_copy = np.any([nowhere, *moved.values()], axis=0)
    stays = [sheet.written(field) & ~moved.get(field, nowhere) for field in fields]
    rows, is_copy = np.nonzero(np.column_stack([np.any([~has_copy, *stays], axis=0), has_copy]))
    sheet.take(rows)
    for field in fields:
        _overwrite(sheet, field, moved.get(field, nowhere)[rows] != is_copy, None)
    return is_copy > 0


def _overwrite(sheet: Sheet, field: str, where: Bools, cells: object) -> None:
    if where.any():
        sheet.supply(field, np.where(where, cells, np.array(sheet.cells(field), object)).tolist())  # type: ignore[call-overload]


def _from_zenith(sheet: Sheet, angle_rad: Floats) -> Floats:
    if sheet.settings.vertical_angles == VerticalAngles.FROM_ZENITH:
        return angle_rad
    return (np.pi / 2 - angle_rad) % (2 * np.pi)
