"""Refusals of parameters that the network cannot determine, each by name."""

from __future__ import annotations

from ..errors import InputError, UndeterminedError, listed
from ..i18n import tr, translatable
from ..settings import Settings
from .auxiliaries import Auxiliaries
from .frames import Frame
from .models.parameters import OF_BASELINES, OF_INSTRUMENTS, Parameter, option_text

_NEEDS = {
    Parameter.DISTANCE_SCALE: translatable(
        "It needs distances, and a scale from elsewhere: two control stations, or baselines."
    ),
    Parameter.DISTANCE_CONSTANT: translatable(
        "It needs distances that check each other, short ones and long ones."
    ),
    Parameter.REFRACTION: translatable(
        "It needs a 3D adjustment with a CRS or curvature, and zenith angles that are reciprocal "
        "or join stations of known height."
    ),
    Parameter.AZIMUTH_OFFSET: translatable(
        "It needs azimuths, and an orientation from elsewhere: two control stations, or baselines."
    ),
}


def refuse_unobserved(table: Auxiliaries, settings: Settings, frame: Frame) -> None:
    """An instrument parameter that is asked for, and that no observation bears on."""
    for kind in OF_INSTRUMENTS:
        # A flat frame lacks the Earth's curvature, which would pass for refraction.
        is_modelled = frame.is_geodetic or settings.curvature or kind != Parameter.REFRACTION
        if kind.is_wanted(settings) and not (is_modelled and table.are(kind).any()):
            raise InputError(_refusal_text(kind, [""]))


def refusal(undetermined: Auxiliaries) -> UndeterminedError:
    lines = [
        _refusal_text(kind, undetermined.group[undetermined.are(kind)].tolist())
        for kind in OF_INSTRUMENTS
        if undetermined.are(kind).any()
    ]
    if undetermined.are(*OF_BASELINES).any():
        lines.append(
            tr(
                "The scale or rotations of the baselines cannot be estimated. A scale needs two "
                "control stations or a measured distance, and rotations need three control "
                "stations that are not in line."
            )
        )
    return UndeterminedError("\n".join(lines))


def _refusal_text(kind: Parameter, groups: list[str]) -> str:
    return tr(
        "The network cannot determine the {parameters}. {needs} Add what is missing, or untick "
        "{option}.",
        parameters=listed(map(kind.title, groups), 5, len(groups)),
        needs=tr(_NEEDS[kind]),
        option=option_text(kind.option),
    )
