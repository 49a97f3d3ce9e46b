"""The stations as they are handed over, whichever algorithm computed them."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Texts, texts
from ..errors import InputError, listed
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..results.layer import Layer
from ..results.result import Result
from ..settings.handover import ListOrder
from .markup import number_text

DEGREE_DECIMALS = 5  # more than those of a metre, for the same length
_FORMULA = re.compile(r"'*[=+@-]")


@dataclass(frozen=True)
class Points:
    """The rows of ADJUSTED."""

    result: Result
    layer: Layer

    @classmethod
    def of(cls, result: Result) -> Points:
        if "ADJUSTED" not in result.layers:
            raise InputError(tr("This result has no stations to export."))
        return cls(result, result.layer("ADJUSTED"))

    @cached_property
    def system(self) -> CoordinateSystem:
        return CoordinateSystem(self.layer.crs, self.result.settings.length_unit.metres)

    @property
    def is_levelled(self) -> bool:
        """Whether heights alone were adjusted, so that any positions are only as given."""
        return self.result.solution is not None and not self.result.view.has_plan

    @property
    def xy(self) -> Floats:
        return np.column_stack([self.layer["east"], self.layer["north"]])

    @property
    def z(self) -> Floats:
        """In the unit of x and y, since a controller or a drawing has one for all three."""
        return self.layer["height"] * self._height_factor

    @cached_property
    def descriptions(self) -> Texts:
        given = [f.values for f in self.layer.fields if f.name in ("code", "description")]
        joined = [" ".join(" ".join(parts).split()) for parts in zip(*given)]
        return texts(joined or [""] * len(self.layer))

    def note_export(self, output: str, left_out: Texts) -> None:
        """Say what the export leaves out, converts, or passes on unadjusted."""
        note = self.result.log.note
        if len(left_out):
            text = tr(
                "{name} leaves out the stations without coordinates: {names}.",
                name=output,
                names=listed(left_out),
            )
            note(text)
        has_height = self.result.solution is not None and self.result.view.has_height
        if self.is_levelled and np.isfinite(self.xy).any():
            note(tr("In {name}, positions are as given: they were not adjusted.", name=output))
        if not has_height and np.isfinite(self.z).any():
            note(tr("In {name}, heights are as given: they were not adjusted.", name=output))
        if self._height_factor != 1 and np.isfinite(self.z).any():
            note(tr("In {name}, heights are in the unit of the coordinates.", name=output))

    @property
    def _height_factor(self) -> float:
        factor = self.result.settings.length_unit.metres / self.system.unit_m
        return 1.0 if self.system.is_geographic or abs(factor - 1) < 1e-9 else factor


def point_list(result: Result) -> str:
    """The stations of a `result` for a controller: PNEZD or PENZD, with commas and no heading."""
    points, handover = Points.of(result), result.settings.handover
    xy, z, names = points.xy, points.z, points.layer["id"]
    if (handover.list_order == ListOrder.PNEZD) != points.system.is_mirrored:
        xy = xy[:, ::-1]
    is_listed = np.isfinite(z) if points.is_levelled else np.isfinite(xy).all(axis=1)
    points.note_export("POINT_LIST", names[~is_listed])
    labels = [*names[is_listed], *points.descriptions[is_listed]]
    if guarded := [text for text in labels if _FORMULA.match(text)]:
        text = tr(
            "In POINT_LIST, an apostrophe keeps a spreadsheet from running these as formulas: "
            "{names}.",
            names=listed(guarded),
        )
        result.log.note(text)
    decimals = handover.list_decimals
    plan_decimals = decimals + DEGREE_DECIMALS * points.system.is_geographic
    file = io.StringIO()
    csv.writer(file).writerows(
        (
            _as_text(names[row]),
            *(number_text(value, plan_decimals) for value in xy[row]),
            number_text(z[row], decimals),
            _as_text(points.descriptions[row]),
        )
        for row in np.flatnonzero(is_listed)
    )
    return file.getvalue()


def _as_text(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text
