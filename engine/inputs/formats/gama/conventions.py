"""A Gama network's axes, angle units and default standard deviations."""

from __future__ import annotations

import math
import re

import numpy as np

from ....arrays import Floats
from ....i18n import tr
from ....tables.safe_xml import Element
from ..source import Source, bad_value, is_number, not_one_of, number, positive, sexagesimal
from ..survey import face_one_zenith_deg

AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
COMPASS = {"e": (1, 0, 0), "n": (0, 1, 0), "w": (-1, 0, 0), "s": (0, -1, 0)}
CC_ARCSEC = 0.324
DEFAULT_ATTRIBUTES = {
    "direction": "direction-stdev",
    "angle": "angle-stdev",
    "z-angle": "zenith-angle-stdev",
    "azimuth": "azimuth-stdev",
}

_SEXAGESIMAL = re.compile(r"([+-]?[0-9]+)-([0-9]+)-([0-9.]+)")


class Conventions:
    def __init__(self, network: Element, source: Source) -> None:
        self.to_east_north_up: Floats = np.eye(3)
        self.is_clockwise = True
        self.level_mm_per_root_km = 10.0
        self._angle_sd: dict[str, float] = {}
        self._distance_model = (0.0, 0.0, 1.0)
        with source.at(network.line):
            x, y = tuple(_one_of(network, "axes-xy", AXES))
            self.to_east_north_up = np.array([COMPASS[x], COMPASS[y], (0, 0, 1)], float).T
            handedness = _one_of(network, "angles", ("left-handed", "right-handed"))
            self.is_clockwise = handedness == "left-handed"
        for parameters in network.find_all("parameters"):
            with source.at(parameters.line):
                self.level_mm_per_root_km = positive(
                    parameters.get("sigma-apr"), "sigma-apr", self.level_mm_per_root_km
                )

    def take_defaults(self, section: Element) -> None:
        """Each <points-observations> has its own."""
        self._angle_sd = {
            tag: number(section.get(attribute), attribute, 0.0)
            for tag, attribute in DEFAULT_ATTRIBUTES.items()
        }
        text = section.get("distance-stdev")
        terms = [number(term, "distance-stdev") for term in text.split()]
        if len(terms) > 3 or any(abs(power) > 10 for power in terms[2:]):
            raise bad_value(
                "distance-stdev", text, tr("Write a, b and c of a + b·Dᶜ, with D in kilometres.")
            )
        a, b, c = [*terms, *(0.0, 0.0, 1.0)[len(terms) :]]
        self._distance_model = (a, b, c)

    def default_sd(self, tag: str, value: float, length_km: float) -> float:
        """In the file's unit for this observation; NaN if it sets none."""
        if tag == "dh":
            sd = self.level_mm_per_root_km * math.sqrt(length_km)
        elif tag in DEFAULT_ATTRIBUTES:
            sd = self._angle_sd.get(tag, 0.0)
        else:
            a, b, c = self._distance_model
            sd = a + b * max(value / 1000, 1e-9) ** c
        return sd if sd > 0 else math.nan

    def angle(self, element: Element) -> tuple[float, float]:
        """Degrees clockwise, and the arc-seconds in one unit of its standard deviation."""
        degrees, unit_arcsec = _as_written(element)
        if element.tag == "z-angle":
            return face_one_zenith_deg(degrees), unit_arcsec
        return (degrees if self.is_clockwise else -degrees) % 360, unit_arcsec

    def sign(self, element: Element) -> int:
        """-1 if the value that is imported falls where the file's rises."""
        if element.tag == "z-angle":
            return 1 if self.angle(element) == _as_written(element) else -1
        return -1 if element.tag in DEFAULT_ATTRIBUTES and not self.is_clockwise else 1


def _as_written(element: Element) -> tuple[float, float]:
    text = element.get("val").strip()
    if parts := _SEXAGESIMAL.fullmatch(text):
        return sexagesimal(parts[1], parts[2], parts[3], "val", text), 1.0
    if is_number(text):
        return round(float(text) * 0.9, 12), CC_ARCSEC
    raise bad_value("val", text, tr("Write gon as 63.9347, or degrees as 57-32-28.4."))


def _one_of(element: Element, attribute: str, choices: tuple[str, ...]) -> str:
    """The first choice is the default."""
    value = element.get(attribute, choices[0]).strip()
    if value not in choices:
        raise not_one_of(choices, value, attribute)
    return value
