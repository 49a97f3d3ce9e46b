"""M5's lines: an address, a block of information, and three values with their labels and units.

For M5|Adr 00009|PI1                           2|SD          6.552 m   |Hz       340.0105 DMS |...
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ....i18n import tr
from ..books.columns import in_bytes
from ..books.units import Circle, Units, unstated_foot_m
from ..source import Fault, chosen, number
from ..survey import Survey

INFORMATION_WIDTH = 27
CIRCLES = {
    "DMS": Circle.PACKED,
    "deg": Circle.DEGREES,
    "grd": Circle.GON,
    "gon": Circle.GON,
    "mil": Circle.MIL,
}
LENGTHS = {"m": 1.0, "ft": None, "in": 0.0254}

START = re.compile(r"^For[ _]M5\|", re.MULTILINE)


@dataclass(frozen=True)
class Record:
    line: int
    kind: str  # PI1, TI, KD1, TO, ...
    information: str  # at its full width
    values: dict[str, tuple[str, str]]  # the text and the unit, by label
    survey: Survey

    @property
    def is_text(self) -> bool:
        return self.kind.startswith("T")

    def has(self, *labels: str) -> bool:
        return any(label in self.values for label in labels)

    def length_m(self, *labels: str) -> float | None:
        """Of the first of these labels that the record has."""
        label = next(filter(self.has, labels), None)
        if label is None:
            return None
        text, unit = self.values[label]
        unit_m = chosen(LENGTHS, unit, tr("The unit of length")) or unstated_foot_m(self.survey)
        return Units(unit_m=unit_m).length_m(text, label)

    def angle_deg(self, label: str) -> float | None:
        if label not in self.values:
            return None
        text, unit = self.values[label]
        if unit == "%":
            return math.degrees(math.atan(number(text, label) / 100))
        return Units(chosen(CIRCLES, unit, tr("The unit of angle"))).angle_deg(text, label)


def read_record(line: int, text: str, survey: Survey) -> Record:
    blocks = text.split("|")
    if len(blocks) != 7:
        raise Fault(tr("An M5 line has six blocks, each ended by a vertical bar."))
    information = blocks[2][4:]
    if len(information) < INFORMATION_WIDTH:
        information = in_bytes(information)
    values = {}
    for block in filter(str.strip, blocks[3:6]):
        value, _, unit = block[2:].strip().partition(" ")
        values[block[:2].strip()] = value, unit.strip()
    return Record(line, blocks[2][:3].strip(), information.ljust(INFORMATION_WIDTH), values, survey)
