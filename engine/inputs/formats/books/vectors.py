"""GNSS vectors from a controller, reduced from the antennas to the marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ....geodesy.ellipsoid import local_axes
from ....i18n import tr
from ..clusters import add_baselines, baseline_row, symmetric
from ..source import Fault, Source
from ..survey import Survey, in_line
from ..vector_files import GRS80
from .points import Points

AGREES_WITHIN_M = 0.02


@dataclass
class Vector:
    base: str
    rover: str
    line: int
    vector_m: Floats  # geocentric, between the phase centres
    covariance_m2: Sequence[float] = ()  # xx, xy, xz, yy, yz, zz
    base_h_m: float = 0.0  # of the phase centre, above the mark
    rover_h_m: float = 0.0
    is_used: bool = True
    stored_m: Floats | None = None  # the rover's mark, as the controller computed it


def add_vector(
    each: Vector, points: Points, source: Source, survey: Survey, slack_m: float = AGREES_WITHIN_M
) -> None:
    row = {**baseline_row(each.base, each.rover), **source.origin(each.line)}
    vector_m = _between_marks(each, points, source, survey)
    row["use"] = "yes" if each.is_used else "no"
    if each.covariance_m2:
        add_baselines(survey, [row], [vector_m], symmetric(*each.covariance_m2))
    else:
        survey.add_baseline(row, vector_m)
        survey.mention(
            tr("Baselines with no covariance get the precision that is set in the adjustment."),
            each.rover,
        )
    for name in (each.base, each.rover):
        points.name(name, each.line)
    if each.is_used and each.base in points.geocentric_m:
        rover_m = points.geocentric_m[each.base] + vector_m
        points.geocentric_m.setdefault(each.rover, rover_m)
        survey.checked += each.stored_m is not None
        if each.stored_m is not None and np.linalg.norm(rover_m - each.stored_m) > slack_m:
            survey.tally(
                tr(
                    "Baselines disagree with the positions that the file stores for their ends. "
                    "Check the base, the antenna heights and the units."
                ),
                in_line(each.rover, each.line),
            )


def switch_off_unfixed(vector: Vector, survey: Survey) -> None:
    vector.is_used = False
    survey.tally(
        tr("Baselines whose ambiguities were not fixed are switched off."),
        in_line(vector.rover, vector.line),
    )


def _between_marks(each: Vector, points: Points, source: Source, survey: Survey) -> Floats:
    if not (each.base_h_m or each.rover_h_m):
        return each.vector_m
    base_m = points.on_earth_m(each.base)
    if base_m is None:
        raise Fault(
            tr(
                "The antenna heights cannot be taken off, as the file gives no latitude and "
                "longitude of the base {name}. If it gives grid coordinates, set CRS.",
                name=each.base,
            )
        )
    ends_rad = GRS80.from_geocentric(np.array([base_m, base_m + each.vector_m]))[0]
    base_up, rover_up = local_axes(ends_rad)[:, 2]
    survey.log.note(
        tr(
            "{name}: the vectors run between the antennas. The antenna heights were taken off, so "
            "the baselines run from mark to mark.",
            name=source.name,
        )
    )
    return each.vector_m + each.base_h_m * base_up - each.rover_h_m * rover_up
