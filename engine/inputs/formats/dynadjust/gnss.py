"""DynAdjust's GNSS baselines (G), baseline clusters (X) and point clusters (Y)."""

from __future__ import annotations

import numpy as np

from ....arrays import Floats
from ....geodesy.ellipsoid import local_axes
from ....i18n import tr
from ..source import Fault
from ..survey import Row, Survey, is_positive_definite, line_name
from .records import Measurement
from .stations import Stations, check_on_map


def add_baseline(baseline: Measurement, row: Row, stations: Stations, survey: Survey) -> None:
    covariance_m2 = baseline.covariance * baseline.scales[0]
    if baseline.scales[1:] != (1, 1, 1):
        place = stations.places.get(baseline.names[0])
        if place is None:
            survey.tally(
                tr("Scales for latitude, longitude and height need a position, and were left out."),
                line_name(row),
            )
        else:
            axes = local_axes(place.lon_lat_rad[None])[0]
            covariance_m2 = axes.T @ _scaled(axes @ covariance_m2 @ axes.T, baseline) @ axes
    if not baseline.is_ignored:
        _check_covariance(covariance_m2)
        if baseline.is_correlated:
            survey.tally(tr("Correlations between baselines were left out."), f"X {line_name(row)}")
        if not stations.is_in_frame(baseline.frame):
            survey.tally(
                tr(
                    "Baselines in {frame} were not transformed to {own}, the stations' frame. To "
                    "allow for a scale or rotation between the two, estimate it in the adjustment.",
                    frame=baseline.frame.name,
                    own=f"{stations.frame.name} {stations.frame.epoch}".strip(),
                ),
                line_name(row),
            )
    if baseline.kind == "X":
        row["session"] = baseline.set_name
    survey.add_baseline(row, baseline.vector, covariance_m2)


def add_point(point: Measurement, stations: Stations, survey: Survey) -> None:
    name = point.names[0]
    if not stations.is_in_frame(point.frame):
        survey.tally(
            tr(
                "GNSS points (Y) in another frame or epoch than the stations were left out. "
                "Transform them with DynAdjust first."
            ),
            f"{name} {point.frame.name} {point.frame.epoch}".strip(),
        )
        return
    _check_covariance(point.covariance)
    lon_lat_rad, height_m, local_m2 = _in_horizon(point, stations)
    local_m2 = _scaled(local_m2 * point.scales[0], point)
    xy = stations.on_map(lon_lat_rad)[0]
    check_on_map(name, xy, height_m)
    if point.coordinate_type == "LLH":
        stations.has_orthometric_control = True
    else:
        height_m -= stations.geoid_m(name)
    stations.control.add_position(name, xy, local_m2[:2, :2])
    stations.control.add_height(name, height_m, local_m2[2, 2])
    if point.is_correlated or local_m2[2, :2].any():
        survey.tally(
            tr(
                "Correlations of observed coordinates were left out, except that between a "
                "station's own east and north."
            ),
            f"Y {name}",
        )


def _in_horizon(point: Measurement, stations: Stations) -> tuple[Floats, float, Floats]:
    """The position, the height, and the covariance along east, north and up."""
    if point.coordinate_type == "UTM":
        raise Fault(tr("A point cluster must be in XYZ, LLH or LLh coordinates."))
    if point.coordinate_type == "XYZ":
        lon_lat_rad, (height_m,) = stations.ellipsoid.from_geocentric(point.vector[None])
        to_local = local_axes(lon_lat_rad)[0]
    else:  # the covariance is of latitude and longitude in radians, and of height
        lon_lat_rad, height_m = np.radians(point.vector[None, 1::-1]), point.vector[2]
        lat_rad = lon_lat_rad[0, 1]
        meridian_m, prime_m = stations.ellipsoid.radii_m(lat_rad)
        parallel_m = (prime_m + height_m) * np.cos(lat_rad)
        to_local = np.array([[0, parallel_m, 0], [meridian_m + height_m, 0, 0], [0, 0, 1]])
    return lon_lat_rad, height_m, to_local @ point.covariance @ to_local.T


def _scaled(local_m2: Floats, measurement: Measurement) -> Floats:
    _, north, east, up = np.sqrt(measurement.scales)
    return local_m2 * np.outer((east, north, up), (east, north, up))


def _check_covariance(covariance: Floats) -> None:
    if not is_positive_definite(covariance):
        raise Fault(tr("The covariance matrix is not positive definite."))
