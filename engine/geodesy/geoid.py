"""Geoid heights, interpolated from a raster."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from ..arrays import Floats
from ..log import Log
from .system import CoordinateSystem
from .transform import Transformation


@dataclass(frozen=True)
class Geoid:
    """A north-up raster of geoid heights in metres, of which only the part needed is read."""

    name: str
    crs: str | None  # None: longitude and latitude on the job's datum
    corner: tuple[float, float]  # x and y of the outer corner of the top left cell
    cell_size: tuple[float, float]  # both positive
    shape: tuple[int, int]  # rows, columns
    read: Callable[[slice, slice], Floats]  # a window of rows and columns; NaN for no data

    def heights_m(self, system: CoordinateSystem, plane_m: Floats, log: Log) -> Floats:
        """Bilinear between cell centres; NaN off the raster or beside a cell without data."""
        if self.crs is None:
            xy, in_degrees = np.degrees(system.to_geodetic(plane_m)), True
        else:
            xy = system.from_plane(plane_m)
            to_raster = Transformation(system.crs, self.crs, xy, log.quiet())
            xy, in_degrees = to_raster(xy), to_raster.target.is_geographic
        from_left = xy[:, 0] - self.corner[0]
        if in_degrees:
            from_left %= 360  # global models often run from 0° to 360°
        cells = np.column_stack([self.corner[1] - xy[:, 1], from_left]) / self.cell_size[::-1]
        inside = ((cells >= 0) & (cells <= self.shape)).all(axis=1)
        heights_m = np.full(len(xy), np.nan)
        if inside.any():
            centres = np.clip(cells[inside] - 0.5, 0, np.subtract(self.shape, 1))
            first = np.floor(centres.min(axis=0)).astype(int)
            last = np.ceil(centres.max(axis=0)).astype(int)
            window = self.read(slice(first[0], last[0] + 1), slice(first[1], last[1] + 1))
            heights_m[inside] = map_coordinates(
                np.asarray(window, float), (centres - first).T, order=1, mode="nearest"
            )
        return heights_m
