"""From the engine's metres and radians to the user's units and notation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import AngleUnit, LengthUnit, Settings

if TYPE_CHECKING:
    from ..arrays import Bools, Floats


@dataclass(frozen=True)
class Units:
    angle_unit: AngleUnit
    length_unit: LengthUnit

    @classmethod
    def of(cls, settings: Settings) -> Units:
        return cls(settings.angle_unit, settings.length_unit)

    @property
    def length_symbol(self) -> str:
        return ("m", "ft", "ftUS")[self.length_unit]

    @property
    def angle_symbol(self) -> str:
        return "gon" if self.angle_unit == AngleUnit.GON else "°"

    @property
    def small_angle_symbol(self) -> str:
        return "mgon" if self.angle_unit == AngleUnit.GON else "″"

    @property
    def small_length_symbol(self) -> str:
        return "mm" if self.length_unit == LengthUnit.METRE else self.length_symbol

    @property
    def small_length_decimals(self) -> int:
        return 1 if self.length_unit == LengthUnit.METRE else 4

    def small_length(self, metres: Any) -> Any:
        """Millimetres or feet: how a report states precision."""
        return metres * 1000 if self.length_unit == LengthUnit.METRE else self.length(metres)

    def length(self, metres: Any) -> Any:
        return metres / self.length_unit.metres

    def angle(self, rad: Any) -> Any:
        """Decimal degrees or gon."""
        return rad / self.angle_unit.rad

    def small_angle(self, rad: Any) -> Any:
        """Arc-seconds or milligon."""
        return rad / self.angle_unit.small_rad

    def value(self, values: Floats, is_angle: Bools) -> Floats:
        """Observed values of mixed kinds."""
        return values / self._unit(is_angle, self.angle_unit.rad)

    def error(self, values: Floats, is_angle: Bools) -> Floats:
        """Residuals or standard deviations of mixed kinds."""
        return values / self._unit(is_angle, self.angle_unit.small_rad)

    def _unit(self, is_angle: Any, angle_rad: float) -> Any:
        return is_angle * angle_rad + (1 - is_angle) * self.length_unit.metres

    def angle_text(self, rad: float, decimals: int = 1) -> str:
        """An angle in the user's notation; `decimals` counts in arc-seconds or milligon."""
        if not math.isfinite(rad):
            return ""
        if self.angle_unit == AngleUnit.GON:
            return f"{self.angle(rad):.{decimals + 3}f}"
        ticks = round(abs(self.small_angle(rad)) * 10**decimals)
        whole_seconds, fraction = divmod(ticks, 10**decimals)
        degrees, minutes, seconds = (
            whole_seconds // 3600,
            whole_seconds // 60 % 60,
            whole_seconds % 60,
        )
        sign = "-" if rad < 0 and ticks else ""
        digits = f"{fraction:0{decimals}}" if decimals else ""
        if self.angle_unit == AngleUnit.PACKED_DMS:
            return f"{sign}{degrees}.{minutes:02}{seconds:02}{digits}"
        return f"{sign}{degrees}°{minutes:02}′{seconds:02}{'.' if digits else ''}{digits}″"

    def value_text(self, value: float, is_angle: bool) -> str:
        if is_angle or not math.isfinite(value):
            return self.angle_text(value)
        return f"{self.length(value):.4f}"

    def small_text(self, value: float, is_angle: bool) -> str:
        """As `error_text`, with a length under a metre in millimetres: for a report's tables."""
        if is_angle or self.length_unit != LengthUnit.METRE or not abs(value) < 1:
            return self.error_text(value, is_angle)
        decimals = 2 if abs(value) < 0.001 else 1
        return f"{round(value * 1000, decimals) + 0.0:.{decimals}f} mm"

    def error_text(self, value: float, is_angle: bool) -> str:
        """A residual or blunder with its unit: 4.2″, 10°00′00″ or 0.0123 m."""
        if not math.isfinite(value):
            return ""
        if not is_angle:
            return f"{self.length(value):.4f} {self.length_symbol}"
        in_gon = self.angle_unit == AngleUnit.GON
        if abs(self.small_angle(value)) < 1000:
            return (
                f"{self.small_angle(value):.2f} mgon"
                if in_gon
                else f"{self.small_angle(value):.1f}″"
            )
        if in_gon:
            return f"{self.angle(value):.4f} gon"
        return Units(AngleUnit.DEGREES, self.length_unit).angle_text(value, 0)
