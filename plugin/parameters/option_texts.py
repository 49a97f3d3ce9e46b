"""The parameters that are typed as lists."""

from __future__ import annotations

import re

from ...engine.errors import InputError
from ...engine.i18n import tr


def names(text: str) -> tuple[str, ...]:
    """A list that commas, semicolons or line ends separate."""
    return tuple(name.strip() for name in re.split(r"[,;\n]", text) if name.strip())


def field_map(text: str) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for entry in names(text):
        ours, sign, theirs = (part.strip() for part in entry.partition("="))
        if not (ours and sign) or mapping.setdefault(ours.lower(), theirs) != theirs:
            raise InputError(
                tr(
                    "FIELD_MAP cannot be read at “{entry}”. Name each field once, like this: "
                    "from_id=SETUP, to_id=TGT",
                    entry=entry,
                )
            )
    return mapping


def station_pairs(text: str) -> tuple[tuple[str, str], ...]:
    pairs = []
    for entry in filter(str.strip, re.split(r"[;\n]", text)):
        ends = names(entry)
        if len(ends) != 2:
            raise InputError(
                tr(
                    "“{entry}” is not a pair of stations. Write pairs like this: A,B; A,C",
                    entry=entry.strip(),
                )
            )
        pairs.append((ends[0], ends[1]))
    return tuple(pairs)
