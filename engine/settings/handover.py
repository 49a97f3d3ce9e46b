"""What the report and the exports need besides the result."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .options import Options


class ListOrder(IntEnum):
    PNEZD = 0
    PENZD = 1


@dataclass(frozen=True)
class Handover(Options):
    """The title block, the length of the listings and the form of the point list."""

    job_name: str = ""
    client: str = ""
    surveyor: str = ""
    equipment: str = ""
    survey_dates: str = ""
    full_listing: bool = False  # every station, line and observation, however many
    list_order: ListOrder = ListOrder.PNEZD
    list_decimals: int = 3  # also of the heights that the DXF shows
