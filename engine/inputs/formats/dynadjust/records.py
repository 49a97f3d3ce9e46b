"""What DNA and DynaML files hold, before it is given a meaning."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....arrays import Floats
from ....i18n import tr
from ..source import Fault, Source, bad_value, not_one_of, number, packed_deg

ANGULAR, LINEAR, GEOGRAPHIC, GNSS = "ABDKVZ", "CEHLMRS", "IJPQ", "GXY"
ONE_STATION = "HIJPQRY"
COORDINATE_TYPES = ("LLH", "LLh", "UTM", "XYZ")


@dataclass(frozen=True)
class Frame:
    name: str = ""
    epoch: str = ""


@dataclass(frozen=True)
class Station:
    line: int
    name: str
    constraints: str
    kind: str  # one of COORDINATE_TYPES
    values: tuple[float, float, float]  # latitude and longitude are in degrees
    zone: int  # of UTM: negative in the south


@dataclass
class Measurement:
    """One scalar, one direction of a set, or one baseline or point of a cluster."""

    line: int
    kind: str
    names: list[str]
    is_ignored: bool = False
    value: float = 0.0  # metres or degrees
    sd: float = 0.0  # metres or arc-seconds
    heights_m: tuple[float, float] = (0.0, 0.0)
    set_name: str = ""  # the place of its record in the file
    vector: Floats = field(default_factory=lambda: np.zeros(0))
    covariance: Floats = field(default_factory=lambda: np.zeros(0))
    scales: tuple[float, ...] = ()  # of variance: overall, north, east and up
    coordinate_type: str = "XYZ"
    frame: Frame = Frame()
    cross_covariances: Sequence[Floats] = ()  # with each later member of its cluster


@dataclass
class File:
    source: Source
    frame: Frame = Frame()
    stations: list[Station] = field(default_factory=list)
    measurements: list[list[Measurement]] = field(default_factory=list)  # record by record

    def add(self, record: list[Measurement]) -> None:
        self.measurements.append(record)
        for measurement in record:
            measurement.set_name = str(len(self.measurements))


def measurement_kind(text: str) -> str:
    kind = text.strip().upper()
    kinds = sorted(ANGULAR + LINEAR + GEOGRAPHIC + GNSS)
    if kind not in kinds:
        raise not_one_of(kinds, text, tr("The measurement type"))
    return kind


def station_count(kind: str) -> int:
    return 1 if kind in ONE_STATION else 3 if kind == "A" else 2


def coordinate_type(text: str) -> str:
    kind = text.strip() if text.strip() == "LLh" else text.strip().upper()
    if kind not in COORDINATE_TYPES:
        raise not_one_of(COORDINATE_TYPES, text, tr("The coordinate type"))
    return kind


def coordinates(kind: str, texts: list[str]) -> tuple[float, float, float]:
    if not kind.startswith("LL"):
        x, y, z = (number(text, tr("A coordinate")) for text in texts)
        return x, y, z
    latitude, longitude = (
        packed_deg(texts[0], tr("Latitude")),
        packed_deg(texts[1], tr("Longitude")),
    )
    if abs(latitude) > 90:
        raise bad_value(tr("Latitude"), texts[0], tr("It must lie between -90° and 90°."))
    return latitude, longitude, number(texts[2], tr("Height"))


def station(line: int, name: str, constraints: str, kind: str, texts: list[str]) -> Station:
    """`texts` are the three coordinates and the zone."""
    kind, flags = coordinate_type(kind), constraints.strip().upper().ljust(3, "F")
    if not re.fullmatch("[CF]{3}", flags):
        raise bad_value(tr("The constraint"), constraints, tr("Write three letters, each C or F."))
    zone = _zone(texts[3]) if kind == "UTM" else 0
    return Station(line, name, flags, kind, coordinates(kind, texts[:3]), zone)


def _zone(text: str) -> int:
    parts = re.fullmatch(r"([NS]?) ?([0-9]{1,2})([NS]?)", text.strip().upper())
    if parts is None or not 1 <= int(parts[2]) <= 60:
        raise bad_value(tr("The UTM zone"), text, tr("Write 1 to 60, after N if in the north."))
    return int(parts[2]) * (1 if "N" in (parts[1], parts[3]) else -1)


def variance_scales(texts: list[str]) -> tuple[float, ...]:
    """Empty or zero means no scaling."""
    scales = tuple(number(text, tr("A variance scale"), 1.0) or 1.0 for text in texts)
    if min(scales) < 0:
        raise bad_value(
            tr("A variance scale"), f"{min(scales):g}", tr("It must be greater than zero.")
        )
    return scales


def wrong_total(stated: int, found: int) -> Fault:
    return Fault(
        tr(
            "The set or cluster should have {stated} members, but has {found}.",
            stated=stated,
            found=found,
        )
    )
