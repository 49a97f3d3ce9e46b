"""The coordinate columns of STATIONS and POSITIONS: grid, geographic and geocentric."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..settings import AngleUnit, XyOrder
from .sheet import Sheet

ECEF = ("ecef_x", "ecef_y", "ecef_z")
EARTH_RADII_M = (6.30e6, 6.45e6)
STATED_UNITS_M = {"m": 1.0, "ft": 0.3048, "ftUS": 0.3048}


def _off_earth(xyz_m: Floats) -> Bools:
    radius_m = np.linalg.norm(xyz_m, axis=1)
    return (radius_m < EARTH_RADII_M[0]) | (radius_m > EARTH_RADII_M[1])


def are_on_earth(xyz_m: Floats) -> bool:
    return bool(np.isfinite(xyz_m).all(axis=1).any() and not _off_earth(xyz_m).any())


def _columns(sheet: Sheet, *fields: str) -> Floats:
    sheet.refuse_partial(*fields)
    values = np.column_stack([sheet.numbers(field) for field in fields])
    values[np.isnan(values).any(axis=1)] = np.nan
    return values


def geocentric_columns(sheet: Sheet) -> Floats:
    xyz_m = _columns(sheet, *ECEF)
    in_length_unit_m = xyz_m * sheet.settings.length_unit.metres
    if are_on_earth(in_length_unit_m):  # their size leaves no doubt of their unit
        return in_length_unit_m
    off_earth = _off_earth(xyz_m)
    problem = tr("These geocentric coordinates are not on the Earth's surface.")
    sheet.refuse(off_earth, "ecef_x", problem)
    xyz_m[off_earth] = np.nan
    return xyz_m


def grid_columns(sheet: Sheet, with_xy: bool) -> Floats:
    grid = _columns(sheet, "east", "north")
    if not with_xy:
        return grid
    xy = _columns(sheet, "x", "y")
    from_xy = np.isnan(grid[:, 0]) & np.isfinite(xy[:, 0])
    x_is_north = sheet.settings.xy_order == XyOrder.X_NORTH
    grid[from_xy] = xy[from_xy, ::-1] if x_is_north else xy[from_xy]
    points = sheet.table.points
    if (from_xy if points is None else from_xy & np.isnan(points[:, 0])).any():
        sheet.log.note(
            tr(
                "{layer}: {east} was read as east and {north} as north. XY_ORDER changes this.",
                layer=sheet.table.name,
                east=sheet.heading("y" if x_is_north else "x"),
                north=sheet.heading("x" if x_is_north else "y"),
            )
        )
    return grid


def check_stated_unit(sheet: Sheet, system: CoordinateSystem) -> None:
    for field in ("east", "north", "x", "y"):
        stated_m = STATED_UNITS_M.get(sheet.matches[field].unit if field in sheet else "")
        if stated_m and not system.is_geographic and abs(stated_m / system.unit_m - 1) > 1e-3:
            sheet.log.warn(
                tr(
                    "{layer}: the heading “{heading}” states a unit, but the coordinates are read "
                    "in that of {crs}, which is another. Check CRS and LENGTH_UNIT.",
                    layer=sheet.table.name,
                    heading=sheet.heading(field),
                    crs=system.name,
                )
            )
            return


def geographic_columns(sheet: Sheet, wanted: Bools) -> Floats:
    if not wanted.any():
        return np.full((len(sheet), 2), np.nan)
    lon_lat_deg = _columns(sheet, "lon", "lat")
    lon_lat_deg[~wanted] = np.nan
    beyond = np.abs(lon_lat_deg) > (360, 90)
    sheet.refuse(beyond[:, 0], "lon", tr("A longitude must lie between -360° and 360°."))
    sheet.refuse(
        beyond[:, 1],
        "lat",
        tr("A latitude must lie between -90° and 90°. Longitude and latitude may be swapped."),
    )
    lon_lat_deg[beyond.any(axis=1)] = np.nan
    if sheet.settings.angle_unit != AngleUnit.DEGREES and np.isfinite(lon_lat_deg).any():
        sheet.log.warn(
            tr(
                "{layer}: lon and lat were read as degrees, decimal or D-M-S. ANGLE_UNIT does not "
                "apply to them.",
                layer=sheet.table.name,
            )
        )
    return lon_lat_deg
