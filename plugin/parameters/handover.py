"""The options of the report and of the point list."""

from __future__ import annotations

from ...engine.i18n import translatable
from ...engine.settings.handover import Handover
from .kinds import Choice, Flag, Number, Text

_IN_TITLE_BLOCK = translatable("Printed in the report's title block.")

REPORT = (
    *(
        Text(name, label, _IN_TITLE_BLOCK, owner=Handover)
        for name, label in (
            ("JOB_NAME", translatable("Job")),
            ("CLIENT", translatable("Client")),
            ("SURVEYOR", translatable("Surveyor")),
            ("EQUIPMENT", translatable("Instrument used")),
            ("SURVEY_DATES", translatable("Dates of survey")),
        )
    ),
    Flag(
        "FULL_LISTING",
        translatable("Full listing"),
        translatable(
            "The report lists every station, line, observation and misclosure, however many."
        ),
        owner=Handover,
        is_added=True,
    ),
)
POINT_LIST = (
    Choice(
        "LIST_ORDER",
        translatable("Columns of the point list"),
        translatable("Choose the order that the controller is set to read."),
        owner=Handover,
        is_added=True,
        choices=(
            translatable("PNEZD: point, north, east, height, description"),
            translatable("PENZD: point, east, north, height, description"),
        ),
    ),
    Number(
        "LIST_DECIMALS",
        translatable("Decimals in the point list"),
        translatable("Also of the heights that are written in the DXF drawing."),
        owner=Handover,
        is_added=True,
        whole=True,
        maximum=6,
    ),
)
