"""The report's sections on adjusted bearings and distances, and on the reductions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.frames.grid import GridFrame
from ..arrays import Floats, wrap_pi
from ..i18n import tr
from ..results.blocks import Block, Column, Grid, Paragraph, Section
from ..results.columns import small_lengths
from ..results.lines import Lines
from ..settings import Surface
from ..settings.units import Units

MAX_LINES = 200


def line_sections(every: Lines, is_full: bool) -> list[Section]:
    count = len(every.pairs)
    if not count:
        return []
    lines = every if is_full else replace(every, pairs=every.pairs[:MAX_LINES])
    rest: list[Block] = []
    if len(lines.pairs) < count:
        rest = [Paragraph(first_rows_text(MAX_LINES, count))]
    return [
        Section(title, [*blocks, *rest])
        for title, blocks in (
            (tr("Bearings and distances"), _bearings(lines)),
            (tr("Reductions"), _reductions(lines)),
        )
        if blocks
    ]


def first_rows_text(shown: int, count: int) -> str:
    return tr(
        "The first {shown} of {count} rows. “Full listing” (FULL_LISTING) prints them all.",
        shown=shown,
        count=count,
    )


def direction_column(heading: str, values_rad: Floats, units: Units) -> Column:
    """What would be rounded up to a full turn is zero."""
    full, zero = units.angle_text(2 * np.pi), units.angle_text(0)
    cells = [zero if text == full else text for text in map(units.angle_text, values_rad)]
    return Column(heading, cells, numeric=True)


def line_columns(lines: Lines) -> list[Column]:
    """The ends, the bearing and the distances."""
    units, output = lines.view.units, lines.view.canvas.output
    at = {"unit": units.length_symbol}
    if output.is_local:
        return [
            *_ends(lines),
            direction_column(tr("Bearing"), lines.bearing_rad, units),
            Column(tr("Distance ({unit})", **at), units.length(lines.grid_m), 4),
        ]
    return [
        *_ends(lines),
        direction_column(tr("Grid bearing"), lines.bearing_rad, units),
        direction_column(tr("True azimuth"), lines.azimuth_rad, units),
        Column(tr("Grid distance ({unit})", **at), units.length(lines.grid_m), 4),
        Column(tr("Ground distance ({unit})", **at), units.length(lines.ground_m), 4),
    ]


def _ends(lines: Lines) -> list[Column]:
    first, second = lines.view.stations.name[lines.pairs.T]
    return [Column(tr("From"), first), Column(tr("To"), second)]


def _bearings(lines: Lines) -> list[Block]:
    units, (bearing_sd_rad, distance_sd_m) = lines.view.units, lines.sd
    heading = tr("σ bearing ({unit})", unit=units.small_angle_symbol)
    columns = [
        *line_columns(lines),
        Column(heading, units.small_angle(bearing_sd_rad), 2),
        small_lengths(tr("σ distance"), distance_sd_m, units),
    ]
    text = tr("Computed from the coordinates above. σ is the standard error from least squares.")
    if lines.view.canvas.output.north_rad:
        text += " " + tr("Grid bearings count from this grid's own axis, which is not north.")
    if np.isfinite(lines.ground_m).any():
        text += " " + tr("A ground distance is horizontal, at the mean height of its ends.")
    if not lines.view.canvas.system.is_local and np.isnan(lines.ground_m).any():
        text += " " + tr("Without heights there is no ground distance.")
    return [Paragraph(text), Grid(columns, max_rows=len(lines.pairs))]


def _reductions(lines: Lines) -> list[Block]:
    frame, system, units = lines.view.solution.frame, lines.view.canvas.system, lines.view.units
    if not isinstance(frame, GridFrame) or system.is_geographic or lines.view.solution.is_plan:
        return []
    surface = Surface.GROUND if frame.is_geodetic else frame.reductions.surface
    if surface == Surface.GRID:
        return []
    columns = [*_ends(lines), Column(tr("Scale factor"), lines.scale_factor, 8)]
    if surface == Surface.GROUND:
        heading = tr("Mean ellipsoidal height ({unit})", unit=units.length_symbol)
        columns += [
            Column(heading, units.length(lines.mean_height_m), 1),
            Column(tr("Height factor"), lines.height_factor, 8),
            Column(tr("Combined factor"), lines.scale_factor * lines.height_factor, 8),
        ]
    convergence_rad = wrap_pi(lines.convergence_rad + system.north_rad)
    columns += [
        Column(f"t − T ({units.small_angle_symbol})", units.small_angle(lines.arc_to_chord_rad), 2),
        Column(tr("Convergence"), list(map(units.angle_text, convergence_rad)), numeric=True),
    ]
    opening = tr("These were applied to the observations, on the grid of {crs}.", crs=system.name)
    if frame.is_geodetic:
        opening = tr(
            "The adjustment is on the ellipsoid and needs no reductions. These lead from the "
            "ground to the grid of {crs}.",
            crs=system.name,
        )
    text = tr(
        "A distance times the factors is the grid distance. A true azimuth minus the convergence, "
        "plus t − T, is the grid bearing."
    )
    if system.north_rad:
        text += " " + tr("Grid bearings count from this grid's own axis, which is not north.")
    return [Paragraph(f"{opening} {text}"), Grid(columns, max_rows=len(lines.pairs))]
