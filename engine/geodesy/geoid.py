"""Geoid heights, interpolated from a raster."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..findings import assumed
from ..i18n import tr
from ..log import Log
from .system import CoordinateSystem
from .transform import Transformation

POSSIBLE_M = (-115.0, 95.0)  # the geoid lies between 107 m below the ellipsoid and 86 m above
MAX_STEP_M, MAX_SLOPE = 10.0, 1e-3  # no geoid passes both from one cell to the next
METRES_PER_RAD = 6.4e6
WHOLE_WITHIN = 1e-3  # cells; a header gives their size to a few digits only


def is_impossible(geoid_m: Floats) -> Bools:
    return (geoid_m < POSSIBLE_M[0]) | (geoid_m > POSSIBLE_M[1])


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
        """Bilinear in the four nearest cells; NaN off the raster or beside a cell without data."""
        if self.crs is None:
            xy, unit_rad = np.degrees(system.to_geodetic(plane_m)), np.pi / 180
            unit_m = unit_rad * METRES_PER_RAD
        else:
            own, xy = CoordinateSystem(self.crs), system.from_plane(plane_m)
            xy, unit_rad = Transformation(system, own, xy, None)(xy), own.unit_rad
            unit_m = unit_rad * METRES_PER_RAD or own.unit_m
        width, height = self.cell_size
        round_the_world = 2 * np.pi / unit_rad / width if unit_rad else None
        rows, by_row = _neighbours((self.corner[1] - xy[:, 1]) / height, self.shape[0], None)
        columns, by_column = _neighbours(
            (xy[:, 0] - self.corner[0]) / width, self.shape[1], round_the_world
        )
        weights = by_row[:, :, None] * by_column[:, None, :]
        inside = np.isfinite(weights).all(axis=(1, 2))
        heights_m = np.full(len(xy), np.nan)
        if inside.any():
            cells_m = self._cells_m(rows[inside], columns[inside])
            self._check(cells_m, max(self.cell_size) * unit_m, log)
            heights_m[inside] = (weights[inside] * cells_m).sum(axis=(1, 2))
        return heights_m

    def _cells_m(self, rows: Ints, columns: Ints) -> Floats:
        """(n, 2, 2) from two rows and two columns for each point."""
        top, left = rows.min(), columns.min()
        window = self.read(slice(top, rows.max() + 1), slice(left, columns.max() + 1))
        return np.asarray(window, float)[rows[:, :, None] - top, columns[:, None, :] - left]

    def _check(self, cells_m: Floats, cell_size_m: float, log: Log) -> None:
        action = tr(
            "If that marks missing data, enter it as an additional no-data value in the layer's "
            "properties. Otherwise check that the raster holds geoid heights, and its unit."
        )
        if (impossible := is_impossible(cells_m)).any():
            text = tr(
                "The geoid raster {name} has the value {value:g} m beside the stations, but no "
                "geoid height on Earth is below -107 m or above 86 m.",
                name=self.name,
                value=cells_m[impossible][0],
            )
            raise InputError(f"{text} {action}")
        steps_m = np.nan_to_num(np.ptp(cells_m, axis=(1, 2)))
        if steps_m.max() > max(MAX_STEP_M, MAX_SLOPE * cell_size_m):
            steepest_m = cells_m[steps_m.argmax()]
            text = tr(
                "The geoid raster {name} jumps from {low:g} m to {high:g} m between neighbouring "
                "cells, as no geoid does.",
                name=self.name,
                low=steepest_m.min(),
                high=steepest_m.max(),
            )
            log.report(assumed("geoid", text, action, float(steps_m.max())))


def _neighbours(from_edge: Floats, count: int, period: float | None) -> tuple[Ints, Floats]:
    """Along one axis, (n, 2) the cells on either side and their weights; NaN off the raster.

    `period` is the number of cells once round the Earth. In the outer half of the last cell the
    slope of the last two is carried on.
    """
    place = from_edge - 0.5
    is_closed = period is not None and count > period - WHOLE_WITHIN * count**0.5
    if period is not None:
        place = place % period if is_closed else (from_edge + 1e-9) % period - 1e-9 - 0.5
    inside = (np.abs(place - (count - 1) / 2) <= count / 2 + 1e-9) | (is_closed & (place >= 0))
    place = np.where(inside, place, 0.0)
    first = np.clip(np.floor(place), 0, count - 1 if is_closed else max(count - 2, 0)).astype(int)
    share = place - first if count > 1 else np.zeros(len(place))
    cells = np.column_stack([first, (first + 1) % count])
    weights = np.column_stack([1 - share, share])
    # A cell without weight must not pass on its lack of data.
    cells = np.where(np.abs(weights) < 1e-9, cells[:, ::-1], cells)
    return cells, np.where(inside[:, None], weights, np.nan)
