"""Awkward but honest jobs on one simulated site, checked against its true coordinates."""

import csv

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.qgis_app import INCHEON, TEMPORARY, memory_layer, rows
from support.site import NAMES, Site, written

ECEF = ("ecef_x", "ecef_y", "ecef_z")


@pytest.fixture
def adjust(run, tmp_path):
    def adjust(algorithm, **parameters):
        for key, value in parameters.items():
            if isinstance(value, list):
                parameters[key] = written(tmp_path / f"{key.lower()}.csv", value)
        defaults = {"CRS": Site.crs, "ADJUSTED": TEMPORARY, "RESIDUALS": TEMPORARY}
        results = run(algorithm, **(defaults | parameters))
        results.stations = {row["id"]: row for row in rows(results["ADJUSTED"])}
        results.warned = " ".join(results.warnings)
        return results

    return adjust


def error(results, truth, *fields):
    return max(
        abs(results.stations[name][field] - value)
        for name in NAMES
        for field, value in zip(fields, truth(name))
    )


def diagnosis(adjust, algorithm, **parameters):
    """The warnings, or the refusal if so bad a fit does not converge."""
    try:
        return adjust(algorithm, **parameters).warned
    except QgsProcessingException as refusal:
        return str(refusal)


def with_status(results, status):
    found = rows(results["RESIDUALS"])
    return {row["from_id"] + row["to_id"] for row in found if row["status"] == status}


def test_geocentric_wgs_84_goes_in_and_comes_out(adjust):
    site = Site(noise=0)
    stations = [{"id": "A", "role": "fixed"} | dict(zip(ECEF, site.geocentric("A").tolist()))]
    results = adjust("gnss", STATIONS=stations, BASELINES=site.baselines(), CRS="EPSG:4978")
    assert error(results, site.geocentric, *ECEF) < 1e-6


def test_slope_distances_are_reduced_from_the_height_of_the_sight(adjust):
    site = Site(noise=0)
    sightings = site.sightings(inst_h=20, target_h=25)
    results = adjust("horizontal", STATIONS=site.stations(), OBSERVATIONS=sightings)
    assert error(results, site.grid.get, "east", "north") < 2e-4


@pytest.mark.parametrize("algorithm", ["horizontal", "combined"])
def test_rounding_is_not_taken_for_a_blunder(adjust, algorithm):
    site = Site(noise=0)
    sightings = site.sightings()
    sightings[3]["slope_dist"] += 5e-5
    sightings[9]["slope_dist"] += 0.05
    results = adjust(algorithm, STATIONS=site.stations(), OBSERVATIONS=sightings, OUTLIERS=1)
    assert with_status(results, "removed") == {"CE"}
    assert results["SUSPECTS"] == 0


def test_azimuths_in_a_geographic_crs_are_geodetic(adjust):
    site = Site(noise=0)
    lon, lat = site.degrees["A"]
    stations = [
        {"id": "A", "role": "fixed", "lon": lon, "lat": lat, "height": site.grid["A"][2]},
        {"id": "far away", "lon": lon + 1, "lat": lat},
    ]
    sightings = site.sightings("azimuth")
    results = adjust("combined", STATIONS=stations, OBSERVATIONS=sightings, CRS="EPSG:4737")
    assert error(results, site.degrees.get, "lon", "lat") < 1e-9
    assert "taken as geodetic" in results.warned


def test_minimal_constraints_hold_one_station_in_all_three_axes(adjust):
    site = Site()
    results = adjust("gnss", STATIONS=site.stations(), BASELINES=site.baselines(), DATUM=3)
    assert [results.stations["A"][role] for role in ("role", "h_role")] == ["fixed", "fixed"]


def test_control_that_is_not_observed_needs_no_standard_deviation(adjust):
    site = Site()
    stations = site.stations(role="weighted", sd_east=0.01, sd_north=0.01)
    stations.append({"id": "spare", "role": "weighted", "east": 290_000, "north": 450_000})
    directions = [
        {key: row[key] for key in ("from_id", "to_id", "direction")} for row in site.sightings()
    ]
    results = adjust("combined", STATIONS=stations, OBSERVATIONS=directions)
    assert error(results, site.grid.get, "east", "north") < 0.1


def test_control_without_heights_is_pointed_out(adjust):
    site = Site()
    stations = site.stations()
    del stations[0]["height"]
    assert (
        "rows 2 are control" in adjust("levelling", STATIONS=stations, LEVELS=site.levels()).warned
    )
    del stations[1]["height"]
    assert "16 ppm" in adjust("gnss", STATIONS=stations, BASELINES=site.baselines()).warned


