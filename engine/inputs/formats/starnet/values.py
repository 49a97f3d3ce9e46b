"""The items of a data line: names, angles, lengths, standard errors and heights."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ....i18n import tr, translatable
from ....settings import AngleUnit, LengthUnit
from ..source import Fault, Source, bad_value, is_number, number, packed_deg, positive, sexagesimal
from ..survey import Survey
from .options import Options

FIXED, FREE, DEFAULT, MISSING = "!", "*", "&", "?"
ASSUMED = {  # what STAR*NET does unless it is told otherwise
    "east_first": (False, translatable("coordinates are north, then east (.ORDER)")),
    "back_first": (False, translatable("an angle's stations are At-From-To (.ORDER)")),
    "west_positive": (True, translatable("longitudes are positive to the WEST (.LONGITUDE)")),
    "is_delta": (False, translatable("3D lines hold slope distances and zenith angles (.DELTA)")),
}

_SYMBOLS = re.compile(r"[!*&]+")
_DECIMAL_COMMA = re.compile(r"[NS]?[-+]?[0-9-]+,[0-9]+[EW]?(/.*)?|[^,]*/[0-9]+,[0-9]+")
_DASHED = re.compile(r"([-+]?[0-9]+)-([0-9]+)(?:-([0-9]*\.?[0-9]*))?")
_QUADRANT = re.compile(r"([NS])([0-9][-0-9.]*)([EW])")


@dataclass
class Line:
    source: Source
    number: int
    code: str
    items: list[str]
    description: str
    options: Options = field(default_factory=Options)

    @classmethod
    def of(cls, source: Source, line: int, text: str) -> Line | None:
        """None for a comment."""
        data, *described = re.split("['\"]", text.partition("#")[0], maxsplit=1)
        items = []
        for word in data.split():
            # Commas separate items, but 12,5 must not pass for a value and its standard error.
            for item in [word] if _DECIMAL_COMMA.fullmatch(word) else filter(None, word.split(",")):
                items += list(item) if _SYMBOLS.fullmatch(item) else [item]
        if not items:
            return None
        return cls(source, line, items[0].upper(), items[1:], "".join(described).strip(" \t'\""))

    def fault(self, form: str) -> Fault:
        return Fault(
            tr(
                "“{items}” does not fit the form {code} {form}.",
                items=" ".join([self.code, *self.items])[:80],
                code=self.code,
                form=form,
            )
        )


class Values:
    """Reads items under a line's options, and says what it had to assume."""

    def __init__(self, line: Line, survey: Survey) -> None:
        self._options, self._survey, self._file = line.options, survey, line.source.name

    def option(self, name: str) -> bool:
        value = getattr(self._options, name)
        if value is None:
            value, text = ASSUMED[name]
            self.assume(tr(text))
        return bool(value)

    def assume(self, text: str) -> None:
        self._survey.log.warn(
            tr(
                "{name} does not say, so it was assumed that {assumption}. If that is wrong, add "
                "the inline option, or put the .snproj file beside it.",
                name=self._file,
                assumption=text,
            )
        )

    def names(self, text: str, count: int) -> list[str]:
        """An angle's come back as at, from, to."""
        names = text.split(self._options.separator)
        if len(names) != count or not all(names):
            expected = tr(
                "Write {count} names joined by “{separator}”. If names hold that character, "
                "choose another with .SEPARATOR.",
                count=count,
                separator=self._options.separator,
            )
            raise bad_value(tr("The stations"), text, expected)
        return [names[1], names[0], names[2]] if count == 3 and self.option("back_first") else names

    @property
    def unit_m(self) -> float:
        unit_m = self._options.unit_m
        if unit_m is None:
            unit = LengthUnit(self._survey.settings.length_unit)
            self.assume(tr("lengths are in {unit} (.UNITS)", unit=("m", "ft", "ftUS")[unit]))
            unit_m = unit.metres
        return unit_m * self._options.multiplier

    def length_m(self, text: str, name: str) -> float:
        return number(text, name) * self.unit_m

    def sd(self, text: str, is_angle: bool) -> float:
        """Arc-seconds or metres."""
        value = positive(text, tr("The standard deviation"))
        if not is_angle:
            return value * self.unit_m
        return value * self._options.gon_sd_arcsec if self._in_gon else value

    @property
    def _in_gon(self) -> bool:
        if self._options.in_gon is None:
            return self._survey.settings.angle_unit == AngleUnit.GON
        return self._options.in_gon

    def angle_deg(self, text: str, name: str) -> float:
        if not self._in_gon and is_dashed(text):
            return dms_deg(text, name)
        if self._options.in_gon is None and is_number(text):
            unit = "gon" if self._in_gon else "DDD.MMSS"
            self.assume(tr("angles without dashes are in {unit} (.UNITS)", unit=unit))
        if not self._in_gon:
            return dms_deg(text, name)
        if abs(gon := number(text, name)) > 800:
            raise bad_value(name, text, tr("It is more than two full circles."))
        return gon * 0.9

    def bearing_deg(self, text: str) -> float:
        quadrant = _QUADRANT.fullmatch(text.upper())
        if quadrant is None:
            return self.angle_deg(text, tr("Azimuth")) % 360
        angle_deg = self.angle_deg(quadrant[2], tr("Azimuth"))
        if angle_deg > 90:
            raise bad_value(tr("Azimuth"), text, tr("A quadrant's angle is a right angle at most."))
        from_north_deg = angle_deg if quadrant[1] == "N" else 180 - angle_deg
        return from_north_deg if quadrant[3] == "E" else -from_north_deg % 360

    def bearing_or_name(self, text: str) -> float | str:
        """What a traverse begins or closes on."""
        if text.upper().startswith("B="):
            return self.bearing_deg(text[2:])
        quadrant = _QUADRANT.fullmatch(text.upper())
        if is_dashed(text) or (quadrant and re.search("[-.]", quadrant[2])):
            return self.bearing_deg(text)
        return text


def is_dashed(text: str) -> bool:
    return _DASHED.fullmatch(text) is not None


def dms_deg(text: str, name: str) -> float:
    """From D-M-S, or from the digits of DDD.MMSS."""
    if parts := _DASHED.fullmatch(text):
        return sexagesimal(parts[1], parts[2], parts[3] or "0", name, text)
    if not re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*", text):
        return sexagesimal("", "", "", name, text)  # which says how to write it
    return packed_deg(text, name)
