"""A digital level's GSI blocks: lines levelled BF, BFFB or alternately, and intermediate sights."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ....i18n import tr
from ..source import Fault, bad_value
from ..survey import Row, Survey
from .words import Block

BACKSIGHTS, FORESIGHTS = ("331", "335"), ("332", "336")
SIDE_SIGHTS = ("333", "334")  # intermediate and setting out
LONE_READING = "330"
READINGS = (*BACKSIGHTS, *FORESIGHTS, *SIDE_SIGHTS, LONE_READING)
SETUP_RESULTS = ("571", "572", "573", "574")
UNNAMED = ("", "0")


@dataclass(frozen=True)
class Sight:
    name: str
    reading_m: float
    distance_m: float  # NaN if it was not recorded
    line: int


@dataclass(frozen=True)
class Run:
    """The way from the last named point to the staff."""

    start: str
    dh_m: float = 0.0
    length_m: float = 0.0
    setups: int = 0

    def extended(self, back: Sight, fore: Sight) -> Run:
        dh_m = self.dh_m + back.reading_m - fore.reading_m
        length_m = self.length_m + back.distance_m + fore.distance_m
        return Run(self.start, dh_m, length_m, self.setups + 1)


def is_level_block(block: Block) -> bool:
    return block.has(*READINGS, *SETUP_RESULTS) or block.text("41").startswith("?")


class LevelBook:
    """One row for each set-up, except that set-ups are summed across unnamed turning points."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._route = 1
        self._sights: dict[str, Sight] = {}  # of the open set-up, by word index
        self._run: Run | None = None  # if the staff stands on an unnamed point
        self._last_back: tuple[Run, Sight] | None = None
        self._start_heights: dict[str, float] = {}
        self._routes_through: dict[str, set[int]] = defaultdict(set)
        self._last_fore = ""

    def add(self, block: Block) -> None:
        index = next((index for index in READINGS if block.has(index)), None)
        if block.text("41").startswith("?"):
            self._end_route()
        elif index is not None:
            self._add_sight(index, block)
        elif block.has(*SETUP_RESULTS):
            self._end_setup()
        elif block.has("41"):
            self._survey.tally(tr("Code blocks were left out."), block.text("41"))
        elif self._last_back is None and (height_m := block.length_m("83")) is not None:
            self._start_heights.setdefault(block.text("11"), height_m)

    def finish(self) -> None:
        self._end_route()
        for name, routes in self._routes_through.items():
            if len(routes) > 1:
                self._survey.tally(
                    tr(
                        "Turning points with the same name in different lines were taken as one "
                        "point. If the level numbered them afresh, rename them in LEVELS."
                    ),
                    name,
                )
        if self._survey.levels:
            self._set_datum()

    def _add_sight(self, index: str, block: Block) -> None:
        reading_m = block.length_m(index)
        if reading_m is None:
            raise bad_value(
                tr("Word {index}", index=index), block.words[index], tr("Its data must be digits.")
            )
        distance_m = abs(block.length_m("32") or math.nan)
        sight = Sight(block.text("11"), reading_m, distance_m, block.line)
        if index in SIDE_SIGHTS and self._last_back and sight.name not in UNNAMED:
            run, back = self._last_back
            self._add_row(run.extended(back, sight), sight)
        elif index in (*SIDE_SIGHTS, LONE_READING):
            self._leave_out(sight)
        else:
            self._add_to_setup(index, sight)

    def _add_to_setup(self, index: str, sight: Sight) -> None:
        earlier = self._sights.get(index)
        if earlier is not None:
            is_last = earlier.line == max(other.line for other in self._sights.values())
            if is_last and earlier.name == sight.name and sight.name not in UNNAMED:
                self._survey.tally(
                    tr("Staff readings that were measured again gave way to the later ones."),
                    tr("line {line}", line=earlier.line),
                )
            else:
                self._end_setup()
        for twin in BACKSIGHTS if index in BACKSIGHTS else FORESIGHTS:
            if self._sights.get(twin, sight).name != sight.name:
                raise Fault(
                    tr(
                        "The two readings of one staff name different points: {first}, {second}.",
                        first=self._sights[twin].name,
                        second=sight.name,
                    )
                )
        self._sights[index] = sight
        if back := self._mean(BACKSIGHTS):
            self._last_back = (self._run_to(back), back)

    def _run_to(self, back: Sight) -> Run:
        return self._run if self._run and back.name in UNNAMED else Run(back.name or "0")

    def _end_setup(self) -> None:
        back, fore = self._mean(BACKSIGHTS), self._mean(FORESIGHTS)
        if back and fore:
            if back.name == self._last_fore and back.name not in UNNAMED:
                self._routes_through[back.name].add(self._route)
            run = self._run_to(back).extended(back, fore)
            if back.name not in UNNAMED:
                self._drop_run()
            self._run, self._last_fore = run if fore.name in UNNAMED else None, fore.name
            if self._run is None:
                self._add_row(run, fore)
        else:
            for sight in self._sights.values():
                self._leave_out(sight)
        self._sights = {}

    def _end_route(self) -> None:
        self._end_setup()
        self._drop_run()
        self._route += self._last_back is not None
        self._last_back, self._last_fore = None, ""

    def _drop_run(self) -> None:
        if self._run is not None:
            self._survey.tally(
                tr("Levelling that ends on an unnamed point was left out."), self._run.start
            )
        self._run = None

    def _mean(self, indices: tuple[str, ...]) -> Sight | None:
        sights = [self._sights[index] for index in indices if index in self._sights]
        if not sights:
            return None
        reading_m = fmean(sight.reading_m for sight in sights)
        distance_m = fmean(sight.distance_m for sight in sights)
        return Sight(sights[0].name, reading_m, distance_m, sights[0].line)

    def _add_row(self, run: Run, end: Sight) -> None:
        if run.start == end.name:
            self._survey.tally(
                tr("Loops with no named point on the way were left out."),
                f"{end.name}: {run.dh_m * 1000:+.2f} mm",
            )
            return
        row: Row = {"from_id": run.start, "to_id": end.name, "dh": round(run.dh_m, 9)}
        row.update(length_km=run.length_m / 1000, setups=run.setups, route=str(self._route))
        self._survey.levels.append(row)

    def _leave_out(self, sight: Sight) -> None:
        self._survey.tally(
            tr("Staff readings that give no height difference between named points were left out."),
            tr("line {line}", line=sight.line),
        )

    def _set_datum(self) -> None:
        """Only the first starting height of each connected part: the rest may be carried or 0."""
        ends = [row[end] for row in self._survey.levels for end in ("from_id", "to_id")]
        place = {name: index for index, name in enumerate(dict.fromkeys(ends))}
        pairs = np.array([place[name] for name in ends]).reshape(-1, 2)
        graph = coo_matrix((np.ones(len(pairs)), pairs.T), shape=(len(place), len(place)))
        part_of = connected_components(graph, directed=False)[1]
        held = set()
        for name, height_m in self._start_heights.items():
            if name in place:
                station = self._survey.station(name)
                station["height"] = height_m
                if part_of[place[name]] not in held:
                    station["h_role"] = "datum"
                    held.add(part_of[place[name]])
        self._survey.log.note(
            tr("GSI does not say which stations are control. Set their role in STATIONS.")
        )
