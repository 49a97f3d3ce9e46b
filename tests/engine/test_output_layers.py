"""The layers of an adjustment, against geometry worked out from what they contain."""

import numpy as np
import pyproj
import pytest
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.errors import InputError
from netadjust.engine.inputs import read_network
from netadjust.engine.log import Log
from netadjust.engine.network import Role, Use
from netadjust.engine.results.layer import Field, Shape
from netadjust.engine.settings import AngleUnit, LengthUnit, Settings, Variance
from netadjust.engine.tables.table import Table
from support.figures import ANGLE_SD_RAD, Figure
from support.results import baseline_figure, level_figure, plane_figure, result_of, with_error

WEST_OF_KOREA = (20_000, 540_000)  # in EPSG:5186, where the convergence is over a degree


def major_axis(layer, row):
    """x and y of the two ends."""
    ring = layer.vertices[row]
    return ring[0], ring[len(ring) // 2]


def turn_deg(first, second):
    return (first - second + 90) % 180 - 90


def test_adjusted_stations_lie_by_the_truth_and_held_ones_have_no_error():
    figure = plane_figure()
    adjusted = result_of(figure.network()).layer("ADJUSTED")
    east_north = np.column_stack([adjusted["east"], adjusted["north"]])
    assert east_north == pytest.approx(figure.truth_m[:, :2], abs=0.006)
    assert (adjusted.vertices[:, 0] == east_north).all()
    assert (adjusted["role"][[0, 1]] == ["fixed", "new"]).all()
    assert adjusted["radius"][0] == 0 and adjusted["radius"][1] > 0
    assert adjusted["height"][0] == figure.truth_m[0, 2]
    assert np.isnan(adjusted["sd_height"]).all() and np.isnan(adjusted["shift_height"]).all()


def test_polar_point_has_its_textbook_ellipse():
    figure = Figure([[0, 0], [600, 800]], fixed=[0]).azimuths([(0, 1)]).distances([(0, 1)])
    result = result_of(figure.network(), ellipse_scale=1000)
    ellipses, across_m = result.layer("ELLIPSES"), 1000 * ANGLE_SD_RAD
    assert list(ellipses["id"]) == ["P1"]
    assert ellipses["ell_major"] == pytest.approx(2.4477 * across_m, rel=1e-4)
    assert ellipses["ell_minor"] == pytest.approx(2.4477 * 0.002, rel=1e-4)
    assert ellipses["ell_az"] == pytest.approx(126.87, abs=0.01)
    assert np.subtract(*major_axis(ellipses, 0)) == pytest.approx(
        2000 * 2.4477 * across_m * np.array([0.8, -0.6]), rel=1e-3
    )
    circles = result.layer("CIRCLES")
    area = np.pi * (1000 * circles["radius"][0]) ** 2
    assert circles.geometries()[0].area == pytest.approx(area, rel=0.002)
    assert circles.legend == {"exaggeration": 1000, "confidence": 95}
    relative = result.layer("RELATIVE")
    assert relative["ppm"] == pytest.approx(1000 * circles["radius"], rel=1e-4)
    assert relative.geometries()[0].centroid.coords[0] == pytest.approx((300, 400), abs=0.05)


def test_default_exaggeration_is_round_and_keeps_ellipses_apart():
    ellipses = result_of(plane_figure().network()).layer("ELLIPSES")
    scale = ellipses.legend["exaggeration"]
    assert f"{scale:.0f}".rstrip("0") in "125"
    assert 10 < scale * ellipses["ell_major"].max() < 50  # the stations are 100 m apart


def test_units_change_the_attributes_but_not_the_crs_coordinates():
    network = plane_figure(crs="EPSG:5186", origin_m=WEST_OF_KOREA).network()
    metric = result_of(network)
    other = result_of(network, length_unit=LengthUnit.FOOT, angle_unit=AngleUnit.GON)
    factors = {"east": 1, "height": 0.3048, "radius": 0.3048, "cov_en": 0.3048**2, "ell_az": 0.9}
    for name, factor in factors.items():
        expected = metric.layer("ADJUSTED")[name]
        assert other.layer("ADJUSTED")[name] * factor == pytest.approx(expected, nan_ok=True)
    is_angle = metric.layer("RESIDUALS")["type"] == "direction"
    for name, angular in {"observed": 0.9, "residual": 3.24, "sd": 3.24, "mdb": 3.24}.items():
        converted = other.layer("RESIDUALS")[name] * np.where(is_angle, angular, 0.3048)
        assert converted == pytest.approx(metric.layer("RESIDUALS")[name])


@pytest.mark.parametrize("output_crs", ["EPSG:5185", "EPSG:4737"])
def test_output_crs_turns_precision_with_the_grid(output_crs):
    network = plane_figure(crs="EPSG:5186", origin_m=WEST_OF_KOREA).network()
    own, moved = result_of(network), result_of(network, output_crs=output_crs)
    transform = pyproj.Transformer.from_crs("EPSG:5186", output_crs, always_xy=True).transform
    before, after = own.layer("ADJUSTED"), moved.layer("ADJUSTED")
    assert pyproj.CRS(after.crs) == pyproj.CRS(output_crs)
    expected = np.array(transform(before["east"], before["north"]))
    assert np.array([after["east"], after["north"]]) == pytest.approx(expected, abs=1e-9)
    assert after["ell_major"] == pytest.approx(before["ell_major"])
    start, end = (transform(*xy) for xy in major_axis(own.layer("ELLIPSES"), 3))
    if output_crs == "EPSG:4737":
        azimuth, close = pyproj.Geod(ellps="GRS80").inv(*start, *end)[0], 1e-8
        assert (after["lon"] == after["east"]).all()
    else:
        azimuth, close = np.degrees(np.arctan2(*np.subtract(end, start))), 1e-3
    ellipses = moved.layer("ELLIPSES")
    assert turn_deg(ellipses["ell_az"][3], azimuth) == pytest.approx(0, abs=1e-3)
    assert abs(turn_deg(ellipses["ell_az"][3], own.layer("ELLIPSES")["ell_az"][3])) > 1
    ends = sorted(map(tuple, major_axis(ellipses, 3)))
    assert np.array(ends) == pytest.approx(np.array(sorted([start, end])), abs=close)


def test_ellipse_along_true_north_is_drawn_turned_by_the_convergence():
    network = baseline_figure("EPSG:5186", WEST_OF_KOREA).network()
    sd = np.tile([0.002, 0.006, 0.003], len(network.observations) // 3)
    network = network.with_observations(network.observations.replace(sd=sd))
    ellipses = result_of(network, Space.SPATIAL).layer("ELLIPSES")
    start, end = (pyproj.Proj("EPSG:5186")(*xy, inverse=True) for xy in major_axis(ellipses, 2))
    azimuth = pyproj.Geod(ellps="GRS80").inv(*start, *end)[0]
    assert turn_deg(ellipses["ell_az"][2], azimuth) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("crs", "origin_m"), [("EPSG:5186", WEST_OF_KOREA), ("EPSG:5513", (743e3, 1043e3))]
)
def test_bars_stand_upright_on_the_map(crs, origin_m):
    network = baseline_figure(crs, origin_m).network()
    bars = result_of(network, Space.SPATIAL, ellipse_scale=500, f_factor=False).layer("BARS")
    expected = np.column_stack([np.zeros(8), 1000 * 1.959964 * bars["sd_height"]])
    assert np.abs(np.diff(bars.vertices, axis=1)[:, 0]) == pytest.approx(expected, abs=1e-6)


def test_level_network_passes_positions_through():
    figure = level_figure()
    result = result_of(figure.network(), Space.HEIGHT)
    adjusted = result.layer("ADJUSTED")
    assert adjusted["height"] == pytest.approx(figure.truth_m[:, 2], abs=0.006)
    assert adjusted["east"][0] == figure.truth_m[0, 0]
    assert [g is not None for g in adjusted.geometries()] == [True] + [False] * 8
    assert np.isnan(adjusted["sd_east"]).all() and np.isnan(adjusted["radius"]).all()
    assert "ELLIPSES" not in result.layers
    relative = result.layer("RELATIVE")
    assert relative.shape == Shape.LINE and (relative["bar"] > 0).all()


def test_shifts_are_adjusted_minus_given():
    figure = plane_figure()
    figure.given_m[5] = figure.truth_m[5] + (2, -3, 0)
    adjusted = result_of(figure.network()).layer("ADJUSTED")
    shift = (adjusted["shift_east"][5], adjusted["shift_north"][5])
    assert shift == pytest.approx((-2, 3), abs=0.01)
    assert np.isnan(adjusted["shift_east"][6])


def test_pairs_asked_for_come_first_and_once():
    pairs = (("P5", "P0"), ("P3", "P12"), ("P12", "P3"))
    result = result_of(plane_figure().network(), relative_pairs=pairs)
    relative = result.layer("RELATIVE")
    assert list(zip(relative["from_id"], relative["to_id"]))[:2] == list(pairs[:2])
    assert len(relative) == 33 + 1
    assert relative["radius"][0] == pytest.approx(result.layer("ADJUSTED")["radius"][5])


def test_unknown_pair_is_refused_by_name():
    with pytest.raises(InputError, match="P99"):
        result_of(plane_figure().network(), relative_pairs=(("P1", "P99"),))


def test_adjusted_observations_agree_with_adjusted_coordinates():
    result = result_of(plane_figure().network())
    residuals = result.layer("RESIDUALS")
    distances = residuals["type"] == "distance"
    lengths = np.array([line.length for line in residuals.geometries()])
    assert residuals["adjusted"][distances] == pytest.approx(lengths[distances], abs=1e-6)
    change = (residuals["adjusted"] - residuals["observed"]) * np.where(distances, 1, 3600)
    assert residuals["residual"] == pytest.approx(change, abs=1e-6)
    assert residuals["redundancy"].sum() == pytest.approx(result.values["DOF"])


def test_blunder_is_sized_whether_it_is_in_use_or_removed():
    network = with_error(plane_figure().network(), 80, 0.08)
    residuals = result_of(network).layer("RESIDUALS")
    assert residuals["status"][80] == "suspect"
    assert residuals["blunder"][80] == pytest.approx(0.08, abs=0.007)
    use = np.where(np.arange(len(residuals)) == 80, Use.REMOVED, Use.YES)
    without = result_of(network.with_observations(network.observations.replace(use=use)))
    assert without.layer("RESIDUALS")["status"][80] == "removed"
    assert without.layer("RESIDUALS")["blunder"][80] == pytest.approx(
        residuals["blunder"][80], 1e-3
    )


def test_weighted_control_is_listed_in_the_units_of_its_crs():
    network = plane_figure(crs="EPSG:2263", origin_m=(300_000, 60_000)).network()
    stations = network.stations
    role = np.where(stations.role == Role.FIXED, Role.WEIGHTED, Role.NEW)
    stations = stations.replace(role=role, sd_m=np.full((16, 3), 0.01))
    result = result_of(network.with_stations(stations))
    residuals, adjusted = result.layer("RESIDUALS"), result.layer("ADJUSTED")
    rows = residuals["type"] == "north"
    assert residuals["observed"][rows] == pytest.approx(stations.plane_m[[0, 15], 1] * 3937 / 1200)
    assert residuals["adjusted"][rows] == pytest.approx(adjusted["north"][[0, 15]], abs=1e-5)
    assert list(residuals["to_id"][rows]) == ["", ""]


def test_a_baseline_counts_once_among_the_suspects():
    network = with_error(baseline_figure("EPSG:5186", WEST_OF_KOREA).network(), [9, 10], 0.014)
    result = result_of(network, Space.SPATIAL, variance=Variance.A_PRIORI, alpha=1e-4)
    assert np.flatnonzero(result.layer("RESIDUALS")["status"] == "suspect").tolist() == [9, 10, 11]
    assert result.values["SUSPECTS"] == 1


def test_a_plan_has_every_layer_and_no_tests():
    figure = plane_figure()
    figure.given_m = figure.truth_m
    planned = with_error(figure.network(), slice(None), np.nan)
    plan = result_of(planned, is_plan=True)
    observed = result_of(figure.network(), variance=Variance.A_PRIORI)
    for name, field in {"ELLIPSES": "ell_major", "RELATIVE": "ppm", "RESIDUALS": "mdb"}.items():
        assert plan.layer(name)[field] == pytest.approx(observed.layer(name)[field], rel=1e-3)
    assert np.isnan(plan.layer("RESIDUALS")["w"]).all()
    assert not plan.findings


def test_fields_can_be_added_or_replaced():
    result = result_of(plane_figure().network())
    result.add_fields("ADJUSTED", lambda: [Field(n, n, np.arange(16)) for n in ("bar", "class")])
    names = [column.name for column in result.layer("ADJUSTED").fields]
    assert names.count("bar") == 1 and names[-1] == "class"
    result.add_fields("RESIDUALS", lambda: [Field("short", "", np.arange(2))])
    with pytest.raises(ValueError, match="99 values"):
        result.layer("RESIDUALS")


@pytest.mark.parametrize("with_geometry", [True, False])
@pytest.mark.parametrize(
    ("crs", "origin_m", "output_crs"),
    [
        ("EPSG:2263", (300_000, 60_000), None),
        ("EPSG:5513", (743e3, 1043e3), None),
        ("EPSG:5186", WEST_OF_KOREA, "EPSG:4737"),
    ],
)
def test_adjusted_reads_back_as_stations(crs, origin_m, output_crs, with_geometry):
    network = plane_figure(crs=crs, origin_m=origin_m).network()
    network = network.with_stations(network.stations.replace(geoid_m=np.full(16, 24.5)))
    result = result_of(network, output_crs=output_crs, length_unit=LengthUnit.US_FOOT)
    layer, solution, log = result.layer("ADJUSTED"), result.solution, Log()
    columns = [[None if v != v else v for v in f.values.tolist()] for f in layer.fields]
    points = np.c_[layer.vertices[:, 0], np.full(16, np.nan)] if with_geometry else None
    stations = Table("s", [f.name for f in layer.fields], columns, np.arange(16), layer.crs, points)
    sights = Table("o", ["from_id", "to_id", "distance"], [["P0"], ["P1"], [300]], np.arange(1))
    settings = Settings(length_unit=LengthUnit.US_FOOT)
    read = read_network(stations, observations=sights, settings=settings, log=log)
    lon_lat_rad = network.system.to_geodetic(solution.coordinates_m[:, :2])
    assert read.system.to_geodetic(read.stations.plane_m) == pytest.approx(lon_lat_rad, abs=1e-11)
    assert read.stations.height_m == pytest.approx(network.stations.height_m, nan_ok=True)
    assert (read.stations.role == network.stations.role).all() and not log.warnings
    if output_crs is None:
        variances = np.einsum("kii->ki", solution.covariance_m2)
        assert read.stations.sd_m**2 == pytest.approx(variances, nan_ok=True)
        assert read.stations.cov_en_m2 == pytest.approx(solution.covariance_m2[:, 0, 1])
