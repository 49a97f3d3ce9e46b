"""Geocentric positions and vectors, from the frame that they were measured in to the job's."""

from __future__ import annotations

import numpy as np
import pyproj

from ..arrays import Floats
from ..errors import InputError
from ..findings import assumed
from ..i18n import tr
from ..log import Log
from .epochs import epoch_between, tell_of_plate_motion, tell_of_two_epochs
from .system import CoordinateSystem, nested_crss, transformed
from .transform import (
    NEGLIGIBLE_M,
    accuracy_text,
    area_around,
    candidates,
    is_ballpark,
    look_for_grids,
)

GEOCENTRIC = "EPSG:4978"  # WGS 84, which lends its axes to the geocentric CRS of any datum
COARSE_M = 0.1  # the accuracy of an operation that would swamp that of a fix


class FrameChange:
    """PROJ's best operation in three dimensions for where the job lies, named in the log.

    change = FrameChange(CoordinateSystem("EPSG:9988@2026.5"), network.system, xyz_m, log)

    Only the datum and the epoch of each CRS count. `sample_m` is (n, 3) geocentric, and rough.
    """

    def __init__(
        self, source: CoordinateSystem, target: CoordinateSystem, sample_m: Floats, log: Log
    ) -> None:
        ends = _geocentric_crs(source), _geocentric_crs(target)
        self._names = {"source": _frame_name(source), "target": _frame_name(target)}
        self._log, self._epoch = log, epoch_between(source, target)
        self._systems, self._yearly_m = (source, target), 0.0
        self._transformer: pyproj.Transformer | None = None
        self._shifts = _own_shift(source), _own_shift(target)
        if any(self._shifts):
            log.note(tr("The datum shift that a CRS states itself is applied, by way of WGS 84."))
        if ends[0] != ends[1]:
            look_for_grids(*target.project.grid_folders)
            self._choose(ends, target.ellipsoid.from_geocentric(sample_m)[0])
            years_m = (self._at(sample_m[:1], year) for year in (2020, 2021))
            self._yearly_m = float(np.linalg.norm(np.subtract(*years_m)))
        if self._epoch is None and self._yearly_m > NEGLIGIBLE_M:
            raise MissingEpochError(
                tr(
                    "The transformation from {source} to {target} changes with time, so it needs "
                    "the epoch of the measurements.",
                    **self._names,
                )
            )
        tell_of_two_epochs(source, target, self._yearly_m, log)

    def positions(self, xyz_m: Floats) -> Floats:
        """(n, 3) geocentric; NaN where a point is missing."""
        tell_of_plate_motion(*self._systems, self._yearly_m, self._log)
        accuracy_m = self._transformer.accuracy if self._transformer else 0.0
        if accuracy_m > COARSE_M:
            text = tr(
                "The transformation from {source} to {target} is accurate only to {accuracy}, "
                "which the standard deviations of the positions do not include.",
                accuracy=accuracy_text(accuracy_m),
                **self._names,
            )
            action = tr(
                "Name the frame that they were measured in, such as an ITRF or the national one."
            )
            self._log.report(assumed("transformation", text, action, accuracy_m))
        return self._moved(xyz_m)

    def vectors(self, origin_m: Floats, vector_m: Floats) -> Floats:
        """(n, 3) lines from these places, which need be right only to some hundred metres."""
        return self._moved(origin_m + vector_m) - self._moved(origin_m)

    def _moved(self, xyz_m: Floats) -> Floats:
        result_m = self._at(xyz_m, self._epoch)
        if (np.isnan(result_m[:, 0]) & np.isfinite(xyz_m).all(axis=1)).any():
            raise InputError(
                tr(
                    "Some stations lie beyond the reach of the transformation from {source} to "
                    "{target}.",
                    **self._names,
                )
            )
        return result_m

    def _at(self, xyz_m: Floats, epoch: float | None) -> Floats:
        points = xyz_m if epoch is None else np.column_stack([xyz_m, np.full(len(xyz_m), epoch)])
        steps = self._shifts[0], self._transformer, self._shifts[1]
        for step, direction in zip(steps, ("FORWARD", "FORWARD", "INVERSE")):
            points = points if step is None else transformed(step, points, direction)
        return points[:, :3]

    def _choose(self, ends: tuple[pyproj.CRS, pyproj.CRS], lon_lat_rad: Floats) -> None:
        group = candidates(*ends, area_around(lon_lat_rad))
        best = group.transformers[0] if group and group.transformers else None
        if group is None or best is None or is_ballpark(best.description):
            text = tr(
                "PROJ has no transformation from {source} to {target} for where the stations lie, "
                "or lacks its grid. The two frames are taken to be the same.",
                **self._names,
            )
            self._log.report(
                assumed("transformation", text, tr("Install the grid, or convert the data first."))
            )
            return
        self._transformer, accuracy = best, accuracy_text(best.accuracy)
        self._log.note(
            tr(
                "Transformed from {source} to {target} by: {operation}. Accuracy: {accuracy}.",
                operation=best.description,
                accuracy=accuracy,
                **self._names,
            )
        )
        if self._epoch is not None:
            self._log.note(tr("The coordinates are of the epoch {year:g}.", year=self._epoch))
        if not group.best_available:
            text = tr(
                "A more accurate transformation from {source} to {target} needs a grid that "
                "is not installed. The one used is accurate to {accuracy}.",
                accuracy=accuracy,
                **self._names,
            )
            self._log.report(
                assumed("transformation", text, tr("Install the grid, or convert the data first."))
            )


class MissingEpochError(InputError):
    """The caller knows where the epoch can be given."""


def _geocentric_crs(system: CoordinateSystem) -> pyproj.CRS:
    if system.geodetic.prime_meridian.longitude:  # its geocentric axes would be ambiguous
        raise InputError(
            tr(
                "The frame cannot be changed to or from {crs}, whose longitudes do not count from "
                "Greenwich. Use a CRS whose longitudes do.",
                crs=system.name,
            )
        )
    if _own_shift(system):
        return pyproj.CRS(GEOCENTRIC)
    parts = system.geodetic.to_json_dict()
    kept = {key: parts[key] for key in ("name", "datum", "datum_ensemble") if key in parts}
    axes = pyproj.CRS(GEOCENTRIC).to_json_dict()["coordinate_system"]
    return pyproj.CRS.from_json_dict({**kept, "type": "GeodeticCRS", "coordinate_system": axes})


def _own_shift(system: CoordinateSystem) -> pyproj.Transformer | None:
    """To WGS 84, if the CRS states one. PROJ cannot apply +towgs84 to a geocentric CRS."""
    operations = (
        crs.coordinate_operation for crs in nested_crss(system.definition) if crs.is_bound
    )
    shift = next((each.towgs84 for each in operations if each), None)
    if not shift:
        return None
    terms = (f"+{name}={size}" for name, size in zip(("x", "y", "z", "rx", "ry", "rz", "s"), shift))
    return pyproj.Transformer.from_pipeline(
        f"+proj=helmert {' '.join(terms)} +convention=position_vector"
    )


def _frame_name(system: CoordinateSystem) -> str:
    return str(system.geodetic.name)
