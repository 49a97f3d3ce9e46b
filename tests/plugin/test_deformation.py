"""`deformation` through Processing, on the dam of the manual."""

import json

import pytest
from support.maps import legend_of
from support.qgis_app import ROOT, TEMPORARY, as_layer, rows

DAM = {
    "STATIONS": ROOT / "examples/dam/stations.csv",
    "OBSERVATIONS": ROOT / "examples/dam/observations-1.csv",
    "OBSERVATIONS_2": ROOT / "examples/dam/observations-2.csv",
}


def test_the_dam_gives_what_the_manual_quotes(run, tmp_path):
    layers = dict.fromkeys(("SHIFTS", "ELLIPSES", "COMPARED", "RESIDUALS_2", "FINDINGS"), TEMPORARY)
    results = run("deformation", **DAM, **layers, ARROW_SCALE=10_000, SUMMARY=tmp_path / "s.json")
    assert (results["CONGRUENT"], results["MOVED_STATIONS"]) == (False, "R3, D4")
    assert results["VERDICT"] == "pass"
    assert [row["station"] for row in rows(results["FINDINGS"])] == ["R3", "D4"]
    figures = json.loads((tmp_path / "s.json").read_text("utf-8"))["deformation"]
    whole, crest = figures["global_test"], rows(results["SHIFTS"])[9]
    assert (whole["value"], whole["limit"]) == pytest.approx((9.951, 1.630), abs=1e-3)
    assert (crest["id"], crest["test"]) == ("D4", pytest.approx(46.6, abs=0.05))
    manual = (ROOT / "docs/deformation.md").read_text("utf-8")
    for quoted in (line[2:] for line in manual.splitlines() if line.startswith("> ")):
        assert quoted in " ".join(results.notes + results.warnings)

    assert legend_of(results["SHIFTS"])["Moved, drawn × 10,000"] == [3, 10]
    assert legend_of(results["COMPARED"])["Moved"] == [3, 10]
    arrows, ellipses = (
        [feature.geometry() for feature in results[name].getFeatures()]
        for name in ("SHIFTS", "ELLIPSES")
    )
    assert arrows[2].length() == pytest.approx(157, abs=0.5)
    assert not ellipses[2].contains(arrows[2]) and ellipses[9].contains(arrows[9])
    assert len(rows(results["RESIDUALS_2"])) == 102


def test_a_shapefile_keeps_the_fields_and_the_reference_stations_reach_the_engine(run, tmp_path):
    results = run("deformation", **DAM, STABLE="R1, R2, R3, R4", SHIFTS=tmp_path / "shifts.shp")
    assert results["STABLE_STATIONS"] == "R1, R2, R4"
    assert "left out of the datum: R3" in " ".join(results.warnings)
    assert {"moved", "stable", "detectable"} <= set(as_layer(results["SHIFTS"]).fields().names())


def test_compare_points_here_when_it_is_given_two_adjustments(run):
    years = [
        run("horizontal", STATIONS=DAM["STATIONS"], OBSERVATIONS=DAM[name], ADJUSTED=TEMPORARY)
        for name in ("OBSERVATIONS_2", "OBSERVATIONS")
    ]
    results = run("compare", INPUT=years[0]["ADJUSTED"], REFERENCE=years[1]["ADJUSTED"])
    assert "netadjust:deformation" in " ".join(results.warnings)
