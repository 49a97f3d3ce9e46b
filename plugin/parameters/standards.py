"""The parameters and outputs by which a job is judged against a standard."""

from __future__ import annotations

from ...engine.i18n import translatable
from ...engine.settings.standards import STANDARD_NAMES, OwnLimits
from .. import compat
from .kinds import Choice, File, Number
from .outputs import Sink, Value

_OF_STATIONS = translatable("For “Own limits”: the most that a new station may have.")
_OF_PAIRS = translatable(
    "For “Own limits”: the most between two stations that were observed together, or are named "
    "as further pairs."
)
OPTIONS = (
    Choice(
        "STANDARD",
        translatable("Standard"),
        translatable(
            "The accuracy that the job must reach. A standard that is not met fails the verdict. "
            "Its limits for misclosures replace those set here. Own limits are under the advanced "
            "parameters, and apply to error circles and height bars at the chosen confidence."
        ),
        advanced=False,
        is_added=True,
        choices=STANDARD_NAMES,
    ),
    *(
        Number(name, label, text, owner=OwnLimits, field=field, decimals=2)
        for name, field, label, text in (
            (
                "OWN_STATION_LIMIT",
                "station_mm",
                translatable("Own limit for stations, in plan (mm)"),
                _OF_STATIONS,
            ),
            (
                "OWN_STATION_HEIGHT_LIMIT",
                "station_height_mm",
                translatable("Own limit for stations, in height (mm)"),
                _OF_STATIONS,
            ),
            (
                "OWN_PAIR_LIMIT",
                "pair_mm",
                translatable("Own limit for pairs, in plan (mm)"),
                _OF_PAIRS,
            ),
            (
                "OWN_PAIR_HEIGHT_LIMIT",
                "pair_height_mm",
                translatable("Own limit for pairs, in height (mm)"),
                _OF_PAIRS,
            ),
            (
                "OWN_PAIR_PPM",
                "pair_ppm",
                translatable("Addition to the own limits for pairs (ppm)"),
                translatable("Of the distance between the two stations."),
            ),
        )
    ),
    File(
        "STANDARD_FILE",
        translatable("Own standard, as a file"),
        translatable(
            "For “Own limits”: an edited copy of a preset. The presets are in the plugin's "
            "folder engine/settings/presets."
        ),
        advanced=True,
        owner=OwnLimits,
        field="file",
        optional=True,
        filter=translatable("Standards (*.json)"),
    ),
)
ADVANCED = tuple(each.but(advanced=True) for each in OPTIONS)  # where the first screen is full
STANDARD_CHECKS = Sink(
    "STANDARD_CHECKS",
    translatable("Checks against the standard"),
    translatable("Every station, pair and misclosure tested, with its value, limit and margin."),
    geometry=compat.POINTS,
    ticked=False,
    style="LOOPS",
)
MEETS_STANDARD = Value("MEETS_STANDARD", translatable("The standard is met"), bool)
