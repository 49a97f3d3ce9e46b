"""A Gama network's points, and which of their coordinates take part in the adjustment."""

from __future__ import annotations

import re

import numpy as np

from ....arrays import Floats
from ....geodesy.system import CoordinateSystem
from ....i18n import tr
from ....tables.safe_xml import Element
from ..source import Fault, Source, bad_value, not_one_of, number, station_name
from ..survey import Row, Survey, line_name
from .conventions import Conventions

PLAN, HEIGHT = "role", "h_role"
ATTRIBUTES = {
    "point": {"id", "x", "y", "z", "fix", "adj"},
    "obs": {"from", "orientation", "from_dh"},
    "vec": {"from", "to", "dx", "dy", "dz", "from_dh", "to_dh", "extern"},
    "dh": {"from", "to", "val", "stdev", "dist", "extern"},
    "angle": {"from", "bs", "fs", "to", "rs", "val", "stdev"}
    | {"from_dh", "bs_dh", "fs_dh", "extern"},
}
SIGHTING_ATTRIBUTES = {"from", "to", "val", "stdev", "from_dh", "to_dh", "extern"}

_STATUS = re.compile(r"(xy|XY)?([zZ])?")


class Points:
    """Reads every <point> first, because observations may come before the points they name."""

    def __init__(
        self, network: Element, conventions: Conventions, source: Source, survey: Survey
    ) -> None:
        self.conventions, self.source, self.survey = conventions, source, survey
        self._system = CoordinateSystem(survey.crs)
        self._active: set[tuple[str, str]] = set()
        for point in network.iter("point"):
            with survey.record(source, point.line):
                self._read(point)
        for role, coordinate in ((PLAN, "east"), (HEIGHT, "height")):
            self._release_control_without(role, coordinate)

    def position(self, point: Element) -> Floats | None:
        if not (point.get("x").strip() or point.get("y").strip()):
            return None
        xy = np.array([number(point.get("x"), "x"), number(point.get("y"), "y")])
        if self._system.is_geographic:
            raise Fault(tr("Grid coordinates need a projected CRS, or none. Change CRS."))
        return self.conventions.to_east_north_up[:2, :2] @ xy / self._system.unit_m

    def are_active(self, names: list[str], roles: tuple[str, ...]) -> bool:
        return all((name, role) in self._active for name in names for role in roles)

    def mark_use(self, row: Row, roles: tuple[str, ...]) -> None:
        """Gama leaves out an observation unless its points are fixed or adjusted."""
        names = [row[end] for end in ("from_id", "to_id", "back_id") if end in row]
        is_used = self.are_active(names, roles)
        row["use"] = "yes" if is_used else "no"
        if not is_used:
            self.survey.tally(
                tr(
                    "Observations to points that have neither fix nor adj, which Gama leaves "
                    "out, were imported with use = no."
                ),
                line_name(row),
            )

    def leave_out(self, element: Element) -> None:
        self.survey.tally(
            tr("<{tag}> is not known in this place, and was left out.", tag=element.tag[:40]),
            tr("line {line}", line=element.line),
        )

    def _read(self, point: Element) -> None:
        check_attributes(point)
        station = self.survey.station(point_name(point.get("id"), "id"))
        position = self.position(point)
        if position is not None:
            station["east"], station["north"] = position
        if point.get("z").strip():
            station["height"] = number(point.get("z"), "z")
        for attribute in ("adj", "fix"):  # fix takes precedence
            status = _STATUS.fullmatch(point.get(attribute).strip())
            if status is None:
                raise bad_value(
                    attribute, point.get(attribute), tr("Use xy, z or xyz, in either case.")
                )
            for role, letters in zip((PLAN, HEIGHT), status.groups()):
                if letters:
                    adjusted = "datum" if letters.isupper() else "new"
                    station[role] = "fixed" if attribute == "fix" else adjusted
                    self._active.add((station["id"], role))

    def _release_control_without(self, role: str, coordinate: str) -> None:
        stations = self.survey.stations.values()
        is_held = any(row[role] == "fixed" and coordinate in row for row in stations)
        for row in stations:
            if row[role] != "new" and coordinate not in row:
                # Beside fixed points, a constrained one is no different from a new one.
                if row[role] == "fixed" or not is_held:
                    self.survey.tally(
                        tr("Fixed or constrained points without coordinates were imported as new."),
                        row["id"],
                    )
                row[role] = "new"


def point_name(text: str, attribute: str) -> str:
    """Gama reads a run of white space in a name as one blank."""
    return " ".join(station_name(text, attribute).split())


def check_attributes(element: Element) -> None:
    """A misspelt stdev or fix would otherwise pass for an absent one."""
    known = ATTRIBUTES.get(element.tag, SIGHTING_ATTRIBUTES)
    for attribute in element.attributes.keys() - known:
        raise not_one_of(sorted(known), attribute, tr("An attribute of <{tag}>", tag=element.tag))
