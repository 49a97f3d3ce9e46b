"""DynAdjust's stations, in whatever coordinates each is given, brought into one CRS."""

from __future__ import annotations

import numpy as np
import pyproj
from pyproj.crs import GeographicCRS

from ....arrays import Floats
from ....errors import InputError
from ....geodesy.system import CoordinateSystem, horizontal_crs, transformed
from ....i18n import tr
from ....tables.fields import AXES
from ..observed_control import ObservedControl
from ..source import Fault
from ..survey import Row, Survey
from . import frames
from .records import File, Frame, Station

ELLIPSOIDAL = ("LLh", "XYZ")
HIGHEST_M = 100_000.0


class Stations:
    def __init__(self, files: list[File], geoid: dict[str, Row], survey: Survey) -> None:
        self._survey, self.geoid = survey, geoid
        self.control = ObservedControl(survey)
        holders = [file for file in files if file.stations] or files
        self.frame: Frame = next((f.frame for f in holders + files if f.frame.name), Frame())
        self._stated_frame = self.frame
        self._geographic = self._geographic_crs()
        self.ellipsoid = CoordinateSystem(self._geographic).ellipsoid
        self.places: dict[str, Floats] = {}  # longitude and latitude in radians
        self.has_orthometric_control = False
        listed = _distinct(holders, survey)
        lon_lat_rad, heights_m = self._geodetic([station for _, station in listed])
        placed_deg = np.degrees(lon_lat_rad[np.isfinite(lon_lat_rad).all(axis=1)])
        zones = {station.zone for _, station in listed} - {0}
        survey.crs = survey.crs or frames.map_crs(self._geographic, placed_deg, zones)
        self._to_map = pyproj.Transformer.from_crs(
            self._geographic, horizontal_crs(survey.crs), always_xy=True
        )
        self.system = CoordinateSystem(survey.crs)
        survey.log.note(tr("The layers are in {crs}.", crs=self.system.name))
        for (file, station), *position in zip(
            listed, lon_lat_rad, heights_m.tolist(), self.on_map(lon_lat_rad)
        ):
            with survey.record(file.source, station.line):
                self._add(station, *position)
        for file in holders:
            file.source.refuse_if_faulty()

    def on_map(self, lon_lat_rad: Floats) -> Floats:
        return transformed(self._to_map, np.degrees(lon_lat_rad))

    def geoid_m(self, name: str) -> float:
        return self.geoid.get(name, {}).get("geoid_n", 0.0)

    def _geographic_crs(self) -> pyproj.CRS:
        """That of the chosen CRS, which overrules the files' frame; else that of the frame."""
        known = frames.geographic_crs(self.frame.name) if self.frame.name else None
        log = self._survey.log
        if self._survey.crs is None:
            if known is None:
                log.warn(
                    tr(
                        "The files name no reference frame that is known ({frame}), so "
                        "DynAdjust's default, {default}, was taken. Set the CRS if that is wrong.",
                        frame=self.frame.name or "–",
                        default=frames.DEFAULT_FRAME,
                    )
                )
            return known or frames.geographic_crs(frames.DEFAULT_FRAME)
        if CoordinateSystem(self._survey.crs).is_local:
            raise InputError(tr("This needs a CRS that is tied to the Earth. Set the CRS."))
        chosen = horizontal_crs(self._survey.crs).geodetic_crs
        if known is not None and known.datum != chosen.datum:
            log.warn(
                tr(
                    "The files say that they are in {frame}, but their coordinates were taken to "
                    "be in {datum}, as CRS says. No datum shift was applied.",
                    frame=self.frame.name,
                    datum=chosen.name,
                )
            )
            self.frame = Frame(chosen.name)
        return pyproj.CRS(GeographicCRS(chosen.name, chosen.datum))

    def is_in_frame(self, frame: Frame) -> bool:
        return any(frames.is_same_frame(frame, own) for own in (self.frame, self._stated_frame))

    def _geodetic(self, stations: list[Station]) -> tuple[Floats, Floats]:
        values = np.array([station.values for station in stations]).reshape(-1, 3)
        zones = np.array([station.zone for station in stations], int)
        is_geocentric = np.array([station.kind == "XYZ" for station in stations], bool)
        lon_lat_rad, heights_m = np.radians(values[:, 1::-1]), values[:, 2].copy()
        lon_lat_rad[is_geocentric], heights_m[is_geocentric] = self.ellipsoid.from_geocentric(
            values[is_geocentric]
        )
        for zone in set(zones.tolist()) - {0}:
            grid = CoordinateSystem(frames.utm_crs(self._geographic, zone))
            lon_lat_rad[zones == zone] = grid.to_geodetic(values[zones == zone, :2])
        return lon_lat_rad, heights_m

    def _add(self, station: Station, lon_lat_rad: Floats, height_m: float, xy: Floats) -> None:
        name = station.name
        check_on_map(name, xy, height_m)
        if station.kind in ELLIPSOIDAL:
            height_m -= self.geoid_m(name)
        self.places[name] = lon_lat_rad
        row = self._survey.station(name)
        decimals = 13 if self.system.is_geographic else 7  # so that grid values return as given
        row.update(east=round(xy[0], decimals), north=round(xy[1], decimals), height=height_m)
        row.update(self.geoid.get(name, {}))
        flags = station.constraints
        if station.kind == "XYZ" and flags != "CCC":
            flags = "FFF"  # they apply along geocentric axes
        row["role"] = "fixed" if flags[:2] == "CC" else "new"
        row["h_role"] = "fixed" if flags[2] == "C" else "new"
        example = f"{name} {station.constraints}"
        if flags != station.constraints:
            self._survey.tally(tr("Constraints on single geocentric axes were left out."), example)
        elif flags[0] != flags[1]:
            east_north = flags[:2] if station.kind == "UTM" else flags[1::-1]
            row["held_axis"] = AXES[east_north.index("C")]
        self.has_orthometric_control |= flags[2] == "C" and station.kind not in ELLIPSOIDAL


def check_on_map(name: str, xy: Floats, height_m: float) -> None:
    if not (np.isfinite(xy).all() and abs(height_m) < HIGHEST_M):
        raise Fault(
            tr("The coordinates of {name} are not on the Earth, or not in the CRS.", name=name)
        )


def _distinct(files: list[File], survey: Survey) -> list[tuple[File, Station]]:
    """Free stations have only starting values, so there a second listing does no harm."""
    first: dict[str, tuple[File, Station]] = {}
    for file in files:
        for station in file.stations:
            earlier = first.setdefault(station.name, (file, station))[1]
            if (earlier.values, earlier.constraints) == (station.values, station.constraints):
                continue
            with file.source.at(station.line):
                if "C" in earlier.constraints + station.constraints:
                    raise Fault(
                        tr(
                            "Station {name} is on line {line} too, with other values.",
                            name=station.name,
                            line=earlier.line,
                        )
                    )
                survey.tally(tr("Second listings of free stations were left out."), station.name)
    return list(first.values())
