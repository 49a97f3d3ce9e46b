"""The stations that are suspect or unchecked, as the map marks them: on plans and in tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Bools, Ints
from ..i18n import tr, translatable
from ..results.blocks import Column
from ..results.layer import Layer
from .map_plot import MAX_LABELS, MapPlot
from .svg import AMBER, RED, Pen

_KINDS = (  # a station gets the first that applies
    (translatable("Suspect angle"), Pen(RED, 2.0, mark="circle", size=7)),
    (translatable("Suspect control"), Pen(RED, 2.0, mark="diamond", size=8)),
    (translatable("Over the limit"), Pen(RED, 1.2, mark="circle", size=4.5)),
    (translatable("Unchecked control"), Pen(AMBER, 1.3, mark="triangle", size=8)),
    (translatable("Unchecked station"), Pen(AMBER, 1.2, mark="square", size=5)),
)
NONE = len(_KINDS)


class Remarks:
    """Of the rows of an ADJUSTED layer, from the fields that the map's style reads."""

    def __init__(self, adjusted: Layer) -> None:
        fields = {field.name: field.values for field in adjusted.fields}

        def has(name: str, value: Any) -> Bools:
            return fields[name] == value if name in fields else np.zeros(len(adjusted), bool)

        is_estimated = (fields["sd_east"] > 0) | (fields["sd_height"] > 0)
        conditions = [
            has("status", "suspect"),
            has("ctrl_test", "suspect"),
            has("status", "failed"),
            has("ctrl_test", "unchecked"),
            has("status", "unchecked") | (has("checked", False) & is_estimated),
        ]
        self._kind: Ints = np.select(conditions, range(NONE), NONE)

    @property
    def is_suspect(self) -> Bools:
        return self._kind < 2

    def column(self, rows: Any = slice(None)) -> Column:
        words = [*(tr(label) for label, _ in _KINDS), ""]
        return Column(tr("Remark"), [words[kind] for kind in self._kind[rows]])

    def draw(self, plot: MapPlot) -> None:
        """Round the stations' own marks, the gravest on top."""
        for kind, (label, pen) in reversed(list(enumerate(_KINDS))):
            stations = np.flatnonzero(self._kind == kind)
            if len(stations) > MAX_LABELS:
                pen = Pen("none", fill=pen.stroke, mark=pen.mark, size=1.4)
            plot.marks(stations, pen, tr(label))
