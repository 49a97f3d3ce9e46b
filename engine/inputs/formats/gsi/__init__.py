"""Leica GSI-8 and GSI-16, from total stations and digital levels."""

from __future__ import annotations

from ....i18n import tr, translatable
from ..registry import Format
from ..source import Source
from ..survey import Survey
from .level import LevelBook, is_level_block
from .total_station import FieldBook
from .words import Block, begins_as_gsi, foot_m, read_block


def read(source: Source, survey: Survey) -> None:
    blocks: list[Block] = []
    for line, text in source.lines():
        if not text.lstrip().startswith("!"):
            with source.at(line):
                blocks.append(read_block(line, text, foot_m(survey.settings)))
    source.refuse_if_faulty()
    is_in_feet = any(block.is_in_feet for block in blocks)
    if is_in_feet:
        survey.log.warn(
            tr(
                "GSI does not say which foot it means. One foot was taken as {metres:.9g} m; "
                "LENGTH_UNIT chooses between the international and the US survey foot.",
                metres=foot_m(survey.settings),
            )
        )
    is_level = any(map(is_level_block, blocks))
    level_book = LevelBook(survey)
    field_book = FieldBook(survey, foot_m(survey.settings) if is_in_feet else 1.0)
    has_angles = any(block.has("21", "22", "31") for block in blocks)
    for block in blocks:
        with source.at(block.line):
            # A line with a name and a height alone is the level's, unless it is a station's.
            is_bare = not (has_angles and block.has("21", "22", "31", "41", "81", "84", "88"))
            is_levelled = is_level and (is_level_block(block) or is_bare)
            (level_book if is_levelled else field_book).add(block)
    source.refuse_if_faulty()
    field_book.finish()
    level_book.finish()


FORMAT = Format(translatable("Leica GSI"), lambda source: begins_as_gsi(source.head), read)
