"""The layers SHIFTS, HEIGHT_SHIFTS, ELLIPSES, BARS and COMPARED."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...adjustment.frames import Space
from ...arrays import Floats, texts
from ...i18n import tr
from ...results.layer import Field, Layer, Shape
from ...results.symbols import ellipse_outlines
from .view import DeformationView


def layers(view: DeformationView) -> dict[str, Callable[[], Layer]]:
    first = Space.PLAN if view.has_plan else Space.HEIGHT
    builders = {"SHIFTS": partial(_arrows, view, first), "COMPARED": partial(_compared, view)}
    if view.has_plan:
        builders["ELLIPSES"] = partial(_ellipses, view)
    if view.has_height:
        builders["BARS"] = partial(_bars, view)
    if view.has_plan and view.has_height:
        builders["HEIGHT_SHIFTS"] = partial(_arrows, view, Space.HEIGHT)
    return dict(builders)


def fields(view: DeformationView) -> list[Field]:
    analysis, length, unit = view.analysis, view.units.length, view.units.length_symbol
    east, north, height = length(view.shift_m).T
    in_plan, *in_height = map(length, view.detectable_m.values())
    return [
        Field("id", tr("Station"), view.names),
        Field("d_east", tr("Shift east ({unit})", unit=unit), east),
        Field("d_north", tr("Shift north ({unit})", unit=unit), north),
        Field("d_height", tr("Shift in height ({unit})", unit=unit), height),
        Field("d_plan", tr("Shift in plan ({unit})", unit=unit), length(view.plan_m)),
        Field(
            "bearing",
            tr("Bearing of the shift ({unit})", unit=view.units.angle_symbol),
            view.units.angle(view.bearing_rad),
        ),
        *view.precision.fields(view.units),
        Field("test", tr("Test value"), analysis.test.value),
        Field("test_limit", tr("Limit"), analysis.limit),
        Field("p_value", tr("Chance of such a shift without movement"), analysis.test.probability),
        Field("moved", tr("Moved"), analysis.has_moved),
        Field("stable", tr("Stable"), analysis.is_stable),
        Field("reference", tr("Reference station"), analysis.is_reference),
        Field("status", tr("Status"), analysis.status),
        Field("detectable", tr("Smallest detectable movement ({unit})", unit=unit), in_plan),
        *(
            Field("detect_h", tr("Smallest detectable in height ({unit})", unit=unit), values)
            for values in in_height
        ),
    ]


def _arrows(view: DeformationView, space: Space) -> Layer:
    tips_m = _upright(view, view.arrows_m(space)) if space == Space.HEIGHT else view.arrows_m(space)
    tips_m = np.where(tips_m.any(axis=1)[:, None], tips_m, np.nan)  # a line needs a length
    title = tr("Shifts in height") if space == Space.HEIGHT else tr("Shifts in plan")
    return _symbols(view, title, Shape.LINE, np.stack([0 * tips_m, tips_m], axis=1))


def _ellipses(view: DeformationView) -> Layer:
    regions = view.drawn_regions
    outlines_m = ellipse_outlines(regions.major_m, regions.minor_m, regions.azimuth_rad)
    title, confidence = tr("Confidence ellipses of the shifts"), view.settings.confidence
    return _symbols(view, title, Shape.POLYGON, outlines_m, confidence=confidence)


def _bars(view: DeformationView) -> Layer:
    bar_m = view.drawn_regions.bar_m
    ends_m = _upright(view, np.outer(np.where(bar_m > 0, bar_m, np.nan), (0, 1)))
    title, confidence = tr("Confidence intervals of the shifts"), view.settings.confidence
    return _symbols(view, title, Shape.LINE, np.stack([-ends_m, ends_m], 1), confidence=confidence)


def _upright(view: DeformationView, northward_m: Floats) -> Floats:
    """In a mirrored CRS the map's y is the plane's east."""
    return northward_m[:, ::-1] if view.canvas.output.is_mirrored else northward_m


def _symbols(
    view: DeformationView, title: str, shape: Shape, offsets_m: Floats, **legend: float
) -> Layer:
    scale = view.exaggeration
    return view.canvas.symbols(
        title, fields(view), shape, view.plane_m, scale * offsets_m, **legend, exaggeration=scale
    )


def _compared(view: DeformationView) -> Layer:
    """Every station of either epoch, with what became of it."""
    names, plane_m = view.every_station
    alone = np.repeat(texts(["epoch_1", "epoch_2"]), [len(n) for n in view.single_epoch_names])
    status = np.concatenate([view.analysis.status, alone])
    columns = [Field("id", tr("Station"), names), Field("status", tr("Status"), status)]
    return view.canvas.points(tr("Compared stations"), columns, plane_m)
