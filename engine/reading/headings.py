"""Which field a heading names and in what unit, and which value a word stands for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from .aliases import FIELD_ALIASES, UNIT_ALIASES, VALUE_ALIASES
from .fields import LAYERS, Field

MAX_HEADING_CHARACTERS = 80
EXACT, ALIAS, WEAK = range(3)
NO_SUCH_VALUE = -2

_EVERY_FIELD = tuple(field.name for fields in LAYERS.values() for field in fields)
_UNITS = {word: unit for unit, words in UNIT_ALIASES.items() for word in words.split()}
_WITH_UNIT = re.compile(r"(.*?)(?:[(\[]([^()\[\]]*)[)\]]|[ _/]([^ _/]+))")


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
    return _meaning(heading, _vocabulary(tuple(field.name for field in fields)))


def is_known(heading: str) -> bool:
    """Whether a heading names a field of any layer."""
    return _meaning(heading, _vocabulary(_EVERY_FIELD)) is not None


def place_of(field: str, word: str) -> int:
    """Which of a field's allowed values a word stands for, or NO_SUCH_VALUE."""
    key = key_of(word)
    places = (place for place, words in enumerate(VALUE_ALIASES[field]) if key in words.split())
    return next(places, NO_SUCH_VALUE)


def _meaning(heading: str, vocabulary: dict[str, Meaning]) -> Meaning | None:
    if len(heading) > MAX_HEADING_CHARACTERS:
        return None
    stem, unit = split_unit(heading)
    whole, bare = vocabulary.get(key_of(heading)), vocabulary.get(key_of(stem))
    if whole is None:
        return bare and bare._replace(unit=unit)
    return whole._replace(unit=unit) if bare and bare.field == whole.field else whole


@cache
def _vocabulary(fields: tuple[str, ...]) -> dict[str, Meaning]:
    """The meaning of every name for these fields, by its key."""
    meanings = {}
    for field in fields:
        usual, _, weak = FIELD_ALIASES.get(field, "").partition("|")
        meanings.update({key_of(alias): Meaning(field, WEAK) for alias in weak.split()})
        meanings.update({key_of(alias): Meaning(field, ALIAS) for alias in usual.split()})
    meanings.update({key_of(field): Meaning(field, EXACT) for field in fields})
    return meanings
