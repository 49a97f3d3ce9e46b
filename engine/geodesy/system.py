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
from pyproj.exceptions import CRSError, ProjError

from ..arrays import Bools, Floats
from ..errors import InputError
from ..i18n import tr
from ..settings.project import Project, split_epoch
from .ellipsoid import Ellipsoid

UNKNOWN_GRS80 = "+proj=longlat +ellps=GRS80 +no_defs +type=crs"
AREA_MARGIN_DEG = 1.0  # zones are commonly carried some way past their edges
# By the directions of a grid's two axes: the bearing of its north in the working plane.
NORTH_RAD = {
    frozenset(("south", "west")): np.pi,
    frozenset(("north", "west")): np.pi / 2,
    frozenset(("south", "east")): -np.pi / 2,
}


def nested_crss(definition: Any) -> list[pyproj.CRS]:
    """From the whole CRS inwards, to the part that holds the position."""
    try:
        nested = [crs := pyproj.CRS.from_user_input(split_epoch(definition)[0])]
    except CRSError as error:
        raise InputError(tr("The CRS {crs} is not known to PROJ.", crs=definition)) from error
    while crs.is_compound or crs.is_bound:
        nested.append(crs := crs.source_crs if crs.is_bound else crs.sub_crs_list[0])
    return nested


def map_crs(definition: Any) -> pyproj.CRS:
    """`horizontal_crs`, with the datum shift that the CRS states itself, as by +towgs84."""
    horizontal = horizontal_crs(definition)
    bound = next((crs for crs in nested_crss(definition) if crs.is_bound), None)
    if bound is None:
        return horizontal
    return pyproj.CRS.from_json_dict(
        {**bound.to_json_dict(), "source_crs": horizontal.to_json_dict()}
    )


