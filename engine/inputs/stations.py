"""The STATIONS layer."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts
from ..geodesy.system import CoordinateSystem
from ..i18n import tr, translatable
from ..network import Role, Stations
from ..network.stations import is_control
from ..settings import Datum
from .axis_order import supply_xy_precision
from .heights import geoid_heights, read_heights
from .placement import Placement, read_placement
from .point_list import supply_roles
from .sheet import Sheet

SD_FIELDS = ("sd_east", "sd_north", "sd_height")
SAME_WITHIN_M = 1e-6


def read_stations(
    sheet: Sheet, system: CoordinateSystem | None, is_plan: bool, others: Collection[str]
) -> tuple[Stations, CoordinateSystem]:
    """The listed stations, and the system that they are in: `system`, if one is given.

    `others` are the names of the job's other layers.
    """
    names = _names(sheet, is_plan)
    sheet.stations = [names]
    supply_roles(sheet, is_adjusted=len(others) > 1)
    placement = read_placement(sheet, system)
    geoid_m = geoid_heights(sheet, placement)
    height_m, is_ellipsoidal = read_heights(sheet, placement, geoid_m, others)
    has_height = _planned_heights(sheet, height_m) if is_plan else np.isfinite(height_m)
    role, h_role = _roles(sheet, has_height, "BASELINES" in others or "LEVELS" in others)
    sheet.mention(
        is_control(role)
        & (sheet.choices("h_role") < 0)
        & ~has_height
        & (set(others) == {"STATIONS", "LEVELS"}),
        translatable(
            "{layer}: rows {rows} are control but have no height, so they are adjusted as new "
            "benchmarks."
        ),
    )
    supply_xy_precision(sheet, placement.height_is_z)
    sd_m, cov_en_m2 = _precision(sheet, np.column_stack([role, role, h_role]))
    stations = Stations.named(
        names,
        role=role,
        h_role=h_role,
        plane_m=placement.plane_m,
        height_m=height_m,
        height_is_ellipsoidal=is_ellipsoidal,
        sd_m=sd_m[:, [1, 0, 2]] if placement.system.is_mirrored else sd_m,
        cov_en_m2=cov_en_m2,
        geoid_m=geoid_m,
        deflection_rad=np.column_stack([sheet.numbers("defl_east"), sheet.numbers("defl_north")]),
        row=np.asarray(sheet.table.row_numbers),
        held_axis=_held_axes(sheet, placement),
    )
    named = names != ""
    if "id" in sheet:
        has_data = np.isfinite(stations.given_m).any(axis=1) | (role != Role.NEW)
        sheet.refuse(has_data & ~named, "id", tr("The station has no name."))
    return stations.take(named & _first_listings(sheet, stations)), placement.system


def _names(sheet: Sheet, is_plan: bool) -> Texts:
    names = sheet.texts("id")
    if is_plan and sheet.table.points is not None:
        unnamed = names == ""
        names[unnamed] = [f"#{row}" for row in np.asarray(sheet.table.row_numbers)[unnamed]]
    elif "id" not in sheet:
        sheet.refuse_absent("id")
    return names


def _held_axes(sheet: Sheet, placement: Placement) -> Ints:
    axis = sheet.choices("held_axis")
    unplaced = (axis >= 0) & np.isnan(placement.plane_m[:, 0]) & ~sheet.faulty
    sheet.refuse(unplaced, "held_axis", tr("This needs a position. Give east and north."))
    return np.where(placement.system.is_mirrored & (axis >= 0), 1 - axis, axis)


def _planned_heights(sheet: Sheet, height_m: Floats) -> Bools:
    """A plan needs no heights. If nothing says which are control, the control in plan is."""
    counted = np.isfinite(height_m) | (sheet.choices("h_role") > Role.NEW)
    return counted if counted.any() else ~counted


def _roles(sheet: Sheet, has_height: Bools, needs_heights: bool) -> tuple[Ints, Ints]:
    role, h_role = np.maximum(sheet.choices("role"), Role.NEW), sheet.choices("h_role")
    lacking = is_control(h_role) & ~has_height & ~sheet.faulty
    if needs_heights:
        problem = tr("This role needs a height. Give one, or leave the role empty.")
        sheet.refuse(lacking, "h_role", problem)
    else:
        message = translatable("{layer}: rows {rows} have no height, so their h_role is ignored.")
        sheet.mention(lacking, message)
    h_role = np.where((h_role < 0) | lacking, np.where(has_height, role, Role.NEW), h_role)
    return role.astype(np.int8), h_role.astype(np.int8)


def _precision(sheet: Sheet, roles: Ints) -> tuple[Floats, Floats]:
    sd_m = np.column_stack([sheet.numbers(field) for field in SD_FIELDS])
    weighted = roles == Role.WEIGHTED
    for axis, field in enumerate(SD_FIELDS):
        sheet.refuse(sd_m[:, axis] < 0, field, tr("A standard deviation cannot be negative."))
        sheet.refuse(
            (sd_m[:, axis] == 0) & weighted[:, axis],
            field,
            tr("Weighted control needs a standard deviation above zero. Or make it fixed."),
        )
    if sheet.settings.datum == Datum.WEIGHTED:  # the 0 of an earlier result's fixed control
        weighted |= roles == Role.FIXED
        sd_m[weighted & (sd_m == 0)] = np.nan
    cov_en_m2, product_m2 = sheet.numbers("cov_en"), sd_m[:, 0] * sd_m[:, 1]
    sheet.refuse(
        weighted[:, 0] & (product_m2 > 0) & (np.abs(cov_en_m2) >= product_m2),
        "cov_en",
        tr("The covariance is not positive definite: it must be less than sd_east × sd_north."),
    )
    return sd_m, cov_en_m2


def _first_listings(sheet: Sheet, stations: Stations) -> Bools:
    """Which rows list a station for the first time. A later one must say the same."""
    names, rows = stations.name.tolist(), np.arange(len(stations))
    first_row = dict(zip(names[::-1], range(len(names) - 1, -1, -1)))
    if len(first_row) == len(names):
        return np.ones(len(names), bool)
    first = np.array([first_row[name] for name in names])
    data = np.column_stack([stations.given_m, stations.roles, stations.sd_m, stations.geoid_m])
    same = np.isclose(data, data[first], rtol=0, atol=SAME_WITHIN_M, equal_nan=True).all(axis=1)
    again = (first != rows) & (stations.name != "")
    sheet.refuse(
        again & ~same & ~sheet.faulty & ~sheet.faulty[first],
        "id",
        lambda row: tr(
            "The station is also in row {row}, with another position, role or precision. Remove "
            "or rename one of the two.",
            row=stations.row[first[row]],
        ),
    )
    sheet.mention(
        again & same,
        translatable("{layer}: rows {rows} repeat an earlier station exactly."),
        is_warning=False,
    )
    return ~again
