"""Headings, names, roles and positions."""

import numpy as np
import pyproj
import pytest
from netadjust.engine.geodesy.geoid import Geoid
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.network import Role
from netadjust.engine.settings import Datum, LengthUnit, XyOrder
from netadjust.engine.tables import aliases, fields, table_of
from netadjust.engine.tables.headings import meaning_of
from numpy.testing import assert_allclose
from support.tables import read, refusal, said

KOREA = "EPSG:5186"
GRID = (146762.77, 542760.0)
LON_LAT = pyproj.Transformer.from_crs(KOREA, "EPSG:4737", always_xy=True).transform(*GRID)
ECEF = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform(*LON_LAT, 50.0)
ECEF_TEXT = ",".join(map(str, ECEF))


def point(xyz, crs, **columns):
    return table_of("points", {"id": ["A"], **columns}, crs=crs, points=np.array([xyz], float))


def test_no_alias_is_lost_to_another_field_of_its_layer():
    for layer in fields.LAYERS.values():
        for field in layer:
            for alias in aliases.FIELD_ALIASES.get(field.name, "").replace("|", " ").split():
                told_by_cells = {"to_id": "foresight"} if layer is fields.LEVELS else {}
                own = (field.name, told_by_cells.get(field.name))
                assert meaning_of(alias, layer).field in own, alias


def test_aliases_are_logged_and_unknown_fields_listed():
    network, log = read("No, Point ,종선좌표,EASTING,표고(m),Remark\n1,A,2,3,4,x")
    assert network.stations.name.tolist() == ["A"]
    assert network.stations.given_m.tolist() == [[3, 2, 4]]
    assert said(log.notes, "Point → id") and said(log.notes, "not used", "No, Remark")


def test_field_map_overrides_names_and_can_switch_a_field_off():
    mapping = {"ID": "code", "east": "north", "north": "east", "height": "", "to_id": "TGT"}
    network, _ = read("id,Code,east,north,z\n1,A,2,3,4", field_map=mapping)
    assert network.stations.name.tolist() == ["A"]
    np.testing.assert_array_equal(network.stations.given_m, [[3, 2, np.nan]])
    assert "no such field" in refusal("id\nA", field_map={"east": "E1"})
    assert "from_id" in refusal("id\nA", field_map={"form_id": "E1"})


def test_doubtful_headings():
    assert "H, h could each be height" in refusal("id,H,h\nA,1,2")
    assert "no field id" in refusal("code,east,north\nA,1,2")
    assert said(read("id,sd_heigth\nA,1")[1].warnings, "sd_height=sd_heigth")
    assert said(read("id,,east,north\nA,5,1,2")[1].warnings, "column 2")


def test_a_type_column_is_a_role_only_if_it_holds_roles():
    assert read("id,type\nA,기지점\nB,New")[0].stations.role.tolist() == [Role.FIXED, Role.NEW]
    assert read("id,type\nA,pillar\nB,nail")[0].stations.role.tolist() == [Role.NEW, Role.NEW]
    assert "fixed, weighted" in refusal("id,role\nA,pillar")


def test_names_are_text():
    stations = table_of("s", {"id": ["001", "01", 1.0, "\u1107\u1169"]})
    levels = table_of("l", {"from": np.array([1.0, 2.0]), "to": ["보", "01"], "dh": [1, 2]})
    network, _ = read(stations, levels=levels)
    assert network.stations.name.tolist() == ["001", "01", "1", "보", "2"]
    assert network.stations.row.tolist() == [1, 2, 3, 4, -1]
    assert network.observations.target.tolist() == [3, 1]


@pytest.mark.parametrize(
    ("listed", "observed", "words"),
    [
        ("007", "7", "7 ≠ 007"),
        ("B", "b", "b ≠ B"),
        ("7", "7.0", "7.0 ≠ 7"),
        ("B", "2-Jan", "2-Jan"),
    ],
)
def test_names_that_were_probably_changed_are_warned_of(listed, observed, words):
    _, log = read(f"id\nA\n{listed}", levels=f"from,to,dh\nA,{observed},1")
    assert said(log.warnings, words)


