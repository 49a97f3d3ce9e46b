"""Matching a table's headings to a layer's fields."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from ..errors import listed
from ..i18n import tr
from ..tables.aliases import SD_OF, SD_WORDS, VALUE_ALIASES
from ..tables.cells import PLACEHOLDERS, cells_of, text_of, texts_of, with_plain_signs
from ..tables.fields import LAYERS, ROLES, Field, Holds
from ..tables.grid import is_numeric
from ..tables.headings import (
    ALIAS,
    NO_SUCH_VALUE,
    WEAK,
    Meaning,
    key_of,
    meaning_of,
    place_of,
    split_unit,
    unit_named,
)
from ..tables.table import Table
from .faults import Faults

MAPPED = -1  # outranks every other way of naming a field
SAMPLE_ROWS = 1_000
TICKS = frozenset("xX*✓✔√○●")  # that mark a row as fixed
_NAMED_BY_SIGHT = {"backsight": "from_id", "foresight": "to_id"}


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


def field_map_for(
    field_map: Mapping[str, str], own: Sequence[Table | None], others: Sequence[Table | None]
) -> dict[str, str]:
    """For tables that are read apart: without the entries whose heading only the others have."""

    def have(tables: Sequence[Table | None], heading: str) -> bool:
        return any(find_column(heading, table) is not None for table in tables if table is not None)

    return {
        field: heading
        for field, heading in field_map.items()
        if have(own, heading) or not have(others, heading)
    }


def match_fields(
    table: Table, fields: Sequence[Field], field_map: Mapping[str, str], faults: Faults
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
    for name in [name for name in matches if name.removesuffix("_2") not in matches]:
        del matches[name]  # face two of nothing
    for field in fields:
        match = matches.get(field.name)
        is_angle = field.holds in (Holds.ANGLE, Holds.GEOGRAPHIC)
        if match and is_angle and _minutes_and_seconds_follow(table, match.column):
            matches[field.name] = match._replace(is_split=True)
    return matches


def find_column(heading: str, table: Table) -> int | None:
    """The column with this heading: as written, else loosely, else without its unit."""
    for form in (text_of, key_of, lambda text: key_of(split_unit(text)[0])):
        forms = [form(candidate) for candidate in table.headings]
        if form(heading) and form(heading) in forms:
            return forms.index(form(heading))
    return None


def unused_columns(table: Table, matches: Mapping[str, Match]) -> list[int]:
    used = {m.column + step for m in matches.values() for step in range(3 if m.is_split else 1)}
    return [column for column in range(len(table.headings)) if column not in used]


def words_in(table: Table, column: int) -> set[str]:
    """The distinct texts of a column's filled cells."""
    return set(texts_of(cells_of(table.columns[column]))) - {""}


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most of a column's filled cells are numbers or angles, with or without a unit."""
    cells = (cell for cell in cells_of(table.columns[column]) if cell not in (None, ""))
    words = [with_plain_signs(text_of(cell)) for cell in islice(cells, SAMPLE_ROWS)]
    words = [word for word in words if word.lower() not in PLACEHOLDERS]
    return sum(is_numeric(word.rstrip("cmft ")) for word in words) > len(words) / 2


def _candidates(
    table: Table, fields: Sequence[Field], mapped: Mapping[str, Match]
) -> dict[str, list[Match]]:
    taken = {match.column for match in mapped.values()}
    meanings = [meaning_of(heading, fields) for heading in table.headings]
    if "back_id" not in mapped:
        _read_at_from_to(table.headings, meanings)
    _read_bare_sds(table.headings, meanings)
    meanings = [_by_content(table, c, meaning, fields) for c, meaning in enumerate(meanings)]
    candidates: dict[str, list[Match]] = {}
    for column, meaning in enumerate(meanings):
        if _minutes_and_seconds_follow(table, column):
            taken |= {column + 1, column + 2}
            if meaning is None and unit_named(table.headings[column]) == "°":
                meaning = meaning_of("ang", fields)
        if meaning and meaning.rank == WEAK and _holds_other_words(table, column, meaning.field):
            continue
        if meaning and column not in taken and meaning.field not in mapped:
            match = Match(column, meaning.rank, meaning.unit)
            candidates.setdefault(meaning.field, []).append(match)
    return candidates


def _by_content(
    table: Table, column: int, meaning: Meaning | None, fields: Sequence[Field]
) -> Meaning | None:
    """“Backsight” may head names or readings, and “Control” names or yes and no."""

    def has(field: str) -> bool:
        others = (meaning_of(heading, fields) for heading in table.headings)
        return any(other and other.field == field for other in others)

    if meaning and meaning.field in _NAMED_BY_SIGHT:
        words = words_in(table, column)
        has_decimals = any(is_numeric(word) and not word.isdigit() for word in words)
        if words and not has_decimals and (has("dh") or not holds_numbers(table, column)):
            return Meaning(_NAMED_BY_SIGHT[meaning.field], WEAK)
    can_be_fixed = any(field.name == "fixed" for field in fields)
    if can_be_fixed and place_of("role", table.headings[column]) == ROLES.index("fixed"):
        words = words_in(table, column) - TICKS - PLACEHOLDERS
        if all(place_of("fixed", word) >= 0 for word in words):
            return Meaning("fixed", ALIAS)
        if meaning and meaning.field == "fixed" and has("role"):
            return None
    return meaning


def _read_at_from_to(headings: Sequence[str], meanings: list[Meaning | None]) -> None:
    """An angle "at A from B to C" has its backsight under From."""
    fields = [meaning and meaning.field for meaning in meanings]
    origins = [column for column, field in enumerate(fields) if field == "from_id"]
    froms = [column for column in origins if key_of(headings[column]).startswith("from")]
    if "angle" in fields and "back_id" not in fields and len(origins) == 2 and len(froms) == 1:
        meanings[froms[0]] = Meaning("back_id", ALIAS)


def _read_bare_sds(headings: Sequence[str], meanings: list[Meaning | None]) -> None:
    """A column headed just "σ" is that of the value before it. A lone SD may be a distance."""
    parts = list(map(split_unit, headings))
    words, units = [key_of(stem) for stem, _ in parts], [unit for _, unit in parts]
    sd_of = {values.split()[0]: field for field, values in SD_OF.items()}
    fields = [meaning.field if meaning else "" for meaning in meanings]
    values = set(fields).intersection(sd_of)
    bare = [column for column, word in enumerate(words) if word in SD_WORDS.split() and column]
    if [words[column] for column in bare] == ["sd"]:
        is_instrument = any(word.startswith(("hz", "ha")) for word in words)
        is_instrument |= parts[bare[0]][0] == "SD" and len(values) > 1
        if is_instrument and values - {"direction", "angle"} == {"zenith"}:  # Hz, V, SD
            meanings[bare[0]] = Meaning("slope_dist", WEAK, units[bare[0]])
    elif len(bare) > 1 or len(values) == 1:
        for column in bare:
            if field := sd_of.get(fields[column - 1]):
                meanings[column] = Meaning(field, WEAK, units[column])


def _best(table: Table, field: str, rivals: list[Match], faults: Faults) -> Match:
    if len(rivals) > 1:  # a layer made from a template has empty fields beside the user's own
        rivals = [match for match in rivals if words_in(table, match.column)] or rivals[:1]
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
    words = words_in(table, column)
    return sum(place_of(field, word) == NO_SUCH_VALUE for word in words) > len(words) / 2
