"""The record of how a run was asked for."""

import json

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeatureSourceDefinition
from support.qgis_app import INCHEON, TEMPORARY, as_layer


@pytest.fixture
def record(run, tmp_path):
    def recorded(**parameters):
        report, summary = tmp_path / "report.html", tmp_path / "summary.json"
        outputs = {"ADJUSTED": TEMPORARY, "REPORT": report, "SUMMARY": summary}
        run("horizontal", **{**INCHEON, **parameters}, **outputs)
        return report.read_text("utf-8"), json.loads(summary.read_text("utf-8"))

    return recorded


def test_settings_go_by_their_names_in_processing(record):
    report, summary = record(SURFACE=2, DIRECTION_SD=1.5)
    assert "<dt>SURFACE</dt><dd>2: Grid (no reduction)</dd>" in report
    assert "direction_arcsec" not in report and "export them" not in report
    assert summary["parameters"]["CONFIDENCE"] == "95"
    assert " DIRECTION_SD=1.5 " in summary["command"] and "CONFIDENCE" not in summary["command"]


def test_a_selection_is_not_passed_off_as_its_file(record, project):
    layer = project.addMapLayer(as_layer(INCHEON["OBSERVATIONS"]))
    layer.selectByIds(sorted(layer.allFeatureIds())[:-1])
    report, _ = record(OBSERVATIONS=QgsProcessingFeatureSourceDefinition(layer.id(), True))
    assert "into the command: OBSERVATIONS." in report


def test_a_crs_that_only_the_project_knows_is_in_the_command(record, run, project, tmp_path):
    path = run("horizontal", **INCHEON, ADJUSTED=tmp_path / "local.gpkg")["ADJUSTED"]
    layer = project.addMapLayer(as_layer(path))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:5186"))
    assert " CRS=EPSG:5186 " in record(STATIONS=layer.id())[1]["command"]
