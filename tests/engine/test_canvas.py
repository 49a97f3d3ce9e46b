"""Output coordinates and geometry, against pyproj used directly."""

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.engine.results.canvas import Canvas, convergence_rad
from netadjust.engine.results.layer import Field, Layer, Shape
from netadjust.engine.results.symbols import ellipse_outlines, round_down

INCHEON = np.array([[146_762.0, 540_000.0], [146_900.0, 540_200.0]])
IDS = [Field("n", "n", np.arange(2))]


def canvas(crs, output_crs, plane_m=INCHEON):
    return Canvas(CoordinateSystem(crs), output_crs, plane_m, Log())


def test_turn_between_grids_is_the_difference_of_their_convergences():
    lon, lat = pyproj.Proj("EPSG:5186")(*INCHEON.T, inverse=True)
    first, second = (
        np.radians(pyproj.Proj(crs).get_factors(lon, lat).meridian_convergence)
        for crs in ("EPSG:5186", "EPSG:5185")
    )
    assert convergence_rad(CoordinateSystem("EPSG:5186"), INCHEON) == pytest.approx(first, abs=1e-6)
    assert canvas("EPSG:5186", "EPSG:4737").turn_rad(INCHEON) == pytest.approx(first, abs=1e-6)
    turn = canvas("EPSG:5186", "EPSG:5185").turn_rad(INCHEON)
    assert turn == pytest.approx(first - second, abs=1e-6)


def test_mirrored_crs_keeps_its_axes_and_names_them():
    southing_westing = np.array([[1_043_000.0, 743_000.0], [1_044_000.0, 745_000.0]])
    plane_m = CoordinateSystem("EPSG:5513").to_plane(southing_westing)
    own = canvas("EPSG:5513", None, plane_m)
    assert own.points("", IDS, plane_m).vertices[:, 0] == pytest.approx(southing_westing)
    assert [f.alias for f in own.coordinate_fields(plane_m)] == ["Southing (m)", "Westing (m)"]
    east_north = canvas("EPSG:5513", "EPSG:5514", plane_m)
    assert east_north.xy(plane_m) == pytest.approx(-southing_westing[:, ::-1], abs=1e-3)
    assert np.abs(east_north.turn_rad(plane_m)) == pytest.approx(np.pi, abs=1e-5)


def test_circle_on_the_antimeridian_keeps_its_size_in_degrees():
    system = CoordinateSystem("EPSG:4326", centre=(180.0, -60.0))
    centre_m = system.to_plane(np.array([[179.999999, -60.0], [-179.99, -60.0]]))
    outlines_m = ellipse_outlines(np.full(2, 100.0), np.full(2, 100.0), np.zeros(2))
    drawn = Canvas(system, None, centre_m, Log())
    ring = drawn.symbols("", IDS, Shape.POLYGON, centre_m, outlines_m).vertices[0]
    centre = np.tile([179.999999, -60.0], (len(ring), 1))
    assert pyproj.Geod(ellps="WGS84").inv(*centre.T, *ring.T)[2] == pytest.approx(100, abs=0.01)


def test_local_plane_cannot_be_transformed():
    with pytest.raises(InputError, match="OUTPUT_CRS"):
        canvas(None, "EPSG:5186")


def test_output_crs_that_does_not_reach_the_network_is_refused():
    with pytest.raises(InputError, match="covers the network"):
        canvas("EPSG:5186", "+proj=ortho +lat_0=-37 +lon_0=-53 +ellps=GRS80 +type=crs")


def test_outlines_are_valid_polygons_even_when_flat():
    outlines = ellipse_outlines(np.array([3.0, 3.0, 0.0]), np.array([2.0, 0.0, 0.0]), np.ones(3))
    layer = Layer("", [Field("n", "n", np.arange(3))], Shape.POLYGON, outlines)
    full, flat, held = layer.geometries()
    assert full.area == pytest.approx(6 * np.pi, rel=0.002)
    assert flat.is_valid and flat.area > 0
    assert held is None


def test_paths_may_differ_in_length_and_lack_positions():
    plane_m = np.array([[0.0, 0.0], [3.0, 4.0], [np.nan, np.nan]])
    paths = [np.array([0, 1, 0]), np.array([1, 2])]
    there_and_back, unplaced = canvas(None, None).paths("", IDS, plane_m, paths).geometries()
    assert there_and_back.length == 10 and unplaced is None


def test_round_down():
    values = [0.001, 0.3, 1, 4.99, 5, 1999, 1e6]
    assert [round_down(v) for v in values] == pytest.approx([0.001, 0.2, 1, 2, 5, 1000, 1e6])
