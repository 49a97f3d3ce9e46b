"""Which field a heading names and in what unit, and which value a word stands for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from .aliases import (
    FACE_WORDS,
    FIELD_ALIASES,
    SD_OF,
    SD_WORDS,
    SIDE_WORDS,
    UNIT_ALIASES,
    VALUE_ALIASES,
)
from .fields import CORRELATIONS, LAYERS, STATIONS, Field

MAX_HEADING_CHARACTERS = 80
EXACT, ALIAS, WEAK = range(3)
NO_SUCH_VALUE = -2

_EVERY_FIELD = tuple(dict.fromkeys(field.name for fields in LAYERS.values() for field in fields))
_UNITS = {word: unit for unit, words in UNIT_ALIASES.items() for word in words.split()}
_WITH_UNIT = re.compile(r"(.*?)(?:[(\[]([^()\[\]]*)[)\]]|[ _/]([^ _/()\[\]]+))")
_WITH_GLOSS = re.compile(r"([^(]+)\(([^()]+)\)\s*")
# The first layer whose table has one of these fields. A levelled section may have a distance.
_TELLING_FIELDS = (
    ("BASELINES", {"dx", "dy"}),
    ("OBSERVATIONS", {"direction", "angle", "azimuth", "zenith", "slope_dist"}),
    ("LEVELS", {"dh", "dh_fore", "dh_back", "foresight", "rise"}),
    ("OBSERVATIONS", {"distance"}),
    ("STATIONS", {"east", "x", "lon", "ecef_x", "height", "ell_height", "role"}),
)


class Meaning(NamedTuple):
    field: str
    rank: int  # EXACT, ALIAS or WEAK
    unit: str = ""


def key_of(text: str) -> str:
    """Without case, width, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def unit_named(text: str) -> str:
    word = unicodedata.normalize("NFKC", text).casefold().strip("()[] ").replace(" ", "")
    return _UNITS.get(word, "")


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as `dist_sd (mm)` or `dist_sd_mm`."""
    parts = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", heading).strip())
    unit = unit_named(parts[2] or parts[3] or "") if parts else ""
    return (parts[1], unit) if parts and unit else (heading, "")


def meaning_of(heading: str, fields: Sequence[Field]) -> Meaning | None:
    return _meaning(heading, tuple(field.name for field in fields))


def is_known(heading: str) -> bool:
    """Whether a heading names a field of any layer."""
    return _meaning(heading, _EVERY_FIELD) is not None


def layer_of(headings: Iterable[str]) -> str:
    """The input layer that a table with these headings is; "" if none."""
    headings = list(headings)
    for layer, telling in _TELLING_FIELDS:
        meanings = (meaning_of(heading, LAYERS[layer]) for heading in headings)
        fields = {meaning.field for meaning in meanings if meaning}
        is_book = fields >= {"backsight", "foresight"} or fields >= {"rise", "fall"}
        is_book |= fields >= {"from_id", "angle"}
        if ("id" in fields or fields >= {"from_id", "to_id"} or is_book) and fields & telling:
            return layer
    return ""


def fits(headings: Sequence[str], layer: str) -> bool:
    """Whether a table may be this layer. Observed positions look like stations without roles."""
    if layer not in ("POSITIONS", "CORRELATIONS"):
        return layer_of(headings) == layer
    meanings = (meaning_of(heading, STATIONS + CORRELATIONS) for heading in headings)
    fields = {meaning.field for meaning in meanings if meaning and meaning.rank != WEAK}
    if layer == "CORRELATIONS":
        return fields >= {"id_a", "id_b"}
    return layer_of(headings) == "STATIONS" and fields.isdisjoint(("role", "h_role", "fixed"))


def place_of(field: str, word: str) -> int:
    """Which of a field's allowed values a word stands for, or NO_SUCH_VALUE."""
    key = key_of(word)
    places = (place for place, words in enumerate(VALUE_ALIASES[field]) if key in words.split())
    return next(places, NO_SUCH_VALUE)


def _meaning(heading: str, fields: tuple[str, ...]) -> Meaning | None:
    if len(heading) > MAX_HEADING_CHARACTERS:
        return None
    stem, unit = split_unit(heading)
    if heading in fields and not unit:  # spares most jobs the making of a vocabulary
        return Meaning(heading, EXACT)
    vocabulary = _vocabulary(fields)
    whole = vocabulary.get(key_of(heading))
    bare = vocabulary.get(key_of(stem)) or _glossed(stem, vocabulary)
    if whole is None:
        return bare and bare._replace(unit=unit)
    return whole._replace(unit=unit) if bare and bare.field == whole.field else whole


def _glossed(heading: str, vocabulary: dict[str, Meaning]) -> Meaning | None:
    """Of two names for one field, as in 측점(from). In 종선(X) the axis says more than X does."""
    parts = _WITH_GLOSS.fullmatch(unicodedata.normalize("NFKC", heading))
    meanings = [vocabulary.get(key_of(part)) for part in parts.groups()] if parts else [None]
    fields = {meaning.field if meaning else "" for meaning in meanings}
    if fields & {"east", "north"}:
        fields -= {"x", "y"}
    return Meaning(fields.pop(), ALIAS) if len(fields) == 1 and "" not in fields else None


@cache
def _vocabulary(fields: tuple[str, ...]) -> dict[str, Meaning]:
    """The meaning of every name for these fields, by its key."""
    meanings = {}
    for field in fields:
        if f"{field}_2" in fields:
            for face, words in zip((field, f"{field}_2"), FACE_WORDS):
                meanings.update(dict.fromkeys(_in_face(field, words), Meaning(face, ALIAS)))
    for field in fields:
        usual, weak = map(list, _aliases(field))
        for value in SD_OF.get(field, "").split():
            for name in chain([key_of(value)], *_aliases(value)):
                usual += [key for word in SD_WORDS.split() for key in (name + word, word + name)]
        meanings.update(dict.fromkeys(weak, Meaning(field, WEAK)))
        meanings.update(dict.fromkeys(usual, Meaning(field, ALIAS)))
    meanings.update({key_of(field): Meaning(field, EXACT) for field in fields})
    return meanings


def _in_face(field: str, words: str) -> list[str]:
    names = [key_of(field), *chain(*_aliases(field)), *(["sd"] if field == "slope_dist" else [])]
    marks = set(words.split()) - set(SIDE_WORDS.split() if field == "angle" else ())
    return [key for name in names for mark in marks for key in (name + mark, mark + name)]


@cache
def _aliases(field: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The keys of the usual and of the weak ones."""
    usual, _, weak = FIELD_ALIASES.get(field, "").partition("|")
    return tuple(map(key_of, usual.split())), tuple(map(key_of, weak.split()))
