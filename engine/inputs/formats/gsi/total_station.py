"""A total station's GSI blocks: set-ups, sightings in either face, and coordinates."""

from __future__ import annotations

import re

from ....i18n import tr
from ..source import station_name
from ..survey import Row, Survey, line_name
from .words import Block

NAME, STATION_NAME, CODE = "11", "16", "41"
TARGET_COORDINATES, STATION_COORDINATES = ("81", "82", "83"), ("84", "85", "86")
TARGET_HEIGHT, INSTRUMENT_HEIGHT = "87", "88"
TARGET_HEIGHT_CODE = "3"
CIRCLE_SHIFT_DEG = 0.05  # more than any error of pointing or collimation

Position = tuple[float, float]


class FieldBook:
    def __init__(self, survey: Survey, code_unit_m: float) -> None:
        self._survey, self._code_unit_m = survey, code_unit_m
        codes = re.findall(r"[^,;\s]+", survey.options.station_codes.upper())
        self._station_codes = {code.lstrip("0") or "0" for code in codes}
        self._setups: list[list[Row]] = []
        self._station = ""
        self._position: Position | None = None  # of the set-up, as the instrument had it
        self._inst_h = self._target_h = 0.0
        self._names_at: dict[Position, str] = {}
        self._listed: dict[str, Row] = {}  # coordinates on lines of their own
        self._derived: dict[str, Row] = {}  # those of set-ups, and those computed from them
        self._origins: dict[Position, set[str]] = {}

    def add(self, block: Block) -> None:
        if block.has(CODE) and not block.has(NAME):
            self._add_code_block(block)
            return
        values = _measured(block)
        position = _position(block, STATION_COORDINATES)
        if block.has(STATION_NAME):
            if block.text(STATION_NAME) != self._station or not values:
                self._set_up(block.text(STATION_NAME), block)
        elif self._is_station_record(block, values, position):
            self._set_up(_name(block, NAME), block)
            values = {}  # where the telescope happened to point
        elif position is not None and position != self._position:  # a sighting, from somewhere new
            self._set_up(self._names_at.get(position, ""), block)
        self._take_heights(block.length_m(INSTRUMENT_HEIGHT), block.length_m(TARGET_HEIGHT))
        if values:
            self._add_sighting(block, values)
        if block.has(NAME):
            self._note(block.text(NAME), block, TARGET_COORDINATES, is_derived=bool(values))

    def finish(self) -> None:
        sets = [rows for setup in self._setups for rows in _split_at_circle_shifts(setup)]
        for set_id, rows in enumerate(sets, 1):
            self._survey.observations += [{**row, "set_id": str(set_id)} for row in rows]
        if any(len(names) > 1 for names in self._origins.values()):
            self._derived = {}
            self._survey.log.warn(
                tr(
                    "Different set-ups were given the same coordinates, so the instrument's "
                    "coordinates are not in one system. They were left out."
                )
            )
        for name, coordinates in [*self._derived.items(), *self._listed.items()]:
            self._survey.station(name).update(coordinates)
        if sets:
            self._survey.log.note(
                tr("GSI does not say which stations are control. Set their role in STATIONS.")
            )

    def _is_station_record(self, block: Block, values: Row, position: Position | None) -> bool:
        """Some masks record angles with a station, and some the station with every sighting."""
        if not values:
            return block.has(*STATION_COORDINATES, INSTRUMENT_HEIGHT)
        if position is None or "slope_dist" in values or "distance" in values:
            return False
        name = block.text(NAME)
        return name == self._station or (
            position != self._position and self._names_at.get(position, name) == name
        )

    def _add_code_block(self, block: Block) -> None:
        code = block.text(CODE)
        if code.upper() in self._station_codes:
            self._set_up(_name(block, "42"), block)
            self._take_heights(*(block.length_m(i, self._code_unit_m) for i in ("43", "44")))
        elif code == TARGET_HEIGHT_CODE:
            self._take_heights(None, block.length_m("42", self._code_unit_m))
        else:
            self._survey.tally(
                tr(
                    "Code blocks were left out. If one of these codes begins a set-up, add it to "
                    "STATION_CODES."
                ),
                code,
            )

    def _set_up(self, name: str, block: Block) -> None:
        if not name:
            name = f"SETUP{len(self._setups) + 1}"
            self._survey.tally(
                tr(
                    "Set-ups that the file does not name were given a name. Rename them in the "
                    "layers, or check STATION_CODES."
                ),
                name,
            )
        if name != self._station:
            self._inst_h = 0.0
        self._setups.append([])
        self._station, self._position = name, _position(block, STATION_COORDINATES)
        self._survey.station(name)
        self._note(name, block, STATION_COORDINATES, is_derived=True)
        if self._position is not None:
            self._origins.setdefault(self._position, set()).add(name)

    def _take_heights(self, instrument_m: float | None, target_m: float | None) -> None:
        """Each holds until the file gives another."""
        self._inst_h = self._inst_h if instrument_m is None else instrument_m
        self._target_h = self._target_h if target_m is None else target_m

    def _add_sighting(self, block: Block, values: Row) -> None:
        target = _name(block, NAME)
        if not self._setups:
            self._set_up("", block)
            self._take_heights(block.length_m(INSTRUMENT_HEIGHT), None)
        row = {"from_id": self._station, "to_id": target, **values}
        if target == self._station:
            self._survey.tally(
                tr("Sightings from a station to itself were left out."),
                tr("line {line}", line=block.line),
            )
            return
        self._setups[-1].append({**row, "inst_h": self._inst_h, "target_h": self._target_h})
        if "zenith" not in values and block.length_m("33"):
            self._survey.tally(
                tr("Height differences (word 33) that have no zenith angle were left out."),
                line_name(row),
            )

    def _note(self, name: str, block: Block, words: tuple[str, ...], is_derived: bool) -> None:
        """The first coordinates of each station stand: they are starting values."""
        position, height = _position(block, words), block.length_m(words[2])
        if position is None and height is None:
            return
        known = (self._derived if is_derived else self._listed).setdefault(name, {})
        if position is not None:
            self._names_at.setdefault(position, name)
            if "east" not in known:
                known["east"], known["north"] = position
        if height is not None:
            known.setdefault("height", height)


