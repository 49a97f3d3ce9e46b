"""The report's tables of figures: the computation sheet, and the three solutions side by side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...adjustment import Solution
from ...arrays import Floats, Ints
from ...i18n import tr
from ...log import Log
from ...report.fit import fit_columns, fit_of
from ...results.blocks import Block, Column, Grid, Paragraph, Section
from ...results.canvas import Canvas
from ...results.columns import small_column
from .outcome import Outcome
from .rules import Computation

MAX_ROWS = 1000


def sheet_section(outcome: Outcome) -> Section:
    method = tr(
        "Each angle runs clockwise from the line before. Angles and distances are the means of "
        "their readings, on the grid. Coordinates are those of each leg's far end."
    )
    survey, first_leg = outcome.survey, 0
    blocks: list[Block] = [Paragraph(method), *_junctions(outcome)]
    for number, computation in enumerate(survey.computations, 1):
        grids = [_bearings(outcome, computation), _coordinates(outcome, computation, first_leg)]
        first_leg += len(computation.step_m)
        if survey.computations[1:]:
            ends = " → ".join(survey.route_names(computation)[[0, -1]])
            title = tr("Route {number}, {ends}", number=number, ends=ends)
            grids = [replace(each, caption=f"{title}: {each.caption}") for each in grids]
        blocks += grids
    if outcome.survey.positions.shots:
        blocks.append(_side_shots(outcome))
    return Section(tr("Computation sheet"), blocks)


def comparison_section(outcome: Outcome) -> Section:
    survey, comparison, units = outcome.survey, outcome.comparison, outcome.units
    if comparison.fixed is None and comparison.weighted is None:
        return Section("", [])
    sides, classical_m = survey.sides, survey.positions.plane_m
    in_order = [*np.column_stack([sides.at, sides.to]).ravel().tolist()]
    in_order += [to for _, to in survey.positions.shots]
    shown = np.array(list(dict.fromkeys(in_order)))
    shown = shown[comparison.is_computed[shown]]
    columns = [Column(tr("Station"), survey.names[shown])]
    columns += _position_columns(classical_m[shown], outcome.canvas, tr("Classical"), 3)
    apart_m, solutions = [], (comparison.fixed, comparison.weighted)
    for solution, label in zip(solutions, (tr("Fixed"), tr("Weighted"))):
        plane_m = comparison.plane_m(solution)[shown]
        apart_m.append(np.hypot(*(plane_m - classical_m[shown]).T))
        heading = tr("Apart ({unit})", unit=units.small_length_symbol)
        columns += _position_columns(plane_m, outcome.canvas, label, 3)
        columns.append(small_column(heading, apart_m[-1], units))
    method = tr(
        "Least squares weighs every observation by its precision, with the control either fixed "
        "or weighted. Weighted control has its own standard deviations, or else {sd}. “Apart” is "
        "the distance from the classical position. Coordinates are in {crs}.",
        sd=units.small_text(comparison.control_sd_m, False),
        crs=outcome.canvas.output.name,
    )
    table = Grid(columns, tr("Coordinates"), layer="ADJUSTED", max_rows=MAX_ROWS)
    fit = _fit_table(outcome, solutions, apart_m)
    return Section(tr("Classical and least-squares solutions"), [Paragraph(method), fit, table])


def _fit_table(
    outcome: Outcome, solutions: tuple[Solution | None, ...], apart_m: list[Floats]
) -> Grid:
    labels = (tr("Fixed control"), tr("Weighted control"))
    rows = [
        (label, fit_of(solution), outcome.units.small_text(float(np.nanmax(distances_m)), False))
        for label, solution, distances_m in zip(labels, solutions, apart_m)
        if solution is not None
    ]
    names, fits, farthest = zip(*rows)
    apart = Column(tr("Farthest from the classical"), farthest, numeric=True)
    return Grid([Column(tr("Solution"), names), *fit_columns(fits), apart])


def _junctions(outcome: Outcome) -> list[Block]:
    survey, units, junctions = outcome.survey, outcome.units, outcome.survey.junctions
    if not junctions:
        return []
    method = tr(
        "The bearing of one side at each junction comes from all routes, weighted by 1 / angles, "
        "and its coordinates likewise, weighted by 1 / length. Each route then closes on those."
    )
    ties = [survey.computations[0].route.ties.get(each) for each in junctions]
    bearings = [units.angle_text(tie.bearing_rad) if tie else "" for tie in ties]
    columns = [
        Column(tr("Station"), survey.names[junctions]),
        Column(tr("To"), [survey.names[tie.to] if tie else "" for tie in ties]),
        Column(tr("Bearing"), bearings, numeric=True),
        *_position_columns(survey.positions.plane_m[junctions], _own_canvas(outcome)),
    ]
    return [Paragraph(method), Grid(columns, tr("Junctions of the routes"), layer="ADJUSTED")]


def _bearings(outcome: Outcome, computation: Computation) -> Grid:
    units, names = outcome.units, outcome.survey.names
    sides, decimals = computation.sides, 0 if outcome.survey.options.rounded else 1
    decimals += units.small_angle_symbol == "mgon"

    def angles(heading: str, values_rad: Floats) -> Column:
        cells = [units.angle_text(each, decimals) for each in values_rad]
        return Column(heading, cells, numeric=True)

    correction_rad = np.where(np.isnan(sides.angle_rad), np.nan, computation.angle_correction_rad)
    is_checked = np.zeros(len(sides), bool)
    is_checked[[row for span in computation.angular for row in span[:2]]] = True
    columns = [
        Column(tr("Station"), [*names[sides.at], tr("Sum")]),
        Column(tr("To"), [*np.where(sides.at == sides.to, tr("North"), names[sides.to]), ""]),
        angles(tr("Angle"), np.append(sides.angle_rad, np.nansum(sides.angle_rad))),
        Column(
            tr("Correction ({unit})", unit=units.small_angle_symbol),
            units.small_angle(np.append(correction_rad, np.nansum(correction_rad))),
            decimals + (not outcome.survey.options.rounded),
        ),
        angles(tr("Bearing"), np.append(computation.bearing_rad, np.nan)),
        Column(tr("Remark"), [tr("Known") if each else "" for each in [*is_checked, False]]),
    ]
    flagged = np.append(np.isin(sides.at, outcome.suspect_stations), False)
    return Grid(columns, tr("Angles and bearings"), flagged, "LEGS", MAX_ROWS)


def _coordinates(outcome: Outcome, computation: Computation, first_leg: int) -> Grid:
    units, names = outcome.units, outcome.survey.route_names(computation)
    decimals, unit = 2 if outcome.survey.options.rounded else 4, units.length_symbol

    def lengths(heading: str, values_m: Floats) -> Column:
        return Column(heading, units.length(np.r_[np.nan, values_m, values_m.sum()]), decimals)

    step_m, correction_m = computation.step_m, computation.step_correction_m
    plane_m = np.vstack([computation.plane_m, [np.nan, np.nan]])
    columns = [
        Column(tr("Leg"), ["", *map(str, range(1, len(names))), ""], numeric=True),
        Column(tr("Station"), [*names, tr("Sum")]),
        lengths(
            tr("Distance ({unit})", unit=unit), computation.sides.length_m[computation.leg_rows]
        ),
        lengths(tr("ΔE"), step_m[:, 0]),
        lengths(tr("ΔN"), step_m[:, 1]),
        lengths(tr("Correction E"), correction_m[:, 0]),
        lengths(tr("Correction N"), correction_m[:, 1]),
        *_position_columns(plane_m, _own_canvas(outcome), decimals=decimals),
    ]
    is_suspect = np.isin(first_leg + np.arange(len(step_m)), outcome.suspect_legs)
    flagged = np.r_[False, is_suspect, False]
    return Grid(columns, tr("Legs and coordinates"), flagged, "LEGS", MAX_ROWS)


def _side_shots(outcome: Outcome) -> Grid:
    survey, units = outcome.survey, outcome.units
    ends: Ints = np.array(survey.positions.shots)
    (at, to), plane_m = ends.T, survey.positions.plane_m
    line_m = plane_m[to] - plane_m[at]
    bearing_rad = np.arctan2(*line_m.T) % (2 * np.pi)
    columns = [
        Column(tr("From"), survey.names[at]),
        Column(tr("Station"), survey.names[to]),
        Column(tr("Bearing"), [units.angle_text(each) for each in bearing_rad], numeric=True),
        Column(
            tr("Distance ({unit})", unit=units.length_symbol), units.length(np.hypot(*line_m.T)), 4
        ),
        *_position_columns(plane_m[to], _own_canvas(outcome)),
    ]
    return Grid(columns, tr("Side shots, unchecked"), layer="ADJUSTED", max_rows=MAX_ROWS)


def _own_canvas(outcome: Outcome) -> Canvas:
    """The sheet adds up only in the CRS that it was computed in."""
    return Canvas(outcome.canvas.system, None, outcome.survey.positions.plane_m, Log())


def _position_columns(
    plane_m: Floats, canvas: Canvas, label: str = "", decimals: int = 4
) -> list[Column]:
    decimals = 9 if canvas.output.is_geographic else decimals
    return [
        Column(f"{label}: {each.alias}" if label else each.alias, each.values, decimals)
        for each in canvas.coordinate_fields(plane_m)[:2]
    ]
