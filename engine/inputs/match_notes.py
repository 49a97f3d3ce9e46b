"""Telling the user which headings were read as what, and which were not used."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping, Sequence

from ..errors import listed
from ..i18n import tr
from ..log import Log
from ..settings import Settings
from ..settings.assumptions import Assumption
from ..tables.aliases import CLERICAL_FIELDS, OUTPUT_FIELDS, REDUCED_FIELDS, SD_WORDS
from ..tables.cells import cells_of, texts_of
from ..tables.fields import Field
from ..tables.headings import (
    EXACT,
    MAX_HEADING_CHARACTERS,
    key_of,
    meaning_of,
    place_of,
    split_unit,
)
from ..tables.table import Table
from .matching import Match, holds_numbers, unused_columns, words_in

MAX_ROLE_WORDS = 20

_DATE = re.compile(r"(19|20)\d\d[-./][01]?\d[-./][0-3]?\d.*")


def report_matches(
    table: Table,
    fields: Sequence[Field],
    matches: Mapping[str, Match],
    settings: Settings,
    log: Log,
) -> None:
    renamed = [
        f"{table.headings[match.column]} → {name}"
        for name, match in matches.items()
        if match.rank != EXACT
    ]
    if renamed:
        log.note(tr("{layer}: fields read as {pairs}.", layer=table.name, pairs=listed(renamed)))
    outputs = OUTPUT_FIELDS.split()
    unused = [c for c in unused_columns(table, matches) if table.headings[c].lower() not in outputs]
    if names := listed(filter(None, (table.headings[column] for column in unused))):
        log.note(tr("{layer}: fields not used: {names}.", layer=table.name, names=names))
    if "h_role" in matches and set(table.headings) & set(outputs) - {"fid", "ogc_fid"}:
        return  # an earlier result, whose other fields are results too
    switched_off = {
        name.strip().lower() for name, to in settings.field_map.items() if not to.strip()
    }
    absent = [field for field in fields if field.name not in {*matches, *switched_off}]
    idle = CLERICAL_FIELDS.split()
    if matches.keys() & {"backsight", "rise"}:
        idle += REDUCED_FIELDS.split()
    for column in unused:
        heading = table.headings[column]
        meaning = meaning_of(heading, fields)
        if not (meaning and meaning.field in switched_off) and words_in(table, column):
            is_clerical = key_of(split_unit(heading)[0]) in idle
            if assumption := _left_unread(table, column, absent, is_clerical):
                assumption.report(settings, log)


def _left_unread(
    table: Table, column: int, absent: Sequence[Field], is_clerical: bool
) -> Assumption | None:
    """What to say of an unused column, if it may matter. Its heading confirms it."""
    layer, heading = table.name, table.headings[column]
    stem = heading[:MAX_HEADING_CHARACTERS].partition("(")[0].partition("[")[0]
    if not heading:
        text = tr(
            "{layer}: column {number} has values but no heading, so it is not used.",
            layer=layer,
            number=column + 1,
        )
    elif key_of(stem) in SD_WORDS.split():
        text = tr(
            "{layer}: the field “{heading}” is not used, because its name does not say what "
            "it holds. Rename it, or name it in FIELD_MAP.",
            layer=layer,
            heading=heading,
        )
    elif field := _likely_field(table, column, stem, absent):
        text = tr(
            "{layer}: the field “{heading}” is not used. If it holds {field}, rename it or "
            "set FIELD_MAP to {field}={heading}.",
            layer=layer,
            heading=heading,
            field=field,
        )
    elif not is_clerical and (values := _measurements(table, column)):
        text = tr(
            "{layer}: the field “{heading}” holds numbers ({values}) and is not used. If it "
            "belongs in the adjustment, rename it or name it in “Field names” (FIELD_MAP).",
            layer=layer,
            heading=heading,
            values=listed(values, 3),
        )
    else:
        return None
    key = re.sub("[,;]", " ", heading) if key_of(heading) else f"column_{column + 1}"
    return Assumption(key, text, layer=layer)


def _likely_field(table: Table, column: int, stem: str, absent: Sequence[Field]) -> str:
    """The field that a heading nearly names, or that a column's words suggest."""
    keys = {key_of(field.name): field.name for field in absent if not field.name.endswith("_2")}
    if meaning := stem != table.headings[column] and meaning_of(stem, absent):
        return meaning.field
    if {"role", "fixed"} <= keys.keys() and _holds_roles(table, column):
        return "role"
    return next((keys[key] for key in difflib.get_close_matches(key_of(stem), keys, 1, 0.82)), "")


def _measurements(table: Table, column: int) -> list[str]:
    """The distinct values of a column of numbers; none if it holds zeros, dates or a count."""
    if not holds_numbers(table, column):
        return []
    words = list(filter(None, texts_of(cells_of(table.columns[column]))))
    counts_rows = len(words) > 2 and words == list(map(str, range(1, len(words) + 1)))
    if counts_rows or _DATE.fullmatch(words[0]) or not "".join(words).strip("0.,-"):
        return []
    return list(dict.fromkeys(word[:20] for word in words))


def _holds_roles(table: Table, column: int) -> bool:
    """Whether a column, such as one of remarks, or its heading calls some station fixed."""
    words = words_in(table, column) | {table.headings[column]}
    return len(words) <= MAX_ROLE_WORDS and any(place_of("role", word) > 0 for word in words)
