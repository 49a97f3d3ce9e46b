"""From the working plane to the coordinates and geometry of the output CRS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, wrap_pi
from ..errors import InputError
from ..geodesy.system import CoordinateSystem
from ..geodesy.transform import Transformation, are_related
from ..i18n import tr
from ..log import Log
from .layer import Field, Layer, Shape

_STEPS_M = np.array([[1.0, 0.0], [0.0, 1.0]])
_STEP_RAD = 1e-6


class Canvas:
    """Makes layers in the output CRS from (n, 2) positions in a system's working plane.

    canvas = Canvas(network.system, settings.output_crs, plane_m, log)
    canvas.lines(tr("Legs"), fields, plane_m, first, second)
    """

    def __init__(
        self, system: CoordinateSystem, output_crs: str | None, sample_m: Floats, log: Log
    ) -> None:
        self.system = self.output = system
        self._transformation: Transformation | None = None
        if not output_crs:
            return
        output = CoordinateSystem(output_crs)
        if system.is_local and system.crs != output.crs and not are_related(system, output):
            raise InputError(
                tr(
                    "The network is in a local plane, so it cannot be transformed to OUTPUT_CRS. "
                    "Set CRS to the system of the stations, or leave OUTPUT_CRS empty."
                )
            )
        transformation = Transformation(system, output, system.from_plane(sample_m), log)
        self.output = output
        self._transformation = None if transformation.is_identity else transformation
        if (np.isnan(self.xy(sample_m)) & ~np.isnan(sample_m)).any():
            raise InputError(
                tr(
                    "Some stations cannot be transformed to {crs}. Choose an OUTPUT_CRS that "
                    "covers the network.",
                    crs=self.output.name,
                )
            )

    @property
    def is_transformed(self) -> bool:
        return self._transformation is not None

    @property
    def unit_symbol(self) -> str:
        """Of the output's coordinates."""
        if self.output.crs is not None and self.output.is_geographic:
            name = self.output.crs.axis_info[0].unit_name
            return "°" if name.startswith("degree") else name
        symbols = {1.0: "m", 0.3048: "ft", round(1200 / 3937, 9): "ftUS"}
        return symbols.get(round(self.output.unit_m, 9), f"{self.output.unit_m:.6g} m")

    def xy(self, plane_m: Floats) -> Floats:
        """As QGIS holds coordinates."""
        xy = self.system.from_plane(plane_m)
        return xy if self._transformation is None else self._transformation(xy)

    @property
    def axes(self) -> list[int]:
        """Which of east, north and height the fields of those names follow.

        `east` and `north` are x and y, as in the input, so in a mirrored CRS they change places.
        """
        return [1, 0, 2] if self.output.is_mirrored else [0, 1, 2]

    def coordinate_fields(self, plane_m: Floats) -> list[Field]:
        """`east` and `north` in the CRS's unit; in a geographic CRS, `lon` and `lat` too."""
        east, north = self.xy(plane_m).T
        unit = self.unit_symbol
        aliases = [tr("East ({unit})", unit=unit), tr("North ({unit})", unit=unit)]
        if self.output.crs is not None and self.output.is_mirrored:
            aliases = [f"{axis.name} ({unit})" for axis in self.output.crs.axis_info]
        fields = [Field("east", aliases[0], east), Field("north", aliases[1], north)]
        if self.output.is_geographic:
            degrees = np.degrees(self.output.unit_rad)
            fields.append(Field("lon", tr("Longitude (°)"), east * degrees))
            fields.append(Field("lat", tr("Latitude (°)"), north * degrees))
        return fields

    def turn_rad(self, plane_m: Floats) -> Floats:
        """What to add to a bearing in the working plane to get the bearing in the output."""
        if not self.is_transformed and not self.output.is_geographic:
            return np.zeros(len(plane_m))
        xy, slopes = self._linearised(plane_m)
        if self.output.is_geographic:
            lat_rad = xy[:, 1] * self.output.unit_rad
            meridian_m, prime_m = self.output.ellipsoid.radii_m(lat_rad)
            slopes *= np.column_stack([prime_m * np.cos(lat_rad), meridian_m])[:, :, None]
        return _turn_rad(slopes[:, ::-1] if self.output.is_mirrored else slopes)

    def points(self, title: str, fields: Sequence[Field], plane_m: Floats) -> Layer:
        return self._layer(title, fields, Shape.POINT, self.xy(plane_m)[:, None])

    def lines(
        self, title: str, fields: Sequence[Field], plane_m: Floats, first: Ints, second: Ints
    ) -> Layer:
        """A line for each pair of indices into `plane_m`."""
        vertices = self.xy(plane_m)[np.column_stack([first, second])]
        return self._layer(title, fields, Shape.LINE, vertices)

    def paths(
        self, title: str, fields: Sequence[Field], plane_m: Floats, paths: Sequence[Ints]
    ) -> Layer:
        """A line through each run of indices into `plane_m`, such as a loop or a traverse."""
        xy = self.xy(plane_m)
        return self._layer(title, fields, Shape.LINE, [xy[path] for path in paths])

    def symbols(
        self,
        title: str,
        fields: Sequence[Field],
        shape: Shape,
        centre_m: Floats,
        offsets_m: Floats,
        **legend: float,
    ) -> Layer:
        """Figures such as ellipses or arrows, as (n, vertices, 2) offsets from their centres.

        Only the centres are transformed: a figure is exaggerated, so it must keep the shape that
        it has there.
        """
        xy, slopes = self._linearised(centre_m)
        vertices = xy[:, None] + offsets_m @ slopes.transpose(0, 2, 1)
        return replace(self._layer(title, fields, shape, vertices), legend=legend)

    def _layer(
        self, title: str, fields: Sequence[Field], shape: Shape, vertices: Floats | Sequence[Floats]
    ) -> Layer:
        return Layer(title, fields, shape, vertices, self.output.wkt, epoch=self.output.epoch)

    def _linearised(self, plane_m: Floats) -> tuple[Floats, Floats]:
        """x and y, and (n, 2, 2) their derivatives by the plane's east and north."""
        xy = self.xy(plane_m)
        slopes = np.stack([self.xy(plane_m + step) - xy for step in _STEPS_M], axis=2)
        if unit_rad := self.output.unit_rad:
            slopes = wrap_pi(slopes * unit_rad) / unit_rad  # a step may cross the antimeridian
        return xy, slopes


def convergence_rad(system: CoordinateSystem, plane_m: Floats) -> Floats:
    """What to add to a bearing in the working plane to get the true azimuth."""
    lon_lat_rad = system.to_geodetic(plane_m)
    # A step along the meridian towards the equator, so that none passes a pole.
    northward = np.where(lon_lat_rad[:, 1:] > 0, -1, 1)
    step_m = system.from_geodetic(lon_lat_rad + northward * (0, _STEP_RAD)) - plane_m
    return -np.nan_to_num(np.arctan2(*(northward * step_m).T))


def turned(east_north: Floats, turn_rad: Floats) -> Floats:
    """(n, 2) vectors with `turn_rad` added to their bearings."""
    sin, cos, (east, north) = np.sin(turn_rad), np.cos(turn_rad), east_north.T
    return np.column_stack([cos * east + sin * north, cos * north - sin * east])


def _turn_rad(slopes: Floats) -> Floats:
    """The rotation nearest to each linear map; 0 for a station that has no position."""
    sin, cos = slopes[:, 0, 1] - slopes[:, 1, 0], slopes[:, 0, 0] + slopes[:, 1, 1]
    return np.nan_to_num(np.arctan2(sin, cos))
