"""Reductions and the ellipsoidal model, on error-free observations made with PROJ alone."""

import numpy as np
import pyproj
import pytest
from netadjust.engine.adjustment import adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.errors import InputError, UndeterminedError
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Network, Observations, Role, Stations
from netadjust.engine.settings import Azimuths, Datum, Settings, Surface
from numpy.testing import assert_allclose

COUNT = 7
ORIGIN, TARGET = np.nonzero(~np.eye(COUNT, dtype=bool))
RADIUS_M = 6_371_000


class Site:
    """Seven stations over some 5 km of mountains, of which the first three are fixed."""

    def __init__(self, crs, lon, lat):
        rng = np.random.default_rng(0)
        self.lon, self.lat = rng.uniform(-0.03, 0.03, (2, COUNT)) + np.array([[lon], [lat]])
        self.height = rng.uniform(300, 1200, COUNT)
        self.geoid = 25 + 20 * (self.lon - lon)
        crs = pyproj.CRS(crs)
        self.geod = crs.get_geod()
        self.shape = f"+a={self.geod.a} +b={self.geod.b}"
        to_map = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
        xy = np.column_stack(to_map.transform(self.lon, self.lat))
        self.system = CoordinateSystem(crs, centre=(lon, lat))
        self.truth = np.column_stack([self.system.to_plane(xy), self.height])

    def geocentric(self, above_m=0.0):
        cart = pyproj.Transformer.from_pipeline(f"+proj=cart {self.shape}")
        return np.column_stack(
            cart.transform(self.lon, self.lat, self.height + self.geoid + above_m)
        )

    def sights(self, inst_h_m, target_h_m):
        """East, north and up in the horizon of each instrument."""
        targets, lines = self.geocentric(target_h_m), []
        for index, (x, y, z) in enumerate(self.geocentric(inst_h_m)):
            pipeline = f"+proj=topocentric {self.shape} +X_0={x:.9f} +Y_0={y:.9f} +Z_0={z:.9f}"
            others = np.delete(targets, index, axis=0).T
            lines.append(pyproj.Transformer.from_pipeline(pipeline).transform(*others))
        return np.hstack(lines)

    def total_station(self, refraction=0.13):
        east, north, up = self.sights(1.5, 2.1)
        level = np.hypot(east, north)
        zenith = np.arctan2(level, up) - refraction * level / (2 * RADIUS_M)
        ends = {"origin": ORIGIN, "target": TARGET, "inst_h_m": 1.5, "target_h_m": 2.1}
        direction = np.arctan2(east, north) - ORIGIN
        return [
            Observations.of(Kind.DIRECTION, value=direction, set_index=ORIGIN, **ends),
            Observations.of(Kind.SLOPE_DIST, value=np.hypot(level, up), **ends),
            Observations.of(Kind.ZENITH, value=zenith, **ends),
        ]

    def baselines(self, transform=lambda vectors: vectors):
        xyz = self.geocentric()
        kinds = np.tile([Kind.DX, Kind.DY, Kind.DZ], len(ORIGIN))
        vectors = transform(xyz[TARGET] - xyz[ORIGIN]).ravel()
        return Observations.of(kinds, *np.repeat([ORIGIN, TARGET], 3, axis=1), vectors)

    def network(self, rows, fixed=3, rough_m=0.5):
        role = np.where(np.arange(COUNT) < fixed, Role.FIXED, Role.NEW)
        plane_m = self.truth[:, :2] + rough_m * (role == Role.NEW)[:, None]
        stations = Stations.named(
            list("ABCDEFG"),
            role=role,
            h_role=role,
            plane_m=plane_m,
            height_m=self.height,
            geoid_m=self.geoid,
        )
        return Network(stations, Observations.concatenate(rows), self.system)


PLACES = [
    ("EPSG:5179", 129.3, 35.5),  # north before east
    ("EPSG:2263", -73.5, 40.9),  # US feet
    ("EPSG:5513", 15.0, 50.0),  # southing and westing
    ("EPSG:2053", 29.5, -26.0),  # westing and southing
    ("EPSG:3035", 25.0, 65.0),  # equal-area
    ("EPSG:3857", 10.0, 60.0),  # a scale of 2
    ("EPSG:3031", 100.0, -80.0),  # grid north far from true north
    ("EPSG:4326", 179.99, -17.0),  # across the antimeridian
]


@pytest.mark.parametrize("place", PLACES)
def test_geodesics_reduce_to_any_grid(place):
    site = Site(*place)
    azimuth, _, length = site.geod.inv(
        site.lon[ORIGIN], site.lat[ORIGIN], site.lon[TARGET], site.lat[TARGET]
    )
    rows = [
        Observations.of(Kind.DIRECTION, ORIGIN, TARGET, np.radians(azimuth) + 1, set_index=ORIGIN),
        Observations.of(Kind.AZIMUTH, ORIGIN[:1], TARGET[:1], np.radians(azimuth[:1])),
        Observations.of(Kind.DISTANCE, ORIGIN, TARGET, length),
    ]
    settings = Settings(surface=Surface.ELLIPSOID, azimuths=Azimuths.GEODETIC)
    solution = adjust(site.network(rows, fixed=1), settings, Space.PLAN, Log())
    assert_allclose(solution.coordinates_m[:, :2], site.truth[:, :2], rtol=0, atol=5e-5)


