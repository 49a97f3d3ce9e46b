"""Standards and the misclosures of traverses, through Processing."""

import pytest
from support.maps import legend_of
from support.qgis_app import INCHEON, ROOT, TEMPORARY, as_layer, rows

GIVEN = {**INCHEON, "CRS": "EPSG:5186", "SURFACE": 2, "ADJUSTED": TEMPORARY}


@pytest.mark.parametrize("algorithm", ["horizontal", "traverse", "combined"])
def test_own_limits_fail_the_stations_that_are_over_them(run, algorithm):
    results = run(algorithm, **GIVEN, STANDARD=1, OWN_STATION_LIMIT=30, STANDARD_CHECKS=TEMPORARY)
    over = {row["id"] for row in rows(results["ADJUSTED"]) if (row["radius"] or 0) > 0.03}
    layer = as_layer(results["STANDARD_CHECKS"])
    assert {layer.getFeature(n)["stations"] for n in legend_of(layer)["Over the limit"]} == over
    assert (results["MEETS_STANDARD"], results["VERDICT"]) == (False, "fail")


def test_a_preset_can_be_given_as_a_file(run):
    path = str(ROOT / "engine/settings/presets/korea_4.json")
    preset = run("horizontal", **GIVEN, STANDARD=15, STANDARD_CHECKS=TEMPORARY)
    own = run("horizontal", **GIVEN, STANDARD=1, STANDARD_FILE=path, STANDARD_CHECKS=TEMPORARY)
    assert preset["MEETS_STANDARD"] is own["MEETS_STANDARD"] is True
    limits = [[row["limit"] for row in rows(each["STANDARD_CHECKS"])] for each in (preset, own)]
    assert limits[0] == limits[1]


def test_the_incheon_route_has_its_published_misclosure(run):
    results = run("horizontal", **GIVEN, LOOPS=TEMPORARY)
    [route] = rows(results["LOOPS"])
    assert abs(route["mis_angle"]) == pytest.approx(24.1, abs=0.05)
    assert (results["MEETS_STANDARD"], results["LINES_FAILED"]) == (None, 0)
