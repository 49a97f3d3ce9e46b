"""The options that confirm or change an assumption, as Processing passes them."""

import pytest
from qgis.core import QgsVectorLayer
from support.qgis_app import TEMPORARY


@pytest.fixture
def job(tmp_path):
    (tmp_path / "points.csv").write_text("1,2000,1000,50,nail\n2,2100,1000,50,pin\n")
    (tmp_path / "book.csv").write_text("from,to,Hz,V,SD,Temp\n1,2,0,,,21\n1,P,90,0,1000,21\n")
    return {
        "STATIONS": str(tmp_path / "points.csv"),
        "OBSERVATIONS": str(tmp_path / "book.csv"),
        "ADJUSTED": TEMPORARY,
        "POINT_ORDER": 1,
        "VERTICAL_ANGLES": 1,
    }


def assumed(result):
    return [warning for warning in result.warnings if "CONFIRMED" in warning]


@pytest.mark.parametrize("is_loaded", [False, True])
def test_every_guess_can_be_changed_or_confirmed(run, job, is_loaded):
    if is_loaded:
        job["STATIONS"] = QgsVectorLayer(job["STATIONS"], "points")
    assert len(assumed(run("combined", **job, CURVATURE=None))) == 3
    result = run("combined", **job, CURVATURE=True, CONFIRMED="temp, all_fixed")
    point = next(f for f in result["ADJUSTED"].getFeatures() if f["id"] == "P")
    assert not assumed(result)
    assert (point["east"], point["height"]) == pytest.approx((2000, 50.068), abs=0.001)