def test_deflections_are_passed_on_to_the_next_adjustment(adjust):
    site = Site()
    stations = site.stations(rough="BDEFG", defl_north=8, defl_east=-12)
    first = adjust("combined", STATIONS=stations, OBSERVATIONS=Site().sightings())
    again = adjust("combined", STATIONS=first["ADJUSTED"], OBSERVATIONS=Site().sightings())
    assert again["VARIANCE_FACTOR"] == pytest.approx(first["VARIANCE_FACTOR"])


@pytest.mark.parametrize(("outliers", "status"), [(1, "removed"), (2, "suspect")])
def test_blunders_that_hide_each_other_are_found(adjust, outliers, status):
    site = Site(seed=2)
    levels = site.levels()
    levels[1]["dh"] += 1
    levels[8]["dh"] -= 1
    flagged = adjust("levelling", STATIONS=site.stations(), LEVELS=levels)
    assert flagged["VERDICT"] == "fail" and with_status(flagged, "suspect") == {"AC", "EF"}
    results = adjust("levelling", STATIONS=site.stations(), LEVELS=levels, OUTLIERS=outliers)
    assert with_status(results, status) == {"AC", "EF"}
    assert error(results, lambda name: site.grid[name][2:], "height") < 0.003


def test_optimistic_standard_deviations_are_not_taken_for_hidden_blunders(adjust):
    for seed in range(5):
        site = Site(noise=10, seed=seed)
        results = adjust("levelling", STATIONS=site.stations(), LEVELS=site.levels(), OUTLIERS=1)
        assert not with_status(results, "removed")


def test_a_mirrored_result_that_fits_perfectly_is_pointed_out(adjust):
    site = Site()
    stations, sightings = site.stations(rough="BDEFG"), site.sightings()
    assert "mirror" not in adjust("horizontal", STATIONS=stations, OBSERVATIONS=sightings).warned
    anticlockwise = [row | {"direction": 360 - row["direction"]} for row in sightings]
    results = adjust("horizontal", STATIONS=stations, OBSERVATIONS=anticlockwise)
    assert "mirror image" in results.warned


def test_feet_in_a_free_network_are_pointed_out(adjust):
    site = Site()
    in_feet = [row | {"slope_dist": row["slope_dist"] / 0.3048} for row in site.sightings()]
    results = adjust(
        "horizontal", STATIONS=site.stations("", NAMES), OBSERVATIONS=in_feet, CRS=None
    )
    assert "3.28 times the size" in results.warned


def test_reversed_signs_throughout_are_pointed_out(adjust):
    site = Site()
    levels, baselines = (
        [row | {"from_id": row["to_id"], "to_id": row["from_id"]} for row in records]
        for records in (site.levels(), site.baselines())
    )
    stations = site.stations("ACE")
    assert "wrong sign" in adjust("levelling", STATIONS=stations, LEVELS=levels).warned
    assert "reversed" in adjust("gnss", STATIONS=stations, BASELINES=baselines).warned


def test_a_forgotten_crs_shows_as_the_scale_of_the_grid(adjust):
    site = Site(noise=0)
    results = adjust(
        "horizontal", STATIONS=site.stations("ACE"), OBSERVATIONS=site.sightings(), CRS=None
    )
    ppm = float(results.warned.split("scaled by ")[1].split()[0])
    height_m = np.mean([site.grid[name][2] for name in NAMES])
    assert ppm == pytest.approx(1e6 * ((90 / 6371) ** 2 / 2 - height_m / 6371e3), abs=4)


def test_bad_control_is_not_cleaned_away_as_hidden_blunders(adjust):
    site = Site()
    stations = site.stations("ACE")
    stations[1]["east"] += 0.3
    results = adjust("gnss", STATIONS=stations, BASELINES=site.baselines(), OUTLIERS=1)
    assert (results["SUSPECT_CONTROL"], results["TEST_PASSED"]) == ("C", False)
    assert not with_status(results, "removed")


def test_one_wrong_leg_of_a_traverse_is_not_taken_for_a_scale(adjust):
    with open(INCHEON["OBSERVATIONS"], encoding="utf-8-sig") as file:
        legs = list(csv.DictReader(file))
    legs[5]["distance"] = float(legs[5]["distance"]) + 3
    results = adjust("horizontal", STATIONS=INCHEON["STATIONS"], OBSERVATIONS=legs, SURFACE=2)
    assert "scaled by" not in results.warned
    assert "cannot be separated" in results.warned


