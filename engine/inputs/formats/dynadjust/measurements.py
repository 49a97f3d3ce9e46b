"""DynAdjust's measurement types as rows of the input layers."""

from __future__ import annotations

import math

import numpy as np

from ....geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ....i18n import tr, translatable
from ..source import Source, bad_value
from ..survey import Row, Survey, face_one_zenith_deg
from .gnss import add_baselines, add_points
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
REFERRED_TO = {**dict.fromkeys("BCE", "ellipsoid"), **dict.fromkeys("KM", "geoid")}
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

    def add(self, record: list[Measurement], source: Source) -> None:
        first, survey = record[0], self._survey
        is_cluster = any(len(member.cross_covariances) for member in record)
        for members in [record] if is_cluster else [[member] for member in record]:
            with survey.record(source, members[0].line):
                self._add(members, source)
        if not first.is_ignored:
            self._kinds.add(first.kind)

    def _add(self, members: list[Measurement], source: Source) -> None:
        """One measurement, or the members of a cluster that are correlated."""
        measurement = members[0]
        kind, names = measurement.kind, measurement.names
        if kind in LEFT_OUT:
            self._survey.tally(tr(LEFT_OUT[kind]), names[0])
        elif len(names) == 1 and measurement.is_ignored:
            for member in members:
                self._survey.tally(
                    tr("Ignored heights and GNSS points were left out."),
                    f"{kind} {member.names[0]}",
                )
        elif kind == "Y":
            add_points(members, self._stations, self._survey)
        elif kind in "HR":
            geoid_m = self._stations.geoid_m(names[0]) if kind == "R" else 0.0
            self._stations.control.add_height(
                names[0], measurement.value - geoid_m, measurement.sd**2
            )
        elif kind in "GX":
            rows = [{**_row(member), **source.origin(member.line)} for member in members]
            add_baselines(members, rows, self._stations, self._survey)
        else:
            self._add_scalar(measurement)

    def finish(self) -> None:
        log, kinds = self._survey.log, self._kinds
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
        elif kind in REFERRED_TO:
            row["referred_to"] = REFERRED_TO[kind]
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
        if measurement.kind == "C":
            return self._arc_m(measurement)
        if measurement.kind == "V":
            return face_one_zenith_deg(measurement.value)
        return 90 - measurement.value if measurement.kind == "Z" else measurement.value

    def _arc_m(self, chord: Measurement) -> float:
        """It exceeds the chord by 1 mm in 10 km, so rough positions do for the radius."""
        ellipsoid, radius_m = self._stations.ellipsoid, MEAN_EARTH_RADIUS_M
        start, end = (self._stations.places.get(name) for name in chord.names)
        if start is not None and end is not None:
            azimuth_rad = ellipsoid.geodesics(start[None], end[None])[0]
            lat_rad = (start[1] + end[1]) / 2
            radius_m = float(ellipsoid.radius_along_m(lat_rad, azimuth_rad)[0])
        return 2 * radius_m * math.asin(np.clip(chord.value / (2 * radius_m), -1, 1))


def _row(measurement: Measurement) -> Row:
    """An angle runs from its second station to its third."""
    names = measurement.names
    row = {
        "from_id": names[0],
        "to_id": names[-1],
        "use": "no" if measurement.is_ignored else "yes",
    }
    return {**row, "back_id": names[1]} if measurement.kind == "A" else row
