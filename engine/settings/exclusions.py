"""What a job leaves out without changing its tables, and how a parameter spells it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import InputError
from ..i18n import tr

_ESCAPED = re.compile(r"\\([\\,;])")


@dataclass(frozen=True)
class Exclusion:
    """One row of an input, or one of its values.

    Rows move when a file is edited, so `ends` makes sure that it is still the same line.
    """

    source: str  # the input's name, such as OBSERVATIONS
    row: int
    value: str = ""  # a field, such as angle; "": the whole row
    ends: tuple[str, ...] = ()


def parse_exclusions(text: str) -> tuple[Exclusion, ...]:
    """From "OBSERVATIONS,13,angle,A,B; LEVELS,4"."""
    found = []
    for entry in filter(None, _split(text, ";")):
        words = [_ESCAPED.sub(r"\1", word) for word in _split(entry, ",")]
        if len(words) not in (2, 3, 5) or not re.fullmatch("-?[0-9]{1,18}", words[1]):
            raise InputError(
                tr(
                    "EXCLUDE cannot be read at “{entry}”. Write the input and the row, and then "
                    "if you wish the value and the two stations: OBSERVATIONS,13,angle,A,B",
                    entry=entry,
                )
            )
        value = "".join(words[2:3]).lower()
        found.append(Exclusion(words[0].upper(), int(words[1]), value, tuple(words[3:])))
    return tuple(dict.fromkeys(found))


def exclusions_text(exclusions: Iterable[Exclusion]) -> str:
    entries = ((each.source, str(each.row), each.value, *each.ends) for each in exclusions)
    return "; ".join(",".join(map(_escaped, words)) for words in entries)


def parse_names(text: str) -> tuple[str, ...]:
    """From "A, B" or "A; B"."""
    return tuple(dict.fromkeys(_ESCAPED.sub(r"\1", name) for name in _split(text, ",;") if name))


def names_text(names: Iterable[str]) -> str:
    return ", ".join(map(_escaped, names))


def _split(text: str, separators: str) -> list[str]:
    """A backslash makes a separator part of a name."""
    parts = [""]
    for token in re.findall(r"\\[\\,;]|.", text, re.DOTALL):
        if token in set(separators):
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _escaped(word: str) -> str:
    return re.sub(r"[\\,;]", r"\\\g<0>", word)
