"""Where the stations are: from geometry or columns, in any CRS, to the working plane."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj

from ..arrays import Floats
from ..geodesy.system import UNKNOWN_GRS80, CoordinateSystem, horizontal_crs
from ..geodesy.transform import Transformation
from ..i18n import tr, translatable
from ..log import Log
from ..settings import XyOrder
from .coordinates import (
    are_on_earth,
    check_stated_unit,
    geocentric_columns,
    geographic_columns,
    grid_columns,
)
from .sheet import Sheet

GEOMETRY_AGREES_WITHIN_M = 0.001


@dataclass(frozen=True)
class Positions:
    system: CoordinateSystem
    plane_m: Floats
    z_m: Floats  # of the geometry
    ellipsoidal_m: Floats  # the height that geocentric coordinates give
    height_is_z: bool  # whether the field matched as the height held geocentric Z


def read_positions(sheet: Sheet, system: CoordinateSystem | None) -> Positions:
    """Row by row: the geometry; else east, north; else x, y; else lon, lat; else geocentric."""
    table, settings = sheet.table, sheet.settings
    crs = settings.crs or table.crs or (system.crs if system else None)
    points = np.full((len(sheet), 3), np.nan) if table.points is None else table.points.copy()
    points[~np.isfinite(points[:, :2]).all(axis=1)] = np.nan
    xyz_m = geocentric_columns(sheet)
    if _is_geocentric(table.crs or crs) and are_on_earth(points):
        xyz_m, points = np.where(np.isnan(points), xyz_m, points), np.full(points.shape, np.nan)
    xy_z = np.column_stack([sheet.numbers(field) for field in ("x", "y", "height")])
    height_is_z = are_on_earth(xy_z) and (_is_geocentric(crs) or _is_far_up(xy_z))
    if height_is_z:
        sheet.log.note(tr("{layer}: x, y and z were read as geocentric.", layer=table.name))
        xyz_m = np.where(np.isnan(xy_z), xyz_m, xy_z)
    grid = grid_columns(sheet, with_xy=not height_is_z)
    unplaced = np.isnan(points[:, 0]) & np.isnan(grid[:, 0])
    lon_lat_deg = geographic_columns(sheet, unplaced)
    xyz_m[~unplaced | np.isfinite(lon_lat_deg[:, 0])] = np.nan

    if crs is None and not (np.isnan(lon_lat_deg).all() and np.isnan(xyz_m).all()):
        crs = UNKNOWN_GRS80
        sheet.log.warn(
            tr(
                "{layer} has geographic or geocentric coordinates but no CRS, so the GRS 80 "
                "ellipsoid is assumed. Set CRS to get map coordinates.",
                layer=table.name,
            )
        )
    own = CoordinateSystem(crs, settings.length_unit.metres)
    check_stated_unit(sheet, own)
    geometry = in_crs(points[:, :2], table.crs, own.crs, sheet.log)
    _compare_geometry(sheet, own, grid, [geometry, points[:, :2]])
    xy = np.where(np.isnan(points[:, :1]), grid, geometry)
    ellipsoidal_m = _add_geodetic(own, xy, np.radians(lon_lat_deg), xyz_m)
    if own.is_geographic:
        _refuse_off_globe(sheet, own, xy)
    if system is None:
        system = CoordinateSystem(crs, own.unit_m, _centre(xy)) if own.is_geographic else own
    plane_m = system.to_plane(in_crs(xy, own.crs, system.crs, sheet.log))
    given = ~unplaced | np.isfinite(lon_lat_deg[:, 0]) | np.isfinite(xyz_m[:, 0])
    sheet.refuse(
        given & np.isnan(plane_m).any(axis=1) & ~sheet.faulty,
        "",
        tr("The position cannot be converted to {crs}. Check the CRS.", crs=system.name),
    )
    z_m = points[:, 2] * settings.length_unit.metres
    return Positions(system, plane_m, z_m, ellipsoidal_m, height_is_z)


def in_crs(xy: Floats, source: Any, target: Any, log: Log) -> Floats:
    """Coordinates are taken as they are where either CRS is missing or local."""
    known = np.isfinite(xy).all(axis=1)
    if source is None or target is None or source is target or not known.any():
        return xy
    if horizontal_crs(source).is_engineering or horizontal_crs(target).is_engineering:
        return xy
    return Transformation(source, target, xy[known], log)(xy)


def _is_geocentric(crs: Any) -> bool:
    return bool(crs and horizontal_crs(crs) and pyproj.CRS.from_user_input(crs).is_geocentric)


def _is_far_up(xyz_m: Floats) -> bool:
    """A northing can be as long as the Earth's radius, but no height reaches 20 km."""
    return bool(np.nanmax(np.abs(xyz_m[:, 2])) > 20_000)


