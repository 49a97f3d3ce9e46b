"""A total station's set-ups and sightings, from any format, to rows of OBSERVATIONS.

book.set_up("A", line)
book.inst_h_m, book.target_h_m = 1.5, 1.3  # each holds until it is changed
book.sight(Sighting("B", line, direction_deg=0.0, zenith_deg=90.0, slope_m=25.0))
book.finish()
"""

from __future__ import annotations

import math
from dataclasses import replace

from ....i18n import tr
from ..source import Fault, Source, bad_value
from ..survey import Row, Survey, in_line
from .agreement import axes_are_swapped, split_at_moves
from .points import Points
from .records import Backsight, Position, Setup, Sighting
from .sets import split_at_circle_shifts


class FieldBook:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey = source, survey
        self.points = Points(source, survey)
        self.setups: list[Setup] = []
        # None while the file has not said. The cell stays empty, so that the adjustment asks.
        self.inst_h_m: float | None = None
        self.target_h_m: float | None = None
        self.says_corrections = False  # whether the reader tells of the prism constant itself
        self._keyed_azimuths: list[Row] = []

    @property
    def station(self) -> str:
        return self.setups[-1].station if self.setups else ""

    @property
    def last(self) -> Sighting | None:
        """The latest sighting of the open set."""
        return self.setups[-1].sightings[-1] if self.setups and self.setups[-1].sightings else None

    def set_up(
        self, name: str, line: int, position: Position | None = None, code: str = ""
    ) -> None:
        """With no name, the set-up is given one."""
        self.setups.append(Setup(name, line))
        self.place_station(position or Position())
        if name:
            self.points.name(name, line, code)

    def place_station(self, position: Position) -> None:
        """For a format that gives the station's coordinates after its name."""
        setup = self.setups[-1]
        setup.position = position
        if setup.station:
            self.points.compute(setup.station, setup.line, position)

    def stand_on(self, name: str, line: int) -> None:
        """For a record that names its own station, which is usually that of the set-up."""
        if name and name != self.station:
            self.set_up(name, line)

    def begin_set(self, line: int) -> None:
        if not self.setups:
            self.set_up("", line)
        elif self.setups[-1].sightings:
            self.setups.append(replace(self.setups[-1], backsight=None, sightings=[]))

    def orient(self, backsight: Backsight) -> None:
        """Begins a set. The circle's reading stands for a sighting if the set has none to it."""
        self.begin_set(backsight.line)
        self.setups[-1].backsight = backsight

    def set_heights(self, inst_h_m: float | None, target_h_m: float | None) -> None:
        """None leaves a height as it is."""
        self.inst_h_m = self.inst_h_m if inst_h_m is None else inst_h_m
        self.target_h_m = self.target_h_m if target_h_m is None else target_h_m

    def sight(self, sighting: Sighting) -> None:
        """A distance of zero was not measured; a horizontal one beside a slope one was computed."""
        each = sighting
        _refuse_impossible(each)
        if not self.setups:
            self.set_up("", each.line)
        each.inst_h_m = self.inst_h_m if each.inst_h_m is None else each.inst_h_m
        each.target_h_m = self.target_h_m if each.target_h_m is None else each.target_h_m
        each.slope_m, each.distance_m = each.slope_m or None, each.distance_m or None
        if each.slope_m and each.distance_m:
            is_sloping = each.zenith_deg is not None
            each.slope_m, each.distance_m = (
                (each.slope_m, None) if is_sloping else (None, each.distance_m)
            )
        self._find_zenith(each)
        self._find_direction(each)
        self.setups[-1].sightings.append(each)
        if each.target:
            self.points.name(each.target, each.line, each.code, each.description)
            self.store(each, each.stored)

    def store(self, sighting: Sighting, position: Position) -> None:
        """The coordinates that the instrument computed from a sighting."""
        sighting.stored = position
        if sighting.is_used:
            self.points.compute(sighting.target, sighting.line, position)

    def key_in_azimuth(self, origin: str, target: str, azimuth_deg: float, line: int) -> None:
        """It may be arbitrary, so it must not pull against the control unless the user says so."""
        if origin and target and origin != target:
            row = {"from_id": origin, "to_id": target, "azimuth": azimuth_deg % 360, "use": "no"}
            self._keyed_azimuths.append({**row, **self._source.origin(line)})
            self._survey.mention(
                tr(
                    "Azimuths that were keyed in are switched off. Set use to yes to orient on one."
                ),
                in_line(target, line),
            )

    def not_applied(self, correction: str, line: int) -> None:
        self._survey.tally(
            tr(
                "The file lists corrections, but not whether its readings include them. They were "
                "not applied: check a known distance."
            ),
            in_line(correction, line),
        )

    def finish(self) -> None:
        self._source.refuse_if_faulty()
        self._put_axes_right()
        self._drop_mixed_systems()
        turned = [
            part for setup in self.setups for part in split_at_circle_shifts(setup, self._survey)
        ]
        sets = [part for setup in turned for part in split_at_moves(setup, self._survey)]
        names: dict[int, str] = {}
        for set_id, setup in enumerate((setup for setup in sets if setup.sightings), 1):
            if not setup.station and setup.line not in names:
                names[setup.line] = self._name_for(setup, len(names) + 1)
            self._add_set(replace(setup, station=setup.station or names[setup.line]), str(set_id))
        if self._survey.observations and not self.says_corrections:
            self._survey.log.note(
                tr(
                    "{name}: the distances are taken to include the prism constant and the "
                    "atmospheric correction. Neither was applied again.",
                    name=self._source.name,
                )
            )
        self._survey.observations += self._keyed_azimuths
        self.points.finish()

    def _find_zenith(self, each: Sighting) -> None:
        rise_m = each.rise_m
        if rise_m is None and (each.inst_h_m or 0.0) == (each.target_h_m or 0.0):
            rise_m = each.dh_m
        if each.zenith_deg is not None or (rise_m is None and each.dh_m is None):
            return
        if rise_m is not None and each.slope_m and abs(rise_m) < each.slope_m:
            each.zenith_deg = math.degrees(math.acos(rise_m / each.slope_m))
        elif rise_m is not None and each.distance_m:
            each.zenith_deg = math.degrees(math.atan2(each.distance_m, rise_m))
        else:
            self._survey.tally(
                tr(
                    "Height differences were left out, as the file does not say whether they allow "
                    "for the instrument and target heights."
                ),
                in_line(each.target, each.line),
            )
            return
        each.zenith_deg = 360 - each.zenith_deg if each.face == 2 else each.zenith_deg
        self._survey.mention(
            tr(
                "Zenith angles were computed from height differences, which may already allow for "
                "curvature and refraction."
            ),
            each.target,
        )

    def _find_direction(self, each: Sighting) -> None:
        """An instrument's azimuth is a reading of its circle, oriented on the backsight."""
        back = self.setups[-1].backsight
        if each.direction_deg is None and each.azimuth_deg is not None:
            if back is None or back.circle_deg is None or back.azimuth_deg is None:
                return
            each.direction_deg = each.azimuth_deg - back.azimuth_deg + back.circle_deg
        each.azimuth_deg = None

    def _put_axes_right(self) -> None:
        if not axes_are_swapped(self.setups, self.points):
            return
        self.points.swap_axes()
        for setup in self.setups:
            setup.position = setup.position.swapped()
            for sighting in setup.sightings:
                sighting.stored = sighting.stored.swapped()
        self._survey.log.warn(
            tr(
                "{name}: the coordinates fit the file's own azimuths only with east and north "
                "exchanged, so they were read that way. Check one point.",
                name=self._source.name,
            )
        )

    def _drop_mixed_systems(self) -> None:
        stations_at: dict[complex, str] = {}
        for setup in self.setups:
            plan_m, name = setup.position.plan_m, setup.station
            if name and plan_m is not None and stations_at.setdefault(plan_m, name) != name:
                self.points.computed.clear()
                self._survey.log.warn(
                    tr(
                        "Different set-ups were given the same coordinates, so the instrument's "
                        "coordinates are not in one system. They were left out."
                    )
                )

    def _name_for(self, setup: Setup, number: int) -> str:
        name = f"SETUP{number}"
        self._survey.local_names.add(name)
        self.points.compute(name, setup.line, setup.position)
        self._survey.tally(
            tr("Set-ups that the file does not name were given a name. Rename them in the layers."),
            in_line(name, setup.line),
        )
        return name

    def _add_set(self, setup: Setup, set_id: str) -> None:
        sightings, back = setup.sightings, setup.backsight
        read = {
            each.target for each in sightings if each.is_used and each.direction_deg is not None
        }
        if back and back.target and back.circle_deg is not None and back.target not in read:
            setting = Sighting(back.target, back.line, back.circle_deg, is_used=bool(read))
            sightings = [setting, *sightings]
            self.points.name(back.target, back.line)
            self._survey.mention(
                tr("Backsights with no sighting got the direction that the circle was set to."),
                in_line(back.target, back.line),
            )
        for each in sightings:
            values, where = self._values(each), tr("line {line}", line=each.line)
            if each.target == setup.station:
                self._survey.tally(tr("Sightings from a station to itself were left out."), where)
            elif not (each.target and values):
                self._survey.tally(tr("Sightings with no target or no value were left out."), where)
            else:
                ends = {"from_id": setup.station, "to_id": each.target, "set_id": set_id}
                self._survey.observations.append(
                    {**ends, **values, **self._source.origin(each.line)}
                )

    def _values(self, each: Sighting) -> Row:
        """Empty if nothing was measured."""
        values: Row = {}
        if each.direction_deg is not None:
            values["direction"] = each.direction_deg % 360
        if each.azimuth_deg is not None:
            values["azimuth"] = (each.azimuth_deg - 180 * each.is_face_two) % 360
            self._survey.tally(
                tr(
                    "Azimuths that no backsight record relates to the circle are taken as true to "
                    "the grid. If the instrument was not oriented so, move them to direction."
                ),
                in_line(each.target, each.line),
            )
        is_flat = not each.has_heights and each.zenith_deg is not None
        if is_flat:
            values["distance"] = each.horizontal_m or None
            self._survey.mention(
                tr("Sightings whose instrument or target height is not known serve in plan only."),
                in_line(each.target, each.line),
            )
        else:
            values.update(zenith=each.zenith_deg, slope_dist=each.slope_m, distance=each.distance_m)
        if all(value is None for value in values.values()):
            return {}
        values.update(inst_h=each.inst_h_m, target_h=each.target_h_m)
        values["face"] = str(1 + each.is_face_two) if each.face or is_flat else None
        values["use"] = None if each.is_used else "no"
        return {field: value for field, value in values.items() if value is not None}

    def switch_off(self, sighting: Sighting) -> None:
        """For one that the observer deleted or rejected."""
        sighting.is_used = False
        self._survey.switched_off(sighting.target, sighting.line)

    def switch_off_offset(self, sighting: Sighting) -> None:
        sighting.is_used = False
        self._survey.tally(
            tr("Sightings of a prism that stood beside its point (offsets) are switched off."),
            in_line(sighting.target, sighting.line),
        )


def _refuse_impossible(each: Sighting) -> None:
    if each.zenith_deg is not None and not 0 <= each.zenith_deg <= 360:
        raise bad_value(
            tr("The zenith angle"),
            f"{each.zenith_deg:.4f}°",
            tr("It runs from 0, straight up, to a full circle."),
        )
    if min(each.slope_m or 0.0, each.distance_m or 0.0) < 0:
        raise Fault(tr("The distance to {name} is negative.", name=each.target))