def test_slope_distances_and_zenith_angles_reduce_to_the_grid():
    site = Site(*PLACES[0])
    solution = adjust(site.network(site.total_station()), Settings(), Space.PLAN, Log())
    assert_allclose(solution.coordinates_m[:, :2], site.truth[:, :2], rtol=0, atol=1.5e-3)
    assert solution.dof == 2 * len(ORIGIN) - COUNT - 8


@pytest.mark.parametrize("place", PLACES)
def test_all_kinds_together_on_the_ellipsoid(place):
    site = Site(*place)
    levels = Observations.of(Kind.DH, ORIGIN, TARGET, site.height[TARGET] - site.height[ORIGIN])
    network = site.network([*site.total_station(), site.baselines(), levels], fixed=1)
    solution = adjust(network, Settings(), Space.SPATIAL, Log())
    assert_allclose(solution.coordinates_m, site.truth, rtol=0, atol=2e-5)
    assert solution.weighted_square_sum < 1e-3


@pytest.mark.parametrize(("with_baselines", "defect"), [(False, 4), (True, 3)])
def test_a_free_network_on_the_ellipsoid(with_baselines, defect):
    site = Site(*PLACES[0])
    rows = site.total_station() + [site.baselines()] * with_baselines
    network = site.network(rows, rough_m=0)
    solution = adjust(network, Settings(datum=Datum.FREE), Space.SPATIAL, Log())
    assert solution.datum.defect == defect
    assert_allclose(solution.coordinates_m, site.truth, rtol=0, atol=2e-5)
    assert solution.redundancy.sum() == pytest.approx(solution.dof, abs=1e-3)


def test_scale_and_rotation_of_the_baselines_are_recovered():
    site = Site(*PLACES[0])
    up = site.geocentric(1.0).mean(axis=0) - site.geocentric().mean(axis=0)
    rows = site.baselines(lambda vectors: vectors * (1 + 12e-6) + 8e-6 * np.cross(up, vectors))
    settings = Settings(baseline_scale=True, baseline_rotation=True)
    solution = adjust(site.network([rows]), settings, Space.SPATIAL, Log())
    values = [value for value, _ in solution.parameters.values()]
    assert_allclose(values, [12e-6, 0, 0, 8e-6], atol=1e-8)
    assert_allclose(solution.coordinates_m, site.truth, rtol=0, atol=1e-5)
    with pytest.raises(Exception, match="scale or rotations"):
        adjust(site.network([rows], fixed=1), settings, Space.SPATIAL, Log())


def test_baselines_that_are_tied_only_in_plan_are_refused():
    site = Site(*PLACES[0])
    rows = site.baselines()
    rows = rows.take((rows.origin < 4) == (rows.target < 4))
    near, far = np.indices((4, len(site.truth) - 4)).reshape(2, -1)
    grid_m = np.hypot(*(site.truth[4 + far] - site.truth[near])[:, :2].T)
    network = site.network([rows, Observations.of(Kind.DISTANCE, near, 4 + far, grid_m)])
    with pytest.raises(UndeterminedError) as refusal:
        adjust(network, Settings(surface=Surface.GRID), Space.SPATIAL, Log())
    assert refusal.value.stations == tuple(network.stations.name[4:])


def test_what_is_not_observed_is_left_empty():
    site = Site(*PLACES[0])
    rows = site.baselines()
    rows = rows.take((rows.origin < 5) & (rows.target < 5))
    grid_m = np.hypot(*(site.truth[6] - site.truth[:3])[:, :2].T)
    level = Observations.of(Kind.DH, [0], [5], site.height[5] - site.height[0], sd=0.001)
    ties = Observations.of(Kind.DISTANCE, [0, 1, 2], [6, 6, 6], grid_m)
    log, settings = Log(), Settings(surface=Surface.GRID)
    solution = adjust(site.network([rows, level, ties]), settings, Space.SPATIAL, log)
    expected = site.truth.copy()
    expected[5, :2] = expected[6, 2] = np.nan
    assert_allclose(solution.coordinates_m, expected, rtol=0, atol=1e-5)
    variances = np.einsum("nii->ni", solution.station_cofactor_m2)
    assert (np.isnan(variances) == np.isnan(expected)).all()
    assert [warning[-2] for warning in log.warnings] == ["F", "G"]


def test_a_gap_in_the_geoid_is_refused():
    site = Site(*PLACES[0])
    network = site.network([site.baselines()])
    geoid_m = np.where(np.arange(COUNT) == 4, np.nan, site.geoid)
    network = network.with_stations(network.stations.replace(geoid_m=geoid_m))
    with pytest.raises(InputError, match="no geoid height for E"):
        adjust(network, Settings(), Space.SPATIAL, Log())
