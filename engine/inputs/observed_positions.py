"""The POSITIONS layer: observed coordinates, such as RTK fixes, in any number for a station."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geodesy.system import CoordinateSystem
from ..i18n import tr, translatable
from ..network import Observations, Stations, Use
from ..network.observations import POSITIONS
from ..network.stations import is_control
from .axis_order import supply_xy_precision
from .heights import geoid_heights, read_heights
from .lines import Lines, standard_deviations
from .position_frame import read_in_job_frame
from .register import Register
from .sheet import Sheet
from .stations import SD_FIELDS


class Fixes:
    """Read before the stations, if those have no coordinates to give the job its CRS."""

    def __init__(self, sheet: Sheet, system: CoordinateSystem | None) -> None:
        if "id" not in sheet:
            sheet.refuse_absent("id")
        self.sheet, self._names = sheet, sheet.texts("id")
        self._use = np.maximum(sheet.choices("use"), Use.YES)
        sheet.stations, sheet.excused = [self._names], self._use == Use.NO
        self._read = read_in_job_frame(sheet, system)
        self.system = self._read.system
        self._geoid_m = geoid_heights(sheet, self._read)

    def observations(self, register: Register, has_levels: bool) -> Observations:
        sheet = self.sheet
        value_m = np.column_stack(
            [self._read.plane_m, self._heights_m(register.listed, has_levels)]
        )
        present = np.isfinite(value_m)
        self._check(present.any(axis=1))
        sd_m, correlation = self._precision(present)
        present &= ~sheet.faulty[:, None]
        station = register.indices(np.where(present.any(axis=1), self._names, ""))
        numbers = np.asarray(sheet.table.row_numbers)
        lines = Lines(station, station, self._use, sheet.texts("group"), numbers)
        rows, axes = np.nonzero(present)
        return lines.observations(
            sheet,
            rows,
            np.array(POSITIONS)[axes],
            value_m[present],
            sd=sd_m[present],
            correlation=np.where(axes == 0, correlation[rows], 0.0),
        )

    def placed(self, stations: Stations, observations: Observations) -> Stations:
        """What is not given of a new station is that of its middle fix, as a starting value."""
        given_m, geoid_m = stations.given_m, stations.geoid_m.copy()
        lacking = np.isnan(given_m) & ~is_control(stations.roles)
        for axis, kind in enumerate(POSITIONS):
            rows = observations.are(kind) & observations.in_use
            own, middle_m = _medians(observations.origin[rows], observations.value[rows])
            given_m[own, axis] = np.where(lacking[own, axis], middle_m, given_m[own, axis])
        station = stations.find(self._names)
        rows = (station >= 0) & np.isfinite(self._geoid_m) & ~self.sheet.excused
        own, middle_m = _medians(station[rows], self._geoid_m[rows])
        geoid_m[own] = np.where(np.isnan(geoid_m[own]), middle_m, geoid_m[own])
        return stations.replace(plane_m=given_m[:, :2], height_m=given_m[:, 2], geoid_m=geoid_m)

    def _check(self, has_values: Bools) -> None:
        sheet, named = self.sheet, self._names != ""
        if "id" in sheet:
            sheet.refuse(has_values & ~named, "id", tr("The station has no name."))
        sheet.mention(
            named & ~has_values & ~sheet.faulty & ~sheet.excused,
            translatable("{layer}: rows {rows} name stations but hold no observation."),
        )
        is_geodetic = sheet.filled("lon") | sheet.filled("ecef_x")
        is_geodetic |= CoordinateSystem(sheet.table.crs).is_geographic
        sheet.refuse(
            is_geodetic & self.system.is_local & ~(sheet.filled("east") | sheet.filled("x")),
            "",
            tr("The position is on the ellipsoid, but the stations have no CRS. Set CRS."),
        )

    def _heights_m(self, listed: Stations, has_levels: bool) -> Floats:
        """Orthometric where there is a geoid; otherwise of the control's kind, if they can be."""
        sheet, station = self.sheet, listed.find(self._names)
        of_station_m = np.append(listed.geoid_m, np.nan)[station]
        geoid_m = np.where(np.isnan(of_station_m), self._geoid_m, of_station_m)
        height_m, is_ellipsoidal = read_heights(sheet, self._read, geoid_m, ())
        control = listed.take(is_control(listed.h_role) & np.isfinite(listed.height_m))
        on_ellipsoid = control.height_is_ellipsoidal & np.isnan(control.geoid_m)
        if on_ellipsoid.any():
            has_both = sheet.filled("ell_height") & np.isnan(geoid_m) & ~is_ellipsoidal
            height_m = np.where(has_both, sheet.numbers("ell_height"), height_m)
            is_ellipsoidal |= has_both
        height_m = height_m - np.nan_to_num(geoid_m) * is_ellipsoidal
        unrelated = is_ellipsoidal & np.isnan(geoid_m)
        others = np.isfinite(height_m) & ~unrelated & ~sheet.excused
        is_mixed = has_levels or others.any() or not on_ellipsoid.all()
        sheet.assume(
            "position_heights",
            (unrelated & is_mixed) | (others & on_ellipsoid.any()),
            translatable(
                "{layer}: no geoid relates the heights in rows {rows} to the job's other heights, "
                "so ellipsoidal heights and heights above sea level are taken as one kind."
            ),
            translatable("Set “Geoid model” (GEOID), or give geoid_n."),
            is_deferred=True,
        )
        return height_m

    def _precision(self, present: Bools) -> tuple[Floats, Floats]:
        """(n, 3) standard deviations, and the correlation of east and north."""
        sheet, settings, columns = self.sheet, self.sheet.settings, []
        supply_xy_precision(sheet, self._read.height_is_z)
        default_m = (settings.control_sd or np.nan) * settings.length_unit.metres
        for field, wanted in zip(SD_FIELDS, present.T):
            sd_m = standard_deviations(sheet, field, self._use, wanted)
            columns.append(np.where(np.isnan(sd_m), default_m, sd_m))
            sheet.refuse(
                wanted & np.isnan(columns[-1]) & (self._use != Use.HOLD) & ~sheet.faulty,
                field,
                tr("A coordinate needs a standard deviation. Fill it in, or set CONTROL_SD."),
            )
        correlation = np.nan_to_num(sheet.numbers("cov_en") / columns[0] / columns[1])
        sheet.refuse(
            present[:, 0] & (np.abs(correlation) >= 1 - 1e-9),
            "cov_en",
            tr("The covariance is not positive definite: it must be less than sd_east × sd_north."),
        )
        sd_m = np.column_stack(columns)
        return sd_m[:, [1, 0, 2]] if self.system.is_mirrored else sd_m, correlation


def _medians(label: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Each label that occurs, with the middle one of its values."""
    order = np.lexsort((values, label))
    labels, first, count = np.unique(label[order], return_index=True, return_counts=True)
    return labels, values[order][first + (count - 1) // 2]
