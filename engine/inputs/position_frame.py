"""POSITIONS that are in another CRS, reference frame or epoch than the job's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..geodesy.reference_frames import FrameChange, MissingEpochError
from ..geodesy.system import CoordinateSystem, horizontal_crs
from ..i18n import tr, translatable
from ..settings.project import split_epoch
from .heights import SAME_WITHIN_M, is_above_sea_level
from .placement import Placement, centre_of, read_placement
from .sheet import Sheet

GEOID_ACCURACY_M = 0.01  # of the best models


def read_in_job_frame(sheet: Sheet, system: CoordinateSystem | None) -> Placement:
    """`system` is that of the stations, or None if they have no coordinates."""
    settings = sheet.settings
    if settings.position_crs is None and settings.position_epoch is None:
        return read_placement(sheet, system)
    read = read_placement(sheet, None, _source_crs(sheet))
    source, placed = read.system, np.isfinite(read.plane_m).all(axis=1)
    target = system or CoordinateSystem(settings.crs or source.definition, project=settings.project)
    target.require_projection()
    if target.is_local:
        raise InputError(
            tr("The position is on the ellipsoid, but the stations have no CRS. Set CRS.")
        )
    height_m, is_ellipsoidal = _heights_m(sheet, read)
    sheet.refuse(
        is_ellipsoidal & ~placed & ~sheet.faulty,
        "",
        tr("An ellipsoidal height cannot be transformed without a position. Give one."),
    )
    if not placed.any():
        return replace(read, system=target)
    xyz_m = source.ellipsoid.to_geocentric(source.to_geodetic(read.plane_m), height_m)
    try:
        moved_m = FrameChange(source, target, xyz_m[placed], sheet.log).positions(xyz_m)
    except MissingEpochError as error:
        advice = tr("Set “Epoch of the positions” (POSITION_EPOCH).")
        raise InputError(f"{error} {advice}") from None
    lon_lat_rad, moved_height_m = target.ellipsoid.from_geocentric(moved_m)
    if system is None and target.is_geographic:
        centre = centre_of(target.angles(lon_lat_rad))
        target = CoordinateSystem(target.definition, centre=centre, project=settings.project)
    plane_m, rise_m = target.from_geodetic(lon_lat_rad), np.nan_to_num(moved_height_m - height_m)
    sheet.refuse(
        placed & np.isnan(plane_m).any(axis=1) & ~sheet.faulty,
        "",
        tr("The position cannot be converted to {crs}. Check the CRS.", crs=target.name),
    )
    _tell_of_kept_heights(sheet, read, np.where(is_ellipsoidal, 0.0, rise_m))
    _tell_of_geoid_frame(sheet, np.where(is_ellipsoidal, rise_m, 0.0))
    for field in ("ell_height", "geoid_n"):  # both count from the ellipsoid
        if field in sheet:
            sheet.supply(field, sheet.numbers(field) + rise_m)
    return replace(
        read,
        system=target,
        plane_m=plane_m,
        z_m=read.z_m + rise_m * read.vertical.is_ellipsoidal * (read.z_m != 0),
        ellipsoidal_m=read.ellipsoidal_m + rise_m,
    )


def _source_crs(sheet: Sheet) -> str:
    chosen, epoch = split_epoch(sheet.settings.position_crs)
    own, own_epoch = split_epoch(sheet.table.crs)
    if (
        chosen
        and own
        and not horizontal_crs(chosen).equals(horizontal_crs(own), ignore_axis_order=True)
    ):
        raise InputError(
            tr(
                "{layer} has a CRS of its own, {crs}. Clear “CRS of the positions” (POSITION_CRS), "
                "or correct the layer's CRS.",
                layer=sheet.table.name,
                crs=CoordinateSystem(own).name,
            )
        )
    definition, epoch = own or chosen, sheet.settings.position_epoch or epoch or own_epoch
    if CoordinateSystem(definition).is_local:
        raise InputError(
            tr(
                "Set “CRS of the positions” (POSITION_CRS) to a CRS that is tied to the Earth, or "
                "clear it and “Epoch of the positions” (POSITION_EPOCH)."
            )
        )
    return f"{definition}@{epoch}" if epoch else str(definition)


def _heights_m(sheet: Sheet, read: Placement) -> tuple[Floats, Bools]:
    """Each row's ellipsoidal height, or else what is nearest to it; and which it is."""
    z_m = np.where(read.z_m == 0, np.nan, read.z_m)  # formats with Z store an unknown one as 0
    height_m = np.where(
        np.isnan(read.ellipsoidal_m), sheet.numbers("ell_height"), read.ellipsoidal_m
    )
    height_m = np.where(np.isnan(height_m) & read.vertical.is_ellipsoidal, z_m, height_m)
    other_m = np.where(sheet.filled("height"), sheet.numbers("height"), z_m)
    rough_m = np.nan_to_num(other_m) + np.nan_to_num(sheet.numbers("geoid_n"))
    return np.where(np.isnan(height_m), rough_m, height_m), np.isfinite(height_m)


def _tell_of_kept_heights(sheet: Sheet, read: Placement, rise_m: Floats) -> None:
    """A plain height may be of either kind, and only an ellipsoidal one changes with the frame."""
    if sheet.settings.geoid is not None or is_above_sea_level(sheet, read):
        return
    has_height = sheet.filled("height") | (np.nan_to_num(read.z_m) != 0)
    sheet.assume(
        "position_frame_heights",
        has_height & ~sheet.filled("geoid_n") & (np.abs(rise_m) > SAME_WITHIN_M),
        translatable(
            "{layer}: the heights in rows {rows} are taken to be above sea level, so the change "
            "of frame leaves them as they are."
        ),
        translatable("If they are ellipsoidal, name their field ell_height."),
        is_deferred=True,
    )


def _tell_of_geoid_frame(sheet: Sheet, rise_m: Floats) -> None:
    """A raster does not say from which frame's ellipsoid it counts."""
    sheet.assume(
        "position_frame_geoid",
        ~sheet.filled("geoid_n") & (sheet.settings.geoid is not None),
        translatable(
            "{layer}: the change of frame alters the ellipsoidal heights in rows {rows} by up to "
            "{rise:.2f} m. The geoid model is taken to belong to the job's frame."
        ),
        translatable("If it belongs to the frame of the positions, give its values as geoid_n."),
        np.abs(rise_m),
        GEOID_ACCURACY_M,
        is_deferred=True,
        rise=np.abs(rise_m).max(),
    )
