"""The layers of a traverse: ADJUSTED, LEGS and RUNS, and those of its least-squares solution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Bools, texts
from ...i18n import tr
from ...network import Role
from ...results.canvas import turned
from ...results.layer import Field, Layer
from ...results.precision import Precision
from ...results.residuals import residuals_layer
from ...results.stations import circles_layer, ellipses_layer, relative_layer
from ...results.view import SolutionView
from .outcome import Outcome
from .rules import Computation


def adjusted_layer(outcome: Outcome) -> Layer:
    """The classical coordinates, with those of least squares beside them."""
    survey, canvas, units = outcome.survey, outcome.canvas, outcome.units
    stations, plane_m, unit = survey.network.stations, survey.positions.plane_m, units.length_symbol
    role = np.full(len(stations), "new", object)
    role[list(survey.control)] = "fixed"
    h_role = texts([Role(each).name.lower() for each in stations.h_role])
    h_role[np.isnan(stations.height_m)] = "new"
    shift_m = turned(plane_m - stations.plane_m, canvas.turn_rad(plane_m))[:, canvas.axes[:2]]
    order = np.full(len(stations), np.nan)
    for path in (each.route.stations for each in reversed(survey.computations)):
        order[path[::-1]] = np.arange(len(path), 0, -1)
    fields = [
        Field("id", tr("Station"), stations.name),
        Field("role", tr("Role"), role),
        Field("h_role", tr("Role of the height"), h_role),
        *canvas.coordinate_fields(plane_m),
        Field("height", tr("Height ({unit})", unit=unit), units.length(stations.height_m)),
        Field("status", tr("Status"), outcome.status),
        Field("sequence", tr("Place along the route"), order),
        *_precision_fields(outcome),
        Field("shift_east", tr("Shift east ({unit})", unit=unit), units.length(shift_m[:, 0])),
        Field("shift_north", tr("Shift north ({unit})", unit=unit), units.length(shift_m[:, 1])),
        *_least_squares_fields(outcome),
        Field(
            "run_gap",
            tr("Gap between the forward and backward runs ({unit})", unit=unit),
            units.length(outcome.run_gap_m),
        ),
    ]
    if outcome.diagnosis is not None:
        fields += [each.take(slice(len(stations))) for each in outcome.diagnosis.station_fields()]
    return canvas.points(tr("Adjusted stations"), fields, plane_m)


def legs_layer(outcome: Outcome) -> Layer:
    """The computation sheet, a line for each leg."""
    survey, units, names = outcome.survey, outcome.units, outcome.survey.names
    legs, unit = survey.legs, units.length_symbol

    def joined(column: Callable[[Computation], Any]) -> Any:
        return np.concatenate([column(each) for each in survey.computations])

    places = joined(lambda each: np.arange(len(each.step_m)))
    is_checked = joined(lambda each: np.arange(len(each.step_m)) < each.checked_count - 1)
    status = np.where(is_checked, "ok", "unchecked").astype(object)
    status[outcome.suspect_legs] = "suspect"
    rank, size_m = np.full((2, len(legs)), np.nan)
    for legs_m in (each.legs_m for each in outcome.blunders):
        rank[list(legs_m)], size_m[list(legs_m)] = 1 + np.arange(len(legs_m)), list(legs_m.values())
    step = units.length(joined(lambda each: each.step_m))
    correction = units.length(joined(lambda each: each.step_correction_m))
    angle, small = units.angle_symbol, units.small_angle_symbol
    fields = [
        Field("leg", tr("Leg"), places + 1),
        Field("from_id", tr("From"), names[legs.at]),
        Field("to_id", tr("To"), names[legs.to]),
        Field("angle", tr("Angle ({unit})", unit=angle), units.angle(legs.angle_rad)),
        Field(
            "angle_corr",
            tr("Correction to the angle ({unit})", unit=small),
            units.small_angle(joined(lambda each: each.angle_correction_rad[each.leg_rows])),
        ),
        Field(
            "bearing",
            tr("Bearing ({unit})", unit=angle),
            units.angle(joined(lambda each: each.bearing_rad[each.leg_rows])),
        ),
        Field("distance", tr("Distance ({unit})", unit=unit), units.length(legs.length_m)),
        Field("d_east", tr("ΔE ({unit})", unit=unit), step[:, 0]),
        Field("d_north", tr("ΔN ({unit})", unit=unit), step[:, 1]),
        Field("corr_east", tr("Correction to ΔE ({unit})", unit=unit), correction[:, 0]),
        Field("corr_north", tr("Correction to ΔN ({unit})", unit=unit), correction[:, 1]),
        Field("status", tr("Status"), status),
        Field("rank", tr("Rank as a suspect"), rank),
        Field("blunder", tr("Estimated blunder ({unit})", unit=unit), units.length(size_m)),
        Field("route", tr("Route"), np.cumsum(places == 0)),
    ]
    return outcome.canvas.lines(tr("Legs"), fields, survey.positions.plane_m, legs.at, legs.to)


def runs_layer(outcome: Outcome) -> Layer:
    names, lines = outcome.survey.names, []
    for run in outcome.runs:
        first, last = names[run.stations][[0, -1]]
        lines.append(("forward", first, last, run.forward_m, run.gap_m[-1]))
        if np.isfinite(run.backward_m).all():
            lines.append(("backward", last, first, run.backward_m[::-1], run.gap_m[0]))
    kinds, starts, ends, vertices_m, misclosure_m = zip(*lines)
    fields = [
        Field("run", tr("Run"), texts(kinds)),
        Field("from_id", tr("From"), texts(starts)),
        Field("to_id", tr("To"), texts(ends)),
        Field(
            "misclosure",
            tr("Misclosure ({unit})", unit=outcome.units.length_symbol),
            outcome.units.length(np.hypot(*np.array(misclosure_m).T)),
        ),
    ]
    stops = np.cumsum([len(each) for each in vertices_m])
    paths = np.split(np.arange(stops[-1]), stops[:-1])
    title = tr("Forward and backward runs")
    return outcome.canvas.paths(title, fields, np.vstack(vertices_m), paths)


def least_squares_layers(outcome: Outcome) -> dict[str, Callable[[], Layer]]:
    """Those of the solution on fixed control, without what stood in for known bearings."""
    diagnosis, survey = outcome.diagnosis, outcome.survey
    if diagnosis is None:
        return {}
    view = diagnosis.view
    computed = set(survey.names[outcome.status != "unused"])

    def residuals() -> Layer:
        layer = residuals_layer(view).with_fields(diagnosis.residual_fields())
        return _only(layer, np.arange(len(layer)) < len(survey.network.observations))

    def among_computed(build: Callable[[SolutionView], Layer], *name_fields: str) -> Layer:
        layer = build(view)
        rows = zip(*(layer[name] for name in name_fields))
        return _only(layer, np.array([computed.issuperset(names) for names in rows], bool))

    return {
        "ELLIPSES": partial(among_computed, ellipses_layer, "id"),
        "CIRCLES": partial(among_computed, circles_layer, "id"),
        "RELATIVE": partial(among_computed, relative_layer, "from_id", "to_id"),
        "RESIDUALS": residuals,
    }


def _only(layer: Layer, kept: Bools) -> Layer:
    fields = [column.take(kept) for column in layer.fields]
    return replace(layer, fields=fields, vertices=np.asarray(layer.vertices)[kept])


def _precision_fields(outcome: Outcome) -> list[Field]:
    """The classical rules give no precision, so it is that of least squares on fixed control."""
    count, view = len(outcome.status), outcome.fixed_view
    if view is None:
        unknown_m2, confidence = np.full((count, 3, 3), np.nan), outcome.survey.settings.confidence
        precision = Precision(unknown_m2, np.zeros(count), confidence, None, outcome.canvas.axes)
    else:
        precision = view.precision
    return [each.take(slice(count)) for each in precision.fields(outcome.units)]


def _least_squares_fields(outcome: Outcome) -> list[Field]:
    comparison, canvas, unit = outcome.comparison, outcome.canvas, outcome.canvas.unit_symbol
    fixed, weighted = (
        canvas.xy(comparison.plane_m(each)) for each in (comparison.fixed, comparison.weighted)
    )
    return [
        Field("fix_east", tr("East, on fixed control ({unit})", unit=unit), fixed[:, 0]),
        Field("fix_north", tr("North, on fixed control ({unit})", unit=unit), fixed[:, 1]),
        Field("wtd_east", tr("East, on weighted control ({unit})", unit=unit), weighted[:, 0]),
        Field("wtd_north", tr("North, on weighted control ({unit})", unit=unit), weighted[:, 1]),
    ]
