"""The RESIDUALS layer, and the ranking of observations by their tests."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.solution import Solution, Status
from ..arrays import Bools, Floats, Ints, best_by, texts
from ..i18n import tr
from ..network.observations import ANGULAR, COORDINATES, Kind
from .layer import Field, Layer
from .view import SolutionView

_STATUS_NAMES = texts([status.name.lower() for status in Status])


def residuals_layer(view: SolutionView) -> Layer:
    """A row for each scalar observation, in the network's order."""
    fields = [*_identity_fields(view), *_value_fields(view), *_test_fields(view)]
    observed, count = view.observations, len(view.stations)
    # Coordinates run from where they were given or observed to where they were adjusted.
    origin = np.where(observed.are(*COORDINATES), observed.origin + count, observed.origin)
    fixes = np.flatnonzero(observed.are(Kind.POS_EAST))[:, None] + np.arange(2)
    origin[fixes] = 2 * count + np.arange(len(fixes))[:, None]
    plane_m = np.vstack([view.drawn_m, view.stations.plane_m, observed.value[fixes]])
    layer = view.canvas.lines(tr("Residuals"), fields, plane_m, origin, observed.target)
    if not (has_back := observed.back >= 0).any():
        return layer
    # An angle is drawn with both its arms. The other lines get a middle vertex, so that all stay
    # in one array.
    start, end = np.asarray(layer.vertices).transpose(1, 0, 2)
    vertices = np.stack([start, (start + end) / 2, end], axis=1)
    vertices[has_back, 0] = view.canvas.xy(view.drawn_m)[observed.back[has_back]]
    vertices[has_back, 1] = start[has_back]
    return replace(layer, vertices=vertices)


def ranked(
    solution: Solution, among: Bools, score: Floats | None = None, most: int | None = None
) -> Ints:
    """Of these rows, the worst of each observation, worst first; by default by its test.

    A baseline is one observation, and so is the position of a weighted station.
    """
    score = np.nan_to_num(np.abs(solution.test_statistic) if score is None else score)
    rows = np.flatnonzero(among)
    if most is not None and len(rows) > 3 * most:
        rows = np.sort(rows[np.argpartition(-score[rows], 3 * most)[: 3 * most]])
    rows = rows[best_by(solution.network.observations.first_rows[rows], score[rows])]
    return rows[np.argsort(-score[rows], kind="stable")][:most]


def with_status(solution: Solution, status: Status) -> Ints:
    """One row for each observation that has this status, worst first."""
    sd = solution.network.observations.sd
    misfit = np.abs(solution.residual) / np.where(sd > 0, sd, np.nan)  # a held row has none
    return ranked(solution, solution.status == status, None if status == Status.SUSPECT else misfit)


def estimated_blunder(solution: Solution) -> Floats:
    """By how much each observation is too large, if it alone is wrong."""
    in_use = solution.network.observations.in_use
    return np.where(in_use, -solution.w * solution.bias_sd, -solution.residual)


def _identity_fields(view: SolutionView) -> list[Field]:
    observed, names = view.observations, np.append(view.stations.name, texts([""]))
    target = np.where(observed.are(*COORDINATES), -1, observed.target)
    layers = texts(view.solution.network.sources)
    return [
        Field("type", tr("Type"), observed.type_names),
        Field("from_id", tr("From"), names[observed.origin]),
        Field("to_id", tr("To"), names[target]),
        Field("back_id", tr("Backsight"), names[observed.back]),
        Field("layer", tr("Source layer"), layers[observed.source]),
        Field("source_row", tr("Source row"), observed.row),
        Field("group", tr("Variance group"), observed.group),
    ]


def _value_fields(view: SolutionView) -> list[Field]:
    solution, observed, units = view.solution, view.observations, view.units
    is_angle = observed.are(*ANGULAR)
    adjusted = observed.value + solution.residual
    adjusted[is_angle] %= 2 * np.pi
    unit = _unit_names(is_angle, units.angle_symbol, units.length_symbol)
    return [
        Field("observed", tr("Observed ({unit})", unit=unit), _values(view, observed.value)),
        Field("adjusted", tr("Adjusted ({unit})", unit=unit), _values(view, adjusted)),
    ]


def _test_fields(view: SolutionView) -> list[Field]:
    solution, observed, units = view.solution, view.observations, view.units
    is_angle = observed.are(*ANGULAR)
    unit = _unit_names(is_angle, units.small_angle_symbol, units.length_symbol)
    symbols = texts([units.length_symbol, units.small_angle_symbol])

    def error(name: str, alias: str, values: Floats) -> Field:
        return Field(name, alias, units.error(values, is_angle))

    fields = [
        error("residual", tr("Residual ({unit})", unit=unit), solution.residual),
        error("sd", tr("σ a priori ({unit})", unit=unit), observed.sd),
        Field("unit", tr("Unit of the residual"), symbols[is_angle.astype(np.intp)]),
        Field("redundancy", tr("Redundancy number"), solution.redundancy),
        Field("w", tr("Baarda's w"), solution.w),
        Field("tau", tr("Pope's τ"), solution.tau),
        error("blunder", tr("Estimated blunder ({unit})", unit=unit), estimated_blunder(solution)),
        error("mdb", tr("Minimal detectable bias ({unit})", unit=unit), solution.mdb),
        Field(
            "mdb_effect",
            tr("Effect of that bias on the stations ({unit})", unit=units.length_symbol),
            units.length(view.bias_effect_m),
        ),
        Field("status", tr("Status"), _STATUS_NAMES[solution.status]),
    ]
    if solution.weight_factor is not None:
        fields.append(Field("weight", tr("Robust weight factor"), solution.weight_factor))
    return fields


def _values(view: SolutionView, values: Floats) -> Floats:
    """In the user's units, and the position of weighted control in the CRS of the adjustment."""
    shown = view.units.value(values, view.observations.are(*ANGULAR))
    system = view.canvas.system
    rows = np.flatnonzero(view.observations.are(Kind.EAST, Kind.POS_EAST))[:, None] + np.arange(2)
    shown[rows] = system.from_plane(values[rows])[:, :: -1 if system.is_mirrored else 1]
    return shown


def _unit_names(is_angle: Bools, angle_symbol: str, length_symbol: str) -> str:
    present = ((angle_symbol, is_angle.any()), (length_symbol, not is_angle.all()))
    return ", ".join(symbol for symbol, occurs in present if occurs)
