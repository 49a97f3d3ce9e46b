"""Which field a heading names, and in what unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from .aliases import FIELD_ALIASES, UNIT_ALIASES
from .fields import LAYERS, Field

MAX_HEADING_CHARACTERS = 80
EXACT, ALIAS, WEAK = range(3)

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
    """ "dist_sd (mm)" and "dist_sd_mm" both give "dist_sd" and "mm"."""
    parts = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", heading).strip())
    unit = unit_named(parts[2] or parts[3] or "") if parts else ""
    return (parts[1], unit) if parts and unit else (heading, "")


def meaning_of(heading: str, fields: Sequence[Field]) -> Meaning | None:
    if len(heading) > MAX_HEADING_CHARACTERS:
        return None
    meanings = vocabulary(tuple(field.name for field in fields))
    stem, unit = split_unit(heading)
    whole, bare = meanings.get(key_of(heading)), meanings.get(key_of(stem))
    meaning = whole or bare
    return meaning and meaning._replace(unit=unit)


def is_known(heading: str) -> bool:
    """Whether a heading names a field of any layer."""
    return meaning_of(heading, _EVERY_FIELD) is not None


@cache
def vocabulary(fields: tuple[str, ...]) -> dict[str, Meaning]:
    """The meaning of every name for these fields, by its key."""
    meanings = {}
    for field in fields:
        usual, _, weak = FIELD_ALIASES.get(field, "").partition("|")
        meanings.update({key_of(alias): Meaning(field, WEAK) for alias in weak.split()})
        meanings.update({key_of(alias): Meaning(field, ALIAS) for alias in usual.split()})
    meanings.update({key_of(field): Meaning(field, EXACT) for field in fields})
    return meanings


_EVERY_FIELD = tuple(field for fields in LAYERS.values() for field in fields)
