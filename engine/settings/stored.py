"""What is kept between runs: JSON that names its format and that format's version."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..errors import InputError, listed
from ..i18n import tr
from . import Instrument


@dataclass(frozen=True)
class Format:
    name: str
    version: int  # raise it when an older NetAdjust would misread what is written

    def dumps(self, content: Mapping[str, Any]) -> str:
        stored = {"format": self.name, "version": self.version, **content}
        return json.dumps(stored, ensure_ascii=False, indent=1, allow_nan=False)

    def loads(self, text: str | bytes, place: object) -> dict[str, Any]:
        try:
            content = json.loads(text)
            version = content["version"] if content["format"] == self.name else None
        except (ValueError, TypeError, KeyError, RecursionError):
            version = None
        if type(version) is not int or version < 1:
            raise self.damaged(place)
        if version > self.version:
            raise InputError(
                tr("{place} was saved by a newer NetAdjust. Update the plugin.", place=place)
            )
        return dict(content)

    def damaged(self, place: object) -> InputError:
        return InputError(
            tr("{place} is damaged, or is not in the format {name}.", place=place, name=self.name)
        )


INSTRUMENT = Format("netadjust-instrument", 1)


def instrument_text(precision: Mapping[str, float]) -> str:
    """`precision` has any of the fields of `Instrument`."""
    return INSTRUMENT.dumps({"precision": dict(precision)})


def read_precision(path: Path) -> dict[str, float]:
    """The fields of `Instrument` that a saved instrument gives."""
    try:
        precision = INSTRUMENT.loads(path.read_bytes(), path).get("precision")
    except OSError as error:
        text = tr("The instrument {path} cannot be opened.", path=path)
        raise InputError(f"{text} {error.strerror}.") from None
    if not isinstance(precision, dict) or not precision:
        raise INSTRUMENT.damaged(path)
    known = [each.name for each in fields(Instrument)]
    for name, value in precision.items():
        if name not in known or type(value) not in (int, float) or not 0 <= value < math.inf:
            raise InputError(
                tr(
                    "{path}: “{name}” cannot be {value}. Give a number, zero or more, for any "
                    "of: {fields}.",
                    path=path,
                    name=name,
                    value=json.dumps(value, ensure_ascii=False),
                    fields=listed(known),
                )
            )
    return {name: float(value) for name, value in precision.items()}
