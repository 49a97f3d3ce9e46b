"""What a job has to tell the surveyor, as records. Any stage gives one to `Log.report`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from .i18n import tr


class Severity(IntEnum):
    PASSED = 0
    NOTE = 1  # worth knowing, and no reason to doubt the result
    CAUTION = 2  # something that matters was assumed, removed or left unchecked
    FAILED = 3  # something is shown to be wrong, and is still in the result


@dataclass(frozen=True)
class Finding:
    """One line of the verdict, in plain words, and one row of the FINDINGS layer."""

    severity: Severity
    text: str
    action: str = ""  # what to do next
    code: str = "warning"  # a stable word for scripts, such as "assumed"
    is_cause: bool = False  # it explains other findings, so it opens the verdict
    cause: int = 0  # 1, 2, … for each separate fault; those that share a number are alternatives
    symptom_of: int = 0  # the cause that it follows from. A symptom has no action of its own

    # Where it is: at a station, at an observation, or neither for the job as a whole.
    station: str = ""
    type: str = ""
    from_id: str = ""
    to_id: str = ""
    back_id: str = ""
    layer: str = ""
    source_row: int = -1

    size: float = math.nan  # how much it matters, in `unit`
    unit: str = ""
    key: str = ""  # of an assumption: the word that confirms it

    @property
    def needs_attention(self) -> bool:
        return self.severity > Severity.PASSED

    @property
    def is_alternative(self) -> bool:
        """The first finding of its cause tells of it already."""
        return self.cause > 0 and not self.is_cause

    @property
    def full_text(self) -> str:
        return f"{self.text} {self.action}".strip()


def assumed(
    key: str, text: str, action: str = "", size_m: float = math.nan, layer: str = ""
) -> Finding:
    """A caution about an assumption: what it may cost, what to set, and the word to confirm it."""
    confirm = tr(
        "If it is right as it is, add {key} to “Confirmed assumptions” (CONFIRMED).", key=key
    )
    action, unit = f"{action} {confirm}".strip(), "" if math.isnan(size_m) else "m"
    return Finding(
        Severity.CAUTION, text, action, "assumed", layer=layer, size=size_m, unit=unit, key=key
    )


def is_confirmed(key: str, confirmed: Iterable[str]) -> bool:
    def plain(word: str) -> str:
        return re.sub(r"[\W_]", "", word.casefold())

    return bool(key) and plain(key) in map(plain, confirmed)
