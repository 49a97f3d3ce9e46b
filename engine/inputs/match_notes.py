"""Telling the user which headings were read as what, and which were not used."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence

from ..errors import listed
from ..i18n import tr
from ..log import Log
from ..tables.aliases import OUTPUT_FIELDS, SD_WORDS
from ..tables.fields import BASELINES, Field
from ..tables.headings import EXACT, MAX_HEADING_CHARACTERS, key_of, meaning_of, place_of
from ..tables.table import Table
from .matching import Match, unused_columns, words_in

MAX_ROLE_WORDS = 20

_SD_OF_X_AND_Y = [field for field in BASELINES if field.name in ("sd_x", "sd_y")]


def report_matches(
    table: Table, fields: Sequence[Field], matches: Mapping[str, Match], log: Log
) -> None:
    renamed = [
        f"{table.headings[match.column]} → {name}"
        for name, match in matches.items()
        if match.rank != EXACT
    ]
    if renamed:
        log.note(tr("{layer}: fields read as {pairs}.", layer=table.name, pairs=listed(renamed)))
    unknown = []
    for column in unused_columns(table, matches):
        heading = table.headings[column]
        if heading.lower() in OUTPUT_FIELDS.split():
            continue
        if heading:
            unknown.append(column)
        elif words_in(table, column):
            log.warn(
                tr(
                    "{layer}: column {number} has values but no heading, so it is not used.",
                    layer=table.name,
                    number=column + 1,
                )
            )
    if unknown:
        names = listed(table.headings[column] for column in unknown)
        log.note(tr("{layer}: fields not used: {names}.", layer=table.name, names=names))
    absent = [field for field in fields if field.name not in matches]
    for column in unknown:
        _warn_if_misspelt(table, column, absent, log)


def _warn_if_misspelt(table: Table, column: int, absent: Sequence[Field], log: Log) -> None:
    layer, heading = table.name, table.headings[column]
    keys = {key_of(field.name): field.name for field in absent}
    stem = heading[:MAX_HEADING_CHARACTERS].partition("(")[0].partition("[")[0]
    meaning = meaning_of(stem, absent) if stem != heading else None
    close = [keys[key] for key in difflib.get_close_matches(key_of(stem), keys, 1, 0.82)]
    if "role" in keys and _holds_roles(table, column):
        close = ["role"]
    along_x_or_y = "sdeast" in keys and meaning_of(stem, _SD_OF_X_AND_Y)
    if key_of(stem) in SD_WORDS.split() or along_x_or_y:
        log.warn(
            tr(
                "{layer}: the field “{heading}” is not used, because its name does not say what "
                "it holds. Rename it, or name it in FIELD_MAP.",
                layer=layer,
                heading=heading,
            )
        )
    elif meaning or close:
        log.warn(
            tr(
                "{layer}: the field “{heading}” is not used. If it holds {field}, rename it or "
                "set FIELD_MAP to {field}={heading}.",
                layer=layer,
                heading=heading,
                field=meaning.field if meaning else close[0],
            )
        )


def _holds_roles(table: Table, column: int) -> bool:
    """Whether a column, such as one of remarks, or its heading calls some station fixed."""
    words = words_in(table, column) | {table.headings[column]}
    return len(words) <= MAX_ROLE_WORDS and any(place_of("role", word) > 0 for word in words)
