"""The two tables that Korean public surveys hand in: 성과표 and 정확도 관리표."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..geodesy.scale import principal_scales
from ..i18n import tr
from ..results.blocks import Block, Column, Facts, Grid, Paragraph, Section, Signatures
from ..results.columns import small_lengths
from ..results.result import Result
from ..settings import AngleUnit
from ..settings.units import Units
from .fit import by_type_grid, global_test_text
from .lines import MAX_LINES, first_rows_text, line_columns
from .points import Points
from .remarks import Remarks
from .stations import height_heading, position_columns, role_column
from .verdict import headline

MAX_STATIONS = 500  # a larger job gets its forms with the full listing


def korean_forms(
    result: Result, sections: Sequence[Section], title: list[tuple[str, str]], is_full: bool
) -> list[Section]:
    """`sections` are the rest of the report: the second form gathers their tables of limits."""
    solution = result.solution
    if "ADJUSTED" not in result.layers or (solution is not None and solution.is_plan):
        return []
    if solution is not None and len(result.view.stations) > MAX_STATIONS and not is_full:
        text = tr("For so many stations, set “Full listing” (FULL_LISTING) to get the forms.")
        return [Section(tr("Table of results"), [Paragraph(text)])]
    points = Points.of(result)
    facts = Facts(
        [*title, (tr("Coordinate system"), points.system.name), (tr("Verdict"), headline(result))]
    )
    caveat = Paragraph(
        tr("This follows the content of the public survey regulation. It is not a certified form.")
    )
    return [
        Section(name, [caveat, facts, *blocks, Signatures()], starts_page=True)
        for name, blocks in (
            (tr("Table of results"), _results(points, is_full)),
            (tr("Table of accuracy control"), _accuracy(points, sections)),
        )
    ]


def _results(points: Points, is_full: bool) -> Iterator[Block]:
    result, layer, system = points.result, points.layer, points.system
    is_levelled, remarks = points.is_levelled, Remarks(layer)
    columns = [Column(tr("Station"), layer["id"]), role_column(layer, is_levelled)]
    scale = np.full(len(layer), np.nan)
    if not (system.is_local or is_levelled):
        dms = Units(AngleUnit.DEGREES, result.settings.length_unit).angle_text
        lon_rad, lat_rad = system.geodetic_of(points.xy).T
        columns += [
            Column(heading, [dms(each, 4) for each in angles_rad], numeric=True)
            for heading, angles_rad in ((tr("Latitude B"), lat_rad), (tr("Longitude L"), lon_rad))
        ]
        if not system.is_geographic:
            stretch = principal_scales(system, system.to_plane(points.xy))[0]
            is_conformal = np.ptp(stretch, axis=1) < 1e-6
            scale = np.where(is_conformal & np.isfinite(lat_rad), 1 / stretch.mean(axis=1), np.nan)
    if not (system.is_geographic or is_levelled):  # rough positions must not pass for results
        columns += position_columns(layer, 3)
    heading = height_heading(result.view if result.solution else None, Units.of(result.settings))
    columns += [
        Column(heading, layer["height"], 4 if is_levelled else 3),
        Column(tr("Scale factor"), scale, 6),
        remarks.column(),
    ]
    yield Grid(columns, "", remarks.is_suspect, "ADJUSTED", MAX_STATIONS)
    if result.lines is not None and len((lines := result.lines()).pairs):
        both = np.vstack([lines.pairs, lines.pairs[:, ::-1]])
        both = both[np.argsort(both[:, 0], kind="stable")][: None if is_full else 2 * MAX_LINES]
        columns = line_columns(replace(lines, pairs=both))
        yield Grid(columns, tr("From each station to its neighbours"), max_rows=len(both))
        if len(both) < 2 * len(lines.pairs):
            yield Paragraph(first_rows_text(len(both), 2 * len(lines.pairs)))


def _accuracy(points: Points, sections: Sequence[Section]) -> Iterator[Block]:
    result, layer = points.result, points.layer
    yield from (Paragraph(each.text) for each in result.findings if each.code == "standard")
    for section in sections:
        for grid in (block for block in section.blocks if isinstance(block, Grid)):
            if any(column.heading.split(" (")[0] == tr("Limit") for column in grid.columns):
                yield replace(grid, caption=grid.caption or section.title)
    dof, factor = result.values.get("DOF"), result.values.get("VARIANCE_FACTOR")
    if dof and factor is not None:
        yield Facts(
            [
                (tr("Degrees of freedom"), str(dof)),
                (tr("σ of unit weight, over its a-priori value"), f"{factor**0.5:.3f}"),
                (tr("Global test"), global_test_text(result.values["TEST_PASSED"], factor)),
            ],
            tr("Fit of the observations"),
        )
    if result.solution is not None:
        yield by_type_grid(result.view)
    units = Units.of(result.settings)
    sd_m = np.array([layer[f"sd_{axis}"] for axis in ("east", "north", "height")])
    sd_m *= units.length_unit.metres
    rows = (sd_m > 0).any(axis=0)
    headings = tr("σE"), tr("σN"), tr("σ position"), "σH"
    sizes_m = sd_m[0], sd_m[1], np.hypot(*sd_m[:2]), sd_m[2]
    columns = [Column(tr("Station"), layer["id"][rows])]
    columns += [small_lengths(name, m[rows], units) for name, m in zip(headings, sizes_m)]
    if rows.any():
        yield Grid(columns, tr("Standard errors of the stations"), None, "ADJUSTED", MAX_STATIONS)
