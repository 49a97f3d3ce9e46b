"""The three example networks through Processing: each parameter reaches the engine."""

import csv
import json

import pytest
from support.qgis_app import ROOT, TEMPORARY, as_layer, rows


def example(name, *inputs):
    files = {key: ROOT / "examples" / name / f"{key.lower()}.csv" for key in ("STATIONS", *inputs)}
    return {**files, "CRS": "EPSG:5186", "ADJUSTED": TEMPORARY}


def largest_error_m(name, adjusted):
    found = {row["id"]: row for row in rows(adjusted)}
    with open(ROOT / "examples" / name / "truth.csv", encoding="utf-8") as file:
        truth = {row.pop("id"): row for row in csv.DictReader(file)}
    return max(abs(found[n][axis] - float(truth[n][axis])) for n in truth for axis in truth[n])


def test_the_gnss_procedure_finds_the_faulty_baseline_and_the_faulty_control(run, tmp_path):
    results = run(
        "gnss",
        **example("gnss", "BASELINES"),
        OUTLIERS=1,
        STOCHASTIC_MODEL=3,
        COMPARE_CASES=True,
        LOOPS=tmp_path / "loops.gpkg",
        CHECKS=TEMPORARY,
        SUMMARY=tmp_path / "summary.json",
    )
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert [(row["from_id"], row["to_id"]) for row in summary["removed"]] == [("N04", "N07")]
    assert [misfit["stations"] for misfit in summary["stages"]["control_misfits"]] == [["C4"]]
    assert list(summary["cases"]) == list("ABCD")
    failed = [row for row in rows(results["LOOPS"]) if row["verdict"] == "failed"]
    assert results["LOOPS_FAILED"] == len(failed) == 2
    assert all(row["suspect"].startswith("N04 → N07") for row in failed)
    for loop in as_layer(results["LOOPS"]).getFeatures():
        assert loop.geometry().length() == pytest.approx(1000 * loop["length_km"], rel=0.002)
    assert len(rows(results["CHECKS"])) == 5


def test_the_gnss_example_under_minimal_constraints_gives_the_truth(run):
    limits = {"BASELINE_LOOP_LIMIT": 200, "DUPLICATE_LIMIT": 0.1}
    given = {**example("gnss", "BASELINES"), "DATUM": 3, "HOLD_STATION": "C5", **limits}
    results = run("gnss", **given, OUTLIERS=1, STAGED=True)
    assert largest_error_m("gnss", results["ADJUSTED"]) < 0.025
    assert (results["LOOPS_FAILED"], results["CHECKS_FAILED"]) == (0, 5)


def test_loop_limit_is_by_length_for_baselines_too(run):
    loops = rows(
        run("gnss", **example("gnss", "BASELINES"), LOOP_LIMIT=4, LOOPS=TEMPORARY)["LOOPS"]
    )
    assert [r["limit"] for r in loops] == pytest.approx(
        [0.004 * r["length_km"] ** 0.5 for r in loops]
    )


def test_the_levelling_example(run):
    given = example("levelling", "LEVELS")
    layers = dict.fromkeys(("LOOPS", "CHECKS", "ROUTES"), TEMPORARY)
    results = run("levelling", **given, **layers, ORTHOMETRIC=True, LEVEL_WEIGHTS=1)
    assert (results["LOOPS_FAILED"], results["LINES_FAILED"], results["CHECKS_FAILED"]) == (2, 1, 2)
    [section] = [
        r for r in rows(results["CHECKS"]) if (r["type"], r["verdict"]) == ("section", "failed")
    ]
    assert (section["from_id"], section["to_id"], section["label"]) == ("5-1", "5-2", "5")
    assert all(row["mis_before"] != row["misclosure"] for row in rows(results["LOOPS"]))
    assert [row["to_id"] for row in rows(results["ROUTES"]) if row["spur"]] == ["TBM"]
    assert largest_error_m("levelling", results["ADJUSTED"]) < 0.02

    loose = run("levelling", **given, LOOP_LIMIT=20, LINE_LIMIT=0.01, FORE_BACK_LIMIT=50)
    assert (loose["LOOPS_FAILED"], loose["LINES_FAILED"], loose["CHECKS_FAILED"]) == (0, 1, 0)


def test_loops_of_benchmarks_without_positions_are_a_table(run, shared, tmp_path):
    case = shared / "cases/levelling/korea-2006-loops"
    given = {
        "STATIONS": case / "stations.csv",
        "LEVELS": case / "levels.csv",
        "ADJUSTED": TEMPORARY,
    }
    results = run(
        "levelling", **given, LOOPS=tmp_path / "loops.gpkg", CHECKS=tmp_path / "checks.gpkg"
    )
    failed = [row["length_km"] for row in rows(results["LOOPS"]) if row["verdict"] == "failed"]
    assert sorted(failed) == pytest.approx(
        [370.36, 503.72, 533.32]
    )  # the paper's loops 10, 4 and 5
    assert results["ETA_1"] is None


def test_the_combined_example_gives_the_truth_and_both_kinds_of_loop(run):
    given = example("combined", "OBSERVATIONS", "BASELINES", "LEVELS")
    results = run("combined", **given, LOOPS=TEMPORARY, LOOP_LIMIT=0.01)
    assert results["TEST_PASSED"]
    assert largest_error_m("combined", results["ADJUSTED"]) < 0.005
    verdicts = {(row["type"], row["verdict"]) for row in rows(results["LOOPS"])}
    assert verdicts == {
        ("baseline loop", "ok"),
        ("level loop", "failed"),
        ("line", "failed"),
        ("polygon", "ok"),
    }
