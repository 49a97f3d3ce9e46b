"""GSI's lines (blocks) and their words, such as `21.322+16901313`.

A word has six characters of index and flags, the last of which is the unit, then a sign and 8
characters of data, or 16 in a line that begins with an asterisk.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from ....i18n import tr
from ..source import Fault, bad_value, packed_deg

# Elsewhere a third digit belongs to the block number or the flags.
THREE_DIGIT_FAMILIES = ("33", "37", "39", "53", "56", "57", "59", "91")
LENGTH_DECIMALS = {".": 3, "0": 3, "1": 3, "6": 4, "7": 4, "8": 5}
FOOT_UNITS = ("1", "7")
ANGLE_UNITS = {"2": (5, 0.9), "3": (5, 1.0), "5": (4, 360 / 6400)}  # decimals, and degrees in one
SEXAGESIMAL_UNIT = "4"
LENGTH_WORDS = ("31", "32", "81", "83", "84", "87", "88", "330", "331", "332")

_WORD = {width: re.compile(rf"[0-9]{{2}}[0-9. ]{{4}}[+-].{{{width}}} ?") for width in (8, 16)}
_START = re.compile(r"^\s*\*?[0-9]{2}[0-9.]{4}[+-]\S.{7}(.{8})?(\s|$)", re.MULTILINE)
_DATA = re.compile(r" *([0-9]+(\.[0-9]*)?|\.[0-9]+)")
_NOT_MEASURED = re.compile(r"[0 ]*[-.]*")


@dataclass(frozen=True)
class Block:
    line: int
    words: dict[str, str]  # by word index
    foot_m: float
    unmarked_m: float = 1.0  # the unit of a word that states none, as in a code block

    @property
    def is_in_feet(self) -> bool:
        return any(self.words[i][5] in FOOT_UNITS for i in LENGTH_WORDS if i in self.words)

    @property
    def code(self) -> str:
        """The point's code: the first remark, or word 41 beside a name. Zeros are no code."""
        return (self.text("71") or self.text("41")).lstrip("0")

    @property
    def kind(self) -> str:
        return "+".join(self.words)

    def has(self, *indices: str) -> bool:
        return any(index in self.words for index in indices)

    def text(self, index: str) -> str:
        """Without the zeros that pad it; "" if the word is absent."""
        data = self.words.get(index, "")[7:].strip()
        return data.lstrip("0") or data[:1]

    def length_m(self, index: str) -> float | None:
        word = self.words.get(index)
        if word is None or not _is_measured(word):
            return None
        unit = word[5]
        if unit not in LENGTH_DECIMALS:
            raise _bad_word(word, tr("Its sixth character is not a unit of length."))
        unit_m = self.foot_m if unit in FOOT_UNITS else self.unmarked_m if unit == "." else 1.0
        return _value(word, LENGTH_DECIMALS[unit]) * unit_m

    def angle_deg(self, index: str) -> float | None:
        word = self.words.get(index)
        if word is None or not _is_measured(word):
            return None
        if word[5] == SEXAGESIMAL_UNIT:
            angle = packed_deg(f"{_value(word, 5):.7f}", _field(word), word)
        elif word[5] in ANGLE_UNITS:
            decimals, unit_deg = ANGLE_UNITS[word[5]]
            angle = round(_value(word, decimals) * unit_deg, 12)
        else:
            raise _bad_word(word, tr("Its sixth character is not a unit of angle."))
        if abs(angle) > 360:
            raise _bad_word(word, tr("It is more than a full circle."))
        return angle % 360


def begins_as_gsi(head: str) -> bool:
    return any(_START.match(line) for line in head.strip().splitlines()[:10])


def read_block(line: int, text: str, foot_m: float) -> Block:
    text = text.strip()
    is_wide = text.startswith("*") or text[15:16].strip() != ""
    text, width = text.removeprefix("*"), 16 if is_wide else 8
    words = {}
    for start in range(0, len(text), width + 8):
        word = text[start : start + width + 8]
        if not _WORD[width].fullmatch(word):
            raise bad_value(
                tr("A word"),
                word,
                tr(
                    "GSI-{width} has six characters of index, a sign and {width} of data.",
                    width=width,
                ),
            )
        words[_index(word)] = word[: width + 7]
    return Block(line, words, foot_m)


def _index(word: str) -> str:
    return word[:3] if word[:2] in THREE_DIGIT_FAMILIES and word[2].isdigit() else word[:2]


def _is_measured(word: str) -> bool:
    """Instruments fill a word that has no value with dashes."""
    return not (word.endswith(("-", "..")) and _NOT_MEASURED.fullmatch(word[7:]))


def _value(word: str, decimals: int) -> float:
    data = word[7:]
    if not _DATA.fullmatch(data):
        raise _bad_word(word, tr("Its data must be digits."))
    return float(word[6] + data.strip()) / (1 if "." in data else 10**decimals)


def _field(word: str) -> str:
    return tr("Word {index}", index=_index(word))


def _bad_word(word: str, expected: str) -> Fault:
    return bad_value(_field(word), word, expected)