def test_a_network_that_cannot_be_placed_on_the_earth_says_so(adjust):
    site = Site()
    results = adjust("gnss", STATIONS=[{"id": "A", "height": 0}], BASELINES=site.baselines())
    assert "vertical of the site is unknown" in results.warned
    job = {"OBSERVATIONS": site.sightings(), "DATUM": 3}
    assert "is arbitrary" in adjust("horizontal", STATIONS=site.stations("A"), **job).warned
    assert "is arbitrary" not in adjust("horizontal", STATIONS=site.stations(), **job).warned


def test_plane_coordinates_in_a_layer_of_degrees_are_pointed_out(adjust):
    stations = memory_layer(
        "Point?crs=EPSG:4326&field=id:string&field=role:string",
        [("POINT(0 0)", "A", "fixed"), ("POINT(40 0)", "B", "fixed")],
    )
    sightings = [
        {"from_id": "A", "to_id": "P", "back_id": "B", "angle": 270, "distance": 30},
        {"from_id": "B", "to_id": "P", "distance": 50},
    ]
    said = diagnosis(adjust, "horizontal", STATIONS=stations, OBSERVATIONS=sightings, CRS=None)
    assert "seem to be in a plane" in said


@pytest.mark.parametrize("last", [90, 90.0003])
def test_the_danger_circle_is_named(adjust, last):
    places = {"A": (-100, 0), "B": (0, 100), "C": (100, 0), "P": (1, -99)}
    stations = [
        {"id": name, "role": "" if name == "P" else "fixed", "east": east, "north": north}
        for name, (east, north) in places.items()
    ]
    sightings = [
        {"from_id": "P", "to_id": name, "direction": direction}
        for name, direction in zip("ABC", (0, 45, last))
    ]
    with pytest.raises(QgsProcessingException, match="danger circle"):
        adjust("horizontal", STATIONS=stations, OBSERVATIONS=sightings, CRS=None)


def test_long_slope_distances_are_reduced_from_chord_to_arc(adjust):
    site = Site(noise=0, size_m=15_000)
    results = adjust("horizontal", STATIONS=site.stations(), OBSERVATIONS=site.sightings())
    assert error(results, site.grid.get, "east", "north") < 0.002


def test_a_slope_distance_borrows_the_zenith_angle_of_the_return_sight(adjust):
    site = Site(noise=0)
    sightings = [
        row | {"zenith": ""} if row["from_id"] > row["to_id"] else row for row in site.sightings()
    ]
    results = adjust("horizontal", STATIONS=site.stations(), OBSERVATIONS=sightings)
    assert error(results, site.grid.get, "east", "north") < 2e-4


def test_metres_in_a_crs_of_feet_are_pointed_out(adjust):
    stations = [{"id": "A", "role": "fixed", "east": 1_000_000, "north": 200_000}]
    sighting = [{"from_id": "A", "to_id": "P", "azimuth": 0, "distance": 100}]
    job = {"STATIONS": stations, "OBSERVATIONS": sighting, "CRS": "EPSG:2263", "SURFACE": 2}
    assert "LENGTH_UNIT" in adjust("horizontal", **job).warned
    assert "LENGTH_UNIT" not in adjust("horizontal", **job, LENGTH_UNIT=2).warned


def test_lengths_and_heights_in_feet_are_pointed_out(adjust):
    site = Site()
    stations = [row | {"height": row["height"] / 0.3048} for row in site.stations("ACE")]
    lengths = ("slope_dist", "inst_h", "target_h")
    sightings = [row | {key: row[key] / 0.3048 for key in lengths} for row in site.sightings()]
    said = diagnosis(adjust, "combined", STATIONS=stations, OBSERVATIONS=sightings)
    assert "the heights seem to be in feet" in said


@pytest.mark.parametrize(
    ("algorithm", "field", "slip", "words"),
    [
        ("horizontal", "zenith", 2.345, "wrong zenith angle"),
        ("combined", "target_h", 1.37, "by 1.3"),
    ],
)
def test_a_fault_in_another_entry_of_the_row_is_suggested(adjust, algorithm, field, slip, words):
    site = Site(noise=0.1)
    sightings = site.sightings()
    sightings[3][field] += slip
    results = adjust(algorithm, STATIONS=site.stations(), OBSERVATIONS=sightings, OUTLIERS=1)
    assert words in results.warned
