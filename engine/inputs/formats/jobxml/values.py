"""The values in JobXML's elements, which are always in metres and decimal degrees."""

from __future__ import annotations

import numpy as np

from ....arrays import Floats
from ....i18n import tr
from ....tables.safe_xml import Element
from ..books.units import Units
from ..source import Fault, bad_value, number
from ..vector_files import geocentric_m


def length_m(element: Element, tag: str) -> float | None:
    return Units().length_m(element.text_of(tag), tag)


def angle_deg(element: Element, tag: str) -> float | None:
    return Units().angle_deg(element.text_of(tag), tag)


def numbers(element: Element, *tags: str) -> list[float]:
    return [number(element.text_of(tag), tag) for tag in tags]


def is_true(element: Element, tag: str, default: str = "false") -> bool:
    return (element.text_of(tag) or default).lower() in ("true", "1")


def place_m(point: Element) -> Floats | None:
    """Geocentric, of a point that has a position on the Earth."""
    if (xyz := point.find("ECEF")) and xyz.text_of("X"):
        return np.array(numbers(xyz, "X", "Y", "Z"))
    place = point.find("WGS84") or point.find("Local")
    if place is None or not place.text_of("Latitude"):
        return None
    lon_deg, lat_deg = numbers(place, "Longitude", "Latitude")
    return geocentric_m(lat_deg, lon_deg, length_m(place, "Height") or 0.0, point.text_of("Name"))


class Links:
    """The records of the field book, which refer to each other by ID."""

    def __init__(self, records: list[Element]) -> None:
        self._records = {(record.tag, record.get("ID")): record for record in records}

    def refuse_namesake(self, record: Element) -> None:
        """Controllers do write a record again, unchanged."""
        last = self._records[record.tag, record.get("ID")]
        if [each.text for each in last.children] != [each.text for each in record.children]:
            raise bad_value("ID", record.get("ID"), tr("Each record needs one of its own."))

    def follow(self, element: Element, tag: str, kind: str) -> Element | None:
        """None if the element has no such link."""
        identifier = element.text_of(tag)
        if identifier and (kind, identifier) not in self._records:
            raise Fault(
                tr("{tag} refers to no {kind}: {value}.", tag=tag, kind=kind, value=identifier[:40])
            )
        return self._records.get((kind, identifier)) if identifier else None

    def require(self, element: Element, tag: str, kind: str) -> Element:
        record = self.follow(element, tag, kind)
        if record is None:
            raise Fault(tr("{tag} refers to no {kind}: {value}.", tag=tag, kind=kind, value="“”"))
        return record
