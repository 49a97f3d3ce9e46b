"""Instrument parameters and the baselines' frame, through Processing."""

import json

import pytest
from support.qgis_app import ROOT, TEMPORARY


def example(name, *inputs):
    files = {key: ROOT / "examples" / name / f"{key.lower()}.csv" for key in ("STATIONS", *inputs)}
    return {**files, "CRS": "EPSG:5186", "ADJUSTED": TEMPORARY}


def test_each_parameter_costs_a_degree_of_freedom_and_is_reported(run, tmp_path):
    job = example("combined", "OBSERVATIONS", "BASELINES", "LEVELS")
    plain = run("combined", **job)
    wanted = dict.fromkeys(("DISTANCE_SCALE", "DISTANCE_CONSTANT", "ESTIMATE_REFRACTION"), True)
    results = run("combined", **job, **wanted, SUMMARY=tmp_path / "summary.json")
    assert plain["DISTANCE_SCALE_PPM"] is None and results["DOF"] == plain["DOF"] - 3
    assert results["REFRACTION_K"] == pytest.approx(0.13, abs=3 * results["REFRACTION_K_SD"])
    figures = json.loads((tmp_path / "summary.json").read_text("utf-8"))["instrument_parameters"]
    names = ("DISTANCE_SCALE_PPM", "DISTANCE_CONSTANT_MM", "REFRACTION_K")
    assert [row["value"] for row in figures] == pytest.approx([results[name] for name in names])


def test_the_frame_and_epoch_of_the_baselines_reach_the_engine(run, tmp_path):
    frame = {"BASELINE_CRS": "EPSG:5174", "BASELINE_EPOCH": 2026.5}
    run("gnss", **example("gnss", "BASELINES"), **frame, SUMMARY=tmp_path / "summary.json")
    notes = " ".join(json.loads((tmp_path / "summary.json").read_text("utf-8"))["notes"])
    assert "Transformed from Korean 1985" in notes and "epoch 2026.5" in notes


@pytest.mark.parametrize("algorithm", ["horizontal", "gnss", "combined"])
def test_the_frame_and_epoch_of_the_positions_reach_the_engine(run, tmp_path, algorithm):
    fixes, summary = tmp_path / "fixes.csv", tmp_path / "summary.json"
    fixes.write_text("id,lon,lat,ell_height\nA,145,-37,50\nA,145,-37,50.01\nB,145.01,-37,60\n")
    frame = {"CRS": "EPSG:7855", "POSITION_CRS": "EPSG:7912", "POSITION_EPOCH": 2026.5}
    run(algorithm, POSITIONS=fixes, **frame, CONTROL_SD=0.01, ADJUSTED=TEMPORARY, SUMMARY=summary)
    notes = " ".join(json.loads(summary.read_text("utf-8"))["notes"])
    assert "ITRF2014 to GDA2020" in notes and "epoch 2026.5" in notes
