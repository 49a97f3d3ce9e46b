"""Transformations between two CRSs, always named in the log with their accuracy."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyproj
from pyproj.aoi import AreaOfInterest
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from ..arrays import Floats
from ..errors import InputError
from ..findings import assumed
from ..i18n import tr
from ..log import Log
from ..settings.project import Operation
from .epochs import epoch_between, tell_of_plate_motion, tell_of_two_epochs
from .system import CoordinateSystem, map_crs, nested_crss, transformed
from .vertical import vertical_of

SAMPLE_SIZE = 1000
AREA_MARGIN_DEG = 1e-4  # PROJ 9.2 to 9.4 match no operation to an area without width
NEGLIGIBLE_M = 0.001
BALLPARKS = ("ballpark geographic", "ballpark geocentric")  # a vertical one moves no position


class Transformation:
    """One operation for all of a job's points: the project's, else PROJ's best for where they lie.

    Transformation(CoordinateSystem("EPSG:4326"), system, lon_lat, log)(lon_lat)

    Without a log, the operation is not examined.
    """

    def __init__(
        self, source: CoordinateSystem, target: CoordinateSystem, sample_xy: Floats, log: Log | None
    ) -> None:
        self.source, self.target, self._log = source, target, log or Log()
        self._names = {"source": source.title, "target": target.title}
        self._operation: Operation | None = None
        if source.definition is target.definition:
            return
        self._ends = map_crs(source.definition), map_crs(target.definition)
        self._tell_of_vertical_datums()
        are_alike = self._ends[0].equals(self._ends[1], ignore_axis_order=True)
        if are_alike and not _is_chosen(source, target):
            tell_of_two_epochs(source, target, 0.0, self._log)
            return
        source.require_projection()
        target.require_projection()
        look_for_grids(*source.project.grid_folders)
        known_xy = sample_xy[np.isfinite(sample_xy).all(axis=1)]
        self._sample_xy = known_xy[:: max(1, len(known_xy) // SAMPLE_SIZE)]
        self._operation, self._transformer = self._choose()
        if log is not None:
            self._examine(self._operation)

    @property
    def is_identity(self) -> bool:
        return self._operation is None

    def __call__(self, xy: Floats, height_m: Floats | None = None) -> Floats:
        """(n, 2) x and y; NaN where a point is missing or outside the operation's reach.

        As in QGIS, a point is taken to lie on the ellipsoid, unless it was given as geocentric.
        """
        if self._operation is None:
            return xy
        result = self._through(self._operation, xy, height_m, self._operation.epoch)
        lost = np.isnan(result[:, 0]) & np.isfinite(xy).all(axis=1)
        if lost.any() and self._operation.allows_fallback:
            result[lost] = self._by_fallback(self._operation, xy[lost])
        return result

    def _through(
        self, operation: Operation, xy: Floats, height_m: Floats | None, epoch: float | None
    ) -> Floats:
        points = np.column_stack([xy, np.zeros(len(xy))])
        from_xyz, to_xyz = (
            bool(operation.pipeline) and nested_crss(end.definition)[-1].is_geocentric
            for end in (self.source, self.target)
        )
        if from_xyz:
            height_m = points[:, 2] if height_m is None else np.nan_to_num(height_m)
            points = self.source.ellipsoid.to_geocentric(self.source.geodetic_rad(xy), height_m)
        if epoch is not None:
            points = np.column_stack([points, np.full(len(xy), epoch)])
        direction = "INVERSE" if operation.is_reversed else "FORWARD"
        points = transformed(self._transformer, points, direction)
        if to_xyz:
            return self.target.angles(self.target.ellipsoid.from_geocentric(points[:, :3])[0])
        return points[:, :2]

    def _by_fallback(self, operation: Operation, xy: Floats) -> Floats:
        """As QGIS does beyond the edge of a grid."""
        try:
            result = transformed(pyproj.Transformer.from_crs(*self._ends, always_xy=True), xy)
        except ProjError:
            return np.full(xy.shape, np.nan)
        if np.isfinite(result).any():
            text = tr(
                "Some points lie beyond the reach of {operation}. Another transformation was used "
                "for them, so they may be metres out from the rest.",
                operation=operation.name,
            )
            self._log.report(assumed("transformation", text, _how_to_choose()))
        return result

    def _choose(self) -> tuple[Operation, pyproj.Transformer]:
        for operation in _preferred(self.source, self.target):
            try:
                return operation, pyproj.Transformer.from_pipeline(operation.pipeline)
            except ProjError:
                text = tr(
                    "The project's transformation from {source} to {target} cannot be used, "
                    "probably because its grid is not installed. Another was used, which may "
                    "differ from it by metres.",
                    **self._names,
                )
                self._log.report(assumed("transformation", text, _how_to_choose()))
        if self._candidates is None or not self._candidates.transformers:
            raise InputError(
                tr("PROJ has no transformation from {source} to {target}.", **self._names)
            )
        best, epoch = self._candidates.transformers[0], epoch_between(self.source, self.target)
        return Operation("", best.description, best.accuracy, epoch), best

    @cached_property
    def _candidates(self) -> TransformerGroup | None:
        area = (
            None if self.source.is_local else area_around(self.source.geodetic_of(self._sample_xy))
        )
        return candidates(*self._ends, area)

    def _tell_of_vertical_datums(self) -> None:
        first, second = (vertical_of(end.definition).datum for end in (self.source, self.target))
        if first and second and first != second:
            text = tr(
                "Heights on {first} are taken as they are for heights on {second}. Vertical "
                "datums may differ by a metre or more.",
                first=first,
                second=second,
            )
            self._log.report(
                assumed(
                    "vertical_datum", text, tr("Convert the heights first, or keep to one datum.")
                )
            )

    def _examine(self, operation: Operation) -> None:
        accuracy = accuracy_text(operation.accuracy_m)
        self._log.note(
            tr(
                "Transformed from {source} to {target} by: {operation}. Accuracy: {accuracy}.",
                operation=operation.name,
                accuracy=accuracy,
                **self._names,
            )
        )
        self._tell_of_epoch(operation)
        if is_ballpark(operation.name):
            text = tr(
                "The transformation from {source} to {target} is only a ballpark one: it "
                "ignores the datum shift and may be hundreds of metres out.",
                **self._names,
            )
            self._log.report(assumed("transformation", text, _how_to_choose()))
        if operation.is_chosen or self._candidates is None:
            return
        if not self._candidates.best_available and not is_ballpark(operation.name):
            text = tr(
                "A more accurate transformation from {source} to {target} needs a grid that "
                "is not installed. The one used is accurate to {accuracy}.",
                accuracy=accuracy,
                **self._names,
            )
            self._log.report(assumed("transformation", text, _how_to_choose()))
        if operation.pipeline and self._candidates.transformers:
            self._tell_of_better(operation, self._candidates.transformers[0])

    def _tell_of_better(self, operation: Operation, best: pyproj.Transformer) -> None:
        """QGIS takes the same operation for the whole area of two CRSs."""
        used_xy = self._through(operation, self._sample_xy, None, None)
        apart_m = self._apart_m(used_xy, transformed(best, self._sample_xy))
        if apart_m > 10 * NEGLIGIBLE_M and not is_ballpark(best.description):
            text = tr(
                "The transformation from {source} to {target} is QGIS's default. Where the "
                "stations lie, PROJ prefers {operation} (accuracy: {accuracy}), which would move "
                "them by {size:.2f} m.",
                operation=best.description,
                accuracy=accuracy_text(best.accuracy),
                size=apart_m,
                **self._names,
            )
            self._log.report(assumed("transformation", text, _how_to_choose(), apart_m))

    def _tell_of_epoch(self, operation: Operation) -> None:
        years = (self._through(operation, self._sample_xy, None, year) for year in (2020, 2021))
        yearly_m = self._apart_m(*years)
        applied_m = 0.0 if operation.epoch is None else yearly_m
        tell_of_two_epochs(self.source, self.target, applied_m, self._log)
        if not operation.is_chosen:
            tell_of_plate_motion(self.source, self.target, yearly_m, self._log)
        if operation.epoch is not None:
            self._log.note(tr("The coordinates are of the epoch {year:g}.", year=operation.epoch))
        elif yearly_m > NEGLIGIBLE_M:
            text = tr(
                "The transformation from {source} to {target} changes with time, and no epoch "
                "applies, so its own reference epoch is assumed. Each year of error in that is "
                "{size:.3f} m.",
                size=yearly_m,
                **self._names,
            )
            action = tr("Set the coordinate epoch of the layer's CRS, or of the parameter's.")
            self._log.report(assumed("epoch", text, action, yearly_m))

    def _apart_m(self, first_xy: Floats, second_xy: Floats) -> float:
        """The largest distance between two sets of points in the target CRS."""
        if self.target.is_local:
            return float(np.nan_to_num(np.hypot(*(first_xy - second_xy).T)).max(initial=0))
        ends_rad = (self.target.geodetic_of(xy) for xy in (first_xy, second_xy))
        return float(np.nan_to_num(self.target.ellipsoid.geodesics(*ends_rad)[2]).max(initial=0))


def are_related(source: CoordinateSystem, target: CoordinateSystem) -> bool:
    """An engineering CRS is tied to others only by an operation that the project gives it."""
    if source.crs is None or target.crs is None:
        return False
    return _is_chosen(source, target) or not (
        source.crs.is_engineering or target.crs.is_engineering
    )


def candidates(
    source: pyproj.CRS, target: pyproj.CRS, area: AreaOfInterest | None
) -> TransformerGroup | None:
    """The operations that are meant for the area, the best first."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the caller reports a missing grid
            return TransformerGroup(source, target, always_xy=True, area_of_interest=area)
    except ProjError:
        return None