def test_a_list_that_shares_no_name_with_the_observations_is_warned_of():
    assert said(read("id,name\n1,A", levels="from,to,dh\nA,B,1")[1].warnings, "None of the listed")


def test_a_station_listed_twice_must_agree_with_itself():
    assert len(read("id,east,north\nA,1,2\nA,1.0,2")[0].stations) == 1
    assert "also in row 2" in refusal("id,east,north\nA,1,2\nA,1.001,2")


def test_roles_of_heights():
    network, _ = read("id,role,h_role,height\nA,fixed,,1\nB,fixed,,\nC,,datum,2\nD,fixed,new,3")
    assert network.stations.h_role.tolist() == [Role.FIXED, Role.NEW, Role.DATUM, Role.NEW]
    assert np.isnan(network.stations.plane_m).all()
    assert "needs a height" in refusal("id,h_role\nA,fixed", levels="from,to,dh\nA,B,1")


def test_precision_of_control():
    header = "id,role,east,north,sd_east,sd_north,cov_en\n"
    assert read(header + "A,fixed,1,2,0,0,0")[0].stations.sd_m[0, 0] == 0
    assert np.isnan(read(header + "A,fixed,1,2,0,0,0", datum=Datum.WEIGHTED)[0].stations.sd_m).all()
    assert np.isnan(read(header + "A,weighted,1,2,,,")[0].stations.sd_m).all()
    assert "sd_east “0”" in refusal(header + "A,weighted,1,2,0,1,")
    assert "positive definite" in refusal(header + "A,weighted,1,2,0.1,0.1,0.02")
    assert "Missing: north" in refusal(header + "A,fixed,1,,,,")


def test_feet_apply_to_heights_and_precision_and_the_crs_to_coordinates():
    text = "id,east,north,height,sd_east,sd_north,cov_en,defl_north\nA,1000,2000,10,1,1,0.5,3600"
    local = read(text, length_unit=LengthUnit.FOOT)[0].stations
    assert_allclose(local.given_m, [[304.8, 609.6, 3.048]])
    assert_allclose([local.cov_en_m2[0], local.deflection_rad[0, 1]], [0.04645152, np.pi / 180])
    assert_allclose(
        read(text, length_unit=LengthUnit.FOOT, crs=KOREA)[0].stations.plane_m, [[1000, 2000]]
    )
    assert_allclose(read(text, crs="EPSG:2285")[0].stations.given_m, [[304.80061, 609.60122, 10]])


@pytest.mark.parametrize(
    "stations",
    [
        "id,east,north,height\nA,{},{},50".format(*GRID),
        "id,X,Y,Z\nA,{},{},50".format(*GRID),
        "id,lon,lat,height\nA,{},{},50".format(*LON_LAT),
        f"id,ecef_x,ecef_y,ecef_z\nA,{ECEF_TEXT}",
        f"id,x,y,z\nA,{ECEF_TEXT}",
        point((*GRID, 50), KOREA),
        point((*LON_LAT, 50), "EPSG:4737"),
        point((*LON_LAT, 0), "EPSG:4737", height=[50]),
        point(ECEF, "EPSG:4926"),
        point((np.nan,) * 3, "EPSG:4737", east=GRID[:1], north=GRID[1:], height=[50]),
    ],
    ids=range(10),
)
def test_every_form_of_position_gives_the_same_station(stations):
    network, log = read(stations, crs=KOREA)
    assert_allclose(network.stations.given_m, [[*GRID, 50]], atol=1e-4, rtol=0)
    assert not log.warnings


