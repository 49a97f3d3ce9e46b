"""DynAdjust's reference frames as CRSs."""

from __future__ import annotations

import re
from functools import cache, lru_cache

import numpy as np
import pyproj
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from ....arrays import Floats
from .records import Frame

DEFAULT_FRAME = "GDA2020"
# The EPSG code of a frame's southern UTM zones, less the zone's number, and the zones it has.
SOUTHERN_GRIDS = {
    "GDA2020": (7800, range(46, 60)),
    "GDA94": (28300, range(48, 59)),
    "AGD84": (20300, range(49, 57)),
    "AGD66": (20200, range(49, 59)),
}
WIDEST_FOR_UTM_DEG = 12.0


@cache
def geographic_crs(frame_name: str) -> pyproj.CRS | None:
    entries = query_crs_info("EPSG", [PJType.GEOGRAPHIC_2D_CRS])
    codes = (entry.code for entry in entries if _key(entry.name) == _key(frame_name))
    return next((pyproj.CRS.from_epsg(code) for code in codes), None)


@lru_cache(maxsize=4096)
def is_same_frame(own: Frame, other: Frame) -> bool:
    """What is not stated is taken to agree. Epochs matter only in a global frame."""
    if not (own.name and other.name):
        return True
    is_global = _key(own.name).startswith(("ITRF", "WGS"))
    dates = {tuple(re.findall("[1-9][0-9]*", frame.epoch)) for frame in (own, other)} - {()}
    return _key(own.name) == _key(other.name) and not (is_global and len(dates) > 1)


def utm_crs(geographic: pyproj.CRS, zone: int) -> pyproj.CRS:
    """`zone` is negative in the south."""
    base, zones = SOUTHERN_GRIDS.get(geographic.name, (0, range(0)))
    if -zone in zones:
        return pyproj.CRS.from_epsg(base - zone)
    hemisphere = "S" if zone < 0 else "N"
    name = f"{geographic.name} / UTM zone {abs(zone)}{hemisphere}"
    conversion = UTMConversion(abs(zone), hemisphere)
    return pyproj.CRS(ProjectedCRS(conversion, name, geodetic_crs=geographic))


def map_crs(geographic: pyproj.CRS, lon_lat_deg: Floats, zones: set[int]) -> pyproj.CRS:
    """The file's own UTM zone, or that of the network's middle; too wide a network has none."""
    if len(zones) == 1:
        return utm_crs(geographic, min(zones))
    if not len(lon_lat_deg) or np.ptp(lon_lat_deg[:, 0]) > WIDEST_FOR_UTM_DEG:
        return geographic
    lon_deg, lat_deg = np.median(lon_lat_deg, axis=0)
    zone = int((lon_deg + 180) // 6) % 60 + 1
    return utm_crs(geographic, -zone if lat_deg < 0 else zone)


def _key(frame_name: str) -> str:
    """DynAdjust's ITRF1997 and "WGS84 (ensemble)" are EPSG's ITRF97 and "WGS 84"."""
    return re.sub(r"[\s()]|ENSEMBLE|(?<=ITRF)19(?=[0-9]{2})", "", frame_name.upper())
