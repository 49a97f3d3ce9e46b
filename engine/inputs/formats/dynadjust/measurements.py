"""DynAdjust's measurement types as rows of the input layers."""

from __future__ import annotations

import math

import numpy as np

from ....arrays import wrap_pi
from ....i18n import tr, translatable
from ....settings import ARCSEC_RAD
from ..source import bad_value
from ..survey import Row, Survey, face_one_zenith_deg
from .gnss import add_baseline, add_point
from .records import Measurement
from .stations import Stations

FIELDS = {
    "A": ("angle", "angle_sd"),
    "D": ("direction", "dir_sd"),
    "S": ("slope_dist", "slope_sd"),
    "L": ("dh", "dh_sd"),
    **dict.fromkeys("BK", ("azimuth", "azimuth_sd")),
    **dict.fromkeys("CEM", ("distance", "dist_sd")),
    **dict.fromkeys("VZ", ("zenith", "zenith_sd")),
}
LEFT_OUT = {
    "I": translatable("Astronomic latitudes (I) were left out."),
    "J": translatable("Astronomic longitudes (J) were left out."),
    "P": translatable("Geodetic latitudes (P) were left out."),
    "Q": translatable("Geodetic longitudes (Q) were left out."),
}


class Measurements:
    def __init__(self, stations: Stations, survey: Survey) -> None:
        self._stations, self._survey = stations, survey
        self._kinds: set[str] = set()
        self._unpaired: dict[tuple[object, ...], list[Row]] = {}

    def add(self, measurement: Measurement) -> None:
        kind, names = measurement.kind, measurement.names
        if kind in LEFT_OUT:
            self._survey.tally(tr(LEFT_OUT[kind]), names[0])
        elif len(names) == 1 and measurement.is_ignored:
            self._survey.tally(
                tr("Ignored heights and GNSS points were left out."), f"{kind} {names[0]}"
            )
        elif kind == "Y":
            add_point(measurement, self._stations, self._survey)
        elif kind in "HR":
            geoid_m = self._stations.geoid_m(names[0]) if kind == "R" else 0.0
            self._stations.control.add_height(
                names[0], measurement.value - geoid_m, measurement.sd**2
            )
        elif kind in "GX":
            add_baseline(measurement, _row(measurement), self._stations, self._survey)
        elif kind in "BKCEM" and not all(name in self._stations.places for name in names):
            self._survey.tally(
                tr("Azimuths and reduced distances whose stations are not listed were left out."),
                f"{kind} {'–'.join(names)}",
            )
        else:
            self._add_scalar(measurement)
        if not measurement.is_ignored:
            self._kinds.add(kind)

    def finish(self) -> None:
        log, kinds = self._survey.log, self._kinds
        if kinds & set("BK"):
            log.note(tr("Geodetic and astronomic azimuths (B, K) were turned into grid bearings."))
        if kinds & set("CEM"):
            log.note(tr("Chords and arcs (C, E, M) were turned into ground distances."))
        if kinds & set("VZ"):
            log.note(tr("DynAdjust applies no refraction. To match it, adjust with REFRACTION 0."))
        if self._stations.geoid:
            return
        if self._stations.has_orthometric_control or kinds & set("HLM"):
            log.warn(
                tr(
                    "Orthometric heights are used, but there is no geoid file (.geo) beside the "
                    "input. Set GEOID in the adjustment, or they are taken as ellipsoidal."
                )
            )
        elif kinds & set("RY"):
            log.note(tr("The heights of the control are ellipsoidal. Adjust without a GEOID."))

    def _add_scalar(self, measurement: Measurement) -> None:
        kind, row = measurement.kind, _row(measurement)
        if kind in "SCEM" and measurement.value <= 0 and not measurement.is_ignored:
            raise bad_value(
                tr("The value"), f"{measurement.value:g}", tr("It must be greater than zero.")
            )
        field, sd_field = FIELDS[kind]
        cells = {field: self._value(measurement), sd_field: max(measurement.sd, 0) or math.nan}
        if kind == "L":
            self._survey.levels.append({**row, **cells})
            return
        if kind == "D":
            row["set_id"] = measurement.set_name
        elif kind in "SVZ":
            row["inst_h"], row["target_h"] = measurement.heights_m
            # A slope distance shares a row with its zenith angle, which reduces it in plan.
            key = tuple(row.values())
            if partners := self._unpaired.get((*key, kind != "S")):
                partners.pop().update(cells)
                return
            self._unpaired.setdefault((*key, kind == "S"), []).append(row)
        row.update(cells)
        self._survey.observations.append(row)

    def _value(self, measurement: Measurement) -> float:
        if measurement.kind in "BK":
            return self._grid_bearing_deg(measurement)
        if measurement.kind in "CEM":
            return self._ground_distance_m(measurement)
        if measurement.kind == "V":
            return face_one_zenith_deg(measurement.value)
        return 90 - measurement.value if measurement.kind == "Z" else measurement.value

    def _geodesic(self, measurement: Measurement) -> tuple[float, float]:
        """Its azimuth and length, between the given positions."""
        start, end = (self._stations.places[name].lon_lat_rad[None] for name in measurement.names)
        azimuth_rad, _, length_m = self._stations.ellipsoid.geodesics(start, end)
        return azimuth_rad[0], length_m[0]

    def _grid_bearing_deg(self, measurement: Measurement) -> float:
        stations = self._stations
        start, end = (stations.places[name] for name in measurement.names)
        geodesic_rad, length_m = self._geodesic(measurement)
        azimuth_rad = math.radians(measurement.value)
        if measurement.kind == "K":  # Laplace's equation
            geoid = stations.geoid.get(measurement.names[0], {})
            xi, eta = (geoid.get(f, 0.0) * ARCSEC_RAD for f in ("defl_north", "defl_east"))
            rise = (end.height_m - start.height_m) / max(length_m, 1.0)
            across = xi * math.sin(azimuth_rad) - eta * math.cos(azimuth_rad)
            azimuth_rad -= eta * math.tan(start.lon_lat_rad[1]) + across * rise
        if stations.system.is_geographic:
            self._survey.log.warn(
                tr("The CRS has no grid, so azimuths stay geodetic. Adjust with AZIMUTHS 1.")
            )
        else:
            xy = stations.on_map(np.array([start.lon_lat_rad, end.lon_lat_rad]))
            east_m, north_m = np.diff(stations.system.to_plane(xy), axis=0)[0]
            azimuth_rad += wrap_pi(math.atan2(east_m, north_m) - geodesic_rad)
        return math.degrees(azimuth_rad) % 360

    def _ground_distance_m(self, measurement: Measurement) -> float:
        """At the mean given height of the ends, to which the adjustment's reduction refers."""
        start, end = (self._stations.places[name] for name in measurement.names)
        lat_rad = (start.lon_lat_rad[1] + end.lon_lat_rad[1]) / 2
        azimuth_rad = np.array(self._geodesic(measurement)[0])
        radius_m = float(self._stations.ellipsoid.radius_along_m(lat_rad, azimuth_rad))
        arc_m, geoid_m = measurement.value, (start.geoid_m + end.geoid_m) / 2
        if measurement.kind == "C":
            arc_m = 2 * radius_m * math.asin(np.clip(arc_m / (2 * radius_m), -1, 1))
        surface_m = radius_m + (geoid_m if measurement.kind == "M" else 0.0)
        return arc_m * (radius_m + geoid_m + (start.height_m + end.height_m) / 2) / surface_m


def _row(measurement: Measurement) -> Row:
    """An angle runs from its second station to its third."""
    names = measurement.names
    row = {
        "from_id": names[0],
        "to_id": names[-1],
        "use": "no" if measurement.is_ignored else "yes",
    }
    return {**row, "back_id": names[1]} if measurement.kind == "A" else row
