"""Columns named X and Y, of which either may be the easting."""

from __future__ import annotations

import numpy as np

from ..i18n import tr, translatable
from ..network import Kind, Network
from ..network.stations import is_control
from ..settings import XyOrder
from ..settings.assumptions import Assumption
from .matching import MAPPED
from .sheet import Sheet

OFF_LINE_M = 1.0  # control this far from one straight line tells a figure from its mirror image


def report_axis_order(sheet: Sheet, network: Network) -> None:
    """Says that X was taken as east, unless the CRS, the user or the observations settle it."""
    if "x" not in sheet or sheet.settings.xy_order != XyOrder.X_EAST:
        return
    system, stations = network.system, network.stations
    from_xy = sheet.filled("x") & ~sheet.filled("east")
    if sheet.table.points is not None:  # unless the points were made from these very columns
        from_xy &= ~(np.abs(sheet.table.points[:, 0] - sheet.numbers("x")) > 1)
    xy = np.column_stack([sheet.numbers("x"), sheet.numbers("y")])[from_xy]
    if not len(xy) or system.is_geographic or sheet.matches["x"].rank == MAPPED:
        return
    as_read_m, swapped_m = system.to_plane(xy), system.to_plane(xy[:, ::-1])
    if not np.isclose(stations.plane_m, as_read_m[0], rtol=0, atol=1).all(axis=1).any():
        return  # they were geocentric, or in the CRS of another layer
    if system.crs is None or system.is_local:
        is_open = bool(network.observations.are(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH).any())
    else:
        is_open = system.crs.axis_info[0].direction in ("north", "south")
        is_open = is_open and bool(system.covers(swapped_m).all())
    is_levelling = len(network.observations) and network.observations.are(Kind.DH).all()
    if not is_open or is_levelling or _would_misfit_if_swapped(network):
        return
    x, y = sheet.heading("x"), sheet.heading("y")
    Assumption(
        "xy_order",
        tr(
            "{layer}: {x} was read as east and {y} as north. If it is the other way round, the "
            "network is mirrored and in the wrong place.",
            layer=sheet.table.name,
            x=x,
            y=y,
        ),
        tr(
            "If X is north, as in Korean and German practice, set “Columns named X and Y” "
            "(XY_ORDER)."
        ),
        float(np.linalg.norm(swapped_m - as_read_m, axis=1).max()) or np.nan,
        layer=sheet.table.name,
    ).report(sheet.settings, sheet.log)


def supply_xy_precision(sheet: Sheet, is_geocentric: bool) -> None:
    """The standard deviations of x and y go the way of the coordinates."""
    fields = ("sd_east", "sd_north")[:: -1 if sheet.settings.xy_order == XyOrder.X_NORTH else 1]
    for own, field in zip(("sd_x", "sd_y"), fields):
        if "x" in sheet and not is_geocentric and own in sheet and field not in sheet:
            sheet.supply(field, sheet.numbers(own))
        elif own in sheet:
            sheet.assume(
                own,
                sheet.filled(own),
                translatable(
                    "{layer}: the field “{heading}” is not used, because its name does not say "
                    "what it holds. Rename it, or name it in FIELD_MAP."
                ),
                heading=sheet.heading(own),
            )


def _would_misfit_if_swapped(network: Network) -> bool:
    """Whether angles or baselines tie together enough control to show a mirror image."""
    stations, observed = network.stations, network.observations
    ties = observed.take(observed.in_use & observed.are(Kind.DIRECTION, Kind.ANGLE, Kind.DX))
    is_tied = np.isin(np.arange(len(stations)), [ties.origin, ties.target, ties.back])
    plane_m = stations.plane_m[is_tied & is_control(stations.role)]
    plane_m = plane_m[np.isfinite(plane_m[:, 0])]
    if ties.are(Kind.DX).any() and len(plane_m) > 1:
        return True
    if len(plane_m) < 3:
        return False
    # Two control stations are spent on placing and turning the figure; a third must be spare.
    seen = observed.take(observed.in_use & ~observed.are(Kind.ZENITH, Kind.DH))
    unknowns = 2 * (is_tied.sum() - len(plane_m)) + len(set(seen.set_index.tolist()) - {-1})
    breadth_m = np.linalg.svd(plane_m - plane_m.mean(axis=0), compute_uv=False)[1]
    return bool(len(seen) > unknowns and breadth_m > OFF_LINE_M)
