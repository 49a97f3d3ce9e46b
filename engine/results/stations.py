"""The layers of stations and of pairs: ADJUSTED, ELLIPSES, CIRCLES, BARS and RELATIVE."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, texts
from ..i18n import tr
from ..network.stations import Role
from ..settings import ARCSEC_RAD
from .layer import Field, Layer, Shape
from .symbols import ellipse_outlines
from .view import SolutionView

_ROLE_NAMES = texts([role.name.lower() for role in Role])


def adjusted_layer(view: SolutionView) -> Layer:
    """A row for each station of the network, in its order."""
    units, unit = view.units, view.units.length_symbol
    shift = units.length(view.shift_m)
    fields = [
        *_name_fields(view),
        *view.canvas.coordinate_fields(view.plane_m),
        Field("height", tr("Height ({unit})", unit=unit), units.length(view.height_m)),
        *view.precision.fields(units),
        Field("shift_east", tr("Shift east ({unit})", unit=unit), shift[:, 0]),
        Field("shift_north", tr("Shift north ({unit})", unit=unit), shift[:, 1]),
        Field("shift_height", tr("Shift in height ({unit})", unit=unit), shift[:, 2]),
        *_geoid_fields(view),
        *_deflection_fields(view),
        *_geocentric_fields(view),
        *_label_fields(view),
    ]
    is_plan = view.solution.is_plan
    title = tr("Stations with predicted precision") if is_plan else tr("Adjusted stations")
    layer = view.canvas.points(title, fields, view.plane_m)
    return replace(layer, spacing_m=view.mean_spacing_m)


def ellipses_layer(view: SolutionView) -> Layer:
    regions = view.precision.regions
    shown, scale = regions.major_m > 0, view.exaggeration(regions.major_m)
    outlines_m = ellipse_outlines(
        scale * regions.major_m[shown],
        scale * regions.minor_m[shown],
        view.precision.drawn_azimuth_rad[shown],
    )
    names = ("sd_east", "sd_north", "cov_en", "ell_major", "ell_minor", "ell_az")
    return _symbols(view, tr("Error ellipses"), names, shown, outlines_m, scale)


def circles_layer(view: SolutionView) -> Layer:
    regions = view.precision.regions
    shown, scale = regions.radius_m > 0, view.exaggeration(regions.major_m)
    radius_m = scale * regions.radius_m[shown]
    outlines_m = ellipse_outlines(radius_m, radius_m, np.zeros_like(radius_m))
    names = ("sd_east", "sd_north", "radius")
    return _symbols(view, tr("Error circles"), names, shown, outlines_m, scale)


def bars_layer(view: SolutionView) -> Layer:
    """Each bar reaches as far above its station as below, upright on the output's map."""
    bar_m = view.precision.regions.bar_m
    shown, scale = bar_m > 0, view.exaggeration(bar_m)
    up_rad = -view.canvas.turn_rad(view.drawn_m[shown])
    if view.canvas.output.is_mirrored:
        up_rad += np.pi / 2  # the map's y is then the plane's east
    half_m = scale * bar_m[shown, None] * np.column_stack([np.sin(up_rad), np.cos(up_rad)])
    ends_m = np.stack([-half_m, half_m], axis=1)
    layer = _symbols(view, tr("Height bars"), ("sd_height", "bar"), shown, ends_m, scale)
    return replace(layer, shape=Shape.LINE)


