"""DynAdjust's GNSS baselines (G), baseline clusters (X) and point clusters (Y)."""

from __future__ import annotations

import numpy as np

from ....arrays import Floats
from ....geodesy.ellipsoid import local_axes
from ....i18n import tr
from .. import clusters
from ..source import Fault
from ..survey import Row, Survey, line_name
from .records import Measurement
from .stations import Stations, check_on_map


def add_baselines(
    members: list[Measurement], rows: list[Row], stations: Stations, survey: Survey
) -> None:
    scalings = [_baseline_scaling(each, row, stations, survey) for each, row in zip(members, rows)]
    for baseline, row in zip(members, rows):
        if baseline.kind == "X":
            row["session"] = baseline.set_name
        if not (baseline.is_ignored or stations.is_in_frame(baseline.frame)):
            survey.tally(
                tr(
                    "Baselines in {frame} were not transformed to {own}, the stations' frame. To "
                    "allow for a scale or rotation between the two, estimate it in the adjustment.",
                    frame=baseline.frame.name,
                    own=f"{stations.frame.name} {stations.frame.epoch}".strip(),
                ),
                line_name(row),
            )
    vectors_m = [baseline.vector for baseline in members]
    clusters.add_baselines(survey, rows, vectors_m, _covariance(members, scalings))


def _baseline_scaling(
    baseline: Measurement, row: Row, stations: Stations, survey: Survey
) -> Floats:
    if baseline.scales[1:] == (1, 1, 1):
        return np.eye(3)
    place = stations.places.get(baseline.names[0])
    if place is None:
        survey.tally(
            tr("Scales for latitude, longitude and height need a position, and were left out."),
            line_name(row),
        )
        return np.eye(3)
    if baseline.scales[0] != 1 and not baseline.is_ignored:
        survey.tally(
            tr(
                "Each variance scale was applied once. DynAdjust 1.2.8 applies the v-scale twice "
                "to baselines that have a p-, l- or h-scale too, so its results will differ."
            ),
            line_name(row),
        )
    axes = local_axes(place[None])[0]
    return np.asarray(axes.T @ _local_scaling(baseline) @ axes)


def add_points(members: list[Measurement], stations: Stations, survey: Survey) -> None:
    if not stations.is_in_frame(members[0].frame):
        for point in members:
            survey.tally(
                tr(
                    "GNSS points (Y) in another frame or epoch than the stations were left out. "
                    "Transform them with DynAdjust first."
                ),
                f"{point.names[0]} {point.frame.name} {point.frame.epoch}".strip(),
            )
        return
    places = [_in_horizon(point, stations) for point in members]
    scalings = [_local_scaling(members[0]) @ to_local for *_, to_local in places]
    rows = [survey.station(point.names[0]) for point in members]
    covariance_m2, values = _covariance(members, scalings), []
    clusters.own_covariances(rows, covariance_m2)
    for point, (lon_lat_rad, height_m, _) in zip(members, places):
        name, xy = point.names[0], stations.on_map(lon_lat_rad)[0]
        check_on_map(name, xy, height_m)
        if point.coordinate_type == "LLH":
            stations.has_orthometric_control = True
        else:
            height_m -= stations.geoid_m(name)
        values.append([*xy, height_m])
    stations.control.add([row["id"] for row in rows], np.array(values), covariance_m2)


def _in_horizon(point: Measurement, stations: Stations) -> tuple[Floats, float, Floats]:
    """The position, the height, and the map from the point's axes to east, north and up."""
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
    return lon_lat_rad, height_m, to_local


def _local_scaling(measurement: Measurement) -> Floats:
    _, north, east, up = np.sqrt(measurement.scales)
    return np.diag([east, north, up])


def _covariance(members: list[Measurement], maps: list[Floats]) -> Floats:
    covariance = clusters.joined([member.covariance for member in members])
    for place, member in enumerate(members):
        for later, block in enumerate(member.cross_covariances, place + 1):
            clusters.set_block(covariance, place, later, block)
    return clusters.propagated(np.array(maps), covariance) * members[0].scales[0]
