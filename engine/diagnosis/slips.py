"""Familiar slips that would make an observation wrong by just the amount that it is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..adjustment import Solution
from ..adjustment.frames import Space
from ..adjustment.models import models_in
from ..arrays import Bools, Floats, Ints, wrap_pi
from ..i18n import tr
from ..network import Kind
from ..network.observations import ANGULAR, BASELINE, CONTROL
from ..settings import AngleUnit
from ..settings.units import Units

TELLING = 20.0  # in σ: anything smaller fits some slip by chance
MATCH = 3.5
NEAREST_STATIONS = 40
TALLEST_POLE_M = 3.0


@dataclass(frozen=True)
class _Case:
    solution: Solution  # without the observation
    row: int
    sd: float  # of its misfit

    @property
    def kind(self) -> Kind:
        return Kind(self.solution.network.observations.kind[self.row])

    @property
    def value(self) -> float:
        return float(self.solution.network.observations.value[self.row])

    @property
    def misfit(self) -> float:
        return float(self.solution.residual[self.row])

    def fits(self, corrected: float | Floats) -> Bools:
        """Whether the other observations agree with this in place of the value."""
        gap = corrected - self.value - self.misfit
        return np.abs(wrap_pi(gap) if self.kind in ANGULAR else gap) < MATCH * self.sd


def slip_in(solution: Solution, row: int, sd: float) -> str:
    """A sentence, or "". The solution must be one that gives the row no weight."""
    case = _Case(solution, row, sd)
    if not abs(case.misfit) > TELLING * sd or case.kind in CONTROL:
        return ""
    for slip in (_half_turn, _reversed, _wrong_station, _wrong_digits, _companion):
        if sentence := slip(case):
            return sentence
    return ""


def _half_turn(case: _Case) -> str:
    if case.kind == Kind.ZENITH or case.kind not in ANGULAR or not case.fits(case.value + np.pi):
        return ""
    if case.kind == Kind.AZIMUTH:
        return tr("It is half a turn out, which fits the azimuth of the opposite direction.")
    return tr("It is half a turn out, which fits a face-two reading taken for face one.")


def _reversed(case: _Case) -> str:
    if case.kind == Kind.ZENITH and case.fits(np.pi - case.value):
        return tr("It fits a wrong sign: the line rises where it should fall.")
    if case.kind == Kind.ZENITH and case.fits(np.pi / 2 - case.value):
        return tr("It fits an elevation angle entered as a zenith angle.")
    if not case.fits(-case.value):
        return ""
    if case.kind == Kind.ANGLE:
        return tr("It fits back and fore sights exchanged.")
    if case.kind == Kind.DH:
        return tr("It fits a wrong sign, or back and fore sights exchanged.")
    if case.kind in BASELINE:
        return tr("It fits a wrong sign, or the two ends exchanged.")
    return tr("It fits a wrong sign.") if case.kind in ANGULAR else ""


def _wrong_station(case: _Case) -> str:
    solution = case.solution
    observations, frame = solution.network.observations, solution.frame
    first = observations.first_rows[case.row]
    model = next(m for m in models_in(frame.space) if m.kind == observations.kind[first])
    for end in model.ends[1:]:
        named = getattr(observations, end)[first]
        others = _stations_near(solution, observations.origin[first], model.bears_on.axes)
        trials = observations.take(np.full(len(others) + 1, first))
        trials = trials.replace(**{end: np.append(others, named).astype(np.int32)})
        trial_frame = replace(frame, level_share=np.full(len(trials), frame.level_share[first]))
        with np.errstate(all="ignore"):
            computed = model.linearise(trial_frame, trials, np.arange(len(trials)))
        values = computed.computed.reshape(len(trials), -1)[:, case.row - first]
        matches = others[case.fits(case.value - (values[:-1] - values[-1]))]
        if len(matches) == 1:
            names = solution.network.stations.name
            return tr(
                "It fits the wrong target named: {meant} rather than {named}.",
                meant=names[matches[0]],
                named=names[named],
            )
    return ""


def _stations_near(solution: Solution, origin: int, axes: list[int]) -> Ints:
    offsets_m = solution.coordinates_m[:, axes] - solution.coordinates_m[origin, axes]
    distance_m = np.linalg.norm(offsets_m, axis=1)
    distance_m[origin] = np.nan
    nearest = np.argsort(distance_m)[:NEAREST_STATIONS]
    return nearest[np.isfinite(distance_m[nearest])]


def _wrong_digits(case: _Case) -> str:
    units, is_angle = Units.of(case.solution.settings), case.kind in ANGULAR
    digits, value_of = _as_written(case.value, is_angle, units)
    for written in _transpositions(digits):
        if case.fits(corrected := value_of(written)):
            text = units.value_text(corrected, is_angle)
            return tr("It fits transposed digits: {value} would agree.", value=text)
    for place, digit in np.ndindex(len(digits), 10):
        step = value_of("1" + "0" * (len(digits) - 1 - place))
        corrected = value_of(f"{digits[:place]}{digit}{digits[place + 1 :]}")
        if abs(step) > 2 * TELLING * case.sd and case.fits(corrected):
            text = units.value_text(corrected, is_angle)
            return tr("It fits one wrong digit: {value} would agree.", value=text)
    return ""


def _companion(case: _Case) -> str:
    """The fault may lie in another entry of the same row."""
    frame, observations = case.solution.frame, case.solution.network.observations
    if case.kind == Kind.SLOPE_DIST and frame.space == Space.PLAN:
        level_m = (case.value + case.misfit) * frame.level_share[case.row]
        if level_m < case.value + MATCH * case.sd:  # no zenith angle makes a distance longer
            return tr("A wrong zenith angle would do the same, since it reduces the distance.")
    if case.kind == Kind.ZENITH:
        ends = observations.origin[[case.row]], observations.target[[case.row]]
        rise_m = abs(case.misfit) * float(np.linalg.norm(frame.baseline_m(*ends)))
        if rise_m < TALLEST_POLE_M:
            size = Units.of(case.solution.settings).value_text(rise_m, False)
            return tr("It fits an instrument or target height wrong by {size}.", size=size)
    return ""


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