def horizontal_crs(definition: Any) -> pyproj.CRS:
    """The two-dimensional part of a CRS; for a geocentric one, longitude and latitude."""
    crs = nested_crss(definition)[-1]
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

    With no CRS, an engineering one, or one whose projection PROJ lacks, the plane is local and
    nothing is reduced. A geographic CRS works in a conformal projection about `centre`, its own x
    and y of the network's middle.
    """

    def __init__(
        self,
        crs: Any = None,
        local_unit_m: float = 1.0,
        centre: tuple[float, float] = (0.0, 0.0),
        project: Project = Project(),  # noqa: B008
    ) -> None:
        self.definition, self.project = crs, project  # what transformations start from
        self.epoch = split_epoch(crs)[1]
        self.crs: pyproj.CRS | None = None if crs is None else horizontal_crs(crs)
        self.is_geographic: bool = self.crs is not None and self.crs.is_geographic
        factor = self.crs.axis_info[0].unit_conversion_factor if self.crs else local_unit_m
        self.unit_m: float = 1.0 if self.is_geographic else factor
        self.unit_rad: float = factor if self.is_geographic else 0.0
        self._centre_deg = np.degrees(np.multiply(centre, factor)) if self.is_geographic else None

    @cached_property
    def is_local(self) -> bool:
        return self.crs is None or self.crs.is_engineering or self.lacks_projection

    @cached_property
    def lacks_projection(self) -> bool:
        """QGIS offers some CRSs whose projection PROJ cannot compute, or cannot invert."""
        if self.crs is None or not self.crs.is_projected:
            return False
        try:
            return not self._projection.has_inverse
        except ProjError:
            return True

    def require_projection(self) -> None:
        if self.lacks_projection:
            raise InputError(
                tr(
                    "PROJ cannot compute the projection of {crs}, so nothing can be reduced to its "
                    "grid or transformed. Work in plan with everything in this CRS, and set "
                    "“Distances and directions are on the” (SURFACE) and “Azimuths” (AZIMUTHS) to "
                    "the grid.",
                    crs=self.name,
                )
            )

    @property
    def title(self) -> str:
        return tr("local plane") if self.crs is None else str(self.crs.name)

    @property
    def name(self) -> str:
        identifier = self.crs and self.crs.to_json_dict().get("id")
        code = f" ({identifier['authority']}:{identifier['code']})" if identifier else ""
        return f"{self.title}{code}"

    @cached_property
    def wkt(self) -> str | None:
        return None if self.crs is None else map_crs(self.definition).to_wkt()

    @cached_property
    def ellipsoid(self) -> Ellipsoid:
        shape = self.geodetic.ellipsoid
        return Ellipsoid(shape.semi_major_metre, shape.semi_minor_metre)

    @cached_property
    def is_mirrored(self) -> bool:
        """Whether y lies clockwise from x, as with Krovak's southing and westing."""
        return self._directions in {("south", "west"), ("west", "north"), ("east", "south")}

    @property
    def north_rad(self) -> float:
        """The bearing of grid north in the working plane: half a turn in a south-oriented grid."""
        return NORTH_RAD.get(frozenset(self._directions), 0.0)

    def to_plane(self, xy: Floats) -> Floats:
        """(n, 2) coordinates of the CRS to the working plane."""
        if self.is_geographic:
            return self.from_geodetic(self.geodetic_rad(xy))
        return (xy[:, ::-1] if self.is_mirrored else xy) * self.unit_m

    def from_plane(self, plane_m: Floats) -> Floats:
        if self.is_geographic:
            return self.angles(self.to_geodetic(plane_m))
        return (plane_m[:, ::-1] if self.is_mirrored else plane_m) / self.unit_m

    def geodetic_rad(self, angles: Floats) -> Floats:
        """(n, 2) in the datum's own angular unit, to longitude from Greenwich and latitude."""
        return angles * self._geodetic_unit_rad + self._meridian_rad

    def angles(self, lon_lat_rad: Floats) -> Floats:
        """The inverse of `geodetic_rad`."""
        return (lon_lat_rad - self._meridian_rad) / self._geodetic_unit_rad

    def geodetic_of(self, xy: Floats) -> Floats:
        """(n, 2) coordinates of the CRS to longitude from Greenwich and latitude."""
        return self.geodetic_rad(xy) if self.is_geographic else self.to_geodetic(self.to_plane(xy))

    def covers(self, plane_m: Floats) -> Bools:
        """Whether each place is in the CRS's area of use, or near it; true if it states none."""
        area = self.crs.area_of_use if self.crs and not self.is_local else None
        if area is None:
            return np.ones(len(plane_m), bool)
        west, south, east, north = np.add(area.bounds, AREA_MARGIN_DEG * np.array([-1, -1, 1, 1]))
        lon, lat = np.degrees(self.to_geodetic(plane_m)).T
        width = east - west + (360 if area.east < area.west else 0)
        return ((lon - west) % 360 <= width) & (lat >= south) & (lat <= north)

    def from_geodetic(self, lon_lat_rad: Floats) -> Floats:
        """(n, 2) longitude from Greenwich and latitude, on the CRS's datum, to the plane."""
        self.require_projection()
        xy = transformed(self._projection, self.angles(lon_lat_rad))
        return (xy[:, ::-1] if self.is_mirrored else xy) * self.unit_m

    def to_geodetic(self, plane_m: Floats) -> Floats:
        # Some inverse projections are series, a millimetre out; one step against the forward
        # projection makes the round trip exact.
        first = self._unproject(plane_m)
        return self._unproject(2 * plane_m - self.from_geodetic(first))

    @property
    def _directions(self) -> tuple[str, ...]:
        if self.crs is None or not self.crs.is_projected:
            return ()
        return tuple(axis.direction for axis in self.crs.axis_info)

    def _unproject(self, plane_m: Floats) -> Floats:
        self.require_projection()
        xy = (plane_m[:, ::-1] if self.is_mirrored else plane_m) / self.unit_m
        return self.geodetic_rad(transformed(self._projection, xy, "INVERSE"))

    @cached_property
    def geodetic(self) -> Any:
        if self.crs is None or self.crs.is_engineering:
            raise InputError(tr("This needs a CRS that is tied to the Earth. Set the CRS."))
        return self.crs if self.is_geographic else self.crs.geodetic_crs

    @cached_property
    def _geodetic_unit_rad(self) -> float:
        return float(self.geodetic.axis_info[0].unit_conversion_factor)

    @cached_property
    def _meridian_rad(self) -> Floats:
        meridian = self.geodetic.prime_meridian
        return np.array([meridian.longitude * meridian.unit_conversion_factor, 0.0])

    @cached_property
    def _projection(self) -> pyproj.Transformer:
        projected = self.crs
        if self._centre_deg is not None:
            lon_deg, lat_deg = map(float, self._centre_deg)
            conversion = StereographicConversion(lat_deg, lon_deg)
            projected = ProjectedCRS(conversion, geodetic_crs=self.geodetic)
        return pyproj.Transformer.from_crs(self.geodetic, projected, always_xy=True)


def transformed(transformer: pyproj.Transformer, xy: Floats, direction: Any = "FORWARD") -> Floats:
    """(n, 2), or with z and time, through a transformer.

    NaN where a point is missing or cannot be transformed.
    """
    result = np.full(xy.shape, np.nan)
    known = np.isfinite(xy).all(axis=1)
    if known.any():
        # pyproj tries a one-point array as a scalar first, which numpy deprecates.
        columns = xy[known].T if known.sum() > 1 else xy[known][0].tolist()
        result[known] = np.column_stack(transformer.transform(*columns, direction=direction))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result