@pytest.mark.parametrize("crs", [None, "EPSG:4737", "EPSG:4926"])
def test_geocentric_stations_without_a_projection(crs):
    network, log = read(f"id,ecef_x,ecef_y,ecef_z\nA,{ECEF_TEXT}", crs=crs)
    assert_allclose(network.stations.plane_m, [[0, 0]], atol=1e-6)
    assert_allclose(network.system.from_plane(network.stations.plane_m), [LON_LAT], rtol=1e-12)
    assert network.stations.height_is_ellipsoidal.all()
    assert said(log.warnings, "GRS 80") == (crs is None)


def test_a_height_beside_geocentric_coordinates():
    text = f"id,ecef_x,ecef_y,ecef_z,height\nA,{ECEF_TEXT},27"
    assert read(text, crs=KOREA, levels="from,to,dh\nA,B,1")[0].stations.height_m[0] == 27
    network, log = read(text, crs=KOREA, baselines="from,to,dx,dy,dz\nA,B,1,2,3")
    assert network.stations.height_m[0] == pytest.approx(50) and said(log.warnings, "geocentric")


def test_the_working_plane_spans_the_180th_meridian():
    network, _ = read("id,lon,lat\nA,179.999,-17\nB,179°59′56.4″W,17°S", crs="EPSG:4326")
    assert np.abs(network.stations.plane_m).max() < 110


def test_xy_order_is_obeyed_and_logged():
    network, log = read("id,X,Y\nA,1,2", xy_order=XyOrder.X_NORTH)
    assert network.stations.plane_m.tolist() == [[2, 1]]
    assert said(log.notes, "Y was read as east and X as north")


def test_geometry_wins_over_edited_fields_with_a_warning():
    network, log = read(point((1, 2, np.nan), None, east=[1.01], north=[2]))
    assert network.stations.plane_m.tolist() == [[1, 2]] and said(log.warnings, "point is used")


def test_a_forced_system_takes_stations_from_their_own_crs():
    network, log = read(point((*LON_LAT, 0), "EPSG:4737"), system=CoordinateSystem(KOREA))
    assert_allclose(network.stations.plane_m, [GRID], atol=1e-4, rtol=0)
    assert said(log.notes, "Transformed")


def test_positions_that_do_not_suit_the_crs():
    assert said(read("id,east,north\nA,{1},{0}".format(*GRID), crs=KOREA)[1].warnings, "swapped")
    far = read("id,east,north\nA,5000000,100", crs=KOREA)[1].warnings
    assert said(far, "area of use", "A") and not said(far, "swapped")
    assert "not a longitude" in refusal("id,east,north\nA,{},{}".format(*GRID), crs="EPSG:4326")
    assert "swapped" in refusal("id,lon,lat\nA,37,127", crs=KOREA)
    assert "Earth's surface" in refusal("id,ecef_x,ecef_y,ecef_z\nA,1,2,3", crs=KOREA)


def test_the_geoid_column_overrides_the_raster():
    values = np.full((4, 4), 23.0)
    geoid = Geoid("model", None, (125, 39), (1, 1), (4, 4), lambda rows, cols: values[rows, cols])
    text = "id,lon,lat,geoid_n\nA,127,37,\nB,127,37.1,25\nC,,,\nD,127,34,"
    network, log = read(text, crs=KOREA, geoid=geoid)
    assert_allclose(network.stations.geoid_m, [23, 25, np.nan, np.nan])
    assert said(log.warnings, "model", ": D.")


def test_an_adjusted_layer_is_a_stations_layer():
    further = "ell_major ell_minor ell_az radius bar shift_east shift_north shift_height mdb_effect"
    columns = {name: [9.0] for name in [*further.split(), "lon", "lat", "ell_height"]}
    columns |= {"role": ["fixed"], "h_role": ["fixed"], "east": GRID[:1], "north": GRID[1:]}
    columns |= {"height": [5], "geoid_n": [4], "sd_east": [0], "sd_north": [0], "cov_en": [0]}
    network, log = read(point((*GRID, 5), KOREA, **columns))
    assert network.stations.given_m.tolist() == [[*GRID, 5]]
    assert not network.stations.height_is_ellipsoidal.any()
    assert not log.warnings and not log.notes