def relative_layer(view: SolutionView) -> Layer:
    """A row for each of `view.pairs`: its ellipse midway or, in a level network, its line."""
    (first, second), units, names = view.pairs.T, view.units, view.stations.name
    fields = [
        Field("from_id", tr("From"), names[first]),
        Field("to_id", tr("To"), names[second]),
        Field(
            "distance",
            tr("Distance ({unit})", unit=units.length_symbol),
            units.length(view.pair_distance_m),
        ),
        *view.relative.fields(units),
        Field("ppm", tr("Error circle radius over distance (ppm)"), view.relative_ppm),
    ]
    title, confidence = tr("Relative precision"), view.settings.confidence
    if not view.has_plan:
        lines = view.canvas.lines(title, fields, view.drawn_m, first, second)
        return replace(lines, legend={"confidence": confidence})
    regions, scale = view.relative.regions, view.exaggeration(view.precision.regions.major_m)
    outlines_m = ellipse_outlines(
        scale * regions.major_m, scale * regions.minor_m, view.relative.drawn_azimuth_rad
    )
    middle_m = (view.drawn_m[first] + view.drawn_m[second]) / 2
    return view.canvas.symbols(
        title,
        fields,
        Shape.POLYGON,
        middle_m,
        outlines_m,
        exaggeration=scale,
        confidence=confidence,
    )


def _symbols(
    view: SolutionView,
    title: str,
    names: tuple[str, ...],
    shown: Bools,
    offsets_m: Floats,
    scale: float,
) -> Layer:
    stated = [column for column in view.precision.fields(view.units) if column.name in names]
    fields = [replace(f, values=f.values[shown]) for f in (*_name_fields(view), *stated)]
    legend = {"exaggeration": scale, "confidence": view.settings.confidence}
    layer = view.canvas.symbols(
        title, fields, Shape.POLYGON, view.drawn_m[shown], offsets_m, **legend
    )
    return replace(layer, spacing_m=view.mean_spacing_m)


def _label_fields(view: SolutionView) -> list[Field]:
    labels, names = view.solution.network.labels, view.stations.name.tolist()
    aliases = {"code": tr("Point code"), "description": tr("Description of the point")}
    return [
        Field(field, alias, texts([labels.get(name, {}).get(field, "") for name in names]))
        for field, alias in aliases.items()
        if labels
    ]


def _name_fields(view: SolutionView) -> list[Field]:
    """A station left without coordinates is no control, or the layer would not read back."""
    stations, no_height = view.stations, np.isnan(view.height_m)
    role = np.where(np.isnan(view.plane_m[:, 0]) & no_height, Role.NEW, stations.role)
    h_role = np.where(no_height, Role.NEW, stations.h_role)
    return [
        Field("id", tr("Station"), stations.name),
        Field("role", tr("Role"), _ROLE_NAMES[role]),
        Field("h_role", tr("Role of the height"), _ROLE_NAMES[h_role]),
    ]


def _geoid_fields(view: SolutionView) -> list[Field]:
    geoid_m, units, unit = view.solution.geoid_m, view.units, view.units.length_symbol
    if np.isnan(geoid_m).all():
        return []
    return [
        Field("geoid_n", tr("Geoid height ({unit})", unit=unit), units.length(geoid_m)),
        Field(
            "ell_height",
            tr("Ellipsoidal height ({unit})", unit=unit),
            units.length(view.height_m + geoid_m),
        ),
    ]


def _deflection_fields(view: SolutionView) -> list[Field]:
    """As they were given, so that the layer adjusts to the same result when it is read back."""
    east, north = view.stations.deflection_rad.T / ARCSEC_RAD
    if np.isnan(east).all() and np.isnan(north).all():
        return []
    return [
        Field("defl_north", tr("Deflection of the vertical, north (″)"), north),
        Field("defl_east", tr("Deflection of the vertical, east (″)"), east),
    ]


def _geocentric_fields(view: SolutionView) -> list[Field]:
    """Where there is no map grid, as when the stations or OUTPUT_CRS are geocentric."""
    output, solution = view.canvas.output, view.solution
    if not (output.is_geographic and solution.frame.is_geodetic):
        return []
    lon_lat_rad = output.geodetic_rad(view.canvas.xy(view.plane_m))
    height_m = solution.coordinates_m[:, 2] + np.nan_to_num(solution.geoid_m)
    xyz_m = output.ellipsoid.to_geocentric(lon_lat_rad, height_m)
    return [
        Field(f"ecef_{axis}", tr("Geocentric {axis} (m)", axis=axis.upper()), values)
        for axis, values in zip("xyz", xyz_m.T)
    ]
