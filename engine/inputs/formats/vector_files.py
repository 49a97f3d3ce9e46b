"""What the readers of GNSS vectors and positions share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...arrays import Floats
from ...errors import listed
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.system import CoordinateSystem
from ...i18n import tr
from .clusters import symmetric
from .source import Fault, number
from .survey import Row, Survey, line_name

GRS80 = Ellipsoid(6_378_137.0, 6_356_752.314140)  # WGS 84 is within 0.1 mm of it
EARTH_RADII_M = (6.33e6, 6.40e6)


def numbers(texts: Sequence[str], count: int, field: str) -> Floats:
    if len(texts) != count:
        raise Fault(
            tr(
                "{field} needs {needed} numbers, but has {found}.",
                field=field,
                needed=count,
                found=len(texts),
            )
        )
    return np.array([number(text, field) for text in texts])


def on_earth(xyz_m: Floats, name: str) -> Floats:
    if not EARTH_RADII_M[0] < np.linalg.norm(xyz_m) < EARTH_RADII_M[1]:
        raise Fault(tr("The geocentric coordinates of {name} are not on the Earth.", name=name))
    return xyz_m


def geocentric_m(lat_deg: float, lon_deg: float, height_m: float, name: str) -> Floats:
    if abs(lat_deg) > 90 or abs(lon_deg) > 360:
        raise Fault(tr("The latitude or longitude of {name} is out of range.", name=name))
    xyz_m = GRS80.to_geocentric(np.radians([[lon_deg, lat_deg]]), np.array([height_m]))
    return on_earth(xyz_m[0], name)


def place_stations(survey: Survey, positions_m: Mapping[str, Floats]) -> None:
    """From geocentric coordinates, which stay as they are if there is no CRS to put them in."""
    system, xyz_m = CoordinateSystem(survey.crs), np.reshape(list(positions_m.values()), (-1, 3))
    fields, values = ("ecef_x", "ecef_y", "ecef_z"), xyz_m
    if len(xyz_m) and not system.is_local:
        lon_lat_rad, height_m = system.ellipsoid.from_geocentric(xyz_m)
        xy = map_positions(system, lon_lat_rad)
        if np.isfinite(xy).all():
            fields, values = ("east", "north", "ell_height"), np.column_stack([xy, height_m])
    for name, cells in zip(positions_m, values.tolist()):
        survey.station(name).update(zip(fields, cells))


def map_positions(system: CoordinateSystem, lon_lat_rad: Floats) -> Floats:
    """In the CRS, on whose datum the positions are taken to be; NaN where it does not reach."""
    if system.is_geographic:  # its working plane must lie near the stations
        system = CoordinateSystem(system.crs, centre=tuple(np.degrees(lon_lat_rad[0])))
    return system.from_plane(system.from_geodetic(lon_lat_rad))


def tell_of_marks(survey: Survey) -> None:
    survey.log.note(tr("The baselines run from mark to mark, so no antenna height was applied."))


def tell_of_frames(survey: Survey, frames: Iterable[str]) -> None:
    names = list(dict.fromkeys(filter(None, frames)))
    if len(names) > 1:
        survey.log.warn(
            tr(
                "The baselines are in different reference frames ({frames}), and were not "
                "transformed.",
                frames=listed(names),
            )
        )
    elif names:
        survey.log.note(
            tr("The baselines are in the frame {frame}, and were not transformed.", frame=names[0])
        )


def add_without_covariance(survey: Survey, row: Row, vector_m: Floats) -> None:
    survey.add_baseline(row, vector_m)
    survey.tally(
        tr("Baselines without a covariance will be weighted by the instrument parameters."),
        line_name(row),
    )


def from_correlations(sd_m: Floats, correlations: Floats) -> Floats:
    """The covariance of a vector. The correlations are xy, xz and yz."""
    if sd_m.min() <= 0:
        raise Fault(tr("A standard deviation must be greater than zero."))
    xy, xz, yz = correlations
    return symmetric(1, xy, xz, 1, yz, 1) * np.outer(sd_m, sd_m)