def area_around(lon_lat_rad: Floats) -> AreaOfInterest | None:
    lon, lat = np.degrees(lon_lat_rad).T
    on_globe = np.abs(lat) <= 90
    if not on_globe.any():
        return None
    lon, lat = lon[on_globe], lat[on_globe]
    lon = lon[0] + (lon - lon[0] + 180) % 360 - 180  # in one piece across the antimeridian
    margin = np.array([-AREA_MARGIN_DEG, AREA_MARGIN_DEG])
    west, east = (margin + np.array([lon.min(), lon.max()]) + 180) % 360 - 180
    south, north = np.clip(margin + np.array([lat.min(), lat.max()]), -90, 90)
    return AreaOfInterest(west, south, east, north)


def _preferred(source: CoordinateSystem, target: CoordinateSystem) -> Sequence[Operation]:
    return source.project.operations.get((str(source.definition), str(target.definition)), ())


def _is_chosen(source: CoordinateSystem, target: CoordinateSystem) -> bool:
    return any(operation.is_chosen for operation in _preferred(source, target))


def is_ballpark(name: str) -> bool:
    return any(words in name.lower() for words in BALLPARKS)


def accuracy_text(accuracy_m: float) -> str:
    return f"{accuracy_m:g} m" if accuracy_m >= 0 else tr("unknown")


def _how_to_choose() -> str:
    return tr(
        "Choose the transformation, and install any grid that it needs, in QGIS's Project "
        "Properties, under Transformations."
    )


def look_for_grids(*folders: str) -> None:
    """After pyproj's own folder, whose database goes with its own copy of PROJ."""
    for folder in folders:
        if folder not in pyproj.datadir.get_data_dir().split(os.pathsep):
            pyproj.datadir.append_data_dir(folder)
