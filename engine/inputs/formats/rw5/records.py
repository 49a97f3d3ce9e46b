"""RW5's lines: a type, then fields that each begin with their label, then a description."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ....i18n import tr
from ..books.records import Position
from ..books.units import Units
from ..source import Fault, station_name

NOTE = "--"

_ONE_LETTER = re.compile(r"[NE][^A-Z]")


@dataclass(frozen=True)
class Record:
    line: int
    kind: str
    fields: dict[str, str]
    description: str
    units: Units

    def name(self, label: str) -> str:
        return station_name(self.fields.get(label, ""), label)

    def length_m(self, label: str) -> float | None:
        return self.units.length_m(self.fields.get(label, ""), label)

    def angle_deg(self, label: str) -> float | None:
        return self.units.angle_deg(self.fields.get(label, ""), label)

    def position(self) -> Position:
        return Position(*map(self.length_m, ("E", "N", "EL")))

    @property
    def labels(self) -> tuple[str, str]:
        """The point's code, which is the description's first word, and any longer description."""
        words = self.description.replace(",", " ").split()
        return "".join(words[:1]), self.description if len(words) > 1 else ""

    def refuse_other_fields(self, known: set[str]) -> None:
        """A value under a label that is not known would be lost without a word."""
        for label in self.fields.keys() - known:
            raise Fault(tr("{kind} has no field {label}.", kind=self.kind, label=label))


def read_record(line: int, text: str, units: Units) -> Record:
    text, _, description = text.strip().removeprefix(NOTE).partition("," + NOTE)
    kind, *cells = (cell.strip() for cell in text.split(","))
    widths = [1 if _ONE_LETTER.match(cell + " ") else 2 for cell in cells]
    fields = {cell[:width]: cell[width:].strip() for cell, width in zip(cells, widths) if cell}
    return Record(line, kind, fields, description.strip(), units)
