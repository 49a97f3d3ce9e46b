"""The coordinates, codes and descriptions that a file gives its points."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ....arrays import Floats
from ....geodesy.system import CoordinateSystem
from ....i18n import tr
from ..source import Source
from ..survey import Row, Survey
from ..vector_files import GRS80
from .records import Position

SAME_WITHIN_M = 0.002


class Points:
    """All are starting values. Those that were keyed in outrank those that were computed."""

    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey = source, survey
        self.given: dict[str, Position] = {}
        self.computed: dict[str, Position] = {}
        self.geocentric_m: dict[str, Floats] = {}
        self._labels: dict[str, Row] = {}
        self._names_at: dict[complex, str] = {}

    def name(self, name: str, line: int, code: str = "", description: str = "") -> None:
        """Lists the point. Its first code and its first description stand."""
        labels = self._labels.setdefault(name, self._source.origin(line))
        for field, text in (("code", code), ("description", description)):
            if text.strip():
                labels.setdefault(field, text.strip())

    def give(self, name: str, line: int, position: Position) -> None:
        """The last stand, as in the controller."""
        earlier = self.given.get(name, Position())
        pairs = [(a, b) for a, b in zip(earlier, position) if a is not None and b is not None]
        if any(abs(a - b) > SAME_WITHIN_M for a, b in pairs):
            self._survey.tally(
                tr("Points were given other coordinates later in the file. The last stand."), name
            )
        self._keep(self.given, name, line, _filled(position, earlier))

    def compute(self, name: str, line: int, position: Position) -> None:
        """The first stand, since they have gathered the least error."""
        self._keep(
            self.computed, name, line, _filled(self.computed.get(name, Position()), position)
        )

    def position(self, name: str) -> Position:
        return _filled(self.given.get(name, Position()), self.computed.get(name, Position()))

    def name_at(self, position: Position) -> str:
        """The first point with exactly these coordinates, or ""."""
        return "" if position.plan_m is None else self._names_at.get(position.plan_m, "")

    def on_earth_m(self, name: str) -> Floats | None:
        """Geocentric coordinates, good enough to tell which way is up."""
        plan_m = self.position(name).plan_m
        if name in self.geocentric_m or plan_m is None or not self._is_projected:
            return self.geocentric_m.get(name)
        lon_lat_rad = self._system.to_geodetic(self._system.to_plane(self._xy(plan_m)))
        is_placed = np.isfinite(lon_lat_rad).all()
        return GRS80.to_geocentric(lon_lat_rad, np.zeros(1))[0] if is_placed else None

    def swap_axes(self) -> None:
        for known in (self.given, self.computed):
            known.update({name: position.swapped() for name, position in known.items()})

    def finish(self) -> None:
        """After the observations have been added to the survey."""
        survey = self._survey
        for name, labels in self._labels.items():
            station, position = survey.station(name), self.position(name)
            station.update({**labels, **station})
            if position.plan_m is not None and self._system.is_geographic:
                survey.tally(tr("Grid coordinates were left out, as the CRS is geographic."), name)
            elif position.plan_m is not None:
                station["east"], station["north"] = self._xy(position.plan_m)[0].tolist()
            if position.height_m is not None:
                station["height"] = position.height_m
        self._add_geocentric()
        if survey.observations or survey.baselines or survey.levels:
            survey.log.note(
                tr(
                    "The coordinates in an instrument's file are starting values. Give the control "
                    "as “Control list” (CONTROL), or set the roles in STATIONS."
                )
            )

    @cached_property
    def _system(self) -> CoordinateSystem:
        return CoordinateSystem(self._survey.crs)

    @property
    def _is_projected(self) -> bool:
        return not (self._system.is_local or self._system.is_geographic)

    def _xy(self, plan_m: complex) -> Floats:
        return np.array([[plan_m.imag, plan_m.real]]) / self._system.unit_m

    def _keep(self, known: dict[str, Position], name: str, line: int, position: Position) -> None:
        self.name(name, line)
        known[name] = position
        if position.plan_m is not None:
            self._names_at.setdefault(position.plan_m, name)

    def _add_geocentric(self) -> None:
        """Only where they cannot turn a job in a local plane into one that needs a CRS."""
        stations = self._survey.stations
        has_grid, has_heights = (any(f in s for s in stations.values()) for f in ("east", "height"))
        if has_grid and self._system.is_local and not self._survey.baselines:
            return
        for name, xyz_m in self.geocentric_m.items():
            station = self._survey.station(name)
            if "east" in station:
                continue
            if self._is_projected and not has_heights:  # a layer holds one kind of height
                lon_lat_rad, height_m = GRS80.from_geocentric(xyz_m[None])
                xy = self._system.from_plane(self._system.from_geodetic(lon_lat_rad))[0].tolist()
                if math.isfinite(sum(xy)):
                    station.update(east=xy[0], north=xy[1], ell_height=float(height_m[0]))
                    continue
            station.update(zip(("ecef_x", "ecef_y", "ecef_z"), xyz_m.tolist()))


def _filled(first: Position, second: Position) -> Position:
    """The first, with its position or its height from the second where it has none."""
    plan = first if first.plan_m is not None else second
    height_m = second.height_m if first.height_m is None else first.height_m
    return Position(plan.east_m, plan.north_m, height_m)
