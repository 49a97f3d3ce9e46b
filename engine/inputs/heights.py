"""The heights of the stations, each of its own kind, and the geoid heights that relate them."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Bools, Floats
from ..errors import listed
from ..findings import assumed
from ..geodesy.geoid import is_impossible
from ..i18n import tr, translatable
from ..network.stations import is_control
from ..tables.headings import key_of, split_unit
from .placement import Placement
from .sheet import Sheet

SAME_WITHIN_M = 0.001
ABOVE_SEA_LEVEL = "orthometric_height elevation elev reduced_level rl 표고 정표고 지반고"


def geoid_heights(sheet: Sheet, placement: Placement) -> Floats:
    geoid_m, geoid = sheet.numbers("geoid_n").copy(), sheet.settings.geoid
    sheet.refuse(
        is_impossible(geoid_m),
        "geoid_n",
        tr("No geoid height on Earth is below -107 m or above 86 m. Leave an unknown one empty."),
    )
    wanted = np.isnan(geoid_m) & np.isfinite(placement.plane_m).all(axis=1)
    if geoid is None or not wanted.any():
        return geoid_m
    placement.system.require_projection()
    if placement.system.is_local:
        sheet.faults.add(tr("The geoid {name} needs a CRS. Set CRS.", name=geoid.name))
        return geoid_m
    geoid_m[wanted] = geoid.heights_m(placement.system, placement.plane_m[wanted], sheet.log)
    uncovered = wanted & np.isnan(geoid_m)
    if uncovered.any():
        sheet.log.warn(
            tr(
                "The geoid {name} has no value at these stations: {names}.",
                name=geoid.name,
                names=listed(sheet.stations[0][uncovered]),
            )
        )
    return geoid_m


def read_heights(
    sheet: Sheet, placement: Placement, geoid_m: Floats, layers: Collection[str]
) -> tuple[Floats, Bools]:
    """Each row's height, and whether it is ellipsoidal. `layers` are those of the job.

    A row takes the height field; else an ellipsoidal height; else the geometry's Z. Where no
    geoid relates the two kinds, baselines want the ellipsoidal one, and the rest one kind.
    """
    height_m = np.where(placement.height_is_z, np.nan, sheet.numbers("height"))
    _check_unit(sheet, placement, height_m)
    geocentric = np.isfinite(placement.ellipsoidal_m)
    ellipsoidal_m = np.where(geocentric, placement.ellipsoidal_m, sheet.numbers("ell_height"))
    z_m = _geometry_heights(sheet, placement, np.isnan(height_m) & np.isnan(ellipsoidal_m))
    if placement.vertical.is_ellipsoidal:
        ellipsoidal_m = np.where(np.isnan(z_m), ellipsoidal_m, z_m)
    else:
        height_m = np.where(np.isnan(z_m), height_m, z_m)

    unplaced = np.isnan(placement.plane_m[:, 0])  # a raster is read for these once they are placed
    unrelated = np.isnan(geoid_m) & ~(unplaced & (sheet.settings.geoid is not None))
    held = _held(sheet, np.isfinite(height_m) | np.isfinite(ellipsoidal_m))
    if "BASELINES" in layers:
        differs = unrelated & (np.abs(ellipsoidal_m - height_m) > SAME_WITHIN_M)
        all_have_both = np.isfinite(ellipsoidal_m[held]).all()
        overruled = differs & (geocentric | all_have_both)
        _tell_of_overruled(sheet, overruled & geocentric, overruled & ~geocentric & held)
        height_m[overruled] = np.nan
        is_orthometric = (differs & ~overruled).any() or is_above_sea_level(sheet, placement)
        mistaken = held & unrelated & np.isfinite(height_m)
        if is_orthometric and mistaken.any() and not placement.system.is_local:
            _tell_of_missing_geoid(sheet, mistaken)
    elif len(layers) > 1 and np.isfinite(height_m[held]).any():
        left_out = unrelated & ~geocentric & np.isnan(height_m) & np.isfinite(ellipsoidal_m)
        _tell_of_left_out(sheet, left_out & held)
        ellipsoidal_m[left_out] = np.nan
    is_ellipsoidal = np.isnan(height_m) & np.isfinite(ellipsoidal_m)
    return np.where(is_ellipsoidal, ellipsoidal_m, height_m), is_ellipsoidal


def _geometry_heights(sheet: Sheet, placement: Placement, wanted: Bools) -> Floats:
    from_z = wanted & np.isfinite(placement.z_m)
    if "height" in sheet:  # formats with Z store an unknown one as 0
        from_z &= placement.z_m != 0
    elif from_z.any() and not placement.z_m[from_z].any():
        sheet.log.warn(
            tr(
                "{layer} has no height field and the Z of every point is 0, so every height is "
                "taken as 0.",
                layer=sheet.table.name,
            )
        )
    return np.where(from_z, placement.z_m, np.nan)


def _held(sheet: Sheet, has_height: Bools) -> Bools:
    """The rows whose heights count: those of the control, or all if there is none."""
    h_role = sheet.choices("h_role")
    held = has_height & is_control(np.where(h_role < 0, sheet.choices("role"), h_role))
    return held if held.any() else has_height


def is_above_sea_level(sheet: Sheet, placement: Placement) -> bool:
    heading = key_of(split_unit(sheet.heading("height"))[0])
    return bool(placement.vertical.datum) or heading in map(key_of, ABOVE_SEA_LEVEL.split())


def _check_unit(sheet: Sheet, placement: Placement, height_m: Floats) -> None:
    own_m, read_m = placement.vertical.unit_m, sheet.settings.length_unit.metres
    if own_m is None or np.isnan(height_m).all() or sheet.matches["height"].unit:
        return
    if abs(abs(own_m) / read_m - 1) > 1e-3:
        size_m = float(np.nanmax(np.abs(height_m))) * abs(abs(own_m) / read_m - 1)
        text = tr(
            "{layer}: the field “{heading}” is read in the length unit, but the CRS has its "
            "heights in another. If it is in the CRS's unit, heights are up to {size:.1f} m out.",
            layer=sheet.table.name,
            heading=sheet.heading("height"),
            size=size_m,
        )
        action = tr("Set “Length unit” (LENGTH_UNIT), or state the unit in the heading.")
        sheet.log.report(assumed("kind_of_height", text, action, size_m, sheet.table.name))


def _tell_of_overruled(sheet: Sheet, by_geocentric: Bools, by_field: Bools) -> None:
    sheet.mention(
        by_geocentric,
        translatable(
            "{layer}: the height differs from that of the geocentric coordinates in rows {rows}. "
            "With no geoid to relate the two, the geocentric coordinates are used."
        ),
    )
    if by_field.any():
        text = tr(
            "{layer}: {stations} have both a height and an ellipsoidal height. With no geoid to "
            "relate the two, the ellipsoidal one is used, and every adjusted height is "
            "ellipsoidal.",
            layer=sheet.table.name,
            stations=listed(sheet.stations[0][by_field], 8),
        )
        sheet.log.report(
            assumed("kind_of_height", text, _how_to_give_geoid(), layer=sheet.table.name)
        )


def _tell_of_missing_geoid(sheet: Sheet, rows: Bools) -> None:
    text = tr(
        "{layer}: the heights of {stations} are above sea level, but with no geoid they are taken "
        "as ellipsoidal. Adjusted heights may be out by centimetres in each kilometre, and "
        "positions by 5 ppm for each 30 m of geoid height.",
        layer=sheet.table.name,
        stations=listed(sheet.stations[0][rows], 8),
    )
    sheet.log.report(assumed("kind_of_height", text, _how_to_give_geoid(), layer=sheet.table.name))


def _tell_of_left_out(sheet: Sheet, rows: Bools) -> None:
    if rows.any():
        text = tr(
            "{layer}: {stations} have only an ellipsoidal height, which no geoid relates to the "
            "other heights, so it is left out.",
            layer=sheet.table.name,
            stations=listed(sheet.stations[0][rows], 8),
        )
        sheet.log.report(
            assumed("kind_of_height", text, _how_to_give_geoid(), layer=sheet.table.name)
        )


def _how_to_give_geoid() -> str:
    return tr("Set “Geoid model” (GEOID), or give geoid_n.")
