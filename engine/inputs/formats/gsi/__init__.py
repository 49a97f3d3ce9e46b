"""Leica GSI-8 and GSI-16, from total stations and digital levels."""

from __future__ import annotations

from dataclasses import replace

from ....i18n import translatable
from ..books.field_book import FieldBook
from ..books.level_book import LevelBook
from ..books.units import foot_m, unstated_foot_m
from ..registry import Format
from ..source import Source, cut_short
from ..survey import Survey
from .level import add_level_block, is_level_block
from .total_station import TotalStation
from .words import Block, begins_as_gsi, read_block

CARRIED_WORDS = {"87", "88"}  # the heights, for which an earlier line's would pass unnoticed


def read(source: Source, survey: Survey) -> None:
    blocks = _blocks(source, survey)
    if any(block.is_in_feet for block in blocks):
        unit_m = unstated_foot_m(survey)
        blocks = [replace(block, unmarked_m=unit_m) for block in blocks]
    is_level = any(map(is_level_block, blocks))
    has_angles = any(block.has("21", "22", "31") for block in blocks)
    field_book = FieldBook(source, survey)
    level_book = LevelBook(source, survey, field_book.points)
    total_station = TotalStation(field_book, survey)
    for block in blocks:
        with source.at(block.line):
            # A line with a name and a height alone is the level's, unless it is a station's.
            is_bare = not (has_angles and block.has("21", "22", "31", "41", "81", "84", "88"))
            if is_level and (is_level_block(block) or is_bare):
                add_level_block(block, level_book, survey)
            else:
                total_station.add(block)
    total_station.finish()
    level_book.finish()
    field_book.finish()


def _blocks(source: Source, survey: Survey) -> list[Block]:
    blocks: list[Block] = []
    for line, text in source.lines():
        if text.lstrip().startswith("!"):
            survey.pass_over("!")
        else:
            with source.at(line):
                blocks.append(read_block(line, text, foot_m(survey.settings)))
    if source.ends_mid_line and len(blocks) > 1:
        before, last = (list(block.words) for block in blocks[-2:])
        if before[: len(last)] == last and CARRIED_WORDS.intersection(before[len(last) :]):
            with source.at(blocks[-1].line):
                raise cut_short()
    source.refuse_if_faulty()
    return blocks


FORMAT = Format(translatable("Leica GSI"), lambda source: begins_as_gsi(source.head), read)
