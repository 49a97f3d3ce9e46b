"""The kinds of unknown that are not coordinates."""

from __future__ import annotations

from enum import IntEnum

from ...i18n import tr, translatable
from ...settings import Settings


class Parameter(IntEnum):
    """In lower case, the name is its key in the summary."""

    ORIENTATION = 0  # of a set of directions: reading = bearing − orientation
    SCALE = 1  # of the baselines
    ROTATION_EAST = 2  # right-handed, about the mean horizon of the baselines
    ROTATION_NORTH = 3
    ROTATION_UP = 4
    DISTANCE_SCALE = 5  # m and c in observed = (1 + m)·true + c
    DISTANCE_CONSTANT = 6
    REFRACTION = 7  # what is added to the coefficient that is set
    AZIMUTH_OFFSET = 8  # observed = true + offset

    @property
    def option(self) -> str:
        """The Processing parameter that asks for it; in lower case, the field of `Settings`."""
        return _TEXTS[self][0]

    def is_wanted(self, settings: Settings) -> bool:
        return bool(getattr(settings, self.option.lower()))

    def title(self, group: str = "") -> str:
        name = tr(_TEXTS[self][1])
        return tr("{parameter} of group {group}", parameter=name, group=group) if group else name


ROTATIONS = (Parameter.ROTATION_EAST, Parameter.ROTATION_NORTH, Parameter.ROTATION_UP)
OF_BASELINES = (Parameter.SCALE, *ROTATIONS)
OF_DISTANCES = (Parameter.DISTANCE_SCALE, Parameter.DISTANCE_CONSTANT)
OF_INSTRUMENTS = (*OF_DISTANCES, Parameter.REFRACTION, Parameter.AZIMUTH_OFFSET)
# These take up a turn or a stretch of the whole network, which then belongs to its datum defect.
OF_SIMILARITY = (*OF_BASELINES, Parameter.DISTANCE_SCALE, Parameter.AZIMUTH_OFFSET)

_TEXTS = {
    Parameter.SCALE: ("BASELINE_SCALE", translatable("scale of the baselines")),
    Parameter.ROTATION_EAST: ("BASELINE_ROTATION", translatable("rotation about east")),
    Parameter.ROTATION_NORTH: ("BASELINE_ROTATION", translatable("rotation about north")),
    Parameter.ROTATION_UP: ("BASELINE_ROTATION", translatable("rotation about the vertical")),
    Parameter.DISTANCE_SCALE: ("DISTANCE_SCALE", translatable("distance scale")),
    Parameter.DISTANCE_CONSTANT: ("DISTANCE_CONSTANT", translatable("additive constant")),
    Parameter.REFRACTION: ("ESTIMATE_REFRACTION", translatable("refraction coefficient")),
    Parameter.AZIMUTH_OFFSET: ("AZIMUTH_OFFSET", translatable("azimuth offset")),
}
_LABELS = {
    "BASELINE_SCALE": translatable("Estimate a scale for the baselines"),
    "BASELINE_ROTATION": translatable("Estimate rotations for the baselines"),
    "DISTANCE_SCALE": translatable("Estimate a scale for the distances"),
    "DISTANCE_CONSTANT": translatable("Estimate an additive constant for the distances"),
    "ESTIMATE_REFRACTION": translatable("Estimate the coefficient of refraction"),
    "AZIMUTH_OFFSET": translatable("Estimate an offset for the azimuths"),
    "PARAMETERS_BY_GROUP": translatable("Estimate instrument parameters for each group"),
}


def option_text(option: str) -> str:
    """As a message names it: its label in the dialog, and its name."""
    return f"“{tr(_LABELS[option])}” ({option})"
