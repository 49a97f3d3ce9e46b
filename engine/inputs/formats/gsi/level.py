"""A digital level's GSI blocks."""

from __future__ import annotations

import math

from ....i18n import tr
from ..books.level_book import LevelBook, Reading, Staff
from ..source import bad_value
from ..survey import Survey
from .words import Block

LINE_READINGS = {
    "331": Reading.BACK,
    "332": Reading.FORE,
    "335": Reading.SECOND_BACK,
    "336": Reading.SECOND_FORE,
}
SIDE_SIGHTS = ("333", "334")  # intermediate and setting out
LONE_READING = "330"
READINGS = (*LINE_READINGS, *SIDE_SIGHTS, LONE_READING)
SETUP_RESULTS = ("571", "572", "573", "574")
DOUBLE_METHODS = ("2", "4")  # BFFB, and the same alternately
NEW_LINE, GO_BACK = "?", "!"  # the first character of a code block


def is_level_block(block: Block) -> bool:
    return block.has(*READINGS, *SETUP_RESULTS) or block.text("41").startswith((NEW_LINE, GO_BACK))


def add_level_block(block: Block, book: LevelBook, survey: Survey) -> None:
    index, code = next((index for index in READINGS if block.has(index)), None), block.text("41")
    if code.startswith(NEW_LINE):
        book.begin_line(reads_twice=code[-1] in DOUBLE_METHODS)
    elif code.startswith(GO_BACK) and code[-3:] in LINE_READINGS:
        book.go_back(LINE_READINGS[code[-3:]], block.line)
    elif index in LINE_READINGS:
        book.read(LINE_READINGS[index], _staff(block, index))
    elif index is not None:
        (book.read_side if index in SIDE_SIGHTS else book.leave_out)(_staff(block, index))
    elif block.has("41"):
        survey.tally(tr("Code blocks were left out."), code)
    elif block.has("83", *SETUP_RESULTS):
        book.take_height(block.text("11"), block.length_m("83"))
    else:
        survey.pass_over(block.kind)


def _staff(block: Block, index: str) -> Staff:
    reading_m = block.length_m(index)
    if reading_m is None:
        raise bad_value(
            tr("Word {index}", index=index), block.words[index], tr("Its data must be digits.")
        )
    distance_m = abs(block.length_m("32") or math.nan)
    return Staff(block.text("11"), reading_m, distance_m, block.line, block.code)
