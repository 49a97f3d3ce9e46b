"""A digital level's staff readings, from any format, to rows of LEVELS.

Lines may be levelled BF, BFFB, BBFF or alternately. There is one row for each set-up, except that
set-ups are summed across unnamed turning points.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import Enum
from statistics import fmean

import numpy as np

from ....i18n import tr
from ....maths.groups import components
from ...level_run import Run
from ..source import Fault, Source
from ..survey import Row, Survey, in_line
from .points import Points
from .records import Position
from .turning_points import Visit, distinct_names

UNNAMED = ("", "0")
AGREES_WITHIN_M = 0.002


class Reading(Enum):
    BACK = "B1"
    FORE = "F1"
    SECOND_BACK = "B2"
    SECOND_FORE = "F2"


BACKS, FORES = (Reading.BACK, Reading.SECOND_BACK), (Reading.FORE, Reading.SECOND_FORE)


@dataclass(frozen=True)
class Staff:
    name: str
    reading_m: float
    distance_m: float  # NaN if it was not recorded
    line: int
    code: str = ""


@dataclass
class LevelSetup:
    route: int
    readings: dict[Reading, Staff] = field(default_factory=dict)  # in the order read
    sides: list[Staff] = field(default_factory=list)
    stored_m: float | None = None  # the height that the level computed for the foresight
    is_closed: bool = False

    def mean(self, kinds: tuple[Reading, ...]) -> Staff | None:
        staffs = [self.readings[kind] for kind in kinds if kind in self.readings]
        if not staffs:
            return None
        reading_m = fmean(staff.reading_m for staff in staffs)
        return replace(
            staffs[0], reading_m=reading_m, distance_m=fmean(s.distance_m for s in staffs)
        )


def _onward(run: Run, back: Staff, fore: Staff) -> Run:
    return run.extended(back.reading_m - fore.reading_m, back.distance_m + fore.distance_m, 1)


class LevelBook:
    def __init__(self, source: Source, survey: Survey, points: Points) -> None:
        self._source, self._survey, self._points = source, survey, points
        self._route = 1
        self.reads_twice: bool | None = None  # each staff, if the line states its method
        self._setups: list[LevelSetup] = []
        self._cancelled: list[LevelSetup] = []
        self._starts: dict[int, tuple[str, float]] = {}  # the height keyed in for each line
        self._rows: list[tuple[Row, Staff]] = []
        self._visits: dict[int, list[Visit]] = {}

    @property
    def open_readings(self) -> dict[Reading, Staff]:
        last = self._last
        return {} if last is None or last.is_closed else last.readings

    @property
    def _last(self) -> LevelSetup | None:
        """The latest set-up of this line."""
        return self._setups[-1] if self._setups and self._setups[-1].route == self._route else None

    def begin_line(self, reads_twice: bool | None) -> None:
        self._route += self._last is not None
        self.reads_twice = reads_twice

    def read(self, kind: Reading, staff: Staff) -> None:
        readings = self.open_readings
        if kind in readings:
            earlier = readings[kind]
            if kind == list(readings)[-1] and earlier.name == staff.name not in UNNAMED:
                self._survey.tally(
                    tr("Staff readings that were measured again gave way to the later ones."),
                    tr("line {line}", line=earlier.line),
                )
            else:
                readings = {}
        for twin in BACKS if kind in BACKS else FORES:
            if readings.get(twin, staff).name != staff.name:
                raise Fault(
                    tr(
                        "The two readings of one staff name different points: {first}, {second}.",
                        first=readings[twin].name,
                        second=staff.name,
                    )
                )
        if not readings:
            self._setups.append(LevelSetup(self._route, readings))
        readings[kind] = staff

    def read_side(self, staff: Staff) -> None:
        """An intermediate or setting-out sight, from the latest backsight."""
        recent = [s for s in self._setups[-2:] if s.route == self._route and s.mean(BACKS)]
        if recent and staff.name not in UNNAMED:
            recent[-1].sides.append(staff)
        else:
            self.leave_out(staff)

    def take_height(self, name: str, height_m: float | None) -> None:
        """The height at the start of a line, or the level's result that ends a set-up."""
        last = self._last
        if last is None:
            if height_m is not None:
                self._starts[self._route] = name, height_m
        elif (fore := last.mean(FORES)) and fore.name == name and last.mean(BACKS):
            last.stored_m, last.is_closed = last.stored_m if last.is_closed else height_m, True

    def go_back(self, kind: Reading, line: int) -> None:
        """The observer cancelled this reading of the set-up, and all that followed it."""
        setup = self._last
        if setup is None or kind not in setup.readings:
            raise Fault(tr("The reading that is cancelled here is not in the set-up before."))
        self.cancel(dict(setup.readings), line)
        for each in list(setup.readings)[list(setup.readings).index(kind) :]:
            del setup.readings[each]
        setup.is_closed, setup.stored_m = False, None
        if not setup.readings:
            for staff in self._setups.pop().sides:
                self.leave_out(staff)

    def cancel(self, readings: dict[Reading, Staff], line: int) -> None:
        """Readings that do not stand. If they make a height difference, it is switched off."""
        self._cancelled.append(LevelSetup(self._route, readings))
        self._survey.switched_off(next(iter(readings.values())).name, line)

    def leave_out(self, staff: Staff) -> None:
        self._survey.tally(
            tr("Staff readings that give no height difference between named points were left out."),
            tr("line {line}", line=staff.line),
        )

    def finish(self) -> None:
        self._source.refuse_if_faulty()
        self._drop_unfinished()
        self._add_setups()
        for setup in self._cancelled:
            back, fore = setup.mean(BACKS), setup.mean(FORES)
            if back and fore and back.name != fore.name and not {back.name, fore.name} & {*UNNAMED}:
                self._add_row(_onward(Run(back.name), back, fore), fore, setup.route, use="no")
        names = self._point_names()
        for row, staff in self._rows:
            for end in ("from_id", "to_id"):
                row[end] = names.get((int(row["route"]), row[end]), row[end])
                self._points.name(row[end], staff.line, staff.code if end == "to_id" else "")
            self._survey.levels.append(row)
        self._set_datum([(names.get((r, name), name), m) for r, (name, m) in self._starts.items()])

    def _drop_unfinished(self) -> None:
        """A file that ends before a set-up has all its readings may have been cut short."""
        last = self._last
        if last and self.reads_twice and not last.is_closed and len(last.readings) < len(Reading):
            for staff in (*self._setups.pop().readings.values(), *last.sides):
                self.leave_out(staff)

    def _add_setups(self) -> None:
        run: Run | None = None  # while the staff stands on an unnamed point
        route, stored = 0, None
        for setup in self._setups:
            back, fore = setup.mean(BACKS), setup.mean(FORES)
            if setup.route != route or (back and fore and back.name not in UNNAMED):
                self._drop(run)
                run, stored = (
                    None,
                    stored if setup.route == route else self._starts.get(setup.route),
                )
            route = setup.route
            if back:
                way = run if run and back.name in UNNAMED else Run(back.name or "0")
                for side in setup.sides:
                    self._add_row(_onward(way, back, side), side, route)
            if not (back and fore):
                for staff in setup.readings.values():
                    self.leave_out(staff)
                continue
            self._check(setup, stored, back, fore)
            stored = None if setup.stored_m is None else (fore.name, setup.stored_m)
            run = _onward(way, back, fore)
            if fore.name not in UNNAMED:
                self._visit(run, fore, route)
                self._add_row(run, fore, route)
                run = None
        self._drop(run)

    def _check(self, setup: LevelSetup, before: Visit | None, back: Staff, fore: Staff) -> None:
        if before is None or before[0] != back.name or setup.stored_m is None:
            return
        self._survey.checked += 1
        if abs(setup.stored_m - before[1] - back.reading_m + fore.reading_m) > AGREES_WITHIN_M:
            self._survey.tally(
                tr(
                    "Staff readings disagree with the heights that the level stored for them. The "
                    "readings were used."
                ),
                in_line(fore.name, fore.line),
            )

    def _visit(self, run: Run, end: Staff, route: int) -> None:
        visits = self._visits.setdefault(route, [])
        if not visits or visits[-1][0] != run.start:
            visits.append((run.start, 0.0))
        visits.append((end.name, visits[-1][1] + run.dh_m))

    def _drop(self, run: Run | None) -> None:
        if run is not None:
            self._survey.tally(
                tr("Levelling that ends on an unnamed point was left out."), run.start
            )

    def _add_row(self, run: Run, end: Staff, route: int, **cells: str) -> None:
        if run.start == end.name:
            self._survey.tally(
                tr("Loops with no named point on the way were left out."),
                f"{end.name}: {run.dh_m * 1000:+.2f} mm",
            )
            return
        row: Row = {"from_id": run.start, "to_id": end.name, "dh": round(run.dh_m, 9), **cells}
        row.update(length_km=run.length_m / 1000, setups=run.setups, route=str(route))
        self._rows.append(({**row, **self._source.origin(end.line)}, end))

    def _point_names(self) -> dict[tuple[int, str], str]:
        if not self._survey.options.separates_turning_points:
            return {}
        names, counted = distinct_names(self._visits)
        self._survey.local_names |= counted
        for name in dict.fromkeys(name for (_, name), new in names.items() if new != name):
            self._survey.tally(
                tr(
                    "Turning points that the level numbered afresh were kept apart, as "
                    "line/number. If a number is one point in every line, untick “Keep renumbered "
                    "turning points apart” (TURNING_POINTS)."
                ),
                name,
            )
        return names

    def _set_datum(self, starts: list[Visit]) -> None:
        """Only the first starting height of each connected part: the rest may be carried or 0."""
        used = [row for row, _ in self._rows if "use" not in row]
        ends = [row[end] for row in used for end in ("from_id", "to_id")]
        place = {name: index for index, name in enumerate(dict.fromkeys(ends))}
        pairs = np.array([place[name] for name in ends], int).reshape(-1, 2)
        part_of = components(len(place) + 1, *pairs.T)
        held = set()
        for name, height_m in starts:
            if name in place and part_of[place[name]] not in held:
                held.add(part_of[place[name]])
                self._points.compute(name, 0, Position(height_m=height_m))
                self._survey.station(name)["h_role"] = "datum"
