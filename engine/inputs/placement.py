"""Where the rows of STATIONS or POSITIONS lie: from geometry or columns to the working plane."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats
from ..errors import listed
from ..findings import assumed
from ..geodesy.datum import old_datum
from ..geodesy.system import UNKNOWN_GRS80, CoordinateSystem, nested_crss
from ..geodesy.transform import Transformation, are_related
from ..geodesy.vertical import Vertical, vertical_of
from ..i18n import tr
from ..log import Log
from .coordinates import (
    are_on_earth,
    check_stated_unit,
    geocentric_columns,
    geographic_columns,
    grid_columns,
)
from .sheet import Sheet
from .typed_control import compare_geodetic, compare_with_geometry


@dataclass(frozen=True, eq=False)
class Placement:
    system: CoordinateSystem
    plane_m: Floats
    z_m: Floats  # of the geometry
    ellipsoidal_m: Floats  # the height that geocentric coordinates give
    height_is_z: bool  # whether the field matched as the height held geocentric Z
    vertical: Vertical  # of the layer's CRS, or else the job's


def read_placement(sheet: Sheet, system: CoordinateSystem | None, crs: Any = None) -> Placement:
    """Row by row: the geometry; else east, north; else x, y; else lon, lat; else geocentric."""
    table, settings = sheet.table, sheet.settings
    crs = crs or settings.crs or table.crs or (system.definition if system else None)
    points = np.full((len(sheet), 3), np.nan) if table.points is None else table.points.copy()
    points[~np.isfinite(points[:, :2]).all(axis=1)] = np.nan
    xyz_m, geometry_height_m = geocentric_columns(sheet), np.full(len(sheet), np.nan)
    drawn_in = CoordinateSystem(table.crs or crs, project=settings.project)
    if _is_geocentric(drawn_in.definition) and are_on_earth(points):
        lon_lat_rad, geometry_height_m = drawn_in.ellipsoid.from_geocentric(points)
        points = np.column_stack([drawn_in.angles(lon_lat_rad), np.full(len(sheet), np.nan)])
    xy_z = np.column_stack([sheet.numbers(field) for field in ("x", "y", "height")])
    height_is_z = are_on_earth(xy_z) and (_is_geocentric(crs) or _is_far_up(xy_z))
    if height_is_z:
        sheet.log.note(tr("{layer}: x, y and z were read as geocentric.", layer=table.name))
        xyz_m = np.where(np.isnan(xy_z), xyz_m, xy_z)
    grid = grid_columns(sheet, with_xy=not height_is_z)
    unplaced = np.isnan(points[:, 0]) & np.isnan(grid[:, 0])
    lon_lat_deg = geographic_columns(sheet, unplaced)
    is_only_drawn, typed_xyz_m = ~unplaced & np.isnan(grid[:, 0]), xyz_m.copy()
    xyz_m[~unplaced | np.isfinite(lon_lat_deg[:, 0])] = np.nan

    if crs is None and not (np.isnan(lon_lat_deg).all() and np.isnan(xyz_m).all()):
        crs = UNKNOWN_GRS80
        text = tr(
            "{layer} has geographic or geocentric coordinates but no CRS, so the GRS 80 "
            "ellipsoid is assumed. Set CRS to get map coordinates.",
            layer=table.name,
        )
        sheet.log.report(assumed("no_crs", text, layer=table.name))
    own = CoordinateSystem(crs, settings.length_unit.metres, project=settings.project)
    check_stated_unit(sheet, own)
    geometry = in_crs(points[:, :2], drawn_in, own, sheet.log, geometry_height_m)
    compare_with_geometry(sheet, own, grid, [geometry, points[:, :2]])
    _compare_geodetic(
        sheet, is_only_drawn, typed_xyz_m, [(own, geometry), (drawn_in, points[:, :2])]
    )
    xy = np.where(np.isnan(points[:, :1]), grid, geometry)
    ellipsoidal_m = _add_geodetic(own, xy, np.radians(lon_lat_deg), xyz_m)
    ellipsoidal_m = np.where(np.isnan(ellipsoidal_m), geometry_height_m, ellipsoidal_m)
    if own.is_geographic:
        _refuse_off_globe(sheet, own, xy)
        own = CoordinateSystem(crs, own.unit_m, centre_of(xy), settings.project)
    _tell_of_old_datum(sheet, own, xy, np.isfinite(xyz_m[:, 0]), np.isfinite(lon_lat_deg[:, 0]))
    system = system or own
    plane_m = system.to_plane(in_crs(xy, own, system, sheet.log))
    given = ~unplaced | np.isfinite(lon_lat_deg[:, 0]) | np.isfinite(xyz_m[:, 0])
    sheet.refuse(
        given & np.isnan(plane_m).any(axis=1) & ~sheet.faulty,
        "",
        tr("The position cannot be converted to {crs}. Check the CRS.", crs=system.name),
    )
    vertical = vertical_of(table.crs)
    if vertical.unit_m is None:
        vertical = vertical_of(crs)
    z_m = points[:, 2] * (vertical.unit_m or settings.length_unit.metres)
    return Placement(system, plane_m, z_m, ellipsoidal_m, height_is_z, vertical)


def in_crs(
    xy: Floats,
    source: CoordinateSystem,
    target: CoordinateSystem,
    log: Log,
    height_m: Floats | None = None,
) -> Floats:
    """Coordinates are taken as they are where nothing relates the two CRSs."""
    if not are_related(source, target) or not np.isfinite(xy).all(axis=1).any():
        return xy
    return Transformation(source, target, xy, log)(xy, height_m)


def _compare_geodetic(
    sheet: Sheet, rows: Bools, xyz_m: Floats, drawn: list[tuple[CoordinateSystem, Floats]]
) -> None:
    """The points of these rows against their lon and lat, or else their geocentric fields."""
    is_typed = rows & (sheet.written("lon") | np.isfinite(xyz_m[:, 0])) if rows.any() else rows
    drawn = [(system, xy) for system, xy in drawn if is_typed.any() and not system.is_local]
    if not drawn:
        return
    typed_rad = np.radians(np.column_stack([sheet.numbers("lon"), sheet.numbers("lat")]))
    from_xyz = np.isnan(typed_rad[:, 0]) & np.isfinite(xyz_m[:, 0])
    if from_xyz.any():
        typed_rad[from_xyz] = drawn[0][0].ellipsoid.from_geocentric(xyz_m[from_xyz])[0]
    typed_rad[~is_typed] = np.nan
    compare_geodetic(sheet, typed_rad, [system.geodetic_of(xy) for system, xy in drawn])


def _tell_of_old_datum(
    sheet: Sheet, system: CoordinateSystem, xy: Floats, geocentric: Bools, geographic: Bools
) -> None:
    """Such coordinates mostly come from GNSS, unless the CRS itself is made for them."""
    rows = geocentric & (not _is_geocentric(system.definition))
    rows |= geographic & (not system.is_geographic)
    datum = old_datum(system, system.to_plane(xy[rows])) if rows.any() else None
    if datum is None:
        return
    text = tr(
        "{layer}: the geocentric or geographic coordinates of {stations} are taken to be on the "
        "old datum {datum}. If they come from GNSS, they are some {size:.0f} m out.",
        layer=sheet.table.name,
        stations=listed(sheet.texts("id")[rows], 8),
        datum=datum.name,
        size=datum.offset_m,
    )
    action = tr(
        "Set “CRS” (CRS) to the system that they are in, and “CRS of the results” (OUTPUT_CRS) to "
        "the one that you want."
    )
    sheet.log.report(assumed("datum", text, action, datum.offset_m, sheet.table.name))


def _is_geocentric(crs: Any) -> bool:
    return crs is not None and nested_crss(crs)[-1].is_geocentric


def _is_far_up(xyz_m: Floats) -> bool:
    """A northing can be as long as the Earth's radius, but no height reaches 20 km."""
    return bool(np.nanmax(np.abs(xyz_m[:, 2])) > 20_000)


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
        xy[rows] = system.angles(lon_lat_rad[rows])
    elif rows.any():
        xy[rows] = system.from_plane(system.from_geodetic(lon_lat_rad[rows]))
    return height_m


def _refuse_off_globe(sheet: Sheet, system: CoordinateSystem, xy: Floats) -> None:
    off_globe = (np.degrees(np.abs(xy) * system.unit_rad) > (360.001, 90.001)).any(axis=1)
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


def centre_of(lon_lat: Floats) -> tuple[float, float]:
    """The median, taken about one station so that it holds across the 180th meridian."""
    known = lon_lat[np.isfinite(lon_lat).all(axis=1)]
    if not len(known):
        return 0.0, 0.0
    east_of_first = (known[:, 0] - known[0, 0] + 180) % 360 - 180
    return float(known[0, 0] + np.median(east_of_first)), float(np.median(known[:, 1]))
