"""Matching a table's headings to a layer's fields."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..errors import listed
from ..i18n import tr
from ..log import Log
from ..tables.cells import cells_of, text_of, texts_of
from ..tables.table import Table
from .aliases import OUTPUT_FIELDS, VAGUE_HEADINGS, VALUE_ALIASES
from .faults import Faults
from .fields import LAYERS, Field, Holds
from .headings import (
    EXACT,
    MAX_HEADING_CHARACTERS,
    NO_SUCH_VALUE,
    WEAK,
    key_of,
    meaning_of,
    place_of,
    split_unit,
    unit_named,
)

MAPPED = -1  # outranks every other way of naming a field


class Match(NamedTuple):
    column: int
    rank: int
    unit: str = ""
    is_split: bool = False  # an angle whose minutes and seconds are in the next two columns


def check_field_map(
    field_map: Mapping[str, str], tables: Mapping[str, Table], faults: Faults
) -> None:
    """`tables` are by layer. A mapping may serve one table and not another, but must serve one."""
    every = {field.name for fields in LAYERS.values() for field in fields}
    for name, heading in field_map.items():
        field = name.strip().lower()
        owners = [t for layer, t in tables.items() if field in (f.name for f in LAYERS[layer])]
        if field not in every:
            faults.add(
                tr(
                    "FIELD_MAP names “{field}”, which is not an input field. The nearest are: "
                    "{fields}.",
                    field=name,
                    fields=listed(difflib.get_close_matches(field, sorted(every), cutoff=0)),
                )
            )
        elif heading.strip() and owners and all(find_column(heading, t) is None for t in owners):
            faults.add(
                tr(
                    "FIELD_MAP gives {field} as “{heading}”, but {layer} has no such field. Its "
                    "fields are: {headings}.",
                    field=field,
                    heading=heading,
                    layer=owners[0].name,
                    headings=listed(owners[0].headings),
                )
            )


def match_fields(
    table: Table, fields: Sequence[Field], field_map: Mapping[str, str], faults: Faults, log: Log
) -> dict[str, Match]:
    """The column of each field that the table has. Mapping a field to nothing switches it off."""
    mapped = {name.strip().lower(): heading.strip() for name, heading in field_map.items()}
    matches = {}
    for field in fields:
        column = find_column(mapped[field.name], table) if mapped.get(field.name) else None
        if column is not None:
            matches[field.name] = Match(column, MAPPED, split_unit(table.headings[column])[1])
    for name, rivals in _candidates(table, fields, matches).items():
        if mapped.get(name) != "":
            matches[name] = _best(table, name, rivals, faults)
    for field in fields:
        match = matches.get(field.name)
        is_angle = field.holds in (Holds.ANGLE, Holds.GEOGRAPHIC)
        if match and is_angle and _minutes_and_seconds_follow(table, match.column):
            matches[field.name] = match._replace(is_split=True)
    _report(table, fields, matches, log)
    return matches


def find_column(heading: str, table: Table) -> int | None:
    """The column with this heading: as written, else loosely, else without its unit."""
    for form in (text_of, key_of, lambda text: key_of(split_unit(text)[0])):
        forms = [form(candidate) for candidate in table.headings]
        if form(heading) and form(heading) in forms:
            return forms.index(form(heading))
    return None


def _candidates(
    table: Table, fields: Sequence[Field], mapped: Mapping[str, Match]
) -> dict[str, list[Match]]:
    taken = {match.column for match in mapped.values()}
    candidates: dict[str, list[Match]] = {}
    for column, heading in enumerate(table.headings):
        meaning = meaning_of(heading, fields)
        if _minutes_and_seconds_follow(table, column):
            taken |= {column + 1, column + 2}
        if meaning and meaning.rank == WEAK and _holds_other_words(table, column, meaning.field):
            continue
        if meaning and column not in taken and meaning.field not in mapped:
            match = Match(column, meaning.rank, meaning.unit)
            candidates.setdefault(meaning.field, []).append(match)
    return candidates


def _best(table: Table, field: str, rivals: list[Match], faults: Faults) -> Match:
    if len(rivals) > 1:  # a layer made from a template has empty fields beside the user's own
        rivals = [match for match in rivals if _has_cells(table, match.column)] or rivals[:1]
    best = [match for match in rivals if match.rank == min(rival.rank for rival in rivals)]
    if len(best) > 1:
        faults.add(
            tr(
                "{layer}: the fields {headings} could each be {field}. Rename all but one, or "
                "choose one with FIELD_MAP.",
                layer=table.name,
                headings=listed(table.headings[match.column] for match in best),
                field=field,
            )
        )
    return best[0]


def _minutes_and_seconds_follow(table: Table, column: int) -> bool:
    """As in angle, min, sec or angle_d, angle_m, angle_s."""
    stem = split_unit(table.headings[column])[0]
    units = [
        unit_named(heading.removeprefix(stem).lstrip(" _")) or unit_named(heading)
        for heading in table.headings[column + 1 : column + 3]
    ]
    return units in (["′", "″"], ["m", "″"])


def _holds_other_words(table: Table, column: int, field: str) -> bool:
    """A column headed "type" may hold roles, or kinds of monument."""
    if field not in VALUE_ALIASES:
        return False
    words = set(texts_of(cells_of(table.columns[column]))) - {""}
    return sum(place_of(field, word) == NO_SUCH_VALUE for word in words) > len(words) / 2


def _has_cells(table: Table, column: int) -> bool:
    return any(cell is not None and cell != "" for cell in cells_of(table.columns[column]))


def _report(table: Table, fields: Sequence[Field], matches: Mapping[str, Match], log: Log) -> None:
    renamed = [
        f"{table.headings[match.column]} → {name}"
        for name, match in matches.items()
        if match.rank != EXACT
    ]
    if renamed:
        log.note(tr("{layer}: fields read as {pairs}.", layer=table.name, pairs=listed(renamed)))
    used = {m.column + step for m in matches.values() for step in range(3 if m.is_split else 1)}
    unknown = []
    for column, heading in enumerate(table.headings):
        if column in used or heading.lower() in OUTPUT_FIELDS.split():
            continue
        if heading:
            unknown.append(heading)
        elif _has_cells(table, column):
            log.warn(
                tr(
                    "{layer}: column {number} has values but no heading, so it is not used.",
                    layer=table.name,
                    number=column + 1,
                )
            )
    if unknown:
        log.note(tr("{layer}: fields not used: {names}.", layer=table.name, names=listed(unknown)))
    absent = [field for field in fields if field.name not in matches]
    for heading in unknown:
        _warn_if_misspelt(table.name, heading, absent, log)


def _warn_if_misspelt(layer: str, heading: str, absent: Sequence[Field], log: Log) -> None:
    keys = {key_of(field.name): field.name for field in absent}
    stem = heading[:MAX_HEADING_CHARACTERS].partition("(")[0].partition("[")[0]
    meaning = meaning_of(stem, absent) if stem != heading else None
    close = [keys[key] for key in difflib.get_close_matches(key_of(stem), keys, 1, 0.82)]
    if key_of(stem) in VAGUE_HEADINGS:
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
