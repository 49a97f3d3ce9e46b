"""The models in the installed ZIP, run by the real `qgis_process`, by id and as files."""

import csv
import json
from pathlib import Path

import pytest

from tools.profile import QgisError, qgis_process


def run(profile, model, parameters):
    assignments = [f"{name}={value}" for name, value in parameters.items()]
    command = [qgis_process(), "--json", "run", str(model), "--", *assignments]
    return json.loads(profile.call(*command))["results"]


def by_name(path):
    with open(path, encoding="utf-8-sig") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def incheon(profile, folder):
    example = profile.plugins / "netadjust/examples/incheon"
    return {
        "INPUT": example / "traverse.gkf",
        "REFERENCE": example / "rtk.csv",
        "CRS": "EPSG:5186",
        "SURFACE": 2,
        "adjust:ADJUSTED": folder / "adjusted.gpkg",
        "compare:SHIFTS": folder / "shifts.csv",
        "compare:REPORT": folder / "comparison.html",
        "compare:SUMMARY": folder / "summary.json",
    }


@pytest.mark.parametrize("as_file", [False, True])
def test_import_adjust_and_compare(profile, tmp_path, as_file):
    file = profile.plugins / "netadjust/models/adjustandcheck.model3"
    parameters = incheon(profile, tmp_path) | {"TOLERANCE": 0.045}
    results = run(profile, file if as_file else "netadjust:adjustandcheck", parameters)

    values = json.loads(Path(results["compare:SUMMARY"]).read_text("utf-8"))["values"]
    assert values["MEAN_PLAN"] == pytest.approx(0.022, abs=0.0005)
    assert values["WITHIN_TOLERANCE"] is False
    assert len(by_name(results["compare:SHIFTS"])) == 19
    assert "2328" in Path(results["compare:REPORT"]).read_text("utf-8")


def test_a_step_that_fails_says_why(profile, tmp_path):
    strangers = profile.plugins / "netadjust/examples/gnss/truth.csv"
    parameters = incheon(profile, tmp_path) | {"REFERENCE": strangers}
    with pytest.raises(QgisError, match="no station name in common"):
        run(profile, "netadjust:adjustandcheck", parameters)


def test_densification_is_weighted_by_the_gnss_result(profile, tmp_path):
    example = profile.plugins / "netadjust/examples/densification"
    inputs = {n: example / f"{n.lower()}.csv" for n in ("STATIONS", "BASELINES", "OBSERVATIONS")}
    outputs = {
        "gnss:ADJUSTED": tmp_path / "control.gpkg",
        "horizontal:ADJUSTED": tmp_path / "adjusted.csv",
        "horizontal:SUMMARY": tmp_path / "summary.json",
    }
    run(profile, "netadjust:densify", {**inputs, "CRS": "EPSG:5186", **outputs})

    adjusted = by_name(tmp_path / "adjusted.csv")
    assert [adjusted[name]["role"] for name in ("G2", "G3", "T1")] == ["weighted"] * 2 + ["new"]
    for name, truth in by_name(example / "truth.csv").items():
        for axis in ("east", "north"):
            error_m = float(adjusted[name][axis]) - float(truth[axis])
            assert abs(error_m) < 3 * float(adjusted[name][f"sd_{axis}"]) < 0.02
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["values"]["TEST_PASSED"]