def _name(block: Block, index: str) -> str:
    return station_name(block.text(index), tr("Word {index}", index=index))


def _position(block: Block, words: tuple[str, ...]) -> Position | None:
    east, north = block.length_m(words[0]), block.length_m(words[1])
    return None if east is None or north is None else (east, north)


def _measured(block: Block) -> Row:
    """A distance of zero was not measured; a horizontal one beside a slope one was computed."""
    values = {"direction": block.angle_deg("21"), "zenith": block.angle_deg("22")}
    slope_m, horizontal_m = block.length_m("31"), block.length_m("32")
    if slope_m and (values["zenith"] is not None or not horizontal_m):
        values["slope_dist"] = slope_m
    elif horizontal_m:
        values["distance"] = horizontal_m
    return {field: value for field, value in values.items() if value is not None}


def _split_at_circle_shifts(setup: list[Row]) -> list[list[Row]]:
    """A new set begins where two targets running are both off by the same angle.

    One target that is off is a blunder, and stays in its set for the adjustment to find.
    """
    sets: list[list[Row]] = [[]]
    first_deg: dict[str, float] = {}

    def shift_deg(row: Row) -> float:
        """Modulo 180°, so that the face does not matter."""
        is_repeat = "direction" in row and row["to_id"] in first_deg
        return _within_90(row["direction"] - first_deg[row["to_id"]]) if is_repeat else 0.0

    for index, row in enumerate(setup):
        if abs(shift_deg(row)) > CIRCLE_SHIFT_DEG:
            others = [other for other in setup[index : index + 9] if other["to_id"] != row["to_id"]]
            if others and abs(_within_90(shift_deg(others[0]) - shift_deg(row))) < CIRCLE_SHIFT_DEG:
                sets.append([])
                first_deg.clear()
        if "direction" in row:
            first_deg.setdefault(row["to_id"], row["direction"])
        sets[-1].append(row)
    return [rows for rows in sets if rows]


def _within_90(angle_deg: float) -> float:
    return (angle_deg + 90) % 180 - 90
