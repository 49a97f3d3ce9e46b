"""The user's CRS, and the working plane that the engine computes in.

The working plane is in metres, with north a quarter turn anticlockwise from east, whatever the
unit and axis order of the CRS. "x, y" always means the order in which QGIS holds coordinates.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pyproj
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import StereographicConversion
from pyproj.crs.coordinate_system import Ellipsoidal2DCS
from pyproj.exceptions import CRSError

from ..arrays import Floats
from ..errors import InputError
from ..i18n import tr
from .ellipsoid import Ellipsoid

UNKNOWN_GRS80 = "+proj=longlat +ellps=GRS80 +no_defs +type=crs"


def horizontal_crs(definition: Any) -> pyproj.CRS:
    """The two-dimensional part of a CRS; for a geocentric one, longitude and latitude."""
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except CRSError as error:
        raise InputError(tr("The CRS {crs} is not known to PROJ.", crs=definition)) from error
    while crs.is_compound or crs.is_bound:
        crs = crs.sub_crs_list[0] if crs.sub_crs_list else crs.source_crs
    if crs.is_geocentric:
        # Not by GeographicCRS(datum=...), which fails on an ensemble such as WGS 84.
        kept = ("name", "datum", "datum_ensemble")
        parts = {key: value for key, value in crs.to_json_dict().items() if key in kept}
        axes = Ellipsoidal2DCS().to_json_dict()
        return pyproj.CRS.from_json_dict(
            {**parts, "type": "GeographicCRS", "coordinate_system": axes}
        )
    if crs.is_vertical:
        raise InputError(tr("The CRS {crs} has heights only. Choose a map CRS.", crs=crs.name))
    if len(crs.axis_info) == 3 and not crs.is_engineering:
        definition = crs.to_json_dict()
        definition["coordinate_system"]["axis"] = definition["coordinate_system"]["axis"][:2]
        definition.pop("id", None)
        return pyproj.CRS.from_json_dict(definition)
    return crs


class CoordinateSystem:
    """Converts between the CRS, the working plane and geodetic coordinates.

    With no CRS, or an engineering one, the plane is local and nothing is reduced. A geographic
    CRS works in a conformal projection about `centre`, its own x and y of the network's middle.
    """

    def __init__(
        self, crs: Any = None, local_unit_m: float = 1.0, centre: tuple[float, float] = (0.0, 0.0)
    ) -> None:
        self.crs: pyproj.CRS | None = None if crs is None else horizontal_crs(crs)
        self.is_local: bool = self.crs is None or self.crs.is_engineering
        self.is_geographic: bool = self.crs is not None and self.crs.is_geographic
        factor = self.crs.axis_info[0].unit_conversion_factor if self.crs else local_unit_m
        self.unit_m: float = 1.0 if self.is_geographic else factor
        self._centre_deg = np.degrees(np.multiply(centre, factor)) if self.is_geographic else None

    @property
    def name(self) -> str:
        if self.crs is None:
            return tr("local plane")
        identifier = self.crs.to_json_dict().get("id")
        code = f" ({identifier['authority']}:{identifier['code']})" if identifier else ""
        return f"{self.crs.name}{code}"

    @property
    def wkt(self) -> str | None:
        return None if self.crs is None else self.crs.to_wkt()

    @cached_property
    def ellipsoid(self) -> Ellipsoid:
        shape = self._geodetic.ellipsoid
        return Ellipsoid(shape.semi_major_metre, shape.semi_minor_metre)

    @cached_property
    def is_mirrored(self) -> bool:
        """Whether y lies clockwise from x, as with Krovak's southing and westing."""
        if self.crs is None or not self.crs.is_projected:
            return False
        directions = tuple(axis.direction for axis in self.crs.axis_info)
        return directions in {("south", "west"), ("west", "north"), ("east", "south")}

    def to_plane(self, xy: Floats) -> Floats:
        """(n, 2) coordinates of the CRS to the working plane."""
        if self.is_geographic:
            return self.from_geodetic(self.geodetic_rad(xy))
        return (xy[:, ::-1] if self.is_mirrored else xy) * self.unit_m

    def from_plane(self, plane_m: Floats) -> Floats:
        if self.is_geographic:
            return (self.to_geodetic(plane_m) - self._meridian_rad) / self._geodetic_unit_rad
        return (plane_m[:, ::-1] if self.is_mirrored else plane_m) / self.unit_m

    def geodetic_rad(self, angles: Floats) -> Floats:
        """(n, 2) in the datum's own angular unit, to longitude from Greenwich and latitude."""
        return angles * self._geodetic_unit_rad + self._meridian_rad

    def from_geodetic(self, lon_lat_rad: Floats) -> Floats:
        """(n, 2) longitude from Greenwich and latitude, on the CRS's datum, to the plane."""
        angles = (lon_lat_rad - self._meridian_rad) / self._geodetic_unit_rad
        xy = transformed(self._projection, angles)
        return (xy[:, ::-1] if self.is_mirrored else xy) * self.unit_m

    def to_geodetic(self, plane_m: Floats) -> Floats:
        # Some inverse projections are series, a millimetre out; one step against the forward
        # projection makes the round trip exact.
        first = self._unproject(plane_m)
        return self._unproject(2 * plane_m - self.from_geodetic(first))

    def _unproject(self, plane_m: Floats) -> Floats:
        xy = (plane_m[:, ::-1] if self.is_mirrored else plane_m) / self.unit_m
        return self.geodetic_rad(transformed(self._projection, xy, "INVERSE"))

    @cached_property
    def _geodetic(self) -> Any:
        if self.crs is None or self.is_local:
            raise InputError(tr("This needs a CRS that is tied to the Earth. Set the CRS."))
        return self.crs if self.is_geographic else self.crs.geodetic_crs

    @cached_property
    def _geodetic_unit_rad(self) -> float:
        return float(self._geodetic.axis_info[0].unit_conversion_factor)

    @cached_property
    def _meridian_rad(self) -> Floats:
        meridian = self._geodetic.prime_meridian
        return np.array([meridian.longitude * meridian.unit_conversion_factor, 0.0])

    @cached_property
    def _projection(self) -> pyproj.Transformer:
        projected = self.crs
        if self._centre_deg is not None:
            lon_deg, lat_deg = map(float, self._centre_deg)
            conversion = StereographicConversion(lat_deg, lon_deg)
            projected = ProjectedCRS(conversion, geodetic_crs=self._geodetic)
        return pyproj.Transformer.from_crs(self._geodetic, projected, always_xy=True)


def transformed(transformer: pyproj.Transformer, xy: Floats, direction: Any = "FORWARD") -> Floats:
    """(n, 2) through a transformer; NaN where a point is missing or cannot be transformed."""
    result = np.full(xy.shape, np.nan)
    known = np.isfinite(xy).all(axis=1)
    if known.any():
        # pyproj tries a one-point array as a scalar first, which numpy deprecates.
        columns = xy[known].T if known.sum() > 1 else xy[known][0].tolist()
        result[known] = np.column_stack(transformer.transform(*columns, direction=direction))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result
