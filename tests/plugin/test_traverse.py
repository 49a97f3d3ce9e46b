"""The Incheon traverse through Processing, with the blunders that its paper plants."""

import json

import pytest
from qgis.core import QgsProcessingException
from support.maps import legend_of
from support.qgis_app import INCHEON, ROOT, TEMPORARY, as_layer, rows

GIVEN = {**INCHEON, "CRS": "EPSG:5186", "SURFACE": 2, "ADJUSTED": TEMPORARY}


def misread(tmp_path, right, wrong):
    text = (ROOT / "examples/incheon/observations.csv").read_text("utf-8")
    assert text.count(right) == 1
    (tmp_path / "book.csv").write_text(text.replace(right, wrong), "utf-8")
    return {**GIVEN, "OBSERVATIONS": tmp_path / "book.csv"}


def test_the_least_squares_columns_are_those_of_the_horizontal_adjustment(run):
    results = run("traverse", **GIVEN)
    assert results["ANGULAR_MISCLOSURE"] == pytest.approx(-24.1, abs=0.05)
    assert (results["WITHIN_TOLERANCE"], results["SUSPECT_STATION"]) == (True, "")
    assert not results.warnings
    for prefix, datum in (("fix_", 1), ("wtd_", 2)):
        adjusted = rows(run("horizontal", **GIVEN, DATUM=datum)["ADJUSTED"])
        for ours, theirs in zip(rows(results["ADJUSTED"]), adjusted):
            for axis in ("east", "north"):
                assert ours[prefix + axis] == pytest.approx(theirs[axis], abs=2e-5)


def test_ten_degrees_at_3110_shows_on_the_map(run, tmp_path):
    given = misread(tmp_path, "180-00-40", "190-00-40")
    results = run("traverse", **given, RUNS=TEMPORARY, REPORT=tmp_path / "report.html")
    assert (results["SUSPECT_STATION"], results["WITHIN_TOLERANCE"]) == ("3110", False)
    stations, runs = as_layer(results["ADJUSTED"]), as_layer(results["RUNS"])
    [suspect] = map(stations.getFeature, legend_of(stations)["Suspect"])
    assert suspect["id"] == "3110"
    assert suspect["run_gap"] < 0.3
    assert [len(legend_of(runs)[f"Computed {way}"]) for way in ("forward", "backward")] == [1, 1]
    assert "The angle 2326 → 3110 → 2324" in (tmp_path / "report.html").read_text("utf-8")


def test_nine_metres_on_leg_7_names_the_parallel_legs(run, tmp_path):
    results = run("traverse", **misread(tmp_path, "245.50", "254.50"), LEGS=TEMPORARY)
    assert (results["SUSPECT_STATION"], results["WITHIN_TOLERANCE"]) == ("", False)
    suspects = {row["leg"]: row["blunder"] for row in rows(results["LEGS"]) if row["blunder"]}
    assert suspects[7] == pytest.approx(9, abs=0.15)
    assert set(range(4, 15)) <= set(suspects)
    assert not {15, 18, 20} & set(suspects)
    assert "2330 → 2329" in results["SUSPECT_LEGS"]


def test_the_route_the_limits_and_the_rounding_reach_the_engine(run, tmp_path):
    own = {"TRAVERSE_CLASS": 1, "MAP_SCALE": 1000, "ANGULAR_LIMIT": 5, "ROUNDED": True}
    results = run("traverse", **GIVEN, **own, ROUTE="인천5, 보2292", SUMMARY=tmp_path / "s.json")
    assert results["ANGULAR_MISCLOSURE"] == pytest.approx(24)
    assert not results["WITHIN_TOLERANCE"]
    [linear] = json.loads((tmp_path / "s.json").read_text("utf-8"))["traverse"]["linear"]
    assert linear["limit"] == pytest.approx(0.15 * (linear["length"] / 100) ** 0.5)
    with pytest.raises(QgsProcessingException, match="not in the network: 9999"):
        run("traverse", **GIVEN, ROUTE="보2292, 9999")


def test_the_result_serves_as_the_stations_of_another_run(run):
    first = run("traverse", **GIVEN, OUTPUT_CRS="EPSG:5179")
    second = run("traverse", **{**GIVEN, "STATIONS": first["ADJUSTED"]})
    assert second["LINEAR_MISCLOSURE"] == pytest.approx(first["LINEAR_MISCLOSURE"], abs=1e-5)
