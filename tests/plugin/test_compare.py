"""`compare` through Processing."""

import json

import pytest
from support.maps import legend_of
from support.qgis_app import INCHEON, ROOT, TEMPORARY, as_layer, memory_layer, rows


def test_the_incheon_adjustment_against_rtk(run, tmp_path):
    adjusted = run("horizontal", **INCHEON, CRS="EPSG:5186", SURFACE=2, ADJUSTED=TEMPORARY)
    results = run(
        "compare",
        INPUT=adjusted["ADJUSTED"],
        REFERENCE=ROOT / "examples/incheon/rtk.csv",
        REFERENCE_SD=0.01,
        SHIFTS=tmp_path / "shifts.gpkg",
        COMPARED=TEMPORARY,
        REPORT=tmp_path / "report.html",
        SUMMARY=tmp_path / "summary.json",
    )
    assert results["MEAN_PLAN"] == pytest.approx(0.022, abs=0.0005)
    assert (results["COUNT"], results["MEAN_HEIGHT"], results.warnings) == (19, None, [])
    assert as_layer(results["SHIFTS"]).crs().authid() == "EPSG:5186"
    assert len(rows(results["SHIFTS"])) == 19
    assert len(legend_of(results["COMPARED"])["Only in the input"]) == 4
    assert "인천5" in (tmp_path / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["values"]["COUNT"] == 19


def test_the_parameters_reach_the_engine_and_the_map_shows_the_verdicts(run):
    def points(*offsets):
        records = [
            (f"POINT Z({200000 + 100 * i + east} 500000 {10 + up})", f"P{i}")
            for i, (east, up) in enumerate(offsets)
        ]
        return memory_layer("PointZ?crs=EPSG:5186&field=id:string", records)

    results = run(
        "compare",
        INPUT=points((1, 2), (1, 2), (1.5, 2), (1.012, 2), (1, 1.7)),
        REFERENCE=points(*[(0, 0)] * 5),
        FIT=1,
        STABLE="P0, P1",
        INPUT_SD=0.01,
        TOLERANCE=0.01,
        TOLERANCE_HEIGHT=0.5,
        ARROW_SCALE=50,
        SHIFTS=TEMPORARY,
        HEIGHT_SHIFTS=TEMPORARY,
    )
    assert (results["SIGNIFICANT"], results["WITHIN_TOLERANCE"]) == (2, False)
    assert results["SHIFTS"].getFeature(3).geometry().length() == pytest.approx(25)
    assert legend_of(results["SHIFTS"]) == {
        "Significant, drawn × 50": [3, 5],
        "Over the tolerance, drawn × 50": [4],
        "Not significant, drawn × 50": [1, 2],
    }
    assert legend_of(results["HEIGHT_SHIFTS"])["Significant, drawn × 50"] == [5]
