"""The parameters that set the limits for a total station's rounds."""

from __future__ import annotations

from ...engine.i18n import translatable
from ...engine.settings.limits import RoundLimits
from .kinds import Number

LIMITS = (
    Number(
        "FACE_LIMIT",
        translatable("Limit for the two faces of a sighting (″)"),
        translatable(
            "How far the directions may be from 180° apart, and the zenith angles from a sum "
            "of 360°."
        ),
        is_added=True,
        owner=RoundLimits,
        field="face_arcsec",
    ),
    Number(
        "DOUBLE_ANGLE_LIMIT",
        translatable("Limit for the spread of the double angle (″)"),
        translatable("The allowed range, over the rounds, of the sum of an angle's two faces."),
        is_added=True,
        owner=RoundLimits,
        field="double_angle_arcsec",
    ),
    Number(
        "FACE_DIFFERENCE_LIMIT",
        translatable("Limit for the spread of the face difference (″)"),
        translatable("The allowed range, over the rounds, of an angle in face one less face two."),
        is_added=True,
        owner=RoundLimits,
        field="face_difference_arcsec",
    ),
    Number(
        "INDEX_LIMIT",
        translatable("Limit for the spread of the index error (″)"),
        translatable("The allowed range, at one station, of the sum of two faces' zenith angles."),
        is_added=True,
        owner=RoundLimits,
        field="index_spread_arcsec",
    ),
)
