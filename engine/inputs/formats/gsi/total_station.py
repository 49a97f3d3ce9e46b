"""A total station's GSI blocks: set-ups, sightings in either face, and coordinates."""

from __future__ import annotations

import cmath
import math
import re

from ....i18n import tr
from ..books.field_book import FieldBook
from ..books.records import Position, Sighting, within
from ..source import station_name
from ..survey import Survey, in_line
from .words import Block

NAME, STATION_NAME, CODE, ORIENTATION = "11", "16", "41", "25"
TARGET_COORDINATES, STATION_COORDINATES = ("81", "82", "83"), ("84", "85", "86")
TARGET_HEIGHT, INSTRUMENT_HEIGHT = "87", "88"
TARGET_HEIGHT_CODE = "3"
RESECTION_FITS_M, RESECTION_FITS_SHARE = 0.1, 0.002


class TotalStation:
    def __init__(self, book: FieldBook, survey: Survey) -> None:
        self._book, self._survey = book, survey
        codes = re.findall(r"[^,;\s]+", survey.options.station_codes.upper())
        self._station_codes = {code.lstrip("0") or "0" for code in codes}
        self._record_line = 0  # of the latest station record
        self._stores_coordinates = False
        self._resection: dict[str, str] = {}  # its words, since an instrument may repeat them

    @property
    def _plan_m(self) -> complex | None:
        return self._book.setups[-1].position.plan_m if self._book.setups else None

    def add(self, block: Block) -> None:
        book = self._book
        if block.has(CODE) and not block.has(NAME):
            self._add_code_block(block)
            return
        sighting, position = _sighting(block), _position(block, STATION_COORDINATES)
        if block.has(STATION_NAME):
            if block.text(STATION_NAME) != book.station or not sighting:
                self._set_up(block.text(STATION_NAME), block)
        elif self._is_station_record(block, sighting, position):
            self._add_station_record(block)
            sighting = None  # where the telescope happened to point
        elif position.plan_m not in (None, self._plan_m):  # a sighting, from somewhere new
            self._set_up(book.points.name_at(position), block)
        book.set_heights(block.length_m(INSTRUMENT_HEIGHT), block.length_m(TARGET_HEIGHT))
        if sighting:
            self._add_sighting(block, sighting)
        elif block.has(NAME) and block.has(*TARGET_COORDINATES):
            book.points.give(_name(block, NAME), block.line, _position(block, TARGET_COORDINATES))
            book.points.name(block.text(NAME), block.line, block.code)
        elif block.line != self._record_line and not block.has(TARGET_HEIGHT, INSTRUMENT_HEIGHT):
            self._survey.pass_over(block.kind)

    def finish(self) -> None:
        """A resection that the file ends in is not of the last set-up."""
        sightings = self._book.setups[-1].sightings if self._book.setups else []
        stored = [place for place, each in enumerate(sightings) if each.stored.plan_m is not None]
        for each in sightings[stored[-1] + 1 :] if stored else []:
            if each.horizontal_m:
                each.is_used = False
                self._survey.tally(
                    tr(
                        "The last sightings have no coordinates, like those of a resection that "
                        "was not finished. They are switched off."
                    ),
                    in_line(each.target, each.line),
                )

    def _is_station_record(self, block: Block, sighting: Sighting | None, at: Position) -> bool:
        """Some masks record angles with a station, and some the station with every sighting."""
        if not sighting:
            return block.has(*STATION_COORDINATES, INSTRUMENT_HEIGHT)
        if at.plan_m is None or sighting.slope_m or sighting.distance_m:
            return False
        name = block.text(NAME)
        return name == self._book.station or (
            at.plan_m != self._plan_m and self._book.points.name_at(at) in ("", name)
        )

    def _add_code_block(self, block: Block) -> None:
        code = block.text(CODE)
        if code.upper() in self._station_codes:
            self._set_up(_name(block, "42"), block)
            self._book.set_heights(block.length_m("43"), block.length_m("44"))
        elif code == TARGET_HEIGHT_CODE:
            self._book.set_heights(None, block.length_m("42"))
        else:
            self._survey.tally(
                tr(
                    "Code blocks were left out. If one of these codes begins a set-up, add it to "
                    "STATION_CODES."
                ),
                code,
            )

    def _set_up(self, name: str, block: Block) -> None:
        if name != self._book.station or not name:
            self._book.inst_h_m = None
        self._book.set_up(name, block.line, _position(block, STATION_COORDINATES))
        self._record_line = block.line

    def _add_station_record(self, block: Block) -> None:
        """With word 25 it holds the result of the sightings before it, and their orientation."""
        book, turn_deg = self._book, block.angle_deg(ORIENTATION)
        words = {index: word[6:] for index, word in block.words.items()}
        if turn_deg is not None and words == self._resection and not self._has_new_sightings():
            return
        taken = [] if turn_deg is None else self._take_resection(block, turn_deg)
        self._set_up(_name(block, NAME), block)
        book.set_heights(block.length_m(INSTRUMENT_HEIGHT), None)
        self._resection = words
        for sighting in taken:
            if sighting.direction_deg is not None and turn_deg is not None:
                sighting.direction_deg = (sighting.direction_deg + turn_deg) % 360
            sighting.inst_h_m = book.inst_h_m
            book.setups[-1].sightings.append(sighting)
            self._survey.mention(
                tr("Sightings of a resection were given to the station record that follows them."),
                in_line(sighting.target, sighting.line),
            )

    def _has_new_sightings(self) -> bool:
        return self._book.last is not None and self._book.last.line > self._record_line

    def _take_resection(self, block: Block, turn_deg: float) -> list[Sighting]:
        station_m, taken = _position(block, STATION_COORDINATES).plan_m, []
        while (last := self._book.last) and self._has_new_sightings():
            if not self._is_of_resection(last, station_m, turn_deg):
                break
            taken.append(self._book.setups[-1].sightings.pop())
        if not taken and self._has_new_sightings():
            self._survey.tally(
                tr(
                    "The sightings that oriented these stations were not found. If they are the "
                    "last of the set-up before, give them to the station in OBSERVATIONS."
                ),
                in_line(block.text(NAME), block.line),
            )
        return taken[::-1]

    def _is_of_resection(self, each: Sighting, station_m: complex | None, turn_deg: float) -> bool:
        """By its geometry if the target is known; else because no coordinates came of it."""
        target_m = self._book.points.position(each.target).plan_m
        if each.stored.plan_m is not None:
            return False
        if target_m is None or station_m is None or each.face_one_deg is None:
            return (self._stores_coordinates and bool(each.horizontal_m)) or not self._record_line
        line_m = target_m - station_m
        turn = within(math.degrees(cmath.phase(line_m)) - each.face_one_deg - turn_deg)
        miss_m = cmath.rect(each.horizontal_m or abs(line_m), math.radians(turn)) - abs(line_m)
        return abs(miss_m) < RESECTION_FITS_M + RESECTION_FITS_SHARE * abs(line_m)

    def _add_sighting(self, block: Block, sighting: Sighting) -> None:
        sighting.target = _name(block, NAME)
        self._book.sight(sighting)
        self._stores_coordinates |= sighting.stored.plan_m is not None
        if sighting.zenith_deg is None and block.length_m("33"):
            self._survey.tally(
                tr("Height differences (word 33) that have no zenith angle were left out."),
                in_line(sighting.target, block.line),
            )


def _name(block: Block, index: str) -> str:
    return station_name(block.text(index), tr("Word {index}", index=index))


def _position(block: Block, words: tuple[str, ...]) -> Position:
    return Position(*map(block.length_m, words))


def _sighting(block: Block) -> Sighting | None:
    angles_deg = block.angle_deg("21"), block.angle_deg("22")
    lengths_m = block.length_m("31"), block.length_m("32")
    if angles_deg == (None, None) and not any(lengths_m):
        return None
    stored = _position(block, TARGET_COORDINATES)
    return Sighting("", block.line, *angles_deg, *lengths_m, code=block.code, stored=stored)
