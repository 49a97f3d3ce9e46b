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
