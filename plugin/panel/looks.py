"""How a verdict is shown, wherever it is."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import Qgis


class Look(NamedTuple):
    colour: str  # dark enough for white text
    sign: str
    level: Any  # of the message bar


LOOKS = {
    "pass": Look("#00734f", "✓", Qgis.MessageLevel.Success),
    "caution": Look("#946200", "!", Qgis.MessageLevel.Warning),
    "fail": Look("#b83200", "×", Qgis.MessageLevel.Critical),
    "": Look("#5b636d", "i", Qgis.MessageLevel.Critical),  # there is no result
}
