"""GNSS vectors: G1 has the components, G2 and G3 the precision."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ....arrays import Floats
from ....geodesy.ellipsoid import local_axes
from ....i18n import tr
from .. import vector_files as files
from ..clusters import add_baselines, baseline_row, symmetric
from ..source import Fault
from ..survey import Row, Survey, line_name
from .stations import Stations
from .values import Line, Values

CODES = ("G0", "G1", "G2", "G3")
SMALLEST_CORRELATION = 1e-3  # if all three are less, they are covariances


@dataclass
class Vector:
    line: Line
    row: Row
    delta_m: Floats  # in metres, whatever .UNITS says
    precision: dict[str, Floats] = field(default_factory=dict)  # by code
    is_faulty: bool = False  # in a line whose fault has been told


@dataclass
class Vectors:
    """They are weighted last, since the stations that give the vertical may come after them."""

    survey: Survey
    found: list[Vector] = field(default_factory=list)
    _latest: Vector | None = None

    def add(self, line: Line) -> None:
        latest, code = self._latest, line.code
        if code == "G0":
            self._latest = None
            self.survey.pass_over(code)
        elif code == "G1":
            self._latest = Vector(line, {}, np.zeros(3))  # takes G2 and G3 even if G1 is faulty
            if len(line.items) != 4:
                raise line.fault("from-to dX dY dZ")
            row = baseline_row(*Values(line, self.survey).names(line.items[0], 2))
            row.update(line.source.origin(line.number))
            self._latest = Vector(line, row, files.numbers(line.items[1:], 3, code))
            self.found.append(self._latest)
        elif latest is None or code in latest.precision:
            raise Fault(tr("{code} must follow a {first} line.", code=code, first="G1"))
        else:
            latest.is_faulty, was_faulty = True, latest.is_faulty
            latest.precision[code] = files.numbers(line.items, 3, code)
            latest.is_faulty = was_faulty

    def finish(self, stations: Stations) -> None:
        for vector in (vector for vector in self.found if not vector.is_faulty):
            with vector.line.source.at(vector.line.number):
                if vector.precision:
                    covariance_m2 = self._scaled(_covariance_m2(vector), vector, stations)
                    add_baselines(self.survey, [vector.row], [vector.delta_m], covariance_m2)
                else:
                    files.add_without_covariance(self.survey, vector.row, vector.delta_m)
        if self.found:
            files.tell_of_marks(self.survey)

    def _scaled(self, covariance_m2: Floats, vector: Vector, stations: Stations) -> Floats:
        level, up = vector.line.options.vector_factors
        if level == up:
            return covariance_m2 * level**2
        lon_lat_rad = stations.lon_lat_rad(vector.row["from_id"])
        if lon_lat_rad is None:
            self.survey.tally(
                tr(
                    "A separate vertical .GPS FACTOR needs a CRS and a station's position in the "
                    "same file. The larger factor was applied to all three components."
                ),
                line_name(vector.row),
            )
            return covariance_m2 * max(level, up) ** 2
        axes = local_axes(lon_lat_rad)[0]
        scaling = axes.T @ np.diag([level, level, up]) @ axes
        return np.asarray(scaling @ covariance_m2 @ scaling)


def _covariance_m2(vector: Vector) -> Floats:
    if len(vector.precision) < 2:
        raise Fault(tr("The vector needs both its G2 and its G3 line."))
    diagonal, others = vector.precision["G2"], vector.precision["G3"]
    if vector.line.options.has_covariances:
        (xx, yy, zz), (xy, xz, yz) = diagonal, others
        return symmetric(xx, xy, xz, yy, yz, zz)
    if vector.line.options.has_covariances is None and 0 < abs(others).max() < SMALLEST_CORRELATION:
        raise Fault(tr("G3 seems to hold covariances. Say which it holds with .GPS WEIGHT."))
    return files.from_correlations(diagonal, others)
