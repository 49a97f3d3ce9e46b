"""Familiar slips that would make an observation wrong by just the amount that it is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment.frames import Frame, Space
from ..adjustment.models import models_in
from ..arrays import Bools, Floats, Ints, wrap_pi
from ..i18n import tr
from ..network import Kind, Network
from ..network.observations import ANGULAR, BASELINE
from ..settings import AngleUnit
from ..settings.units import Units

TELLING = 20.0  # in σ: anything smaller fits some slip by chance
MATCH = 3.5
NEAREST_STATIONS = 40
EXACT_SLIPS = ("half_turn", "reversed", "misnamed")


@dataclass(frozen=True, eq=False)
class Slip:
    """One value, or all those of a sight or a baseline."""

    network: Network
    frame: Frame  # where the other observations put the stations
    rows: Ints
    error: Floats  # by how much each is too large
    sd: Floats  # of that

    def found(self, units: Units, is_whole_row: bool) -> tuple[str, str]:
        """A code from EXACT_SLIPS if it is one of those, and a sentence; or nothing."""
        if not self._is_telling:
            return "", ""
        slips = [self._half_turn, self._reversed] + [self._misnamed] * int(is_whole_row)
        for code, slip in zip(EXACT_SLIPS, slips):
            if text := slip():
                return code, text
        if len(self.rows) > 1:
            return "", self._target_height(units)
        return "", self._wrong_digits(units) or self._zenith()

    def _misnamed(self) -> str:
        observations, frame = self.network.observations, self.frame
        first = observations.first_rows[self.rows]
        models = {model.kind: model for model in models_in(frame.space)}
        model = models[observations.kind[first[0]]]
        for end in model.ends[1:]:
            named = getattr(observations, end)[first[0]]
            others = self._stations_near(observations.origin[first[0]], model.bears_on.axes)
            changes = []
            for row, start in zip(self.rows, first):
                trials = observations.take(np.full(len(others) + 1, start))
                trials = trials.replace(**{end: np.append(others, named).astype(np.int32)})
                shares = np.full(len(trials), frame.level_share[start])
                with np.errstate(all="ignore"):
                    linear = models[trials.kind[0]].linearise(
                        replace(frame, level_share=shares), trials, np.arange(len(trials))
                    )
                values = linear.computed.reshape(len(trials), -1)[:, row - start]
                changes.append(values[:-1] - values[-1])
            matches = others[self._fits(self._values - np.column_stack(changes))]
            if len(matches) == 1:
                names = self.network.stations.name
                return tr(
                    "It fits the wrong target named: {meant} rather than {named}.",
                    meant=names[matches[0]],
                    named=names[named],
                )
        return ""

    @property
    def _kind(self) -> Kind:
        return Kind(self.network.observations.kind[self.rows[0]])

    @property
    def _values(self) -> Floats:
        return self.network.observations.value[self.rows]

    @property
    def _is_telling(self) -> bool:
        return bool((np.abs(self.error) > TELLING * self.sd).any() and self.sd.all())

    def _fits(self, corrected: float | Floats) -> Bools:
        """Whether the other observations agree with these in place of the values."""
        gap = corrected - self._values + self.error
        is_angle = self.network.observations.kind[self.rows] <= max(ANGULAR)
        return (np.abs(np.where(is_angle, wrap_pi(gap), gap)) < MATCH * self.sd).all(axis=-1)

    def _stations_near(self, origin: int, axes: list[int]) -> Ints:
        coordinates_m = self.frame.coordinates_m[:, axes]
        distance_m = np.linalg.norm(coordinates_m - coordinates_m[origin], axis=1)
        distance_m[origin] = np.nan
        nearest = np.argsort(distance_m)[:NEAREST_STATIONS]
        return nearest[np.isfinite(distance_m[nearest])]

    def _half_turn(self) -> str:
        kind = self._kind
        if kind == Kind.ZENITH or kind not in ANGULAR or not self._fits(self._values + np.pi):
            return ""
        if kind == Kind.AZIMUTH:
            return tr("It is half a turn out, which fits the azimuth of the opposite direction.")
        return tr("It is half a turn out, which fits a face-two reading taken for face one.")

    def _reversed(self) -> str:
        kind = self._kind
        if kind == Kind.ZENITH and self._fits(np.pi - self._values):
            return tr("It fits a wrong sign: the line rises where it should fall.")
        if kind == Kind.ZENITH and self._fits(np.pi / 2 - self._values):
            return tr("It fits an elevation angle entered as a zenith angle.")
        if not self._fits(-self._values):
            return ""
        if kind == Kind.ANGLE:
            return tr("It fits back and fore sights exchanged.")
        if kind == Kind.DH:
            return tr("It fits a wrong sign, or back and fore sights exchanged.")
        if kind in BASELINE:
            return tr("It fits a wrong sign, or the two ends exchanged.")
        return tr("It fits a wrong sign.") if kind in ANGULAR else ""

    def _wrong_digits(self, units: Units) -> str:
        is_angle = self._kind in ANGULAR
        digits, value_of = _as_written(float(self._values[0]), is_angle, units)
        swapped = np.array([value_of(written) for written in _transpositions(digits)])
        for corrected in swapped[self._fits(swapped[:, None])]:
            text = units.value_text(corrected, is_angle)
            return tr("It fits transposed digits: {value} would agree.", value=text)
        places = range(len(digits))
        steps = [abs(value_of("1" + "0" * (len(digits) - 1 - place))) for place in places]
        changed = np.array(
            [
                value_of(f"{digits[:place]}{digit}{digits[place + 1 :]}")
                for place in places
                for digit in range(10 if steps[place] > 2 * TELLING * self.sd[0] else 0)
            ]
        )
        for corrected in changed[self._fits(changed[:, None])]:
            text = units.value_text(corrected, is_angle)
            return tr("It fits one wrong digit: {value} would agree.", value=text)
        return ""

    def _zenith(self) -> str:
        """In plan the fault may lie in the zenith angle, which cannot make a distance longer."""
        if self._kind != Kind.SLOPE_DIST or self.frame.space != Space.PLAN:
            return ""
        level_m = (self._values - self.error) * self.frame.level_share[self.rows]
        if (level_m < self._values + MATCH * self.sd).all():
            return tr("A wrong zenith angle would do the same, since it reduces the distance.")
        return ""

    def _target_height(self, units: Units) -> str:
        """On a short sight a wrong height is too far from linear to be found as one."""
        kinds = self.network.observations.kind[self.rows].tolist()
        if Kind.SLOPE_DIST not in kinds or Kind.ZENITH not in kinds:
            return ""
        own = [kinds.index(Kind.SLOPE_DIST), kinds.index(Kind.ZENITH)]
        read, true = (
            s * np.exp(1j * z) for s, z in (self._values[own], (self._values - self.error)[own])
        )
        corrected, moved = self._values.copy(), complex(true.real, read.imag)
        corrected[own] = abs(moved), np.angle(moved)
        if not self._fits(corrected):
            return ""
        size = units.error_text(abs(true.real - read.real), False)
        return tr("It fits an instrument or target height wrong by {size}.", size=size)


def _transpositions(digits: str) -> Iterator[str]:
    for place in range(len(digits) - 1):
        yield f"{digits[:place]}{digits[place + 1]}{digits[place]}{digits[place + 2 :]}"


def _as_written(value: float, is_angle: bool, units: Units) -> tuple[str, Callable[[str], float]]:
    """The digits of a value in the user's notation, and the value of any such digits."""
    sign = -1 if value < 0 else 1
    if is_angle and units.angle_unit != AngleUnit.GON:
        tenth_rad = units.angle_unit.small_rad / 10
        degrees, rest = divmod(round(abs(value) / tenth_rad), 36_000)

        def from_sexagesimal(digits: str) -> float:
            whole, (minutes, tenths) = int(digits) // 100_000, divmod(int(digits) % 100_000, 1000)
            return sign * (whole * 36_000 + minutes * 600 + tenths) * tenth_rad

        return f"{degrees}{rest // 600:02}{rest % 600:03}", from_sexagesimal
    step = 1e-4 * (units.angle_unit.rad if is_angle else units.length_unit.metres)
    return f"{round(abs(value) / step):05}", lambda digits: sign * int(digits) * step
