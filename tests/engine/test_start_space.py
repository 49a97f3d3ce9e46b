"""Starting heights, and positions in space and on a map projection, against simulated truth."""

from itertools import combinations

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import UndeterminedError
from netadjust.engine.geodesy.system import CoordinateSystem
from scipy.spatial.distance import pdist
from support.figures import Figure, both_ways, mesh, traverse

HILL = np.array(
    [(0, 0, 10), (400, 30, 90), (180, 420, 40), (-90, 260, 160), (150, 130, 75), (290, 190, 5)]
)
SPACE = (0, 1, 2)
SIGHT = [(0, 4)]

CONSTRUCTIONS = {
    "polar": lambda f: f.directions([(0, 1), (0, 4)]).slopes(SIGHT).zeniths(SIGHT),
    "zenith from the far end": lambda f: (
        f.azimuths(SIGHT).slopes(SIGHT).zeniths([(4, 0)], 0.3, 1.6)
    ),
    "level distance": lambda f: f.azimuths(SIGHT).distances(SIGHT).zeniths(SIGHT),
    "intersection": lambda f: f.azimuths([(0, 4), (1, 4)]).zeniths([(2, 4)]),
    "slope and levelling": lambda f: f.azimuths(SIGHT).slopes(SIGHT).levels([(4, 2)]),
    "zenith and levelling": lambda f: f.azimuths(SIGHT).zeniths(SIGHT).levels([(4, 2)]),
    "four slopes": lambda f: f.slopes([(0, 4), (4, 1), (2, 4), (3, 4)]),
    "intersection and slopes": lambda f: f.azimuths([(0, 4), (1, 4)]).slopes([(0, 4), (3, 4)]),
    "resection on two targets": lambda f: f.directions([(4, 1), (4, 3)]).zeniths(
        [(4, 1), (4, 3), (0, 4)]
    ),
    "zenith angles alone": lambda f: f.zeniths([(0, 4), (1, 4), (2, 4), (3, 4)]),
    "mirror in plan that a zenith angle decides": lambda f: f.distances([(0, 4), (1, 4)]).zeniths(
        [(0, 4), (3, 4)]
    ),
    "baseline": lambda f: f.baselines([(4, 3)]),
}


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_one_new_station(name):
    assert CONSTRUCTIONS[name](Figure(HILL[:5], range(4))).errors_m(SPACE).max() < 0.1


def test_face_two_zenith():
    figure = CONSTRUCTIONS["polar"](Figure(HILL[:5], range(4)))
    figure.parts[2].value[:] = 2 * np.pi - figure.parts[2].value
    assert figure.errors_m(SPACE).max() < 0.1


def test_three_slopes_need_a_rough_position():
    figure = Figure(HILL[:5], range(4)).slopes([(0, 4), (1, 4), (2, 4)])
    with pytest.raises(UndeterminedError, match="rough position for P4"):
        figure.start_m(SPACE)
    figure.given_m[4] = HILL[4] + 15
    assert figure.errors_m(SPACE, distrust_given=True).max() < 0.1


def test_trilateration_in_space_between_distant_control():
    truth = np.random.default_rng(1).uniform(0, 200, (14, 3))
    pairs = [(a, b) for a, b in combinations(range(10), 2)]
    pairs += [(10 + k, (2 * k + step) % 10) for k in range(4) for step in range(4)]
    assert Figure(truth, range(10, 14)).slopes(pairs, 0, 0).errors_m(SPACE).max() < 0.3


def test_free_trilateration_in_space_takes_either_hand_and_warns():
    figure = Figure(HILL).slopes(list(combinations(range(6), 2)), 0, 0)
    assert pdist(figure.start_m(SPACE)) == pytest.approx(pdist(HILL), abs=0.1)
    assert "mirror" in figure.log.warnings[0]


def test_levelling_needs_no_positions():
    truth, sides = mesh(8)
    figure = Figure(truth, [3]).levels(sides)
    figure.given_m[:, :2] = np.nan
    start = figure.start_m((2,))
    assert start[:, 2] == pytest.approx(truth[:, 2], abs=0.03)
    assert np.isnan(start[:, :2]).all()


def test_levelling_without_a_benchmark_starts_from_zero():
    truth, sides = mesh(4)
    heights = Figure(truth).levels(sides).start_m((2,))[:, 2]
    assert heights == pytest.approx(truth[:, 2] - truth[0, 2], abs=0.03)


def test_heights_come_as_a_by_product_only_from_a_given_one():
    figure = CONSTRUCTIONS["polar"](Figure(HILL[:5], range(4)))
    assert figure.start_m()[4] == pytest.approx(HILL[4], abs=0.05)
    figure.given_m[:, 2] = np.nan
    assert np.isnan(figure.start_m()[:, 2]).all()


def test_zero_heights_and_a_wrong_zenith_are_overruled():
    truth, sides = mesh(5)
    sights = both_ways(sides)
    figure = Figure(truth, [0, 24]).directions(sights).slopes(sights).zeniths(sights)
    figure.given_m[1:24] = truth[1:24] * [1, 1, 0]
    figure.parts[2].value[0] += np.radians(10)
    assert figure.errors_m(SPACE).max() < 0.5


@pytest.mark.parametrize("crs", ["EPSG:5186", "EPSG:3857"])
def test_geocentric_baselines_on_a_projection(crs):
    truth, sides = mesh(6)
    system = CoordinateSystem(crs)
    truth[:, :2] = 50 * truth[:, :2] + system.from_geodetic(np.radians([[128.0, 37.0]]))
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*truth[:, :2].T)
    to_xyz = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    xyz = np.column_stack(to_xyz.transform(lon, lat, truth[:, 2]))
    figure = Figure(truth, [17]).baselines(sides, xyz[sides[:, 1]] - xyz[sides[:, 0]])
    figure.system = system
    assert figure.errors_m(SPACE).max() < 0.05


def test_ground_distances_are_stretched_to_web_mercator():
    truth, legs, corners = traverse(10)
    system = CoordinateSystem("EPSG:3857")
    truth = truth + system.from_geodetic(np.radians([[10.0, 60.0]]))
    figure = Figure(truth, [0, 1]).angles(corners).distances(legs, scale=0.5)
    figure.system = system
    assert figure.errors_m().max() < 3  # of some 800 m; the projection is not quite conformal
