"""Coordinates (C), positions (P) and elevations (E)."""

from __future__ import annotations

from itertools import chain

import numpy as np

from ....arrays import Floats
from ....geodesy.system import CoordinateSystem
from ....i18n import tr
from ....tables.fields import AXES
from ..source import Fault, bad_value, is_number
from ..survey import Row, Survey
from ..vector_files import map_positions
from .values import DEFAULT, FIXED, FREE, Line, Values, dms_deg

CODES = ("C", "CH", "P", "PH", "E", "EH")
PLAN = ("role", "held_axis", "east", "north", "lon", "lat", "sd_east", "sd_north")
HEIGHT = ("h_role", "height", "ell_height", "sd_height")
SMALL_AREA_DEG = 8.0
HELD_SD_M = 1e-5  # of an axis that is fixed while the other is weighted


class Stations:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._system = survey, CoordinateSystem(survey.crs)

    def add(self, line: Line) -> None:
        values, count = Values(line, self._survey), self._count(line)
        name, *items = line.items
        texts, errors = items[:count], items[count:] or [FREE] * count
        # None is free, and 0 is fixed.
        sds_m = [
            None if text in (FREE, DEFAULT) else 0.0 if text == FIXED else values.sd(text, False)
            for text in errors
        ]
        if count > 1:
            position = self._position(line, texts[:2], sds_m[:2], values)
            self._merge(name, position, PLAN)
        if count != 2:
            is_ellipsoidal = line.code.endswith("H") or line.options.is_ellipsoidal
            height: Row = {HEIGHT[1 + is_ellipsoidal]: values.length_m(texts[-1], tr("Height"))}
            height["h_role"] = "new" if sds_m[-1] is None else "weighted" if sds_m[-1] else "fixed"
            self._merge(name, {**height, "sd_height": sds_m[-1]} if sds_m[-1] else height, HEIGHT)
        if line.description:
            self._survey.station(name).setdefault("description", line.description)

    def finish(self) -> None:
        rows = self._survey.stations.values()
        if any("height" in row for row in rows):
            for row in (row for row in rows if "ell_height" in row):
                self._survey.tally(
                    tr(
                        "Ellipsoidal heights are not used beside orthometric ones. Subtract the "
                        "geoid height, and enter them as height."
                    ),
                    row["id"],
                )

    def lon_lat_rad(self, name: str) -> Floats | None:
        """Near enough for the vertical: this station, any other, or the middle of the CRS."""
        rows = self._survey.stations
        for row in chain([rows.get(name, {})], rows.values()):
            if "lon" in row:
                return np.radians([[row["lon"], row["lat"]]])
            if "east" in row and not self._system.is_local:
                xy = np.array([[row["east"], row["north"]]])
                if self._system.is_geographic:
                    return self._system.geodetic_rad(xy)
                found_rad = self._system.to_geodetic(self._system.to_plane(xy))
                return found_rad if np.isfinite(found_rad).all() else None
        area = self._system.crs.area_of_use if self._system.crs else None
        if area and max(abs(area.east - area.west), area.north - area.south) < SMALL_AREA_DEG:
            return np.radians([[area.west + area.east, area.south + area.north]]) / 2
        return None

    def _count(self, line: Line) -> int:
        """How many of the items are values. Each has a standard error, or none has."""
        items, dimension = line.items[1:], line.options.dimension
        if line.code.startswith("E"):
            if len(items) not in (1, 2):
                raise line.fault("station elevation [σ]")
            return 1
        # N E H ! lacks two standard errors, and must not be read as N E σ !.
        is_doubtful = (
            len(items) == 4
            and is_number(items[2])
            and (dimension == 3 or (dimension is None and not is_number(items[3])))
        )
        if len(items) not in (2, 3, 4, 6) or is_doubtful:
            raise line.fault("station N E [σ σ] / station N E H [σ σ σ]")
        return 2 if len(items) in (2, 4) else 3

    def _position(
        self, line: Line, texts: list[str], sds_m: list[float | None], values: Values
    ) -> Row:
        if line.code.startswith("P"):
            row, east_first = self._geographic(texts, values), False
        elif self._system.is_geographic:
            raise Fault(tr("Grid coordinates need a projected CRS, or none. Change CRS."))
        else:
            east_first = values.option("east_first")
            pair = [
                values.length_m(text, tr("A coordinate")) / self._system.unit_m for text in texts
            ]
            row = dict(zip(AXES, pair if east_first else pair[::-1]))
        held = {
            axis: sd_m
            for axis, sd_m in zip(AXES, sds_m if east_first else sds_m[::-1])
            if sd_m is not None
        }
        if len(held) < 2:
            row.update({f"sd_{axis}": sd_m for axis, sd_m in held.items() if sd_m}, role="new")
            return {**row, "held_axis": next(iter(held))} if held else row
        if not any(held.values()):
            return {**row, "role": "fixed"}
        return {**row, "role": "weighted", **{f"sd_{a}": sd or HELD_SD_M for a, sd in held.items()}}

    def _geographic(self, texts: list[str], values: Values) -> Row:
        lat_deg, lon_deg = dms_deg(texts[0], tr("Latitude")), dms_deg(texts[1], tr("Longitude"))
        if abs(lat_deg) > 90:
            raise bad_value(tr("Latitude"), texts[0], tr("It must lie between -90° and 90°."))
        lon_deg = (180 + (-lon_deg if values.option("west_positive") else lon_deg)) % 360 - 180
        if self._system.is_local:
            return {"lon": lon_deg, "lat": lat_deg}
        xy = map_positions(self._system, np.radians([[lon_deg, lat_deg]]))[0]
        if not np.isfinite(xy).all():
            expected = tr("It is outside the CRS. Check its sign, and .LONGITUDE.")
            raise bad_value(tr("Longitude"), texts[1], expected)
        return dict(zip(AXES, xy.tolist()))

    def _merge(self, name: str, cells: Row, fields: tuple[str, ...]) -> None:
        """Control takes the place of starting values."""
        row = self._survey.station(name)
        earlier = {field: row[field] for field in fields if field in row}
        is_control, was_control = (
            each[fields[0]] != "new" or "held_axis" in each for each in (cells, earlier)
        )
        if earlier == cells:
            return
        if is_control and was_control:
            raise Fault(tr("Station {name} is already control, with other values.", name=name))
        if len(earlier) > 1:
            self._survey.mention(tr("Further starting values of a station were passed over."), name)
        if is_control or len(earlier) == 1:
            for field in earlier:
                del row[field]
            row.update(cells)
