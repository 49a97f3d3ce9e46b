"""Coordinates that were typed into a point's fields, against where the point lies."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, wrap_pi
from ..errors import NAMES_SHOWN
from ..geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ..geodesy.system import CoordinateSystem
from ..i18n import tr, translatable
from ..network.stations import is_control
from ..settings import XyOrder
from ..settings.assumptions import MIN_EFFECT_M, Assumption
from .sheet import Sheet

METRES_PER_DEGREE = 111_000
ROUNDING_M = 0.01  # typed to the centimetre, a coordinate may honestly be this far off
LAST_PLACES_DEG = [*10.0 ** -np.arange(4, 9), *10.0 ** -np.arange(5) / 3600]
EXACT_DEG = 0.001  # no list is rounded to 100 m, so a value as round as this is meant


def compare_with_geometry(
    sheet: Sheet, system: CoordinateSystem, typed: Floats, geometries: list[Floats]
) -> None:
    """The fields may be in the CRS of any of `geometries`."""
    if "east" not in sheet and sheet.settings.xy_order == XyOrder.X_EAST:
        geometries = [*geometries, geometries[-1][:, ::-1]]  # points rightly made with x as north
    unit_m = np.full(
        typed.shape, METRES_PER_DEGREE if system.is_geographic else system.unit_m, float
    )
    if system.is_geographic:
        unit_m[:, 0] *= np.cos(np.radians(geometries[0][:, 1]))
    apart_m = np.min([np.linalg.norm((xy - typed) * unit_m, axis=1) for xy in geometries], axis=0)
    _report(sheet, apart_m)


def compare_geodetic(sheet: Sheet, typed_rad: Floats, geometries_rad: list[Floats]) -> None:
    """Longitudes and latitudes, which may be on the datum of any of the geometries."""
    apart_m = np.full(len(sheet), np.nan)
    unit_m = np.column_stack([np.cos(typed_rad[:, 1]), np.ones(len(sheet))]) * MEAN_EARTH_RADIUS_M
    rounding_rad = np.radians(_last_place_deg(np.degrees(typed_rad)))[:, None] / 2
    for lon_lat_rad in geometries_rad:
        apart_rad = np.abs(wrap_pi(lon_lat_rad - typed_rad))
        is_rounded = ((apart_rad - rounding_rad) * unit_m <= MIN_EFFECT_M / 2).all(axis=1)
        apart_m = np.fmin(apart_m, np.linalg.norm(apart_rad * unit_m, axis=1) * ~is_rounded)
    _report(sheet, apart_m)


def _last_place_deg(lon_lat_deg: Floats) -> Floats:
    """Lists often give these for information, to fewer digits than the point is known to."""

    def are_multiples(step_deg: float) -> Bools:
        steps = lon_lat_deg / step_deg
        return np.asarray((np.abs(steps - np.round(steps)) * step_deg < 1e-12).all(axis=1))

    place_deg = np.max([step * are_multiples(step) for step in LAST_PLACES_DEG], axis=0)
    return np.where(are_multiples(EXACT_DEG), 0.0, place_deg)


def _report(sheet: Sheet, apart_m: Floats) -> None:
    differs = apart_m > MIN_EFFECT_M
    is_held = is_control(sheet.choices("role")) | ("role" not in sheet)
    sheet.mention(
        differs & ~is_held,
        translatable(
            "{layer}: the coordinate fields differ from the geometry in rows {rows}. The geometry "
            "is used."
        ),
        is_warning=False,
    )
    rows = np.flatnonzero(differs & is_held)
    for row in rows[np.argsort(-apart_m[rows], kind="stable")][:NAMES_SHOWN]:
        name, number = sheet.stations[0][row], int(sheet.table.row_numbers[row])
        Assumption(
            "geometry",
            tr(
                "{layer}, row {row}: the point {name} is not at the coordinates in its "
                "fields. The point is used.",
                layer=sheet.table.name,
                row=number,
                name=name,
            ),
            tr("Move the point to those coordinates, or correct or empty the fields."),
            float(apart_m[row]),
            is_failure=bool(apart_m[row] > ROUNDING_M and "role" in sheet),
            station=name,
            layer=sheet.table.name,
            source_row=number,
        ).report(sheet.settings, sheet.log)
