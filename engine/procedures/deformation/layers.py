"""The layers SHIFTS, HEIGHT_SHIFTS, ELLIPSES, BARS and COMPARED."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...adjustment.frames import Space
from ...arrays import Floats, texts
from ...i18n import tr
from ...results.layer import Field, Layer, Shape
from ...results.shifts import arrows_layer, bearing_field, shift_field, status_layer, upright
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
    shifts_m = zip(("east", "north", "height", "plan"), (*view.shift_m.T, view.plan_m))
    in_plan, *in_height = map(length, view.detectable_m.values())
    return [
        Field("id", tr("Station"), view.names),
        *(shift_field(axis, shift_m, view.units) for axis, shift_m in shifts_m),
        bearing_field(view.bearing_rad, view.units),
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
    shift_m, is_height = view.arrows_m(space), space == Space.HEIGHT
    return arrows_layer(
        view.canvas, fields(view), view.plane_m, shift_m, view.exaggeration, is_height
    )


def _ellipses(view: DeformationView) -> Layer:
    regions = view.drawn_regions
    outlines_m = ellipse_outlines(regions.major_m, regions.minor_m, regions.azimuth_rad)
    return _regions(view, tr("Confidence ellipses of the shifts"), Shape.POLYGON, outlines_m)


def _bars(view: DeformationView) -> Layer:
    bar_m = view.drawn_regions.bar_m
    ends_m = upright(view.canvas, np.outer(np.where(bar_m > 0, bar_m, np.nan), (0, 1)))
    title = tr("Confidence intervals of the shifts")
    return _regions(view, title, Shape.LINE, np.stack([-ends_m, ends_m], 1))


def _regions(view: DeformationView, title: str, shape: Shape, offsets_m: Floats) -> Layer:
    scale = view.exaggeration
    legend = {"confidence": view.settings.confidence, "exaggeration": scale}
    return view.canvas.symbols(
        title, fields(view), shape, view.plane_m, scale * offsets_m, **legend
    )


def _compared(view: DeformationView) -> Layer:
    names, plane_m = view.every_station
    alone = np.repeat(texts(["epoch_1", "epoch_2"]), [len(n) for n in view.single_epoch_names])
    status = np.concatenate([view.analysis.status, alone])
    return status_layer(view.canvas, names, status, plane_m)
