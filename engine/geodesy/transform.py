"""Transformations between two CRSs, always named in the log with their accuracy."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pyproj
from pyproj.aoi import AreaOfInterest
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from ..arrays import Floats
from ..errors import InputError
from ..i18n import tr
from ..log import Log
from .system import horizontal_crs, transformed


class Transformation:
    """One operation for all of a job's points, the best that PROJ has for where they lie.

    Transformation("EPSG:4326", "EPSG:5186", lon_lat, log)(lon_lat)
    """

    def __init__(self, source: Any, target: Any, sample_xy: Floats, log: Log) -> None:
        self.source, self.target = horizontal_crs(source), horizontal_crs(target)
        self._transformer: pyproj.Transformer | None = None
        if not self.source.equals(self.target, ignore_axis_order=True):
            self._transformer = self._choose(sample_xy, log)

    def __call__(self, xy: Floats) -> Floats:
        """(n, 2) x and y; NaN where a point is missing or outside the operation's reach."""
        return xy if self._transformer is None else transformed(self._transformer, xy)

    def _choose(self, sample_xy: Floats, log: Log) -> pyproj.Transformer:
        names = {"source": self.source.name, "target": self.target.name}
        group = None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a missing grid is reported below
                area = self._area(sample_xy)
                group = TransformerGroup(
                    self.source, self.target, always_xy=True, area_of_interest=area
                )
        except ProjError:
            pass
        if group is None or not group.transformers:
            raise InputError(tr("PROJ has no transformation from {source} to {target}.", **names))
        best = group.transformers[0]
        accuracy = f"{best.accuracy:g} m" if best.accuracy >= 0 else tr("unknown")
        log.note(
            tr(
                "Transformed from {source} to {target} by: {operation}. Accuracy: {accuracy}.",
                operation=best.description,
                accuracy=accuracy,
                **names,
            )
        )
        if "ballpark" in best.description.lower():
            log.warn(
                tr(
                    "The transformation from {source} to {target} is only a ballpark one: it "
                    "ignores the datum shift and may be hundreds of metres out.",
                    **names,
                )
            )
        elif not group.best_available:
            log.warn(
                tr(
                    "A more accurate transformation from {source} to {target} needs a grid that "
                    "is not installed. The one used is accurate to {accuracy}.",
                    accuracy=accuracy,
                    **names,
                )
            )
        return best

    def _area(self, sample_xy: Floats) -> AreaOfInterest | None:
        to_degrees = pyproj.Transformer.from_crs(self.source, "EPSG:4326", always_xy=True)
        step = max(1, len(sample_xy) // 1000)
        lon_lat = transformed(to_degrees, sample_xy[::step])
        lon_lat = lon_lat[(np.abs(lon_lat) <= (180, 90)).all(axis=1)]
        if not len(lon_lat):
            return None
        return AreaOfInterest(*lon_lat.min(axis=0), *lon_lat.max(axis=0))
