"""Real networks, with the coordinates of their new stations taken away."""

import csv
import json

import numpy as np
import pytest
from netadjust.engine.adjustment import adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.adjustment.start import starting_coordinates
from netadjust.engine.errors import UndeterminedError
from netadjust.engine.inputs import read_network
from netadjust.engine.log import Log
from netadjust.engine.network import Role
from netadjust.engine.settings import AngleUnit, Azimuths, Settings, Surface
from netadjust.engine.tables import read_table

SPACES = {"horizontal": Space.PLAN, "levelling": Space.HEIGHT}
# These have two solutions: distances alone on two control stations, or a ray that cuts a circle.
TWOFOLD = {"trilateration": "J", "trilateration-held-azimuth": "J", "melbourne-urban": "1029"}


def read_case(folder):
    case = json.loads((folder / "case.json").read_text())
    given = case["parameters"]
    settings = Settings(
        crs=given.get("CRS"),
        angle_unit=AngleUnit(given.get("ANGLE_UNIT", 0)),
        surface=Surface(given.get("SURFACE", 0)),
        azimuths=Azimuths(given.get("AZIMUTHS", 0)),
        refraction=given.get("REFRACTION", 0.13),
    )
    layers = ("STATIONS", "OBSERVATIONS", "BASELINES", "LEVELS")
    tables = {name.lower(): read_table(folder / given[name]) for name in layers if name in given}
    network = read_network(tables.pop("stations", None), **tables, settings=settings, log=Log())
    return network, settings, SPACES.get(case["algorithm"], Space.SPATIAL)


def expected_m(folder, network):
    with open(folder / "expected.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    values = np.array(
        [[float(r.get(c) or "nan") for c in ("east", "north", "height")] for r in rows]
    )
    table = np.full((len(network.stations), 3), np.nan)
    table[network.stations.find([row["id"] for row in rows])] = values
    table[:, :2] = network.system.to_plane(table[:, :2])
    return table


def with_new_at(network, value):
    stations = network.stations
    given_m = np.where(stations.roles == Role.NEW, value, stations.given_m)
    return network.with_stations(stations.replace(plane_m=given_m[:, :2], height_m=given_m[:, 2]))


@pytest.mark.parametrize("kind", ["horizontal", "combined", "gnss", "levelling", "join"])
@pytest.mark.parametrize("given", ["none", "zeros", "distrusted"])
def test_start_is_near_the_published_result(shared, kind, given):
    folders = sorted((shared / "cases" / kind).iterdir())
    assert folders
    for folder in folders:
        network, settings, space = read_case(folder)
        result_m = expected_m(folder, network)
        wanted = np.zeros(result_m.shape, bool)
        wanted[:, space.axes] = np.isfinite(result_m[:, space.axes])
        if given != "distrusted":
            network = with_new_at(network, np.nan if given == "none" else [0, 0, np.nan])
        if given != "distrusted" and folder.name in TWOFOLD:
            with pytest.raises(UndeterminedError, match="mirror") as caught:
                starting_coordinates(network, wanted, settings, Log())
            assert TWOFOLD[folder.name] in caught.value.stations
        else:
            start_m = starting_coordinates(network, wanted, settings, Log(), given == "distrusted")
            assert np.abs(start_m - result_m)[wanted].max() < 2.5, folder.name


@pytest.mark.parametrize("name", ["horizontal/railway", "combined/local-3d", "gnss/ghilani"])
def test_adjustment_needs_no_starting_values(shared, name):
    network, settings, space = read_case(shared / "cases" / name)
    solution = adjust(with_new_at(network, np.nan), settings, space, Log())
    errors_m = solution.coordinates_m - expected_m(shared / "cases" / name, network)
    assert np.nanmax(np.abs(errors_m)) < 0.0002


def test_four_blunders_are_outvoted(shared):
    folder = shared / "cases/blunders/four-blunders"
    network, settings, _ = read_case(folder)
    wanted = np.tile([True, True, False], (len(network.stations), 1))
    start_m = starting_coordinates(with_new_at(network, np.nan), wanted, settings, Log())
    assert np.nanmax(np.abs(start_m - expected_m(folder, network))) < 2
