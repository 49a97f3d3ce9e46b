"""The report's sections on precision and coordinates."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..maths.ellipses import bar_factor, ellipse_factor
from ..network import Kind
from ..network.stations import Role
from ..results.blocks import Block, Column, Facts, Grid, Paragraph, Section
from ..results.columns import height_label, small_column, small_lengths
from ..results.layer import Layer
from ..results.precision import Precision
from ..results.result import Result
from ..results.statistics import mean_standard_errors_m
from ..results.view import SolutionView
from ..settings.units import Units
from .network import ROLE_NAMES, shown_roles
from .remarks import Remarks

MAX_STATIONS, LEAST_PRECISE, MAX_PAIRS = 5000, 100, 25
MAX_FOR_RELATIVE = 100_000  # pairs; to rank more would take seconds


def precision_section(view: SolutionView) -> Section:
    blocks: list[Block] = [Facts(list(_basis(view)))]
    if means := mean_standard_errors_m(view):
        blocks.append(_mean_errors(view, means))
    if len(view.pairs) > MAX_FOR_RELATIVE and not len(view.requested_pairs):
        text = tr(
            "The precision of all {count} pairs is in the RELATIVE layer.", count=len(view.pairs)
        )
        blocks.append(Paragraph(text))
    elif len(view.pairs):
        blocks.extend(_relative(view))
    return Section(tr("Precision"), blocks)


def coordinates_section(view: SolutionView, remarks: Remarks, is_full: bool) -> Section:
    count = len(view.stations)
    blocks: list[Block] = []
    rows = np.arange(count)
    if count > MAX_STATIONS and not is_full:
        rows = _worst_first(view.precision)[:LEAST_PRECISE]
        text = tr(
            "These are the {shown} least precise stations. All {count} are in the ADJUSTED layer.",
            shown=len(rows),
            count=count,
        )
        blocks.append(Paragraph(text))
    columns = [
        Column(tr("Station"), view.stations.name[rows]),
        Column(tr("Role"), [tr(ROLE_NAMES[role]) for role in shown_roles(view)[rows]]),
        *_coordinates(view, rows),
        *_standard_errors(view, rows),
        *_regions(view, view.precision, rows),
        remarks.column(rows),
    ]
    grid = Grid(columns, "", remarks.is_suspect[rows], "ADJUSTED", MAX_STATIONS)
    blocks += [Paragraph(_key(view)), grid]
    return Section(tr("Coordinates") if view.has_plan else tr("Levelled heights"), blocks)


def classical_coordinates_section(result: Result) -> Section:
    """Of a traverse, from its ADJUSTED layer."""
    layer, units = result.layer("ADJUSTED"), Units.of(result.settings)
    remarks = Remarks(layer)
    columns = [
        Column(tr("Station"), layer["id"]),
        role_column(layer, False),
        *position_columns(layer, 4),
        Column(height_heading(None, units), layer["height"], 3),
        *(
            small_lengths(heading, layer[name] * units.length_unit.metres, units)
            for heading, name in ((tr("σE"), "sd_east"), (tr("σN"), "sd_north"))
        ),
        remarks.column(),
    ]
    text = tr(
        "By the classical rule, in {crs}. σ is that of least squares on fixed control.",
        crs=CoordinateSystem(layer.crs).name,
    )
    grid = Grid(columns, "", remarks.is_suspect, "ADJUSTED", MAX_STATIONS)
    return Section(tr("Coordinates"), [Paragraph(text), grid])


def role_column(adjusted: Layer, of_height: bool) -> Column:
    roles = adjusted["h_role" if of_height else "role"]
    return Column(tr("Role"), [tr(ROLE_NAMES[Role[role.upper()]]) for role in roles])


def position_columns(adjusted: Layer, decimals: int) -> list[Column]:
    fields = {field.name: field for field in adjusted.fields}
    names, decimals = (("lon", "lat"), 9) if "lon" in fields else (("east", "north"), decimals)
    return [Column(fields[name].alias, fields[name].values, decimals) for name in names]


def height_heading(view: SolutionView | None, units: Units) -> str:
    """It names the kind of height: the kinds differ by tens of metres."""
    unit = units.length_symbol
    if view is None or not view.has_height:
        return tr("Given height ({unit})", unit=unit)
    if not view.has_plan:
        return tr("Levelled height ({unit})", unit=unit)
    if view.solution.frame.is_geodetic:
        if np.isfinite(view.solution.geoid_m).any():
            return tr("Orthometric height ({unit})", unit=unit)
        # Zenith angles and levels carry on whichever kind the control has.
        has_baselines = (view.observations.are(Kind.DX) & view.observations.in_use).any()
        if has_baselines or view.stations.height_is_ellipsoidal.any():
            return tr("Ellipsoidal height ({unit})", unit=unit)
    return tr("Height ({unit})", unit=unit)


def _basis(view: SolutionView) -> Iterator[tuple[str, str]]:
    confidence, dof = view.settings.confidence, view.factor_dof
    variance = tr("A priori: the standard deviations as given")
    if view.solution.is_a_posteriori:
        variance = tr("A posteriori: scaled by the variance factor")
    yield tr("Variance used"), variance
    yield tr("Confidence"), f"{confidence:g} %"
    if view.has_plan:
        source = f"F(2, {dof})" if dof else "χ²(2)"
        yield tr("Factor of the ellipses"), f"{ellipse_factor(confidence, dof):.4f}, {source}"
        along = tr("True east, north and up") if view.solution.frame.is_geodetic else tr("Grid")
        yield tr("Axes"), along
    if view.has_height:
        source = f"t({dof})" if dof else "N(0, 1)"
        yield tr("Factor of the height bars"), f"{bar_factor(confidence, dof):.4f}, {source}"


def _mean_errors(view: SolutionView, means: dict[str, tuple[float, float]]) -> Grid:
    labels = {
        "east": tr("East"),
        "north": tr("North"),
        "position": tr("Position"),
        "height": height_label(view.has_plan),
    }
    count = 2 if np.isfinite(view.solution.variance_factor) else 1
    columns = [Column("", [tr("A priori"), tr("A posteriori")][:count])]
    columns += [_small(view, labels[key], np.array(pair[:count]), 1) for key, pair in means.items()]
    unit = view.units.small_length_symbol
    return Grid(columns, tr("Mean standard errors of the adjusted stations ({unit})", unit=unit))


def _relative(view: SolutionView) -> Iterator[Block]:
    """The pairs that were asked for, and the least precise of the observed ones."""
    asked = np.arange(len(view.requested_pairs))
    worst = _worst_first(view.relative)
    worst = worst[(worst >= len(asked)) & (view.relative.sd_m[worst] > 0).any(axis=1)]
    for rows, caption, max_rows in (
        (asked, tr("Relative precision of the pairs asked for"), MAX_STATIONS),
        (worst, tr("Relative precision of observed pairs, least precise first"), MAX_PAIRS),
    ):
        if not len(rows):
            continue
        first, second = view.pairs[rows].T
        columns = [
            Column(tr("From"), view.stations.name[first]),
            Column(tr("To"), view.stations.name[second]),
        ]
        if view.has_plan:
            heading = tr("Distance ({unit})", unit=view.units.length_symbol)
            columns.append(Column(heading, view.units.length(view.pair_distance_m[rows]), 3))
        else:
            columns.append(_small(view, "σH", view.relative.sd_m[rows, 2]))
        columns += _regions(view, view.relative, rows)
        if view.has_plan:
            columns.append(Column("R (ppm)", view.relative_ppm[rows], 1))
        yield Grid(columns, caption, layer="RELATIVE", max_rows=max_rows)
    yield Paragraph(_key(view))


def _worst_first(precision: Precision) -> Ints:
    size_m = np.nan_to_num(precision.regions.radius_m)
    return np.lexsort((-np.nan_to_num(precision.regions.bar_m), -size_m))


def _coordinates(view: SolutionView, rows: Ints) -> Iterator[Column]:
    if view.has_plan:
        fields = view.canvas.coordinate_fields(view.plane_m[rows])
        for column in fields[-2:]:  # longitude and latitude, where there are any
            yield Column(column.alias, column.values, 9 if view.canvas.output.is_geographic else 4)
    if view.has_height:
        heading = height_heading(view, view.units)
        yield Column(heading, view.units.length(view.height_m[rows]), 4 if view.has_plan else 5)


def _standard_errors(view: SolutionView, rows: Ints) -> Iterator[Column]:
    east_m, north_m, height_m = view.precision.sd_m[rows].T
    if view.has_plan:
        yield _small(view, tr("σE"), east_m)
        yield _small(view, tr("σN"), north_m)
    if view.has_height:
        yield _small(view, "σH", height_m)


def _regions(view: SolutionView, precision: Precision, rows: Ints) -> Iterator[Column]:
    regions, units = precision.regions, view.units
    if view.has_plan:
        azimuth_rad = np.where(regions.major_m > 0, regions.azimuth_rad, np.nan)
        yield _small(view, "a", regions.major_m[rows])
        yield _small(view, "b", regions.minor_m[rows])
        yield Column(f"φ ({units.angle_symbol})", units.angle(azimuth_rad[rows]), 0)
        yield _small(view, "R", regions.radius_m[rows])
    if view.has_height:
        yield _small(view, "± H", regions.bar_m[rows])


def _small(view: SolutionView, heading: str, metres: Floats, extra_decimals: int = 0) -> Column:
    return small_column(heading, metres, view.units, max(extra_decimals, not view.has_plan))


def _key(view: SolutionView) -> str:
    at = {"confidence": f"{view.settings.confidence:g}", "unit": view.units.small_length_symbol}
    sentences = [tr("Precision is in {unit}.", **at)]
    if view.has_plan:
        sentences.append(
            tr(
                "At {confidence} %, a and b are the semi-axes of the ellipse, φ its azimuth and R "
                "the radius of the circle.",
                **at,
            )
        )
    if view.has_height:
        sentences.append(tr("± H is the {confidence} % interval of the height.", **at))
    return " ".join(sentences)