def _compare_geometry(
    sheet: Sheet, system: CoordinateSystem, grid: Floats, geometries: list[Floats]
) -> None:
    """Editing a coordinate in the attribute table does not move the point."""
    limit = GEOMETRY_AGREES_WITHIN_M / (111_000 if system.is_geographic else system.unit_m)
    if "east" not in sheet and sheet.settings.xy_order == XyOrder.X_EAST:
        geometries = [*geometries, geometries[-1][:, ::-1]]  # points rightly made with x as north
    differs = [(np.abs(xy - grid) > limit).any(axis=1) for xy in geometries]
    sheet.mention(
        np.logical_and.reduce(differs),
        translatable(
            "{layer}: the coordinate fields differ from the geometry in rows {rows}. The geometry "
            "is used."
        ),
    )


def _add_geodetic(
    system: CoordinateSystem, xy: Floats, lon_lat_rad: Floats, xyz_m: Floats
) -> Floats:
    """Fills `xy` from geographic and geocentric coordinates; returns the latter's heights."""
    height_m = np.full(len(xy), np.nan)
    geocentric = np.isfinite(xyz_m[:, 0])
    if geocentric.any():
        found = system.ellipsoid.from_geocentric(xyz_m[geocentric])
        lon_lat_rad[geocentric], height_m[geocentric] = found
    rows = np.isfinite(lon_lat_rad[:, 0])
    if rows.any() and system.is_geographic:
        meridian = system.crs.prime_meridian  # type: ignore[union-attr]
        origin_rad = (meridian.longitude * meridian.unit_conversion_factor, 0.0)
        xy[rows] = (lon_lat_rad[rows] - origin_rad) / _unit_rad(system)
    elif rows.any():
        xy[rows] = system.from_plane(system.from_geodetic(lon_lat_rad[rows]))
    return height_m


def _unit_rad(system: CoordinateSystem) -> float:
    return float(system.crs.axis_info[0].unit_conversion_factor) if system.crs else 1.0


def _refuse_off_globe(sheet: Sheet, system: CoordinateSystem, xy: Floats) -> None:
    off_globe = (np.degrees(np.abs(xy) * _unit_rad(system)) > (360.001, 90.001)).any(axis=1)
    sheet.refuse(
        off_globe,
        "",
        lambda row: tr(
            "{x:.10g}, {y:.10g} is not a longitude and latitude, as {crs} needs. Set CRS to that "
            "of the coordinates, or check whether they are swapped.",
            x=xy[row, 0],
            y=xy[row, 1],
            crs=system.name,
        ),
    )
    xy[off_globe] = np.nan


def _centre(lon_lat: Floats) -> tuple[float, float]:
    """The median, taken about one station so that it holds across the 180th meridian."""
    known = lon_lat[np.isfinite(lon_lat).all(axis=1)]
    if not len(known):
        return 0.0, 0.0
    east_of_first = (known[:, 0] - known[0, 0] + 180) % 360 - 180
    return float(known[0, 0] + np.median(east_of_first)), float(np.median(known[:, 1]))
