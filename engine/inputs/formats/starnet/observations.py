"""Lines of total-station and levelling observations, with the sets and traverses that they form."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from ....i18n import tr
from ..source import Fault, bad_value, number, positive, station_name, whole
from ..survey import Row, Survey
from .sightings import LENGTH, USES, VERTICAL, Sighting, add_sighting, read_sighting
from .values import DEFAULT, FIXED, FREE, Line, Values

ALL = (LENGTH, VERTICAL)
BY_THEMSELVES = {  # the number of stations, and the values in 3D
    "A": (3, ("angle",)),
    "D": (2, (LENGTH,)),
    "V": (2, (VERTICAL,)),
    "B": (2, ("azimuth",)),
    "DV": (2, ALL),
    "M": (3, ("angle", *ALL)),
    "SS": (3, ("angle", *ALL)),
    "BM": (2, ("azimuth", *ALL)),
}
IN_SETS = {"DN": ("direction",), "DM": ("direction", *ALL)}
CODES = (*BY_THEMSELVES, *IN_SETS, "DB", "DE", "TB", "T", "TE", "L")


@dataclass(frozen=True)
class _Traverse:
    begun: Line
    back: float | str | None  # a station, or a bearing away from the first one
    at: str = ""
    leg: Sighting | None = None  # it awaits the next line, which names its target


@dataclass
class Observations:
    survey: Survey
    set_ends: Row | None = None
    set_numbers: Iterator[int] = field(default_factory=lambda: count(1))
    traverse: _Traverse | None = None
    side_shots: list[list[Row]] = field(default_factory=list)

    def add(self, line: Line) -> None:
        if line.code == "DE":
            self.set_ends = None
        elif line.code in ("TB", "T", "TE"):
            self._add_to_traverse(line)
        elif not line.items:
            raise bad_value(tr("The station"), "", tr("Name the station."))
        elif line.code == "DB":
            self.set_ends = {"from_id": line.items[0], "set_id": str(next(self.set_numbers))}
            if len(line.items) > 1:
                raise line.fault("station")
        elif line.code == "L":
            self._add_level(line)
        elif line.code in IN_SETS:
            if self.set_ends is None:
                raise Fault(tr("{code} must follow a {first} line.", code=line.code, first="DB"))
            sighting = read_sighting(line, line.items[1:], IN_SETS[line.code], self.survey)
            add_sighting(sighting, {**self.set_ends, "to_id": line.items[0]}, self.survey)
        else:
            ends_named, kinds = BY_THEMSELVES[line.code]
            names = Values(line, self.survey).names(line.items[0], ends_named)
            ends = {"from_id": names[0], "back_id": names[1], "to_id": names[-1]}
            sighting = read_sighting(line, line.items[1:], kinds, self.survey)
            rows = add_sighting(sighting, ends, self.survey)
            if line.code == "SS" and rows:
                self.side_shots.append(rows)

    def finish(self) -> None:
        """In STAR*NET a side shot never acts on the network, whatever its name."""
        if self.traverse:
            with self.traverse.begun.source.at(self.traverse.begun.number):
                raise Fault(tr("The traverse has no TE line."))
        survey = self.survey
        shots = {id(row) for rows in self.side_shots for row in rows}
        rows = (*survey.observations, *survey.levels, *survey.baselines)
        others = [row for row in rows if id(row) not in shots and row["use"] != "no"]
        named = Counter(row.get(end) for row in others for end in ("from_id", "back_id", "to_id"))
        named.update(name for name, row in survey.stations.items() if row["role"] != "new")
        for shot in self.side_shots:
            name = shot[0]["to_id"]
            if named[name]:
                for row in shot:
                    row["use"] = "no"
                survey.mention(
                    tr("Side shots to a point that is otherwise determined came in switched off."),
                    name,
                )
            named[name] += 1

    def _add_level(self, line: Line) -> None:
        if not 2 <= len(line.items) <= 4:
            raise line.fault("from-to dh length [σ]")
        stations, dh, section, error = [*line.items, DEFAULT, DEFAULT][:4]
        values = Values(line, self.survey)
        origin, target = values.names(stations, 2)
        if origin == target:
            raise Fault(tr("The line names a station twice: {names}.", names=stations))
        if section in USES and len(line.items) == 3:
            section, error = DEFAULT, section
        row: Row = {"from_id": origin, "to_id": target, "dh": values.length_m(dh, "dh")}
        row["use"] = USES.get(error, "yes")
        if error not in (FIXED, FREE, DEFAULT):
            row["dh_sd"] = values.sd(error, False)
        if section not in (DEFAULT, "?") and number(section, tr("The length")):
            if line.options.counts_turns:
                row["setups"] = whole(section, "setups")
            else:
                row["length_km"] = positive(section, tr("The length")) * values.unit_m / 1000
            if line.options.counts_turns is None:
                self.survey.log.note(
                    tr("L lines were taken to give lengths, not numbers of turns.")
                )
        self.survey.levels.append(row)
        if line.description:
            self.survey.station(target).setdefault("description", line.description)

    def _add_to_traverse(self, line: Line) -> None:
        traverse, items, values = self.traverse, line.items, Values(line, self.survey)
        if line.code == "TB":
            self.traverse = _Traverse(line, None)
            if traverse:
                raise Fault(tr("The traverse before this one has no TE line."))
            if len(items) > 1:
                raise line.fault("station / bearing")
            self.traverse = _Traverse(line, values.bearing_or_name(items[0]) if items else None)
            return
        if traverse is None:
            raise Fault(tr("{code} must follow a {first} line.", code=line.code, first="TB"))
        # The traverse moves on even past a faulty line, so that each fault is told once.
        name, back = (items or [""])[0], traverse.at or traverse.back
        self.traverse = None if line.code == "TE" else _Traverse(traverse.begun, back, name)
        station_name(name, tr("The station"))
        if traverse.leg:
            self._add_leg(traverse.leg, traverse.at, traverse.back, name)
        if line.description:
            self.survey.station(name).setdefault("description", line.description)
        line = replace(line, description="")  # it is of this station, not of the target
        if self.traverse:
            kinds = ("azimuth" if line.options.is_map_mode else "angle", *ALL)
            leg = read_sighting(line, items[1:], kinds, self.survey)
            self.traverse = replace(self.traverse, leg=leg)
        elif len(items) in (3, 4) and traverse.at:
            closing = read_sighting(line, [items[1], *items[3:]], ("angle",), self.survey)
            self._add_leg(closing, name, traverse.at, values.bearing_or_name(items[2]))
        elif len(items) > 1:
            raise line.fault("station [angle station / bearing [σ]]")

    def _add_leg(self, leg: Sighting, at: str, back: float | str | None, fore: float | str) -> None:
        """An angle from or to a fixed bearing is an azimuth of its other side."""
        measures = dict(leg.measures)
        if "angle" in measures and back is None:
            raise Fault(tr("The traverse begins with an angle, so TB must give a backsight."))
        if isinstance(fore, float):
            bearing_deg, sign, target = fore, -1, back
        else:
            bearing_deg, sign, target = back if isinstance(back, float) else math.nan, 1, fore
        if "angle" in measures and not math.isnan(bearing_deg):
            angle = measures.pop("angle")
            measures["azimuth"] = replace(angle, value=(bearing_deg + sign * angle.value) % 360)
        ends = {"from_id": at, "back_id": back, "to_id": target}
        add_sighting(replace(leg, measures=measures), ends, self.survey)
