"""Zeiss and Trimble M5, from total stations and DiNi levels."""

from __future__ import annotations

from ....i18n import translatable
from ..books.field_book import FieldBook
from ..books.level_book import LevelBook
from ..registry import Format
from ..source import Source
from ..survey import Survey
from .level import READINGS, Level
from .records import START, read_record
from .total_station import TotalStation


def read(source: Source, survey: Survey) -> None:
    records = []
    for line, text in source.lines():
        with source.at(line):
            if text.strip() == "END":
                survey.pass_over("END")
            else:
                records.append(read_record(line, text, survey))
    source.refuse_if_faulty()
    field_book = FieldBook(source, survey)
    level_book = LevelBook(source, survey, field_book.points)
    level, total_station = Level(level_book, survey), TotalStation(field_book, survey, records)
    has_angles = any(record.has("V1", "V2", "V3", "V4") for record in records)
    is_level = any(record.has(*READINGS) or record.kind[:2] == "KD" for record in records)
    for record in records:
        with source.at(record.line):
            is_levelled = is_level and (not has_angles or record.kind[:2] in ("KD", "TO"))
            (level if is_levelled else total_station).add(record)
    with source.at(records[-1].line):
        level.end_repeats()
        total_station.end_stationing()
    level_book.finish()
    field_book.finish()


FORMAT = Format(
    translatable("Zeiss and Trimble M5"),
    lambda source: bool(START.search(source.head[:2000])),
    read,
)
